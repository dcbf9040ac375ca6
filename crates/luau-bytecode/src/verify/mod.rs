//! The check that makes bytecode from outside safe to run.
//!
//! # What a VM may rely on after [`verify`] succeeds
//!
//! **The module.** Every string id exists. `main` exists and has no upvalues. A function's children
//! and closure constants name earlier functions, so there are no cycles.
//!
//! **A function.** `num_params <= max_stack_size`. `lines` is empty or as long as `code`, and
//! `upvalue_names` empty or as long as the upvalues. Named locals and typed ranges lie within the
//! code and the registers. Parameter and upvalue types are absent or one for each.
//!
//! **Constants.** An import has one to three names, which are earlier string constants. A
//! template's keys are earlier string constants, and its values are earlier *plain* constants:
//! nil, booleans, numbers, integers, vectors or strings.
//!
//! **Instructions.** The code decodes to its end, and its last instruction does not fall through.
//! `Break`, `NativeCall`, `CmpProto`, the three userdata opcodes and the class opcodes do not occur.
//!
//! - Every register is below `max_stack_size`, and so is every range: the fixed arguments and
//!   results of `Call`, the values of `Return`, `GetVarargs` and `SetList` (an empty range may
//!   start at `max_stack_size`), `A + 1` of `NameCall`, `B < C` of `Concat`, the three control
//!   registers of a loop, and the variables of `ForGLoop`, of which there are at least two
//!   registers even where `AUX` asks for one. It never asks for none.
//! - Every constant, upvalue and child exists. A constant has the kind that its opcode says;
//!   `LoadK`, `LoadKx`, `AndK`, `OrK` and `FastCall2K` take plain ones. The `AUX` of `GetImport`
//!   equals its constant. The `B` of `LoadB` is 0 or 1.
//! - `NewTable` asks for at most 2^26 slots of each kind. `SetList` starts between 1 and 2^26.
//!   Neither goes past twice the words of code in the module, plus 256.
//! - A function starts with `PrepVarargs`, whose `A` is `num_params`, if and only if it is
//!   variadic. That opcode occurs nowhere else, and `GetVarargs` and the built-in `SelectVararg`
//!   only in such a function.
//!
//! **Sequences.** No jump enters one of these after its first instruction:
//!
//! - `NewClosure` or `DupClosure`, then exactly one `Capture` for each upvalue. `DupClosure`
//!   captures nothing by reference. `Capture` occurs nowhere else. It may name the closure's own
//!   register, which must be set first.
//! - `NameCall`, then directly a `Call` or `CallFb` on the same register, with an argument.
//! - A fast call, then only loads (`Nop`, `Coverage`, `Move`, `LoadNil`, `LoadB` without a skip,
//!   `LoadN`, `LoadK`, `LoadKx`, `GetUpval`, `GetGlobal`, `GetImport`, `GetTableKs`), then its
//!   `Call`, which is not the last instruction. With `FastCall1` of `SelectVararg`, and only then,
//!   an open `GetVarargs` may be among them. `FastCall` sees its arguments complete: if its `Call`
//!   takes an open list, that was produced before it. The other forms start outside any open list.
//! - A producer of an open list (`Call` or `CallFb` with `C` = 0, `GetVarargs` with `B` = 0), then
//!   one consumer (`Call` or `CallFb` with `B` = 0, `Return` with `B` = 0, `SetList` with `C` = 0)
//!   whose values start at or below the list. Between them lie only loads and `NameCall`, which
//!   write below the list, and `CloseUpvals`, `FastCall` and `FastPcall`. Note that some of those
//!   can run metamethods. No consumer occurs without a producer.
//!
//! **Control flow.** Jumps land on instructions, never on `PrepVarargs`. Only `JumpBack`, `JumpX`,
//! `ForNLoop` and `ForGLoop` go backwards, except that any jump may go back to a `JumpX`, which is
//! how long jumps are made. So safepoints on those four interrupt every loop. In the order of the
//! code, loops nest, and each loop's two instructions have the same `A`. A `ForGPrep*` jumps to its
//! own `ForGLoop`, directly or through one `JumpX`.
//!
//! **Upvalues.** On every path, registers captured by reference are closed before a `Return`, and
//! before a call or a `ForGLoop` places a frame or results on top of them.
//!
//! # What it may not rely on
//!
//! Nothing is known of the *values* in registers. One may be read before it is written, or after a
//! call has used it. A loop's body may be entered from outside and may overwrite the control
//! registers. `SetList` may meet any value, and may skip indices. `SetUpval` may hit an upvalue that
//! was captured by value. A fast call's id may be no [`Builtin`](crate::Builtin), and its arguments
//! need not be those of its `Call`. Hash bytes and type hints may be wrong. Functions may be nested
//! very deeply, and one may be the child of several.

mod captures;
mod flow;
mod operands;

use std::fmt;

use crate::opcode::ConstantKind;
use crate::{Constant, Function, Module, StringId};

