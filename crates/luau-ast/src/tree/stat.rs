//! Statements and blocks.

use super::*;

/// A run of statements that is a scope.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Block {
    /// The statements.
    pub stats: List<StatId>,
    /// From the end of the token before them to the start of the token after them.
    pub span: Span,
}

/// A statement.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stat {
    /// What it is.
    pub kind: StatKind,
    /// Where it is, with its semicolon.
    pub span: Span,
    /// Whether a semicolon ends it.
    pub has_semicolon: bool,
}

/// The forms of statement.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's syntax names its fields")]
pub enum StatKind {
    /// `do block end`
    Do(Block),
    /// `if a then b elseif c then d else otherwise end`, with at least one arm
    #[non_exhaustive]
    If {
        arms: List<IfArm>,
        otherwise: Option<Block>,
    },
    /// `while condition do body end`
    #[non_exhaustive]
    While { condition: ExprId, body: Block },
    /// `repeat body until condition`, where the condition sees the body's locals
    #[non_exhaustive]
    Repeat { body: Block, condition: ExprId },
    /// `for var = from, to, step do body end`
    #[non_exhaustive]
    NumericFor {
        var: LocalId,
        from: ExprId,
        to: ExprId,
        step: Option<ExprId>,
        body: Block,
    },
    /// `for vars in values do body end`
    #[non_exhaustive]
    GenericFor {
        vars: List<LocalId>,
        values: List<ExprId>,
        body: Block,
    },
    /// `break`
    Break,
    /// `continue`
    Continue,
    /// `return values`
    Return(List<ExprId>),
    /// A call whose results are dropped
    Call(ExprId),
    /// `local vars = values`, also with `const` or `export`, which each [`Local`] records
    #[non_exhaustive]
    Local {
        vars: List<LocalId>,
        values: List<ExprId>,
    },
    /// `targets = values`, where each target is a local, a global, a field or an index
    #[non_exhaustive]
    Assign {
        targets: List<ExprId>,
        values: List<ExprId>,
    },
    /// `target op= value`
    #[non_exhaustive]
    CompoundAssign {
        op: BinaryOp,
        target: ExprId,
        value: ExprId,
    },
    /// `function target() end`, where the target is a local, a global, a field or a method, and `value` is an
    /// [`ExprKind::Function`] of `function`
    #[non_exhaustive]
    Function {
        target: ExprId,
        value: ExprId,
        function: FunctionId,
    },
    /// `local function var() end`, also with `const` or `export`, where `value` is an [`ExprKind::Function`] of
    /// `function`
    #[non_exhaustive]
    LocalFunction {
        var: LocalId,
        value: ExprId,
        function: FunctionId,
    },
    /// `type name<generics> = value`
    #[non_exhaustive]
    TypeAlias {
        name: Ident,
        generics: Generics,
        value: TypeId,
        is_exported: bool,
    },
    /// `type function name() end`
    #[non_exhaustive]
    TypeFunction {
        name: Ident,
        function: FunctionId,
        is_exported: bool,
    },
    /// `declare name: annotation`
    #[non_exhaustive]
    DeclareGlobal { name: Ident, annotation: TypeId },
    /// `declare function name(a: T): U`, where the signature is a [`TypeKind::Function`] with the attributes
    #[non_exhaustive]
    DeclareFunction { name: Ident, signature: TypeId },
    /// `declare extern type name extends parent with props end`
    #[non_exhaustive]
    DeclareExternType {
        name: Ident,
        parent: Option<Ident>,
        props: List<TypeProp>,
        indexer: Option<TypeIndexer>,
    },
    /// A syntax error, with the expressions that were understood in it
    Error(List<ExprId>),
}

/// One `if` or `elseif` of a statement.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct IfArm {
    /// The `if` or `elseif`.
    pub keyword: Span,
    /// What is tested.
    pub condition: ExprId,
    /// What runs if it holds.
    pub body: Block,
}
