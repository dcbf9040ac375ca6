//! Functions of scripts and of the host.

use luau_vm::{Flow, Stack};

use crate::handle::{Handle, handle};
pub use crate::wrapped::{LuaNativeFn, LuaNativeFnMut};
use crate::{FromLuaMulti, IntoLua, IntoLuaMulti, Result, Table};

/// A function of a script or of the host.
#[derive(Clone, PartialEq)]
pub struct Function(pub(crate) Handle);

/// What a function knows of itself.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FunctionInfo {
    /// Its name in tracebacks.
    pub name: Option<String>,
    /// The name of its chunk, unless it is the host's.
    pub source: Option<String>,
    /// That name as errors show it.
    pub short_src: Option<String>,
    /// `"Lua"`, or `"C"` if it is the host's.
    pub what: &'static str,
    /// The line on which it starts, unless it is the host's.
    pub line_defined: Option<usize>,
    /// The number of its fixed parameters.
    pub num_params: u8,
    /// Whether it takes more.
    pub is_vararg: bool,
}

/// How often the lines of one function have run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CoverageInfo {
    /// Its name, if it has one.
    pub function: Option<String>,
    /// The line on which it starts.
    pub line_defined: i32,
    /// How many functions lie around it, within the one that was asked for.
    pub depth: i32,
    /// By line, up to its last that is counted. The others have -1.
    pub hits: Vec<i32>,
}

handle!(Function, Debug);

#[inline(always)]
pub(crate) fn call<R: FromLuaMulti>(callee: &Handle, arguments: impl IntoLuaMulti) -> Result<R> {
    callee.with(|lua, stack, position| {
        stack.protected_call(arguments.push_all_to(lua)?, None)?;
        Ok(R::from_stack_on(lua, position, false)?)
    })
}

impl Function {
    /// Calls it, and waits for its results. It cannot yield or be paused; for that, use a [`Thread`](crate::Thread).
    #[inline]
    pub fn call<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        call(&self.0, arguments)
    }

    /// A function that calls this one with these arguments before its own.
    pub fn bind(&self, arguments: impl IntoLuaMulti) -> Result<Self> {
        fn bound(stack: &mut Stack<'_>) -> luau_vm::Result<Flow> {
            let count = stack.upvalue(1).as_number().unwrap_or(0.0) as usize;
            (1..=count).try_for_each(|index| stack.insert(index, stack.upvalue(index + 1)))?;
            stack.call_then(stack.len() - 1, None, None)
        }
        self.0.with(|lua, stack, position| {
            let count = 1 + arguments.push_all_to(lua)?;
            let upvalues = Vec::from_iter(
                [count.into()]
                    .into_iter()
                    .chain((position..position + count).map(|position| stack.get(position))),
            );
            Ok(Self(Handle::new(
                lua,
                stack,
                stack.create_function("", bound, &upvalues)?,
            )))
        })
    }

    /// The table of its globals, unless it is the host's.
    pub fn environment(&self) -> Option<Table> {
        self.0.peek(|lua, stack, value| {
            let function = value.as_function().filter(|function| !function.is_host())?;
            Some(Table(Handle::new(lua, stack, function.environment())))
        })
    }

    /// Gives it other globals. Gives false, and changes nothing, if it is the host's.
    pub fn set_environment(&self, environment: Table) -> Result<bool> {
        self.0.with(|lua, stack, position| {
            environment.push_to(lua)?;
            let function = stack.function(position)?;
            if !function.is_host() {
                stack.set_environment(function, stack.table(position + 1)?);
            }
            Ok(!function.is_host())
        })
    }

    /// Its name, place and parameters.
    pub fn info(&self) -> FunctionInfo {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let info = self.0.peek(|_, _, value| {
            let function = value.as_function()?;
            Some(FunctionInfo {
                name: function.name().map(|name| text(name.as_bytes())),
                source: (!function.is_host()).then(|| text(function.source())),
                short_src: (!function.is_host())
                    .then(|| text(&Stack::short_name(function.source()))),
                what: if function.is_host() { "C" } else { "Lua" },
                line_defined: function.line_defined().map(|line| line as usize),
                num_params: function.arity().0,
                is_vararg: function.arity().1,
            })
        });
        info.unwrap_or_default()
    }

    /// The counts of it and of the functions in it, which must be [compiled](crate::Compiler::set_coverage_level) for that.
    pub fn coverage(&self, mut visit: impl FnMut(CoverageInfo)) {
        let functions = self
            .0
            .peek(|_, _, value| Some(value.as_function()?.coverage()));
        for function in functions.into_iter().flatten() {
            // Bytecode can name any line.
            let lines = || function.lines.range(..1 << 24);
            let mut hits = vec![
                -1;
                lines()
                    .next_back()
                    .map_or(0, |(&last, _)| last as usize + 1)
            ];
            lines().for_each(|(&line, &count)| {
                hits[line as usize] = count.try_into().unwrap_or(i32::MAX)
            });
            visit(CoverageInfo {
                function: function
                    .name
                    .as_deref()
                    .map(|name| String::from_utf8_lossy(name).into()),
                line_defined: function.line_defined as i32,
                depth: function.depth as i32,
                hits,
            });
        }
    }

    /// Another function with the same code and upvalues, which can be given other globals than this one.
    pub fn deep_clone(&self) -> Result<Self> {
        self.0.with(|lua, stack, position| {
            let function = stack.function(position)?;
            let clone = stack.clone_function(function)?;
            stack.set_environment(clone, function.environment());
            Ok(Self(Handle::new(lua, stack, clone)))
        })
    }
}
