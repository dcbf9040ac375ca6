//! The checks on sequences of instructions, loops and jumps.

use super::{Check, CodeCheck, captures, operands, require};
use crate::{Builtin, Capture, Constant, Function, Instruction, Module, Opcode};

/// The state of a walk over one function. Its buffers are reused for the next.
#[derive(Default)]
pub(super) struct Flow {
    /// The most slots that one instruction may ask for.
    largest_table: u64,
    /// For each word, whether a jump may land on it.
    is_entry: Vec<bool>,
    /// The source and target of each jump.
    jumps: Vec<(usize, usize)>,
    /// The first instructions of the loops around the current one.
    loops: Vec<(usize, Instruction)>,
    sequence: Sequence,
    captures_by_reference: bool,
}

/// What earlier instructions have left unfinished.
#[derive(Default)]
struct Sequence {
    captures_left: u8,
    is_shared_closure: bool,
    /// The register of a `NameCall`.
    method: Option<u8>,
    /// A fast call and the position of its `Call`.
    fast_call: Option<(Instruction, usize)>,
    /// The first register of an open list.
    open_list: Option<u8>,
}

impl Sequence {
    fn is_idle(&self) -> bool {
        self.captures_left == 0
            && self.method.is_none()
            && self.fast_call.is_none()
            && self.open_list.is_none()
    }
}

impl Flow {
    pub(super) fn new(module: &Module) -> Self {
        // An instruction costs no fuel, so its work must be bounded by the size of the code. A compiler sizes a table
        // by the stores that it sees, and those may lie in other functions.
        let words: usize = module.functions.iter().map(|it| it.code.len()).sum();
        Self {
            largest_table: 2 * words as u64 + 256,
            ..Self::default()
        }
    }

    pub(super) fn check(&mut self, module: &Module, function: &Function) -> CodeCheck {
        let code = &function.code[..];
        self.is_entry.clear();
        self.is_entry.resize(code.len(), false);
        self.jumps.clear();
        self.captures_by_reference = false;

        let (mut pc, mut falls_through) = (0, true);
        while pc < code.len() {
            let instruction = Instruction::decode(code, pc)
                .ok_or((pc, "an unknown or incomplete instruction"))?;
            self.step(module, function, pc, instruction)
                .map_err(|reason| (pc, reason))?;
            falls_through = instruction.opcode.falls_through();
            pc += instruction.opcode.words();
        }
        if falls_through || !self.sequence.is_idle() {
            return Err((pc, "execution runs past the end of the code"));
        }
        if let Some(&(start, _)) = self.loops.last() {
            return Err((start, "a loop has no end"));
        }
        for &(source, target) in &self.jumps {
            self.check_jump(code, source, target)
                .map_err(|reason| (source, reason))?;
        }
        if self.captures_by_reference {
            captures::check(code, &self.jumps)?;
        }
        Ok(())
    }

    #[inline]
    fn step(
        &mut self,
        module: &Module,
        function: &Function,
        pc: usize,
        instruction: Instruction,
    ) -> Check {
        operands::check(function, pc, instruction)?;
        if self.sequence.is_idle() {
            self.is_entry[pc] = instruction.opcode != Opcode::PrepVarargs;
            require(
                instruction.opcode != Opcode::Capture,
                "a capture belongs to no closure",
            )?;
        } else {
            self.continue_sequence(pc, instruction)?;
        }
        self.pass_open_list(instruction)?;

        let upvalues_of = |index: u32| module.functions[index as usize].num_upvalues;
        match instruction.opcode {
            Opcode::NewClosure => {
                self.sequence.captures_left =
                    upvalues_of(function.children[instruction.d() as usize]);
                self.sequence.is_shared_closure = false;
            }
            Opcode::DupClosure => {
                if let Constant::Closure(child) = function.constants[instruction.d() as usize] {
                    self.sequence.captures_left = upvalues_of(child);
                    self.sequence.is_shared_closure = true;
                }
            }
            Opcode::NewTable | Opcode::SetList => {
                let bits = if instruction.opcode == Opcode::NewTable {
                    instruction.b()
                } else {
                    0
                };
                let size = u64::from(instruction.aux).max(1 << bits >> 1);
                require(
                    size <= self.largest_table,
                    "a table is larger than the code could fill",
                )?;
            }
            Opcode::NameCall => self.sequence.method = Some(instruction.a()),
            Opcode::ForNPrep | Opcode::ForGPrep | Opcode::ForGPrepInext | Opcode::ForGPrepNext => {
                self.loops.push((pc, instruction));
            }
            Opcode::ForNLoop | Opcode::ForGLoop => {
                self.end_loop(&function.code, pc, instruction)?
            }
            _ => {}
        }
        if instruction.opcode.is_fast_call() {
            self.sequence.fast_call = Some((instruction, pc + 1 + usize::from(instruction.c())));
        } else if let Some(target) = instruction.jump_target(pc) {
            self.jumps.push((pc, target));
        }
        Ok(())
    }

