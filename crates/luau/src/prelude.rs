//! The common items, with `Lua` before the names that could clash.

#[cfg(feature = "serde")]
pub use crate::LuaSerdeExt;
pub use crate::{
    AnyUserData as LuaAnyUserData, Buffer as LuaBuffer, Chunk as LuaChunk, Compiler as LuaCompiler,
    Error as LuaError, ErrorContext as LuaErrorContext, ExternalError as LuaExternalError,
    ExternalResult as LuaExternalResult, FromLua, FromLuaMulti, Function as LuaFunction,
    Integer as LuaInteger, IntoLua, IntoLuaMulti, LightUserData as LuaLightUserData, Lua,
    LuaOptions, LuaString, MetaMethod as LuaMetaMethod, MultiValue as LuaMultiValue, Nil as LuaNil,
    Number as LuaNumber, ObjectLike as LuaObjectLike, RegistryKey as LuaRegistryKey,
    Result as LuaResult, StdLib as LuaStdLib, Table as LuaTable, Thread as LuaThread,
    ThreadStatus as LuaThreadStatus, UserData as LuaUserData, UserDataFields as LuaUserDataFields,
    UserDataMethods as LuaUserDataMethods, UserDataRef as LuaUserDataRef,
    UserDataRefMut as LuaUserDataRefMut, UserDataRegistry as LuaUserDataRegistry,
    Value as LuaValue, Variadic as LuaVariadic, Vector as LuaVector, VmState as LuaVmState,
    WeakLua,
};
