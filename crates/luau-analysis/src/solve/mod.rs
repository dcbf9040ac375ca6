//! Relations between types: subtyping with inference variables, narrowing, members and operators.
//!
//! Nothing here knows the syntax tree.

mod generalize;
mod members;
mod narrow;
mod operators;
mod reduce;
mod subtype;
mod subtype_functions;
mod subtype_tables;
mod variables;
mod widen;

pub(crate) use members::Miss;
pub(crate) use operators::event;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use subtype::{Mismatch, Step};
use variables::{Change, Variable};

use crate::types::Ty;

#[derive(Default)]
pub(crate) struct Solver {
    variables: Vec<Variable>,
    /// What to undo if the present attempt fails.
    trail: Vec<Change>,
    attempts: u32,
    /// The pairs that the present question has shown, or is showing, to be subtypes.
    assumed: FxHashSet<(Ty, Ty)>,
    /// The pairs of aliases that are being compared.
    aliases: Vec<(Ty, Ty, Ty)>,
    /// The answers that depend on nothing that can change.
    answers: FxHashMap<(Ty, Ty), bool>,
    pub(crate) expansions: FxHashMap<Ty, Ty>,
    reductions: FxHashMap<Ty, Result<Ty, String>>,
    /// Why the last comparison failed, while that is wanted.
    mismatch: Option<Mismatch>,
    /// Whether tables inside a constructor may not have more properties than their type.
    is_exact: bool,
    /// Counts the looks at what can still change.
    volatility: u64,
    /// Counts the looks at what is not known yet. An answer that took one must be checked again later.
    pub(crate) doubts: u64,
    /// The depth of the function that is being inferred.
    pub(crate) level: u16,
    /// Its unsolved variables and unsealed tables.
    pub(crate) open: Vec<Ty>,
    pub(crate) depth: u32,
    pub(crate) steps: u32,
    /// How many user-defined type functions are running.
    #[cfg(feature = "type-functions")]
    pub(crate) running_functions: u32,
    /// What user-defined type functions have printed, by their application.
    pub(crate) printed: FxHashMap<Ty, Vec<String>>,
}
