//! Collects the instructions and constants of one function, and resolves its jumps.

use luau_bytecode::{Constant, Function, Instruction, Opcode, TemplateField};
use rustc_hash::FxHashMap;

const MOST_CONSTANTS: usize = 1 << 23;
const LONGEST_JUMP: usize = (1 << 23) - 1;

/// The position of an instruction, in words.
pub(crate) type Pc = u32;

#[derive(Default)]
pub(crate) struct Assembler {
    pub(crate) function: Function,
    /// The line of the instructions that come next.
    pub(crate) line: u32,
    /// Each jump, with its target.
    jumps: Vec<(Pc, Pc)>,
    last_landing: Pc,
    constants: FxHashMap<(u8, u128), u32>,
    templates: FxHashMap<Box<[TemplateField]>, u32>,
}

impl Assembler {
    pub(crate) fn here(&self) -> Pc {
        self.function.code.len() as Pc
    }

    #[inline]
    pub(crate) fn word(&mut self, word: u32) -> Pc {
        self.function.code.push(word);
        self.function.lines.push(self.line);
        self.here() - 1
    }

    #[inline]
    pub(crate) fn abc(&mut self, opcode: Opcode, a: u8, b: u8, c: u8) -> Pc {
        self.word(Instruction::abc(opcode, a, b, c).word)
    }

    #[inline]
    pub(crate) fn ad(&mut self, opcode: Opcode, a: u8, d: i16) -> Pc {
        self.word(Instruction::ad(opcode, a, d).word)
    }

    #[inline]
    pub(crate) fn with_aux(&mut self, opcode: Opcode, [a, b, c]: [u8; 3], aux: u32) -> Pc {
        let pc = self.abc(opcode, a, b, c);
        self.word(aux);
        pc
    }

    pub(crate) fn link(&mut self, jump: Pc, target: Pc) {
        self.jumps.push((jump, target));
    }

    /// Makes the jumps land on the next instruction.
    pub(crate) fn land(&mut self, jumps: impl IntoIterator<Item = Pc>) {
        let here = self.here();
        for jump in jumps {
            self.jumps.push((jump, here));
            self.last_landing = here;
        }
    }

    /// Removes an unlinked jump if it is the last instruction and nothing lands behind it.
    pub(crate) fn retract(&mut self, jump: Pc) -> bool {
        let is_removable = jump + 1 == self.here() && self.last_landing <= jump;
        if is_removable {
            self.function.code.pop();
            self.function.lines.pop();
            for range in self
                .function
                .types
                .registers
                .iter_mut()
                .rev()
                .take_while(|range| range.end_pc > jump)
            {
                (range.start_pc, range.end_pc) = (range.start_pc.min(jump), jump);
            }
        }
        is_removable
    }

    /// Makes a fast call stand in for the next instruction.
    pub(crate) fn skip_to_here(&mut self, fast_call: Pc) {
        let distance = self.here() - fast_call - 1;
        self.function.code[fast_call as usize] |= distance << 24;
    }

    /// The index of a constant, unless there are too many.
    pub(crate) fn constant(&mut self, constant: Constant) -> Option<u32> {
        let next = self.function.constants.len() as u32;
        let mut entry = |kind, bits| *self.constants.entry((kind, bits)).or_insert(next);
        let index = match &constant {
            Constant::Boolean(value) => entry(1, u128::from(*value)),
            Constant::Number(value) => entry(2, value.to_bits().into()),
            Constant::Integer(value) => entry(3, *value as u128),
            Constant::Vector(parts) => entry(
                4,
                parts
                    .iter()
                    .fold(0, |bits, part| bits << 32 | u128::from(part.to_bits())),
            ),
            Constant::String(id) => entry(5, id.0.into()),
            Constant::Import(path) => entry(6, path.0.into()),
            Constant::Closure(index) => entry(7, (*index).into()),
            Constant::Table(fields) => *self.templates.entry(fields.clone()).or_insert(next),
            _ => entry(0, 0),
        };
        if index == next {
            self.function.constants.push(constant);
        }
        ((index as usize) < MOST_CONSTANTS).then_some(index)
    }

