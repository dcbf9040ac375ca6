//! A VM as its host holds it.

mod app_data;
mod create;
mod options;
mod registry;
mod resources;

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::{Rc, Weak};

pub use app_data::{AppDataRef, AppDataRefMut};
use luau_vm::internal::Address;
use luau_vm::{Stack, Vm};
pub use options::{LuaOptions, StdLib};
pub use registry::RegistryKey;
pub use resources::{GcIncParams, GcMode, VmState};
use rustc_hash::FxHashMap;

use crate::handle::Handle;
use crate::thrown::Fault;
use crate::{
    Compiler, FileSystem, FromLua, FromLuaMulti, Function, IntoLua, IntoLuaMulti, MultiValue,
    Result, Table, Value, modules, source,
};

/// A Luau VM. Clones are the same VM, which lives until the last of them is dropped.
///
/// A callback that holds a clone keeps its own VM alive for ever: use the `&Lua` that it is given, or a [`WeakLua`].
#[derive(Clone)]
pub struct Lua(
    pub(crate) Rc<Inner>,
    /// That of the inner VM. A callback gets it in a register, and so does not wait for a chain of loads.
    pub(crate) Address,
);

/// A way to a VM that does not keep it alive.
#[derive(Clone)]
pub struct WeakLua(Weak<Inner>);

pub(crate) struct Inner {
    vm: Vm,
    app_data: app_data::AppData,
    pub(crate) classes: RefCell<FxHashMap<TypeId, crate::userdata::Class>>,
    /// While it is sandboxed, the frozen globals.
    shared: RefCell<Option<Table>>,
    /// Whether the host waits for a thread that it has resumed.
    pub(crate) is_resuming: Cell<bool>,
    /// While there is an interrupt callback, when that was last called.
    last_interrupt: Cell<Option<std::time::Instant>>,
    #[cfg(feature = "serde")]
    pub(crate) array_metatable: std::cell::OnceCell<Table>,
    #[cfg(feature = "async")]
    pub(crate) exchange: crate::future::Exchange,
}

impl Lua {
    /// Creates a VM with every standard library. None of them reaches files, the network or other processes.
    ///
    /// # Panics
    /// If the system cannot give it its first hundred kilobytes.
    pub fn new() -> Self {
        Self::new_with(StdLib::ALL, LuaOptions::default()).expect("not enough memory for a VM")
    }

    /// Creates a VM with the global functions and some of the libraries.
    pub fn new_with(libraries: StdLib, options: LuaOptions) -> Result<Self> {
        let lua = Self::owning(Rc::new(Inner {
            vm: if options.is_stressed {
                Vm::stressed()
            } else {
                Vm::new()
            },
            app_data: Default::default(),
            classes: Default::default(),
            shared: Default::default(),
            is_resuming: Cell::new(false),
            last_interrupt: Cell::new(None),
            #[cfg(feature = "serde")]
            array_metatable: Default::default(),
            #[cfg(feature = "async")]
            exchange: Default::default(),
        }));
        luau_vm::internal::set_owner(&lua.stack(), Rc::as_ptr(&lua.0).cast());
        lua.enter(|stack| {
            luau_stdlib::open(stack, &[luau_stdlib::Library::Base])?;
            let loadstring = stack.create_function("loadstring", source::loadstring, &[])?;
            let collect =
                stack.create_function("collectgarbage", resources::collectgarbage, &[])?;
            [loadstring, collect, modules::create_closed_require(stack)?]
                .into_iter()
                .try_for_each(|function| {
                    Ok(stack.raw_set(stack.globals(), function.name(), function)?)
                })
        })?;
        #[cfg(feature = "serde")]
        crate::serde::prepare(&lua)?;
        #[cfg(feature = "jit")]
        lua.enable_jit(true);
        lua.load_std_libs(libraries).map(|()| lua)
    }

    /// Adds standard libraries to the globals.
    pub fn load_std_libs(&self, libraries: StdLib) -> Result<()> {
        self.enter(|stack| Ok(luau_stdlib::open(stack, &libraries.list())?))
    }

