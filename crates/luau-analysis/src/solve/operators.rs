//! The results of operators, with metamethods.

use luau_ast::{BinaryOp, UnaryOp};

use crate::types::*;

/// Past this many pairs of choices, operands are not looked into.
const MOST_PAIRS: usize = 256;

pub(crate) fn event(op: BinaryOp) -> Symbol {
    match op {
        BinaryOp::Add => symbol!("__add"),
        BinaryOp::Sub => symbol!("__sub"),
        BinaryOp::Mul => symbol!("__mul"),
        BinaryOp::Div => symbol!("__div"),
        BinaryOp::FloorDiv => symbol!("__idiv"),
        BinaryOp::Mod => symbol!("__mod"),
        BinaryOp::Pow => symbol!("__pow"),
        BinaryOp::Concat => symbol!("__concat"),
        BinaryOp::Le | BinaryOp::Ge => symbol!("__le"),
        BinaryOp::Eq | BinaryOp::Ne => symbol!("__eq"),
        _ => symbol!("__lt"),
    }
}

impl Types {
    /// The choices of an operand. Each is `None` while it is a variable or a generic that could be anything.
    fn operands(&mut self, ty: Ty) -> Vec<Option<Ty>> {
        let ty = self.settle(ty);
        let mut choices = Vec::new();
        for choice in self.choices(ty) {
            let choice = self.settle(choice);
            if choice == Ty::ANY {
                return vec![Some(choice)];
            }
            let bound = self
                .greatest(choice)
                .filter(|&bound| self.kinds(bound).is_within(Kinds::NUMBER | Kinds::STRING));
            let choice = if choice.as_string().is_some() {
                Ty::STRING
            } else {
                bound.unwrap_or(choice)
            };
            let is_open = self.conjuncts(choice).into_iter().any(|part| {
                matches!(
                    self.node(part),
                    Type::Variable(_) | Type::Generic { .. } | Type::Apply(..)
                )
            });
            let kinds = self.kinds(choice);
            let choice =
                (!is_open || kinds == Kinds::NUMBER || kinds == Kinds::STRING).then_some(choice);
            choices.extend((!choices.contains(&choice)).then_some(choice));
        }
        choices
    }

    /// Whether an operator on it cannot be decided yet.
    pub(crate) fn is_undecided(&mut self, ty: Ty) -> bool {
        self.operands(ty).contains(&None)
    }

    /// The first result of the overload that takes these arguments.
    pub(crate) fn call_result(&mut self, callee: Ty, arguments: &[Ty]) -> Option<Ty> {
        let given = self.pack(arguments, None);
        for overload in self.conjuncts(callee) {
            let Some(function) = self
                .function(overload)
                .filter(|function| function.body.is_none())
                .cloned()
            else {
                if self.is_dynamic(overload) || self.kinds(overload).meets(Kinds::FUNCTION) {
                    return Some(Ty::ANY);
                }
                continue;
            };
            let (params, returns, variables) = self.instantiate(&function, &[]);
            let mut params = self.values(params);
            params.tail.get_or_insert(Ty::ANY_VALUES);
            let params = self.pack(&params.head, params.tail);
            if self.constrain_pack(given, params) {
                variables
                    .into_iter()
                    .for_each(|variable| _ = self.fix(variable));
                return Some(self.first(returns));
            }
        }
        None
    }

    /// The result of arithmetic or concatenation, unless the operands do not allow it.
    pub(crate) fn binary(&mut self, op: BinaryOp, left: Ty, right: Ty) -> Option<Ty> {
        if (left, right) == (Ty::NUMBER, Ty::NUMBER) && op != BinaryOp::Concat {
            return Some(Ty::NUMBER);
        }
        let (lefts, rights, mut results) = (self.operands(left), self.operands(right), Tys::new());
        let is_text =
            |this: &mut Self, ty: Ty| this.kinds(ty).is_within(Kinds::STRING | Kinds::NUMBER);
        if lefts.contains(&None) || rights.contains(&None) {
            let is_joined = op == BinaryOp::Concat
                && [&lefts, &rights].iter().any(|side| {
                    side.iter()
                        .all(|choice| choice.is_some_and(|ty| is_text(self, ty)))
                });
            return Some(if is_joined {
                Ty::STRING
            } else {
                self.intern(Type::Apply(TypeFunction::Binary(op), [left, right].into()))
            });
        } else if lefts.len() * rights.len() > MOST_PAIRS {
            return Some(Ty::ANY);
        }
        for (a, b) in lefts
            .iter()
            .flatten()
            .flat_map(|&a| rights.iter().flatten().map(move |&b| (a, b)))
        {
            let result = match op {
                BinaryOp::Concat
                    if (is_text(self, a) || self.is_dynamic(a))
                        && (is_text(self, b) || self.is_dynamic(b))
                        && (is_text(self, a) || is_text(self, b)) =>
                {
                    Ty::STRING
                }
                _ if self.is_dynamic(a) || self.is_dynamic(b) => {
                    if a == Ty::ERROR || b == Ty::ERROR {
                        Ty::ERROR
                    } else {
                        Ty::ANY
                    }
                }
                _ if self.kinds(a) == Kinds::NUMBER && self.kinds(b) == Kinds::NUMBER => Ty::NUMBER,
                _ => self.overloaded(event(op), a, b)?,
            };
            results.push(result);
        }
        Some(self.union(&results))
    }

