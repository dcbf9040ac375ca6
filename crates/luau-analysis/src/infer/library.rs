//! The library functions whose results depend on more than the types of their arguments.

use luau_ast::{ExprId, ExprKind};

use super::calls::Call;
use super::{Checker, Import};
use crate::formats::{self, Capture};
use crate::types::*;

impl<'a> Checker<'a> {
    pub(super) fn call_library(
        &mut self,
        magic: Magic,
        function: &Function,
        call: &mut Call,
    ) -> Ty {
        let special = match magic {
            Magic::Freeze | Magic::Clone | Magic::SetMetatable if call.arguments.is_empty() => {
                self.sure_error(
                    "ArgumentCount",
                    call.span,
                    "This function takes a table, but is given nothing".into(),
                );
                Some(Ty::ANY_VALUES)
            }
            _ if call.arguments.is_empty() && magic != Magic::Pack => None,
            Magic::Assert => self.assertion(call),
            Magic::Require => self.require(call),
            Magic::SetMetatable => self.set_metatable(call),
            Magic::Select => self.select(call),
            Magic::Format => self.format(function, call),
            Magic::Find | Magic::Match | Magic::Gmatch => self.search(magic, function, call),
            Magic::Pcall => {
                // After a failure, the second result is the error.
                let results = self.call_plainly(function, call);
                let values = self.types.values(results);
                Some(if values.head.len() == 1 && values.tail.is_none() {
                    self.types.pack(&[Ty::BOOLEAN, Ty::ANY], None)
                } else {
                    results
                })
            }
            Magic::Pack => {
                self.infer_arguments(call);
                let items = Tys::from_iter(
                    call.arguments
                        .iter()
                        .filter_map(|argument| argument.ty)
                        .chain(
                            call.tail
                                .map(|tail| self.types.repeated(Some(tail)).unwrap_or(Ty::ANY)),
                        ),
                );
                let item = if items.is_empty() {
                    Ty::NIL
                } else {
                    self.types.join(&items)
                };
                let count = Prop::new(self.types.symbol(b"n"), Ty::NUMBER, Place::default());
                let table = Table {
                    props: Props::from_iter([count]),
                    indexer: Some(Indexer::new(Ty::NUMBER, self.types.widen(item))),
                    ..Table::default()
                };
                let table = self.types.add_table(table);
                Some(self.types.pack(&[table], None))
            }
            Magic::GetMetatable | Magic::Freeze | Magic::Clone => self.of_one_table(magic, call),
        };
        special.unwrap_or_else(|| self.call_plainly(function, call))
    }

