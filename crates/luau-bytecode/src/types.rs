//! The type hints that a function carries for native code generation.

/// What annotations say about a function's values. Any part may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct TypeInfo {
    /// The type of each fixed parameter.
    pub parameters: Vec<TypeTag>,
    /// The type of each upvalue.
    pub upvalues: Vec<TypeTag>,
    /// The types of locals and temporaries.
    pub registers: Vec<TypedRange>,
}

impl TypeInfo {
    /// Whether there are no hints at all.
    pub fn is_empty(&self) -> bool {
        self.parameters.is_empty() && self.upvalues.is_empty() && self.registers.is_empty()
    }
}

/// The type of a register over a stretch of code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TypedRange {
    /// The type.
    pub tag: TypeTag,
    /// The register.
    pub register: u8,
    /// The first word of the stretch.
    pub start_pc: u32,
    /// The word after the stretch.
    pub end_pc: u32,
}

/// A run-time type, possibly optional. A tag that the reader does not know means any type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeTag(pub u8);

impl TypeTag {
    /// `nil`
    pub const NIL: Self = Self(0);
    /// `boolean`
    pub const BOOLEAN: Self = Self(1);
    /// `number`
    pub const NUMBER: Self = Self(2);
    /// `string`
    pub const STRING: Self = Self(3);
    /// A table.
    pub const TABLE: Self = Self(4);
    /// A function.
    pub const FUNCTION: Self = Self(5);
    /// `thread`
    pub const THREAD: Self = Self(6);
    /// Any userdata.
    pub const USERDATA: Self = Self(7);
    /// `vector`
    pub const VECTOR: Self = Self(8);
    /// `buffer`
    pub const BUFFER: Self = Self(9);
    /// `integer`
    pub const INTEGER: Self = Self(10);
    /// Nothing is known.
    pub const ANY: Self = Self(15);

    const OPTIONAL: u8 = 1 << 7;
    const FIRST_HOST: u8 = 64;
    const HOST_COUNT: u8 = 32;

    /// The host's userdata type with this index, of which there can be 32.
    pub const fn host(index: u8) -> Option<Self> {
        if index < Self::HOST_COUNT {
            Some(Self(Self::FIRST_HOST + index))
        } else {
            None
        }
    }

    /// The index, if this is a host's userdata type.
    pub const fn host_index(self) -> Option<u8> {
        let index = self.required().0.wrapping_sub(Self::FIRST_HOST);
        if index < Self::HOST_COUNT {
            Some(index)
        } else {
            None
        }
    }

    /// This type or nil.
    pub const fn optional(self) -> Self {
        Self(self.0 | Self::OPTIONAL)
    }

    /// This type without the option of nil.
    pub const fn required(self) -> Self {
        Self(self.0 & !Self::OPTIONAL)
    }

    /// Whether nil is allowed as well.
    pub const fn is_optional(self) -> bool {
        self.0 & Self::OPTIONAL != 0
    }

    /// The name of the type, without the `?` of an optional one.
    pub const fn name(self) -> &'static str {
        match self.required() {
            Self::NIL => "nil",
            Self::BOOLEAN => "boolean",
            Self::NUMBER => "number",
            Self::STRING => "string",
            Self::TABLE => "table",
            Self::FUNCTION => "function",
            Self::THREAD => "thread",
            Self::USERDATA => "userdata",
            Self::VECTOR => "vector",
            Self::BUFFER => "buffer",
            Self::INTEGER => "integer",
            _ if self.host_index().is_some() => "userdata",
            _ => "any",
        }
    }
}
