//! Tables, and going through them.

use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;

use luau_vm::Event;
use rustc_hash::FxHashSet;

use crate::handle::{Handle, handle};
use crate::{Error, FromLua, Integer, IntoLua, ObjectLike, Result, Value};

/// A Luau table. The methods named `raw_` ignore metamethods.
#[derive(Clone, PartialEq)]
pub struct Table(pub(crate) Handle);

handle!(Table);

impl Table {
    /// `table[key]`
    #[inline]
    pub fn get<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        ObjectLike::get(self, key)
    }

    /// `table[key] = value`
    #[inline]
    pub fn set(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        ObjectLike::set(self, key, value)
    }

    /// `table[key] ~= nil`
    pub fn contains_key(&self, key: impl IntoLua) -> Result<bool> {
        Ok(!self.get::<Value>(key)?.is_nil())
    }

    /// `#table`
    pub fn len(&self) -> Result<Integer> {
        self.0.with(|lua, stack, position| {
            let Some(function) = stack.metafield(stack.get(position), Event::Len) else {
                return Ok(stack.table(position)?.length() as Integer);
            };
            stack.insert(position, function)?;
            stack.protected_call(1, Some(1))?;
            Ok(Integer::from_stack(lua, position)?)
        })
    }

    /// `table[#table + 1] = value`
    pub fn push(&self, value: impl IntoLua) -> Result<()> {
        self.set(self.len()?.saturating_add(1), value)
    }

    /// Removes the value at `#table`, and gives it.
    pub fn pop<V: FromLua>(&self) -> Result<V> {
        let len = self.len()?;
        let value = if len > 0 {
            self.get(len)?
        } else {
            return self.0.lua()?.unpack(Value::Nil);
        };
        self.set(len, Value::Nil).map(|()| value)
    }

    /// Removes a key. If it is an index from 1 to `#table`, the later values move down.
    pub fn remove(&self, key: impl IntoLua) -> Result<()> {
        let (key, len) = (self.0.lua()?.pack(key)?, self.len()?);
        let Some(index) = key.as_integer().filter(|index| (1..=len).contains(index)) else {
            return self.set(key, Value::Nil);
        };
        for index in index..len {
            // `__len` can give any number.
            self.0.lua()?.charge_fuel(1)?;
            self.set(index, self.get::<Value>(index + 1)?)?;
        }
        self.set(len, Value::Nil)
    }

    /// `table == other`
    pub fn equals(&self, other: &Self) -> Result<bool> {
        self.to_value().equals(&other.to_value())
    }

    /// The value under a key.
    pub fn raw_get<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        self.0.with(|lua, stack, position| {
            key.push_to(lua)?;
            stack.push(stack.table(position)?.get(stack.pop()))?;
            Ok(V::from_stack(lua, position + 1)?)
        })
    }

    /// Stores a value under a key.
    pub fn raw_set(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        self.0.with(|lua, stack, position| {
            key.push_to(lua).and_then(|()| value.push_to(lua))?;
            Ok(stack.raw_set(
                stack.table(position)?,
                stack.get(position + 1),
                stack.get(position + 2),
            )?)
        })
    }

    /// Stores a value at an index.
    pub fn raw_seti(&self, index: usize, value: impl IntoLua) -> Result<()> {
        self.raw_set(index, value)
    }

    /// The length.
    pub fn raw_len(&self) -> usize {
        self.0
            .peek(|_, _, table| Some(table.as_table()?.length()))
            .unwrap_or(0)
    }

    /// Adds a value at the end.
    pub fn raw_push(&self, value: impl IntoLua) -> Result<()> {
        self.raw_set(self.raw_len() + 1, value)
    }

    /// Removes the last value, and gives it.
    pub fn raw_pop<V: FromLua>(&self) -> Result<V> {
        let len = self.raw_len().max(1);
        self.raw_get(len)
            .and_then(|value| self.raw_set(len, Value::Nil).map(|()| value))
    }

    /// Puts a value at an index from 1 to one past the end, and moves those from there on up.
    pub fn raw_insert(&self, index: Integer, value: impl IntoLua) -> Result<()> {
        self.0.with(|lua, stack, position| {
            value.push_to(lua)?;
            let table = stack.table(position)?;
            let len = table.length() as Integer;
            if !(1..=len + 1).contains(&index) {
                return Err(Error::runtime(format_args!(
                    "index {index} is out of bounds for a length of {len}"
                ))
                .into());
            }
            stack.copy_run(table, index, (len + 1 - index) as u32, table, index + 1)?;
            Ok(stack.set_at(table, index, stack.pop())?)
        })
    }

    /// Removes a key. If it is an index of the sequence, the later values move down.
    pub fn raw_remove(&self, key: impl IntoLua) -> Result<()> {
        let (key, len) = (self.0.lua()?.pack(key)?, self.raw_len() as Integer);
        let Some(index) = key.as_integer().filter(|index| (1..=len).contains(index)) else {
            return self.raw_set(key, Value::Nil);
        };
        self.0.with(|_, stack, position| {
            let table = stack.table(position)?;
            stack.copy_run(table, index + 1, (len - index) as u32, table, index)?;
            Ok(stack.set_at(table, len, luau_vm::Value::NIL)?)
        })
    }

    /// Removes everything, and keeps the room.
    pub fn clear(&self) -> Result<()> {
        self.0
            .with(|_, stack, position| Ok(stack.clear(stack.table(position)?)?))
    }

    /// Whether it has no key at all.
    pub fn is_empty(&self) -> bool {
        self.0
            .peek(|_, _, table| table.as_table()?.pairs().next().map(drop))
            .is_none()
    }

    /// The metatable.
    pub fn metatable(&self) -> Option<Self> {
        self.0
            .peek(|lua, stack, table| Some(Self(Handle::new(lua, stack, stack.metatable(table)?))))
    }

    /// Whether it has a metatable.
    pub fn has_metatable(&self) -> bool {
        self.metatable().is_some()
    }

    /// Sets or removes the metatable.
    pub fn set_metatable(&self, metatable: Option<Self>) -> Result<()> {
        self.0.with(|lua, stack, position| {
            metatable.push_to(lua)?;
            Ok(stack.set_metatable(stack.get(position), stack.pop().as_table())?)
        })
    }

    /// Whether it is frozen.
    pub fn is_readonly(&self) -> bool {
        self.0
            .peek(|_, _, table| Some(table.as_table()?.is_readonly()))
            .unwrap_or(false)
    }

    /// Freezes it, or thaws it.
    pub fn set_readonly(&self, is_readonly: bool) {
        self.0.peek(|_, stack, table| {
            table
                .as_table()
                .map(|table| stack.set_readonly(table, is_readonly))
        });
    }

    /// Says whether, as an environment, its present globals and their fields stay as they are. Chunks that are
    /// loaded while they do look them up once, and call built-ins directly.
    pub fn set_safeenv(&self, is_safe: bool) {
        self.0
            .peek(|_, stack, table| table.as_table().map(|table| stack.set_pure(table, is_safe)));
    }

    /// Every pair, in the order of `next`. As there, adding keys meanwhile may skip or repeat some.
    pub fn pairs<K: FromLua, V: FromLua>(&self) -> TablePairs<'_, K, V> {
        TablePairs {
            table: self,
            position: Some(0),
            types: PhantomData,
        }
    }

    /// Calls `visit` with every pair.
    pub fn for_each<K: FromLua, V: FromLua>(
        &self,
        mut visit: impl FnMut(K, V) -> Result<()>,
    ) -> Result<()> {
        self.pairs()
            .try_for_each(|pair| pair.and_then(|(key, value)| visit(key, value)))
    }

    /// Calls `visit` with each of the [`sequence_values`](Self::sequence_values).
    pub fn for_each_value<V: FromLua>(&self, mut visit: impl FnMut(V) -> Result<()>) -> Result<()> {
        self.sequence_values().try_for_each(|value| visit(value?))
    }

    /// The values from key 1 up to the first `nil`.
    pub fn sequence_values<V: FromLua>(&self) -> TableSequence<'_, V> {
        TableSequence {
            table: self,
            index: Some(1),
            types: PhantomData,
        }
    }
}

