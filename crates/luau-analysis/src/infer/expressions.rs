//! Expressions, other than calls, functions and conditions.

use luau_ast::*;

use super::Checker;
use super::report::Obligation;
use crate::solve::Miss;
use crate::types::{Indexer, Kinds, Prop, Symbol, Table, TableState, Ty, Type, Tys, symbol};

impl Checker<'_> {
    /// Infers an expression that must have a type.
    pub(super) fn check(&mut self, id: ExprId, expected: Ty) -> Ty {
        let found = self.infer(id, Some(expected));
        self.expect(Some(id), self.ast[id].span, found, expected);
        found
    }

    /// Infers a piece of a syntax error, for editors.
    pub(super) fn infer_quietly(&mut self, id: ExprId) {
        let progress = self.progress();
        self.infer(id, None);
        self.discard(progress);
    }

    /// What is expected only guides the inference. It is for the caller to check.
    pub(super) fn infer(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        self.depth += 1;
        let ty = self.infer_kind(id, expected);
        self.depth -= 1;
        self.inferred.exprs[id.index()] = ty;
        ty
    }

    pub(super) fn infer_pack(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        self.depth += 1;
        let pack = match self.ast[id].kind {
            ExprKind::Call { .. } => self.call(id, expected),
            ExprKind::Varargs => self.frame.varargs.unwrap_or(Ty::ANY_VALUES),
            _ => {
                let ty = self.infer(id, expected);
                self.types.pack(&[ty], None)
            }
        };
        self.depth -= 1;
        self.inferred.exprs[id.index()] = self
            .types
            .nth(&self.types.values(pack), 0)
            .unwrap_or(Ty::NIL);
        pack
    }

    fn infer_kind(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        let (ast, span) = (self.ast, self.ast[id].span);
        if let (Some(expected), ExprKind::String { .. } | ExprKind::Table(_) | ExprKind::Error(_)) =
            (expected, ast[id].kind)
        {
            self.inferred.expected.insert(id, expected);
        }
        match ast[id].kind {
            ExprKind::Nil => Ty::NIL,
            ExprKind::Bool(value) => {
                if value {
                    Ty::FRESH_TRUE
                } else {
                    Ty::FRESH_FALSE
                }
            }
            ExprKind::Number { .. } => Ty::NUMBER,
            ExprKind::Integer(_) => Ty::INTEGER,
            ExprKind::String { value, .. } => Ty::fresh_string(self.types.symbol(&ast[value])),
            ExprKind::Interpolated { exprs, .. } => {
                ast[exprs]
                    .iter()
                    .for_each(|&part| _ = self.infer(part, None));
                Ty::STRING
            }
            ExprKind::Local(local) if self.undeclared == Some(local) => {
                self.sure_error(
                    "UnknownGlobal",
                    span,
                    format!(
                        "'{}' has no type yet in its own signature",
                        &ast[ast[local].name]
                    ),
                );
                Ty::ERROR
            }
            ExprKind::Local(local) => self.variable(local.index()),
            ExprKind::Global(name) => self.global(name, span),
            ExprKind::Group(inner) => self.infer(inner, expected),
            ExprKind::Field { object, name, .. } | ExprKind::Method { object, name, .. } => {
                let object = self.infer(object, None);
                self.read_member(id, object, Ty::string(self.symbol(name.name)))
            }
            ExprKind::Index { object, key, .. } => {
                let (object, key) = (self.infer(object, None), self.infer(key, None));
                self.read_member(id, object, key)
            }
            ExprKind::Call { .. } | ExprKind::Varargs => {
                let pack = self.infer_pack(id, expected);
                self.types.first(pack)
            }
            ExprKind::Instantiate {
                expr, type_args, ..
            } => {
                let function = self.infer(expr, None);
                self.specialize(function, &ast[type_args], span)
            }
            ExprKind::Function(function) => self.function(function, expected, None),
            ExprKind::Table(items) => self.constructor(&ast[items], expected),
            ExprKind::Unary {
                op: UnaryOp::Not, ..
            }
            | ExprKind::Binary {
                op: BinaryOp::And | BinaryOp::Or | BinaryOp::Eq | BinaryOp::Ne,
                ..
            } => {
                self.compared_value = Some(id);
                self.condition(id, expected).ty
            }
            ExprKind::Unary {
                op: UnaryOp::Neg,
                operand,
                ..
            } if matches!(ast[operand].kind, ExprKind::Integer(_)) => self.infer(operand, None),
            ExprKind::Unary { op, operand, .. } => {
                let operand = self.infer(operand, None);
                self.unary(op, operand, span)
            }
            ExprKind::Binary {
                op, left, right, ..
            } => {
                let (left, right) = (self.infer(left, None), self.infer(right, None));
                self.arithmetic(op, left, right, span)
            }
            ExprKind::Cast {
                expr, annotation, ..
            } => self.cast(expr, annotation, span),
            ExprKind::If {
                arms, otherwise, ..
            } => self.choice(&ast[arms], otherwise, expected),
            ExprKind::Error(parts) => {
                ast[parts].iter().for_each(|&part| self.infer_quietly(part));
                Ty::ERROR
            }
            _ => Ty::ANY,
        }
    }

    fn variable(&mut self, key: usize) -> Ty {
        let ty = self.current(key).unwrap_or(Ty::ANY);
        if ty == Ty::ANY && self.slots[key].ty == Some(Ty::NIL) {
            // It stays so on the paths that do not assign it.
            self.flow.set(key, Some(ty));
        }
        self.complete(ty);
        ty
    }

    fn global(&mut self, name: Name, span: Span) -> Ty {
        let key = self.global_key(name);
        let slot = &self.slots[key];
        let may_be_set =
            slot.last_write > 0 && (self.types.solver.level > 0 || slot.is_written_by_closure);
        if slot.ty.is_none() && slot.defined_at.is_none() && !may_be_set {
            self.unknown_global(name, span);
            return Ty::ERROR;
        }
        self.variable(key)
    }

    /// A `self` without annotation may have any member, as a subclass can add it. But one that this module never sets, and
    /// that is a slip away from one that it has, is taken for that slip.
    fn check_own_name(&mut self, id: ExprId, object: Ty) {
        let (Type::Receiver { .. }, Some((_, name))) = (self.types.node(object), self.member(id))
        else {
            return;
        };
        let text = self.types.text(name).to_string();
        if self.survey.set_names.contains(&name) || text.len() < 5 {
            return;
        }
        let props = self.types.all_props(object, true);
        let near = props
            .iter()
            .map(|prop| self.types.text(prop.name).to_string());
        // Names such as `nodeA` and `nodeB` come in families.
        let stem = &text.as_bytes()[..text.len() - 1];
        let near =
            near.filter(|known| known.len() != text.len() || !known.as_bytes().starts_with(stem));
        let mut near =
            near.filter(|known| super::report::distance(text.as_bytes(), known.as_bytes()) == 1);
        if let Some(known) = near.next().filter(|_| props.get(name).is_none()) {
            let message = format!("'self' has no field '{text}'; did you mean '{known}'?");
            self.error("UnknownProperty", self.ast[id].span, message);
        }
    }

    fn read_member(&mut self, id: ExprId, object: Ty, key: Ty) -> Ty {
        let (mut ty, mut miss) = self.types.read(object, key);
        // The result of an `__index` function is not known before its body has been inferred.
        if ty == Ty::ANY
            && object != Ty::ANY
            && self.metamethod(object, symbol!("__index")).is_some()
        {
            (ty, miss) = self.types.read(object, key);
        }
        if let Some(Miss::Lacks(owner)) = miss
            && let Some(level) = self.growing_since(owner)
        {
            // A function that has not been inferred yet, or the rest of the one that made the table, may add it.
            self.complete_all();
            (ty, miss) = self.types.read(object, key);
            if miss.is_some() && level < self.types.solver.level {
                self.frame.obligations.push(Obligation::Member {
                    expr: id,
                    object,
                    key,
                });
                return Ty::ANY;
            }
        }
        if ty == Ty::ANY && self.tested != Some(id) {
            self.check_own_name(id, object);
        }
        let mut known = self.key(id).and_then(|path| self.flow.get(path));
        // Stores under other keys can fill the same place, so a test there only ever chooses among values that are present.
        if let Some(narrowed) = known.filter(|_| self.member(id).is_none()) {
            let (declared, kinds) = (self.types.resolve(ty), self.types.kinds(narrowed));
            let is_present = narrowed != Ty::NEVER && !kinds.meets(Kinds::NIL);
            known =
                known.filter(|_| is_present && matches!(self.types.node(declared), Type::Union(_)));
        }
        // Testing a member is how a script finds out what an unknown table is.
        if matches!(miss, Some(Miss::Lacks(owner)) if self.tested == Some(id) && self.types.conjuncts(owner).contains(&Ty::TABLE))
        {
            (ty, miss) = (Ty::UNKNOWN, None);
        }
        if let Some(miss) = miss.filter(|&miss| known.is_none() || miss == Miss::Nil) {
            self.report_miss(id, object, key, miss, false);
            // Once is enough for one condition and the branches that it leads to.
            if let Some(path) = self
                .make_key(id)
                .filter(|_| self.tested == Some(id) && miss != Miss::Nil)
            {
                self.flow.set(path, Some(Ty::ERROR));
            }
        }
        if let Some(known) = known {
            ty = if miss.is_some() {
                known
            } else {
                self.types.filter(known, |types, choice| {
                    if types.are_disjoint(choice, ty) {
                        Ty::NEVER
                    } else {
                        choice
                    }
                })
            };
        }
        let is_placeholder = |this: &Self| {
            this.types
                .table(ty)
                .is_some_and(|table| table.parts().next().is_none() && table.literal.is_some())
        };
        if matches!(self.types.node(object), Type::Receiver { .. })
            && (is_placeholder(self)
                || self.types.is_open(ty)
                    && self.types.function(ty).is_none()
                    && self.types.own_table(ty).is_none()
                || self.types.choices(ty).contains(&Ty::NIL))
        {
            return Ty::ANY;
        }
        self.complete(ty);
        ty
    }

    /// The depth of the outermost function that can still add members to a table or to what it inherits from.
    fn growing_since(&mut self, mut ty: Ty) -> Option<u16> {
        let mut outermost = None;
        for _ in 0..16 {
            if let Some(TableState::Unsealed(level)) =
                self.types.own_table(ty).map(|(_, table)| table.state)
            {
                outermost = Some(level.min(outermost.unwrap_or(level)));
            }
            let Some(metatable) = self.types.metatable(ty) else {
                break;
            };
            ty = self
                .types
                .metamethod(ty, symbol!("__index"))
                .unwrap_or(metatable);
        }
        outermost
    }

    fn constructor(&mut self, items: &[TableItem], expected: Option<Ty>) -> Ty {
        let (ast, mut table, mut keys, mut values) = (
            self.ast,
            Table {
                state: TableState::Literal,
                ..Table::default()
            },
            Vec::new(),
            Vec::new(),
        );
        let mut shapes = expected
            .map(|expected| self.types.choices(expected))
            .unwrap_or_default();
        shapes.retain(|shape| self.types.kinds(*shape) == Kinds::TABLE);
        self.keep_tagged(&mut shapes, items);
        let item_type = self.expected_member(&shapes, None);
        for (index, item) in items.iter().enumerate() {
            let (key, span) = match item.key {
                TableKey::Name(name) => (Ty::string(self.symbol(name.name)), name.span),
                TableKey::Computed(key) => (self.infer(key, None), ast[key].span),
                _ if index + 1 == items.len() && self.gives_several(item.value) => {
                    let rest = self.infer_pack(item.value, item_type);
                    let rest = self.types.values(rest);
                    values.extend(
                        rest.head.iter().copied().chain(
                            rest.tail
                                .map(|tail| self.types.repeated(Some(tail)).unwrap_or(Ty::ANY)),
                        ),
                    );
                    keys.extend((!values.is_empty()).then_some(Ty::NUMBER));
                    continue;
                }
                _ => (Ty::NUMBER, Span::default()),
            };
            if let Some(name) = key.as_string() {
                let expected = self.expected_member(&shapes, Some(name));
                table.props.set(Prop::new(
                    name,
                    self.infer(item.value, expected),
                    self.types.place(span),
                ));
            } else {
                keys.push(key);
                values.push(self.infer(item.value, item_type));
            }
        }
        table.indexer = (!keys.is_empty())
            .then(|| Indexer::new(self.types.union(&keys), self.types.union(&values)));
        self.types.add_table(table)
    }

    /// Leaves out the choices that the literal strings and booleans of a constructor rule out.
    fn keep_tagged(&mut self, shapes: &mut Tys, items: &[TableItem]) {
        for item in items {
            let (TableKey::Name(name), true) = (item.key, shapes.len() > 1) else {
                continue;
            };
            if matches!(
                self.ast[item.value].kind,
                ExprKind::String { .. } | ExprKind::Bool(_)
            ) {
                let (name, tag) = (self.symbol(name.name), self.infer(item.value, None));
                shapes.retain(|shape| {
                    !self
                        .types
                        .peek(*shape, name)
                        .is_some_and(|wanted| self.types.are_disjoint(tag, wanted))
                });
            }
        }
    }

    fn expected_member(&mut self, shapes: &[Ty], name: Option<Symbol>) -> Option<Ty> {
        let members = Tys::from_iter(shapes.iter().take(32).filter_map(|&shape| match name {
            Some(name) => self.types.peek(shape, name),
            None => Some(self.types.indexer(shape)?.value),
        }));
        (!members.is_empty()).then(|| self.types.union(&members))
    }

    fn choice(&mut self, arms: &[IfExprArm], otherwise: ExprId, expected: Option<Ty>) -> Ty {
        let (start, mut results) = (self.flow.mark(), Tys::new());
        for arm in arms {
            let (condition, mark) = (self.condition(arm.condition, None), self.flow.mark());
            self.flow.apply(&condition.if_true);
            results.push(self.infer(arm.value, expected));
            self.flow.rewind(mark);
            self.flow.apply(&condition.if_false);
        }
        results.push(self.infer(otherwise, expected));
        self.flow.rewind(start);
        self.types.join(&results)
    }

    fn cast(&mut self, expr: ExprId, annotation: TypeId, span: Span) -> Ty {
        let target = self.annotation(annotation);
        let found = self.infer(expr, Some(target));
        let wide = if self.types.is_literal(found) {
            found
        } else {
            self.types.widen(found)
        };
        let is_never = |this: &mut Self, ty: Ty| this.types.kinds(ty) == Kinds::NONE;
        if !is_never(self, wide) && !is_never(self, target) && !self.types.may_overlap(wide, target)
        {
            let message = format!(
                "'{}' cannot be cast to '{}', since no value is both; cast to 'any' first",
                self.types.show(wide),
                self.types.show(target)
            );
            self.error("InvalidCast", span, message);
        }
        target
    }

    /// A metamethod whose body has been inferred.
    pub(super) fn metamethod(&mut self, ty: Ty, name: Symbol) -> Option<Ty> {
        self.types
            .metamethod(ty, name)
            .inspect(|&method| self.complete(method))
    }

    fn complete_operator(&mut self, operand: Ty, event: Symbol) {
        if !matches!(self.types.node(operand), Type::Primitive(_) | Type::String) {
            self.types
                .choices(operand)
                .into_iter()
                .for_each(|choice| _ = self.metamethod(choice, event));
        }
    }

    fn unary(&mut self, op: UnaryOp, operand: Ty, span: Span) -> Ty {
        self.complete_operator(
            operand,
            if op == UnaryOp::Neg {
                symbol!("__unm")
            } else {
                symbol!("__len")
            },
        );
        self.types.unary(op, operand).unwrap_or_else(|| {
            let operand = self.types.widen(operand);
            let message = format!(
                "Operator '{}' cannot be applied to '{}'",
                op.symbol(),
                self.types.show(operand)
            );
            self.error("InvalidOperator", span, message);
            if op == UnaryOp::Len {
                Ty::NUMBER
            } else {
                Ty::ERROR
            }
        })
    }

    pub(super) fn arithmetic(&mut self, op: BinaryOp, left: Ty, right: Ty, span: Span) -> Ty {
        [left, right]
            .into_iter()
            .for_each(|operand| self.complete_operator(operand, crate::solve::event(op)));
        let result = if op.is_comparison() {
            self.types
                .are_ordered(op, left, right)
                .then_some(Ty::BOOLEAN)
        } else {
            self.types.binary(op, left, right)
        };
        result.unwrap_or_else(|| {
            let [left, right] = [left, right].map(|ty| self.types.widen(ty));
            let message = format!(
                "Operator '{}' cannot be applied to '{}' and '{}'",
                op.symbol(),
                self.types.show(left),
                self.types.show(right)
            );
            self.error("InvalidOperator", span, message);
            if op.is_comparison() {
                Ty::BOOLEAN
            } else {
                Ty::ERROR
            }
        })
    }
}