    /// A metamethod of the right operand is declared, by custom, with its own type first.
    fn overloaded(&mut self, event: Symbol, a: Ty, b: Ty) -> Option<Ty> {
        self.metamethod(a, event)
            .and_then(|function| self.call_result(function, &[a, b]))
            .or_else(|| {
                let function = self.metamethod(b, event)?;
                self.call_result(function, &[a, b])
                    .or_else(|| self.call_result(function, &[b, a]))
            })
    }

    pub(crate) fn unary(&mut self, op: UnaryOp, operand: Ty) -> Option<Ty> {
        let (choices, mut results) = (self.operands(operand), Tys::new());
        if choices.contains(&None) && op == UnaryOp::Neg {
            return Some(self.intern(Type::Apply(TypeFunction::Unary(op), [operand].into())));
        }
        for ty in choices.into_iter().flatten() {
            let (kinds, event) = (
                self.kinds(ty),
                if op == UnaryOp::Neg {
                    symbol!("__unm")
                } else {
                    symbol!("__len")
                },
            );
            results.push(match self.metamethod(ty, event) {
                _ if self.is_dynamic(ty) => Ty::ANY,
                Some(function) => self
                    .call_result(function, &[ty])
                    .filter(|&result| op == UnaryOp::Neg || self.holds(result, Ty::NUMBER))?,
                None => kinds
                    .is_within(if op == UnaryOp::Neg {
                        Kinds::NUMBER
                    } else {
                        Kinds::STRING | Kinds::TABLE
                    })
                    .then_some(Ty::NUMBER)?,
            });
        }
        Some(if op == UnaryOp::Len {
            Ty::NUMBER
        } else {
            self.union(&results)
        })
    }

    /// Whether `<` and the like can compare them. A variable takes the type of the other side.
    pub(crate) fn are_ordered(&mut self, op: BinaryOp, left: Ty, right: Ty) -> bool {
        let (lefts, rights) = (self.operands(left), self.operands(right));
        for (open, other) in [(left, &rights), (right, &lefts)] {
            if let [Some(known @ (Ty::NUMBER | Ty::STRING))] = other[..]
                && self.variable(self.follow(open)).is_some()
            {
                return self.constrain(open, known);
            }
        }
        let mut pairs = lefts
            .iter()
            .flatten()
            .flat_map(|&a| rights.iter().flatten().map(move |&b| (a, b)))
            .take(MOST_PAIRS);
        pairs.all(|(a, b)| {
            let kinds = self.kinds(a) | self.kinds(b);
            let has = |this: &mut Self, ty| {
                this.metamethod(ty, event(op))
                    .or_else(|| this.metamethod(ty, symbol!("__lt")))
                    .is_some()
            };
            self.is_dynamic(a)
                || self.is_dynamic(b)
                || kinds == Kinds::NUMBER
                || kinds == Kinds::STRING
                || (has(self, a) && has(self, b))
        })
    }

    /// Whether `==` on them makes sense. Anything may be compared with `nil`, and any two strings or booleans.
    pub(crate) fn are_comparable(&mut self, left: Ty, right: Ty) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if let (&Type::Meta(_, a), &Type::Meta(_, b)) = (self.node(left), self.node(right)) {
            let is_class = |this: &mut Self, ty| this.metamethod(ty, symbol!("__index")).is_some();
            return is_class(self, left)
                || is_class(self, right)
                || self.holds(a, b)
                || self.holds(b, a);
        }
        let [a, b] = [left, right].map(|ty| {
            let kinds = self.kinds(ty);
            [Kinds::BOOLEAN, Kinds::TABLE | Kinds::EXTERN]
                .into_iter()
                .filter(|&alike| kinds.meets(alike))
                .fold(kinds, |all, alike| all | alike)
        });
        a.meets(b) || a.is_within(Kinds::NIL) || b.is_within(Kinds::NIL)
    }
}
