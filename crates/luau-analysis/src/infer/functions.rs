//! Functions: their signatures, and their waiting bodies.

use std::mem;
use std::sync::Arc;

use luau_ast::{Attribute, AttributeKind, ExprKind, FunctionId, Span, TableKey};

use super::flow::Flow;
use super::loops::Loop;
use super::report::{Obligation, counted};
use super::{Checker, Key, ScopeId};
use crate::Diagnostic;
use crate::types::*;

/// A body is not started from deeper than this. Its type is then as lenient as its annotations allow.
const DEEPEST: u32 = 3 * luau_ast::MAX_DEPTH;

/// The state of the function that is being inferred.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) varargs: Option<Ty>,
    pub(super) loops: Vec<Loop>,
    /// How many of its loops are in a second or later pass.
    pub(super) repeating: u32,
    /// Whether this is an argument, whose functions help to solve a call and so cannot wait.
    pub(super) is_in_call: bool,
    pub(super) diagnostics: Vec<Diagnostic>,
    pub(super) obligations: Vec<Obligation>,
    /// What it stores in variables that closures assign.
    pub(super) shared_writes: Vec<(Key, Ty)>,
    pub(super) body: Option<u32>,
    pub(super) results: Results,
    pub(super) found: Vec<Ty>,
    /// The bodies of its functions that had to wait.
    waiting: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(super) enum Results {
    #[default]
    Unknown,
    /// What the context would like. It has variables.
    Hinted(Ty),
    Expected(Ty),
    Declared(Ty),
}

pub(super) struct Body {
    id: FunctionId,
    pub(super) ty: Ty,
    level: u16,
    scope: ScopeId,
    /// Taken when it starts.
    flow: Option<Flow>,
    params: Vec<Option<Ty>>,
    varargs: Option<Ty>,
    results: Results,
    /// The table that it is a method of.
    class: Option<Ty>,
    /// Whether it comes from work that has been discarded.
    is_silent: bool,
}

/// A point to which the findings of a function can be taken back.
#[derive(Clone, Copy)]
pub(super) struct Progress([usize; 4]);

