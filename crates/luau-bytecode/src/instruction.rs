//! Encoding and decoding of single instructions.

use crate::opcode::{Field, Opcode};

/// One instruction: a word with the opcode in its low byte, and for some opcodes a second word.
///
/// Above the opcode lie either the bytes `A`, `B` and `C`, or `A` and the signed 16 bits `D`, or
/// the signed 24 bits `E`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// The operation.
    pub opcode: Opcode,
    /// The first word.
    pub word: u32,
    /// The second word, or 0 if there is none.
    pub aux: u32,
}

impl Instruction {
    /// Encodes an instruction with three bytes.
    #[inline]
    pub const fn abc(opcode: Opcode, a: u8, b: u8, c: u8) -> Self {
        let word = u32::from_le_bytes([opcode as u8, a, b, c]);
        Self {
            opcode,
            word,
            aux: 0,
        }
    }

    /// Encodes an instruction with a byte and a 16-bit number.
    #[inline]
    pub const fn ad(opcode: Opcode, a: u8, d: i16) -> Self {
        let [b, c] = d.to_le_bytes();
        Self::abc(opcode, a, b, c)
    }

    /// Encodes an instruction with the low 24 bits of `e`.
    #[inline]
    pub const fn wide(opcode: Opcode, e: i32) -> Self {
        let [a, b, c, _] = e.to_le_bytes();
        Self::abc(opcode, a, b, c)
    }

    /// The instruction that starts at word `pc`, unless its opcode is unknown or it is cut off.
    #[inline]
    pub fn decode(code: &[u32], pc: usize) -> Option<Self> {
        let word = *code.get(pc)?;
        let opcode = Opcode::from_byte(word as u8)?;
        let aux = if opcode.words() == 2 {
            *code.get(pc + 1)?
        } else {
            0
        };
        Some(Self { opcode, word, aux })
    }

    /// The field `A`.
    #[inline]
    pub const fn a(self) -> u8 {
        (self.word >> 8) as u8
    }

    /// The field `B`.
    #[inline]
    pub const fn b(self) -> u8 {
        (self.word >> 16) as u8
    }

    /// The field `C`.
    #[inline]
    pub const fn c(self) -> u8 {
        (self.word >> 24) as u8
    }

    /// The field `D`.
    #[inline]
    pub const fn d(self) -> i32 {
        self.word as i32 >> 16
    }

    /// The field `E`.
    #[inline]
    pub const fn e(self) -> i32 {
        self.word as i32 >> 8
    }

    /// The low 24 bits of `AUX`: the constant of a `JumpXEqK*`.
    #[inline]
    pub const fn aux_constant(self) -> u32 {
        self.aux & 0x00ff_ffff
    }

    /// The high bit of `AUX`: it negates a `JumpXEqK*`, and marks a `ForGLoop` over `ipairs`.
    #[inline]
    pub const fn aux_flag(self) -> bool {
        self.aux >> 31 != 0
    }

    /// Where this instruction, placed at word `pc`, may jump to. For a fast call that is the word
    /// after its `Call`. A target before the start of the code gives `usize::MAX`.
    #[inline]
    pub fn jump_target(self, pc: usize) -> Option<usize> {
        let offset = match self.opcode {
            opcode if opcode.jumps_by_d() => self.d(),
            opcode if opcode.is_fast_call() => i32::from(self.c()) + 1,
            Opcode::LoadB if self.c() != 0 => i32::from(self.c()),
            Opcode::JumpX => self.e(),
            _ => return None,
        };
        Some(
            pc.checked_add_signed(offset as isize + 1)
                .unwrap_or(usize::MAX),
        )
    }

    /// A field as an index. A negative `D` gives an index that nothing has.
    #[inline]
    pub(crate) fn field(self, field: Field) -> usize {
        let value = match field {
            Field::A => self.a().into(),
            Field::B => self.b().into(),
            Field::C => self.c().into(),
            Field::D => self.d() as u32,
            Field::Aux => self.aux,
            Field::AuxBit0 => self.aux & 1,
            Field::AuxByte0 => self.aux & 0xff,
            Field::AuxByte1 => (self.aux >> 8) & 0xff,
            Field::AuxLow24 => self.aux_constant(),
        };
        value as usize
    }
}

/// The instructions of some code with their positions. Ends early at one that does not decode.
#[derive(Clone, Debug)]
pub struct Instructions<'a> {
    code: &'a [u32],
    pc: usize,
}

impl<'a> Instructions<'a> {
    /// Starts at the first word of `code`.
    pub fn new(code: &'a [u32]) -> Self {
        Self { code, pc: 0 }
    }
}

impl Iterator for Instructions<'_> {
    type Item = (usize, Instruction);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let pc = self.pc;
        let instruction = Instruction::decode(self.code, pc)?;
        self.pc += instruction.opcode.words();
        Some((pc, instruction))
    }
}

/// How a closure gets an upvalue: the field `A` of a `Capture`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Capture {
    /// A copy of register `B`.
    Value = 0,
    /// A reference to register `B`, until it is closed.
    Reference = 1,
    /// Upvalue `B` of the running function.
    Upvalue = 2,
}

impl Capture {
    /// The kind with this number.
    #[inline]
    pub const fn from_byte(byte: u8) -> Option<Self> {
        match byte {
            0 => Some(Self::Value),
            1 => Some(Self::Reference),
            2 => Some(Self::Upvalue),
            _ => None,
        }
    }
}

/// A global and up to two fields below it, such as `math.floor`, packed as a 2-bit length and three
/// 10-bit indices of string constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImportPath(pub u32);

impl ImportPath {
    /// Packs one to three constant indices, each below 1024.
    pub fn new(constants: &[u32]) -> Option<Self> {
        if !(1..=3).contains(&constants.len()) || constants.iter().any(|&index| index >= 1024) {
            return None;
        }
        let fields = constants.iter().zip([20, 10, 0]);
        let length = (constants.len() as u32) << 30;
        Some(Self(
            fields.fold(length, |bits, (index, shift)| bits | index << shift),
        ))
    }

    /// The indices of the names among the constants, the global first.
    pub fn constants(self) -> impl ExactSizeIterator<Item = usize> + Clone {
        (0..self.0 >> 30).map(move |step| ((self.0 >> (20 - 10 * step)) & 1023) as usize)
    }
}
