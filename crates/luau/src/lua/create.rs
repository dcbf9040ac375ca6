//! Creating values.

use crate::callback;
use crate::handle::Handle;
use crate::{
    Buffer, FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, LuaString, Result, Table, Thread,
};

impl Lua {
    /// Creates a string, which may be any bytes.
    pub fn create_string(&self, bytes: impl AsRef<[u8]>) -> Result<LuaString> {
        let bytes = bytes.as_ref();
        self.enter(|stack| {
            Ok(LuaString(Handle::new(
                self,
                stack,
                stack.create_string(bytes)?,
            )))
        })
    }

    /// Creates a buffer with these bytes.
    pub fn create_buffer(&self, bytes: impl AsRef<[u8]>) -> Result<Buffer> {
        let buffer = self.create_buffer_with_capacity(bytes.as_ref().len())?;
        buffer.write_bytes(0, bytes.as_ref()).map(|()| buffer)
    }

    /// Creates a buffer of so many zeros.
    pub fn create_buffer_with_capacity(&self, len: usize) -> Result<Buffer> {
        self.enter(|stack| Ok(Buffer(Handle::new(self, stack, stack.create_buffer(len)?))))
    }

    /// Creates an empty table.
    pub fn create_table(&self) -> Result<Table> {
        self.create_table_with_capacity(0, 0)
    }

    /// Creates a table with room for a sequence and for other keys.
    pub fn create_table_with_capacity(&self, array_size: usize, hash_size: usize) -> Result<Table> {
        self.enter(|stack| {
            Ok(Table(Handle::new(
                self,
                stack,
                stack.create_table(array_size, hash_size)?,
            )))
        })
    }

    /// Creates a table of these pairs.
    pub fn create_table_from<K: IntoLua, V: IntoLua>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Table> {
        let mut pairs = pairs.into_iter();
        let table = self.create_table_with_capacity(0, pairs.size_hint().0)?;
        pairs
            .try_for_each(|(key, value)| table.raw_set(key, value))
            .map(|()| table)
    }

    /// Creates a table of these values, from key 1 on.
    pub fn create_sequence_from<T: IntoLua>(
        &self,
        values: impl IntoIterator<Item = T>,
    ) -> Result<Table> {
        let values = values.into_iter();
        let table = self.create_table_with_capacity(values.size_hint().0, 0)?;
        table.0.with(|lua, stack, position| {
            (1..).zip(values).try_for_each(|(index, value)| {
                value.push_to(lua)?;
                Ok(stack.set_at(stack.table(position)?, index, stack.pop())?)
            })
        })?;
        Ok(table)
    }

    /// Creates a function that calls Rust.
    ///
    /// Its error reaches scripts as a value that `tostring` turns into the message, and comes back out as the same
    /// error. If it panics, no script can catch that, and the panic goes on in the host.
    ///
    /// It may not borrow, since a script can keep it; [`scope`](Self::scope) lifts that.
    ///
    /// ```compile_fail,E0373
    /// let name = String::from("borrowed");
    /// luau::Lua::new().create_function(|_, ()| Ok(name.len()));
    /// ```
    pub fn create_function<F, A, R>(&self, function: F) -> Result<Function>
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        self.create_callback("", callback::wrap(function))
    }

    /// The same for a closure with state. Calling it while it runs is an error.
    pub fn create_function_mut<F, A, R>(&self, function: F) -> Result<Function>
    where
        F: FnMut(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        self.create_callback("", callback::wrap_mut(function))
    }

    /// Creates a coroutine that will run a function.
    pub fn create_thread(&self, function: Function) -> Result<Thread> {
        self.enter(|stack| {
            stack.push(function.0.view(stack)?)?;
            Ok(Thread(Handle::new(
                self,
                stack,
                stack.create_thread(stack.function(stack.len())?)?,
            )))
        })
    }

    /// The running thread, which outside coroutines is the main one.
    pub fn current_thread(&self) -> Thread {
        let stack = self.stack();
        Thread(Handle::new(self, &stack, stack.running_thread()))
    }
}
