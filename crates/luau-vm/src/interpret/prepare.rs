//! Makes a function's wide instructions on its first call, and keeps their handlers up to date.

use luau_bytecode::{Instruction, Instructions, Opcode};

use super::*;
use crate::Result;
use crate::object::Note;

impl State {
    /// Gives the first instruction.
    pub fn prepare(&mut self, mut proto: Ptr<Proto>) -> Result<Ptr<Instr>> {
        if let Some(instrs) = proto.instrs {
            return Ok(instrs);
        }
        let instrs = self.new_block::<Instr>(proto.code.len(), proto.object())?;
        let mut notes = vec![Note::default(); proto.code.len()];
        let mut is_in_list = false;
        for (pc, it) in Instructions::new(&proto.code) {
            notes[pc].is_in_list = is_in_list;
            instrs.at(pc).write(widen(proto, instrs, pc, it));
            is_in_list = match it.opcode {
                Opcode::Call | Opcode::CallFb => it.c() == 0,
                Opcode::GetVarargs => it.b() == 0,
                Opcode::Return | Opcode::SetList => false,
                _ => is_in_list,
            };
            if it.opcode.words() == 2 {
                notes[pc + 1] = Note {
                    is_aux: true,
                    is_in_list,
                    ..Note::default()
                };
                let returns_here = if it.opcode == Opcode::ForGLoop {
                    handler::<loops::AfterIterator>
                } else {
                    handler::<basic::Skip>
                };
                instrs.at(pc + 1).write(Instr {
                    handler: returns_here,
                    ..*instrs.at(pc)
                });
            }
        }
        (proto.notes, proto.instrs, proto.entry) = (notes.into(), Some(instrs), instrs);
        Ok(instrs)
    }
}

/// The operands that all of an instruction's handlers share.
fn widen(proto: Ptr<Proto>, instrs: Ptr<Instr>, pc: usize, it: Instruction) -> Instr {
    use Opcode::*;
    let offset = |register: u8| u16::from(register) * size_of::<Raw>() as u16;
    let constant = |index: u32| proto.constants[index as usize].bits;
    let mut instr = Instr {
        a: offset(it.a()),
        b: offset(it.b()),
        c: offset(it.c()),
        ..Instr::of(miss)
    };
    match it.opcode {
        AddK | SubK | MulK | DivK | IDivK | ModK | PowK => instr.k = constant(it.c().into()),
        SubRk | DivRk => instr.k = constant(it.b().into()),
        GetGlobal | SetGlobal | GetTableKs | SetTableKs | NameCall => instr.k = constant(it.aux),
        DupTable => instr.k = constant(it.d() as u32),
        JumpIfEq | JumpIfNotEq | JumpIfLt | JumpIfNotLt | JumpIfLe | JumpIfNotLe | ForGLoop => {
            instr.b = offset(it.aux as u8)
        }
        Call | CallFb => (instr.b, instr.c) = (it.b().into(), u16::from(it.c()).wrapping_sub(1)),
        Return | GetVarargs => instr.b = it.b().into(),
        GetTableN | SetTableN | SetList => instr.c = it.c().into(),
        _ => {}
    }
    if let Some(target) = it.jump_target(pc) {
        instr.k = instrs.at(target).bits();
    }
    instr
}

impl Ptr<Proto> {
    /// Sets the handler of an instruction, and of the one before it, with which it may be fused.
    pub(crate) fn install(self, pc: usize) {
        self.install_one(pc);
        if let Some(previous) = pc.checked_sub(1) {
            self.install_one(previous - usize::from(self.notes[previous].is_aux));
        }
    }

    fn install_one(self, pc: usize) {
        let (Some(instrs), note) = (self.instrs, self.notes[pc]) else {
            return;
        };
        let following = self.notes[pc + 1..].iter().find(|note| !note.is_aux);
        let following = following.filter(|note| !note.has_breakpoint && !note.enters_native);
        instrs.at(pc).handler = match note {
            Note {
                has_breakpoint: true,
                ..
            } => breakpoint,
            Note {
                enters_native: true,
                ..
            } => enter_loop,
            _ => following
                .and_then(|next| note.form.fused_with(next.form))
                .unwrap_or(note.form.handler()),
        };
    }

    /// Makes a site miss next time, because its cache is no longer right.
    pub(crate) fn relearn(mut self, pc: usize) {
        self.notes[pc].form = Form::Unknown;
        self.install(pc);
    }

    pub(crate) fn relearn_all(self) {
        (0..self.notes.len())
            .filter(|&pc| !self.notes[pc].is_aux)
            .for_each(|pc| self.relearn(pc));
    }
}
