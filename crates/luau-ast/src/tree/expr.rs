//! Expressions, functions and locals.

use super::*;

/// An expression. Its id is greater than those of the expressions inside it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it is.
    pub span: Span,
}

/// The forms of expression.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's syntax names its fields")]
pub enum ExprKind {
    /// `nil`
    Nil,
    /// `true` or `false`
    Bool(bool),
    /// `1.5`
    #[non_exhaustive]
    Number { value: f64, precision: Precision },
    /// `15i`
    Integer(i64),
    /// `"value"`, or an interpolated string with nothing to interpolate
    #[non_exhaustive]
    String { value: StringId, quote: Quote },
    /// `` `strings[0]{exprs[0]}strings[1]` ``, with one more string than expressions
    #[non_exhaustive]
    Interpolated {
        strings: List<StringId>,
        exprs: List<ExprId>,
    },
    /// `...`
    Varargs,
    /// A use of a local. It is an upvalue if [`Local::function_depth`] is below [`Function::depth`] here.
    Local(LocalId),
    /// A name that is no local
    Global(Name),
    /// `(expr)`
    Group(ExprId),
    /// `object.name`
    #[non_exhaustive]
    Field { object: ExprId, name: Ident },
    /// `object:name`, which is only the callee of a [`Call`](Self::Call) or the target of a
    /// [`StatKind::Function`]
    #[non_exhaustive]
    Method { object: ExprId, name: Ident },
    /// `object[key]`
    #[non_exhaustive]
    Index { object: ExprId, key: ExprId },
    /// `callee(args)`. In a method call, `callee` is a [`Method`](Self::Method), and `args` leaves out the object.
    #[non_exhaustive]
    Call {
        callee: ExprId,
        args: List<ExprId>,
        /// Those of `object:name<<T>>()`. In `f<<T>>()` the callee is an [`Instantiate`](Self::Instantiate).
        type_args: List<TypeArg>,
        /// From just after the opening parenthesis or brace to the end of the call, or else the string.
        args_span: Span,
    },
    /// `expr<<type_args>>`
    #[non_exhaustive]
    Instantiate {
        expr: ExprId,
        type_args: List<TypeArg>,
    },
    /// `function() end`
    Function(FunctionId),
    /// `{ items }`
    Table(List<TableItem>),
    /// `op operand`
    #[non_exhaustive]
    Unary { op: UnaryOp, operand: ExprId },
    /// `left op right`
    #[non_exhaustive]
    Binary {
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    },
    /// `expr :: annotation`
    #[non_exhaustive]
    Cast { expr: ExprId, annotation: TypeId },
    /// `if a then b elseif c then d else otherwise`, with at least one arm
    #[non_exhaustive]
    If {
        arms: List<IfExprArm>,
        otherwise: ExprId,
    },
    /// A syntax error, with the expressions that were understood in it
    Error(List<ExprId>),
}

/// Whether a number is the one that its literal spells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// It is, or the literal has a fraction or an exponent.
    Exact,
    /// The literal is a whole number that had to be rounded.
    Rounded,
    /// The literal is binary and has more than 64 bits.
    BinaryOverflow,
    /// The literal is hexadecimal and has more than 64 bits.
    HexOverflow,
}

/// How a string is delimited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quote {
    /// `"text"`
    Double,
    /// `'text'`
    Single,
    /// `` `text` ``
    Backtick,
    /// `[[text]]`
    Long,
}

/// One `if` or `elseif` of an expression.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct IfExprArm {
    /// The `if` or `elseif`.
    pub keyword: Span,
    /// What is tested.
    pub condition: ExprId,
    /// The result if it holds.
    pub value: ExprId,
}

/// An entry of a table constructor.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TableItem {
    /// Where the value goes.
    pub key: TableKey,
    /// The value.
    pub value: ExprId,
}

/// Where an entry of a table constructor goes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum TableKey {
    /// `value`
    Positional,
    /// `name = value`
    Name(Ident),
    /// `[key] = value`
    Computed(ExprId),
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnaryOp {
    /// `not`
    Not,
    /// `-`
    Neg,
    /// `#`
    Len,
}

impl UnaryOp {
    /// The operator as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Not => "not",
            Self::Neg => "-",
            Self::Len => "#",
        }
    }
}

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "`symbol` spells each one")]
#[non_exhaustive]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    FloorDiv,
    Mod,
    Pow,
    Concat,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

impl BinaryOp {
    /// The operator as it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::FloorDiv => "//",
            Self::Mod => "%",
            Self::Pow => "^",
            Self::Concat => "..",
            Self::Eq => "==",
            Self::Ne => "~=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
            Self::And => "and",
            Self::Or => "or",
        }
    }

    /// Whether it tests equality or order.
    pub fn is_comparison(self) -> bool {
        matches!(
            self,
            Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge
        )
    }
}

/// A local variable, a parameter or a loop variable.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Local {
    /// Its name.
    pub name: Name,
    /// The name where it is declared.
    pub span: Span,
    /// The type after the colon.
    pub annotation: Option<TypeId>,
    /// The local of the same name that it hides.
    pub shadows: Option<LocalId>,
    /// The [`Function::depth`] of the function that owns it, or 0 outside all functions.
    pub function_depth: u16,
    /// How many loops of that function have it in their body, or as their variable.
    pub loop_depth: u16,
    /// Whether it cannot be assigned: it is declared with `const`, or is an exported function.
    pub is_const: bool,
    /// Whether it is declared with `export`.
    pub is_exported: bool,
    /// Whether some statement other than its declaration assigns to it.
    pub is_assigned: bool,
    /// Whether an inner function uses it.
    pub is_captured: bool,
}

/// A function with a body. Its id is greater than those of the functions inside it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Function {
    /// From the first attribute or keyword to the `end`.
    pub span: Span,
    /// The name for tracebacks: the last name of a function statement, or the key in `{ key = function() end }`.
    pub debug_name: Option<Name>,
    /// Such as `@native`.
    pub attributes: List<Attribute>,
    /// `<T, U...>`
    pub generics: Generics,
    /// The implicit first parameter of `function object:name()`.
    pub self_param: Option<LocalId>,
    /// The parameters that are written.
    pub params: List<LocalId>,
    /// The parameters with their parentheses.
    pub params_span: Span,
    /// The place of the `...` parameter.
    pub vararg: Option<Span>,
    /// The type of the `...` parameter: a variadic or a generic pack.
    pub vararg_annotation: Option<TypePackId>,
    /// The types after the colon.
    pub returns: Option<TypePackId>,
    /// The statements.
    pub body: Block,
    /// 1 outside all other functions, and one more for each function around it.
    pub depth: u16,
}

/// `@name`, or one entry of `@[name(args), ...]`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// Which it is.
    pub kind: AttributeKind,
    /// Its name, without the `@`.
    pub name: Name,
    /// Its arguments, which are literals.
    pub args: List<ExprId>,
    /// Where it is.
    pub span: Span,
}

/// The attributes that Luau knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AttributeKind {
    /// `@checked`
    Checked,
    /// `@native`
    Native,
    /// `@deprecated`, with an optional table of the strings `use` and `reason`
    Deprecated,
    /// Any other, which is a syntax error
    Unknown,
}
