//! The offsets of the VM's fields, each with its width and its class of memory.

use std::mem::offset_of;

use luau_vm::internal::{
    self as vm, Buffer, Cell, Closure, Frame, Proto, Raw, State, Str, Table, Thread,
};

use crate::ir::Width::{self, *};
use crate::ir::class::{self, Classes};

#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) offset: i64,
    pub(crate) width: Width,
    pub(crate) class: Classes,
}

pub(crate) const fn field(offset: usize, width: Width, class: Classes) -> Field {
    Field {
        offset: offset as i64,
        width,
        class,
    }
}

pub(crate) const SLOT: i64 = size_of::<Raw>() as i64;
pub(crate) const META: i64 = offset_of!(Raw, meta) as i64;
pub(crate) const FRAME: i64 = size_of::<Frame>() as i64;

pub(crate) const TABLE_FLAGS: Field = field(offset_of!(Table, flags), U8, class::FLAGS);
pub(crate) const TABLE_ABSENT: Field = field(offset_of!(Table, absent), U8, class::ABSENT);
pub(crate) const TABLE_CAPACITY: Field = field(offset_of!(Table, capacity), U8, class::VALUES);
/// The four bytes from the flags on.
pub(crate) const TABLE_BYTES: Field = field(offset_of!(Table, flags), U32, class::VOLATILE);
pub(crate) const TABLE_KEYS: Field = field(offset_of!(Table, keys), Word, class::KEYS);
pub(crate) const TABLE_METATABLE: Field =
    field(offset_of!(Table, metatable), Word, class::METATABLE);
pub(crate) const TABLE_VALUES: Field = field(offset_of!(Table, values), Word, class::VALUES);
pub(crate) const TABLE_ARRAY: Field = field(offset_of!(Table, array), Word, class::ARRAY);
pub(crate) const TABLE_ARRAY_SIZE: Field = field(offset_of!(Table, array_size), U32, class::ARRAY);
pub(crate) const TABLE_BOUNDARY: Field = field(offset_of!(Table, boundary), U32, class::BOUNDARY);
pub(crate) const KEYS_SIZE: Field = field(offset_of!(vm::Keys, size), U32, class::KEYS);

pub(crate) const STRING_LEN: Field = field(offset_of!(Str, len), U32, class::FIXED);
pub(crate) const STRING_IDENTITY: Field = field(offset_of!(Str, identity), U32, class::FLAGS);
pub(crate) const STRING_BYTE: Field = field(size_of::<Str>(), U8, class::FIXED);
pub(crate) const BUFFER_LEN: Field = field(offset_of!(Buffer, len), U32, class::FIXED);
pub(crate) const BUFFER_BYTES: usize = size_of::<Buffer>();

pub(crate) const CLOSURE_COUNT: Field =
    field(offset_of!(Closure, upvalue_count), U32, class::FIXED);
pub(crate) const CLOSURE_PROTO: Field = field(offset_of!(Closure, proto), Word, class::FIXED);
pub(crate) const CLOSURE_ENV: Field = field(offset_of!(Closure, env), Word, class::METATABLE);
pub(crate) const CLOSURE_UPVALUES: i64 = size_of::<Closure>() as i64;
pub(crate) const CELL_SLOT: Field = field(offset_of!(Cell, slot), Word, class::CELL_PLACE);
pub(crate) const PROTO_NATIVE: Field = field(offset_of!(Proto, native), Word, class::VOLATILE);

pub(crate) const FRAME_BASE: Field = field(offset_of!(Frame, base), Word, class::VOLATILE);
pub(crate) const FRAME_IP: Field = field(offset_of!(Frame, ip), Word, class::VOLATILE);
pub(crate) const FRAME_CLOSURE: Field = field(offset_of!(Frame, closure), Word, class::VOLATILE);
/// The word of `want`, `flags`, `wait` and `shift`.
pub(crate) const FRAME_INFO: Field = field(offset_of!(Frame, want), Word, class::VOLATILE);
pub(crate) const FRAME_SHIFT: Field = field(offset_of!(Frame, shift), U32, class::VOLATILE);

pub(crate) const STATE_RANDOM: Field = field(offset_of!(State, random), Word, class::VOLATILE);
pub(crate) const STATE_TOP: Field = field(offset_of!(State, top), Word, class::VOLATILE);
pub(crate) const STATE_STACK_END: Field =
    field(offset_of!(State, stack_end), Word, class::VOLATILE);
pub(crate) const STATE_LAST_FRAME: Field =
    field(offset_of!(State, last_frame), Word, class::VOLATILE);
pub(crate) const STATE_THREAD: Field = field(offset_of!(State, thread), Word, class::VOLATILE);
pub(crate) const STATE_CHARACTERS: Field =
    field(offset_of!(State, characters), Word, class::VOLATILE);
pub(crate) const STATE_TYPE_NAMES: Field = field(offset_of!(State, type_names), Word, class::FIXED);
pub(crate) const STATE_ALLOWANCE: Field =
    field(offset_of!(State, meter.allowance), Word, class::VOLATILE);
pub(crate) const STATE_HEAP: usize = offset_of!(State, heap);
pub(crate) const THREAD_NESTED: Field = field(offset_of!(Thread, nested), U32, class::VOLATILE);

/// The value of [`FRAME_INFO`] for a Luau function.
pub(crate) fn frame_info(want: i16, flags: u8, shift: u32) -> i64 {
    const {
        assert!(
            offset_of!(Frame, flags) == offset_of!(Frame, want) + 2
                && offset_of!(Frame, shift) == offset_of!(Frame, want) + 4
        )
    };
    i64::from(want as u16) | i64::from(flags) << 16 | i64::from(shift) << 32
}
