//! Calls: what is called, and which of its overloads.

use std::sync::Arc;

use luau_ast::{ExprId, ExprKind, Span, TypeArg};
use smallvec::SmallVec;

use super::Checker;
use crate::types::*;

#[derive(Clone)]
pub(super) struct Call {
    pub(super) id: ExprId,
    pub(super) span: Span,
    pub(super) arguments: SmallVec<[Argument; 4]>,
    /// The pack that follows them.
    pub(super) tail: Option<Ty>,
    /// What is expected of the first result.
    pub(super) expected: Option<Ty>,
    pub(super) is_method: bool,
    /// Whether the last expression, which can give several values, has yet to be inferred.
    is_unspread: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Argument {
    pub(super) expr: ExprId,
    /// `None` until it has been inferred.
    pub(super) ty: Option<Ty>,
    /// Whether it is a second or later value of its expression, or has no expression of its own.
    pub(super) is_implied: bool,
}

impl Checker<'_> {
    pub(super) fn call(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        let ast = self.ast;
        let ExprKind::Call {
            callee,
            args,
            type_args,
            ..
        } = ast[id].kind
        else {
            return Ty::ANY_VALUES;
        };
        let mut function = self.infer(callee, None);
        if !type_args.is_empty() {
            function = self.specialize(function, &ast[type_args], ast[id].span);
        }
        let mut call = Call {
            id,
            span: ast[id].span,
            arguments: SmallVec::new(),
            tail: None,
            expected,
            is_method: false,
            is_unspread: ast[args]
                .last()
                .is_some_and(|&last| self.gives_several(last)),
        };
        if let ExprKind::Method { object, .. } = ast[callee].kind {
            // That it may be nil has been reported.
            let ty = self.without_nil(self.inferred.exprs[object.index()]);
            call.arguments.push(Argument {
                expr: object,
                ty: Some(ty),
                is_implied: false,
            });
            call.is_method = true;
        }
        call.arguments
            .extend(ast[args].iter().map(|&expr| Argument {
                expr,
                ty: None,
                is_implied: false,
            }));
        let was_in_call = std::mem::replace(&mut self.frame.is_in_call, true);
        let results = self.call_value(function, &mut call);
        self.infer_arguments(&mut call);
        self.frame.is_in_call = was_in_call;
        self.results_by_class(id, results)
    }

    /// A call that the language makes for an expression.
    pub(super) fn call_with(&mut self, function: Ty, arguments: &[Ty], expr: ExprId) -> Ty {
        let arguments = arguments
            .iter()
            .map(|&ty| Argument {
                expr,
                ty: Some(ty),
                is_implied: true,
            })
            .collect();
        self.call_value(
            function,
            &mut Call {
                id: expr,
                span: self.ast[expr].span,
                arguments,
                tail: None,
                expected: None,
                is_method: false,
                is_unspread: false,
            },
        )
    }

    /// Infers those that have not been.
    pub(super) fn infer_arguments(&mut self, call: &mut Call) {
        self.spread_last(call, None);
        (0..call.arguments.len()).for_each(|index| _ = self.argument(call, index, None));
    }

    pub(super) fn argument(&mut self, call: &mut Call, index: usize, expected: Option<Ty>) -> Ty {
        let argument = &mut call.arguments[index];
        *argument
            .ty
            .get_or_insert_with(|| self.infer(argument.expr, expected))
    }

    pub(super) fn spread_last(&mut self, call: &mut Call, expected: Option<Ty>) {
        if let Some(Argument { expr, .. }) = std::mem::take(&mut call.is_unspread)
            .then(|| call.arguments.pop())
            .flatten()
        {
            let values = self.infer_pack(expr, expected);
            let values = self.types.values(values);
            call.arguments
                .extend(values.head.iter().enumerate().map(|(index, &ty)| Argument {
                    expr,
                    ty: Some(ty),
                    is_implied: index > 0,
                }));
            call.tail = values.tail;
        }
    }

