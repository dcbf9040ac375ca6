//! The check that no open upvalue outlives its register.
//!
//! It follows every path through the code with the set of registers that may be open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::CodeCheck;
use crate::{Capture, Instruction, Opcode};

/// `jumps` are all of the code's, with valid targets.
pub(super) fn check(code: &[u32], jumps: &[(usize, usize)]) -> CodeCheck {
    let mut starts: Vec<usize> = jumps.iter().map(|&(_, target)| target).chain([0]).collect();
    starts.sort_unstable();
    starts.dedup();

    // A block's set only grows, so it is walked at most once for each register.
    let mut on_entry: Vec<Option<Registers>> = vec![None; starts.len()];
    let mut is_queued = vec![false; starts.len()];
    let mut queue = BinaryHeap::from([Reverse(0)]);
    on_entry[0] = Some(Registers::default());

    while let Some(Reverse(block)) = queue.pop() {
        is_queued[block] = false;
        let mut open = on_entry[block].unwrap_or_default();
        let mut reach = |block: usize, open: Registers| {
            let merged = Some(on_entry[block].map_or(open, |known| known.union(open)));
            if std::mem::replace(&mut on_entry[block], merged) != merged && !is_queued[block] {
                is_queued[block] = true;
                queue.push(Reverse(block));
            }
        };

        let mut pc = starts[block];
        while let Some(instruction) = Instruction::decode(code, pc) {
            let a = u32::from(instruction.a());
            let overwritten_from = match instruction.opcode {
                Opcode::Return => Some(0),
                Opcode::Call | Opcode::CallFb => Some(a),
                Opcode::ForGLoop => Some(a + 3),
                _ => None,
            };
            if overwritten_from.is_some_and(|first| open.below(first) != open) {
                return Err((pc, "a register that is captured by reference is not closed"));
            }
            match instruction.opcode {
                Opcode::CloseUpvals => open = open.below(a),
                Opcode::Capture if a == Capture::Reference as u32 => open.insert(instruction.b()),
                _ => {}
            }

            // What a fast call skips changes nothing here.
            let target = instruction
                .jump_target(pc)
                .filter(|_| !instruction.opcode.is_fast_call());
            if let Some(target) = target {
                reach(starts.partition_point(|&start| start < target), open);
            }
            pc += instruction.opcode.words();
            if !instruction.opcode.falls_through() {
                break;
            }
            if starts.get(block + 1) == Some(&pc) {
                reach(block + 1, open);
                break;
            }
        }
    }
    Ok(())
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Registers([u128; 2]);

impl Registers {
    fn insert(&mut self, register: u8) {
        self.0[usize::from(register / 128)] |= 1 << (register % 128);
    }

    fn union(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    fn below(self, limit: u32) -> Self {
        let mask = |bits: u32| !u128::MAX.unbounded_shl(bits);
        Self([
            self.0[0] & mask(limit),
            self.0[1] & mask(limit.saturating_sub(128)),
        ])
    }
}
