//! The colours of objects: marking, barriers, and reviving.

use crate::heap::Phase;
use crate::object::{BLACK, FREE, GRAY, WHITES};
use crate::{Heap, Object};

impl Heap {
    /// Marks an object, to be traced later.
    ///
    /// # Safety
    /// The object is in this heap and has not been freed, and this is called from the [`Model`](crate::Model).
    #[inline(always)]
    pub unsafe fn mark(&mut self, object: Object) {
        // SAFETY: as the caller promises.
        let header = unsafe { &mut *object.as_ptr() };
        if header.is_white() {
            header.mark = GRAY;
            self.gray.push(object);
        } else if header.mark == FREE {
            self.witness(object);
        }
    }

    /// Marks an object that refers to no others.
    ///
    /// # Safety
    /// As for [`Self::mark`].
    #[inline(always)]
    pub unsafe fn mark_leaf(&mut self, object: Object) {
        // SAFETY: as the caller promises.
        let header = unsafe { &mut *object.as_ptr() };
        if header.is_white() {
            header.mark = BLACK;
        } else if header.mark == FREE {
            self.witness(object);
        }
    }

    /// Notes a reference to freed memory, which only a faulty model can have.
    #[cold]
    fn witness(&mut self, object: Object) {
        self.witnessed
            .iter_mut()
            .for_each(|witnessed| witnessed.push(object));
    }

    /// Lets stores into the object that is being traced skip the barrier. The model must trace it again
    /// in [`Model::finish_marking`](crate::Model::finish_marking).
    ///
    /// # Safety
    /// As for [`Self::mark`].
    #[inline]
    pub unsafe fn keep_gray(&mut self, object: Object) {
        // SAFETY: as the caller promises.
        unsafe { (*object.as_ptr()).mark = GRAY };
    }

    /// Keeps the invariant after `owner` was made to refer to `target`.
    ///
    /// # Safety
    /// Both are live objects of this heap.
    #[inline(always)]
    pub unsafe fn barrier(&mut self, owner: Object, target: Object) {
        // SAFETY: as the caller promises.
        unsafe {
            if owner.as_ref().is_black() && target.as_ref().is_white() {
                self.mend(owner, target);
            }
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn mend(&mut self, owner: Object, target: Object) {
        // SAFETY: the caller passes live objects.
        unsafe {
            match self.phase {
                Phase::Marking => self.mark(target),
                // The sweep would do this anyway, and now later stores need no barrier.
                _ => (*owner.as_ptr()).mark = self.new_header.mark,
            }
        }
    }

    /// Saves an object that may be dead but is not yet freed, as a weak set does when it finds one.
    ///
    /// # Safety
    /// The object has not been freed, and refers to no others.
    #[inline]
    pub unsafe fn revive(&mut self, object: Object) {
        // SAFETY: as the caller promises.
        let header = unsafe { &mut *object.as_ptr() };
        if header.mark == self.dead_mark() {
            header.mark ^= WHITES;
        }
    }

    /// Whether objects are being marked.
    #[inline]
    pub fn is_marking(&self) -> bool {
        self.phase == Phase::Marking
    }

    #[inline]
    pub(crate) fn dead_mark(&self) -> u8 {
        self.new_header.mark ^ WHITES
    }
}
