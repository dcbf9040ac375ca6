//! Evaluates the expressions whose value is known.
//!
//! Folding happens on demand, because inlining and unrolling give one local different values in turn.

use luau_ast::*;
use luau_bytecode::Builtin;

use super::builtins::{self, Builtins};
use super::fold_builtin;
use super::variables::Variables;
use crate::constant::{Texts, Value};

const LONGEST_FOLDED_STRING: usize = 4096;

pub(crate) struct Folder<'a> {
    pub(crate) ast: &'a Ast,
    pub(crate) texts: Texts<'a>,
    pub(crate) variables: Variables,
    builtins: Builtins,
    is_enabled: bool,
    /// Whether the standard library may be taken for granted.
    pub(crate) trusts_builtins: bool,
    locals: Vec<Option<Value>>,
    /// For each expression, the epoch in which it was last found to be unknown. Known ones are not
    /// revisited by code generation.
    unknown_in: Vec<u32>,
    epoch: u32,
}

impl<'a> Folder<'a> {
    pub(crate) fn new(ast: &'a Ast, options: &crate::Options, level: u8) -> Self {
        let variables = Variables::find(ast, options);
        Self {
            ast,
            texts: Texts::new(ast),
            builtins: if level >= 1 {
                Builtins::find(ast, options)
            } else {
                Builtins::default()
            },
            is_enabled: level >= 1,
            trusts_builtins: level >= 2 && !variables.uses_getfenv && !variables.uses_setfenv,
            variables,
            locals: vec![None; ast.local_count()],
            unknown_in: vec![0; ast.expr_count()],
            epoch: 1,
        }
    }

    pub(crate) fn builtin(&self, callee: ExprId) -> Option<Builtin> {
        self.builtins.of(self.ast, &self.variables, callee)
    }

    pub(crate) fn local(&self, local: LocalId) -> Option<Value> {
        self.locals[local.index()]
    }

    /// Sets what a local is declared with, and gives the value that it keeps.
    pub(crate) fn bind(&mut self, local: LocalId, value: Option<Value>) -> Option<Value> {
        let value = value.filter(|_| self.is_enabled && !self.ast[local].is_assigned);
        self.locals[local.index()] = value;
        value
    }

    /// Must come before code is visited for a second time.
    pub(crate) fn forget(&mut self) {
        self.epoch = self.epoch.wrapping_add(1);
    }

    #[inline]
    pub(crate) fn value(&mut self, id: ExprId) -> Option<Value> {
        let ast = self.ast;
        match ast[id].kind {
            ExprKind::Nil => Some(Value::Nil),
            ExprKind::Bool(value) => Some(Value::Boolean(value)),
            ExprKind::Number { value, .. } => Some(Value::Number(value)),
            ExprKind::Integer(value) => Some(Value::Integer(value)),
            ExprKind::String { value, .. } => Some(Value::String(self.texts.intern(&ast[value]))),
            ExprKind::Local(local) => self.local(local),
            _ if !self.is_enabled || self.unknown_in[id.index()] == self.epoch => None,
            _ => {
                let value = self.compound(id);
                if value.is_none() {
                    self.unknown_in[id.index()] = self.epoch;
                }
                value
            }
        }
    }

    pub(crate) fn truth(&mut self, id: ExprId) -> Option<bool> {
        self.value(id).map(Value::is_truthy)
    }

    pub(crate) fn number(&mut self, id: ExprId) -> Option<f64> {
        self.value(id)?.number()
    }