/// Whether its sequence is these values.
impl<T: IntoLua + Clone> PartialEq<[T]> for Table {
    fn eq(&self, values: &[T]) -> bool {
        let is_same = |(own, value): (Result<Value>, &T)| {
            let value = self.0.lua().and_then(|lua| lua.pack(value.clone()));
            matches!((own, value), (Ok(own), Ok(value)) if own == value)
        };
        self.sequence_values::<bool>().count() == values.len()
            && self.sequence_values().zip(values).all(is_same)
    }
}

impl<T: IntoLua + Clone> PartialEq<&[T]> for Table {
    fn eq(&self, values: &&[T]) -> bool {
        *self == **values
    }
}

impl<T: IntoLua + Clone, const N: usize> PartialEq<[T; N]> for Table {
    fn eq(&self, values: &[T; N]) -> bool {
        *self == values[..]
    }
}

/// `{:#?}` shows the contents.
impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match f.alternate() {
            true => Contents {
                value: self.to_value(),
                depth: 0,
                shown: &RefCell::default(),
            }
            .fmt(f),
            false => write!(f, "Table({:p})", self.to_pointer()),
        }
    }
}

/// Shows a value, and each table in it once.
struct Contents<'s> {
    value: Value,
    depth: usize,
    shown: &'s RefCell<FxHashSet<usize>>,
}