    /// The globals of the running thread.
    pub fn globals(&self) -> Table {
        let stack = self.stack();
        Table(Handle::new(self, &stack, stack.globals()))
    }

    /// Gives the chunks that are loaded from now on other globals.
    pub fn set_globals(&self, globals: Table) -> Result<()> {
        self.enter(|stack| {
            stack.push(globals.0.view(stack)?)?;
            stack.set_globals(None, stack.table(stack.len())?);
            Ok(())
        })
    }

    /// Freezes the globals and the libraries, and puts new globals over them. Or undoes that, and drops what was
    /// set since.
    ///
    /// Sandboxed chunks are faster: they look up globals such as `math.floor` once, when they are loaded. So
    /// give them the host's globals first.
    pub fn sandbox(&self, enabled: bool) -> Result<()> {
        let shared = self.0.shared.borrow().clone();
        match (shared, enabled) {
            (None, true) => {
                let shared = self.globals();
                self.enter(|stack| {
                    luau_stdlib::set_frozen(stack, true)?;
                    stack.set_globals(
                        None,
                        luau_stdlib::sandboxed_globals(stack, stack.globals())?,
                    );
                    Ok(())
                })?;
                self.0.shared.replace(Some(shared));
            }
            (Some(shared), false) => {
                self.globals().set_safeenv(false);
                self.set_globals(shared)?;
                self.0.shared.take();
                self.enter(|stack| Ok(luau_stdlib::set_frozen(stack, false)?))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Sets how chunks and modules are compiled from now on.
    pub fn set_compiler(&self, compiler: Compiler) {
        source::set_compiler_options(&self.stack(), compiler.0);
    }

    /// Switches native code on, as it starts, or off. Nothing changes on a processor that has none, or when this
    /// is called from native code.
    #[cfg(feature = "jit")]
    pub fn enable_jit(&self, enabled: bool) {
        match enabled {
            true => luau_codegen::enable(&mut self.stack(), luau_codegen::Options::default()),
            false => luau_codegen::disable(&mut self.stack()),
        };
    }

    /// Sends what `print` writes somewhere else than to standard output.
    pub fn set_output(&self, output: impl std::io::Write + 'static) {
        luau_stdlib::set_output(&self.stack(), output);
    }

    /// Makes `require(name)` give a value. The name starts with `@`, and its case does not matter.
    pub fn register_module(&self, name: &str, value: impl IntoLua) -> Result<()> {
        if !name.starts_with('@') {
            return Err(crate::Error::runtime(format_args!(
                "the name of a module must start with '@', unlike '{name}'"
            )));
        }
        let registered = match self.named_registry_value::<Option<Table>>(modules::REGISTERED)? {
            Some(registered) => registered,
            None => self.create_table()?,
        };
        registered.raw_set(name.to_ascii_lowercase(), value)?;
        self.set_named_registry_value(modules::REGISTERED, registered)
    }

    /// Undoes [`register_module`](Self::register_module).
    pub fn unload_module(&self, name: &str) -> Result<()> {
        self.register_module(name, Value::Nil)
    }

    /// Creates a `require` that reads modules and their configuration from `files`. The global one reads no
    /// files until it is replaced with such a one. Paths start from the calling chunk if that has a name such as
    /// `@main.luau`, and otherwise from the current folder of `files`.
    pub fn create_require_function(&self, files: impl FileSystem + 'static) -> Result<Function> {
        let shared = self.shared_globals();
        self.enter(|stack| {
            stack.push(shared.0.view(stack)?)?;
            Ok(Function(Handle::new(
                self,
                stack,
                modules::create_require(stack, files, stack.table(stack.len())?)?,
            )))
        })
    }

    /// The calls in progress from a level outwards, one a line after the message. The caller of a callback is at 1.
    pub fn traceback(&self, message: Option<&str>, level: usize) -> Result<crate::LuaString> {
        let message = message
            .map(|message| format!("{message}\n"))
            .unwrap_or_default();
        self.create_string([message.into_bytes(), self.stack().traceback(None, level)].concat())
    }

    /// Converts to a Luau value.
    pub fn pack(&self, value: impl IntoLua) -> Result<Value> {
        value.into_lua(self)
    }

    /// Converts from a Luau value.
    pub fn unpack<T: FromLua>(&self, value: Value) -> Result<T> {
        T::from_lua(value, self)
    }

    /// Converts between Rust types through a Luau value.
    pub fn convert<T: FromLua>(&self, value: impl IntoLua) -> Result<T> {
        self.unpack(self.pack(value)?)
    }

    /// The string that a value is, or that a number is written as.
    pub fn coerce_string(&self, value: Value) -> Result<Option<crate::LuaString>> {
        let is_text = value.is_string() || value.as_f64().is_some();
        is_text.then(|| self.unpack(value)).transpose()
    }

    /// The number that a value is, or that a string spells.
    pub fn coerce_number(&self, value: Value) -> Result<Option<crate::Number>> {
        Ok(self.unpack(value).ok())
    }

    /// The same, if that is whole.
    pub fn coerce_integer(&self, value: Value) -> Result<Option<crate::Integer>> {
        let spelt = || luau_vm::number::to_exact(self.unpack(value.clone()).ok()?);
        Ok(value.as_i64().or_else(spelt))
    }

    /// Converts to a list of Luau values.
    pub fn pack_multi(&self, values: impl IntoLuaMulti) -> Result<MultiValue> {
        values.into_lua_multi(self)
    }

    /// Converts from a list of Luau values.
    pub fn unpack_multi<T: FromLuaMulti>(&self, values: MultiValue) -> Result<T> {
        T::from_lua_multi(values, self)
    }

    /// A way to this VM that does not keep it alive.
    #[inline]
    pub fn weak(&self) -> WeakLua {
        WeakLua(Rc::downgrade(&self.0))
    }

    #[inline(always)]
    fn owning(inner: Rc<Inner>) -> Self {
        let address = Address::of(&inner.vm);
        Self(inner, address)
    }

    /// The globals that all scripts see.
    pub(crate) fn shared_globals(&self) -> Table {
        self.0
            .shared
            .borrow()
            .clone()
            .unwrap_or_else(|| self.globals())
    }

    /// The stack of the running callback.
    ///
    /// The host's own code can reach the VM too, and collect. So this crate keeps no view across a conversion, a
    /// callback or a destructor, unless its value is on the stack or pinned.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn stack(&self) -> Stack<'_> {
        // SAFETY: this keeps the VM alive, the rule above holds, and the VM runs the host's code only in frames of the host.
        unsafe { luau_vm::internal::stack(self.1) }
    }

    /// Runs one operation, and leaves the stack as it was.
    #[inline(always)]
    pub(crate) fn enter<T>(
        &self,
        code: impl FnOnce(&mut Stack<'_>) -> Result<T, Fault>,
    ) -> Result<T> {
        struct Restore<'l>(&'l Lua, usize);

        impl Drop for Restore<'_> {
            #[inline(always)]
            fn drop(&mut self) {
                self.0.stack().truncate(self.1);
            }
        }

        let mut stack = self.stack();
        luau_vm::internal::enter(&stack);
        stack.collect_if_due();
        let _restore = Restore(self, stack.len());
        code(&mut stack).map_err(|fault| self.take(fault))
    }
}

impl WeakLua {
    /// The VM.
    ///
    /// # Panics
    /// If it has been dropped.
    pub fn upgrade(&self) -> Lua {
        self.try_upgrade().expect("the Lua state has been dropped")
    }

    /// The VM, unless it has been dropped.
    #[inline]
    pub fn try_upgrade(&self) -> Option<Lua> {
        self.0.upgrade().map(Lua::owning)
    }
}

impl PartialEq for WeakLua {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl Eq for WeakLua {}

impl Default for Lua {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Lua {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lua({:p})", self.0)
    }
}

impl fmt::Debug for WeakLua {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "WeakLua({:p})", self.0.as_ptr())
    }
}
