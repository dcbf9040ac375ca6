//! Creating objects, loading chunks, and metatables and environments.

use std::any::{Any, TypeId};

use luau_bytecode::Module;

use crate::value::Raw;
use crate::{
    Buffer, Event, Function, HostFunction, Result, Stack, Str, Table, Userdata, Value, table,
};

impl<'v> Stack<'v> {
    /// Creates a string.
    #[inline]
    pub fn create_string(&self, bytes: impl AsRef<[u8]>) -> Result<Str<'_, 'v>> {
        let bytes = bytes.as_ref();
        self.vm().intern(bytes).map(Str::new)
    }

    /// An empty vector in which to build a string. It usually has room already.
    #[inline]
    #[doc(hidden)]
    pub fn begin_string(&self) -> Vec<u8> {
        let mut bytes = std::mem::take(&mut self.vm().scratch);
        bytes.clear();
        bytes
    }

    /// Makes room for more of a string that is being built, unless it would be too large for the VM.
    #[inline]
    #[doc(hidden)]
    pub fn reserve_string(&self, bytes: &mut Vec<u8>, more: usize) -> Result<()> {
        if bytes.capacity() - bytes.len() >= more {
            Ok(())
        } else {
            self.grow_string(bytes, more)
        }
    }

    #[cold]
    fn grow_string(&self, bytes: &mut Vec<u8>, more: usize) -> Result<()> {
        let len = bytes.len().saturating_add(more);
        if len > crate::object::LONGEST {
            return Err(self.vm().too_big());
        }
        let has_room = self.vm().heap.admit(len).is_ok() && bytes.try_reserve(more).is_ok();
        if has_room {
            Ok(())
        } else {
            Err(self.out_of_memory())
        }
    }

    /// Creates the string that was built, and keeps the vector for the next one.
    #[inline]
    #[doc(hidden)]
    pub fn finish_string(&self, bytes: Vec<u8>) -> Result<Str<'_, 'v>> {
        let string = self.create_string(&bytes);
        if bytes.capacity() <= 64 << 10 {
            self.vm().scratch = bytes;
        }
        string
    }

    /// Creates a table with room for an array and for other keys.
    #[inline]
    pub fn create_table(&self, array_size: usize, hash_size: usize) -> Result<Table<'_, 'v>> {
        self.vm().new_table(array_size, hash_size).map(Table::new)
    }

    /// Creates a buffer of zeros.
    pub fn create_buffer(&self, len: usize) -> Result<Buffer<'_, 'v>> {
        self.vm().new_buffer(len).map(Buffer::new)
    }

    /// Gives a value to the VM, which drops it soon after scripts have lost it.
    #[inline]
    pub fn create_userdata<T: Any>(&self, data: T) -> Result<Userdata<'_, 'v>> {
        self.vm().new_userdata(data).map(Userdata::new)
    }

    /// Creates an empty userdata for a script, whose metatable cannot change what `typeof` says.
    #[doc(hidden)]
    pub fn create_proxy(&self) -> Result<Userdata<'_, 'v>> {
        let mut proxy = self.create_userdata(())?;
        proxy.0.is_proxy = true;
        Ok(proxy)
    }

    /// Creates a function. Its name, unless empty, appears in errors.
    pub fn create_function(
        &self,
        name: &str,
        function: HostFunction,
        upvalues: &[Value<'_, 'v>],
    ) -> Result<Function<'_, 'v>> {
        // SAFETY: a value is a transparent wrapper.
        let upvalues =
            unsafe { std::slice::from_raw_parts(upvalues.as_ptr().cast::<Raw>(), upvalues.len()) };
        self.vm()
            .new_host_closure(function, name, upvalues)
            .map(|host| Function::new(host.cast()))
    }

