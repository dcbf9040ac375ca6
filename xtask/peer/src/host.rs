//! A sandboxed VM with the globals that upstream's command line adds.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::{fs, ptr, slice};

use mlua::ffi::{self, lua_State};

use crate::options::{Action, Options};
use crate::require;

/// Reads a script, blanking a `#!` line.
pub fn read_source(file: &str) -> Result<Vec<u8>, String> {
    let mut source = read(file)?;
    if source.starts_with(b"#!") {
        let end = source.iter().position(|&byte| byte == b'\n');
        source.drain(..end.unwrap_or(source.len()));
    }
    Ok(source)
}

/// Gives bytecode, or a zero byte and an error message.
pub fn compile(source: &[u8], options: &Options) -> Vec<u8> {
    let mut levels = ffi::lua_CompileOptions::default();
    levels.optimizationLevel = options.optimization;
    levels.debugLevel = options.debug;
    levels.typeInfoLevel = options.type_info;
    levels.coverageLevel = options.coverage;
    // SAFETY: every pointer in the options is null, which means "none".
    unsafe { ffi::luau_compile(source, levels) }
}

/// Runs the files in turn in one VM, each with its own globals.
pub fn run(options: &Options) -> Result<(), String> {
    let mut navigator = require::Navigator::new(options);
    // SAFETY: the state is closed before the options and the navigator that it points at go away.
    unsafe {
        let state = ffi::luaL_newstate();
        if options.codegen {
            if ffi::luau_codegen_supported() == 0 {
                return Err("upstream has no native code for this processor".into());
            }
            ffi::luau_codegen_create(state);
        }
        ffi::luaL_openlibs(state);
        ffi::lua_pushlightuserdata(state, ptr::from_ref(options).cast_mut().cast());
        ffi::lua_pushcclosured(state, loadstring, c"loadstring".as_ptr(), 1);
        ffi::lua_setglobal(state, c"loadstring".as_ptr());
        ffi::lua_pushcfunctiond(state, collectgarbage, c"collectgarbage".as_ptr());
        ffi::lua_setglobal(state, c"collectgarbage".as_ptr());
        ffi::luaopen_require(
            state,
            require::configure,
            (&raw mut navigator).cast::<c_void>(),
        );
        ffi::luaL_sandbox_(state);
        let outcome = options
            .files
            .iter()
            .try_for_each(|file| run_file(state, file, options));
        ffi::lua_close(state);
        fflush(ptr::null_mut());
        outcome
    }
}

/// Pushes the chunk's function and gives true, or pushes an error message.
pub unsafe fn load(state: *mut lua_State, name: *const c_char, bytecode: &[u8]) -> bool {
    // SAFETY: the caller passes a live state and a C string.
    unsafe { ffi::luau_load(state, name, bytecode.as_ptr().cast(), bytecode.len(), 0) == 0 }
}

unsafe extern "C" {
    fn fflush(stream: *mut c_void) -> c_int;
}

fn read(file: &str) -> Result<Vec<u8>, String> {
    fs::read(file).map_err(|_| format!("Error opening {file}"))
}

unsafe fn run_file(main: *mut lua_State, file: &str, options: &Options) -> Result<(), String> {
    let bytecode = match options.action {
        Action::RunBytecode => read(file)?,
        _ => compile(&read_source(file)?, options),
    };
    let name = options
        .chunk_name
        .clone()
        .unwrap_or_else(|| format!("@{}", require::normalize(file)));
    let name = CString::new(name).map_err(|error| error.to_string())?;
    // SAFETY: the main thread's stack keeps the new thread alive.
    unsafe {
        let thread = ffi::lua_newthread(main);
        ffi::luaL_sandboxthread(thread);
        let mut status = ffi::LUA_ERRSYNTAX;
        if load(thread, name.as_ptr(), &bytecode) {
            if options.codegen {
                ffi::luau_codegen_compile(thread, -1);
            }
            let count = options.arguments.len() as c_int;
            ffi::lua_rawcheckstack(thread, count);
            for argument in &options.arguments {
                ffi::lua_pushlstring_(thread, argument.as_ptr().cast(), argument.len());
            }
            status = ffi::lua_resume_(thread, ptr::null_mut(), count);
        }
        let text = |text: *const c_char| match text.is_null() {
            true => String::new(),
            false => CStr::from_ptr(text).to_string_lossy().into_owned(),
        };
        let message = match status {
            ffi::LUA_OK => {
                ffi::lua_pop(main, 1);
                return Ok(());
            }
            ffi::LUA_YIELD => "thread yielded unexpectedly".into(),
            _ => text(ffi::lua_tostring(thread, -1)),
        };
        Err(format!(
            "{message}\nstacktrace:\n{}",
            text(ffi::lua_debugtrace(thread))
        ))
    }
}

unsafe extern "C-unwind" fn loadstring(state: *mut lua_State) -> c_int {
    // SAFETY: the VM calls this with a live state, and the upvalue is the options that `run` stored.
    unsafe {
        let options = &*ffi::lua_touserdata(state, ffi::lua_upvalueindex(1)).cast::<Options>();
        let mut length = 0;
        let source = ffi::luaL_checklstring(state, 1, &mut length);
        let name = ffi::luaL_optstring(state, 2, source);
        ffi::lua_setsafeenv(state, ffi::LUA_ENVIRONINDEX, 0);
        if load(
            state,
            name,
            &compile(slice::from_raw_parts(source.cast(), length), options),
        ) {
            return 1;
        }
        ffi::lua_pushnil(state);
        ffi::lua_insert(state, -2);
        2
    }
}

unsafe extern "C-unwind" fn collectgarbage(state: *mut lua_State) -> c_int {
    // SAFETY: the VM calls this with a live state.
    unsafe {
        match CStr::from_ptr(ffi::luaL_optstring(state, 1, c"collect".as_ptr())).to_bytes() {
            b"collect" => {
                ffi::lua_gc(state, ffi::LUA_GCCOLLECT, 0);
                0
            }
            b"count" => {
                ffi::lua_pushnumber(state, ffi::lua_gc(state, ffi::LUA_GCCOUNT, 0).into());
                1
            }
            _ => ffi::luaL_error(
                state,
                c"collectgarbage must be called with 'count' or 'collect'".as_ptr(),
            ),
        }
    }
}
