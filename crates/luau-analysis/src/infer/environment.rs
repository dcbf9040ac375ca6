//! What a module sees of definition files and of other modules.

use std::sync::{Arc, LazyLock};

use luau_ast::ParseOptions;
use luau_require::LanguageMode;
use rustc_hash::FxHashMap;

use super::{Context, Outcome};
use crate::types::*;
use crate::{Cancellation, Source};

const STANDARD_LIBRARY: &str = include_str!("../library.d.luau");

const MAGIC: &[(&str, &str, Magic)] = &[
    ("", "assert", Magic::Assert),
    ("", "getmetatable", Magic::GetMetatable),
    ("", "pcall", Magic::Pcall),
    ("", "xpcall", Magic::Pcall),
    ("", "require", Magic::Require),
    ("", "select", Magic::Select),
    ("", "setmetatable", Magic::SetMetatable),
    ("string", "find", Magic::Find),
    ("string", "format", Magic::Format),
    ("string", "gmatch", Magic::Gmatch),
    ("string", "match", Magic::Match),
    ("table", "clone", Magic::Clone),
    ("table", "freeze", Magic::Freeze),
    ("table", "pack", Magic::Pack),
];

/// The globals and types of the standard library and of definition files.
#[derive(Clone, Default)]
pub(crate) struct Environment {
    pub(crate) globals: FxHashMap<Symbol, Global>,
    pub(crate) type_names: FxHashMap<Symbol, Ty>,
    /// The file of each arena.
    pub(crate) sources: Vec<(u32, Arc<Source>)>,
    arenas: Vec<Arc<Arena>>,
    string_library: Option<Ty>,
    vector: Option<Ty>,
}

#[derive(Clone, Copy)]
pub(crate) struct Global {
    pub(crate) ty: Ty,
    pub(crate) place: Place,
}

/// What a module exports.
pub(crate) struct Interface {
    pub(crate) value: Ty,
    pub(crate) types: Vec<(Symbol, Ty)>,
    /// Its own comes first.
    pub(crate) arenas: Vec<Arc<Arena>>,
    pub(crate) fingerprint: u64,
    pub(crate) places: Vec<Place>,
}

impl PartialEq for Interface {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

#[derive(Clone, PartialEq)]
pub(crate) enum Import {
    Module(Arc<Interface>),
    /// The code and the message of an error.
    Failed(&'static str, String),
}

impl Environment {
    pub(crate) fn standard() -> Arc<Self> {
        static STANDARD: LazyLock<Arc<Environment>> = LazyLock::new(|| {
            let source = Arc::new(Source::parse(
                "library.d.luau".into(),
                String::new(),
                STANDARD_LIBRARY.into(),
                ParseOptions::definitions(),
            ));
            let mut environment = Environment::default();
            let mut outcome = environment.check(&source);
            debug_assert_eq!(
                (source.syntax_errors(), &outcome.diagnostics[..]),
                (&[][..], &[][..])
            );
            let globals = FxHashMap::from_iter(
                outcome
                    .inferred
                    .globals
                    .iter()
                    .map(|(name, global)| (*name, global.ty)),
            );
            mark_library(&mut outcome.types, &globals);
            environment.string_library = globals.get(&symbol!("string")).copied();
            environment.vector = outcome
                .exported_types
                .iter()
                .find(|named| named.0 == symbol!("vector"))
                .map(|named| named.1);
            environment.add(source, outcome);
            Arc::new(environment)
        });
        STANDARD.clone()
    }

    /// A new arena that can refer to this one's types.
    pub(crate) fn types(&self, path: &str) -> Types {
        let mut types = Types::new(path.into());
        types.import(&self.arenas);
        (types.string_library, types.vector) = (self.string_library, self.vector);
        types
    }

    /// Checks a definition file.
    pub(crate) fn check(&self, source: &Source) -> Outcome {
        super::check(Context {
            source,
            mode: LanguageMode::Strict,
            environment: self,
            extra_globals: &[],
            imports: &FxHashMap::default(),
            cancellation: &Cancellation::default(),
        })
    }

    pub(crate) fn add(&mut self, source: Arc<Source>, outcome: Outcome) {
        self.globals.extend(outcome.inferred.globals);
        self.type_names.extend(outcome.exported_types);
        self.arenas = outcome.types.freeze();
        self.sources.push((self.arenas[0].number, source));
    }
}

/// Gives library functions their special rules. Those in tables are sure to fail on wrong arguments.
fn mark_library(types: &mut Types, globals: &FxHashMap<Symbol, Ty>) {
    for &(library, name, magic) in MAGIC {
        let function = match globals.get(&Symbol::of(library)) {
            Some(&library) => types.peek(library, Symbol::of(name)),
            None => globals.get(&Symbol::of(name)).copied(),
        };
        function
            .and_then(|function| types.function_mut(function))
            .into_iter()
            .for_each(|function| function.magic = Some(magic));
    }
    for &library in globals.values() {
        for member in types
            .table(library)
            .cloned()
            .iter()
            .flat_map(|table| table.parts())
        {
            for overload in types.conjuncts(member) {
                types
                    .function_mut(overload)
                    .into_iter()
                    .for_each(|function| function.is_checked = true);
            }
        }
    }
}
