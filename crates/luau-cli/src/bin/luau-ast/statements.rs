//! The JSON of statements.

use luau_ast::*;

use crate::Writer;
use crate::expressions::operator_name;

impl Writer<'_> {
    pub fn block(&mut self, block: Block) {
        self.block_at(block, block.span);
    }

    fn block_at(&mut self, block: Block, span: Span) {
        let stats = &self.ast[block.stats];
        self.node("AstStatBlock", span, |w| {
            w.key("hasEnd").raw(true);
            w.key("body").list(stats, Self::stat);
        });
    }

    fn stat(&mut self, id: StatId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            StatKind::Do(block) => return self.block_at(block, span),
            StatKind::Call(call) => self.with("AstStatExpr", span, "expr").expr(call),
            StatKind::Break => self.begin("AstStatBreak", span),
            StatKind::Continue => self.begin("AstStatContinue", span),
            StatKind::Return(values) => self.with("AstStatReturn", span, "list").exprs(values),
            StatKind::If {
                arms, otherwise, ..
            } => {
                for (index, arm) in ast[arms].iter().enumerate() {
                    if index > 0 {
                        self.key("elsebody");
                    }
                    self.with("AstStatIf", arm.keyword.to(span), "condition")
                        .expr(arm.condition);
                    self.key("thenbody").block(arm.body);
                }
                self.optional("elsebody", otherwise, Self::block);
                return (0..arms.len()).for_each(|_| {
                    self.key("hasThen").raw(true);
                    self.close('}');
                });
            }
            StatKind::While {
                condition, body, ..
            } => {
                self.with("AstStatWhile", span, "condition").expr(condition);
                self.key("body").block(body);
                self.key("hasDo").raw(true);
            }
            StatKind::Repeat {
                body, condition, ..
            } => {
                self.with("AstStatRepeat", span, "condition")
                    .expr(condition);
                self.key("body").block(body);
            }
            StatKind::NumericFor {
                var,
                from,
                to,
                step,
                body,
                ..
            } => {
                self.with("AstStatFor", span, "var").local(var);
                self.key("from").expr(from);
                self.key("to").expr(to);
                self.optional("step", step, Self::expr);
                self.key("body").block(body);
                self.key("hasDo").raw(true);
            }
            StatKind::GenericFor {
                vars, values, body, ..
            } => {
                self.with("AstStatForIn", span, "vars")
                    .list(&ast[vars], Self::local);
                self.key("values").exprs(values);
                self.key("body").block(body);
                self.key("hasIn").raw(true);
                self.key("hasDo").raw(true);
            }
            StatKind::Local { vars, values, .. } => {
                self.with("AstStatLocal", span, "vars")
                    .list(&ast[vars], Self::local);
                self.key("values").exprs(values);
            }
            StatKind::Assign {
                targets, values, ..
            } => {
                self.with("AstStatAssign", span, "vars").exprs(targets);
                self.key("values").exprs(values);
            }
            StatKind::CompoundAssign {
                op, target, value, ..
            } => {
                self.with("AstStatCompoundAssign", span, "op")
                    .text(operator_name(op));
                self.key("var").expr(target);
                self.key("value").expr(value);
            }
            StatKind::Function {
                target, function, ..
            } => {
                self.with("AstStatFunction", span, "name").expr(target);
                self.key("func").function(function);
            }
            StatKind::LocalFunction { var, function, .. } => {
                self.with("AstStatLocalFunction", span, "name").local(var);
                self.key("func").function(function);
            }
            StatKind::TypeAlias {
                name,
                generics,
                value,
                is_exported,
                ..
            } => {
                self.with("AstStatTypeAlias", span, "name").name(name.name);
                self.generics(generics);
                self.key("value").annotation(value);
                self.key("exported").raw(is_exported);
            }
            StatKind::TypeFunction {
                name,
                function,
                is_exported,
                ..
            } => {
                self.with("AstStatTypeFunction", span, "name")
                    .name(name.name);
                self.key("nameLocation").span(name.span);
                self.key("body").function(function);
                self.key("exported").raw(is_exported);
            }
            StatKind::DeclareGlobal {
                name, annotation, ..
            } => {
                self.with("AstStatDeclareGlobal", span, "name")
                    .name(name.name);
                self.key("nameLocation").span(name.span);
                self.key("luauType").annotation(annotation);
            }
            StatKind::DeclareFunction {
                name, signature, ..
            } if let TypeKind::Function(signature) = ast[signature].kind => {
                self.begin("AstStatDeclareFunction", span);
                self.attributes(signature.attributes);
                self.key("name").name(name.name);
                self.key("nameLocation").span(name.span);
                self.parameters(signature, ["params", "paramNames"]);
                self.key("vararg").raw(signature.tail.is_some());
                self.key("varargLocation").span(
                    signature
                        .tail
                        .map(|tail| ast[tail].span)
                        .unwrap_or_default(),
                );
                self.key("retTypes").pack(signature.returns);
                self.generics(signature.generics);
            }
            StatKind::DeclareExternType {
                name,
                parent,
                props,
                indexer,
                ..
            } => {
                self.with("AstStatDeclareClass", span, "name")
                    .name(name.name);
                self.optional("superName", parent, |w, parent| w.name(parent.name));
                self.key("props").list(&ast[props], |w, prop| {
                    w.node(
                        "AstDeclaredClassProp",
                        prop.name.span.to(ast[prop.annotation].span),
                        |w| {
                            w.key("name").name(prop.name.name);
                            w.key("nameLocation").span(prop.name.span);
                            w.key("luauType").annotation(prop.annotation);
                        },
                    );
                });
                self.indexer(indexer, span);
            }
            kind => {
                self.with("AstStatError", span, "expressions").exprs(
                    if let StatKind::Error(parts) = kind {
                        parts
                    } else {
                        List::EMPTY
                    },
                );
                self.key("statements").raw("[]");
            }
        }
        self.close('}');
    }
}
