//! Rust values that scripts can hold, with fields, methods and metamethods.

mod adapters;
mod cell;
mod members;
mod metatable;

use std::any::TypeId;

pub(crate) use cell::{Content, Holder};
pub use cell::{UserDataRef, UserDataRefMut};
pub use members::{MetaMethod, UserDataFields, UserDataMethods};
pub use metatable::UserDataRegistry;

use crate::handle::{Handle, handle};
use crate::{Error, IntoLua, Lua, Result, Table, Value};

/// A type that scripts can hold. It converts to a userdata.
///
/// ```
/// use luau::{Lua, UserData, UserDataFields, UserDataMethods};
///
/// struct Counter(u32);
///
/// impl UserData for Counter {
///     fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
///         fields.add_field_method_get("count", |_, this| Ok(this.0));
///     }
///
///     fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
///         methods.add_method_mut("add", |_, this, amount: u32| Ok(this.0 += amount));
///     }
/// }
///
/// let lua = Lua::new();
/// lua.globals().set("counter", Counter(1))?;
/// assert_eq!(lua.load("counter:add(2) return counter.count").eval::<u32>()?, 3);
/// # Ok::<(), luau::Error>(())
/// ```
pub trait UserData: Sized {
    /// Adds its fields.
    fn add_fields<F: UserDataFields<Self>>(_fields: &mut F) {}

    /// Adds its methods and metamethods.
    fn add_methods<M: UserDataMethods<Self>>(_methods: &mut M) {}

    /// Adds everything. It runs once for each VM.
    fn register(registry: &mut UserDataRegistry<Self>)
    where
        Self: 'static,
    {
        Self::add_fields(registry);
        Self::add_methods(registry);
    }
}

/// A userdata of any type.
#[derive(Clone, PartialEq)]
pub struct AnyUserData(pub(crate) Handle);

/// What a VM knows of one type of userdata.
pub(crate) struct Class {
    metatable: Table,
    /// Gives `None` for a userdata of another type.
    destroy: fn(&AnyUserData) -> Option<Result<()>>,
}

handle!(AnyUserData, Debug);

impl AnyUserData {
    /// Whether it holds a value of this type.
    pub fn is<T: 'static>(&self) -> bool {
        self.with_holder(|holder: &Holder<T>| Ok(holder.is_filled()))
            .unwrap_or(false)
    }

    /// What `typeof` gives for it.
    pub fn type_name(&self) -> Result<crate::LuaString> {
        self.0.with(|lua, stack, position| {
            Ok(crate::LuaString(Handle::new(
                lua,
                stack,
                stack.type_name(stack.get(position)),
            )))
        })
    }

    /// Lends the value to a closure. That also works for one that a [scope](crate::Scope) lends.
    pub fn borrow_scoped<T: 'static, R>(&self, code: impl FnOnce(&T) -> R) -> Result<R> {
        self.with_holder(|holder| holder.read(code))
    }

    /// The same, mutably.
    pub fn borrow_mut_scoped<T: 'static, R>(&self, code: impl FnOnce(&mut T) -> R) -> Result<R> {
        self.with_holder(|holder| holder.write(code))
    }

    /// Takes the value out. Any later use is an error.
    pub fn take<T: 'static>(&self) -> Result<T> {
        self.with_holder(Holder::take)
    }

    /// Drops the value now. Any later use is an error.
    pub fn destroy(&self) -> Result<()> {
        let lua = self.0.lua()?;
        let destroyers = Vec::from_iter(lua.0.classes.borrow().values().map(|class| class.destroy));
        let outcome = destroyers.into_iter().find_map(|destroy| destroy(self));
        outcome.unwrap_or(Err(Error::UserDataTypeMismatch))
    }

    pub(crate) fn destroy_as<T: 'static>(&self) -> Option<Result<()>> {
        let emptied = self.with_holder(|holder: &Holder<T>| Ok(holder.empty()));
        Some(emptied.ok()?.map(drop))
    }

    pub(crate) fn set_metatable(&self, metatable: &Table) -> Result<()> {
        self.0.with(|_, stack, position| {
            Ok(stack.set_metatable(stack.get(position), metatable.0.view(stack)?.as_table())?)
        })
    }

    fn with_holder<T: 'static, R>(&self, code: impl FnOnce(&Holder<T>) -> Result<R>) -> Result<R> {
        let lua = self.0.lua()?;
        code(Holder::of(self.0.view(&lua.stack())?)?)
    }
}

impl Lua {
    /// Gives a value to the VM, which drops it soon after scripts and handles have lost it.
    pub fn create_userdata<T: UserData + 'static>(&self, value: T) -> Result<AnyUserData> {
        self.store_userdata(Content::Owned(value), T::register)
    }

    /// The same for any type. It has the members that have been [registered](Self::register_userdata_type) for it.
    pub fn create_any_userdata<T: 'static>(&self, value: T) -> Result<AnyUserData> {
        self.store_userdata(Content::Owned(value), |_| {})
    }

    /// Sets the members of the userdata of a type that are created from now on.
    pub fn register_userdata_type<T: 'static>(
        &self,
        register: impl FnOnce(&mut UserDataRegistry<T>),
    ) -> Result<()> {
        let mut registry = UserDataRegistry::new(self);
        register(&mut registry);
        let class = Class {
            metatable: registry.into_metatable()?,
            destroy: AnyUserData::destroy_as::<T>,
        };
        self.0.classes.borrow_mut().insert(TypeId::of::<T>(), class);
        Ok(())
    }

    /// A userdata with the members of a type and no value, through which scripts reach functions such as `new`.
    pub fn create_proxy<T: UserData + 'static>(&self) -> Result<AnyUserData> {
        self.store_userdata(Content::Gone, T::register)
    }

    pub(crate) fn store_userdata<T: 'static>(
        &self,
        content: Content<T>,
        register: fn(&mut UserDataRegistry<T>),
    ) -> Result<AnyUserData> {
        if !self.0.classes.borrow().contains_key(&TypeId::of::<T>()) {
            self.register_userdata_type(register)?;
        }
        self.enter(|stack| {
            let userdata = stack.create_userdata(Holder::new(content))?;
            stack.set_metatable(
                userdata,
                self.0.classes.borrow()[&TypeId::of::<T>()]
                    .metatable
                    .0
                    .view(stack)?
                    .as_table(),
            )?;
            Ok(AnyUserData(Handle::new(self, stack, userdata)))
        })
    }
}

impl<T: UserData + 'static> IntoLua for T {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        lua.create_userdata(self).map(Value::UserData)
    }
}

/// The name of a type without its path and its parameters.
fn short_name<T>() -> &'static str {
    let path = std::any::type_name::<T>()
        .split('<')
        .next()
        .unwrap_or_default();
    path.rsplit("::").next().unwrap_or(path)
}
