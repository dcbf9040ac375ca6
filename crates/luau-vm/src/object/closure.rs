//! Functions, and the cells of the variables that they share.

use luau_gc::Header;

use super::*;
use crate::HostFunction;
use crate::table::Table;
use crate::value::{Slot, tag};

/// The upvalues follow: each a value that never changes, or a [`Cell`].
#[repr(C)]
pub struct Closure {
    header: Header,
    pub upvalue_count: u32,
    /// Without one, this is a [`HostClosure`].
    pub proto: Option<Ptr<Proto>>,
    pub env: Ptr<Table>,
}

/// The upvalues follow, as plain values.
#[repr(C)]
pub struct HostClosure {
    pub closure: Closure,
    pub function: HostFunction,
    pub name: Option<Ptr<Str>>,
    pub intrinsic: Option<crate::Intrinsic>,
    pub shortcut: Option<crate::builtin::Shortcut>,
}

/// A variable that is captured by reference.
#[repr(C)]
pub struct Cell {
    header: Header,
    /// A register while the cell is open, and then `closed`.
    pub slot: Slot,
    /// While the cell is open, its bits hold the next open cell of the thread.
    pub closed: Raw,
}

impl Ptr<Closure> {
    #[inline(always)]
    pub fn upvalues(self) -> Slot {
        self.trailing()
    }

    #[inline(always)]
    pub fn as_host(self) -> Option<Ptr<HostClosure>> {
        self.proto.is_none().then(|| self.cast())
    }

    /// The upvalues of either kind of function.
    #[inline]
    pub fn captured(self) -> Slot {
        self.as_host().map_or(self.upvalues(), Ptr::trailing)
    }
}

impl Ptr<Cell> {
    #[inline(always)]
    pub(crate) fn next_open(self) -> Option<Ptr<Cell>> {
        (self.closed.bits != 0).then(|| Ptr::from_bits(self.closed.bits))
    }
}

impl State {
    /// A closure whose upvalues the caller sets.
    #[inline(always)]
    pub fn new_closure(&mut self, proto: Ptr<Proto>, env: Ptr<Table>) -> Result<Ptr<Closure>> {
        let upvalue_count = u32::from(proto.upvalue_count);
        let size = size_of::<Closure>() + upvalue_count as usize * size_of::<Raw>();
        let closure = self.new_object::<Closure>(size, tag::FUNCTION)?;
        closure.write(Closure {
            header: closure.header(),
            upvalue_count,
            proto: Some(proto),
            env,
        });
        closure.upvalues().fill(Raw::NIL, upvalue_count as usize);
        Ok(closure)
    }

    pub(crate) fn new_host_closure(
        &mut self,
        function: HostFunction,
        name: &str,
        upvalues: &[Raw],
    ) -> Result<Ptr<HostClosure>> {
        let name = (!name.is_empty())
            .then(|| self.intern(name.as_bytes()))
            .transpose()?;
        let host = self.new_object::<HostClosure>(
            size_of::<HostClosure>() + size_of_val(upvalues),
            tag::FUNCTION,
        )?;
        let (header, env) = (host.header(), self.thread.globals);
        let closure = Closure {
            header,
            upvalue_count: upvalues.len() as u32,
            proto: None,
            env,
        };
        host.write(HostClosure {
            closure,
            function,
            name,
            intrinsic: None,
            shortcut: None,
        });
        upvalues
            .iter()
            .enumerate()
            .for_each(|(index, &value)| host.trailing::<Raw>().at(index).set(value));
        Ok(host)
    }

    /// The open cell of a register. A thread lists its open cells from the highest register down.
    pub fn open_cell(&mut self, slot: Slot) -> Result<Ptr<Cell>> {
        let (mut above, mut next) = (None, self.thread.open_cells);
        while let Some(cell) = next.filter(|cell| cell.slot >= slot) {
            if cell.slot == slot {
                return Ok(cell);
            }
            (above, next) = (next, cell.next_open());
        }
        let cell = self.new_object::<Cell>(size_of::<Cell>(), tag::CELL)?;
        cell.write(Cell {
            header: cell.header(),
            slot,
            closed: Raw::new(tag::NIL, next.map_or(0, Ptr::bits)),
        });
        match above {
            Some(mut above) => above.closed.bits = cell.bits(),
            None => self.thread.open_cells = Some(cell),
        }
        Ok(cell)
    }

    /// Closes the cells of `level` and the registers above it.
    #[inline]
    pub fn close_cells(&mut self, mut thread: Ptr<Thread>, level: Slot) {
        while let Some(mut cell) = thread.open_cells.filter(|cell| cell.slot >= level) {
            thread.open_cells = cell.next_open();
            let value = cell.slot.get();
            cell.slot = cell
                .bytes_on(std::mem::offset_of!(Cell, closed) as isize)
                .cast();
            cell.slot.set(value);
            self.barrier(cell, value);
        }
    }
}
