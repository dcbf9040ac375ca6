//! The common items, with `Lua` before the names that could clash.

#[cfg(feature = "async")]
pub use crate::AsyncThread as LuaAsyncThread;
pub use crate::function::{LuaNativeFn, LuaNativeFnMut};
pub use crate::{
    AnyUserData as LuaAnyUserData, BorrowedBytes as LuaBorrowedBytes,
    BorrowedStr as LuaBorrowedStr, Buffer as LuaBuffer, Chunk as LuaChunk,
    ChunkMode as LuaChunkMode, Compiler as LuaCompiler, CoverageInfo as LuaCoverageInfo,
    Either as LuaEither, Error as LuaError, ErrorContext as LuaErrorContext,
    ExternalError as LuaExternalError, ExternalResult as LuaExternalResult, FromLua, FromLuaMulti,
    Function as LuaFunction, FunctionInfo as LuaFunctionInfo, GcIncParams as LuaGcIncParams,
    GcMode as LuaGcMode, Integer as LuaInteger, IntoLua, IntoLuaMulti,
    LightUserData as LuaLightUserData, Lua, LuaOptions, LuaString, MetaMethod as LuaMetaMethod,
    MultiValue as LuaMultiValue, Nil as LuaNil, Number as LuaNumber, ObjectLike as LuaObjectLike,
    RegistryKey as LuaRegistryKey, Result as LuaResult, StdLib as LuaStdLib, Table as LuaTable,
    TablePairs as LuaTablePairs, TableSequence as LuaTableSequence, Thread as LuaThread,
    ThreadStatus as LuaThreadStatus, UserData as LuaUserData, UserDataFields as LuaUserDataFields,
    UserDataMethods as LuaUserDataMethods, UserDataRef as LuaUserDataRef,
    UserDataRefMut as LuaUserDataRefMut, UserDataRegistry as LuaUserDataRegistry,
    Value as LuaValue, Variadic as LuaVariadic, Vector as LuaVector, VmState as LuaVmState,
    WeakLua,
};
#[cfg(feature = "serde")]
pub use crate::{
    DeserializeOptions as LuaDeserializeOptions, LuaSerdeExt,
    SerializableValue as LuaSerializableValue, SerializeOptions as LuaSerializeOptions,
};
