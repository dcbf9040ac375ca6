//! Recognizes the expressions that name built-in functions.

use luau_ast::*;
use luau_bytecode::Builtin;
use rustc_hash::FxHashMap;

use super::variables::{Global, Variables};
use crate::Options;

/// The built-ins that a tree has the names for, by library and name.
#[derive(Default)]
pub(crate) struct Builtins(FxHashMap<(Option<Name>, Name), Builtin>);

impl Builtins {
    pub(crate) fn find(ast: &Ast, options: &Options) -> Self {
        let standard = Builtin::ALL
            .iter()
            .filter(|&&builtin| builtin != Builtin::Bit32ExtractK);
        let standard = standard.map(|&builtin| (builtin.library(), builtin.name(), builtin));
        let synonyms = [
            (None, "unpack", Builtin::TableUnpack),
            (Some("buffer"), "writei8", Builtin::BufferWriteu8),
            (Some("buffer"), "writei16", Builtin::BufferWriteu16),
            (Some("buffer"), "writei32", Builtin::BufferWriteu32),
        ];
        let constructor = options.vector_constructor.as_deref();
        let of_host = constructor.map(|name| {
            (
                options.vector_library.as_deref(),
                name,
                Builtin::VectorCreate,
            )
        });
        let found =
            standard
                .chain(synonyms)
                .chain(of_host)
                .filter_map(|(library, name, builtin)| {
                    let is_disabled =
                        options
                            .disabled_builtins
                            .iter()
                            .any(|path| match path.split_once('.') {
                                Some((first, second)) => (Some(first), second) == (library, name),
                                None => (None, path.as_str()) == (library, name),
                            });
                    let library = match library {
                        Some(library) => Some(ast.names().get(library)?),
                        None => None,
                    };
                    (!is_disabled).then_some(((library, ast.names().get(name)?), builtin))
                });
        Self(found.collect())
    }

    pub(crate) fn of(&self, ast: &Ast, variables: &Variables, callee: ExprId) -> Option<Builtin> {
        let key = match ast[variables.origin(ast, callee)].kind {
            ExprKind::Global(name) if variables.global(name) == Global::Fixed => (None, name),
            ExprKind::Field { object, name, .. } => {
                (Some(library(ast, variables, object)?), name.name)
            }
            _ => return None,
        };
        self.0.get(&key).copied()
    }
}

/// The unchanged global that `object` stands for, also in `local bit32 = bit32 or fallback`.
pub(crate) fn library(ast: &Ast, variables: &Variables, object: ExprId) -> Option<Name> {
    let mut origin = variables.origin(ast, object);
    if let ExprKind::Binary {
        op: BinaryOp::Or,
        left,
        ..
    } = ast[origin].kind
    {
        origin = left;
    }
    match ast[origin].kind {
        ExprKind::Global(name) if variables.global(name) == Global::Fixed => Some(name),
        _ => None,
    }
}

/// Whether a call with this many arguments always has exactly one result.
pub(crate) fn has_one_result(builtin: Builtin, arguments: usize) -> bool {
    use Builtin::*;
    match builtin {
        Assert | MathFrexp | MathModf | StringByte | TableInsert | TableUnpack | SelectVararg => {
            false
        }
        BufferWriteu8 | BufferWriteu16 | BufferWriteu32 | BufferWritef32 | BufferWritef64
        | BufferWriteinteger => false,
        _ => arguments > 0,
    }
}
