//! The table of opcodes, from which decoding, verifying and printing derive.

use ConstantKind::{Closure, Import, Number, String, Table, Value};
use Field::{A, Aux, AuxBit0, AuxByte0, AuxByte1, AuxLow24, B, C, D};
use Operand::*;

macro_rules! opcodes {
    ($($(#[$doc:meta])* $variant:ident = $byte:literal, $name:literal, $words:literal, $operands:expr;)*) => {
        /// An operation. `R` are registers, `K` constants and `U` upvalues; `A` to `E` and `AUX`
        /// are the fields of an [`Instruction`](crate::Instruction).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        #[non_exhaustive]
        pub enum Opcode {
            $($(#[$doc])* $variant = $byte,)*
        }

        impl Opcode {
            /// The opcode with this number.
            #[inline]
            pub const fn from_byte(byte: u8) -> Option<Self> {
                match byte {
                    $($byte => Some(Self::$variant),)*
                    _ => None,
                }
            }

            /// The name in listings.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The length of the instruction in words: 2 if it has `AUX`, else 1.
            #[inline]
            pub const fn words(self) -> usize {
                match self {
                    $(Self::$variant => $words,)*
                }
            }

            /// The operands, in the order of listings.
            #[inline]
            pub(crate) const fn operands(self) -> &'static [Operand] {
                match self {
                    $(Self::$variant => &$operands,)*
                }
            }
        }
    };
}

opcodes! {
    /// Does nothing.
    Nop = 0, "NOP", 1, [];
    /// A debugger's breakpoint. Never stored in a file.
    Break = 1, "BREAK", 1, [];
    /// `R[A] = nil`
    LoadNil = 2, "LOADNIL", 1, [Reg(A)];
    /// `R[A] = B
    /// = 0`, then skips `C` words.
    LoadB = 3, "LOADB", 1, [Reg(A), Int(B), Skip];
    /// `R[A] = D`
    LoadN = 4, "LOADN", 1, [Reg(A), Int(D)];
    /// `R[A] = K[D]`
    LoadK = 5, "LOADK", 1, [Reg(A), Const(D, Value)];
    /// `R[A] = R[B]`
    Move = 6, "MOVE", 1, [Reg(A), Reg(B)];
    /// `R[A] = globals[K[AUX]]`. `C` is the low byte of the key's hash.
    GetGlobal = 7, "GETGLOBAL", 2, [Reg(A), Const(Aux, String)];
    /// `globals[K[AUX]] = R[A]`. `C` is the low byte of the key's hash.
    SetGlobal = 8, "SETGLOBAL", 2, [Reg(A), Const(Aux, String)];
    /// `R[A] = U[B]`
    GetUpval = 9, "GETUPVAL", 1, [Reg(A), Upvalue(B)];
    /// `U[B] = R[A]`
    SetUpval = 10, "SETUPVAL", 1, [Reg(A), Upvalue(B)];
    /// Closes the upvalues of register `A` and above.
    CloseUpvals = 11, "CLOSEUPVALS", 1, [Reg(A)];
    /// `R[A]` = the global path `K[D]`, which `AUX` repeats as an [`ImportPath`](crate::ImportPath).
    GetImport = 12, "GETIMPORT", 2, [Reg(A), Const(D, Import)];
    /// `R[A] = R[B][R[C]]`
    GetTable = 13, "GETTABLE", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[B][R[C]] = R[A]`
    SetTable = 14, "SETTABLE", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B][K[AUX]]`. `C` is the low byte of the key's hash.
    GetTableKs = 15, "GETTABLEKS", 2, [Reg(A), Reg(B), Const(Aux, String)];
    /// `R[B][K[AUX]] = R[A]`. `C` is the low byte of the key's hash.
    SetTableKs = 16, "SETTABLEKS", 2, [Reg(A), Reg(B), Const(Aux, String)];
    /// `R[A] = R[B][C + 1]`
    GetTableN = 17, "GETTABLEN", 1, [Reg(A), Reg(B), Index(C)];
    /// `R[B][C + 1] = R[A]`
    SetTableN = 18, "SETTABLEN", 1, [Reg(A), Reg(B), Index(C)];
    /// `R[A]` = a closure of child `D`. One `Capture` follows for each upvalue.
    NewClosure = 19, "NEWCLOSURE", 1, [Reg(A), Child(D)];
    /// `R[A + 1] = R[B]; R[A] = R[B][K[AUX]]`, for the call that follows.
    NameCall = 20, "NAMECALL", 2, [Reg(A), Reg(B), Const(Aux, String)];
    /// Calls `R[A]` with `B - 1` arguments and leaves `C - 1` results from `R[A]` on. 0 means all.
    Call = 21, "CALL", 1, [Reg(A), Count(B), Count(C)];
    /// Returns `B - 1` values from `R[A]` on. 0 means all.
    Return = 22, "RETURN", 1, [Base(A), Count(B)];
    /// Jumps by `D` words, counted from the word after the opcode's.
    Jump = 23, "JUMP", 1, [Label];
    /// Jumps by `D`, as a safepoint.
    JumpBack = 24, "JUMPBACK", 1, [Label];
    /// Jumps by `D` if `R[A]` is truthy.
    JumpIf = 25, "JUMPIF", 1, [Reg(A), Label];
    /// Jumps by `D` if `R[A]` is falsy.
    JumpIfNot = 26, "JUMPIFNOT", 1, [Reg(A), Label];
    /// Jumps by `D` if `R[A] == R[AUX]`.
    JumpIfEq = 27, "JUMPIFEQ", 2, [Reg(A), Reg(Aux), Label];
    /// Jumps by `D` if `R[A] <= R[AUX]`.
    JumpIfLe = 28, "JUMPIFLE", 2, [Reg(A), Reg(Aux), Label];
    /// Jumps by `D` if `R[A] < R[AUX]`.
    JumpIfLt = 29, "JUMPIFLT", 2, [Reg(A), Reg(Aux), Label];
    /// Jumps by `D` unless `R[A] == R[AUX]`.
    JumpIfNotEq = 30, "JUMPIFNOTEQ", 2, [Reg(A), Reg(Aux), Label];
    /// Jumps by `D` unless `R[A] <= R[AUX]`.
    JumpIfNotLe = 31, "JUMPIFNOTLE", 2, [Reg(A), Reg(Aux), Label];
    /// Jumps by `D` unless `R[A] < R[AUX]`.
    JumpIfNotLt = 32, "JUMPIFNOTLT", 2, [Reg(A), Reg(Aux), Label];
    /// `R[A] = R[B] + R[C]`
    Add = 33, "ADD", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] - R[C]`
    Sub = 34, "SUB", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] * R[C]`
    Mul = 35, "MUL", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] / R[C]`
    Div = 36, "DIV", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] % R[C]`
    Mod = 37, "MOD", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] ^ R[C]`
    Pow = 38, "POW", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] + K[C]`
    AddK = 39, "ADDK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// `R[A] = R[B] - K[C]`
    SubK = 40, "SUBK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// `R[A] = R[B] * K[C]`
    MulK = 41, "MULK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// `R[A] = R[B] / K[C]`
    DivK = 42, "DIVK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// `R[A] = R[B] % K[C]`
    ModK = 43, "MODK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// `R[A] = R[B] ^ K[C]`
    PowK = 44, "POWK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// `R[A] = R[B] and R[C]`
    And = 45, "AND", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] or R[C]`
    Or = 46, "OR", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] and K[C]`
    AndK = 47, "ANDK", 1, [Reg(A), Reg(B), Const(C, Value)];
    /// `R[A] = R[B] or K[C]`
    OrK = 48, "ORK", 1, [Reg(A), Reg(B), Const(C, Value)];
    /// `R[A] = R[B] .. ... .. R[C]`. May overwrite the operands.
    Concat = 49, "CONCAT", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = not R[B]`
    Not = 50, "NOT", 1, [Reg(A), Reg(B)];
    /// `R[A] = -R[B]`
    Minus = 51, "MINUS", 1, [Reg(A), Reg(B)];
    /// `R[A] = #R[B]`
    Length = 52, "LENGTH", 1, [Reg(A), Reg(B)];
    /// `R[A]` = a table with `AUX` array slots and `2 ^ (B - 1)` nodes, or none if `B` is 0.
    NewTable = 53, "NEWTABLE", 2, [Reg(A), HashSize, Int(Aux)];
    /// `R[A]` = a copy of the template `K[D]`.
    DupTable = 54, "DUPTABLE", 1, [Reg(A), Const(D, Table)];
    /// Stores `C - 1` values from `R[B]` on in `R[A]`, from index `AUX` on. 0 means all.
    SetList = 55, "SETLIST", 2, [Reg(A), Base(B), Count(C), Bracketed(Aux)];
    /// Starts a numeric loop with limit, step and index from `R[A]` on. Jumps by `D` if it is empty.
    ForNPrep = 56, "FORNPREP", 1, [Reg(A), Label];
    /// Steps a numeric loop, and jumps by `D` if it goes on.
    ForNLoop = 57, "FORNLOOP", 1, [Reg(A), Label];
    /// Steps the iterator, state and control from `R[A]` on, and jumps by `D` if it goes on.
    /// The low byte of `AUX` counts the variables, from `R[A + 3]` on. Its high bit marks `ipairs`.
    ForGLoop = 58, "FORGLOOP", 2, [Reg(A), Label, LoopVariables];
    /// `ForGPrep` for a loop that looks like `ipairs`.
    ForGPrepInext = 59, "FORGPREP_INEXT", 1, [Reg(A), Label];
    /// `FastCall` with the arguments `R[B]` and the registers in the two low bytes of `AUX`.
    FastCall3 = 60, "FASTCALL3", 2, [BuiltinId, Reg(B), Reg(AuxByte0), Reg(AuxByte1), Label];
    /// `ForGPrep` for a loop that looks like `pairs` or `next`.
    ForGPrepNext = 61, "FORGPREP_NEXT", 1, [Reg(A), Label];
    /// Upstream's entry to native code. Never stored in a file.
    NativeCall = 62, "NATIVECALL", 1, [];
    /// Copies `B - 1` variadic arguments to `R[A]` and on. 0 means all.
    GetVarargs = 63, "GETVARARGS", 1, [Reg(A), Count(B)];
    /// `R[A]` = the closure `K[D]`, shared while its environment and captures stay the same.
    /// One `Capture` follows for each upvalue.
    DupClosure = 64, "DUPCLOSURE", 1, [Reg(A), Const(D, Closure)];
    /// Opens a variadic function with `A` fixed parameters.
    PrepVarargs = 65, "PREPVARARGS", 1, [Int(A)];
    /// `R[A] = K[AUX]`
    LoadKx = 66, "LOADKX", 2, [Reg(A), Const(Aux, Value)];
    /// Jumps by `E`, as a safepoint.
    JumpX = 67, "JUMPX", 1, [Label];
    /// Tries the [`Builtin`](crate::Builtin) `A` in place of the `Call` at `pc + 1 + C`, with that
    /// call's arguments and results. On success it continues after the call.
    FastCall = 68, "FASTCALL", 1, [BuiltinId, Label];
    /// Counts a hit of its line.
    Coverage = 69, "COVERAGE", 1, [];
    /// An upvalue of the closure being made: `A` is a [`Capture`](crate::Capture), `B` its source.
    Capture = 70, "CAPTURE", 1, [Captured];
    /// `R[A] = K[B] - R[C]`
    SubRk = 71, "SUBRK", 1, [Reg(A), Const(B, Number), Reg(C)];
    /// `R[A] = K[B] / R[C]`
    DivRk = 72, "DIVRK", 1, [Reg(A), Const(B, Number), Reg(C)];
    /// `FastCall` with the argument `R[B]`.
    FastCall1 = 73, "FASTCALL1", 1, [BuiltinId, Reg(B), Label];
    /// `FastCall` with the arguments `R[B]` and `R[AUX]`.
    FastCall2 = 74, "FASTCALL2", 2, [BuiltinId, Reg(B), Reg(Aux), Label];
    /// `FastCall` with the arguments `R[B]` and `K[AUX]`.
    FastCall2K = 75, "FASTCALL2K", 2, [BuiltinId, Reg(B), Const(Aux, Value), Label];
    /// Starts a generic loop, and jumps by `D` to its `ForGLoop`.
    ForGPrep = 76, "FORGPREP", 1, [Reg(A), Label];
    /// Jumps by `D` if `R[A] == nil`. The high bit of `AUX` negates the test.
    JumpXEqKNil = 77, "JUMPXEQKNIL", 2, [Reg(A), Label, Negation];
    /// The same for the boolean in the low bit of `AUX`.
    JumpXEqKB = 78, "JUMPXEQKB", 2, [Reg(A), Int(AuxBit0), Label, Negation];
    /// The same for the number constant in the low 24 bits of `AUX`.
    JumpXEqKN = 79, "JUMPXEQKN", 2, [Reg(A), Const(AuxLow24, Number), Label, Negation];
    /// The same for the string constant in the low 24 bits of `AUX`.
    JumpXEqKS = 80, "JUMPXEQKS", 2, [Reg(A), Const(AuxLow24, String), Label, Negation];
    /// `R[A] = R[B] // R[C]`
    IDiv = 81, "IDIV", 1, [Reg(A), Reg(B), Reg(C)];
    /// `R[A] = R[B] // K[C]`
    IDivK = 82, "IDIVK", 1, [Reg(A), Reg(B), Const(C, Number)];
    /// Made by upstream's loader. Never stored in a file.
    GetUdataKs = 83, "GETUDATAKS", 2, [Reg(A), Reg(B)];
    /// Made by upstream's loader. Never stored in a file.
    SetUdataKs = 84, "SETUDATAKS", 2, [Reg(A), Reg(B)];
    /// Made by upstream's loader. Never stored in a file.
    NameCallUdata = 85, "NAMECALLUDATA", 2, [Reg(A), Reg(B)];
    /// Belongs to classes, which are not supported.
    NewClassMember = 86, "NEWCLASSMEMBER", 2, [Reg(A), Reg(C)];
    /// `Call`, with a feedback slot in `AUX` that may be ignored.
    CallFb = 87, "CALLFB", 2, [Reg(A), Count(B), Count(C), Bracketed(Aux)];
    /// Made by upstream's run-time inliner. Never stored in a file.
    CmpProto = 88, "CMPPROTO", 2, [Reg(A), Label];
    /// Announces that the `Call` at `pc + 1 + C` is to `pcall` or `xpcall`. May be ignored.
    FastPcall = 89, "FASTPCALL", 1, [ProtectedCall, Label];
    /// Belongs to classes, which are not supported.
    NewClass = 90, "NEWCLASS", 2, [Reg(A)];
}