    fn call_value(&mut self, callee: Ty, call: &mut Call) -> Ty {
        let ty = self.types.settle(callee);
        self.complete(ty);
        match self.types.get(ty) {
            Type::Function(function) => return self.call_function(&function, call),
            _ if self.types.is_dynamic(ty) => {
                return if ty == Ty::ERROR {
                    self.types.variadic(ty)
                } else {
                    Ty::ANY_VALUES
                };
            }
            _ if ty == Ty::NEVER => return self.types.variadic(ty),
            Type::Union(_) => return self.call_union(callee, call),
            _ => {}
        }
        let parts = self.types.conjuncts(ty);
        parts.iter().for_each(|&part| self.complete(part));
        let overloads = Vec::from_iter(
            parts
                .iter()
                .filter_map(|&part| self.types.function(part).cloned()),
        );
        if !overloads.is_empty() {
            return self.call_overloaded(overloads, call);
        } else if let Some(method) = self
            .metamethod(ty, symbol!("__call"))
            .filter(|_| call.arguments.len() < 250)
        {
            self.spread_last(call, None);
            let mut inner = call.clone();
            inner.arguments.insert(
                0,
                Argument {
                    expr: call.id,
                    ty: Some(callee),
                    is_implied: true,
                },
            );
            inner.is_method = true;
            let results = self.call_value(method, &mut inner);
            call.arguments = inner.arguments.into_iter().skip(1).collect();
            return results;
        } else if let Some(&union) = parts
            .iter()
            .find(|&&part| matches!(self.types.node(part), Type::Union(_)))
        {
            let narrowed = parts.iter().fold(union, |all, &part| {
                if matches!(self.types.node(part), Type::Negation(_)) {
                    self.types.narrow(all, part)
                } else {
                    all
                }
            });
            return self.call_value(narrowed, call);
        } else if let Some(&variable) = parts
            .iter()
            .find(|&&part| self.types.variable(part).is_some())
            && let Some(results) = self.call_variable(ty, variable, call)
        {
            return results;
        } else if self.types.kinds(ty) == Kinds::FUNCTION {
            // In `T | () -> T`, a test for functions is meant to rule out `T`.
            if parts.len() == 1 {
                self.error(
                    "NotCallable",
                    call.span,
                    "The parameters and results of this function are not known; cast it to a \
                     function type"
                        .into(),
                );
            }
            return Ty::ANY_VALUES;
        }
        let callee = self.types.widen(callee);
        let message = format!(
            "A value of type '{}' cannot be called",
            self.types.show(callee)
        );
        self.error("NotCallable", call.span, message);
        self.types.variadic(Ty::ERROR)
    }

    fn call_union(&mut self, callee: Ty, call: &mut Call) -> Ty {
        let (mut results, errors) = (Vec::new(), self.frame.diagnostics.len());
        for choice in self.types.choices(callee) {
            if choice == Ty::NIL {
                let message = format!("This '{}' could be nil", self.types.show(callee));
                self.error("OptionalValue", call.span, message);
            } else {
                self.depth += 1;
                results.push(if self.depth < 4 * luau_ast::MAX_DEPTH {
                    self.call_value(choice, call)
                } else {
                    Ty::ANY_VALUES
                });
                self.depth -= 1;
            }
        }
        self.frame.diagnostics.truncate(errors + 1);
        self.types.join_packs(&results)
    }

    /// A parameter without annotation is a function if it is called.
    fn call_variable(&mut self, callee: Ty, variable: Ty, call: &mut Call) -> Option<Ty> {
        self.infer_arguments(call);
        // The object may be a string, whose methods have rules that one function type cannot state.
        if let ExprKind::Call { callee: method, .. } = self.ast[call.id].kind
            && let ExprKind::Method { name, .. } = self.ast[method].kind
            && self
                .types
                .peek(Ty::STRING, self.symbol(name.name))
                .is_some()
        {
            return Some(Ty::ANY_VALUES);
        }
        let given = call.arguments.iter().enumerate().map(|(index, argument)| {
            if index == 0 && call.is_method {
                Ty::ANY
            } else {
                self.types.widen(argument.ty.unwrap_or(Ty::ANY))
            }
        });
        let given = Tys::from_iter(given);
        let (params, returns) = (
            self.types.pack(&given, call.tail),
            self.types.variable_beside(variable, true),
        );
        let function = self.types.add_function(Function::new(params, returns));
        self.types.constrain(callee, function).then_some(returns)
    }

    fn takes_count(&mut self, function: &Function, call: &Call) -> bool {
        let params = self.types.values(function.params);
        let given = call
            .arguments
            .iter()
            .filter(|argument| !argument.is_implied)
            .count()
            .max(usize::from(call.is_method));
        (given <= params.head.len() || params.tail.is_some())
            && (call.tail.is_some()
                || params
                    .head
                    .iter()
                    .skip(call.arguments.len())
                    .all(|&ty| self.types.holds(Ty::NIL, ty)))
    }