    pub(super) fn literal(&self, expr: ExprId) -> Option<&'a [u8]> {
        let ast = self.ast;
        if let ExprKind::String { value, .. } = ast[ast.innermost(expr)].kind {
            Some(&ast[value])
        } else {
            None
        }
    }

    fn assertion(&mut self, call: &mut Call) -> Option<Ty> {
        let (subject, mut facts) = (call.arguments[0].expr, Vec::new());
        if call.arguments[0].ty.is_none() && !self.gives_several(subject) {
            let condition = self.condition(subject, None);
            (call.arguments[0].ty, facts) = (Some(condition.ty), condition.if_true);
        }
        self.infer_arguments(call);
        let message = call
            .arguments
            .get(1)
            .map_or(self.types.repeated(call.tail), |message| {
                message.ty.filter(|_| !message.is_implied)
            });
        let (text, span) = (
            self.types.union(&[Ty::STRING, Ty::NIL]),
            call.arguments
                .get(1)
                .map_or(call.span, |message| self.ast[message.expr].span),
        );
        message
            .into_iter()
            .for_each(|message| self.expect(None, span, message, text));
        self.flow.apply(&facts);
        let mut head = Tys::from_iter(call.arguments.iter().filter_map(|argument| argument.ty));
        if let Some(first) = head.first_mut() {
            let passed = self.narrowed(*first, Ty::TRUTHY);
            // Only a literal is sure to fail. A variable may have been changed by a closure.
            let is_literal = matches!(
                self.ast[self.ast.innermost(subject)].kind,
                ExprKind::Nil | ExprKind::Bool(_)
            );
            *first = if passed == Ty::NEVER && !is_literal {
                Ty::ANY
            } else {
                passed
            };
        }
        Some(self.types.pack(&head, call.tail))
    }

    fn require(&mut self, call: &mut Call) -> Option<Ty> {
        let value = match self.context.imports.get(&call.id)? {
            Import::Module(interface) => interface.value,
            Import::Failed(code, message) => {
                self.sure_error(code, call.span, message.clone());
                Ty::ERROR
            }
        };
        Some(self.types.pack(&[value], None))
    }

    fn set_metatable(&mut self, call: &mut Call) -> Option<Ty> {
        // The functions in a metatable are methods, which can wait.
        self.frame.is_in_call = false;
        let shape = call
            .expected
            .map(|expected| self.without_nil(expected))
            .map(|expected| self.types.resolve(expected));
        let hints = shape
            .map(|shape| {
                if let Type::Meta(table, metatable) = *self.types.node(shape) {
                    [Some(table), Some(metatable)]
                } else {
                    [Some(shape), None]
                }
            })
            .unwrap_or_default();
        self.spread_last(call, None);
        if call.arguments.len() != 2 {
            return call.tail.map(|_| Ty::ANY_VALUES);
        }
        let [table, metatable] = [0, 1].map(|index| {
            let ty = self.argument(call, index, hints[index]);
            self.types.adopt(ty)
        });
        let table = match self.ast[call.arguments[0].expr].kind {
            ExprKind::Call { .. } => self.reopened(table),
            _ => table,
        };
        let (subject, optional_table) = (call.arguments[0].expr, self.types.optional(Ty::TABLE));
        let metatable = if self.types.kinds(metatable).meets(Kinds::TABLE) {
            self.without_nil(metatable)
        } else {
            metatable
        };
        if !self.types.kinds(metatable).meets(Kinds::TABLE | Kinds::NIL) {
            self.expect(
                None,
                self.ast[call.arguments[1].expr].span,
                metatable,
                optional_table,
            );
        }
        let result = self
            .types
            .with_metatable(table, metatable)
            .unwrap_or_else(|| {
                let table = self.types.widen(table);
                let message = format!("'{}' cannot be given a metatable", self.types.show(table));
                self.error("TypeMismatch", self.ast[subject].span, message);
                Ty::ERROR
            });
        let class = self.types.resolve(metatable);
        let class = if let Type::Receiver { class, .. } = *self.types.node(class) {
            class
        } else {
            class
        };
        let parent = self
            .types
            .metamethod(result, symbol!("__index"))
            .map(|parent| self.types.resolve(parent));
        // A class that inherits from another is no instance of it.
        if self.types.solver.level > 0 {
            [class]
                .into_iter()
                .chain(parent)
                .for_each(|class| _ = self.instances.entry(class).or_insert(result));
        }
        if let ExprKind::Local(_) | ExprKind::Global(_) = self.ast[subject].kind
            && let Some(key) = self.key(subject).filter(|_| result != Ty::ERROR)
        {
            let slot = &mut self.slots[key];
            slot.ty = if !slot.is_annotated && slot.ty == Some(table) {
                Some(result)
            } else {
                slot.ty
            };
            self.flow.set(key, Some(result));
        }
        Some(self.types.pack(&[result], None))
    }

    fn of_one_table(&mut self, magic: Magic, call: &mut Call) -> Option<Ty> {
        self.frame.is_in_call = false;
        self.spread_last(call, None);
        if call.arguments.is_empty() && magic != Magic::GetMetatable {
            let first = call.tail.map_or(Ty::NIL, |tail| {
                self.types
                    .repeated(Some(tail))
                    .unwrap_or(if self.types.variable(tail).is_some() {
                        Ty::ANY
                    } else {
                        Ty::UNKNOWN
                    })
            });
            self.expect(None, call.span, first, Ty::TABLE);
        }
        if call.arguments.len() != 1 {
            return None;
        }
        let given = self.argument(
            call,
            0,
            call.expected.filter(|_| magic != Magic::GetMetatable),
        );
        let result = match magic {
            Magic::GetMetatable => self.types.metatable_value(given),
            _ if !self.types.kinds(given).meets(Kinds::TABLE)
                || self.types.choices(given).contains(&Ty::NIL) =>
            {
                self.expect(
                    None,
                    self.ast[call.arguments[0].expr].span,
                    given,
                    Ty::TABLE,
                );
                Ty::ERROR
            }
            _ if call
                .expected
                .is_some_and(|expected| !self.types.is_dynamic(expected)) =>
            {
                given
            }
            _ => {
                let constructor = self
                    .types
                    .table(given)
                    .filter(|table| table.state == TableState::Literal)
                    .cloned();
                let adopted = self.types.adopt(given);
                // What is frozen at once keeps its strings, and so serves as an enumeration.
                let props = constructor
                    .iter()
                    .flat_map(|table| table.props.iter())
                    .filter(|_| magic == Magic::Freeze);
                for &prop in props.filter(|prop| prop.read.and_then(Ty::as_string).is_some()) {
                    self.types
                        .table_mut(adopted)
                        .into_iter()
                        .for_each(|table| table.props.set(prop));
                }
                self.copy_table(adopted, magic)
            }
        };
        Some(self.types.pack(&[result], None))
    }

    /// An instance that the constructor of a subclass takes over, and may add fields to.
    pub(super) fn reopened(&mut self, ty: Ty) -> Ty {
        let resolved = self.types.resolve(ty);
        let is_sealed = |(_, table): (Ty, std::sync::Arc<Table>)| !table.is_unsealed();
        match self.types.get(resolved) {
            Type::Meta(table, metatable) if self.types.own_table(table).is_some_and(is_sealed) => {
                let table = self.copy_table(table, Magic::Clone);
                self.types.intern(Type::Meta(table, metatable))
            }
            _ => ty,
        }
    }

    /// A frozen table cannot be written, and a clone can be extended.
    fn copy_table(&mut self, ty: Ty, magic: Magic) -> Ty {
        let resolved = self.types.resolve(ty);
        match self.types.get(resolved) {
            Type::Meta(table, metatable)
                if magic == Magic::Clone && self.types.table(table).is_some() =>
            {
                let table = self.copy_table(table, magic);
                self.types.intern(Type::Meta(table, metatable))
            }
            Type::Table(table) if magic == Magic::Clone => {
                let props = table
                    .props
                    .iter()
                    .map(|prop| Prop {
                        write: prop.write.or(prop.read),
                        ..*prop
                    })
                    .collect();
                let indexer = table
                    .indexer
                    .map(|indexer| Indexer::new(indexer.key, indexer.value));
                let copy = self.types.add_table(Table {
                    props,
                    indexer,
                    state: TableState::Unsealed(self.types.solver.level),
                    literal: table.literal,
                    name: None,
                });
                self.types.solver.open.push(copy);
                copy
            }
            Type::Table(table) => {
                let props = table
                    .props
                    .iter()
                    .filter(|prop| prop.read.is_some())
                    .map(|prop| Prop {
                        write: None,
                        ..*prop
                    })
                    .collect();
                // It still fits where the table did: nothing says that what takes it will write.
                self.types.add_table(Table {
                    props,
                    state: TableState::Sealed,
                    literal: table.literal.or(Some(resolved)),
                    ..(*table).clone()
                })
            }
            _ => ty,
        }
    }

    fn select(&mut self, call: &mut Call) -> Option<Ty> {
        self.infer_arguments(call);
        let first = call.arguments.first()?.expr;
        let rest = Tys::from_iter(
            call.arguments[1..]
                .iter()
                .filter_map(|argument| argument.ty),
        );
        match self.ast[first].kind {
            _ if self.literal(first) == Some(b"#") => Some(self.types.pack(&[Ty::NUMBER], None)),
            ExprKind::Number { value, .. }
                if value >= 1.0 && (value as usize <= rest.len() || call.tail.is_some()) =>
            {
                let tail = call.tail.map(|tail| {
                    if value as usize > rest.len() + 1 && self.types.repeated(Some(tail)).is_none()
                    {
                        Ty::ANY_VALUES
                    } else {
                        tail
                    }
                });
                Some(
                    self.types
                        .pack(rest.get(value as usize - 1..).unwrap_or_default(), tail),
                )
            }
            ExprKind::Number { value, .. } if !rest.is_empty() => {
                self.error(
                    "ArgumentCount",
                    self.ast[first].span,
                    format!("There is no value number {value} to select"),
                );
                Some(Ty::ANY_VALUES)
            }
            _ => self
                .types
                .repeated(call.tail)
                .and(call.tail)
                .filter(|_| rest.is_empty() && call.arguments[0].ty == Some(Ty::NUMBER)),
        }
    }

    fn format(&mut self, function: &Function, call: &mut Call) -> Option<Ty> {
        let first =
            (!self.gives_several(call.arguments[0].expr)).then(|| self.argument(call, 0, None));
        let known = first
            .and_then(|ty| self.types.resolve(ty).as_string())
            .map(|text| self.types.bytes(text).to_vec());
        let conversions =
            formats::conversions(self.literal(call.arguments[0].expr).or(known.as_deref())?)
                .ok()?;
        let wanted = conversions.iter().map(|conversion| match conversion {
            b's' | b'q' => Ty::STRING,
            b'*' => Ty::UNKNOWN,
            b'd' | b'i' | b'o' | b'u' | b'x' | b'X' => self.types.union(&[Ty::NUMBER, Ty::INTEGER]),
            _ => Ty::NUMBER,
        });
        let wanted = Tys::from_iter([Ty::STRING].into_iter().chain(wanted));
        self.spread_last(call, None);
        let written = call
            .arguments
            .iter()
            .take_while(|argument| argument.ty.is_none() || !argument.is_implied)
            .count();
        if written > wanted.len() || (call.tail.is_none() && call.arguments.len() < wanted.len()) {
            self.sure_error(
                "ArgumentCount",
                call.span,
                format!(
                    "This format takes {}, but is given {}",
                    super::report::counted(conversions.len(), "value"),
                    call.arguments.len() - 1
                ),
            );
            return Some(function.returns);
        }
        let params = self.types.pack(&wanted, None);
        Some(self.call_plainly(
            &Function {
                params,
                is_checked: false,
                ..function.clone()
            },
            call,
        ))
    }

    fn search(&mut self, magic: Magic, function: &Function, call: &mut Call) -> Option<Ty> {
        let pattern = self.literal(call.arguments.get(1)?.expr)?;
        let is_plain = magic == Magic::Find
            && call.arguments.get(3).is_some_and(|argument| {
                !matches!(
                    self.ast[argument.expr].kind,
                    ExprKind::Bool(false) | ExprKind::Nil
                )
            });
        let captures = if is_plain {
            Vec::new()
        } else {
            formats::captures(pattern).ok()?
        };
        let mut results = Tys::from_slice(if magic == Magic::Find {
            &[Ty::NUMBER, Ty::NUMBER]
        } else if captures.is_empty() {
            &[Ty::STRING]
        } else {
            &[]
        });
        results.extend(captures.iter().map(|&capture| {
            if capture == Capture::Position {
                Ty::NUMBER
            } else {
                Ty::STRING
            }
        }));
        // An iterator gives all its captures or ends the loop.
        let optional = if magic == Magic::Gmatch {
            1
        } else if !is_plain && call.arguments.len() == 2 && formats::always_matches(pattern) {
            0
        } else {
            results.len()
        };
        results[..optional]
            .iter_mut()
            .for_each(|ty| *ty = self.types.optional(*ty));
        let mut returns = self.types.pack(&results, None);
        if magic == Magic::Gmatch {
            let iterator = self
                .types
                .add_function(Function::new(Ty::NO_VALUES, returns));
            returns = self.types.pack(&[iterator], None);
        }
        Some(self.call_plainly(
            &Function {
                returns,
                ..function.clone()
            },
            call,
        ))
    }
}
