//! The meaning of every instruction, in one place. Handlers and native code are short cuts of this.

mod closures;
mod index;
mod loops;
mod operators;

pub(crate) use index::Found;
use luau_bytecode::{ImportPath, Instruction, Opcode};
pub use operators::Arithmetic;

use crate::builtin;
use crate::meta::Event;
use crate::object::{Proto, flag};
use crate::pointer::Ptr;
use crate::run::Step;
use crate::state::State;
use crate::table::Origin;
use crate::value::{Raw, Slot, tag};

/// The instruction that the running frame is at.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(crate) proto: Ptr<Proto>,
    pub(crate) base: Slot,
    pub(crate) pc: usize,
    pub(crate) it: Instruction,
}

impl Site {
    #[inline(always)]
    pub(crate) fn register(&self, index: u8) -> Slot {
        self.base.at(index.into())
    }

    #[inline(always)]
    pub(crate) fn a(&self) -> Slot {
        self.register(self.it.a())
    }

    #[inline(always)]
    pub(crate) fn b(&self) -> Raw {
        self.register(self.it.b()).get()
    }

    #[inline(always)]
    pub(crate) fn c(&self) -> Raw {
        self.register(self.it.c()).get()
    }

    #[inline(always)]
    pub(crate) fn constant(&self, index: impl Into<u32>) -> Raw {
        self.proto.constants[index.into() as usize]
    }

    /// The operands of an arithmetic instruction or a comparison.
    #[inline(always)]
    pub(crate) fn operands(&self) -> (Raw, Raw) {
        use Opcode::*;
        match self.it.opcode {
            AddK | SubK | MulK | DivK | IDivK | ModK | PowK => {
                (self.b(), self.constant(self.it.c()))
            }
            SubRk | DivRk => (self.constant(self.it.b()), self.c()),
            Minus | Length => (self.b(), self.b()),
            opcode if opcode.jumps_by_d() => {
                (self.a().get(), self.register(self.it.aux as u8).get())
            }
            _ => (self.b(), self.c()),
        }
    }

    /// The key of an instruction that indexes register `B`.
    #[inline(always)]
    pub(crate) fn key(&self) -> Raw {
        match self.it.opcode {
            Opcode::GetTable | Opcode::SetTable => self.c(),
            Opcode::GetTableN | Opcode::SetTableN => Raw::number(f64::from(self.it.c()) + 1.0),
            _ => self.constant(self.it.aux),
        }
    }
}

impl State {
    #[inline(always)]
    pub(crate) fn site(&self) -> Site {
        let proto = self.frame.running();
        let pc = proto.pc_of(self.frame.ip);
        // The second word of a loop or a call is where a function returns to.
        let start = pc - usize::from(proto.notes[pc].is_aux);
        Site {
            proto,
            base: self.frame.base,
            pc,
            it: proto.instruction(start),
        }
    }

    #[inline(always)]
    fn skip(&mut self, words: usize) -> Step {
        self.frame.ip = self.frame.ip.at(words);
        Ok(())
    }

    #[inline(always)]
    fn give(&mut self, site: &Site, value: Raw) -> Step {
        site.a().set(value);
        self.skip(site.it.opcode.words())
    }

    #[inline(always)]
    fn jump_if(&mut self, site: &Site, condition: bool) -> Step {
        self.skip(if condition {
            (site.it.d() + 1) as usize
        } else {
            site.it.opcode.words()
        })
    }

    /// The number of values from `first` on, given a count as instructions hold it.
    #[inline(always)]
    fn count_from(&self, first: Slot, encoded: u8) -> usize {
        encoded
            .checked_sub(1)
            .map_or_else(|| self.top.since(first), usize::from)
    }

    /// Executes one instruction of the running frame.
    #[inline(never)]
    pub fn execute(&mut self) -> Step {
        self.execute_at(&self.site())
    }

