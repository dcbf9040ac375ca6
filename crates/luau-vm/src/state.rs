//! Everything that one VM owns.

use std::any::{Any, TypeId};
use std::rc::Rc;

use luau_gc::{Collect, Heap};

use crate::api::pin::Pins;
use crate::collect::Weak;
use crate::meta::{EVENT_NAMES, TYPE_NAMES};
use crate::native::Native;
use crate::object::{Frame, Str, Strings, Thread};
use crate::pointer::Ptr;
use crate::run::{Failure, Meter};
use crate::table::{Shapes, Table};
use crate::value::Slot;
use crate::watch::Inherited;
use crate::{Debugger, Result, ThreadStatus};

/// The hot fields come first.
#[repr(C)]
pub struct State {
    /// The running frame. Handlers and native code keep their own copy, and store it before slow paths.
    pub frame: Ptr<Frame>,
    /// The end of an open list of values, or of a host function's values.
    pub top: Slot,
    pub stack_end: Slot,
    /// The last frame that there is room for.
    pub last_frame: Ptr<Frame>,
    pub thread: Ptr<Thread>,
    /// A word for whatever holds the VM, which its host functions then reach with one load.
    pub(crate) owner: *const (),
    pub meter: Meter,
    pub heap: Heap,
    pub native: Native,
    pub random: crate::random::Generator,
    /// The strings of one byte.
    pub characters: [Option<Ptr<Str>>; 256],
    pub type_names: [Ptr<Str>; TYPE_NAMES.len()],
    pub(crate) event_names: [Ptr<Str>; EVENT_NAMES.len()],
    pub type_metatables: [Option<Ptr<Table>>; TYPE_NAMES.len()],
    pub(crate) memory_message: Ptr<Str>,
    pub(crate) main_thread: Ptr<Thread>,
    pub(crate) registry: Ptr<Table>,
    pub(crate) strings: Strings,
    pub(crate) shapes: Shapes,
    pub(crate) inherited: Vec<Inherited>,
    pub(crate) weak: Weak,
    pub(crate) pins: Rc<Pins>,
    pub(crate) failure: Failure,
    pub(crate) running_handlers: u32,
    /// The name in the method call that is reaching a `__namecall` metamethod.
    pub(crate) method_name: Option<Ptr<Str>>,
    pub(crate) debugger: Option<Rc<dyn Debugger>>,
    /// Whether every instruction goes past the debugger.
    pub(crate) is_stepping: bool,
    /// Whether the debugger has seen the next instruction already, and paused there.
    pub(crate) is_past_hook: bool,
    pub(crate) scratch: Vec<u8>,
    pub(crate) extensions: Vec<(TypeId, Box<dyn Any>)>,
}

impl State {
    pub(crate) fn new(heap: Heap) -> Option<Box<Self>> {
        let mut state = Box::new(Self {
            frame: Ptr::dangling(),
            top: Ptr::dangling(),
            stack_end: Ptr::dangling(),
            last_frame: Ptr::dangling(),
            thread: Ptr::dangling(),
            owner: std::ptr::null(),
            meter: Meter::default(),
            heap,
            native: Native::default(),
            random: Default::default(),
            characters: [None; 256],
            type_names: [Ptr::dangling(); TYPE_NAMES.len()],
            event_names: [Ptr::dangling(); EVENT_NAMES.len()],
            type_metatables: [None; TYPE_NAMES.len()],
            memory_message: Ptr::dangling(),
            main_thread: Ptr::dangling(),
            registry: Ptr::dangling(),
            strings: Strings::new(),
            shapes: Shapes::new(),
            inherited: Vec::new(),
            weak: Weak::default(),
            pins: Rc::default(),
            failure: Failure::default(),
            running_handlers: 0,
            method_name: None,
            debugger: None,
            is_stepping: false,
            is_past_hook: false,
            scratch: Vec::new(),
            extensions: Vec::new(),
        });
        state.populate().ok()?;
        Some(state)
    }

    fn populate(&mut self) -> Result<()> {
        self.memory_message = self.intern(b"not enough memory")?;
        for (index, name) in TYPE_NAMES.iter().enumerate() {
            self.type_names[index] = self.intern(name.as_bytes())?;
        }
        for (index, name) in EVENT_NAMES.iter().enumerate() {
            self.event_names[index] = self.intern(name.as_bytes())?;
        }
        self.registry = self.new_table(0, 0)?;
        let globals = self.new_table(0, 64)?;
        self.main_thread = self.new_thread(globals)?;
        (self.main_thread.status, self.main_thread.is_top_level) = (ThreadStatus::Running, true);
        self.load_thread(self.main_thread);
        Ok(())
    }
}

impl Drop for State {
    fn drop(&mut self) {
        self.native.compiler = None;
        self.weak
            .finalizable
            .drain(..)
            .chain(self.weak.finalizing.drain(..))
            .rev()
            .for_each(Ptr::finalize);
        self.strings = Strings::empty();
        // SAFETY: nothing runs afterwards.
        unsafe { self.release_all() };
    }
}
