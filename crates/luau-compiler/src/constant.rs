//! Values that are known at compile time.

use std::borrow::Cow;

use luau_ast::{Ast, Name};
use luau_bytecode::{StringId, StringTable};
use rustc_hash::FxHashMap;

/// Equality is that of scripts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Nil,
    Boolean(bool),
    Number(f64),
    Integer(i64),
    Vector([f32; 3]),
    String(Text),
}

impl Value {
    pub(crate) fn is_truthy(self) -> bool {
        !matches!(self, Self::Nil | Self::Boolean(false))
    }

    pub(crate) fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }
}

/// An interned string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Text(u32);

/// Every string that was seen. Only those that the code uses go into the module.
pub(crate) struct Texts<'a> {
    ast: &'a Ast,
    ids: FxHashMap<Cow<'a, [u8]>, Text>,
    entries: Vec<(Cow<'a, [u8]>, Option<StringId>)>,
    of_names: Vec<Option<Text>>,
    pub(crate) table: StringTable,
}

impl<'a> Texts<'a> {
    pub(crate) fn new(ast: &'a Ast) -> Self {
        Self {
            ast,
            ids: FxHashMap::default(),
            entries: Vec::new(),
            of_names: vec![None; ast.names().len()],
            table: StringTable::default(),
        }
    }

    pub(crate) fn intern(&mut self, bytes: impl Into<Cow<'a, [u8]>>) -> Text {
        *self.ids.entry(bytes.into()).or_insert_with_key(|bytes| {
            self.entries.push((bytes.clone(), None));
            Text(self.entries.len() as u32 - 1)
        })
    }

    pub(crate) fn of_name(&mut self, name: Name) -> Text {
        let known = self.of_names[name.index()];
        let text = known.unwrap_or_else(|| self.intern(self.ast[name].as_bytes()));
        self.of_names[name.index()] = Some(text);
        text
    }

    pub(crate) fn bytes(&self, text: Text) -> &[u8] {
        &self.entries[text.0 as usize].0
    }

    pub(crate) fn stored(&mut self, text: Text) -> StringId {
        let (bytes, id) = &mut self.entries[text.0 as usize];
        *id.get_or_insert_with(|| self.table.push(bytes))
    }
}
