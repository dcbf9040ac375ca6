//! Declarations of variables, and assignments to them and to members.

use luau_ast::*;

use super::report::counted;
use super::{Checker, Key};
use crate::types::{Indexer, Kinds, Prop, TableState, Ty, Type, Tys, Values, symbol};

/// The left side of an assignment.
#[derive(Clone, Copy)]
struct Target {
    expr: ExprId,
    /// The types of the object and the key.
    member: Option<(Ty, Ty)>,
    expected: Option<Ty>,
}

impl Checker<'_> {
    pub(super) fn declare_locals(&mut self, locals: &[LocalId], exprs: &[ExprId]) {
        let ast = self.ast;
        let annotations = smallvec::SmallVec::<[_; 4]>::from_iter(locals.iter().map(|&local| {
            ast[local]
                .annotation
                .map(|annotation| self.annotation(annotation))
        }));
        if let (&[local], &[expr]) = (locals, exprs) {
            self.link_value(local, expr);
        }
        let values = self.values_for(exprs, locals.len(), |index| {
            annotations.get(index).copied().flatten()
        });
        for (index, (&local, annotation)) in locals.iter().zip(annotations).enumerate() {
            let value = values.head.get(index).copied();
            if let Some((value, expected)) = value.zip(annotation) {
                let expr = exprs.get(index).copied();
                self.expect(
                    expr,
                    expr.map_or(ast[local].span, |expr| ast[expr].span),
                    value,
                    expected,
                );
            }
            let is_made = exprs
                .get(index)
                .is_some_and(|&expr| self.gives_several(expr));
            let value = match value {
                Some(ty) if is_made && self.slots[local.index()].gets_metatable => {
                    Some(self.reopened(ty))
                }
                value => value,
            };
            self.declare(local, annotation, value);
        }
        if locals.len() > 1 {
            self.link_results(
                &Vec::from_iter(locals.iter().map(|local| Some(local.index()))),
                exprs,
            );
        }
    }

    /// Gives at least `count` values if the last expression can give several.
    fn values_for(
        &mut self,
        exprs: &[ExprId],
        count: usize,
        expected: impl Fn(usize) -> Option<Ty>,
    ) -> Values {
        let mut values = self.values(exprs, |_, index| expected(index));
        self.types.spread(&mut values, count);
        if let Some(&last) = exprs
            .last()
            .filter(|&&last| values.head.len() < count && self.gives_several(last))
        {
            let before = exprs.len() - 1;
            let message = format!(
                "This gives {}, but {} needed here",
                counted(values.head.len() - before, "value"),
                if count - before == 1 {
                    "1 is".into()
                } else {
                    format!("{} are", count - before)
                }
            );
            self.error("ValueCount", self.ast[last].span, message);
            values.head.resize(count, Ty::ERROR);
        }
        values
    }

    pub(super) fn declare(&mut self, local: LocalId, annotation: Option<Ty>, value: Option<Ty>) {
        let key = local.index();
        let is_shared = self.slots[key].is_written_by_closure;
        let value = value
            .filter(|_| annotation.is_none())
            .map(|value| self.held(key, value));
        self.name_table(value, self.ast[local].name);
        let is_written = self.slots[key].last_write > 0;
        let whole = value.map(|value| {
            if is_written {
                self.types.widen(value)
            } else {
                value
            }
        });
        (self.slots[key].ty, self.slots[key].is_annotated) = (
            annotation.or(whole).or((!is_written).then_some(Ty::NIL)),
            annotation.is_some(),
        );
        self.slots[key].starts_unset = value.is_none() && annotation.is_none();
        let value = value.unwrap_or(Ty::NIL);
        self.overwrite(
            key,
            Some(value)
                .filter(|_| is_written && annotation.is_none() && !(is_shared && value == Ty::NIL)),
        );
    }

    /// The type of a variable without annotation that is given a value.
    fn held(&mut self, key: Key, value: Ty) -> Ty {
        if self.slots[key].is_written_by_closure {
            self.types.widen(value)
        } else {
            self.types.adopt(value)
        }
    }

    fn name_table(&mut self, ty: Option<Ty>, name: Name) {
        let name = self.symbol(name);
        if let Some(ty) = ty.filter(|&ty| {
            self.types.table(ty).is_some_and(|table| {
                table.is_unsealed()
                    && table.name.is_none()
                    && table.indexer.is_none()
                    && table.props.is_empty()
            })
        }) {
            self.types
                .table_mut(ty)
                .into_iter()
                .for_each(|table| table.name = Some(name));
        }
    }

    pub(super) fn declare_global(&mut self, name: Ident, annotation: TypeId) {
        let (key, ty) = (self.global_key(name.name), self.annotation(annotation));
        let slot = &mut self.slots[key];
        (slot.ty, slot.is_annotated, slot.defined_at) = (Some(ty), true, Some(name.span));
    }

    pub(super) fn assign(&mut self, targets: &[ExprId], exprs: &[ExprId]) {
        let targets = smallvec::SmallVec::<[_; 2]>::from_iter(
            targets.iter().map(|&target| self.target(target)),
        );
        let values = self.values_for(exprs, targets.len(), |index| targets.get(index)?.expected);
        for (index, &target) in targets.iter().enumerate() {
            if let ExprKind::Global(name) = self.ast[target.expr].kind
                && let slot = &self.slots[self.global_key(name)]
                && slot.ty.is_none()
                && slot.defined_at.is_none_or(|span| {
                    self.types.solver.level == 0 && span.start > self.ast[target.expr].span.start
                })
            {
                self.error(
                    "UnknownGlobal",
                    self.ast[target.expr].span,
                    format!(
                        "Unknown global '{}'; declare it with 'local'",
                        &self.ast[name]
                    ),
                );
            }
            self.store(
                target,
                exprs.get(index).copied(),
                values.head.get(index).copied().unwrap_or(Ty::NIL),
            );
        }
        if targets.len() > 1 {
            self.link_results(
                &Vec::from_iter(targets.iter().map(|target| self.key(target.expr))),
                exprs,
            );
        }
    }

    pub(super) fn compound_assign(
        &mut self,
        op: BinaryOp,
        target: ExprId,
        value: ExprId,
        span: Span,
    ) {
        let errors = self.frame.diagnostics.len();
        let (left, right) = (self.infer(target, None), self.infer(value, None));
        let result = self.arithmetic(op, left, right, span);
        let member = match self.ast[target].kind {
            ExprKind::Field { object, name, .. } => {
                Some((object, Ty::string(self.symbol(name.name))))
            }
            ExprKind::Index { object, key, .. } => Some((object, self.inferred.exprs[key.index()])),
            _ => None,
        };
        if errors == self.frame.diagnostics.len() {
            // Arithmetic on what is not known yet would nest a type function in itself on each pass of a loop.
            let result = if matches!(self.types.node(result), Type::Apply(..)) {
                left
            } else {
                result
            };
            if member.is_none()
                && !self.types.kinds(result).meets(self.types.kinds(left))
                && left != Ty::NEVER
                && result != Ty::NEVER
            {
                return self.expect(None, span, result, left);
            }
            self.store(
                Target {
                    expr: target,
                    member: member.map(|(object, key)| (self.inferred.exprs[object.index()], key)),
                    expected: None,
                },
                None,
                result,
            );
        }
    }

    pub(super) fn define_function(&mut self, target: ExprId, value: ExprId, function: FunctionId) {
        if let ExprKind::Global(name) = self.ast[target].kind {
            // A script's own function takes the place of a built-in one.
            let key = self.global_key(name);
            let slot = &mut self.slots[key];
            (slot.ty, slot.is_annotated) = (slot.ty.filter(|_| !slot.is_annotated), false);
        }
        self.reopen_class(target);
        let target = self.target(target);
        // A subclass's own `new` or method need not be like the one that it hides.
        let is_hiding = target.member.is_some_and(|(object, key)| {
            let own = self.types.own_table(object).zip(key.as_string());
            own.is_some_and(|((_, table), name)| {
                table.is_unsealed() && table.indexer.is_none() && table.props.get(name).is_none()
            })
        });
        let ty = self.function(
            function,
            target.expected.filter(|_| !is_hiding),
            target.member.map(|(object, _)| object),
        );
        self.inferred.exprs[value.index()] = ty;
        self.store(target, None, ty);
    }

    /// A table from a function such as `class()` gets its methods afterwards, which its type cannot tell.
    fn reopen_class(&mut self, target: ExprId) {
        if let Some((object, name)) = self.member(target)
            && let ExprKind::Local(local) = self.ast[object].kind
            && let Some(ty) = self
                .current(local.index())
                .filter(|_| !self.slots[local.index()].is_annotated)
            && self.types.own_table(ty).is_some_and(|(_, table)| {
                table.state == TableState::Sealed
                    && (table.name.is_some() || table.literal.is_some())
                    && table.props.get(name).is_none()
                    && table.props.get(symbol!("__index")).is_some()
            })
        {
            self.slots[local.index()].ty = Some(Ty::ANY);
            self.overwrite(local.index(), None);
        }
    }

    fn target(&mut self, expr: ExprId) -> Target {
        let (object, key) = match self.ast[expr].kind {
            ExprKind::Field { object, name, .. } | ExprKind::Method { object, name, .. } => (
                self.infer(object, None),
                Ty::fresh_string(self.symbol(name.name)),
            ),
            ExprKind::Index { object, key, .. } => {
                (self.infer(object, None), self.infer(key, None))
            }
            ExprKind::Local(_) | ExprKind::Global(_) => {
                let expected = self
                    .key(expr)
                    .map(|key| &self.slots[key])
                    .and_then(|slot| slot.ty.filter(|_| slot.is_annotated));
                return Target {
                    expr,
                    member: None,
                    expected,
                };
            }
            _ => {
                self.infer_quietly(expr);
                return Target {
                    expr,
                    member: None,
                    expected: None,
                };
            }
        };
        let owner = self.types.narrow(object, Ty::NOT_NIL);
        let expected = key
            .as_string()
            .and_then(|name| self.types.prop(owner, name)?.write)
            .or_else(|| Some(self.types.indexer(owner)?.value));
        Target {
            expr,
            member: Some((object, key)),
            expected,
        }
    }

    fn store(&mut self, target: Target, expr: Option<ExprId>, value: Ty) {
        let span = self.ast[expr.unwrap_or(target.expr)].span;
        let Some((object, key)) = target.member else {
            return self
                .key(target.expr)
                .into_iter()
                .for_each(|key| self.store_variable(key, target.expr, expr, value));
        };
        let (object, mut wanted) = (self.types.settle(object), Tys::new());
        for choice in self.types.choices(object) {
            if self.extend_table(choice, key, value, target.expr) {
                continue;
            }
            match self.types.writable(choice, key) {
                Ok(ty) => wanted.extend(ty),
                Err(miss) => return self.report_miss(target.expr, object, key, miss, true),
            }
        }
        wanted.dedup();
        let declared = wanted.first().copied();
        let failing = wanted
            .iter()
            .copied()
            .find(|&ty| wanted.len() == 1 || !self.types.constrain(value, ty));
        failing
            .into_iter()
            .for_each(|expected| self.expect(expr, span, value, expected));
        self.inferred.exprs[target.expr.index()] = declared.unwrap_or(value);
        let narrowed = declared
            .filter(|_| wanted.len() == 1)
            .map(|declared| self.types.assigned(declared, value))
            .filter(|&ty| Some(ty) != declared);
        let path = if narrowed.is_some() {
            self.make_key(target.expr)
        } else {
            self.key(target.expr)
        };
        path.into_iter()
            .for_each(|path| self.overwrite(path, narrowed));
    }

    fn store_variable(&mut self, key: Key, target: ExprId, expr: Option<ExprId>, value: Ty) {
        let slot = self.slots[key].clone();
        let ty = match slot.ty.filter(|_| slot.is_annotated) {
            Some(declared) => {
                self.expect(expr, self.ast[expr.unwrap_or(target)].span, value, declared);
                self.types.assigned(declared, value)
            }
            None => {
                let level = if let ExprKind::Local(local) = self.ast[target].kind {
                    self.ast[local].function_depth
                } else {
                    0
                };
                // Where a closure runs is not known, so it cannot change the kind of a variable.
                if let Some(old) = slot.ty.filter(|_| level < self.types.solver.level)
                    && let [old_kinds, new_kinds] =
                        [old, value].map(|ty| self.types.kinds(ty) & !(Kinds::NIL | Kinds::BOOLEAN))
                    && old_kinds != Kinds::NONE
                    && new_kinds != Kinds::NONE
                    && !old_kinds.meets(new_kinds)
                {
                    return self.expect(expr, self.ast[expr.unwrap_or(target)].span, value, old);
                }
                // A constructor that fits what the variable has held is one more value of that type.
                let tables = slot
                    .ty
                    .filter(|_| self.types.is_literal(value))
                    .map(|old| self.types.narrow(old, Ty::TABLE));
                let same = tables.filter(|&old| {
                    self.types.is_closed(old)
                        && !self.types.is_dynamic(old)
                        && self.types.holds(value, old)
                });
                let ty = same.unwrap_or_else(|| self.held(key, value));
                let ty = self.types.escape(ty, level);
                let wide = self.types.widen(ty);
                self.slots[key].ty =
                    Some(slot.ty.map_or(wide, |old| self.types.join(&[old, wide])));
                if let ExprKind::Global(name) = self.ast[target].kind {
                    self.slots[key]
                        .defined_at
                        .get_or_insert(self.ast[target].span);
                    self.name_table(Some(ty), name);
                }
                ty
            }
        };
        self.inferred.exprs[target.index()] = ty;
        self.overwrite(
            key,
            Some(ty).filter(|&ty| !slot.is_annotated || Some(ty) != slot.ty),
        );
        if slot.is_written_by_closure {
            self.frame.shared_writes.push((key, ty));
        }
    }

    /// Stores in a table that is still being built, or through a `self` without annotation. Gives whether that is done.
    fn extend_table(&mut self, object: Ty, key: Ty, value: Ty, target: ExprId) -> bool {
        let resolved = self.types.resolve(object);
        if let Type::Receiver { instance, class } = *self.types.node(resolved) {
            let Some(name) = key.as_string() else {
                return true;
            };
            let known = self.types.prop(instance, name).and_then(|prop| prop.write);
            if known.is_none() {
                self.extend_table(class, key, Ty::ANY, target);
            }
            return value == Ty::NIL
                || known.is_none_or(|known| {
                    !self
                        .types
                        .kinds(known)
                        .is_within(Kinds::NUMBER | Kinds::STRING)
                });
        }
        let Some((id, table)) = self
            .types
            .own_table(resolved)
            .filter(|(id, _)| self.types.is_own(*id))
        else {
            return false;
        };
        let (state, indexer, old) = (
            table.state,
            table.indexer,
            key.as_string().and_then(|name| table.props.get(name)),
        );
        drop(table);
        let TableState::Unsealed(level) = state else {
            return false;
        };
        let stored = |this: &mut Self, ty: Ty| {
            let ty = this.types.widen(ty);
            this.types.escape(ty, level)
        };
        let place = self.types.place(match self.ast[target].kind {
            ExprKind::Field { name, .. } | ExprKind::Method { name, .. } => name.span,
            _ => self.ast[target].span,
        });
        let is_done = match (key.as_string(), old, indexer) {
            (_, Some(old), _) if old.read == Some(Ty::NIL) => {
                let ty = stored(self, value);
                let prop = Prop::new(old.name, self.types.optional(ty), old.place);
                self.types
                    .table_mut(id)
                    .into_iter()
                    .for_each(|table| table.props.set(prop));
                false
            }
            (Some(name), None, _)
                if indexer.is_none_or(|indexer| {
                    !self.types.holds(key, indexer.key)
                        || (!self.types.holds(value, indexer.value)
                            && self.types.kinds(value) == Kinds::FUNCTION)
                }) && self
                    .types
                    .metamethod(resolved, symbol!("__newindex"))
                    .is_none_or(|hook| hook == Ty::ANY) =>
            {
                let prop = Prop::new(name, stored(self, value), place);
                self.inferred.exprs[target.index()] = prop.read.unwrap_or(value);
                self.types
                    .table_mut(id)
                    .into_iter()
                    .for_each(|table| table.props.set(prop));
                self.key(target)
                    .into_iter()
                    .for_each(|path| self.overwrite(path, None));
                true
            }
            (None, _, None) if value != Ty::NIL => {
                let key = self.without_nil(key);
                let indexer = Indexer::new(stored(self, key), stored(self, value));
                self.types
                    .table_mut(id)
                    .into_iter()
                    .for_each(|table| table.indexer = Some(indexer));
                true
            }
            _ => false,
        };
        self.types
            .table_mut(id)
            .into_iter()
            .for_each(|table| table.literal = None);
        is_done
    }
}