    fn continue_sequence(&mut self, pc: usize, instruction: Instruction) -> Check {
        let sequence = &mut self.sequence;
        let opcode = instruction.opcode;
        if sequence.captures_left > 0 {
            require(opcode == Opcode::Capture, "a closure lacks a capture")?;
            sequence.captures_left -= 1;
            if instruction.a() == Capture::Reference as u8 {
                require(
                    !sequence.is_shared_closure,
                    "a shared closure captures by reference",
                )?;
                self.captures_by_reference = true;
            }
        }
        if let Some(register) = sequence.method.take() {
            require(
                matches!(opcode, Opcode::Call | Opcode::CallFb)
                    && instruction.a() == register
                    && instruction.b() != 1,
                "NAMECALL is not followed by its call",
            )?;
        }
        if let Some((fast_call, call_pc)) = sequence.fast_call {
            if pc >= call_pc {
                require(
                    pc == call_pc && opcode == Opcode::Call,
                    "a fast call misses its call",
                )?;
                sequence.fast_call = None;
            } else {
                let selects = fast_call.opcode == Opcode::FastCall1
                    && fast_call.a() == Builtin::SelectVararg as u8
                    && opcode == Opcode::GetVarargs
                    && instruction.b() == 0;
                require(
                    is_load(instruction) || selects,
                    "a fast call skips more than loads",
                )?;
            }
        }
        Ok(())
    }

    #[inline]
    fn pass_open_list(&mut self, instruction: Instruction) -> Check {
        let (a, b, c) = (instruction.a(), instruction.b(), instruction.c());
        let (consumes_from, produces) = match instruction.opcode {
            Opcode::Call | Opcode::CallFb => ((b == 0).then_some(a + 1), c == 0),
            Opcode::Return => ((b == 0).then_some(a), false),
            Opcode::SetList => ((c == 0).then_some(b), false),
            Opcode::GetVarargs => (None, b == 0),
            _ => (None, false),
        };
        match (self.sequence.open_list, consumes_from) {
            (None, None) => {}
            (None, Some(_)) => return Err("an open list is used but not produced"),
            (Some(list), Some(first)) => {
                require(first <= list, "an open list is used from above its start")?;
                self.sequence.open_list = None;
            }
            (Some(list), None) => {
                let is_harmless = match instruction.opcode {
                    Opcode::Nop | Opcode::Coverage | Opcode::CloseUpvals => true,
                    Opcode::FastCall | Opcode::FastPcall => true,
                    Opcode::NameCall => a + 1 < list,
                    _ => is_load(instruction) && a < list,
                };
                require(is_harmless, "an open list is produced but not used")?;
            }
        }
        if produces {
            self.sequence.open_list = Some(a);
        }
        Ok(())
    }

    fn end_loop(&mut self, code: &[u32], pc: usize, end: Instruction) -> Check {
        let (start_pc, start) = self.loops.pop().ok_or("a loop has no start")?;
        let is_numeric = start.opcode == Opcode::ForNPrep;
        require(
            start.a() == end.a() && is_numeric == (end.opcode == Opcode::ForNLoop),
            "a loop's end does not match its start",
        )?;
        let reaches_end = |target: usize| target == pc || long_jump_at(code, target) == Some(pc);
        require(
            is_numeric || start.jump_target(start_pc).is_some_and(reaches_end),
            "a generic loop does not start at its FORGLOOP",
        )
    }

    fn check_jump(&self, code: &[u32], source: usize, target: usize) -> Check {
        let is_entry = self.is_entry.get(target) == Some(&true);
        require(
            is_entry,
            "a jump lands outside the code, or inside an instruction or a sequence",
        )?;
        let is_safepoint = matches!(
            Opcode::from_byte(code[source] as u8),
            Some(Opcode::JumpBack | Opcode::JumpX | Opcode::ForNLoop | Opcode::ForGLoop)
        );
        require(
            target > source || is_safepoint || long_jump_at(code, target).is_some(),
            "a backward jump is not a safepoint",
        )
    }
}

/// The target of the `JumpX` at `pc`, if there is one.
fn long_jump_at(code: &[u32], pc: usize) -> Option<usize> {
    Instruction::decode(code, pc)
        .filter(|jump| jump.opcode == Opcode::JumpX)?
        .jump_target(pc)
}

/// Whether the instruction writes at most register `A`, and goes on to the next.
fn is_load(instruction: Instruction) -> bool {
    use Opcode::*;
    match instruction.opcode {
        Nop | Coverage | Move | LoadNil | LoadN | LoadK | LoadKx => true,
        GetUpval | GetGlobal | GetImport | GetTableKs => true,
        LoadB => instruction.c() == 0,
        _ => false,
    }
}
