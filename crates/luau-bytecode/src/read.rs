//! Reading upstream's file format.
//!
//! Every count is checked against the bytes that remain before anything is allocated for it, so
//! the memory used is proportional to the input.

use std::fmt;

use crate::{
    Constant, Function, FunctionFlags, ImportPath, LocalVariable, Module, READABLE_VERSIONS,
    StringId, TemplateField, TypeInfo, TypeTag, TypedRange,
};

/// Why some bytes are not a module.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadError {
    /// Upstream's compiler stored an error in place of code. The text is meant to follow the
    /// chunk's name, as in `:1: Incomplete statement`.
    CompileError(String),
    /// The format version is not one of [`READABLE_VERSIONS`].
    Version(u8),
    /// The version of the type hints is unknown.
    TypeVersion(u8),
    /// The module declares a class.
    Classes,
    /// The bytes end too soon.
    Truncated,
    /// The bytes do not follow the format.
    Malformed(&'static str),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CompileError(message) => f.write_str(message),
            Self::Version(version) => {
                let (first, last) = READABLE_VERSIONS.into_inner();
                write!(
                    f,
                    "bytecode version mismatch (expected [{first}..{last}], got {version})"
                )
            }
            Self::TypeVersion(version) => {
                write!(
                    f,
                    "bytecode type version mismatch (expected [1..3], got {version})"
                )
            }
            Self::Classes => f.write_str("bytecode uses classes, which are not supported"),
            Self::Truncated => f.write_str("bytecode is truncated"),
            Self::Malformed(reason) => write!(f, "malformed bytecode: {reason}"),
        }
    }
}

impl std::error::Error for ReadError {}

type Result<T> = std::result::Result<T, ReadError>;

/// The numbers that introduce constants in a file.
pub(crate) mod tag {
    pub const NIL: u8 = 0;
    pub const BOOLEAN: u8 = 1;
    pub const NUMBER: u8 = 2;
    pub const STRING: u8 = 3;
    pub const IMPORT: u8 = 4;
    pub const TABLE: u8 = 5;
    pub const CLOSURE: u8 = 6;
    pub const VECTOR: u8 = 7;
    pub const TABLE_WITH_VALUES: u8 = 8;
    pub const INTEGER: u8 = 9;
    pub const CLASS: u8 = 10;
    pub const DOUBLE_VECTOR: u8 = 11;
}

const CLASSES_VERSION: u8 = 100;

/// No function takes fewer bytes in any version.
const SMALLEST_FUNCTION: usize = 11;

impl Module {
    /// Decodes a bytecode file. Bytes after its end are ignored. The result is not verified.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let mut input = Input(bytes);
        let version = match input.byte()? {
            0 => {
                return Err(ReadError::CompileError(
                    String::from_utf8_lossy(input.0).into(),
                ));
            }
            CLASSES_VERSION => return Err(ReadError::Classes),
            version if READABLE_VERSIONS.contains(&version) => version,
            version => return Err(ReadError::Version(version)),
        };
        let type_version = match version {
            ..=3 => 0,
            _ => match input.byte()? {
                known @ 1..=3 => known,
                unknown => return Err(ReadError::TypeVersion(unknown)),
            },
        };

        let mut module = Self::default();
        for _ in 0..input.count(1)? {
            module.strings.push(input.section()?.0);
        }
        if type_version == 3 {
            while let Some(index) = input.byte()?.checked_sub(1) {
                module.userdata_types.push((index, input.string()?));
            }
        }
        module.functions = input.list(SMALLEST_FUNCTION, |input| match version {
            // From here on a function has its size in front, and may end in data that we skip.
            12.. => input.section()?.function(version, type_version),
            _ => input.function(version, type_version),
        })?;
        module.main = input.varint()?;
        Ok(module)
    }
}

/// The bytes not yet read.
struct Input<'a>(&'a [u8]);

impl<'a> Input<'a> {
    fn function(&mut self, version: u8, type_version: u8) -> Result<Function> {
        let [max_stack_size, num_params, num_upvalues, is_vararg] = self.array()?;
        let mut function = Function {
            max_stack_size,
            num_params,
            num_upvalues,
            is_vararg: is_vararg != 0,
            ..Function::default()
        };
        if version >= 4 {
            function.flags = FunctionFlags(self.byte()?);
            function.types = self.section()?.types(type_version)?;
        }
        let words = self.count(4)?;
        let (code, _) = self.take(words * 4)?.as_chunks();
        function.code = code.iter().copied().map(u32::from_le_bytes).collect();
        function.constants = self.list(1, Self::constant)?;
        function.children = self.list(1, Self::varint)?;
        function.line_defined = self.varint()?;
        function.name = self.optional_string()?;
        if self.byte()? != 0 {
            function.lines = self.lines(words)?;
        }
        if self.byte()? != 0 {
            function.locals = self.list(4, |input| {
                Ok(LocalVariable {
                    name: input.optional_string()?,
                    start_pc: input.varint()?,
                    end_pc: input.varint()?,
                    register: input.byte()?,
                })
            })?;
            function.upvalue_names = self.list(1, Self::optional_string)?;
        }
        if version >= 11 {
            // Upstream's feedback slots: a kind and a position each.
            for _ in 0..self.count(2)? {
                self.byte()?;
                self.varint()?;
            }
        }
        Ok(function)
    }