    fn compound(&mut self, id: ExprId) -> Option<Value> {
        let ast = self.ast;
        match ast[id].kind {
            ExprKind::Group(expr)
            | ExprKind::Cast { expr, .. }
            | ExprKind::Instantiate { expr, .. } => self.value(expr),
            ExprKind::Unary { op, operand, .. } => match (op, self.value(operand)?) {
                (UnaryOp::Not, value) => Some(Value::Boolean(!value.is_truthy())),
                (UnaryOp::Neg, Value::Number(number)) => Some(Value::Number(-number)),
                (UnaryOp::Neg, Value::Vector(parts)) => {
                    Some(Value::Vector(parts.map(|part| -part)))
                }
                (UnaryOp::Neg, Value::Integer(integer))
                    if matches!(ast[operand].kind, ExprKind::Integer(_)) =>
                {
                    Some(Value::Integer(integer.wrapping_neg()))
                }
                (UnaryOp::Len, Value::String(text)) => {
                    Some(Value::Number(self.texts.bytes(text).len() as f64))
                }
                _ => None,
            },
            ExprKind::Binary {
                op, left, right, ..
            } => {
                let left = self.value(left)?;
                match op {
                    BinaryOp::And | BinaryOp::Or if left.is_truthy() == (op == BinaryOp::Or) => {
                        Some(left)
                    }
                    BinaryOp::And | BinaryOp::Or => self.value(right),
                    _ => self
                        .value(right)
                        .and_then(|right| self.binary(op, left, right)),
                }
            }
            ExprKind::If {
                arms, otherwise, ..
            } => {
                for arm in &ast[arms] {
                    if self.truth(arm.condition)? {
                        return self.value(arm.value);
                    }
                }
                self.value(otherwise)
            }
            ExprKind::Field { object, name, .. } if self.trusts_builtins => {
                self.field(object, &ast[name.name])
            }
            ExprKind::Call { callee, args, .. } if self.trusts_builtins => {
                self.call(callee, &ast[args])
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn field(&mut self, object: ExprId, name: &str) -> Option<Value> {
        if let Some(Value::Vector(parts)) = self.value(object) {
            let index = ["x", "y", "z"]
                .iter()
                .position(|axis| axis.eq_ignore_ascii_case(name))?;
            return Some(Value::Number(parts[index].into()));
        }
        let library = builtins::library(self.ast, &self.variables, object)?;
        fold_builtin::member(&self.ast[library], name)
    }

    #[inline(never)]
    fn call(&mut self, callee: ExprId, args: &[ExprId]) -> Option<Value> {
        let builtin = self.builtin(callee)?;
        let args: smallvec::SmallVec<[Value; 4]> = args
            .iter()
            .map(|&arg| self.value(arg))
            .collect::<Option<_>>()?;
        fold_builtin::call(builtin, &args, &mut self.texts)
    }

    #[inline(never)]
    fn binary(&mut self, op: BinaryOp, left: Value, right: Value) -> Option<Value> {
        use BinaryOp::*;
        use Value::{Boolean, Number, Vector};
        let splat = |number: f64| [number as f32; 3];
        Some(match (op, left, right) {
            (Eq, ..) => Boolean(left == right),
            (Ne, ..) => Boolean(left != right),
            (_, Number(a), Number(b)) => match op {
                Add => Number(a + b),
                Sub => Number(a - b),
                Mul => Number(a * b),
                Div => Number(a / b),
                FloorDiv => Number((a / b).floor()),
                Mod => Number(a - (a / b).floor() * b),
                Pow => Number(a.powf(b)),
                Lt => Boolean(a < b),
                Le => Boolean(a <= b),
                Gt => Boolean(a > b),
                Ge => Boolean(a >= b),
                _ => return None,
            },
            (Add | Sub | Mul | Div, Vector(a), Vector(b)) => lanes(op, a, b),
            (Mul | Div, Vector(a), Number(b)) => lanes(op, a, splat(b)),
            (Mul | Div, Number(a), Vector(b)) => lanes(op, splat(a), b),
            (Concat, Value::String(a), Value::String(b)) => {
                let parts = [self.texts.bytes(a), self.texts.bytes(b)];
                if parts[0].len() + parts[1].len() > LONGEST_FOLDED_STRING {
                    return None;
                }
                let joined = parts.concat();
                Value::String(self.texts.intern(joined))
            }
            _ => return None,
        })
    }
}

fn lanes(op: BinaryOp, a: [f32; 3], b: [f32; 3]) -> Value {
    Value::Vector(std::array::from_fn(|lane| match op {
        BinaryOp::Add => a[lane] + b[lane],
        BinaryOp::Sub => a[lane] - b[lane],
        BinaryOp::Mul => a[lane] * b[lane],
        _ => a[lane] / b[lane],
    }))
}
