//! The file system behind upstream's `require` library.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::path::Path;
use std::{env, fs, ptr};

use mlua::ffi::{
    self, lua_State, luarequire_ConfigStatus as ConfigStatus, luarequire_NavigateResult as Step,
    luarequire_WriteResult as Written,
};

use crate::host;
use crate::options::Options;

/// The place that the library has walked to.
pub struct Navigator<'a> {
    options: &'a Options,
    /// A path without `.luau` or `/init.luau`.
    module: String,
    /// The file that holds the module, if any does.
    file: Option<String>,
}

/// Removes `.` and inner `..`, and starts a relative path with `./` or `../`.
pub fn normalize(path: &str) -> String {
    let absolute = path.starts_with('/');
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match (part, parts.last()) {
            ("" | ".", _) => {}
            ("..", Some(&last)) if last != ".." => drop(parts.pop()),
            ("..", None) if absolute => {}
            _ => parts.push(part),
        }
    }
    let prefix = match parts.first() {
        _ if absolute => "/",
        Some(&"..") => "",
        _ => "./",
    };
    format!("{prefix}{}", parts.join("/"))
}

impl<'a> Navigator<'a> {
    pub fn new(options: &'a Options) -> Self {
        Navigator {
            options,
            module: String::new(),
            file: None,
        }
    }

    fn go(&mut self, module: &str) -> Step {
        self.module = normalize(module);
        let module = &self.module;
        let files = |suffixes: [&str; 2]| -> Vec<String> {
            let paths = suffixes.map(|suffix| format!("{module}{suffix}"));
            paths
                .into_iter()
                .filter(|path| Path::new(path).is_file())
                .collect()
        };
        let plain = if module.ends_with("/init") {
            Vec::new()
        } else {
            files([".luau", ".lua"])
        };
        let inits = files(["/init.luau", "/init.lua"]);
        self.file = plain.iter().chain(&inits).next().cloned();
        match plain.len() + inits.len().max(Path::new(module).is_dir().into()) {
            0 => Step::NotFound,
            1 => Step::Success,
            _ => Step::Ambiguous,
        }
    }

    fn go_to_file(&mut self, file: &str) -> Step {
        let file = normalize(file);
        let suffixes = ["/init.luau", "/init.lua", ".luau", ".lua"];
        self.go(suffixes
            .iter()
            .find_map(|suffix| file.strip_suffix(suffix))
            .unwrap_or(&file))
    }

    fn configs(&self) -> [Option<Vec<u8>>; 2] {
        [".luaurc", ".config.luau"].map(|name| fs::read(format!("{}/{name}", self.module)).ok())
    }
}

fn absolute(path: &str) -> String {
    normalize(
        &env::current_dir()
            .unwrap_or_default()
            .join(path)
            .to_string_lossy(),
    )
}

pub unsafe extern "C-unwind" fn configure(config: *mut ffi::luarequire_Configuration) {
    let callbacks = ffi::luarequire_Configuration {
        is_require_allowed,
        reset,
        jump_to_alias,
        to_alias_override: None,
        to_alias_fallback: None,
        to_parent,
        to_child,
        is_module_present,
        get_chunkname,
        get_loadname: get_absolute_path,
        get_cache_key: get_absolute_path,
        get_config_status,
        get_alias: None,
        get_config: Some(get_config),
        get_luau_config_timeout: None,
        load,
    };
    // SAFETY: the library passes room for one configuration.
    unsafe { config.write(callbacks) }
}

// The library calls everything below with the navigator that it was given, C strings and valid buffers.

fn navigator<'a>(context: *mut c_void) -> &'a mut Navigator<'a> {
    // SAFETY: see above. No reference is held while a module runs.
    unsafe { &mut *context.cast() }
}

fn text(text: *const c_char) -> String {
    // SAFETY: see above.
    unsafe { CStr::from_ptr(text) }
        .to_string_lossy()
        .into_owned()
}

fn write(bytes: Option<Vec<u8>>, buffer: *mut c_char, room: usize, size: *mut usize) -> Written {
    let Some(bytes) = bytes else {
        return Written::Failure;
    };
    // SAFETY: see above; the copy fits the room.
    unsafe {
        *size = bytes.len();
        if bytes.len() > room {
            return Written::BufferTooSmall;
        }
        ptr::copy_nonoverlapping(bytes.as_ptr(), buffer.cast(), bytes.len());
    }
    Written::Success
}

extern "C-unwind" fn is_require_allowed(
    _: *mut lua_State,
    _: *mut c_void,
    chunk: *const c_char,
) -> bool {
    text(chunk).starts_with('@')
}