impl fmt::Debug for Contents<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const DEEPEST: usize = 32;
        let inner = |value| Self {
            value,
            depth: self.depth + 1,
            ..*self
        };
        match &self.value {
            Value::Table(table)
                if self.depth < DEEPEST && self.shown.borrow_mut().insert(table.0.address()) =>
            {
                let pairs = table.pairs().flatten();
                f.debug_map()
                    .entries(pairs.map(|(key, value)| (inner(key), inner(value))))
                    .finish()
            }
            Value::String(text) => write!(f, "{text:?}"),
            value
                if value.to_pointer().is_null()
                    && let Ok(text) = value.to_string() =>
            {
                f.write_str(&text)
            }
            value => write!(f, "{}: {:#x}", value.type_name(), value.to_pointer().addr()),
        }
    }
}

/// What [`Table::pairs`] gives.
pub struct TablePairs<'t, K, V> {
    table: &'t Table,
    position: Option<u32>,
    types: PhantomData<fn() -> (K, V)>,
}

impl<K: FromLua, V: FromLua> Iterator for TablePairs<'_, K, V> {
    type Item = Result<(K, V)>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut next = self.position.take()?;
        let pair = self.table.0.with(|lua, stack, position| {
            let Some((key, value)) = stack.table(position)?.next_pair(&mut next) else {
                return Ok(None);
            };
            self.position = Some(next);
            stack.push(key).and(stack.push(value))?;
            Ok(Some((
                K::from_stack(lua, position + 1)?,
                V::from_stack(lua, position + 2)?,
            )))
        });
        pair.transpose()
    }
}

/// What [`Table::sequence_values`] gives.
pub struct TableSequence<'t, V> {
    table: &'t Table,
    index: Option<Integer>,
    types: PhantomData<fn() -> V>,
}

impl<V: FromLua> Iterator for TableSequence<'_, V> {
    type Item = Result<V>;

    fn next(&mut self) -> Option<Self::Item> {
        let index = self.index.take()?;
        let value = self.table.0.with(|lua, stack, position| {
            stack.push(stack.table(position)?.at(index))?;
            self.index = (!stack.get(position + 1).is_nil()).then_some(index + 1);
            Ok(Option::<V>::from_stack(lua, position + 1)?)
        });
        value.transpose()
    }
}
