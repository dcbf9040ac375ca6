//! The ways to give a type of userdata its members.

use std::cell::RefCell;

use super::Holder;
use super::metatable::{Member, Place, UserDataRegistry};
use crate::callback::{self, Callback};
use crate::convert::bad_argument;
use crate::{AnyUserData, Error, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, Result};

macro_rules! metamethods {
    ($($variant:ident = $name:literal,)*) => {
        /// A field of a metatable that Luau gives a meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum MetaMethod {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl MetaMethod {
            /// The name of the field.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

metamethods! {
    Add = "__add", Sub = "__sub", Mul = "__mul", Div = "__div", Mod = "__mod", Pow = "__pow", Unm = "__unm", IDiv = "__idiv",
    Concat = "__concat", Len = "__len", Eq = "__eq", Lt = "__lt", Le = "__le", Index = "__index", NewIndex = "__newindex",
    Call = "__call", ToString = "__tostring", Iter = "__iter", Type = "__type",
}

impl From<MetaMethod> for String {
    fn from(method: MetaMethod) -> Self {
        method.name().into()
    }
}

pub trait Members<T> {
    fn registry(&mut self) -> &mut UserDataRegistry<T>;
}

impl<T> Members<T> for UserDataRegistry<T> {
    fn registry(&mut self) -> &mut Self {
        self
    }
}

/// `call` gets the first argument, which is on the stack and so alive, and the others from `first` on.
#[inline(always)]
fn on_holder<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    first: usize,
    call: impl Fn(&Lua, &Holder<T>, A) -> Result<Result<R>> + 'static,
) -> Callback<'static> {
    let name = format!("{}.{name}", super::short_name::<T>());
    Callback::new(move |lua| {
        let named = |error| match error {
            Error::BadArgument { pos, cause, .. } => Error::BadArgument {
                to: Some(name.clone()),
                pos,
                name: (pos == 1).then(|| "self".into()),
                cause,
            },
            other => other,
        };
        let stack = lua.stack();
        let holder = Holder::of(stack.get(1)).map_err(|error| named(bad_argument(1, error)))?;
        let arguments = A::from_stack_on(lua, first, true).map_err(named)?;
        callback::give(
            lua,
            call(lua, holder, arguments).map_err(|error| named(bad_argument(1, error)))??,
        )
    })
}

fn reader<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    method: impl Fn(&Lua, &T, A) -> Result<R> + 'static,
) -> Member {
    Member::Callback(on_holder(name, 2, move |lua, holder, arguments| {
        holder.read(|this| method(lua, this, arguments))
    }))
}

fn writer<T: 'static, A: FromLuaMulti, R: IntoLuaMulti>(
    name: &str,
    first: usize,
    method: impl FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
) -> Member {
    let method = RefCell::new(method);
    Member::Callback(on_holder(name, first, move |lua, holder, arguments| {
        holder.write(|this| {
            method
                .try_borrow_mut()
                .map_err(|_| Error::RecursiveMutCallback)?(lua, this, arguments)
        })
    }))
}

