//! Callbacks and userdata that borrow from the host, and are disarmed before those borrows end.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ptr::NonNull;
use std::rc::Rc;

use crate::callback::{self, Callback};
use crate::userdata::Content;
use crate::{
    AnyUserData, Error, FromLuaMulti, Function, IntoLuaMulti, Lua, Result, UserData,
    UserDataRegistry,
};

/// What cuts each borrowing value off from its data.
type Endings = Rc<RefCell<Vec<Box<dyn FnOnce()>>>>;

/// Creates functions and userdata that borrow. Once the scope has ended, using them is an error.
pub struct Scope<'scope, 'env: 'scope> {
    lua: Lua,
    endings: Endings,
    lifetimes: PhantomData<(&'scope mut &'scope (), &'env mut &'env ())>,
}

impl Lua {
    /// Runs `code` with a [`Scope`].
    ///
    /// ```
    /// let lua = luau::Lua::new();
    /// let mut lines = Vec::new();
    /// lua.scope(|scope| {
    ///     let log = scope.create_function_mut(|_, line: String| Ok(lines.push(line)))?;
    ///     lua.load("(...)('hello')").call::<()>(log)
    /// })?;
    /// assert_eq!(lines, ["hello"]);
    /// # Ok::<(), luau::Error>(())
    /// ```
    ///
    /// What is borrowed must outlive the scope:
    ///
    /// ```compile_fail,E0373
    /// luau::Lua::new().scope(|scope| {
    ///     let inner = String::new();
    ///     scope.create_function(|_, ()| Ok(inner.len()))
    /// });
    /// ```
    ///
    /// What is lent mutably cannot be used meanwhile:
    ///
    /// ```compile_fail,E0499
    /// let mut count = 0;
    /// luau::Lua::new().scope(|scope| {
    ///     scope.create_any_userdata_ref_mut(&mut count)?;
    ///     scope.create_any_userdata_ref_mut(&mut count)
    /// });
    /// ```
    ///
    /// And the scope itself cannot get out:
    ///
    /// ```compile_fail,E0521
    /// let mut kept = None;
    /// luau::Lua::new().scope(|scope| Ok(kept = Some(scope)));
    /// ```
    pub fn scope<'env, R>(
        &self,
        code: impl for<'scope> FnOnce(&'scope Scope<'scope, 'env>) -> Result<R>,
    ) -> Result<R> {
        /// Runs the endings, also when one of them or the scope's code panics.
        struct End(Endings);

        impl Drop for End {
            fn drop(&mut self) {
                let mut panic = None;
                while let Some(ending) = { self.0.borrow_mut().pop() } {
                    let payload =
                        std::panic::catch_unwind(std::panic::AssertUnwindSafe(ending)).err();
                    // Dropping a second payload could panic too, and leave the other endings undone.
                    match panic {
                        None => panic = payload,
                        Some(_) => std::mem::forget(payload),
                    }
                }
                if let Some(payload) = panic.filter(|_| !std::thread::panicking()) {
                    std::panic::resume_unwind(payload);
                }
            }
        }

        let scope = Scope {
            lua: self.clone(),
            endings: Rc::default(),
            lifetimes: PhantomData,
        };
        let _end = End(scope.endings.clone());
        code(&scope)
    }
}

impl<'scope, 'env> Scope<'scope, 'env> {
    /// Like [`Lua::create_function`], for a closure that borrows.
    pub fn create_function<F, A, R>(&'scope self, function: F) -> Result<Function>
    where
        F: Fn(&Lua, A) -> Result<R> + 'scope,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        self.arm(callback::wrap(function))
    }

    /// Like [`Lua::create_function_mut`], for a closure that borrows.
    pub fn create_function_mut<F, A, R>(&'scope self, function: F) -> Result<Function>
    where
        F: FnMut(&Lua, A) -> Result<R> + 'scope,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        self.arm(callback::wrap_mut(function))
    }

    /// Gives a value to the VM, which drops it when the scope ends unless it is borrowed then.
    pub fn create_userdata<T: UserData + 'static>(&'scope self, value: T) -> Result<AnyUserData> {
        self.lend(Content::Owned(value), T::register)
    }

    /// The same for any type, with the members that `register` adds.
    pub fn create_any_userdata<T: 'static>(
        &'scope self,
        value: T,
        register: impl FnOnce(&mut UserDataRegistry<T>),
    ) -> Result<AnyUserData> {
        let userdata = self.lend(Content::Owned(value), |_| {})?;
        let mut registry = UserDataRegistry::new(&self.lua);
        register(&mut registry);
        userdata
            .set_metatable(&registry.into_metatable()?)
            .map(|()| userdata)
    }

    /// Runs `destructor` when the scope ends, before whatever was added earlier is taken back.
    pub fn add_destructor(&'scope self, destructor: impl FnOnce() + 'env) {
        let ending: Box<dyn FnOnce() + 'env> = Box::new(destructor);
        // SAFETY: every ending runs within `'env`.
        let ending =
            unsafe { std::mem::transmute::<Box<dyn FnOnce() + 'env>, Box<dyn FnOnce()>>(ending) };
        self.endings.borrow_mut().push(ending);
    }

    /// Lends a value to scripts, which can use what only reads it.
    pub fn create_userdata_ref<T: UserData + 'static>(
        &'scope self,
        value: &'env T,
    ) -> Result<AnyUserData> {
        self.lend(Content::Shared(NonNull::from(value)), T::register)
    }

    /// Lends a value to scripts mutably.
    pub fn create_userdata_ref_mut<T: UserData + 'static>(
        &'scope self,
        value: &'env mut T,
    ) -> Result<AnyUserData> {
        self.lend(Content::Exclusive(NonNull::from(value)), T::register)
    }

    /// Like [`create_userdata_ref`](Self::create_userdata_ref), for any type.
    pub fn create_any_userdata_ref<T: 'static>(
        &'scope self,
        value: &'env T,
    ) -> Result<AnyUserData> {
        self.lend(Content::Shared(NonNull::from(value)), |_| {})
    }

    /// Like [`create_userdata_ref_mut`](Self::create_userdata_ref_mut), for any type.
    pub fn create_any_userdata_ref_mut<T: 'static>(
        &'scope self,
        value: &'env mut T,
    ) -> Result<AnyUserData> {
        self.lend(Content::Exclusive(NonNull::from(value)), |_| {})
    }

    fn arm(&self, callback: Callback<'scope>) -> Result<Function> {
        // SAFETY: the ending drops the callback within `'scope`. It is not running then, because a call that began
        // inside the scope has left the machine stack.
        let callback =
            unsafe { std::mem::transmute::<Callback<'scope>, Callback<'static>>(callback) };
        let slot = Rc::new(RefCell::new(Some(callback)));
        let armed = slot.clone();
        self.endings
            .borrow_mut()
            .push(Box::new(move || drop(slot.take())));
        self.lua.create_callback(
            "",
            Callback::raising(move |lua| match &*armed.borrow() {
                Some(callback) => callback.call(lua),
                None => Err(lua.raise(Error::CallbackDestructed)),
            }),
        )
    }

    fn lend<T: 'static>(
        &self,
        content: Content<T>,
        register: fn(&mut UserDataRegistry<T>),
    ) -> Result<AnyUserData> {
        let userdata = self.lua.store_userdata(content, register)?;
        let lent = userdata.clone();
        // A pointer is only borrowed for the length of a call, so emptying it cannot fail.
        self.endings
            .borrow_mut()
            .push(Box::new(move || drop(lent.destroy_as::<T>())));
        Ok(userdata)
    }
}