    pub(crate) fn execute_at(&mut self, site: &Site) -> Step {
        use Opcode::*;
        let (it, a) = (site.it, site.a());
        if it.opcode.words() == 2 && site.proto.notes[site.pc].is_aux {
            return if it.opcode == ForGLoop {
                self.after_iterator(site)
            } else {
                self.skip(1)
            };
        }
        match it.opcode {
            LoadNil => self.give(site, Raw::NIL),
            LoadB => {
                a.set(Raw::boolean(it.b() != 0));
                self.skip(1 + usize::from(it.c()))
            }
            LoadN => self.give(site, Raw::number(it.d().into())),
            LoadK => self.give(site, site.constant(it.d() as u32)),
            LoadKx => self.give(site, site.constant(it.aux)),
            Move => self.give(site, site.b()),
            GetUpval => {
                let upvalue = self.frame.function().upvalues().at(it.b().into()).get();
                self.give(
                    site,
                    upvalue.as_cell().map_or(upvalue, |cell| cell.slot.get()),
                )
            }
            SetUpval => {
                // A value that was captured as constant stays so, which only foreign bytecode can notice.
                if let Some(cell) = self.frame.function().upvalues().at(it.b().into()).as_cell() {
                    cell.slot.set(a.get());
                    self.barrier(cell, a.get());
                }
                self.skip(1)
            }
            CloseUpvals => {
                self.close_cells(self.thread, a);
                self.skip(1)
            }
            GetGlobal => self.get(site, self.frame.function().env.into(), site.key(), 0),
            SetGlobal => self.set(site, self.frame.function().env.into(), Origin::Constant),
            GetImport => match site
                .constant(it.d() as u32)
                .non_nil()
                .filter(|_| site.proto.is_pure)
            {
                Some(value) => self.give(site, value),
                None => self.complete(site, self.frame.function().env.into(), 0),
            },
            GetTable | GetTableKs | GetTableN => self.get(site, site.b(), site.key(), 0),
            SetTableKs => self.set(site, site.b(), Origin::Constant),
            SetTable | SetTableN => self.set(site, site.b(), Origin::Computed),
            NameCall => self.find_method(site),
            NewClosure => self.make_closure(site),
            DupClosure => self.share_closure(site),
            Call | CallFb => self.call(
                a,
                self.count_from(a.at(1), it.b()),
                i16::from(it.c()) - 1,
                0,
            ),
            Return => self.return_values(a, self.count_from(a, it.b())),
            Jump => self.jump_if(site, true),
            JumpBack => self.jump_if(site, true).and_then(|()| self.tick()),
            JumpX => self.skip((it.e() + 1) as usize).and_then(|()| self.tick()),
            JumpIf | JumpIfNot => self.jump_if(site, a.is_truthy() == (it.opcode == JumpIf)),
            JumpIfEq | JumpIfNotEq | JumpIfLt | JumpIfNotLt | JumpIfLe | JumpIfNotLe => {
                self.compare(site)
            }
            JumpXEqKNil => self.jump_if(site, a.is_nil() != it.aux_flag()),
            JumpXEqKB => self.jump_if(
                site,
                a.equals(Raw::boolean(it.aux & 1 != 0)) != it.aux_flag(),
            ),
            JumpXEqKN | JumpXEqKS => self.jump_if(
                site,
                a.equals(site.constant(it.aux_constant())) != it.aux_flag(),
            ),
            And | Or | AndK | OrK => {
                let right = if matches!(it.opcode, And | Or) {
                    site.c()
                } else {
                    site.constant(it.c())
                };
                self.give(
                    site,
                    if site.b().is_truthy() == matches!(it.opcode, Or | OrK) {
                        site.b()
                    } else {
                        right
                    },
                )
            }
            Not => self.give(site, Raw::boolean(!site.b().is_truthy())),
            Length => self.length(site),
            Concat => self.concatenate(site, it.c()),
            NewTable => {
                let table = self.new_table(it.aux as usize, (1 << it.b()) >> 1)?;
                self.give(site, table.into())
            }
            DupTable => {
                let table = self.clone_table(Ptr::from_bits(site.constant(it.d() as u32).bits))?;
                self.give(site, table.into())
            }
            SetList => self.set_list(site),
            ForNPrep => self.begin_numeric_loop(site),
            ForNLoop => self.step_numeric_loop(site),
            ForGPrep | ForGPrepNext | ForGPrepInext => self.begin_generic_loop(site),
            ForGLoop => self.step_generic_loop(site),
            GetVarargs => {
                let count = self.frame.varargs().1;
                let target = self.make_room(a, if it.b() == 0 { count } else { 0 })?;
                self.place_results(target, self.frame.varargs().0, count, i16::from(it.b()) - 1);
                self.skip(1)
            }
            FastCall | FastCall1 | FastCall2 | FastCall2K | FastCall3 => {
                let words = builtin::attempt(self, site).unwrap_or(it.opcode.words());
                self.skip(words)
            }
            Coverage => {
                self.frame.ip.k += 1;
                self.skip(1)
            }
            opcode => match Arithmetic::of(opcode) {
                Some(operation) => self.arithmetic(site, operation),
                None => self.skip(opcode.words()),
            },
        }
    }