/// Defines the methods that come in a plain form and in one for the metatable.
macro_rules! adders {
    (@one $(#[$doc:meta])* $adder:ident, $place:ident: [$($closure:tt)*] |$name:ident, $function:ident| $member:expr) => {
        $(#[$doc])*
        fn $adder<F, A, R>(&mut self, name: impl Into<String>, $function: F)
        where
            F: $($closure)* + 'static,
            A: FromLuaMulti,
            R: IntoLuaMulti,
        {
            let $name = name.into();
            let member = $member;
            self.registry().add(Place::$place, $name, member);
        }
    };
    ($($(#[$doc:meta])* $plain:ident, $meta:ident: [$($closure:tt)*] |$name:ident, $function:ident| $member:expr;)*) => {$(
        adders!(@one $(#[$doc])* $plain, Method: [$($closure)*] |$name, $function| $member);
        adders!(@one #[doc = concat!("Like [`", stringify!($plain), "`](Self::", stringify!($plain), "), for a [`MetaMethod`].")]
            $meta, Meta: [$($closure)*] |$name, $function| $member);
    )*};
}

/// Adds methods and metamethods to a type of userdata.
///
/// An `__index` or `__newindex` gets the keys that no field or method has. For an operator whose first operand may
/// be of another type, use a function instead of a method.
pub trait UserDataMethods<T: 'static>: Members<T> {
    adders! {
        /// Adds a method that borrows the value.
        add_method, add_meta_method: [Fn(&Lua, &T, A) -> Result<R>] |name, method| reader(&name, method);
        /// Adds a method that borrows the value mutably.
        add_method_mut, add_meta_method_mut: [FnMut(&Lua, &mut T, A) -> Result<R>] |name, method| writer(&name, 2, method);
        /// Adds a function that takes all its arguments as they come.
        add_function, add_meta_function: [Fn(&Lua, A) -> Result<R>] |name, function| Member::Callback(callback::wrap(function));
        /// Adds such a function with state.
        add_function_mut, add_meta_function_mut: [FnMut(&Lua, A) -> Result<R>] |name, function| {
            Member::Callback(callback::wrap_mut(function))
        };
    }

    adders! {
        @one
        /// Adds a method that takes the value out.
        add_method_once, Method: [Fn(&Lua, T, A) -> Result<R>] |name, method| {
            Member::Callback(on_holder(&name, 2, move |lua, holder, arguments| holder.take().map(|this| method(lua, this, arguments))))
        }
    }

    /// Adds an [async](Lua::create_async_function) method that borrows the value.
    #[cfg(feature = "async")]
    fn add_async_method<F, A, FR, R>(&mut self, name: impl Into<String>, method: F)
    where
        F: Fn(Lua, crate::UserDataRef<T>, A) -> FR + 'static,
        A: FromLuaMulti,
        FR: Future<Output = Result<R>> + 'static,
        R: IntoLuaMulti,
    {
        self.add_async_function(name, move |lua, (this, arguments)| {
            method(lua, this, arguments)
        });
    }

    /// Adds an [async](Lua::create_async_function) method that borrows the value mutably.
    #[cfg(feature = "async")]
    fn add_async_method_mut<F, A, FR, R>(&mut self, name: impl Into<String>, method: F)
    where
        F: Fn(Lua, crate::UserDataRefMut<T>, A) -> FR + 'static,
        A: FromLuaMulti,
        FR: Future<Output = Result<R>> + 'static,
        R: IntoLuaMulti,
    {
        self.add_async_function(name, move |lua, (this, arguments)| {
            method(lua, this, arguments)
        });
    }

    /// Adds an [async](Lua::create_async_function) function.
    #[cfg(feature = "async")]
    fn add_async_function<F, A, FR, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(Lua, A) -> FR + 'static,
        A: FromLuaMulti,
        FR: Future<Output = Result<R>> + 'static,
        R: IntoLuaMulti,
    {
        self.registry().add(
            Place::Method,
            name.into(),
            Member::Callback(crate::future::wrap(function)),
        );
    }
}

/// Adds fields to a type of userdata.
pub trait UserDataFields<T: 'static>: Members<T> {
    /// Adds a field with one value for the whole type.
    fn add_field(&mut self, name: impl Into<String>, value: impl IntoLua) {
        let member = Member::Value(self.registry().lua.pack(value));
        self.registry().add(Place::Method, name.into(), member);
    }

    /// Adds a field that scripts can read.
    fn add_field_method_get<F, R>(&mut self, name: impl Into<String>, getter: F)
    where
        F: Fn(&Lua, &T) -> Result<R> + 'static,
        R: IntoLua,
    {
        let name = name.into();
        let member = reader(&name, move |lua, this, ()| getter(lua, this));
        self.registry().add(Place::Getter, name, member);
    }

    /// Adds a field that scripts can set.
    fn add_field_method_set<F, A>(&mut self, name: impl Into<String>, setter: F)
    where
        F: FnMut(&Lua, &mut T, A) -> Result<()> + 'static,
        A: FromLua,
    {
        let name = name.into();
        let member = writer(&name, 3, setter);
        self.registry().add(Place::Setter, name, member);
    }

    /// Adds a field that scripts can read, through a function that does not borrow the value.
    fn add_field_function_get<F, R>(&mut self, name: impl Into<String>, getter: F)
    where
        F: Fn(&Lua, AnyUserData) -> Result<R> + 'static,
        R: IntoLua,
    {
        self.registry().add(
            Place::Getter,
            name.into(),
            Member::Callback(callback::wrap(getter)),
        );
    }

    /// Adds a field that scripts can set, through a function that does not borrow the value.
    fn add_field_function_set<F, A>(&mut self, name: impl Into<String>, mut setter: F)
    where
        F: FnMut(&Lua, AnyUserData, A) -> Result<()> + 'static,
        A: FromLua,
    {
        let setter = callback::wrap_mut(
            move |lua, (this, _, value): (AnyUserData, crate::Value, A)| setter(lua, this, value),
        );
        self.registry()
            .add(Place::Setter, name.into(), Member::Callback(setter));
    }

    /// Sets a field of the metatable, such as `__type`.
    fn add_meta_field(&mut self, name: impl Into<String>, value: impl IntoLua) {
        self.add_meta_field_with(name, |_| Ok(value));
    }

    /// Sets a field of the metatable to what `make` gives.
    fn add_meta_field_with<R: IntoLua>(
        &mut self,
        name: impl Into<String>,
        make: impl FnOnce(&Lua) -> Result<R>,
    ) {
        let lua = &self.registry().lua;
        let member = Member::Value(make(lua).and_then(|value| lua.pack(value)));
        self.registry().add(Place::Meta, name.into(), member);
    }
}

impl<T: 'static> UserDataMethods<T> for UserDataRegistry<T> {}
impl<T: 'static> UserDataFields<T> for UserDataRegistry<T> {}