impl Checker<'_> {
    pub(super) fn progress(&self) -> Progress {
        Progress([
            self.frame.diagnostics.len(),
            self.frame.obligations.len(),
            self.frame.found.len(),
            self.frame.waiting.len(),
        ])
    }

    pub(super) fn discard(
        &mut self,
        Progress([diagnostics, obligations, found, waiting]): Progress,
    ) {
        self.frame.diagnostics.truncate(diagnostics);
        self.frame.obligations.truncate(obligations);
        self.frame.found.truncate(found);
        self.frame.waiting[waiting..]
            .iter()
            .for_each(|&body| self.bodies[body as usize].is_silent = true);
    }

    pub(super) fn function(
        &mut self,
        id: FunctionId,
        expected: Option<Ty>,
        class: Option<Ty>,
    ) -> Ty {
        let (ast, outer, mut floor) = (self.ast, self.scope, self.types.next_id());
        let node = &ast[id];
        let model = expected.and_then(|expected| self.model(expected));
        let mut generics = Vec::from_iter(
            self.open_generics(node.generics, node.span)
                .into_iter()
                .map(|generic| generic.0),
        );
        let model = model.map(|model| {
            let pairs = Vec::from_iter(
                model
                    .generics
                    .iter()
                    .copied()
                    .zip(generics.iter().copied())
                    .filter(|pair| self.types.is_pack(pair.0) == self.types.is_pack(pair.1)),
            );
            if generics.is_empty() && !model.generics.is_empty() {
                (generics, floor) = (model.generics.clone(), model.floor);
            }
            let [params, returns] = [model.params, model.returns].map(|pack| {
                if pairs.is_empty() {
                    pack
                } else {
                    self.types.substitute(pack, &pairs, model.floor)
                }
            });
            (self.types.values(params), returns)
        });
        let locals = Vec::from_iter(node.self_param.iter().chain(&ast[node.params]).copied());
        let params = Vec::from_iter(locals.iter().enumerate().map(|(index, &local)| {
            match ast[local].annotation {
                Some(annotation) => Some(self.annotation(annotation)),
                None => model
                    .as_ref()
                    .and_then(|model| self.types.nth(&model.0, index))
                    .map(|ty| self.as_parameter(ty)),
            }
        }));
        let given = model
            .as_ref()
            .filter(|model| model.0.tail.is_none())
            .map_or(usize::MAX, |model| model.0.head.len());
        if let Some(&local) = locals.get(given).filter(|&&local| {
            ast[local].annotation.is_none() && !ast[ast[local].name].starts_with('_')
        }) {
            let span = if node.self_param == Some(local) {
                node.params_span
            } else {
                ast[local].span
            };
            self.error(
                "ArgumentCount",
                span,
                format!(
                    "This function is given {}, so '{}' is always nil",
                    counted(given, "argument"),
                    &ast[ast[local].name]
                ),
            );
        }
        // The annotation of the results may apply `typeof` to them.
        for (&local, &ty) in locals
            .iter()
            .zip(&params)
            .filter(|_| node.returns.is_some())
        {
            self.slots[local.index()].ty = ty;
        }
        let varargs = node.vararg.map(|_| match (node.vararg_annotation, &model) {
            (Some(annotation), _) => self.pack_annotation(annotation),
            (_, Some((params, _)))
                if params
                    .tail
                    .is_none_or(|tail| self.types.variable(tail).is_none()) =>
            {
                self.types.pack(
                    params.head.get(locals.len()..).unwrap_or_default(),
                    params.tail.or(Some(Ty::ANY_VALUES)),
                )
            }
            _ => Ty::ANY_VALUES,
        });
        let results = match (
            node.returns,
            model
                .map(|model| model.1)
                .filter(|&returns| returns != Ty::NO_VALUES),
        ) {
            (Some(annotation), _) => Results::Declared(self.pack_annotation(annotation)),
            (_, Some(returns)) if self.types.variables_in(returns, Ty::NIL).is_empty() => {
                Results::Expected(returns)
            }
            (_, returns) => returns.map_or(Results::Unknown, Results::Hinted),
        };
        let known = if let Results::Declared(returns) | Results::Expected(returns) = results {
            Some(returns)
        } else {
            None
        };
        let (number, is_complete) = (
            self.bodies.len() as u32,
            known.is_some() && params.iter().all(Option::is_some),
        );
        let head = Tys::from_iter(params.iter().map(|ty| ty.unwrap_or(Ty::ANY)));
        let signature = Function {
            generics,
            floor,
            names: Vec::from_iter(
                locals
                    .iter()
                    .map(|&local| Some(self.symbol(ast[local].name))),
            ),
            deprecation: self.deprecation(&ast[node.attributes]),
            body: (!is_complete).then_some(number),
            place: self.types.place(node.span),
            ..Function::new(
                self.types.pack(&head, varargs),
                known.unwrap_or(Ty::ANY_VALUES),
            )
        };
        let ty = self.types.add_function(signature);
        let flow = Some(self.captured(node.span.start));
        self.bodies.push(Body {
            id,
            ty,
            level: self.types.solver.level + 1,
            scope: self.scope,
            flow,
            params,
            varargs,
            results,
            class,
            is_silent: false,
        });
        self.scope = outer;
        if self.frame.is_in_call {
            let (diagnostics, writes) = self.infer_body(number);
            self.frame.diagnostics.extend(diagnostics);
            // The call may run it.
            for (key, ty) in writes {
                let both = self.flow.get(key).map(|old| self.types.join(&[old, ty]));
                self.flow.set(key, both);
            }
            return ty;
        }
        let calls = &self.survey.metatable_calls;
        if calls
            .get(calls.partition_point(|&offset| offset < node.span.start))
            .is_some_and(|&offset| offset < node.span.end)
        {
            self.constructors.push(number);
        }
        self.frame.waiting.push(number);
        ty
    }

    /// The one function type among the choices of an expected type.
    fn model(&mut self, expected: Ty) -> Option<Arc<Function>> {
        let expected = self.types.settle(expected);
        let choices = self.types.choices(expected);
        let mut functions = choices.into_iter().filter_map(|choice| {
            let choice = self.types.resolve(choice);
            self.types
                .function(choice)
                .filter(|function| function.body.is_none())
                .cloned()
        });
        functions.next().filter(|_| functions.next().is_none())
    }

    /// Solves what is known of an expected parameter.
    fn as_parameter(&mut self, ty: Ty) -> Ty {
        self.types
            .variables_in(ty, Ty::NIL)
            .into_iter()
            .for_each(|variable| _ = self.types.fix(variable));
        self.types.follow(ty)
    }

    pub(super) fn deprecation(&self, attributes: &[Attribute]) -> Option<Arc<Deprecation>> {
        let (ast, mut deprecation) = (self.ast, Deprecation::default());
        for &argument in &ast[attributes
            .iter()
            .find(|attribute| attribute.kind == AttributeKind::Deprecated)?
            .args]
        {
            let ExprKind::Table(items) = ast[argument].kind else {
                continue;
            };
            for item in &ast[items] {
                if let (TableKey::Name(name), ExprKind::String { value, .. }) =
                    (item.key, ast[item.value].kind)
                {
                    *(if &ast[name.name] == "use" {
                        &mut deprecation.replacement
                    } else {
                        &mut deprecation.reason
                    }) = Some(String::from_utf8_lossy(&ast[value]).into_owned());
                }
            }
        }
        Some(Arc::new(deprecation))
    }

    /// Infers the body of a function whose type is needed now.
    pub(super) fn complete(&mut self, ty: Ty) {
        if let Some(number) = self
            .types
            .function(self.types.follow(ty))
            .and_then(|function| function.body)
            .filter(|_| self.types.is_own(self.types.follow(ty)))
        {
            self.complete_body(number);
        }
    }

    /// Infers the bodies that wait for the end of this function.
    pub(super) fn complete_all(&mut self) {
        let mut index = self
            .frame
            .waiting
            .iter()
            .rposition(|&body| self.bodies[body as usize].flow.is_some())
            .map_or(usize::MAX, |_| 0);
        while let Some(&number) = self.frame.waiting.get(index) {
            self.complete_body(number);
            index += 1;
        }
    }

    fn complete_body(&mut self, number: u32) {
        if self.bodies[number as usize].flow.is_some() && self.depth < DEEPEST {
            let (diagnostics, _) = self.infer_body(number);
            self.diagnostics.extend(
                diagnostics
                    .into_iter()
                    .filter(|_| !self.bodies[number as usize].is_silent),
            );
        }
    }

    /// The type of a `self` without annotation.
    fn receiver(&mut self, class: Option<Ty>) -> Ty {
        let Some(class) = class.map(|class| self.types.resolve(class)) else {
            return Ty::ANY;
        };
        if self
            .types
            .own_table(class)
            .is_none_or(|(_, table)| !table.is_unsealed())
        {
            return Ty::ANY;
        }
        mem::take(&mut self.constructors)
            .into_iter()
            .for_each(|number| self.complete_body(number));
        let instance = self.instances.get(&class).copied().unwrap_or(class);
        self.types.intern(Type::Receiver { instance, class })
    }

    /// Gives its diagnostics, and what it stores in the variables of other functions.
    fn infer_body(&mut self, number: u32) -> (Vec<Diagnostic>, Vec<(Key, Ty)>) {
        let (ast, body) = (self.ast, &mut self.bodies[number as usize]);
        let Some(flow) = body.flow.take() else {
            return Default::default();
        };
        let (node, ty, level, scope, params, varargs, results, class) = (
            &ast[body.id],
            body.ty,
            body.level,
            body.scope,
            mem::take(&mut body.params),
            body.varargs,
            body.results,
            body.class,
        );
        let locals = Vec::from_iter(node.self_param.iter().chain(&ast[node.params]).copied());
        let has_receiver = params.first() == Some(&None) && &ast[ast[locals[0]].name] == "self";
        let receiver = has_receiver.then(|| self.receiver(class));

        let frame = Frame {
            varargs,
            results,
            body: Some(number),
            repeating: self.frame.repeating,
            ..Frame::default()
        };
        let outer = (
            mem::replace(&mut self.frame, frame),
            mem::replace(&mut self.flow, flow),
            mem::replace(&mut self.scope, scope),
        );
        let (outer_level, mut open) = (
            mem::replace(&mut self.types.solver.level, level),
            mem::take(&mut self.types.solver.open),
        );
        let (start, mut head) = (self.types.next_id(), Tys::new());
        for (index, (&local, known)) in locals.iter().zip(params).enumerate() {
            // One whose type is tested takes several, which its uses would not tell apart.
            let lenient = self.slots[local.index()].is_tested.then_some(Ty::ANY);
            head.push(
                known
                    .or(receiver.filter(|_| index == 0))
                    .or(lenient)
                    .unwrap_or_else(|| self.types.new_parameter()),
            );
            self.declare(
                local,
                known.filter(|_| ast[local].annotation.is_some()),
                Some(head[index]),
            );
        }
        let params = self.types.pack(&head, varargs);
        self.statements(node.body);
        let falls_through = !self.flow.is_unreachable;
        let returns = self.end_function();
        if falls_through {
            self.check_fall_through(
                returns,
                Span {
                    start: node.span.end.saturating_sub(3),
                    end: node.span.end,
                },
            );
        }
        let taken = self
            .types
            .function(ty)
            .map_or(0, |function| function.generics.len());
        let generics = self.types.generalize(params, returns, taken);
        if let Some(function) = self
            .types
            .function_mut(ty)
            .filter(|function| function.body.is_some())
        {
            function.floor = if taken == 0 { start } else { function.floor };
            function.generics.extend(generics);
            (function.params, function.returns, function.body) = (params, returns, None);
        }
        open.append(&mut self.types.solver.open);
        (self.types.solver.level, self.types.solver.open) = (outer_level, open);
        (self.flow, self.scope) = (outer.1, outer.2);
        let frame = mem::replace(&mut self.frame, outer.0);
        (frame.diagnostics, frame.shared_writes)
    }

    /// Does all that has waited for the end of the present function, and gives its results.
    pub(super) fn end_function(&mut self) -> Ty {
        self.resolve_late_typeofs();
        // They cannot wait longer, however deep this is.
        let depth = self.depth;
        self.depth = depth.min(DEEPEST - 1);
        self.complete_all();
        self.depth = depth;
        let is_silent = self
            .frame
            .body
            .is_some_and(|body| self.bodies[body as usize].is_silent);
        for obligation in mem::take(&mut self.frame.obligations) {
            if self.frame.body.is_some() && self.must_wait(obligation) {
                self.late.extend((!is_silent).then_some(obligation));
            } else {
                self.decide(obligation);
            }
        }
        let found = mem::take(&mut self.frame.found);
        let joined = self.types.join_packs(&found);
        match self.frame.results {
            Results::Declared(returns) | Results::Expected(returns) => returns,
            Results::Hinted(_) => joined,
            Results::Unknown => {
                let values = self.types.values(joined);
                // A choice of strings may well be meant as tags. They still widen where they are stored.
                let result = |&ty: &Ty| match self.types.choices(ty) {
                    tags if tags.len() > 1 && tags.iter().all(|tag| tag.as_string().is_some()) => {
                        ty
                    }
                    _ => self.types.widen(ty),
                };
                let head = Tys::from_iter(values.head.iter().map(result));
                self.types.pack(&head, values.tail)
            }
        }
    }
}
