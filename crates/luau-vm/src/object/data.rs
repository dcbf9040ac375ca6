//! Objects that hold data for scripts or for the host: buffers and userdata.

use std::any::{Any, TypeId};

use luau_gc::Header;

use super::*;
use crate::table::Table;
use crate::value::tag;

/// The bytes follow.
#[repr(C)]
pub struct Buffer {
    header: Header,
    pub len: u32,
}

impl Ptr<Buffer> {
    #[inline(always)]
    pub(crate) fn data(self) -> Ptr<u8> {
        self.trailing()
    }
}

/// The data follows, in a box if it is more aligned than objects are.
#[repr(C, align(16))]
pub struct Userdata {
    header: Header,
    /// Whether a script made it, so that it may not pose as a type of the host.
    pub(crate) is_proxy: bool,
    pub metatable: Option<Ptr<Table>>,
    /// None once the data has been dropped.
    pub(crate) class: Option<&'static Class>,
}

pub(crate) struct Class {
    type_id: TypeId,
    drop: unsafe fn(*mut u8),
}

/// Keeps a boxed value apart from one that the host boxed itself.
struct Aligned<T>(Box<T>);

impl Ptr<Userdata> {
    #[inline]
    pub(crate) fn data<T: Any>(self) -> Option<Ptr<T>> {
        if align_of::<T>() > align_of::<Userdata>() {
            return self
                .stored::<Aligned<T>>()
                .map(|mut boxed| Ptr::to(&mut *boxed.0));
        }
        self.stored()
    }

    #[inline]
    fn stored<T: Any>(self) -> Option<Ptr<T>> {
        (self.class?.type_id == TypeId::of::<T>()).then(|| self.trailing())
    }

    /// Drops the data, if that has not happened.
    pub(crate) fn finalize(mut self) {
        if let Some(class) = self.class.take() {
            // SAFETY: the class is that of the data, and taking it ends all access.
            unsafe { (class.drop)(self.trailing::<u8>().as_ptr()) };
        }
    }
}

impl State {
    pub(crate) fn new_buffer(&mut self, len: usize) -> Result<Ptr<Buffer>> {
        if len > LONGEST {
            return Err(self.too_big());
        }
        let buffer = self.new_object::<Buffer>(size_of::<Buffer>() + len, tag::BUFFER)?;
        buffer.write(Buffer {
            header: buffer.header(),
            len: len as u32,
        });
        // SAFETY: the object has room for the bytes.
        unsafe { buffer.data().as_ptr().write_bytes(0, len) };
        Ok(buffer)
    }

    pub(crate) fn new_userdata<T: Any>(&mut self, data: T) -> Result<Ptr<Userdata>> {
        if align_of::<T>() > align_of::<Userdata>() {
            return self.store_userdata(Aligned(Box::new(data)));
        }
        self.store_userdata(data)
    }

    fn store_userdata<T: Any>(&mut self, data: T) -> Result<Ptr<Userdata>> {
        let class = const {
            &Class {
                type_id: TypeId::of::<T>(),
                // SAFETY: `finalize` passes the data that was stored with this class.
                drop: |data| unsafe { data.cast::<T>().drop_in_place() },
            }
        };
        let userdata =
            self.new_object::<Userdata>(size_of::<Userdata>() + size_of::<T>(), tag::USERDATA)?;
        userdata.write(Userdata {
            header: userdata.header(),
            is_proxy: false,
            metatable: None,
            class: Some(class),
        });
        userdata.trailing::<T>().write(data);
        if std::mem::needs_drop::<T>() {
            self.weak.finalizable.push(userdata);
        }
        Ok(userdata)
    }
}
