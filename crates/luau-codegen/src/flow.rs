//! What bytecode alone says of a function: its loops, and which registers matter where.

use luau_bytecode::{Capture, Instruction, Instructions, Opcode};
use luau_vm::internal::{Proto, Ptr};

/// The analysis runs on the VM's thread, where nothing can stop it. So it gives up after looking at so many
/// instructions, and on a function with more back edges than this.
const MOST_STEPS: usize = 4_000_000;
const MOST_LOOPS: usize = 2000;

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Registers([u64; 4]);

impl Registers {
    pub(crate) fn has(&self, register: usize) -> bool {
        self.0
            .get(register / 64)
            .is_some_and(|word| word >> (register % 64) & 1 != 0)
    }

    fn of(registers: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::default();
        registers
            .into_iter()
            .filter(|&register| register < 256)
            .for_each(|register| set.0[register / 64] |= 1 << (register % 64));
        set
    }

    fn from(first: usize) -> Self {
        Self(std::array::from_fn(|word| {
            u64::MAX
                .checked_shl(first.saturating_sub(64 * word) as u32)
                .unwrap_or(0)
        }))
    }

    fn with(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Loop {
    /// Where each turn starts. For a generic loop that is its `ForGLoop`, at the end of its code.
    pub(crate) header: usize,
    pub(crate) first: usize,
    /// Its last back edge.
    pub(crate) last: usize,
    pub(crate) assigned: Registers,
    pub(crate) read: Registers,
}

impl Loop {
    pub(crate) fn contains(&self, pc: usize) -> bool {
        (self.first..=self.last).contains(&pc)
    }
}

pub(crate) struct Flow {
    /// By position: the registers that may be read before they are next written.
    pub(crate) live: Vec<Registers>,
    /// By position: the registers that a closure may share.
    pub(crate) shared: Vec<Registers>,
    /// Outer loops first.
    pub(crate) loops: Vec<Loop>,
}

impl Flow {
    /// Gives nothing for control flow that no compiler makes of a function of a reasonable size.
    pub(crate) fn of(proto: Ptr<Proto>) -> Option<Self> {
        let code = Vec::from_iter(Instructions::new(&proto.code));
        if code.iter().any(|(_, it)| it.opcode == Opcode::JumpX) {
            return None;
        }
        let mut steps = MOST_STEPS.checked_sub(code.len())?;
        let mut list_start = 0;
        let effects = Vec::from_iter(
            code.iter()
                .map(|&(pc, it)| effect(proto, pc, it, &mut list_start)),
        );
        let mut flow = Self {
            live: vec![Registers::default(); proto.code.len() + 1],
            shared: vec![Registers::default(); proto.code.len() + 1],
            loops: loops(&code, &effects, &mut steps)?,
        };
        let successors = |pc: usize, it: Instruction| {
            let falls = it.opcode.falls_through() && !(it.opcode == Opcode::LoadB && it.c() != 0);
            falls
                .then_some(pc + it.opcode.words())
                .into_iter()
                .chain(it.jump_target(pc))
        };
        let mut has_changed = code
            .iter()
            .any(|(_, it)| it.opcode == Opcode::Capture && it.a() == Capture::Reference as u8);
        while std::mem::take(&mut has_changed) {
            steps = steps.checked_sub(code.len())?;
            for &(pc, it) in &code {
                let after = match it.opcode {
                    Opcode::Capture if it.a() == Capture::Reference as u8 => {
                        flow.shared[pc].with(Registers::of([it.b().into()]))
                    }
                    Opcode::CloseUpvals => flow.shared[pc].without(Registers::from(it.a().into())),
                    _ => flow.shared[pc],
                };
                for next in successors(pc, it) {
                    let joined = flow.shared[next].with(after);
                    has_changed |=
                        std::mem::replace(&mut flow.shared[next], joined) != joined && next <= pc;
                }
            }
        }
        has_changed = true;
        while std::mem::take(&mut has_changed) {
            steps = steps.checked_sub(code.len())?;
            for (&(pc, it), effect) in code.iter().zip(&effects).rev() {
                let after = successors(pc, it)
                    .fold(Registers::default(), |all, next| all.with(flow.live[next]));
                let live = after
                    .without(effect.written)
                    .with(effect.read)
                    .with(flow.shared[pc]);
                has_changed |=
                    std::mem::replace(&mut flow.live[pc], live) != live && !flow.loops.is_empty();
                if it.opcode.words() == 2 {
                    flow.live[pc + 1] = after.with(live).with(effect.written);
                }
            }
        }
        Some(flow)
    }

    /// The registers that an instruction may change.
    pub(crate) fn changed_by(proto: Ptr<Proto>, pc: usize) -> Registers {
        let effect = effect(proto, pc, proto.instruction(pc), &mut 0);
        effect.written.with(effect.spoiled)
    }

    pub(crate) fn loop_at(&self, header: usize) -> Option<Loop> {
        self.loops.iter().find(|it| it.header == header).copied()
    }
}

fn loops(
    code: &[(usize, Instruction)],
    effects: &[Effect],
    steps: &mut usize,
) -> Option<Vec<Loop>> {
    let mut loops = Vec::<Loop>::new();
    for &(last, it) in code {
        let Some(first) = it.jump_target(last).filter(|&target| target <= last) else {
            continue;
        };
        let header = if it.opcode == Opcode::ForGLoop {
            last
        } else {
            first
        };
        // A later back edge makes a loop longer. One that leads to a generic loop's step would leave out its body.
        if loops.len() == MOST_LOOPS
            || loops
                .iter()
                .any(|known| known.header == header && known.last == header)
        {
            return None;
        }
        loops.retain(|known| known.header != header);
        let inside =
            code.partition_point(|at| at.0 < first)..code.partition_point(|at| at.0 <= last);
        *steps = steps.checked_sub(inside.len() + loops.len())?;
        let all = |part: fn(&Effect) -> Registers| {
            effects[inside.clone()]
                .iter()
                .map(part)
                .fold(Registers::default(), Registers::with)
        };
        loops.push(Loop {
            header,
            first,
            last,
            assigned: all(|it| it.written.with(it.spoiled)),
            read: all(|it| it.read),
        });
    }
    loops.sort_by_key(|it| (it.first, std::cmp::Reverse(it.last)));
    let overlap =
        |outer: &Loop, inner: &Loop| outer.contains(inner.first) && inner.last > outer.last;
    let is_nested = loops
        .iter()
        .enumerate()
        .all(|(index, outer)| !loops[index..].iter().any(|inner| overlap(outer, inner)));
    is_nested.then_some(loops)
}

#[derive(Default)]
struct Effect {
    read: Registers,
    written: Registers,
    /// Perhaps written.
    spoiled: Registers,
}

/// `list_start` is where the last open list began, which its consumer reads up to.
fn effect(proto: Ptr<Proto>, pc: usize, it: Instruction, list_start: &mut usize) -> Effect {
    use Opcode::*;
    let [a, b, c] = [it.a(), it.b(), it.c()].map(usize::from);
    let aux = it.aux.to_le_bytes().map(usize::from);
    let none = Registers::default();
    let of = |registers: &[usize]| Registers::of(registers.iter().copied());
    let run = |first: usize, encoded: usize| {
        Registers::of(
            first..if encoded == 0 {
                *list_start + 1
            } else {
                first + encoded - 1
            },
        )
    };
    let (read, written, spoiled) = match it.opcode {
        LoadNil | LoadB | LoadN | LoadK | LoadKx | GetGlobal | GetUpval | GetImport | NewTable
        | DupTable | NewClosure | DupClosure => (none, of(&[a]), none),
        Move | GetTableKs | GetTableN | AddK | SubK | MulK | DivK | IDivK | ModK | PowK | AndK
        | OrK | Not | Minus | Length => (of(&[b]), of(&[a]), none),
        GetTable | Add | Sub | Mul | Div | IDiv | Mod | Pow | And | Or => {
            (of(&[b, c]), of(&[a]), none)
        }
        SubRk | DivRk => (of(&[c]), of(&[a]), none),
        SetGlobal | SetUpval | JumpIf | JumpIfNot | JumpXEqKNil | JumpXEqKB | JumpXEqKN
        | JumpXEqKS => (of(&[a]), none, none),
        SetTableKs | SetTableN => (of(&[a, b]), none, none),
        SetTable => (of(&[a, b, c]), none, none),
        JumpIfEq | JumpIfLe | JumpIfLt | JumpIfNotEq | JumpIfNotLe | JumpIfNotLt => {
            (of(&[a, aux[0]]), none, none)
        }
        NameCall => (of(&[b]), of(&[a, a + 1]), none),
        Call | CallFb => (run(a + 1, b).with(of(&[a])), Registers::from(a), none),
        Return => (run(a, b), none, none),
        GetVarargs => (
            none,
            if b == 0 {
                Registers::from(a)
            } else {
                run(a, b)
            },
            none,
        ),
        SetList => (run(b, c).with(of(&[a])), none, none),
        Concat => (Registers::of(b..=c), of(&[a]), Registers::of(b..=c)),
        ForNPrep | ForGPrep | ForGPrepNext | ForGPrepInext => (run(a, 4), none, run(a, 4)),
        ForNLoop => (run(a, 4), none, of(&[a + 2])),
        ForGLoop => (run(a, 4), Registers::from(a + 3), of(&[a + 2])),
        // The closure can assign it, also where it is closed again before its loop comes round.
        Capture if it.a() == luau_bytecode::Capture::Reference as u8 => (of(&[b]), none, of(&[b])),
        Capture if it.a() != luau_bytecode::Capture::Upvalue as u8 => (of(&[b]), none, none),
        FastCall | FastCall1 | FastCall2 | FastCall2K | FastCall3 => {
            let arguments = match it.opcode {
                FastCall => none,
                FastCall2 => of(&[b, aux[0]]),
                FastCall3 => of(&[b, aux[0], aux[1]]),
                _ => of(&[b]),
            };
            // The result is written only on the path that skips the call, but nothing reads it on the other.
            (
                arguments,
                of(&[proto.instruction(pc + 1 + c).a().into()]),
                none,
            )
        }
        _ => (none, none, none),
    };
    if matches!(
        (it.opcode, b, c),
        (Call | CallFb, _, 0) | (GetVarargs, 0, _)
    ) {
        *list_start = a;
    }
    Effect {
        read,
        written,
        spoiled,
    }
}