    fn call_overloaded(&mut self, overloads: Vec<Arc<Function>>, call: &mut Call) -> Ty {
        self.spread_last(call, None);
        let mut fitting = Vec::from_iter(
            overloads
                .iter()
                .filter(|function| overloads.len() == 1 || self.takes_count(function, call)),
        );
        // One that has a parameter for each value comes before one that drops some.
        fitting.sort_by_key(|function| {
            let params = self.types.values(function.params);
            params.tail.is_none() && params.head.len() < call.arguments.len()
        });
        if let [only] = fitting[..] {
            return self.call_function(only, call);
        }
        for index in 0..call.arguments.len() {
            if !self.needs_context(call.arguments[index].expr) {
                let choices = Tys::from_iter(
                    fitting
                        .iter()
                        .filter(|_| {
                            matches!(
                                self.ast[call.arguments[index].expr].kind,
                                ExprKind::String { .. }
                            )
                        })
                        .filter_map(|function| {
                            self.types.nth(&self.types.values(function.params), index)
                        }),
                );
                let expected = (!choices.is_empty()).then(|| self.types.union(&choices));
                self.argument(call, index, expected);
            }
        }
        if let Some(chosen) = fitting.iter().find(|function| self.accepts(function, call)) {
            return self.call_function(chosen, call);
        }
        self.infer_arguments(call);
        let given = Tys::from_iter(
            call.arguments
                .iter()
                .map(|argument| self.types.widen(argument.ty.unwrap_or(Ty::ANY))),
        );
        let given = self.types.pack(&given, call.tail);
        let candidates = if fitting.is_empty() {
            Vec::from_iter(&overloads)
        } else {
            fitting
        };
        let shown = Vec::from_iter(
            candidates
                .iter()
                .take(4)
                .map(|function| self.types.show(function.params)),
        );
        let more = if candidates.len() > shown.len() {
            format!(" and {} more", candidates.len() - shown.len())
        } else {
            String::new()
        };
        let message = format!(
            "No overload of this function takes {}; there are {}{more}",
            self.types.show(given),
            shown.join(", ")
        );
        self.error("NoOverload", call.span, message);
        self.types.variadic(Ty::ERROR)
    }

    /// Whether an overload takes the arguments. Of those that wait for their context, only the kind is known.
    fn accepts(&mut self, function: &Function, call: &Call) -> bool {
        let (params, _, _) = self.types.instantiate(function, &[]);
        let params = self.types.values(params);
        let ast = self.ast;
        self.types.attempt(false, |types| {
            call.arguments.iter().enumerate().all(|(index, argument)| {
                match (argument.ty, types.nth(&params, index)) {
                    (_, None) => true,
                    (Some(ty), Some(expected)) => types.constrain(ty, expected),
                    (None, Some(expected)) => types.kinds(expected).meets(
                        if matches!(ast[argument.expr].kind, ExprKind::Table(_)) {
                            Kinds::TABLE
                        } else {
                            Kinds::FUNCTION
                        },
                    ),
                }
            })
        })
    }

    /// Whether it is or holds a function that takes types from what is expected.
    pub(super) fn needs_context(&self, expr: ExprId) -> bool {
        match self.ast[expr].kind {
            ExprKind::Function(_) => true,
            ExprKind::Group(inner) => self.needs_context(inner),
            ExprKind::Table(items) => self.ast[items]
                .iter()
                .any(|item| self.needs_context(item.value)),
            _ => false,
        }
    }

    fn call_function(&mut self, function: &Function, call: &mut Call) -> Ty {
        match function.magic {
            Some(magic) => self.call_library(magic, function, call),
            None => self.call_plainly(function, call),
        }
    }

    /// A generic function with some of its generics given.
    pub(super) fn specialize(&mut self, callee: Ty, arguments: &[TypeArg], span: Span) -> Ty {
        let (ty, given) = (
            self.types.settle(callee),
            Vec::from_iter(
                arguments
                    .iter()
                    .map(|&argument| self.type_argument(argument)),
            ),
        );
        let Some(function) = self.types.function(ty).cloned() else {
            if !self.types.is_dynamic(ty) {
                let message = format!(
                    "Only a function without overloads takes type arguments, and this is '{}'",
                    self.types.show(callee)
                );
                self.error("TypeArguments", span, message);
            }
            return callee;
        };
        let (mut pairs, mut rest) = (Vec::new(), function.generics.clone());
        for ty in given {
            let Some(index) = rest
                .iter()
                .position(|&generic| self.types.is_pack(generic) == self.types.is_pack(ty))
            else {
                self.error(
                    "TypeArguments",
                    span,
                    format!(
                        "Too many type arguments: this function takes {}",
                        function.generics.len()
                    ),
                );
                break;
            };
            pairs.push((rest.remove(index), ty));
        }
        let [params, returns] = [function.params, function.returns]
            .map(|pack| self.types.substitute(pack, &pairs, function.floor));
        self.types.add_function(Function {
            generics: rest,
            params,
            returns,
            magic: None,
            body: None,
            ..(*function).clone()
        })
    }
}
