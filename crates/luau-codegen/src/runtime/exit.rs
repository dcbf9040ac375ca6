//! Rebuilds the interpreter's frames from the values that native code has saved.

use luau_vm::internal::*;

use crate::ir::ExitId;
use crate::tier::Code;

/// Where a value is. The numbers are positions among the saved values.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Const(Raw),
    Int(u16),
    Vector(u16),
    Typed(u32, u16),
    Boxed {
        meta: u16,
        bits: u16,
    },
    /// One of the snapshot's tables.
    Table(u16),
}

/// A table that native code has not had to allocate.
pub(crate) struct VirtualTable {
    pub(crate) shape: Ptr<Keys>,
    pub(crate) capacity: usize,
    pub(crate) metatable: Source,
    pub(crate) values: Vec<Source>,
    pub(crate) array: Vec<Source>,
}

pub(crate) struct InlinedFrame {
    pub(crate) closure: Source,
    /// In slots from the outermost base.
    pub(crate) base: usize,
    pub(crate) want: i16,
    pub(crate) flags: u8,
    pub(crate) shift: u32,
    /// Where its caller is.
    pub(crate) caller_ip: Ptr<Instr>,
}

/// What the interpreter needs to go on at one instruction, beyond what the stack holds already.
pub(crate) struct Snapshot {
    pub(crate) ip: Ptr<Instr>,
    pub(crate) frames: Vec<InlinedFrame>,
    pub(crate) slots: Vec<(u32, Source)>,
    pub(crate) tables: Vec<VirtualTable>,
    /// The end of an open list.
    pub(crate) top: Option<usize>,
    /// The ticks that have not been paid.
    pub(crate) ticks: u8,
}

type Saved = Ptr<[u32; 4]>;

impl Snapshot {
    /// Gives how many of the frames count as nested.
    fn restore(
        &self,
        mut state: Ptr<State>,
        base: Slot,
        mut frame: Ptr<Frame>,
        saved: Saved,
    ) -> u32 {
        let tables = Vec::from_iter(
            self.tables
                .iter()
                .map(|table| state.force_table(table.shape, table.capacity, table.array.len())),
        );
        let word = |index: u16| {
            u64::from(saved.at(index.into())[0]) | u64::from(saved.at(index.into())[1]) << 32
        };
        let value = |source: Source| match source {
            Source::Const(value) => value,
            Source::Int(index) => Raw::number(word(index) as i64 as f64),
            Source::Vector(index) => Raw::vector(std::array::from_fn(|lane| {
                f32::from_bits(saved.at(index.into())[lane])
            })),
            Source::Typed(tag, index) => Raw::new(tag, word(index)),
            Source::Boxed { meta, bits } => Raw {
                bits: word(bits),
                meta: word(meta),
            },
            Source::Table(index) => tables[usize::from(index)].into(),
        };
        for (mut table, contents) in tables.iter().copied().zip(&self.tables) {
            table.metatable = value(contents.metatable).as_table();
            contents
                .values
                .iter()
                .enumerate()
                .for_each(|(index, &source)| table.values.at(index).set(value(source)));
            contents
                .array
                .iter()
                .enumerate()
                .for_each(|(index, &source)| table.array.at(index).set(value(source)));
        }
        self.slots
            .iter()
            .for_each(|&(slot, source)| base.at(slot as usize).set(value(source)));
        let mut nested = 0;
        for &InlinedFrame {
            closure,
            base: offset,
            want,
            flags,
            shift,
            caller_ip: ip,
        } in &self.frames
        {
            frame.ip = ip;
            frame = frame.at(1);
            *frame = Frame {
                base: base.at(offset),
                ip,
                closure: value(closure).as_closure(),
                want,
                flags,
                wait: Wait::Luau,
                shift,
            };
            nested += u32::from(flags & flag::NESTED != 0);
        }
        (frame.ip, state.frame) = (self.ip, frame);
        state.thread.nested += nested;
        state.meter.allowance -= i64::from(self.ticks);
        state.top = self.top.map_or(state.top, |top| base.at(top));
        nested
    }
}

/// Leaves native code for good.
pub(crate) extern "C" fn leave(
    code: &Code,
    exit: i64,
    base: Slot,
    frame: Ptr<Frame>,
    saved: Saved,
) -> isize {
    let (mut state, exit) = (code.state, ExitId::decode(exit));
    code.snapshots[usize::from(exit.snapshot)].restore(state, base, frame, saved);
    if code.count_exit(exit) {
        let token = std::ptr::from_ref(code).expose_provenance() as u64;
        state.with_compiler(|compiler, state| compiler.exited(state, token));
    }
    // The start of a loop may lead straight back here, so the interpreter has to get past it.
    let proto = state.frame.running();
    let step = if proto.notes[proto.pc_of(state.frame.ip)].enters_native {
        state.learn_and_execute()
    } else {
        Ok(())
    };
    step.err().unwrap_or(Exit::Resync) as isize
}

/// A safepoint. Gives 0 if native code may go on.
pub(crate) extern "C" fn poll(
    code: &Code,
    exit: i64,
    base: Slot,
    frame: Ptr<Frame>,
    saved: Saved,
) -> isize {
    let mut state = code.state;
    let nested = code.snapshots[usize::from(ExitId::decode(exit).snapshot)]
        .restore(state, base, frame, saved);
    match state.native_safepoint() {
        Err(Exit::Resync) | Ok(()) if state.is_native_valid() => {
            state.thread.nested -= nested;
            0
        }
        Err(Exit::Resync) | Ok(()) => Exit::Unwind as isize,
        Err(exit) => exit as isize,
    }
}