/// Checks everything that the [module's documentation](self) lists.
pub fn verify(module: &Module) -> Result<(), VerifyError> {
    let of_module = |reason| VerifyError {
        function: None,
        pc: None,
        reason,
    };
    match module.functions.get(module.main as usize) {
        None => return Err(of_module("the main function does not exist")),
        Some(main) if main.num_upvalues != 0 => {
            return Err(of_module("the main function has upvalues"));
        }
        Some(_) => {}
    }
    if !module
        .userdata_types
        .iter()
        .all(|&(_, name)| has_string(module, name))
    {
        return Err(of_module("the name of a userdata type does not exist"));
    }

    let mut flow = flow::Flow::new(module);
    for (index, function) in module.functions.iter().enumerate() {
        let locate = |pc, reason| VerifyError {
            function: Some(index),
            pc,
            reason,
        };
        check_header(module, index, function).map_err(|reason| locate(None, reason))?;
        flow.check(module, function)
            .map_err(|(pc, reason)| locate(Some(pc), reason))?;
    }
    Ok(())
}

/// The first rule that a module breaks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyError {
    /// The index of the function at fault.
    pub function: Option<usize>,
    /// The position of the instruction at fault.
    pub pc: Option<usize>,
    /// What is wrong.
    pub reason: &'static str,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("invalid bytecode")?;
        if let Some(function) = self.function {
            write!(f, " in function {function}")?;
        }
        if let Some(pc) = self.pc {
            write!(f, " at word {pc}")?;
        }
        write!(f, ": {}", self.reason)
    }
}

impl std::error::Error for VerifyError {}

type Check = Result<(), &'static str>;

/// A check whose failure names an instruction.
type CodeCheck = Result<(), (usize, &'static str)>;

#[inline]
fn require(condition: bool, reason: &'static str) -> Check {
    if condition { Ok(()) } else { Err(reason) }
}

/// Checks all of a function but its code.
fn check_header(module: &Module, index: usize, function: &Function) -> Check {
    let Function { code, types, .. } = function;
    let absent_or = |length: usize, full: usize| length == 0 || length == full;
    let upvalues = function.num_upvalues.into();
    require(
        function.num_params <= function.max_stack_size,
        "more parameters than registers",
    )?;
    require(
        absent_or(function.lines.len(), code.len()),
        "lines do not match the code",
    )?;
    require(
        absent_or(function.upvalue_names.len(), upvalues),
        "names do not match the upvalues",
    )?;
    require(
        absent_or(types.upvalues.len(), upvalues)
            && absent_or(types.parameters.len(), function.num_params.into()),
        "type hints do not match the signature",
    )?;

    let locals = function
        .locals
        .iter()
        .map(|each| (each.register, each.start_pc, each.end_pc));
    let typed = types
        .registers
        .iter()
        .map(|each| (each.register, each.start_pc, each.end_pc));
    for (register, start, end) in locals.chain(typed) {
        require(
            register < function.max_stack_size && start <= end && end as usize <= code.len(),
            "a variable lies outside the function",
        )?;
    }

    let local_names = function.locals.iter().map(|local| &local.name);
    let names = local_names
        .chain(&function.upvalue_names)
        .chain([&function.name]);
    require(
        names.flatten().all(|&name| has_string(module, name)),
        "a name does not exist",
    )?;

    let is_earlier = |&child: &u32| (child as usize) < index;
    require(
        function.children.iter().all(is_earlier),
        "a child is not an earlier function",
    )?;
    for (position, constant) in function.constants.iter().enumerate() {
        let earlier = &function.constants[..position];
        let is_string = |index| has_constant(earlier, index, ConstantKind::String);
        let is_plain = |index: u32| has_constant(earlier, index as usize, ConstantKind::Value);
        match constant {
            &Constant::String(id) => require(has_string(module, id), "a string does not exist")?,
            Constant::Import(path) => require(
                path.constants().len() > 0 && path.constants().all(is_string),
                "an import is not a path of earlier strings",
            )?,
            Constant::Table(fields) => require(
                fields
                    .iter()
                    .all(|each| is_string(each.key as usize) && each.value.is_none_or(is_plain)),
                "a template has a bad key or value",
            )?,
            Constant::Closure(child) => {
                require(is_earlier(child), "a closure is not of an earlier function")?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn has_string(module: &Module, id: StringId) -> bool {
    (id.0 as usize) < module.strings.len()
}

#[inline]
fn has_constant(constants: &[Constant], index: usize, kind: ConstantKind) -> bool {
    match constants.get(index) {
        None => false,
        Some(Constant::Import(_)) => kind == ConstantKind::Import,
        Some(Constant::Table(_)) => kind == ConstantKind::Table,
        Some(Constant::Closure(_)) => kind == ConstantKind::Closure,
        Some(Constant::Number(_)) => matches!(kind, ConstantKind::Number | ConstantKind::Value),
        Some(Constant::String(_)) => matches!(kind, ConstantKind::String | ConstantKind::Value),
        Some(_) => kind == ConstantKind::Value,
    }
}