    /// Makes jumps to jumps go straight to the end of the chain, and jumps to a return return.
    pub(crate) fn thread_jumps(&mut self) {
        let Function { code, lines, .. } = &mut self.function;
        let is = |word: u32, opcode: Opcode| word as u8 == opcode as u8;
        self.jumps.sort_unstable();
        for index in (0..self.jumps.len()).rev() {
            let (jump, mut target) = self.jumps[index];
            let word = code[jump as usize];
            // Loops keep their shape.
            if target <= jump || is(word, Opcode::ForNPrep) {
                continue;
            }
            if is(code[target as usize], Opcode::Jump)
                && let Ok(next) = self.jumps.binary_search_by_key(&target, |jump| jump.0)
            {
                target = self.jumps[next].1;
            }
            if is(word, Opcode::Jump) && is(code[target as usize], Opcode::Return) {
                code[jump as usize] = code[target as usize];
                lines[jump as usize] = lines[target as usize];
            }
            self.jumps[index].1 = target;
        }
        self.jumps
            .retain(|&(jump, _)| !is(code[jump as usize], Opcode::Return));
    }

    /// Writes the offsets of the jumps, unless one is too long. `other_pcs` follow the code as it moves.
    pub(crate) fn finish<'p>(
        mut self,
        other_pcs: impl Iterator<Item = &'p mut Pc>,
    ) -> Option<Function> {
        if self
            .jumps
            .iter()
            .any(|&(jump, target)| jump.abs_diff(target) >= i16::MAX as u32)
        {
            self.add_trampolines(other_pcs);
        }
        for (jump, target) in self.jumps {
            let offset = target as i32 - jump as i32 - 1;
            let word = &mut self.function.code[jump as usize];
            if offset.unsigned_abs() as usize > LONGEST_JUMP {
                return None;
            }
            *word |= (offset as u32) << if *word == Opcode::JumpX as u32 { 8 } else { 16 };
        }
        Some(self.function)
    }

    /// Puts `JUMP +1; JUMPX target` before each long jump, which then goes to that `JUMPX`.
    fn add_trampolines<'p>(&mut self, other_pcs: impl Iterator<Item = &'p mut Pc>) {
        // Trampolines at most triple a distance.
        let is_long = |&(jump, target): &(Pc, Pc)| jump.abs_diff(target) >= i16::MAX as u32 / 3;
        self.jumps.sort_unstable();
        let long = Vec::from_iter(
            self.jumps
                .iter()
                .copied()
                .filter(is_long)
                .map(|jump| jump.0),
        );
        let moved = |pc: Pc| pc + 2 * long.partition_point(|&jump| jump < pc) as Pc;

        let old = (
            std::mem::take(&mut self.function.code),
            std::mem::take(&mut self.function.lines),
        );
        for (pc, (word, line)) in old.0.into_iter().zip(old.1).enumerate() {
            self.line = line;
            if long.binary_search(&(pc as Pc)).is_ok() {
                self.ad(Opcode::Jump, 0, 1);
                self.word(Opcode::JumpX as u32);
            }
            self.word(word);
        }
        for link in std::mem::take(&mut self.jumps) {
            let (jump, target) = (moved(link.0), moved(link.1));
            if is_long(&link) {
                self.jumps
                    .extend([(jump + 1, target), (jump + 2, jump + 1)]);
            } else {
                self.jumps.push((jump, target));
            }
        }
        let locals = self
            .function
            .locals
            .iter_mut()
            .flat_map(|it| [&mut it.start_pc, &mut it.end_pc]);
        let types = self
            .function
            .types
            .registers
            .iter_mut()
            .flat_map(|it| [&mut it.start_pc, &mut it.end_pc]);
        locals.chain(types).for_each(|pc| *pc = moved(*pc));
        other_pcs.for_each(|pc| *pc = moved(*pc));
    }
}
