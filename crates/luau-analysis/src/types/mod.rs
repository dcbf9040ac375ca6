//! Types, and lists of them.
//!
//! A type is a small id. Each module makes its types in an arena of its own, which is frozen and shared once the
//! module is checked. Ids order types by age, across arenas too, and a type holds only older ones unless it was
//! changed in place: an inference variable, an unsealed table, or a function whose body was inferred later.

mod arena;
mod build;
mod display;
mod kinds;
mod packs;
mod substitute;
mod symbol;
mod table;

use std::sync::Arc;

pub(crate) use arena::{Arena, Types};
pub(crate) use display::is_name;
pub(crate) use kinds::Kinds;
use luau_ast::{BinaryOp, Span, UnaryOp};
pub(crate) use packs::Values;
use smallvec::SmallVec;
pub(crate) use symbol::{Symbol, symbol};
pub(crate) use table::{Indexer, Prop, Props, Table, TableState};

/// A type or a pack: the number of an arena and an index, or else a string singleton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Ty(u64);

pub(crate) type Tys = SmallVec<[Ty; 4]>;

const STRING_BIT: u64 = 1 << 63;
/// The type of a literal, which becomes `string` or `boolean` when it is stored without an annotation.
const FRESH_BIT: u64 = 1 << 62;

macro_rules! constants {
    ($($name:ident = $node:expr,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Constant {
            $($name,)*
        }

        impl Ty {
            $(pub(crate) const $name: Self = Self(Constant::$name as u64);)*
        }

        fn constants() -> Vec<Type> {
            vec![$($node),*]
        }
    };
}

constants! {
    NIL = Type::Primitive(Kinds::NIL),
    TRUE = Type::Primitive(Kinds::TRUE),
    FALSE = Type::Primitive(Kinds::FALSE),
    FRESH_TRUE = Type::Primitive(Kinds::TRUE),
    FRESH_FALSE = Type::Primitive(Kinds::FALSE),
    BOOLEAN = Type::Primitive(Kinds::BOOLEAN),
    NUMBER = Type::Primitive(Kinds::NUMBER),
    INTEGER = Type::Primitive(Kinds::INTEGER),
    STRING = Type::Primitive(Kinds::STRING),
    THREAD = Type::Primitive(Kinds::THREAD),
    BUFFER = Type::Primitive(Kinds::BUFFER),
    FUNCTION = Type::Primitive(Kinds::FUNCTION),
    TABLE = Type::Primitive(Kinds::TABLE),
    EXTERN = Type::Primitive(Kinds::EXTERN),
    UNKNOWN = Type::Primitive(Kinds::ALL),
    NEVER = Type::Primitive(Kinds::NONE),
    ANY = Type::Any,
    ERROR = Type::Any,
    FALSY = Type::Union(Members::new(&[Ty::FALSE, Ty::NIL])),
    TRUTHY = Type::Negation(Ty::FALSY),
    NOT_NIL = Type::Negation(Ty::NIL),
    NO_VALUES = Type::Pack(Arc::new([]), None),
    ANY_VALUES = Type::Variadic(Ty::ANY),
}

impl Ty {
    pub(crate) const fn string(value: Symbol) -> Self {
        Self(STRING_BIT | value.0)
    }

    pub(crate) const fn fresh_string(value: Symbol) -> Self {
        Self(STRING_BIT | FRESH_BIT | value.0)
    }

    pub(crate) fn as_string(self) -> Option<Symbol> {
        (self.0 & STRING_BIT != 0).then_some(Symbol(self.0 & !(STRING_BIT | FRESH_BIT)))
    }

    /// The same singleton, which does not widen.
    pub(crate) fn regular(self) -> Self {
        match self {
            Self::FRESH_TRUE => Self::TRUE,
            Self::FRESH_FALSE => Self::FALSE,
            _ => Self(self.0 & !FRESH_BIT),
        }
    }

    pub(crate) fn is_singleton(self) -> bool {
        self.as_string().is_some() || matches!(self.regular(), Self::NIL | Self::TRUE | Self::FALSE)
    }

    pub(crate) fn arena(self) -> Option<u32> {
        self.as_string().is_none().then_some((self.0 >> 32) as u32)
    }

    fn index(self) -> usize {
        self.0 as u32 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    /// Every value of some kinds: also `unknown` and `never`.
    Primitive(Kinds),
    /// `any`, or what an error has left.
    Any,
    String,
    Union(Members),
    Intersection(Members),
    Negation(Ty),
    Table(Arc<Table>),
    /// A table and its metatable.
    Meta(Ty, Ty),
    Function(Arc<Function>),
    Extern(Arc<Extern>),
    Generic {
        name: Symbol,
        is_pack: bool,
    },
    /// A definition with its arguments. It is expanded on demand, so recursive types are finite.
    Alias(Ty, Arc<[Ty]>),
    Definition(Arc<Definition>),
    /// A type function with its arguments.
    Apply(TypeFunction, Arc<[Ty]>),
    UserFunction(Arc<UserFunction>),
    /// A `self` without annotation. It has the members of its class, and is otherwise like `any`.
    Receiver {
        instance: Ty,
        class: Ty,
    },
    Variable(u32),
    /// A `typeof` that is not worked out yet.
    Pending,
    /// What a variable or a `typeof` has turned out to be.
    Bound(Ty),
    /// A pack: some types, and then perhaps another pack.
    Pack(Arc<[Ty]>, Option<Ty>),
    /// A pack of any number of one type.
    Variadic(Ty),
}

/// The parts of a union or an intersection: at least two, distinct, in the order written, and none of the same
/// form as the whole. Aliases among them are not expanded.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Members(Arc<[Ty]>);

impl Members {
    /// A sorted copy follows the parts, for searching.
    fn new(parts: &[Ty]) -> Self {
        let mut both = Vec::from_iter(
            parts
                .iter()
                .copied()
                .chain(parts.iter().map(|part| part.regular())),
        );
        both[parts.len()..].sort_unstable();
        Self(both.into())
    }

    pub(crate) fn has(&self, part: Ty) -> bool {
        self.0[self.len()..].binary_search(&part.regular()).is_ok()
    }

    /// The parts that are not string singletons, in no useful order.
    pub(crate) fn non_strings(&self) -> &[Ty] {
        let sorted = &self.0[self.len()..];
        &sorted[..sorted.partition_point(|part| part.as_string().is_none())]
    }
}

impl std::ops::Deref for Members {
    type Target = [Ty];

    fn deref(&self) -> &[Ty] {
        &self.0[..self.0.len() / 2]
    }
}

/// Where something is declared: a span in the module of an arena.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) arena: u32,
    pub(crate) span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Function {
    pub(crate) generics: Vec<Ty>,
    /// No type older than this holds its generics.
    pub(crate) floor: Ty,
    pub(crate) params: Ty,
    pub(crate) returns: Ty,
    pub(crate) names: Vec<Option<Symbol>>,
    pub(crate) magic: Option<Magic>,
    /// Whether it is sure to fail on arguments of other types.
    pub(crate) is_checked: bool,
    pub(crate) deprecation: Option<Arc<Deprecation>>,
    /// While its body is yet to be inferred, the number of that work.
    pub(crate) body: Option<u32>,
    pub(crate) place: Place,
}

impl Function {
    pub(crate) fn new(params: Ty, returns: Ty) -> Self {
        Self {
            generics: Vec::new(),
            floor: Ty::NIL,
            params,
            returns,
            names: Vec::new(),
            magic: None,
            is_checked: false,
            deprecation: None,
            body: None,
            place: Place::default(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Deprecation {
    pub(crate) replacement: Option<String>,
    pub(crate) reason: Option<String>,
}

/// The library functions whose calls follow rules of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Magic {
    Assert,
    Clone,
    Find,
    Format,
    Freeze,
    GetMetatable,
    Gmatch,
    Match,
    Pack,
    Pcall,
    Require,
    Select,
    SetMetatable,
}

/// A type of the host. It is compared by name, not by structure.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Extern {
    pub(crate) name: Symbol,
    pub(crate) parent: Option<Ty>,
    /// Its metamethods are among the properties.
    pub(crate) members: Table,
    pub(crate) place: Place,
}

/// What a type alias stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Definition {
    pub(crate) name: Symbol,
    /// Each with its default.
    pub(crate) params: Vec<(Ty, Option<Ty>)>,
    pub(crate) body: Ty,
    /// Whether the body can mention the generics of a function around it.
    pub(crate) is_nested: bool,
    pub(crate) place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum TypeFunction {
    Binary(BinaryOp),
    Unary(UnaryOp),
    KeyOf,
    RawKeyOf,
    Index,
    RawGet,
    SetMetatable,
    GetMetatable,
    User(Ty),
}

impl TypeFunction {
    /// The built-in ones, with their least and most arguments.
    pub(crate) const NAMED: &[(&str, Self, usize, usize)] = &[
        ("add", Self::Binary(BinaryOp::Add), 1, 2),
        ("sub", Self::Binary(BinaryOp::Sub), 1, 2),
        ("mul", Self::Binary(BinaryOp::Mul), 1, 2),
        ("div", Self::Binary(BinaryOp::Div), 1, 2),
        ("idiv", Self::Binary(BinaryOp::FloorDiv), 1, 2),
        ("mod", Self::Binary(BinaryOp::Mod), 1, 2),
        ("pow", Self::Binary(BinaryOp::Pow), 1, 2),
        ("concat", Self::Binary(BinaryOp::Concat), 1, 2),
        ("lt", Self::Binary(BinaryOp::Lt), 1, 2),
        ("le", Self::Binary(BinaryOp::Le), 1, 2),
        ("eq", Self::Binary(BinaryOp::Eq), 1, 2),
        ("unm", Self::Unary(UnaryOp::Neg), 1, 1),
        ("len", Self::Unary(UnaryOp::Len), 1, 1),
        ("keyof", Self::KeyOf, 1, 1),
        ("rawkeyof", Self::RawKeyOf, 1, 1),
        ("index", Self::Index, 2, 2),
        ("rawget", Self::RawGet, 2, 2),
        ("setmetatable", Self::SetMetatable, 2, 2),
        ("getmetatable", Self::GetMetatable, 1, 1),
    ];
}

/// A `type function`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct UserFunction {
    pub(crate) name: Symbol,
    /// A chunk that returns it, with the lines of its file.
    pub(crate) source: Vec<u8>,
    /// The type functions and aliases that it can name.
    pub(crate) scope: Vec<(Symbol, Ty)>,
    pub(crate) place: Place,
}

impl Type {
    /// Calls `visit` with each type that this one holds.
    pub(crate) fn each_part(&self, mut visit: impl FnMut(Ty)) {
        match self {
            Self::Union(parts) | Self::Intersection(parts) => parts.iter().copied().for_each(visit),
            Self::Alias(_, parts) | Self::Apply(_, parts) => parts.iter().copied().for_each(visit),
            Self::Negation(part) | Self::Bound(part) | Self::Variadic(part) => visit(*part),
            Self::Meta(a, b)
            | Self::Receiver {
                instance: a,
                class: b,
            } => [*a, *b].into_iter().for_each(visit),
            Self::Function(function) => [function.params, function.returns]
                .into_iter()
                .for_each(visit),
            Self::Pack(head, tail) => head.iter().copied().chain(*tail).for_each(visit),
            Self::Table(table) => table.parts().for_each(visit),
            _ => {}
        }
    }
}
