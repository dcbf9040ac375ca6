//! Describes types to a running type function, one level at a time, and builds those that it describes.
//!
//! A type is a number. A description is a list that starts with a tag, with `false` for what is absent:
//!
//! | Tag | The rest |
//! | --- | --- |
//! | `singleton` | the value, or nothing for `nil` |
//! | `generic` | its name, and whether it is a pack |
//! | `negation`, `union`, `intersection` | a list of types |
//! | `table`, `extern` | a list of `{name, read, write}`, `{key, value, is read-only}`, metatable, parent |
//! | `function` | parameters, their tail, results, their tail, generics |

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::infer::PRIMITIVES;
use crate::types::*;

const MOST_PRINTED: usize = 100;

#[derive(Clone, Debug)]
pub(super) enum Datum {
    Boolean(bool),
    Number(usize),
    Text(Vec<u8>),
    List(Vec<Datum>),
}

const ABSENT: Datum = Datum::Boolean(false);

#[derive(Default)]
pub(super) struct Bridge {
    pub(super) types: Types,
    application: Option<Ty>,
    known: Vec<Ty>,
    numbers: FxHashMap<Ty, usize>,
}

impl Datum {
    pub(super) fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    fn bytes(&self) -> &[u8] {
        if let Self::Text(text) = self {
            text
        } else {
            b""
        }
    }

    fn items(&self) -> &[Self] {
        if let Self::List(items) = self {
            items
        } else {
            &[]
        }
    }

    fn at(&self, index: usize) -> &Self {
        self.items().get(index).unwrap_or(&ABSENT)
    }

    fn is_true(&self) -> bool {
        matches!(self, Self::Boolean(true))
    }
}

impl Bridge {
    pub(super) fn new(types: Types, application: Ty) -> Self {
        Self {
            types,
            application: Some(application),
            ..Self::default()
        }
    }

    pub(super) fn number(&mut self, ty: Ty) -> Datum {
        let number = *self.numbers.entry(ty).or_insert(self.known.len());
        self.known
            .extend((number == self.known.len()).then_some(ty));
        Datum::Number(number)
    }

    pub(super) fn ty(&self, datum: &Datum) -> Result<Ty, String> {
        if let Datum::Number(number) = datum {
            self.known.get(*number).copied()
        } else {
            None
        }
        .ok_or_else(|| "expected a type".into())
    }

    fn optional(&mut self, ty: Option<Ty>) -> Datum {
        ty.map_or(ABSENT, |ty| self.number(ty))
    }

    fn list(&mut self, types: &[Ty]) -> Datum {
        Datum::List(types.iter().map(|&ty| self.number(ty)).collect())
    }

    fn tys(&self, list: &Datum) -> Result<Tys, String> {
        list.items().iter().map(|item| self.ty(item)).collect()
    }

    pub(super) fn answer(
        &mut self,
        request: &[u8],
        first: &Datum,
        second: &Datum,
    ) -> Result<Datum, String> {
        let ty = match request {
            b"describe" => return Ok(Datum::List(self.describe(self.ty(first)?))),
            b"show" => return Ok(Datum::text(&self.types.show_within(self.ty(first)?, 4000))),
            b"subtype" => {
                return Ok(Datum::Boolean(
                    self.types.holds(self.ty(first)?, self.ty(second)?),
                ));
            }
            b"scope" => return Ok(self.in_scope(self.ty(first)?, second.bytes())),
            b"print" => {
                let printed = self
                    .types
                    .solver
                    .printed
                    .entry(self.application.unwrap_or(Ty::NIL))
                    .or_default();
                printed.extend(
                    (printed.len() < MOST_PRINTED)
                        .then(|| String::from_utf8_lossy(first.bytes()).into_owned()),
                );
                return Ok(ABSENT);
            }
            b"reserve" => self.types.add(Type::Pending),
            b"apply" => self.apply(self.ty(first)?, &self.tys(second)?)?,
            _ => {
                let ty = self.build(first)?;
                if let Ok(stand_in) = self.ty(second) {
                    self.types.replace(stand_in, Type::Bound(ty));
                }
                ty
            }
        };
        Ok(self.number(ty))
    }

    /// For a type function its number, source and name. For an alias its number, and whether it has parameters.
    fn in_scope(&mut self, function: Ty, name: &[u8]) -> Datum {
        let Type::UserFunction(user) = self.types.node(function) else {
            return ABSENT;
        };
        let found = if name.is_empty() {
            Some(function)
        } else {
            user.scope
                .iter()
                .find(|entry| entry.0 == Symbol::of_bytes(name))
                .map(|entry| entry.1)
        };
        match found.map(|ty| (self.number(ty), self.types.get(ty))) {
            Some((number, Type::UserFunction(user))) => Datum::List(vec![
                number,
                Datum::Text(user.source.clone()),
                Datum::text(&self.types.text(user.name)),
            ]),
            Some((number, Type::Definition(definition))) => {
                Datum::List(vec![number, Datum::Boolean(!definition.params.is_empty())])
            }
            _ => ABSENT,
        }
    }

    fn apply(&mut self, alias: Ty, given: &[Ty]) -> Result<Ty, String> {
        let definition = self
            .types
            .definition(alias)
            .cloned()
            .ok_or("expected an alias")?;
        let (mut rest, mut pairs) = (given, Vec::<(Ty, Ty)>::new());
        for &(param, default) in &definition.params {
            let argument = match default.filter(|_| rest.is_empty()) {
                Some(default) => self
                    .types
                    .substitute(default, &pairs, definition.params[0].0),
                None if self.types.is_pack(param) => {
                    self.types.pack(std::mem::take(&mut rest), None)
                }
                None => *rest.split_off_first().ok_or_else(|| {
                    format!(
                        "'{}' needs more arguments",
                        self.types.text(definition.name)
                    )
                })?,
            };
            pairs.push((param, argument));
        }
        let ty = self.types.intern(Type::Alias(
            alias,
            pairs.iter().map(|pair| pair.1).collect(),
        ));
        let body = self.types.expand(ty);
        self.types.reduce(body).transpose().map(|_| ty)
    }

