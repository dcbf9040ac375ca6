//! The calls that are in progress.

use std::borrow::Cow;

use crate::function::FunctionInfo;
use crate::handle::Handle;
use crate::{Function, Lua};

/// One call in progress.
#[derive(Clone, Debug)]
pub struct Debug {
    function: Function,
    info: FunctionInfo,
    line: Option<usize>,
}

/// What a function is called.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DebugNames<'a> {
    /// Its name, if it has one.
    pub name: Option<Cow<'a, str>>,
}

/// Where a function comes from. The host's have no place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DebugSource<'a> {
    /// The name of its chunk.
    pub source: Option<Cow<'a, str>>,
    /// That name as errors show it.
    pub short_src: Option<Cow<'a, str>>,
    /// The line on which it starts.
    pub line_defined: Option<usize>,
    /// `"Lua"`, or `"C"` if it is the host's.
    pub what: &'static str,
}

impl Debug {
    /// The function that was called.
    pub fn function(&self) -> Function {
        self.function.clone()
    }

    /// The line that it has reached, unless it is the host's.
    pub fn current_line(&self) -> Option<usize> {
        self.line
    }

    /// What the function is called.
    pub fn names(&self) -> DebugNames<'_> {
        DebugNames {
            name: self.info.name.as_ref().map(Cow::from),
        }
    }

    /// Where the function comes from.
    pub fn source(&self) -> DebugSource<'_> {
        DebugSource {
            source: self.info.source.as_ref().map(Cow::from),
            short_src: self.info.short_src.as_ref().map(Cow::from),
            line_defined: self.info.line_defined,
            what: self.info.what,
        }
    }
}

impl Lua {
    /// Looks at a call of the running thread, if there is one at that level. A callback is at 0, and its caller at 1.
    /// An interrupt callback has no call of its own, so the script that it interrupts is at 0.
    pub fn inspect_stack<R>(&self, level: usize, look: impl FnOnce(&Debug) -> R) -> Option<R> {
        let stack = self.stack();
        let calls = (0..).map_while(|level| stack.activation(None, level));
        let (call, function) = calls
            .filter_map(|call| Some((call, call.function()?)))
            .nth(level)?;
        let (function, line) = (Function(Handle::new(self, &stack, function)), call.line());
        Some(look(&Debug {
            info: function.info(),
            function,
            line: line.map(|line| line as usize),
        }))
    }
}
