//! Values that the host keeps out of the reach of scripts, under keys or names.

use crate::handle::Handle;
use crate::{Error, FromLua, IntoLua, Lua, Result, Table, Value};

/// Keeps a value until it is dropped. Handles do that too, and are simpler to use.
pub struct RegistryKey(Handle);

impl Lua {
    /// Keeps a value.
    pub fn create_registry_value(&self, value: impl IntoLua) -> Result<RegistryKey> {
        self.enter(|stack| {
            value.push_to(self)?;
            Ok(RegistryKey(Handle::new(self, stack, stack.pop())))
        })
    }

    /// The value of a key.
    pub fn registry_value<T: FromLua>(&self, key: &RegistryKey) -> Result<T> {
        self.convert(key)
    }

    /// Gives a key another value.
    pub fn replace_registry_value(&self, key: &mut RegistryKey, value: impl IntoLua) -> Result<()> {
        self.pack(&*key)?;
        *key = self.create_registry_value(value)?;
        Ok(())
    }

    /// Drops a key.
    pub fn remove_registry_value(&self, key: RegistryKey) -> Result<()> {
        self.pack(&key).map(drop)
    }

    /// Whether a key is one of this VM's.
    pub fn owns_registry_value(&self, key: &RegistryKey) -> bool {
        key.0.view(&self.stack()).is_ok()
    }

    /// Keeps a value under a name. Those that start with `_` and a capital are this crate's.
    pub fn set_named_registry_value(&self, name: &str, value: impl IntoLua) -> Result<()> {
        self.registry().raw_set(name, value)
    }

    /// The value under a name.
    pub fn named_registry_value<T: FromLua>(&self, name: &str) -> Result<T> {
        self.registry().raw_get(name)
    }

    /// Drops the value under a name.
    pub fn unset_named_registry_value(&self, name: &str) -> Result<()> {
        self.set_named_registry_value(name, Value::Nil)
    }

    fn registry(&self) -> Table {
        let stack = self.stack();
        Table(Handle::new(self, &stack, stack.registry()))
    }
}

impl IntoLua for &RegistryKey {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        let stack = lua.stack();
        Ok(lua.own(
            &stack,
            self.0
                .view(&stack)
                .map_err(|_| Error::MismatchedRegistryKey)?,
        ))
    }
}

impl IntoLua for RegistryKey {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        lua.pack(&self)
    }
}

impl FromLua for RegistryKey {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        lua.create_registry_value(value)
    }
}

impl std::fmt::Debug for RegistryKey {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RegistryKey").finish_non_exhaustive()
    }
}
