//! The checks that look at one instruction alone.

use super::{Check, has_constant, require};
use crate::opcode::Operand;
use crate::{Builtin, Capture, Constant, Function, Instruction, Opcode};

const TABLE_SIZE_BITS: u8 = 26;
const BAD_REGISTER: &str = "a register is outside the frame";
const BAD_UPVALUE: &str = "an upvalue does not exist";

#[inline]
pub(super) fn check(function: &Function, pc: usize, instruction: Instruction) -> Check {
    let registers = usize::from(function.max_stack_size);
    let upvalues = usize::from(function.num_upvalues);
    for &operand in instruction.opcode.operands() {
        match operand {
            Operand::Reg(field) => require(instruction.field(field) < registers, BAD_REGISTER)?,
            Operand::Upvalue(field) => require(instruction.field(field) < upvalues, BAD_UPVALUE)?,
            Operand::Child(field) => require(
                instruction.field(field) < function.children.len(),
                "a child function does not exist",
            )?,
            Operand::Const(field, kind) => require(
                has_constant(&function.constants, instruction.field(field), kind),
                "a constant is missing or of the wrong kind",
            )?,
            Operand::BuiltinId => require(
                function.is_vararg || instruction.a() != Builtin::SelectVararg as u8,
                "the function has no variadic arguments to select",
            )?,
            _ => {}
        }
    }

    let [a, b, c] = [instruction.a(), instruction.b(), instruction.c()].map(usize::from);
    let ends_within =
        |end: usize| require(end <= registers, "a range of registers leaves the frame");
    let opens_variadic = pc == 0 && function.is_vararg;
    require(
        opens_variadic == (instruction.opcode == Opcode::PrepVarargs),
        "PREPVARARGS must start a variadic function and no other",
    )?;
    match instruction.opcode {
        Opcode::Break
        | Opcode::NativeCall
        | Opcode::CmpProto
        | Opcode::GetUdataKs
        | Opcode::SetUdataKs
        | Opcode::NameCallUdata => Err("the opcode is internal to a VM"),
        Opcode::NewClass | Opcode::NewClassMember => Err("classes are not supported"),
        Opcode::LoadB => require(b <= 1, "a boolean is neither 0 nor 1"),
        Opcode::GetImport => require(
            matches!(
                function.constants[instruction.d() as usize],
                Constant::Import(path) if path.0 == instruction.aux
            ),
            "an import differs from its constant",
        ),
        Opcode::NameCall => ends_within(a + 2),
        Opcode::Call | Opcode::CallFb => ends_within(a + b.max(c.saturating_sub(1))),
        Opcode::Return => ends_within(a + b.saturating_sub(1)),
        Opcode::Concat => require(b < c, "a concatenation has fewer than two operands"),
        Opcode::NewTable => require(
            instruction.b() <= TABLE_SIZE_BITS + 1 && instruction.aux <= 1 << TABLE_SIZE_BITS,
            "a table is too large",
        ),
        Opcode::SetList => {
            let is_index = (1..=1 << TABLE_SIZE_BITS).contains(&instruction.aux);
            require(is_index, "a list starts at an impossible index")?;
            ends_within(b + c.saturating_sub(1))
        }
        Opcode::ForNPrep
        | Opcode::ForNLoop
        | Opcode::ForGPrep
        | Opcode::ForGPrepInext
        | Opcode::ForGPrepNext => ends_within(a + 3),
        Opcode::ForGLoop => {
            let variables = usize::from(instruction.aux as u8);
            require(variables > 0, "a loop has no variables")?;
            ends_within(a + 3 + variables.max(2))
        }
        Opcode::GetVarargs => {
            require(function.is_vararg, "the function has no variadic arguments")?;
            ends_within(a + b.saturating_sub(1))
        }
        Opcode::PrepVarargs => require(
            a == function.num_params.into(),
            "PREPVARARGS miscounts the parameters",
        ),
        Opcode::Capture => match Capture::from_byte(instruction.a()) {
            Some(Capture::Upvalue) => require(b < upvalues, BAD_UPVALUE),
            Some(_) => require(b < registers, BAD_REGISTER),
            None => Err("unknown kind of capture"),
        },
        _ => Ok(()),
    }
}
