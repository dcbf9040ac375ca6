//! Functions with bodies, as statements and as expressions.

use super::binding::Keyword;
use super::scope::FunctionScope;
use super::*;

/// What comes before a function's generics and parameters.
#[derive(Clone, Copy)]
struct Head {
    start: Span,
    opener: Token,
    attributes: List<Attribute>,
    debug_name: Option<Name>,
    /// Where the implicit `self` of a method is declared.
    self_span: Option<Span>,
}

impl Parser<'_> {
    fn head(&mut self, start: Span, attributes: List<Attribute>) -> Head {
        Head {
            start,
            opener: self.bump(),
            attributes,
            debug_name: None,
            self_span: None,
        }
    }

    fn function_value(&mut self, function: FunctionId) -> ExprId {
        self.add(Expr {
            kind: ExprKind::Function(function),
            span: self.ast[function].span,
        })
    }

    #[inline(never)]
    pub(super) fn function_expr(&mut self, start: Span, attributes: List<Attribute>) -> ExprId {
        let head = self.head(start, attributes);
        let function = self.function_body(&head);
        self.function_value(function)
    }

    #[inline(never)]
    pub(super) fn function_stat(&mut self, start: Span, attributes: List<Attribute>) -> StatKind {
        let mut head = self.head(start, attributes);
        let target = self.nested("function name", |parser| parser.function_name(&mut head));
        let function = self.nested("block", |parser| parser.function_body(&head));
        StatKind::Function {
            target,
            value: self.function_value(function),
            function,
        }
    }

    #[inline(never)]
    fn function_name(&mut self, head: &mut Head) -> ExprId {
        let first = self.ident("function name");
        head.debug_name = Some(first.name);
        let mut object = self.name_expr(first);
        while self.at(Kind::Dot) || self.at(Kind::Colon) {
            let is_method = self.bump().kind == Kind::Colon;
            self.wrap("function name");
            let name = self.ident(if is_method {
                "method name"
            } else {
                "field name"
            });
            head.debug_name = Some(name.name);
            let span = first.span.to(name.span);
            if is_method {
                head.self_span = Some(head.opener.span);
                return self.add(Expr {
                    kind: ExprKind::Method { object, name },
                    span,
                });
            }
            object = self.add(Expr {
                kind: ExprKind::Field { object, name },
                span,
            });
        }
        self.target(object)
    }

    #[inline(never)]
    pub(super) fn local_function(
        &mut self,
        start: Span,
        attributes: List<Attribute>,
        keyword: Keyword,
    ) -> StatKind {
        let before = self.on_same_line().then_some(self.previous);
        let mut head = self.head(start, attributes);
        // The `end` lines up with the word before `function`.
        head.opener.span = before.unwrap_or(head.opener.span);
        let name = self.ident("variable name");
        head.debug_name = Some(name.name);
        let var = self.new_local(name, None);
        self.local_mut(var).is_const = keyword == Keyword::Const;
        self.declare(var);
        let function = self.nested("block", |parser| parser.function_body(&head));
        StatKind::LocalFunction {
            var,
            value: self.function_value(function),
            function,
        }
    }

    #[inline(never)]
    pub(super) fn type_function(&mut self, start: Span) -> (Ident, FunctionId) {
        let mut head = self.head(start, List::EMPTY);
        let name = self.ident("type function name");
        head.debug_name = Some(name.name);
        let outer = self.scopes.function;
        self.scopes.function.type_function_depth = outer.depth + 1;
        let function = self.nested("block", |parser| parser.function_body(&head));
        self.scopes.function = outer;
        (name, function)
    }

    fn function_body(&mut self, head: &Head) -> FunctionId {
        let (scope, outer) = (self.open_scope(), self.scopes.function);
        let mut function = self.signature(head);
        function.body = self.block();
        self.close_scope(scope);
        self.scopes.function = outer;
        self.close_block(Kind::End, head.opener);
        function.span = self.since(head.start);
        self.add(*function)
    }

    /// Parses up to the body, and enters the function's scope. The box keeps recursive frames small.
    #[inline(never)]
    fn signature(&mut self, head: &Head) -> Box<Function> {
        let generics = self.generics(types::Defaults::Forbidden);
        let opener = Token {
            kind: Kind::OpenParen,
            ..self.token
        };
        self.expect(Kind::OpenParen, "function");
        let start = self.start_list::<LocalId>();
        let (mut vararg, mut vararg_annotation) = (None, None);
        let mut has_more = !self.at(Kind::CloseParen);
        while has_more {
            if self.at(Kind::Ellipsis) {
                vararg = Some(self.bump().span);
                vararg_annotation = self.eat(Kind::Colon).then(|| self.vararg_annotation());
                break;
            }
            let param = self.binding();
            self.push(param);
            has_more = self.eat(Kind::Comma);
        }
        let params = self.finish_list(start);
        self.close(Kind::CloseParen, opener);
        let params_span = self.since(opener.span);
        let returns = self.optional_returns();

        let depth = self.scopes.function.depth + 1;
        self.scopes.function = FunctionScope {
            depth,
            loop_depth: 0,
            forbids_varargs: vararg.is_none(),
            ..self.scopes.function
        };
        let self_param = head.self_span.map(|span| {
            let name = self.ast.names.intern("self");
            let local = self.new_local(Ident { name, span }, None);
            self.declare(local);
            local
        });
        self.declare_all(params);
        Box::new(Function {
            span: head.start,
            debug_name: head.debug_name,
            attributes: head.attributes,
            generics,
            self_param,
            params,
            params_span,
            vararg,
            vararg_annotation,
            returns,
            body: Block::default(),
            depth,
        })
    }
}