    fn types(mut self, type_version: u8) -> Result<TypeInfo> {
        let tags = |bytes: &[u8]| bytes.iter().copied().map(TypeTag).collect();
        // A signature opens with the function tag and the number of parameters.
        let parameters = |signature: &[u8]| tags(signature.get(2..).unwrap_or_default());
        let mut types = TypeInfo::default();
        if type_version == 1 || self.0.is_empty() {
            types.parameters = parameters(self.0);
            return Ok(types);
        }
        let (signature, upvalues, registers) = (self.count(1)?, self.count(1)?, self.count(4)?);
        types.parameters = parameters(self.take(signature)?);
        types.upvalues = tags(self.take(upvalues)?);
        for _ in 0..registers {
            let [tag, register] = self.array()?;
            let start_pc = self.varint()?;
            let end_pc = start_pc.wrapping_add(self.varint()?);
            types.registers.push(TypedRange {
                tag: TypeTag(tag),
                register,
                start_pc,
                end_pc,
            });
        }
        Ok(types)
    }

    fn constant(&mut self) -> Result<Constant> {
        Ok(match self.byte()? {
            tag::NIL => Constant::Nil,
            tag::BOOLEAN => Constant::Boolean(self.byte()? != 0),
            tag::NUMBER => Constant::Number(f64::from_le_bytes(self.array()?)),
            tag::STRING => Constant::String(self.string()?),
            tag::IMPORT => Constant::Import(ImportPath(u32::from_le_bytes(self.array()?))),
            kind @ (tag::TABLE | tag::TABLE_WITH_VALUES) => {
                let fields = self.list(1, |input| {
                    let key = input.varint()?;
                    let value = match kind {
                        tag::TABLE => None,
                        _ => u32::try_from(i32::from_le_bytes(input.array()?)).ok(),
                    };
                    Ok(TemplateField { key, value })
                })?;
                Constant::Table(fields.into())
            }
            tag::CLOSURE => Constant::Closure(self.varint()?),
            kind @ (tag::VECTOR | tag::DOUBLE_VECTOR) => {
                let mut components = [0.0; 4];
                for component in &mut components {
                    *component = match kind {
                        tag::VECTOR => f32::from_le_bytes(self.array()?),
                        _ => f64::from_le_bytes(self.array()?) as f32,
                    };
                }
                Constant::Vector(components)
            }
            tag::INTEGER => {
                let negative = self.byte()? != 0;
                let magnitude = self.varint64()? as i64;
                Constant::Integer(if negative {
                    magnitude.wrapping_neg()
                } else {
                    magnitude
                })
            }
            tag::CLASS => return Err(ReadError::Classes),
            _ => return Err(ReadError::Malformed("unknown kind of constant")),
        })
    }

    /// A line is the base of its span of words plus a byte. Both are stored as differences.
    fn lines(&mut self, words: usize) -> Result<Vec<u32>> {
        let span = 1usize << self.byte()?.min(31);
        let offsets = self.take(words)?;
        let mut lines = Vec::with_capacity(words);
        let (mut base, mut offset) = (0u32, 0u8);
        for steps in offsets.chunks(span) {
            base = base.wrapping_add(u32::from_le_bytes(self.array()?));
            lines.extend(steps.iter().map(|&step| {
                offset = offset.wrapping_add(step);
                base.wrapping_add(offset.into())
            }));
        }
        Ok(lines)
    }

    fn list<T>(
        &mut self,
        smallest_item: usize,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let count = self.count(smallest_item)?;
        let mut items = Vec::with_capacity(count);
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// A number of items, which must fit in the rest of the input.
    fn count(&mut self, smallest_item: usize) -> Result<usize> {
        let count = self.varint()? as usize;
        if count > self.0.len() / smallest_item {
            return Err(ReadError::Truncated);
        }
        Ok(count)
    }

    /// Bytes with their length in front.
    fn section(&mut self) -> Result<Self> {
        let length = self.count(1)?;
        self.take(length).map(Self)
    }

    fn string(&mut self) -> Result<StringId> {
        self.optional_string()?
            .ok_or(ReadError::Malformed("a string is missing"))
    }

    fn optional_string(&mut self) -> Result<Option<StringId>> {
        Ok(self.varint()?.checked_sub(1).map(StringId))
    }

    fn varint(&mut self) -> Result<u32> {
        u32::try_from(self.varint64()?).map_err(|_| ReadError::Malformed("a number is too large"))
    }

    fn varint64(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(ReadError::Malformed("a number is too large"))
    }

    fn byte(&mut self) -> Result<u8> {
        self.array().map(|[byte]| byte)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.0.split_first_chunk().ok_or(ReadError::Truncated)?;
        self.0 = rest;
        Ok(*array)
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or(ReadError::Truncated)
    }
}
