//! The parser's state, and how it moves over tokens and builds nodes. The grammar is in the submodules.

mod attribute;
mod binding;
mod declare;
mod expect;
mod expr;
mod function;
mod literal;
mod scope;
mod stat;
mod table_type;
mod types;

use rustc_hash::FxHashSet;

use crate::lexer::{Kind, Lexer, Token};
use crate::tree::{Listed, Lists, Node};
use crate::*;

pub(crate) fn parse(source: &[u8], options: ParseOptions) -> Parsed {
    if u32::try_from(source.len()).is_err() {
        let message = "Source is longer than 4 GiB".to_owned();
        let errors = vec![SyntaxError {
            span: Span::default(),
            message,
        }];
        return Parsed {
            ast: Ast::default(),
            errors,
        };
    }
    let mut parser = Parser::new(source, options);
    parser.ast.root = parser.chunk();
    Parsed {
        ast: parser.ast,
        errors: parser.errors,
    }
}

struct Parser<'s> {
    source: &'s [u8],
    options: ParseOptions,
    lexer: Lexer<'s>,
    token: Token,
    peeked: Option<Token>,
    previous: Span,
    ast: Ast,
    /// The items of unfinished lists, as stacks.
    pending: Lists,
    errors: Vec<SyntaxError>,
    has_given_up: bool,
    /// The opener of a block whose `end` was indented differently, and so may belong to another.
    suspect: Option<Token>,
    /// How many nodes are open.
    depth: u32,
    /// The depth of the deepest node in the operand being built.
    deepest: u32,
    scopes: scope::Scopes,
    exports: FxHashSet<Name>,
    has_top_level_return: bool,
}

impl<'s> Parser<'s> {
    fn new(source: &'s [u8], options: ParseOptions) -> Self {
        let mut ast = Ast::empty(source);
        ast.nodes.exprs.reserve(source.len() / 12);
        let mut lexer = Lexer::new(source);
        Self {
            source,
            options,
            token: lexer.next(&mut ast),
            lexer,
            peeked: None,
            previous: Span::default(),
            ast,
            pending: Lists::default(),
            errors: Vec::new(),
            has_given_up: false,
            suspect: None,
            depth: 0,
            deepest: 0,
            scopes: scope::Scopes::default(),
            exports: FxHashSet::default(),
            has_top_level_return: false,
        }
    }

    /// Moves on, and gives the token that was passed.
    fn bump(&mut self) -> Token {
        let next = self
            .peeked
            .take()
            .unwrap_or_else(|| self.lexer.next(&mut self.ast));
        self.previous = self.token.span;
        std::mem::replace(&mut self.token, next)
    }

    fn peek(&mut self) -> Token {
        *self
            .peeked
            .get_or_insert_with(|| self.lexer.next(&mut self.ast))
    }

    #[inline]
    fn at(&self, kind: Kind) -> bool {
        self.token.kind == kind
    }

    #[inline]
    fn eat(&mut self, kind: Kind) -> bool {
        self.at(kind) && {
            self.bump();
            true
        }
    }

    /// The text of the token, if it is a name.
    fn word(&self) -> Option<&'s [u8]> {
        self.at(Kind::Name)
            .then(|| &self.source[self.token.span.range()])
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.word() == Some(word.as_bytes()) && self.eat(Kind::Name)
    }

    /// From `start` to the end of the last token that was passed.
    #[inline]
    fn since(&self, start: Span) -> Span {
        Span::new(start.start, self.previous.end.max(start.start))
    }

    fn line(&self, offset: u32) -> u32 {
        self.ast.lines.line(offset)
    }

    fn on_same_line(&self) -> bool {
        self.line(self.previous.end) == self.line(self.token.span.start)
    }

    #[inline]
    fn add<N: Node>(&mut self, node: N) -> N::Id {
        node.add_to(&mut self.ast)
    }

    /// Starts a list. Lists of one item type must be finished in the reverse order of their starts.
    #[inline]
    fn start_list<T: Listed>(&mut self) -> usize {
        T::storage(&mut self.pending).len()
    }

    #[inline]
    fn push<T: Listed>(&mut self, item: T) {
        T::storage(&mut self.pending).push(item);
    }

    #[inline]
    fn finish_list<T: Listed>(&mut self, start: usize) -> List<T> {
        let pending = T::storage(&mut self.pending);
        let list = self.ast.lists.add(&pending[start..]);
        pending.truncate(start);
        list
    }

    fn list<T: Listed>(&mut self, items: &[T]) -> List<T> {
        self.ast.lists.add(items)
    }

    /// Parses one node, which may wrap what it has so far in further nodes with [`Self::wrap`].
    #[inline]
    fn nested<T>(&mut self, what: &str, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.deepest, self.depth);
        self.depth += 1;
        self.wrap(what);
        let node = parse(self);
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        node
    }

    /// Notes that the operand so far becomes the child of a new node.
    #[inline]
    fn wrap(&mut self, what: &str) {
        self.deepest += 1;
        if self.deepest > MAX_DEPTH {
            self.too_deep(what);
        }
    }

    #[cold]
    fn too_deep(&mut self, what: &str) {
        self.give_up(format!(
            "Exceeded allowed recursion depth; simplify your {what} to make the code compile"
        ));
    }
}
