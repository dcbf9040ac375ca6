//! The ways to give a type of userdata its members.

use std::fmt;

use super::adapters::{Arguments, function, function_mut, on_holder, reader, writer};
use super::metatable::{Member, Place, UserDataRegistry};
use crate::{AnyUserData, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, Result, Value};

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

impl fmt::Display for MetaMethod {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

mod sealed {
    pub trait Sealed {}

    impl<T> Sealed for super::UserDataRegistry<T> {}
}

#[cfg(feature = "async")]
fn awaiting<A: FromLuaMulti, FR: Future<Output = Result<R>> + 'static, R: IntoLuaMulti>(
    code: impl Fn(Lua, A) -> FR + 'static,
) -> Member {
    Member::Callback(crate::future::wrap(code))
}

/// Declares a trait of methods that each add one member, and implements it for the registry. Only that needs
/// `T: 'static`, so generic code need not say so.
macro_rules! adders {
    ($(#[$about:meta])* $trait:ident {$(
        #[doc = $doc:literal]
        $(#[cfg($condition:meta)])?
        fn $adder:ident[$($generic:ident),*]($argument:ident: $type:ty) where [$($bounds:tt)*]
        = $place:ident, |$lua:ident, $name:ident| $member:expr;
    )*}) => {
        $(#[$about])*
        pub trait $trait<T>: sealed::Sealed {$(
            #[doc = $doc]
            $(#[cfg($condition)])?
            fn $adder<$($generic),*>(&mut self, name: impl Into<String>, $argument: $type)
            where
                $($bounds)*;
        )*}

        impl<T: 'static> $trait<T> for UserDataRegistry<T> {$(
            $(#[cfg($condition)])?
            #[allow(unused_variables)]
            fn $adder<$($generic),*>(&mut self, name: impl Into<String>, $argument: $type)
            where
                $($bounds)*
            {
                let name = name.into();
                let ($lua, $name) = (&self.lua, name.as_str());
                let member = $member;
                self.add(Place::$place, name, member);
            }
        )*}
    };
}

adders! {
    /// Adds methods and metamethods to a type of userdata.
    ///
    /// An `__index` or `__newindex` gets the keys that no field or method has. For an operator whose first operand may
    /// be of another type, use a function instead of a method.
    UserDataMethods {
        /// Adds a method that borrows the value.
        fn add_method[F, A, R](code: F)
        where [F: Fn(&Lua, &T, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Method, |lua, name| reader(name, code);

        /// The same for a [`MetaMethod`].
        fn add_meta_method[F, A, R](code: F)
        where [F: Fn(&Lua, &T, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Meta, |lua, name| reader(name, code);

        /// Adds a method that borrows the value mutably.
        fn add_method_mut[F, A, R](code: F)
        where [F: FnMut(&Lua, &mut T, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Method, |lua, name| writer(name, Arguments::OfMethod, code);

        /// The same for a [`MetaMethod`].
        fn add_meta_method_mut[F, A, R](code: F)
        where [F: FnMut(&Lua, &mut T, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Meta, |lua, name| writer(name, Arguments::OfMethod, code);

        /// Adds a function that takes all its arguments as they come.
        fn add_function[F, A, R](code: F)
        where [F: Fn(&Lua, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Method, |lua, name| function::<T, _, _>(name, code);

        /// The same for a [`MetaMethod`].
        fn add_meta_function[F, A, R](code: F)
        where [F: Fn(&Lua, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Meta, |lua, name| function::<T, _, _>(name, code);

        /// Adds such a function with state.
        fn add_function_mut[F, A, R](code: F)
        where [F: FnMut(&Lua, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Method, |lua, name| function_mut::<T, _, _>(name, code);

        /// The same for a [`MetaMethod`].
        fn add_meta_function_mut[F, A, R](code: F)
        where [F: FnMut(&Lua, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Meta, |lua, name| function_mut::<T, _, _>(name, code);

        /// Adds a method that takes the value out.
        fn add_method_once[F, A, R](code: F)
        where [F: Fn(&Lua, T, A) -> Result<R> + 'static, A: FromLuaMulti, R: IntoLuaMulti]
        = Method, |lua, name| on_holder(name, Arguments::OfMethod, move |lua, holder, arguments| {
            holder.take().map(|this| code(lua, this, arguments))
        });

        /// Adds an [async](Lua::create_async_function) function.
        #[cfg(feature = "async")]
        fn add_async_function[F, A, FR, R](code: F)
        where [F: Fn(Lua, A) -> FR + 'static, A: FromLuaMulti, FR: Future<Output = Result<R>> + 'static, R: IntoLuaMulti]
        = Method, |lua, name| awaiting(code);

        /// Adds an async method that borrows the value.
        #[cfg(feature = "async")]
        fn add_async_method[F, A, FR, R](code: F)
        where [F: Fn(Lua, crate::UserDataRef<T>, A) -> FR + 'static, A: FromLuaMulti, FR: Future<Output = Result<R>> + 'static, R: IntoLuaMulti]
        = Method, |lua, name| awaiting(move |lua, (this, arguments)| code(lua, this, arguments));

        /// Adds an async method that borrows the value mutably.
        #[cfg(feature = "async")]
        fn add_async_method_mut[F, A, FR, R](code: F)
        where [F: Fn(Lua, crate::UserDataRefMut<T>, A) -> FR + 'static, A: FromLuaMulti, FR: Future<Output = Result<R>> + 'static, R: IntoLuaMulti]
        = Method, |lua, name| awaiting(move |lua, (this, arguments)| code(lua, this, arguments));

        /// Adds an async method that takes the value out.
        #[cfg(feature = "async")]
        fn add_async_method_once[F, A, FR, R](code: F)
        where [F: Fn(Lua, T, A) -> FR + 'static, A: FromLuaMulti, FR: Future<Output = Result<R>> + 'static, R: IntoLuaMulti]
        = Method, |lua, name| awaiting(move |lua, (this, arguments): (AnyUserData, A)| {
            let future = this.take().map(|this| code(lua, this, arguments));
            async { future?.await }
        });
    }
}

adders! {
    /// Adds fields to a type of userdata.
    UserDataFields {
        /// Adds a field with one value for the whole type.
        fn add_field[V](value: V) where [V: IntoLua]
        = Method, |lua, name| Member::Value(lua.pack(value));

        /// Adds a field that scripts can read.
        fn add_field_method_get[F, R](code: F)
        where [F: Fn(&Lua, &T) -> Result<R> + 'static, R: IntoLua]
        = Getter, |lua, name| reader(name, move |lua, this, ()| code(lua, this));

        /// Adds a field that scripts can set.
        fn add_field_method_set[F, A](code: F)
        where [F: FnMut(&Lua, &mut T, A) -> Result<()> + 'static, A: FromLua]
        = Setter, |lua, name| writer(name, Arguments::OfSetter, code);

        /// Adds a field that scripts can read, through a function that does not borrow the value.
        fn add_field_function_get[F, R](code: F)
        where [F: Fn(&Lua, AnyUserData) -> Result<R> + 'static, R: IntoLua]
        = Getter, |lua, name| function::<T, _, _>(name, code);

        /// Adds a field that scripts can set, through a function that does not borrow the value.
        fn add_field_function_set[F, A](code: F)
        where [F: FnMut(&Lua, AnyUserData, A) -> Result<()> + 'static, A: FromLua]
        = Setter, |lua, name| {
            let mut code = code;
            function_mut::<T, _, _>(name, move |lua, (this, _, value): (_, Value, _)| code(lua, this, value))
        };

        /// Sets a field of the metatable, such as `__type`.
        fn add_meta_field[V](value: V) where [V: IntoLua]
        = Meta, |lua, name| Member::Value(lua.pack(value));

        /// Sets a field of the metatable to what `make` gives.
        fn add_meta_field_with[F, R](make: F) where [F: FnOnce(&Lua) -> Result<R>, R: IntoLua]
        = Meta, |lua, name| Member::Value(make(lua).and_then(|value| lua.pack(value)));
    }
}
