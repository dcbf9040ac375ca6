//! What tables and userdata have in common.

use crate::handle::Handle;
use crate::{
    AnyUserData, Error, FromLua, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Result, Table,
    Value,
};

mod sealed {
    pub trait Sealed {
        fn object(&self) -> super::Object<'_>;
    }
}

pub struct Object<'h>(&'h Handle);

/// Indexing and calling a table or a userdata as scripts do, with metamethods.
pub trait ObjectLike: sealed::Sealed {
    /// `object[key]`
    #[inline]
    fn get<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        self.object().0.with(|lua, stack, position| {
            key.push_to(lua)?;
            stack.index()?;
            Ok(V::from_stack(lua, position)?)
        })
    }

    /// `object[key] = value`
    #[inline]
    fn set(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        self.object().0.with(|lua, stack, _| {
            key.push_to(lua).and_then(|()| value.push_to(lua))?;
            Ok(stack.assign()?)
        })
    }

    /// `object(arguments)`
    fn call<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        crate::function::call(self.object().0, arguments)
    }

    /// `object.name(arguments)`
    fn call_function<R: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> Result<R> {
        function(self, name)?.call(arguments)
    }

    /// `object:name(arguments)`
    fn call_method<R: FromLuaMulti>(&self, name: &str, arguments: impl IntoLuaMulti) -> Result<R> {
        self.call_function(name, (self.to_value(), arguments))
    }

    /// `object:name(arguments)`, as a future.
    #[cfg(feature = "async")]
    fn call_async_method<R: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> crate::AsyncThread<R> {
        function(self, name).map_or_else(crate::AsyncThread::failed, |method| {
            method.call_async((self.to_value(), arguments))
        })
    }

    /// `object(arguments)`, as a future.
    #[cfg(feature = "async")]
    fn call_async<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> crate::AsyncThread<R> {
        fn forward(stack: &mut luau_vm::Stack<'_>) -> luau_vm::Result<luau_vm::Flow> {
            stack.insert(1, stack.upvalue(1))?;
            stack.call_then(stack.len() - 1, None, None)
        }
        let function = self.object().0.with(|lua, stack, position| {
            let function = stack.create_function("", forward, &[stack.get(position)])?;
            Ok(Function(Handle::new(lua, stack, function)))
        });
        function.map_or_else(crate::AsyncThread::failed, |function| {
            function.call_async(arguments)
        })
    }

    /// `object.name(arguments)`, as a future.
    #[cfg(feature = "async")]
    fn call_async_function<R: FromLuaMulti>(
        &self,
        name: &str,
        arguments: impl IntoLuaMulti,
    ) -> crate::AsyncThread<R> {
        function(self, name).map_or_else(crate::AsyncThread::failed, |function| {
            function.call_async(arguments)
        })
    }

    /// `tostring(object)`
    fn to_string(&self) -> Result<String> {
        self.to_value().to_string()
    }

    /// The object as a value.
    fn to_value(&self) -> Value;
}

fn function(object: &(impl ObjectLike + ?Sized), name: &str) -> Result<Function> {
    match object.get(name)? {
        Value::Function(function) => Ok(function),
        other => Err(Error::runtime(format_args!(
            "attempt to call a {} value (function '{name}')",
            other.type_name()
        ))),
    }
}

macro_rules! objects {
    ($($type:ident = $variant:ident),*) => {$(
        impl sealed::Sealed for $type {
            #[inline]
            fn object(&self) -> Object<'_> {
                Object(&self.0)
            }
        }

        impl ObjectLike for $type {
            fn to_value(&self) -> Value {
                Value::$variant(self.clone())
            }
        }
    )*};
}

objects!(Table = Table, AnyUserData = UserData);