    /// Another function with the same code and upvalues, whose environment is the running thread's globals.
    pub fn clone_function(&self, function: Function<'_, 'v>) -> Result<Function<'_, 'v>> {
        let (mut vm, old) = (self.vm(), function.0);
        let upvalues = old.captured().slice(old.upvalue_count as usize);
        let new = match (old.proto, old.as_host()) {
            (Some(mut proto), _) => {
                proto.closures = 2;
                vm.new_closure(proto, old.env)?
            }
            (_, host) => {
                let host = host.unwrap_or(old.cast());
                vm.new_host_closure(
                    host.function,
                    &host.name.map(|name| name.lossy()).unwrap_or_default(),
                    upvalues,
                )?
                .cast()
            }
        };
        new.captured().copy_from(old.captured(), upvalues.len());
        vm.set_env(new, self.globals().0);
        Ok(Function::new(new))
    }

    /// Verifies a module, and makes a function of it. A name that starts with `@` is a file's, one that starts
    /// with `=` is shown as it is, and any other is taken for the source.
    pub fn load(
        &self,
        module: &Module,
        name: impl AsRef<[u8]>,
        env: Table<'_, 'v>,
    ) -> Result<Function<'_, 'v>> {
        let name = name.as_ref();
        if let Err(error) = luau_bytecode::verify(module) {
            return Err(self
                .vm()
                .raise_text(&[&Self::short_name(name), format!(": {error}").as_bytes()].concat()));
        }
        self.vm().load(module, name, env.0).map(Function::new)
    }

    /// The running thread's globals.
    pub fn globals(&self) -> Table<'_, 'v> {
        Table::new(self.vm().thread.globals)
    }

    /// A table that scripts cannot reach.
    pub fn registry(&self) -> Table<'_, 'v> {
        Table::new(self.vm().registry)
    }

    /// The VM's one value of a type, which is made when first asked for.
    pub fn extension<T: Any + Default>(&self) -> &T {
        let find = || {
            self.vm()
                .extensions
                .iter()
                .position(|entry| entry.0 == TypeId::of::<T>())
        };
        let index = find().unwrap_or_else(|| {
            let entry: (_, Box<dyn Any>) = (TypeId::of::<T>(), Box::new(T::default()));
            self.vm().extensions.push(entry);
            self.vm().extensions.len() - 1
        });
        // SAFETY: the box holds a `T`, and stays as long as the VM.
        unsafe { &*std::ptr::from_ref(&*self.vm().extensions[index].1).cast::<T>() }
    }

    /// The metatable of a value, or of its type.
    #[inline]
    pub fn metatable(&self, value: Value<'_, 'v>) -> Option<Table<'_, 'v>> {
        self.vm().metatable_of(value.0).map(Table::new)
    }

    /// A field of that metatable, unless it is nil.
    #[inline]
    pub fn metafield(&self, value: Value<'_, 'v>, event: Event) -> Option<Value<'_, 'v>> {
        self.vm().metamethod(value.0, event).map(Value::new)
    }

    /// Sets the metatable of a table or a userdata, or else of the value's whole type.
    #[inline]
    pub fn set_metatable<'a>(
        &'a self,
        value: impl Into<Value<'a, 'v>>,
        metatable: Option<Table<'_, 'v>>,
    ) -> Result<()> {
        let value = value.into();
        value
            .as_table()
            .map_or(Ok(()), |table| self.vm().check_writable(table.0))?;
        self.vm()
            .set_metatable(value.0, metatable.map(|table| table.0));
        Ok(())
    }

    /// What `typeof` gives.
    pub fn type_name(&self, value: Value<'_, 'v>) -> Str<'_, 'v> {
        Str::new(self.vm().type_name(value.0))
    }

    /// In a `__namecall` metamethod, the name of the method.
    pub fn method_name(&self) -> Option<Str<'_, 'v>> {
        self.vm().method_name.map(Str::new)
    }

    /// Sets a function's environment.
    pub fn set_environment(&self, function: Function<'_, 'v>, env: Table<'_, 'v>) {
        self.vm().set_env(function.0, env.0);
    }

    /// Says whether the globals that an environment has now, and their fields, stay as they are. Chunks that
    /// are loaded while they do look them up once, and call built-ins directly.
    pub fn set_pure(&self, mut env: Table<'_, 'v>, is_pure: bool) {
        match is_pure {
            true => env.0.flags |= table::Table::PURE,
            false => self.vm().taint_env(env.0),
        }
    }
}
