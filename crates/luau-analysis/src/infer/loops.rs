//! Loops. A body is inferred again until the types at its end fit those at its start.

use luau_ast::*;

use super::Checker;
use super::flow::{Changes, Mark};
use crate::types::{Indexer, Kinds, Table, Ty, Type, Tys, Values, symbol};

/// After this many passes, what still changes gets its declared type, or `any`.
const MOST_PASSES: u32 = 3;
/// The same from the first pass on, inside this many repeated passes, since their cost multiplies.
const MOST_REPEATING: u32 = 3;

pub(super) struct Loop {
    start: Mark,
    exits: Vec<Changes>,
    returns_to_start: Vec<Changes>,
}

impl Checker<'_> {
    pub(super) fn repetition(&mut self, id: StatId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        let variables = self.loop_variables(id);
        let first = self
            .survey
            .writes
            .partition_point(|write| write.0 < span.start);
        let written = Vec::from_iter(
            self.survey.writes[first..]
                .iter()
                .take_while(|write| write.0 < span.end)
                .map(|write| write.1),
        );
        let is_inside = |key: usize| {
            ast.local_ids()
                .nth(key)
                .is_some_and(|local| ast[local].span.start >= span.start)
        };
        for &key in written.iter().filter(|&&key| !is_inside(key)) {
            let ty = self.flow.get(key).map(|ty| self.types.widen(ty));
            let is_too_deep = self.frame.repeating >= MOST_REPEATING;
            self.overwrite(key, if is_too_deep { self.given_up(key) } else { ty });
        }
        let repeating = self.frame.repeating;
        for pass in 1.. {
            let (start, progress) = (self.flow.mark(), self.progress());
            let ends = self.pass(id, &variables);
            self.flow.rewind(start);
            let mut changes = self.either(ends.returns_to_start);
            changes.retain(|&(key, ty)| !is_inside(self.root(key)) && !self.is_covered(key, ty));
            if changes.is_empty() || pass > MOST_PASSES || repeating >= MOST_REPEATING {
                self.merge(ends.exits);
                break;
            }
            self.discard(progress);
            self.frame.repeating = repeating + 1;
            for (key, ty) in self.either(vec![changes, Vec::new()]) {
                let ty = if pass < MOST_PASSES {
                    ty.map(|ty| self.types.widen(ty))
                } else {
                    self.given_up(key)
                };
                self.flow.set(key, ty);
            }
        }
        self.frame.repeating = repeating;
    }

    fn given_up(&self, key: usize) -> Option<Ty> {
        self.slots
            .get(key)
            .filter(|slot| !slot.is_annotated)
            .map(|_| Ty::ANY)
    }

    /// Whether the type that a key has here takes in another.
    fn is_covered(&mut self, key: usize, ty: Option<Ty>) -> bool {
        match (ty.or(self.unnarrowed(key)), self.current(key)) {
            (_, None) => true,
            (None, _) => false,
            (Some(new), Some(old)) => (old != Ty::NIL || new == old) && self.types.holds(new, old),
        }
    }

    fn pass(&mut self, id: StatId, variables: &[(LocalId, Option<Ty>, Ty)]) -> Loop {
        let (ast, start) = (self.ast, self.flow.mark());
        self.frame.loops.push(Loop {
            start,
            exits: Vec::new(),
            returns_to_start: Vec::new(),
        });
        match ast[id].kind {
            StatKind::While {
                condition, body, ..
            } => {
                let tested = self.condition(condition, None);
                if !matches!(ast[ast.innermost(condition)].kind, ExprKind::Bool(true)) {
                    self.exit_if(&tested.if_false);
                }
                self.flow.apply(&tested.if_true);
                self.block(body);
            }
            StatKind::Repeat {
                body, condition, ..
            } => {
                let outer = self.scope;
                self.statements(body);
                // `continue` goes to the condition.
                let mut ends = self
                    .frame
                    .loops
                    .last_mut()
                    .map(|it| std::mem::take(&mut it.returns_to_start))
                    .unwrap_or_default();
                ends.extend(self.flow.since(start));
                self.flow.rewind(start);
                self.merge(ends);
                let tested = self.condition(condition, None);
                if !matches!(ast[ast.innermost(condition)].kind, ExprKind::Bool(false)) {
                    self.exit_if(&tested.if_true);
                }
                self.flow.apply(&tested.if_false);
                self.flow.is_unreachable |= matches!(ast[condition].kind, ExprKind::Bool(true));
                self.end_block(body);
                self.scope = outer;
            }
            StatKind::NumericFor { body, .. } | StatKind::GenericFor { body, .. } => {
                self.exit_if(&[]);
                variables
                    .iter()
                    .for_each(|&(local, annotation, ty)| self.declare(local, annotation, Some(ty)));
                self.block(body);
                // The last pass ends the loop too.
                self.exit_if(&[]);
            }
            _ => {}
        }
        self.leave_pass(false);
        self.frame.loops.pop().unwrap_or(Loop {
            start,
            exits: Vec::new(),
            returns_to_start: Vec::new(),
        })
    }

    fn exit_if(&mut self, changes: &[(usize, Option<Ty>)]) {
        let mark = self.flow.mark();
        self.flow.apply(changes);
        self.leave_pass(true);
        self.flow.rewind(mark);
    }

    pub(super) fn leave_pass(&mut self, leaves_loop: bool) {
        if let Some(innermost) = self.frame.loops.last_mut() {
            if leaves_loop {
                &mut innermost.exits
            } else {
                &mut innermost.returns_to_start
            }
            .extend(self.flow.since(innermost.start));
        }
        self.flow.is_unreachable = true;
    }

    /// Checks the head of a `for` loop, and gives its variables with their annotations and values.
    fn loop_variables(&mut self, id: StatId) -> Vec<(LocalId, Option<Ty>, Ty)> {
        let ast = self.ast;
        let (locals, mut values) = match &ast[id].kind {
            StatKind::NumericFor {
                var,
                from,
                to,
                step,
                ..
            } => {
                [*from, *to]
                    .into_iter()
                    .chain(*step)
                    .for_each(|bound| _ = self.check(bound, Ty::NUMBER));
                (
                    std::slice::from_ref(var),
                    Values {
                        head: Tys::from_slice(&[Ty::NUMBER]),
                        tail: None,
                    },
                )
            }
            &StatKind::GenericFor { vars, values, .. }
                if let Some(&first) = ast[values].first() =>
            {
                let given = self.values(&ast[values], |_, _| None);
                let items = self.iterate(given, vars.len(), first);
                (&ast[vars], self.types.values(items))
            }
            _ => return Vec::new(),
        };
        self.types.spread(&mut values, locals.len());
        let variables = locals.iter().enumerate().map(|(index, &local)| {
            let ty = values.head.get(index).copied().unwrap_or(Ty::NIL);
            let annotation = ast[local]
                .annotation
                .map(|annotation| self.annotation(annotation));
            annotation
                .into_iter()
                .for_each(|expected| self.expect(None, ast[local].span, ty, expected));
            (local, annotation, ty)
        });
        variables.collect()
    }

    /// What each pass gets from the values after `in`.
    fn iterate(&mut self, mut given: Values, count: usize, expr: ExprId) -> Ty {
        self.types.spread(&mut given, 1);
        let (subject, mut results) = (
            self.types
                .settle(given.head.first().copied().unwrap_or(Ty::NIL)),
            Vec::new(),
        );
        for choice in self.types.choices(subject) {
            match self.iterate_over(choice, &given, count, expr) {
                Some(items) => results.push(items),
                None => {
                    let shown = self.types.show(subject);
                    let is_optional = choice == Ty::NIL && subject != Ty::NIL;
                    let message = if is_optional {
                        format!("This '{shown}' could be nil")
                    } else {
                        format!("A loop cannot go over '{shown}'")
                    };
                    self.error(
                        if is_optional {
                            "OptionalValue"
                        } else {
                            "NotIterable"
                        },
                        self.ast[expr].span,
                        message,
                    );
                    return Ty::ANY_VALUES;
                }
            }
        }
        if results.is_empty() {
            self.types.variadic(Ty::NEVER)
        } else {
            self.types.join_packs(&results)
        }
    }

    fn iterate_over(
        &mut self,
        subject: Ty,
        given: &Values,
        count: usize,
        expr: ExprId,
    ) -> Option<Ty> {
        let resolved = self.types.resolve(subject);
        let kinds = self.types.kinds(resolved);
        if self.types.is_dynamic(resolved) {
            return Some(Ty::ANY_VALUES);
        } else if let Some(method) = self.metamethod(resolved, symbol!("__iter")) {
            let results = self.call_with(method, &[subject], expr);
            let mut results = self.types.values(results);
            self.types.spread(&mut results, 1);
            let step = self.types.settle(*results.head.first()?);
            return self.step(step, &results, count, expr);
        } else if kinds == Kinds::FUNCTION || self.metamethod(resolved, symbol!("__call")).is_some()
        {
            return self.step(subject, given, count, expr);
        }
        let (key, value) = match self.types.indexer(resolved) {
            Some(indexer) => (indexer.key, indexer.value),
            None if self
                .types
                .conjuncts(resolved)
                .iter()
                .any(|&part| self.types.variable(part).is_some()) =>
            {
                return Some(if count == 2 && !self.gives_several(expr) {
                    self.demand_items(resolved, given)
                } else {
                    Ty::ANY_VALUES
                });
            }
            None if resolved == Ty::TABLE => (Ty::UNKNOWN, Ty::UNKNOWN),
            None if kinds == Kinds::TABLE => {
                let values = Tys::from_iter(
                    self.types
                        .all_props(resolved, false)
                        .iter()
                        .filter_map(|prop| prop.read),
                );
                let value = self.types.join(&values);
                if values.is_empty() {
                    (Ty::ANY, Ty::ANY)
                } else {
                    (Ty::STRING, self.types.widen(value))
                }
            }
            None => return None,
        };
        if count > 2 {
            self.error(
                "ValueCount",
                self.ast[expr].span,
                format!("A table gives a key and a value, but this loop has {count} variables"),
            );
        }
        let items = [key, value].map(|ty| self.without_nil(ty));
        Some(self.types.pack(&items, None))
    }

    pub(super) fn without_nil(&mut self, ty: Ty) -> Ty {
        let resolved = self.types.settle(ty);
        if matches!(self.types.node(resolved), Type::Union(_)) {
            self.types.narrow(ty, Ty::NOT_NIL)
        } else {
            ty
        }
    }

    /// A parameter without annotation that gives a loop keys and values is taken to be a table.
    fn demand_items(&mut self, subject: Ty, given: &Values) -> Ty {
        let Some(variable) = self
            .types
            .conjuncts(subject)
            .into_iter()
            .find(|&part| self.types.variable(part).is_some() && given.head.len() == 1)
        else {
            return Ty::ANY_VALUES;
        };
        let (key, value) = (
            self.types.variable_beside(variable, false),
            self.types.variable_beside(variable, false),
        );
        let table = self.types.add_table(Table {
            indexer: Some(Indexer {
                key,
                value,
                is_read_only: true,
            }),
            ..Table::default()
        });
        if self.types.constrain(subject, table) {
            self.types.pack(&[key, value], Some(Ty::ANY_VALUES))
        } else {
            Ty::ANY_VALUES
        }
    }

    /// What an iterator function gives, when it does not end the loop.
    fn step(&mut self, function: Ty, given: &Values, count: usize, expr: ExprId) -> Option<Ty> {
        if !self
            .types
            .kinds(function)
            .meets(Kinds::FUNCTION | Kinds::TABLE)
        {
            return None;
        }
        let resolved = self.types.resolve(function);
        let params = self
            .types
            .function(resolved)
            .map(|function| self.types.values(function.params));
        let taken = params
            .filter(|params| params.tail.is_none())
            .map_or(2, |params| params.head.len());
        let arguments =
            Tys::from_iter((1..=taken.min(2)).map_while(|index| self.types.nth(given, index)));
        let results = self.call_with(function, &arguments, expr);
        let mut results = self.types.values(results);
        self.types.spread(&mut results, count);
        if results.head.len() < count {
            let message = format!(
                "The iterator gives {}, but this loop has {count} variables",
                super::report::counted(results.head.len(), "value")
            );
            self.error("ValueCount", self.ast[expr].span, message);
            return Some(Ty::ANY_VALUES);
        }
        // One that ends the loop with a bare `return` makes all its values optional.
        let is_optional = |this: &mut Self, ty: Ty| this.without_nil(ty) != ty;
        let is_all_or_nothing = results
            .head
            .clone()
            .into_iter()
            .all(|ty| is_optional(self, ty));
        for ty in results
            .head
            .iter_mut()
            .take(if is_all_or_nothing { count } else { 1 })
        {
            *ty = self.without_nil(*ty);
        }
        Some(self.types.pack(&results.head, results.tail))
    }
}
