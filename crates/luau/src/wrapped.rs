//! Rust functions and values that become Luau's when they are converted, so that no [`Lua`] is needed before.

use crate::{
    AnyUserData, ExternalError, ExternalResult, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua,
    Result, Value,
};

/// It makes its value when it is converted.
pub(crate) struct Deferred<F>(pub(crate) F);

impl<F: FnOnce(&Lua) -> Result<Value>> IntoLua for Deferred<F> {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        self.0(lua)
    }
}

mod sealed {
    pub trait Sealed<A> {}
}

/// A Rust function of up to twelve arguments, which `A` lists as a tuple.
pub trait LuaNativeFnMut<A>: sealed::Sealed<A> {
    /// What it returns.
    type Output;

    /// Calls it.
    fn call_mut(&mut self, arguments: A) -> Self::Output;
}

/// Such a function without state.
pub trait LuaNativeFn<A>: LuaNativeFnMut<A> {
    /// Calls it.
    fn call(&self, arguments: A) -> Self::Output;
}

macro_rules! functions {
    (@next) => {};
    (@next $first:ident $($item:ident)*) => { functions!($($item)*); };
    ($($item:ident)*) => {
        impl<T: FnMut($($item),*) -> R, R, $($item),*> sealed::Sealed<($($item,)*)> for T {}

        #[allow(non_snake_case)]
        impl<T: FnMut($($item),*) -> R, R, $($item),*> LuaNativeFnMut<($($item,)*)> for T {
            type Output = R;

            fn call_mut(&mut self, ($($item,)*): ($($item,)*)) -> R {
                self($($item),*)
            }
        }

        #[allow(non_snake_case)]
        impl<T: Fn($($item),*) -> R, R, $($item),*> LuaNativeFn<($($item,)*)> for T {
            fn call(&self, ($($item,)*): ($($item,)*)) -> R {
                self($($item),*)
            }
        }

        functions!(@next $($item)*);
    };
}

functions!(A B C D E F G H I J K L);

fn function(create: impl FnOnce(&Lua) -> Result<Function>) -> impl IntoLua {
    Deferred(move |lua: &Lua| create(lua).map(Value::Function))
}

impl Function {
    /// A plain Rust function, whose error is raised in the script.
    ///
    /// ```
    /// let lua = luau::Lua::new();
    /// lua.globals().set("parse", luau::Function::wrap(|text: String| text.parse::<u8>()))?;
    /// assert_eq!(lua.load("parse('7') + 1").eval::<u8>()?, 8);
    /// # Ok::<(), luau::Error>(())
    /// ```
    pub fn wrap<F, A, R, E>(code: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output = Result<R, E>> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
        E: ExternalError,
    {
        function(|lua| lua.create_function(move |_, arguments| code.call(arguments).into_lua_err()))
    }

    /// The same for one with state.
    pub fn wrap_mut<F, A, R, E>(mut code: F) -> impl IntoLua
    where
        F: LuaNativeFnMut<A, Output = Result<R, E>> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
        E: ExternalError,
    {
        function(|lua| {
            lua.create_function_mut(move |_, arguments| code.call_mut(arguments).into_lua_err())
        })
    }

    /// A plain Rust function, whose result is converted as it is.
    pub fn wrap_raw<F, A>(code: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output: IntoLuaMulti> + 'static,
        A: FromLuaMulti,
    {
        function(|lua| lua.create_function(move |_, arguments| Ok(code.call(arguments))))
    }

    /// The same for one with state.
    pub fn wrap_raw_mut<F, A>(mut code: F) -> impl IntoLua
    where
        F: LuaNativeFnMut<A, Output: IntoLuaMulti> + 'static,
        A: FromLuaMulti,
    {
        function(|lua| lua.create_function_mut(move |_, arguments| Ok(code.call_mut(arguments))))
    }

    /// Like [`wrap`](Self::wrap), for an [async](Lua::create_async_function) function.
    #[cfg(feature = "async")]
    pub fn wrap_async<F, A, R, E>(code: F) -> impl IntoLua
    where
        F: LuaNativeFn<A, Output: Future<Output = Result<R, E>> + 'static> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
        E: ExternalError,
    {
        function(|lua| {
            lua.create_async_function(move |_, arguments| {
                let future = code.call(arguments);
                async { future.await.into_lua_err() }
            })
        })
    }
}

impl AnyUserData {
    /// A value of any type, as [`Lua::create_any_userdata`] takes it.
    pub fn wrap<T: 'static>(value: T) -> impl IntoLua {
        Deferred(move |lua: &Lua| lua.create_any_userdata(value).map(Value::UserData))
    }
}