extern "C-unwind" fn reset(_: *mut lua_State, context: *mut c_void, chunk: *const c_char) -> Step {
    navigator(context).go_to_file(&text(chunk)[1..])
}

extern "C-unwind" fn jump_to_alias(
    _: *mut lua_State,
    context: *mut c_void,
    path: *const c_char,
) -> Step {
    let path = text(path);
    if path.starts_with('/') {
        navigator(context).go_to_file(&path)
    } else {
        Step::NotFound
    }
}

extern "C-unwind" fn to_parent(_: *mut lua_State, context: *mut c_void) -> Step {
    let navigator = navigator(context);
    if absolute(&navigator.module).matches('/').count() <= 1 {
        return Step::NotFound;
    }
    match navigator.go(&format!("{}/..", navigator.module)) {
        Step::NotFound => Step::NotFound,
        _ => Step::Success,
    }
}

extern "C-unwind" fn to_child(
    _: *mut lua_State,
    context: *mut c_void,
    name: *const c_char,
) -> Step {
    let navigator = navigator(context);
    match text(name).as_str() {
        ".config" => Step::NotFound,
        name => navigator.go(&format!("{}/{name}", navigator.module)),
    }
}

extern "C-unwind" fn is_module_present(_: *mut lua_State, context: *mut c_void) -> bool {
    navigator(context).file.is_some()
}

extern "C-unwind" fn get_chunkname(
    _: *mut lua_State,
    context: *mut c_void,
    buffer: *mut c_char,
    room: usize,
    size: *mut usize,
) -> Written {
    let name = navigator(context)
        .file
        .as_ref()
        .map(|file| format!("@{file}"));
    write(name.map(String::into_bytes), buffer, room, size)
}

extern "C-unwind" fn get_absolute_path(
    _: *mut lua_State,
    context: *mut c_void,
    buffer: *mut c_char,
    room: usize,
    size: *mut usize,
) -> Written {
    let path = navigator(context).file.as_deref().map(absolute);
    write(path.map(String::into_bytes), buffer, room, size)
}

extern "C-unwind" fn get_config_status(_: *mut lua_State, context: *mut c_void) -> ConfigStatus {
    match navigator(context).configs() {
        [None, None] => ConfigStatus::Absent,
        [Some(_), None] => ConfigStatus::PresentJson,
        [None, Some(_)] => ConfigStatus::PresentLuau,
        [Some(_), Some(_)] => ConfigStatus::Ambiguous,
    }
}

extern "C-unwind" fn get_config(
    _: *mut lua_State,
    context: *mut c_void,
    buffer: *mut c_char,
    room: usize,
    size: *mut usize,
) -> Written {
    let [json, luau] = navigator(context).configs();
    write(json.or(luau), buffer, room, size)
}

extern "C-unwind" fn load(
    state: *mut lua_State,
    context: *mut c_void,
    _: *const c_char,
    chunk: *const c_char,
    file: *const c_char,
) -> c_int {
    let options = navigator(context).options;
    // SAFETY: see above. The requirer's stack keeps the module's thread alive.
    unsafe {
        let Ok(source) = host::read_source(&text(file)) else {
            ffi::luaL_error(state, c"could not read file '%s'".as_ptr(), file)
        };
        // A thread of the main state does not inherit the requirer's globals.
        let main = ffi::lua_mainthread(state);
        let thread = ffi::lua_newthread(main);
        ffi::lua_xmove(main, state, 1);
        ffi::luaL_sandboxthread(thread);
        // Upstream's command line gives a module's compile error as the module's value.
        let mut status = ffi::LUA_OK;
        if host::load(thread, chunk, &host::compile(&source, options)) {
            if ffi::lua_usesexport(thread, -1) != 0 {
                ffi::luarequire_createplaceholder(state);
            }
            if options.codegen {
                ffi::luau_codegen_compile(thread, -1);
            }
            status = ffi::lua_resume_(thread, state, 0);
        }
        let fault = match status {
            ffi::LUA_OK if ffi::lua_gettop(thread) == 1 => {
                ffi::lua_xmove(thread, state, 1);
                ffi::lua_remove(state, -2);
                return 1;
            }
            ffi::LUA_OK => c"module must return a single value",
            ffi::LUA_YIELD => c"module can not yield",
            _ if ffi::lua_isstring(thread, -1) == 0 => c"unknown error while running module",
            _ => ffi::luaL_error(
                state,
                c"error while running module: %s".as_ptr(),
                ffi::lua_tostring(thread, -1),
            ),
        };
        ffi::luaL_error(state, fault.as_ptr())
    }
}
