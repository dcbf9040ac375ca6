//! The settings of a compilation.

/// The settings of a compilation. A level above the highest means the highest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// 0: none. 1 (the default): whatever leaves debugging intact. 2: also inlining, loop unrolling
    /// and folding of built-ins. A `--!optimize` comment overrides it, and `--!native` makes it 2.
    pub optimization_level: u8,
    /// 0: none. 1 (the default): lines and function names. 2: also the names of locals and upvalues.
    pub debug_level: u8,
    /// 0 (the default): type hints only for `--!native` chunks. 1: for all.
    pub type_info_level: u8,
    /// 0 (the default): none. 1: count statements. 2: also expressions.
    pub coverage_level: u8,
    /// The library that holds `vector_constructor`, unless that is a global.
    pub vector_library: Option<String>,
    /// The host's own name for `vector.create`.
    pub vector_constructor: Option<String>,
    /// The host's own name for the type `vector`.
    pub vector_type: Option<String>,
    /// Globals whose fields change while scripts run, and so are never looked up ahead.
    pub mutable_globals: Vec<String>,
    /// The names of the host's userdata types, for type hints. The first 32 count.
    pub userdata_types: Vec<String>,
    /// Built-ins, such as `math.floor`, that the host has replaced.
    pub disabled_builtins: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            optimization_level: 1,
            debug_level: 1,
            type_info_level: 0,
            coverage_level: 0,
            vector_library: None,
            vector_constructor: None,
            vector_type: None,
            mutable_globals: Vec::new(),
            userdata_types: Vec::new(),
            disabled_builtins: Vec::new(),
        }
    }
}