    /// Calls a metamethod. `progress` comes back to [`Self::complete`] with its result.
    #[inline(always)]
    fn call_operation(
        &mut self,
        function: Raw,
        arguments: &[Raw],
        want: i16,
        progress: u32,
    ) -> Step {
        let memo = self.make_room(self.frame_end(), 5)?;
        memo.set(Raw::new(
            tag::INTEGER,
            (self.top.since(self.thread.stack) as u64) << 32 | u64::from(progress),
        ));
        memo.at(1).set(function);
        arguments
            .iter()
            .enumerate()
            .for_each(|(index, &argument)| memo.at(2 + index).set(argument));
        self.call(
            memo.at(1),
            arguments.len(),
            want,
            flag::OPERATION | flag::NESTED,
        )
    }

    /// Goes on with an instruction whose metamethod has returned.
    pub(crate) fn finish_operation(&mut self, results: Slot) -> Step {
        let (site, memo) = (self.site(), results.back(1).bits);
        self.top = self.thread.stack.at((memo >> 32) as usize);
        if matches!(
            site.it.opcode,
            Opcode::ForGPrep | Opcode::ForGPrepNext | Opcode::ForGPrepInext
        ) {
            return self.after_iter_metamethod(&site, results);
        }
        let progress = if (memo as u32) < crate::interpret::ending::FIRST {
            memo as u32
        } else {
            0
        };
        self.complete(&site, results.get(), progress)
    }

    /// Goes on with an instruction that has got a value.
    #[inline]
    fn complete(&mut self, site: &Site, value: Raw, progress: u32) -> Step {
        use Opcode::*;
        match site.it.opcode {
            SetGlobal | SetTable | SetTableKs | SetTableN => self.skip(site.it.opcode.words()),
            JumpIfEq | JumpIfLt | JumpIfLe => {
                self.jump_if(site, value.is_truthy() == (progress == 0))
            }
            JumpIfNotEq | JumpIfNotLt | JumpIfNotLe => {
                self.jump_if(site, value.is_truthy() != (progress == 0))
            }
            Length if value.tag() != tag::NUMBER => {
                Err(self.runtime_error("'__len' must return a number").into())
            }
            NameCall if value.is_nil() => Err(self.missing_method(site).into()),
            GetImport
                if let Some(name) = ImportPath(site.it.aux).constants().nth(progress as usize) =>
            {
                self.get(site, value, site.constant(name as u32), progress + 1)
            }
            Concat => {
                site.register(progress as u8).set(value);
                self.concatenate(site, progress as u8)
            }
            _ => self.give(site, value),
        }
    }

    fn set_list(&mut self, site: &Site) -> Step {
        let (first, start) = (site.register(site.it.b()), site.it.aux as usize - 1);
        let count = self.count_from(first, site.it.c());
        let Some(table) = site.a().as_table() else {
            return Err(self.index_error(site.a().get(), Raw::number(1.0)).into());
        };
        self.check_writable(table)?;
        self.reserve_array(table, start + count)?;
        self.store_run(table, start, first, count);
        self.skip(2)
    }

    fn length(&mut self, site: &Site) -> Step {
        let value = site.b();
        let length = match (
            value.as_string(),
            self.metamethod(value, Event::Len),
            value.as_table(),
        ) {
            (Some(string), ..) => string.len,
            (_, Some(function), _) => {
                return self.call_operation(function, &[value, Raw::NIL], 1, 0);
            }
            (.., Some(table)) => table.length(),
            _ => return Err(self.type_error("get length of", value).into()),
        };
        self.give(site, Raw::number(length.into()))
    }
}
