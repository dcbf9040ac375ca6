//! The code of a function, and what running it has taught.

use luau_bytecode::{FunctionFlags, Instruction, TypeTag};
use luau_gc::Header;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::*;
use crate::interpret::Instr;
use crate::native::NativeFunction;
use crate::table::{Keys, Table, Transition};

#[repr(C)]
pub struct Proto {
    pub(crate) header: Header,
    pub param_count: u8,
    pub upvalue_count: u8,
    pub register_count: u8,
    pub is_vararg: bool,
    /// The bytes of the registers. For a variadic function, more than any stack has, which keeps it off
    /// the fast path of calls.
    pub frame_size: usize,
    /// Where the interpreter enters: the first instruction, or else `stub`.
    pub entry: Ptr<Instr>,
    /// Where native code enters.
    pub native: NativeFunction,
    /// Prepares the instructions, or enters native code.
    pub(crate) stub: Instr,
    /// One for each word of `code`, from the first call on.
    pub instrs: Option<Ptr<Instr>>,
    pub notes: Box<[Note]>,
    pub code: Box<[u32]>,
    /// An import holds the value that it had at load, and a function its shared closure once there is one.
    pub constants: Box<[Raw]>,
    pub children: Box<[Ptr<Proto>]>,
    /// The environment of all its closures, as long as it is pure.
    pub env: Ptr<Table>,
    /// Whether its environment is sandboxed and untouched, so that imports and built-ins are what they seem.
    pub is_pure: bool,
    /// How many closures have been made of it, up to 2.
    pub closures: u8,
    pub flags: FunctionFlags,
    /// Whether the native compiler has been told of it.
    pub is_known_natively: bool,
    /// What each site has met, by position.
    pub profiles: FxHashMap<u32, SmallVec<[Case; 1]>>,
    /// The loops that have native code, by the position of their first instruction.
    pub(crate) native_loops: Vec<(u32, NativeFunction)>,
    pub param_types: Box<[TypeTag]>,
    pub source: Ptr<Str>,
    pub name: Option<Ptr<Str>>,
    pub line_defined: u32,
    pub(crate) lines: Box<[u32]>,
    pub(crate) locals: Box<[LocalInfo]>,
    pub(crate) upvalue_names: Box<[Option<Ptr<Str>>]>,
    /// The bytes of the boxes, as charged to the heap.
    pub(crate) outside_size: usize,
}

pub struct LocalInfo {
    pub(crate) name: Option<Ptr<Str>>,
    pub(crate) live: std::ops::Range<u32>,
    pub(crate) register: u8,
}

/// What the slow paths know of one word of code.
#[derive(Clone, Copy, Default)]
pub struct Note {
    /// It is the second word of an instruction.
    pub is_aux: bool,
    /// It runs while a list of values lies open above the registers.
    pub is_in_list: bool,
    pub(crate) has_breakpoint: bool,
    pub enters_native: bool,
    pub(crate) form: crate::interpret::Form,
}

/// One thing that a site has met. Shapes are held strongly, and everything else weakly.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Case {
    pub shape: Option<Ptr<Keys>>,
    pub transition: Option<Transition>,
    pub metatable: Option<Ptr<Table>>,
    pub proto: Option<Ptr<Proto>>,
    pub closure: Option<Ptr<Closure>>,
}

impl Ptr<Proto> {
    #[inline]
    pub fn pc_of(self, ip: Ptr<Instr>) -> usize {
        match self.instrs {
            Some(first) if ip != self.stub() => ip.since(first),
            _ => 0,
        }
    }

    #[inline]
    pub(crate) fn stub(self) -> Ptr<Instr> {
        self.bytes_on(std::mem::offset_of!(Proto, stub) as isize)
            .cast()
    }

    /// The instruction that starts at a position.
    #[inline]
    pub fn instruction(self, pc: usize) -> Instruction {
        Instruction::decode(&self.code, pc).unwrap_or(Instruction::abc(
            luau_bytecode::Opcode::Nop,
            0,
            0,
            0,
        ))
    }

    pub fn line(self, pc: usize) -> u32 {
        self.lines.get(pc).copied().unwrap_or(0)
    }

    pub fn cases(self, pc: usize) -> SmallVec<[Case; 1]> {
        self.profiles.get(&(pc as u32)).cloned().unwrap_or_default()
    }

    /// The function of a closure constant.
    pub fn shared_proto(self, constant: usize) -> Ptr<Proto> {
        let constant = self.constants[constant];
        constant
            .as_closure()
            .and_then(|closure| closure.proto)
            .unwrap_or_else(|| Ptr::from_bits(constant.bits))
    }

    /// It and the functions inside it, each once, with how deep it lies.
    pub fn family(self) -> Vec<(Ptr<Proto>, u32)> {
        let (mut found, mut waiting) = (Vec::new(), vec![(self, 0)]);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some((proto, depth)) = waiting.pop() {
            if seen.insert(proto) {
                found.push((proto, depth));
                waiting.extend(proto.children.iter().rev().map(|&child| (child, depth + 1)));
            }
        }
        found
    }
}
