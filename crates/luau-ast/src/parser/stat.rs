//! Blocks, control flow, assignments and calls as statements.

use super::*;

impl Parser<'_> {
    pub(super) fn chunk(&mut self) -> Block {
        let start = self.start_list::<StatId>();
        self.statements();
        while !self.at(Kind::Eof) {
            self.expected(Kind::Eof, "");
            if self.token.kind.ends_block() {
                self.bump();
            }
            self.statements();
        }
        Block {
            stats: self.finish_list(start),
            span: Span::new(0, self.token.span.end),
        }
    }

    pub(super) fn block(&mut self) -> Block {
        let scope = self.open_scope();
        let block = self.open_block();
        self.close_scope(scope);
        block
    }

    /// A block whose locals stay in scope.
    #[inline]
    fn open_block(&mut self) -> Block {
        let (start, from) = (self.start_list::<StatId>(), self.previous.end);
        self.statements();
        Block {
            stats: self.finish_list(start),
            span: Span::new(from, self.token.span.start.max(from)),
        }
    }

    fn statements(&mut self) {
        while !self.token.kind.ends_block() {
            let start = self.token.span;
            let kind = self.nested("block", Self::statement);
            let has_semicolon = self.eat(Kind::Semicolon);
            if self.token.span == start {
                self.bump();
            }
            let stat = self.add(Stat {
                kind,
                span: self.since(start),
                has_semicolon,
            });
            self.push(stat);
            if matches!(
                kind,
                StatKind::Return(_) | StatKind::Break | StatKind::Continue
            ) {
                break;
            }
        }
    }

    #[inline]
    fn statement(&mut self) -> StatKind {
        let kind = self.token.kind;
        match kind {
            Kind::If => self.if_stat(),
            Kind::While => self.while_stat(),
            Kind::For => self.for_stat(),
            Kind::Repeat => self.repeat_stat(),
            Kind::Do => {
                let opener = self.bump();
                let block = self.block();
                self.close_block(Kind::End, opener);
                StatKind::Do(block)
            }
            Kind::Function => self.function_stat(self.token.span, List::EMPTY),
            Kind::Local => {
                let start = self.bump().span;
                self.local_stat(start, List::EMPTY, binding::Keyword::Local)
            }
            Kind::Return => self.return_stat(),
            Kind::Break => {
                self.bump();
                self.loop_exit(StatKind::Break, "break")
            }
            Kind::Attribute | Kind::OpenAttributes => self.attributed_stat(),
            Kind::Name if self.at_contextual_keyword() => self.contextual_stat(),
            _ => self.expression_stat(),
        }
    }

    /// Whether a statement starts with a word that is a keyword only where it is no variable.
    fn at_contextual_keyword(&mut self) -> bool {
        let is_word = match self.word() {
            Some(b"type" | b"export" | b"const" | b"continue") => true,
            Some(b"declare") => self.options.declarations,
            _ => false,
        };
        is_word && {
            let next = self.peek().kind;
            use Kind::*;
            let goes_on = matches!(
                next,
                Dot | Colon
                    | OpenBracket
                    | OpenParen
                    | OpenBrace
                    | String
                    | LongString
                    | Comma
                    | Assign
                    | Less
            );
            !goes_on && compound_operator(next).is_none()
        }
    }

    #[inline(never)]
    fn contextual_stat(&mut self) -> StatKind {
        let word = self.word();
        let start = self.bump().span;
        match word {
            Some(b"continue") => self.loop_exit(StatKind::Continue, "continue"),
            Some(b"const") => self.local_stat(start, List::EMPTY, binding::Keyword::Const),
            Some(b"declare") => self.declaration(List::EMPTY),
            Some(b"type") => self.type_stat(start, binding::Visibility::Private),
            _ => self.export_stat(start),
        }
    }

    pub(super) fn incomplete(&mut self, span: Span, exprs: &[ExprId]) -> StatKind {
        self.error(
            span,
            "Incomplete statement: expected assignment or a function call",
        );
        StatKind::Error(self.list(exprs))
    }

    fn loop_exit(&mut self, kind: StatKind, word: &str) -> StatKind {
        if self.scopes.function.loop_depth > 0 {
            return kind;
        }
        self.error(
            self.previous,
            format_args!("{word} statement must be inside a loop"),
        );
        StatKind::Error(List::EMPTY)
    }

    #[inline(never)]
    fn if_stat(&mut self) -> StatKind {
        let start = self.start_list::<IfArm>();
        let mut opener;
        loop {
            let keyword = self.bump().span;
            let condition = self.expr();
            opener = Token {
                kind: Kind::Then,
                ..self.token
            };
            self.expect(Kind::Then, "if statement");
            let body = self.block();
            self.push(IfArm {
                keyword,
                condition,
                body,
            });
            if !self.at(Kind::Elseif) {
                break;
            }
        }
        let arms = self.finish_list(start);
        let otherwise = self.at(Kind::Else).then(|| {
            opener = self.bump();
            self.block()
        });
        self.close_block(Kind::End, opener);
        StatKind::If { arms, otherwise }
    }

    fn loop_body(&mut self, vars: List<LocalId>, context: &str) -> Block {
        let opener = Token {
            kind: Kind::Do,
            ..self.token
        };
        self.expect(Kind::Do, context);
        let scope = self.open_scope();
        self.scopes.function.loop_depth += 1;
        self.declare_all(vars);
        let body = self.open_block();
        self.scopes.function.loop_depth -= 1;
        self.close_scope(scope);
        self.close_block(Kind::End, opener);
        body
    }

    #[inline(never)]
    fn while_stat(&mut self) -> StatKind {
        self.bump();
        let condition = self.expr();
        StatKind::While {
            condition,
            body: self.loop_body(List::EMPTY, "while loop"),
        }
    }

    #[inline(never)]
    fn repeat_stat(&mut self) -> StatKind {
        let opener = self.bump();
        let scope = self.open_scope();
        self.scopes.function.loop_depth += 1;
        let body = self.open_block();
        self.scopes.function.loop_depth -= 1;
        self.close_block(Kind::Until, opener);
        let condition = self.expr();
        self.close_scope(scope);
        StatKind::Repeat { body, condition }
    }

    #[inline(never)]
    fn for_stat(&mut self) -> StatKind {
        self.bump();
        let vars = self.bindings();
        if vars.len() == 1 && self.eat(Kind::Assign) {
            let from = self.expr();
            self.expect(Kind::Comma, "index range");
            let to = self.expr();
            let step = self.eat(Kind::Comma).then(|| self.expr());
            let body = self.loop_body(vars, "for loop");
            return StatKind::NumericFor {
                var: self.ast[vars][0],
                from,
                to,
                step,
                body,
            };
        }
        self.expect(Kind::In, "for loop");
        let values = self.exprs();
        StatKind::GenericFor {
            vars,
            values,
            body: self.loop_body(vars, "for loop"),
        }
    }

    #[inline(never)]
    fn return_stat(&mut self) -> StatKind {
        let start = self.bump().span;
        let is_bare = self.token.kind.ends_block() || self.at(Kind::Semicolon);
        let values = if is_bare { List::EMPTY } else { self.exprs() };
        if self.scopes.function.depth == 0 {
            self.has_top_level_return = true;
            self.check_export_conflict(self.since(start));
        }
        StatKind::Return(values)
    }

    #[inline(never)]
    fn expression_stat(&mut self) -> StatKind {
        let first = self.nested("expression", |parser| {
            parser.suffixed(expr::Place::Statement)
        });
        if let ExprKind::Call { .. } = self.ast[first].kind {
            return StatKind::Call(first);
        }
        if let Some(op) = compound_operator(self.token.kind) {
            let target = self.target(first);
            self.bump();
            return StatKind::CompoundAssign {
                op,
                target,
                value: self.expr(),
            };
        }
        if !self.at(Kind::Comma) && !self.at(Kind::Assign) {
            return match self.ast[first].kind {
                ExprKind::Error(_) => StatKind::Error(self.list(&[first])),
                _ => self.incomplete(self.ast[first].span, &[first]),
            };
        }
        let start = self.start_list::<ExprId>();
        let mut next = first;
        loop {
            let target = self.target(next);
            self.push(target);
            if !self.eat(Kind::Comma) {
                break;
            }
            next = self.nested("expression", |parser| {
                parser.suffixed(expr::Place::Statement)
            });
        }
        let targets = self.finish_list(start);
        self.expect(Kind::Assign, "assignment");
        StatKind::Assign {
            targets,
            values: self.exprs(),
        }
    }
}

fn compound_operator(kind: Kind) -> Option<BinaryOp> {
    Some(match kind {
        Kind::PlusAssign => BinaryOp::Add,
        Kind::MinusAssign => BinaryOp::Sub,
        Kind::StarAssign => BinaryOp::Mul,
        Kind::SlashAssign => BinaryOp::Div,
        Kind::SlashSlashAssign => BinaryOp::FloorDiv,
        Kind::PercentAssign => BinaryOp::Mod,
        Kind::CaretAssign => BinaryOp::Pow,
        Kind::DotDotAssign => BinaryOp::Concat,
        _ => return None,
    })
}
