//! Replaces calls of small local functions with their bodies.

use luau_ast::visit::{self, Visitor};

use super::call::Results;
use super::stat::Flow;
use super::*;
use crate::passes::cost;

/// A copy may cost this much, or up to three times more if it saves as much.
const INLINE_BUDGET: u32 = 25;
const CALL_COST: u32 = 3;
const MOST_NESTED: usize = 4;

pub(super) struct InlinedCall {
    function: FunctionId,
    results: Results,
    scope: registers::Scope,
    returns: Jumps,
}

impl Generator<'_> {
    /// The function that a callee is sure to be, if it has been compiled.
    fn known_function(&self, callee: ExprId) -> Option<FunctionId> {
        match self.ast[self.folder.variables.origin(self.ast, callee)].kind {
            ExprKind::Function(function) if self.compiled[function.index()].is_finished => {
                Some(function)
            }
            _ => None,
        }
    }

    /// Whether the callee is a short function that ends in `return value` on every path.
    pub(super) fn returns_one_value(&mut self, callee: ExprId) -> bool {
        struct Check<'g, 'a>(&'g Folder<'a>, bool);

        impl Visitor<'_> for Check<'_, '_> {
            fn stat(&mut self, ast: &Ast, id: StatId) {
                let StatKind::Return(values) = ast[id].kind else {
                    return visit::walk_stat(self, ast, id);
                };
                self.1 &= matches!(ast[values], [only] if match ast[only].kind {
                    ExprKind::Call { callee, args, .. } => self.0.builtin(callee)
                        .is_some_and(|builtin| crate::passes::builtins::has_one_result(builtin, args.len())),
                    kind => !matches!(kind, ExprKind::Varargs),
                });
            }

            fn expr(&mut self, _: &Ast, _: ExprId) {}
        }

        let Some(function) = self.known_function(callee) else {
            return false;
        };
        let (ast, body) = (self.ast, self.ast[function].body);
        *self.compiled[function.index()]
            .returns_one
            .get_or_insert_with(|| {
                let mut check = Check(&self.folder, always_returns(ast, body));
                check.block(ast, body);
                check.1
            })
    }

    /// Emits the body in place of a call, if that pays.
    #[inline(never)]
    pub(super) fn inline(
        &mut self,
        callee: ExprId,
        args: &[ExprId],
        results: Results,
    ) -> Result<bool> {
        let Some(function) = self.known_function(callee) else {
            return Ok(false);
        };
        if let Err(reason) = self.weigh(function, args, results) {
            self.remark(format_args!("inlining failed: {reason}"));
            return Ok(false);
        }
        let (scope, line) = (self.scope(), self.code().line);
        let (params, body) = (
            &self.ast[self.ast[function].params],
            self.ast[function].body,
        );
        self.bind_arguments(params, args)?;
        self.folder.forget();
        self.frame.inlined.push(InlinedCall {
            function,
            results,
            scope,
            returns: Jumps::new(),
        });
        if self.statements(&self.ast[body.stats])? == Flow::Continues {
            self.return_inlined(&[])?;
        }
        self.end_scope(scope);
        let mut returns = self
            .frame
            .inlined
            .pop()
            .map(|call| call.returns)
            .unwrap_or_default();
        // The last return needs no jump.
        if let Some(&last) = returns.last()
            && self.code().retract(last)
        {
            returns.pop();
        }
        self.code().land(returns);
        self.code().line = line;
        Ok(true)
    }

    fn weigh(
        &mut self,
        id: FunctionId,
        args: &[ExprId],
        results: Results,
    ) -> std::result::Result<(), &'static str> {
        let function = &self.ast[id];
        let registers = usize::from(self.compiled[id.index()].registers);
        if function.vararg.is_some() {
            return Err("function is variadic");
        } else if matches!(results, Results::All(_)) {
            return Err("can't convert fixed returns to multret");
        } else if self.frame.top > 128 || self.frame.locals.len() > 128 || registers > 24 {
            return Err("high register pressure");
        } else if self.frame.inlined.len() >= MOST_NESTED {
            return Err("too many inlined frames");
        } else if self.frame.inlined.iter().any(|call| call.function == id) {
            return Err("can't inline recursive calls");
        } else if self.options.debug_level >= 2 {
            return Err("locals are kept for debugging");
        }
        let params = &self.ast[function.params];
        let known: SmallVec<[Option<Value>; 4]> =
            args.iter().map(|&arg| self.folder.value(arg)).collect();
        let mut cost_with = |values: &[Option<Value>]| {
            for (index, &param) in params.iter().enumerate() {
                self.folder
                    .bind(param, values.get(index).copied().flatten());
            }
            cost::of_copy(&mut self.folder, function.body)
        };
        let plain = self.compiled[id.index()]
            .cost
            .get_or_insert_with(|| cost_with(&[]))
            .ok_or("too expensive")?;
        let cost = if known.iter().any(Option::is_some) {
            cost_with(&known).unwrap_or(plain)
        } else {
            plain
        };
        let profit = (100 * (plain + CALL_COST) / cost.max(1)).min(300);
        if cost * 100 > INLINE_BUDGET * profit {
            return Err("too expensive");
        }
        self.remark(format_args!(
            "inlining succeeded (cost {cost}, depth {})",
            self.frame.inlined.len()
        ));
        Ok(())
    }

    /// Evaluates all arguments before any parameter gets its meaning: one may call the same function.
    #[inline(never)]
    fn bind_arguments(&mut self, params: &[LocalId], args: &[ExprId]) -> Result {
        let mut bound = SmallVec::<[(Option<Value>, Reg); 4]>::new();
        for (index, &param) in params.iter().enumerate() {
            let (arg, is_fixed) = (args.get(index).copied(), !self.ast[param].is_assigned);
            if index + 1 == args.len() && args.len() < params.len() && self.is_multiple(args[index])
            {
                let count = params.len() - index;
                let first = self.allocate(count)?;
                self.fill(&args[index..], first, count)?;
                bound.extend(
                    (first..=Reg::MAX)
                        .take(count)
                        .map(|register| (None, register)),
                );
                break;
            }
            let value = arg.map_or(Some(Value::Nil), |arg| self.folder.value(arg));
            bound.push(match arg.and_then(|arg| self.resident(arg)) {
                _ if is_fixed && value.is_some() => (value, 0),
                Some((source, register)) if is_fixed && !self.ast[source].is_assigned => {
                    (None, register)
                }
                _ => {
                    let register = self.allocate(1)?;
                    self.fill(arg.as_slice(), register, 1)?;
                    (None, register)
                }
            });
        }
        args.iter()
            .skip(params.len())
            .try_for_each(|&extra| self.discard(extra))?;
        for (&param, (value, register)) in params.iter().zip(bound) {
            if self.folder.bind(param, value).is_none() {
                self.declare(Variable::Local(param), register)?;
            }
        }
        Ok(())
    }

    pub(super) fn return_inlined(&mut self, values: &[ExprId]) -> Result {
        let Some(&InlinedCall { results, scope, .. }) = self.frame.inlined.last() else {
            return Ok(());
        };
        match (results, values) {
            (Results::One(target), &[only]) => self.expr(only, target)?,
            (Results::One(target), _) => self.temporarily(|this| {
                let register = this.scratch(target)?;
                this.fill(values, register, 1)?;
                this.copy(target.register(), register);
                Ok(())
            })?,
            (Results::Fixed(first, count), _) => self.fill(values, first, count.into())?,
            (Results::All(_), _) => {}
        }
        self.close_upvalues(scope);
        let jump = self.code().ad(Opcode::Jump, 0, 0);
        self.frame
            .inlined
            .last_mut()
            .into_iter()
            .for_each(|call| call.returns.push(jump));
        Ok(())
    }
}

fn always_returns(ast: &Ast, block: Block) -> bool {
    ast[block.stats]
        .last()
        .is_some_and(|&last| match ast[last].kind {
            StatKind::Return(_) => true,
            StatKind::Do(inner) => always_returns(ast, inner),
            StatKind::If {
                arms,
                otherwise: Some(otherwise),
                ..
            } => {
                ast[arms].iter().all(|arm| always_returns(ast, arm.body))
                    && always_returns(ast, otherwise)
            }
            _ => false,
        })
}
