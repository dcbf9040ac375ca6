//! Infers and checks the types of one module, in one walk of its tree.
//!
//! Expected types flow down and found types flow up. The bodies of functions wait until their types are needed, or
//! until the function around them ends, so that they see the tables and variables of that function complete.

mod annotations;
mod arguments;
mod assign;
mod calls;
mod class_names;
mod conditions;
mod declarations;
mod environment;
mod expressions;
mod flow;
mod functions;
mod library;
mod links;
mod loops;
mod report;
mod results;
mod statements;
mod survey;

use std::sync::Arc;

pub(crate) use annotations::PRIMITIVES;
use annotations::{Scope, ScopeId};
pub(crate) use environment::{Environment, Global, Import, Interface};
use flow::{Flow, Key, Slot};
use functions::{Body, Frame};
use luau_ast::{Ast, ExprId, LocalId, Name, Span, TypeId};
use luau_require::LanguageMode;
use report::Obligation;
pub(crate) use report::suggestion;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use survey::{is_require, required_path};

use crate::types::*;
use crate::{Cancellation, Diagnostic, Source};

/// What a module is checked against.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) source: &'a Source,
    pub(crate) mode: LanguageMode,
    pub(crate) environment: &'a Environment,
    /// The globals that the configuration names. They are `any`.
    pub(crate) extra_globals: &'a [String],
    /// What each call of `require` with a literal path has found.
    pub(crate) imports: &'a FxHashMap<ExprId, Import>,
    pub(crate) cancellation: &'a Cancellation,
}

/// The types of the parts of a tree.
#[derive(Default)]
pub(crate) struct Inferred {
    pub(crate) exprs: Vec<Ty>,
    pub(crate) locals: Vec<Ty>,
    /// What is expected of strings, constructors and unfinished expressions.
    pub(crate) expected: FxHashMap<ExprId, Ty>,
    /// What each name in an annotation refers to, and the type of each table annotation.
    pub(crate) type_names: FxHashMap<TypeId, Ty>,
    pub(crate) declared_types: Vec<DeclaredType>,
    /// The globals that it defines or declares.
    pub(crate) globals: Vec<(Symbol, Global)>,
    /// The modules that locals hold. `None` is one that could not be found.
    pub(crate) modules: FxHashMap<LocalId, Option<Arc<Interface>>>,
}

/// An alias, a generic or the like.
pub(crate) struct DeclaredType {
    pub(crate) name: luau_ast::Ident,
    pub(crate) scope: Span,
    pub(crate) ty: Ty,
}

pub(crate) struct Outcome {
    pub(crate) types: Types,
    pub(crate) inferred: Inferred,
    pub(crate) value: Ty,
    pub(crate) exported_types: Vec<(Symbol, Ty)>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

struct Checker<'a> {
    ast: &'a Ast,
    context: Context<'a>,
    types: Types,
    /// The symbol of each name.
    symbols: Vec<Symbol>,
    inferred: Inferred,
    /// The locals, and then a global for each name.
    slots: Vec<Slot>,
    survey: survey::Survey,
    paths: flow::Paths,
    flow: Flow,
    links: links::Links,
    frame: Frame,
    bodies: Vec<Body>,
    /// The waiting bodies that call `setmetatable`.
    constructors: Vec<u32>,
    /// What the constructors of each class make.
    instances: FxHashMap<Ty, Ty>,
    scopes: Vec<Scope>,
    scope: ScopeId,
    aliases: declarations::Aliases,
    exported_types: Vec<(Symbol, Ty)>,
    /// What only the end of the module can decide.
    late: Vec<Obligation>,
    /// Those of the functions that are done.
    diagnostics: Vec<Diagnostic>,
    /// The applications of type functions that have been looked at for errors.
    applications: FxHashSet<(Ty, Span)>,
    /// The local function whose signature is being read.
    undeclared: Option<LocalId>,
    /// The last expression whose value a condition tests.
    tested: Option<ExprId>,
    /// The last comparison that is wanted for its value, and not as a condition.
    compared_value: Option<ExprId>,
    /// How many statements and expressions are open, in all the bodies that are being inferred.
    depth: u32,
}

pub(crate) fn check(context: Context<'_>) -> Outcome {
    let (ast, mut types) = (
        context.source.ast(),
        context.environment.types(context.source.absolute_path()),
    );
    for import in context.imports.values() {
        if let Import::Module(interface) = import {
            types.import(&interface.arenas);
        }
    }
    let mut symbols = vec![symbol!(""); ast.names().len()];
    ast.names()
        .iter()
        .for_each(|(name, text)| symbols[name.index()] = types.symbol(text.as_bytes()));
    let mut checker = Checker {
        ast,
        context,
        types,
        symbols,
        inferred: Inferred {
            exprs: vec![Ty::ANY; ast.expr_count()],
            ..Inferred::default()
        },
        slots: vec![Slot::default(); ast.local_count() + ast.names().len()],
        survey: survey::Survey::default(),
        paths: flow::Paths::default(),
        flow: Flow::default(),
        links: links::Links::default(),
        frame: Frame::default(),
        bodies: Vec::new(),
        constructors: Vec::new(),
        instances: FxHashMap::default(),
        scopes: vec![Scope::default()],
        scope: 0,
        aliases: declarations::Aliases::default(),
        exported_types: Vec::new(),
        late: Vec::new(),
        diagnostics: Vec::new(),
        applications: FxHashSet::default(),
        undeclared: None,
        tested: None,
        compared_value: None,
        depth: 0,
    };
    checker.survey();
    let value = checker.chunk();
    checker.finish(value)
}

impl Checker<'_> {
    fn symbol(&self, name: Name) -> Symbol {
        self.symbols[name.index()]
    }

    fn finish(mut self, value: Ty) -> Outcome {
        let (locals, globals) = self.slots.split_at(self.ast.local_count());
        self.inferred.locals = Vec::from_iter(locals.iter().map(|slot| slot.ty.unwrap_or(Ty::ANY)));
        for (slot, &name) in globals.iter().zip(&self.symbols) {
            let global = slot.ty.zip(slot.defined_at).map(|(ty, span)| Global {
                ty,
                place: self.types.place(span),
            });
            self.inferred
                .globals
                .extend(global.map(|global| (name, global)));
        }
        Outcome {
            types: self.types,
            inferred: self.inferred,
            value,
            exported_types: self.exported_types,
            diagnostics: self.diagnostics,
        }
    }
}
