//! Built-ins that run without a frame. Each takes only its usual arguments, and otherwise declines, so that
//! the library function runs and reports any error.

mod shortcut;
mod table;

use luau_bytecode::{Builtin, Opcode};
pub use shortcut::{Shortcut, recognize};
pub use table::evaluate;
pub(crate) use table::handler;

use crate::execute::Site;
use crate::interpret::{Form, Instr, Op, Regs};
use crate::pointer::Ptr;
use crate::run::Exit;
use crate::state::State;
use crate::value::{Raw, Slot};

/// Whether the library function gives no result, though its fast form gives nil.
pub fn returns_nothing(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(
        builtin,
        TableInsert
            | BufferWriteu8
            | BufferWriteu16
            | BufferWriteu32
            | BufferWritef32
            | BufferWritef64
            | BufferWriteinteger
    )
}

/// Whether the fast form gives what a call that wants this many results would get.
pub fn serves(builtin: Builtin, want: i16) -> bool {
    match want {
        0 | 1 => true,
        -1 => {
            !returns_nothing(builtin) && !matches!(builtin, Builtin::Assert | Builtin::SelectVararg)
        }
        _ => false,
    }
}

/// Tries the fast call at a site. On success, gives how many words to skip.
pub(crate) fn attempt(vm: &mut State, site: &Site) -> Option<usize> {
    let (it, skipped) = (site.it, usize::from(site.it.c()) + 1);
    let builtin = Builtin::from_id(it.a()).filter(|_| site.proto.is_pure)?;
    let call = site.proto.instruction(site.pc + skipped);
    let (target, want) = (site.register(call.a()), i16::from(call.c()) - 1);
    let aux = |byte: usize| site.register(it.aux.to_le_bytes()[byte]).get();
    let gives_several = matches!(builtin, Builtin::TableUnpack | Builtin::MathModf);
    let arguments = match it.opcode {
        _ if !serves(builtin, want) && !gives_several => return None,
        Opcode::FastCall1 => &[site.b()][..],
        Opcode::FastCall2 => &[site.b(), aux(0)],
        Opcode::FastCall2K => &[site.b(), site.constant(it.aux)],
        Opcode::FastCall3 => &[site.b(), aux(0), aux(1)],
        _ => target.at(1).slice(
            call.b()
                .checked_sub(1)
                .map_or_else(|| vm.top.since(target.at(1)), usize::from),
        ),
    };
    if gives_several {
        place_several(vm, builtin, arguments, target, want)?;
    } else {
        target.set(evaluate(vm, builtin, arguments)?);
        vm.top = target.at(1);
    }
    Some(skipped + call.opcode.words())
}

#[inline(always)]
fn place_several(
    vm: &mut State,
    builtin: Builtin,
    arguments: &[Raw],
    target: Slot,
    want: i16,
) -> Option<()> {
    const MOST_UNPACKED: u32 = 256;
    let mut parts;
    let (first, count) = match (builtin, arguments) {
        (Builtin::MathModf, [number]) => {
            let number = number.as_number().filter(|number| number.is_finite())?;
            let whole = crate::number::floor(number.abs());
            parts = [whole, number.abs() - whole].map(|part| Raw::number(part.copysign(number)));
            (Ptr::to(&mut parts).cast(), 2)
        }
        (Builtin::TableUnpack, [table]) => table
            .as_table()
            .map(|table| (table.array, table.length()))?,
        _ => return None,
    };
    let has_room = count <= MOST_UNPACKED && target.at(count as usize) <= vm.stack_end;
    has_room.then(|| vm.place_results(target, first, count as usize, want))
}

/// Where the later arguments of a fast call are.
#[derive(Clone, Copy)]
struct Arguments {
    /// All ones if the second is a register, whose offset follows. Zero if it is a constant, whose address does.
    base_mask: u64,
    second: u64,
    third: u16,
}

pub(crate) fn learn(site: &Site, mut ip: Ptr<Instr>, builtin: Builtin) -> Form {
    let (it, call) = (
        site.it,
        site.proto
            .instruction(site.pc + usize::from(site.it.c()) + 1),
    );
    let offset = |register: u8| u16::from(register) * size_of::<Raw>() as u16;
    if it.opcode == Opcode::FastCall
        || call.opcode != Opcode::Call
        || matches!(builtin, Builtin::TableUnpack | Builtin::MathModf)
        || !serves(builtin, i16::from(call.c()) - 1)
    {
        return Form::AnyBuiltin;
    }
    ip.a = offset(call.a());
    let [second, third, ..] = it.aux.to_le_bytes().map(offset);
    let (count, base_mask, second) = match it.opcode {
        Opcode::FastCall1 => return Form::Builtin(builtin, 1),
        Opcode::FastCall2K => (
            2,
            0,
            (&raw const site.proto.constants[it.aux as usize]).expose_provenance() as u64,
        ),
        Opcode::FastCall2 => (2, !0, second.into()),
        _ => (3, !0, second.into()),
    };
    ip.set_cache(Arguments {
        base_mask,
        second,
        third,
    });
    Form::Builtin(builtin, count)
}

trait Fast {
    /// Whether it looks at the running frame, or allocates.
    const NEEDS_FRAME: bool;

    fn run(vm: &mut State, arguments: &[Raw]) -> Option<Raw>;
}

struct FastCall<F, const COUNT: usize>(F);

impl<F: Fast, const COUNT: usize> Op for FastCall<F, COUNT> {
    #[inline(always)]
    fn run(mut r: Regs) -> Exit {
        let later = r.cache::<Arguments>();
        let argument = |index: usize| match index {
            0 => r.b().get(),
            1 => Ptr::<Raw>::from_bits((r.base.bits() & later.base_mask) + later.second).get(),
            _ => r.at(later.third).get(),
        };
        let arguments: [Raw; COUNT] = std::array::from_fn(argument);
        if F::NEEDS_FRAME {
            r.save();
        }
        let Some(result) = F::run(&mut r.vm, &arguments) else {
            return r.next(COUNT.min(2));
        };
        r.a().set(result);
        r.vm.top = r.a().at(1);
        r.go(r.k())
    }
}
