//! A compiled chunk in memory.

use crate::{ImportPath, Instructions, TypeInfo};

/// A compiled chunk. Nothing about it is checked until [`verify`](crate::verify()) has run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Module {
    /// The strings of all functions.
    pub strings: StringTable,
    /// The functions, each after those that it contains.
    pub functions: Vec<Function>,
    /// The index of the function that is the chunk itself.
    pub main: u32,
    /// The names of host userdata types, by the index in [`TypeTag::host`](crate::TypeTag::host).
    pub userdata_types: Vec<(u8, StringId)>,
}

/// One function. Positions in its code count words.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Function {
    /// The number of registers, parameters included.
    pub max_stack_size: u8,
    /// The number of fixed parameters.
    pub num_params: u8,
    /// The number of upvalues.
    pub num_upvalues: u8,
    /// Whether it takes `...`.
    pub is_vararg: bool,
    /// Hints from the compiler.
    pub flags: FunctionFlags,
    /// The instructions.
    pub code: Vec<u32>,
    /// The constants.
    pub constants: Vec<Constant>,
    /// What `NewClosure` can name, as indices into [`Module::functions`].
    pub children: Vec<u32>,
    /// The line on which the function starts.
    pub line_defined: u32,
    /// Its name, from debug level 1.
    pub name: Option<StringId>,
    /// The line of each word of `code`, from debug level 1. Otherwise empty.
    pub lines: Vec<u32>,
    /// Its local variables, from debug level 2.
    pub locals: Vec<LocalVariable>,
    /// The name of each upvalue, from debug level 2. Otherwise empty.
    pub upvalue_names: Vec<Option<StringId>>,
    /// What annotations say about its registers. Hints, never to be trusted.
    pub types: TypeInfo,
}

impl Function {
    /// The instructions with their positions.
    pub fn instructions(&self) -> Instructions<'_> {
        Instructions::new(&self.code)
    }
}

/// Hints about a function, as a set of bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FunctionFlags(pub u8);

impl FunctionFlags {
    /// On the main function: the chunk has a `--!native` comment.
    pub const NATIVE_MODULE: Self = Self(1);
    /// The function is not worth compiling to native code.
    pub const NATIVE_COLD: Self = Self(1 << 1);
    /// The function has the `@native` attribute. On the main function: some function has.
    pub const NATIVE_FUNCTION: Self = Self(1 << 2);
    /// The function may be inlined at run time.
    pub const INLINABLE: Self = Self(1 << 3);
    /// On the main function: the chunk returns its table of exports.
    pub const USES_EXPORT: Self = Self(1 << 4);

    /// Whether all of `flags` are set.
    pub const fn contains(self, flags: Self) -> bool {
        self.0 & flags.0 == flags.0
    }

    /// Sets `flags`.
    pub const fn insert(&mut self, flags: Self) {
        self.0 |= flags.0;
    }
}

/// An entry of a function's constant table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constant {
    /// `nil`
    Nil,
    /// `true` or `false`
    Boolean(bool),
    /// A number.
    Number(f64),
    /// A 64-bit integer.
    Integer(i64),
    /// A vector. A VM with three components ignores the fourth.
    Vector([f32; 4]),
    /// A string.
    String(StringId),
    /// The value of a global path, which may be looked up ahead in a sandboxed environment.
    Import(ImportPath),
    /// The template of a `DupTable`. It is a table made with room for as many nodes as there are
    /// fields, into which these are inserted in order. Only after that are the fields whose last
    /// value is nil cleared.
    Table(Box<[TemplateField]>),
    /// The shared closure of a `DupClosure`, as an index into [`Module::functions`].
    Closure(u32),
}

/// A field of a table template.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TemplateField {
    /// The index of the key among the constants.
    pub key: u32,
    /// The index of the value among the constants. Without one, the field holds the number 0 until
    /// the code stores to it.
    pub value: Option<u32>,
}

/// A named local variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocalVariable {
    /// Its name.
    pub name: Option<StringId>,
    /// The first word at which it is live.
    pub start_pc: u32,
    /// The first word at which it is no longer live.
    pub end_pc: u32,
    /// The register that holds it.
    pub register: u8,
}

/// A position in a [`StringTable`], from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StringId(pub u32);

/// A list of byte strings in one allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StringTable {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl StringTable {
    /// Appends a string, whether or not it is there already.
    pub fn push(&mut self, string: &[u8]) -> StringId {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
        StringId(self.ends.len() as u32 - 1)
    }

    /// The string with this id.
    #[inline]
    pub fn get(&self, id: StringId) -> Option<&[u8]> {
        let index = id.0 as usize;
        let end = *self.ends.get(index)?;
        let start = index
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        Some(&self.bytes[start..end])
    }

    /// The number of strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there are no strings.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The strings in the order of their ids.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        let mut start = 0;
        self.ends
            .iter()
            .map(move |&end| &self.bytes[std::mem::replace(&mut start, end)..end])
    }
}

impl std::ops::Index<StringId> for StringTable {
    type Output = [u8];

    /// Panics if there is no such string, which a verified module rules out.
    #[inline]
    fn index(&self, id: StringId) -> &[u8] {
        self.get(id).expect("a string id of this table")
    }
}