impl Opcode {
    /// Whether `C` is the distance to a call that this instruction may stand in for.
    #[inline]
    pub const fn is_fast_call(self) -> bool {
        use Opcode::*;
        matches!(
            self,
            FastCall | FastCall1 | FastCall2 | FastCall2K | FastCall3 | FastPcall
        )
    }

    /// Whether `D` is a jump offset.
    #[inline]
    pub const fn jumps_by_d(self) -> bool {
        use Opcode::*;
        matches!(
            self,
            Jump | JumpBack
                | JumpIf
                | JumpIfNot
                | JumpIfEq
                | JumpIfLe
                | JumpIfLt
                | JumpIfNotEq
                | JumpIfNotLe
                | JumpIfNotLt
                | JumpXEqKNil
                | JumpXEqKB
                | JumpXEqKN
                | JumpXEqKS
                | ForNPrep
                | ForNLoop
                | ForGPrep
                | ForGPrepInext
                | ForGPrepNext
                | ForGLoop
                | CmpProto
        )
    }

    /// Whether execution can go on with the next instruction.
    #[inline]
    pub const fn falls_through(self) -> bool {
        use Opcode::*;
        !matches!(
            self,
            Return | Jump | JumpBack | JumpX | ForGPrep | ForGPrepInext | ForGPrepNext
        )
    }
}

/// Where in an instruction an operand is.
#[derive(Clone, Copy)]
pub(crate) enum Field {
    A,
    B,
    C,
    D,
    Aux,
    AuxBit0,
    AuxByte0,
    AuxByte1,
    AuxLow24,
}

/// Which constants an operand may name.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ConstantKind {
    /// Nil, a boolean, a number, an integer, a vector or a string.
    Value,
    Number,
    String,
    Import,
    Table,
    Closure,
}

/// What an operand means.
#[derive(Clone, Copy)]
pub(crate) enum Operand {
    Reg(Field),
    /// The first of a range of registers that may be empty.
    Base(Field),
    Const(Field, ConstantKind),
    Upvalue(Field),
    Child(Field),
    Int(Field),
    Bracketed(Field),
    /// Stored plus one.
    Count(Field),
    /// Stored minus one.
    Index(Field),
    BuiltinId,
    Captured,
    HashSize,
    Label,
    LoopVariables,
    Negation,
    ProtectedCall,
    Skip,
}