    fn describe(&mut self, ty: Ty) -> Vec<Datum> {
        let ty = self.types.settle(ty).regular();
        let (tag, rest) = match self.types.get(ty) {
            _ if ty == Ty::NIL => ("singleton", Vec::new()),
            _ if ty == Ty::TRUE || ty == Ty::FALSE => {
                ("singleton", vec![Datum::Boolean(ty == Ty::TRUE)])
            }
            _ if let Some(value) = ty.as_string() => (
                "singleton",
                vec![Datum::Text(self.types.bytes(value).to_vec())],
            ),
            Type::Generic { name, is_pack } => (
                "generic",
                vec![Datum::text(&self.types.text(name)), Datum::Boolean(is_pack)],
            ),
            Type::Negation(inner) => ("negation", vec![self.list(&[inner])]),
            Type::Union(_) => {
                let choices = self.types.choices(ty);
                ("union", vec![self.list(&choices)])
            }
            Type::Intersection(parts) => ("intersection", vec![self.list(&parts)]),
            Type::Extern(class) => (
                "extern",
                [
                    self.members(&class.members),
                    vec![ABSENT, self.optional(class.parent)],
                ]
                .concat(),
            ),
            Type::Function(function) => (
                "function",
                [
                    self.pack(function.params),
                    self.pack(function.returns),
                    vec![self.list(&function.generics)],
                ]
                .concat(),
            ),
            _ if self.types.kinds(ty) == Kinds::TABLE => {
                let (table, metatable) = (
                    self.types
                        .own_table(ty)
                        .map(|own| own.1)
                        .unwrap_or_default(),
                    self.types.metatable(ty),
                );
                (
                    "table",
                    [self.members(&table), vec![self.optional(metatable)]].concat(),
                )
            }
            _ => (
                PRIMITIVES
                    .iter()
                    .find(|primitive| primitive.1 == ty)
                    .map_or("any", |primitive| primitive.0),
                Vec::new(),
            ),
        };
        [vec![Datum::text(tag)], rest].concat()
    }

    fn members(&mut self, table: &Table) -> Vec<Datum> {
        let props = table
            .props
            .iter()
            .map(|prop| {
                Datum::List(vec![
                    Datum::Text(self.types.bytes(prop.name).to_vec()),
                    self.optional(prop.read),
                    self.optional(prop.write),
                ])
            })
            .collect();
        vec![
            Datum::List(props),
            table.indexer.map_or(ABSENT, |it| {
                Datum::List(vec![
                    self.number(it.key),
                    self.number(it.value),
                    Datum::Boolean(it.is_read_only),
                ])
            }),
        ]
    }

    fn pack(&mut self, pack: Ty) -> Vec<Datum> {
        let values = self.types.values(pack);
        vec![
            self.list(&values.head),
            self.optional(self.types.repeated(values.tail).or(values.tail)),
        ]
    }

    fn build_pack(&mut self, head: &Datum, tail: &Datum) -> Result<Ty, String> {
        let tail = self.ty(tail).ok().map(|tail| {
            if self.types.is_pack(tail) {
                tail
            } else {
                self.types.variadic(tail)
            }
        });
        Ok(self.types.pack(&self.tys(head)?, tail))
    }

    fn build(&mut self, description: &Datum) -> Result<Ty, String> {
        let at = |index: usize| description.at(index);
        Ok(match at(0).bytes() {
            b"singleton" => match description.items().get(1) {
                Some(Datum::Text(text)) => Ty::string(self.types.symbol(text)),
                Some(value) => {
                    if value.is_true() {
                        Ty::TRUE
                    } else {
                        Ty::FALSE
                    }
                }
                None => Ty::NIL,
            },
            b"generic" => {
                let name = self.types.symbol(at(1).bytes());
                self.types.add(Type::Generic {
                    name,
                    is_pack: at(2).is_true(),
                })
            }
            b"negation" => self.types.negation(self.ty(at(1).at(0))?),
            b"union" => self.types.union(&self.tys(at(1))?),
            b"intersection" => self.types.intersection(&self.tys(at(1))?),
            b"function" => {
                let function = Function::new(
                    self.build_pack(at(1), at(2))?,
                    self.build_pack(at(3), at(4))?,
                );
                self.types.add_function(Function {
                    generics: self.tys(at(5))?.to_vec(),
                    ..function
                })
            }
            b"table" => {
                let props = at(1)
                    .items()
                    .iter()
                    .map(|prop| Prop {
                        name: self.types.symbol(prop.at(0).bytes()),
                        read: self.ty(prop.at(1)).ok(),
                        write: self.ty(prop.at(2)).ok(),
                        place: Place::default(),
                    })
                    .collect();
                let indexer = self
                    .ty(at(2).at(0))
                    .ok()
                    .zip(self.ty(at(2).at(1)).ok())
                    .map(|(key, value)| Indexer {
                        key,
                        value,
                        is_read_only: at(2).at(2).is_true(),
                    });
                let table = self.types.add(Type::Table(Arc::new(Table {
                    props,
                    indexer,
                    ..Table::default()
                })));
                self.ty(at(3)).map_or(table, |metatable| {
                    self.types.intern(Type::Meta(table, metatable))
                })
            }
            tag => {
                PRIMITIVES
                    .iter()
                    .find(|primitive| primitive.0.as_bytes() == tag)
                    .ok_or("expected a type")?
                    .1
            }
        })
    }
}
