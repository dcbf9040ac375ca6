//! Type annotations.

use super::*;

/// A type as it is written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Type {
    /// What it is.
    pub kind: TypeKind,
    /// Where it is.
    pub span: Span,
}

/// The forms of type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's syntax names its fields")]
pub enum TypeKind {
    /// `nil`
    Nil,
    /// `true` or `false`
    Bool(bool),
    /// `"text"`
    String(StringId),
    /// `module.name<args>`
    #[non_exhaustive]
    Named {
        module: Option<Ident>,
        /// The local that `module` names here.
        module_local: Option<LocalId>,
        name: Ident,
        /// Present if there are angle brackets, even empty ones.
        args: Option<List<TypeArg>>,
    },
    /// `{ props, [key]: value }`, or `{ T }`, whose indexer has no key
    #[non_exhaustive]
    Table {
        props: List<TypeProp>,
        indexer: Option<TypeIndexer>,
    },
    /// `<T>(name: T, ...U) -> V`
    Function(FunctionType),
    /// `typeof(expr)`
    Typeof(ExprId),
    /// `A | B`. `A?` is the union of `A` and an [`Optional`](Self::Optional).
    Union(List<TypeId>),
    /// The `?` in a union, which means `nil`
    Optional,
    /// `A & B`
    Intersection(List<TypeId>),
    /// `(T)`
    Group(TypeId),
    /// A syntax error, with the types that were understood in it
    Error(List<TypeId>),
}

/// The type of a function.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FunctionType {
    /// Such as `@checked`, in definition files.
    pub attributes: List<Attribute>,
    /// `<T, U...>`
    pub generics: Generics,
    /// The fixed parameters.
    pub params: List<TypeParam>,
    /// The rest of the parameters: a variadic or a generic pack.
    pub tail: Option<TypePackId>,
    /// The results.
    pub returns: TypePackId,
}

/// A parameter in the type of a function.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TypeParam {
    /// Its name, which is only documentation.
    pub name: Option<Ident>,
    /// Its type.
    pub annotation: TypeId,
}

/// A property of a table type or an extern type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TypeProp {
    /// The key, from `name: T` or `["name"]: T`. Bytes that are not UTF-8 become U+FFFD.
    pub name: Ident,
    /// Its type.
    pub annotation: TypeId,
    /// What may be done with it.
    pub access: Access,
    /// Whether it is a `function name(self)` of an extern type. The function's type leaves out `self`.
    pub is_method: bool,
}

/// `[key]: value` in a table type or an extern type.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TypeIndexer {
    /// The type of the keys. `{ T }` has none written, and means `number`.
    pub key: Option<TypeId>,
    /// The type of the values.
    pub value: TypeId,
    /// What may be done with them.
    pub access: Access,
    /// Where it is.
    pub span: Span,
}

/// What may be done with a property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// No modifier
    ReadWrite,
    /// `read`
    Read,
    /// `write`
    Write,
}

/// A list of types as it is written.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TypePack {
    /// What it is.
    pub kind: TypePackKind,
    /// Where it is.
    pub span: Span,
}

/// The forms of type pack.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each variant's syntax names its fields")]
#[non_exhaustive]
pub enum TypePackKind {
    /// `(types, tail)`, or a single result type
    #[non_exhaustive]
    Explicit {
        types: List<TypeId>,
        tail: Option<TypePackId>,
    },
    /// `...T`
    Variadic(TypeId),
    /// `T...`
    Generic(Name),
}

/// What is given for a generic parameter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum TypeArg {
    /// A type.
    Type(TypeId),
    /// A pack. `(T)` alone is one too.
    Pack(TypePackId),
}

/// The generic parameters of a function or an alias.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Generics {
    /// `T`
    pub types: List<Generic>,
    /// `T...`
    pub packs: List<Generic>,
}

/// A generic parameter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Generic {
    /// Its name.
    pub name: Ident,
    /// What follows the `=`: a type for a type, and a pack for a pack.
    pub default: Option<TypeArg>,
}
