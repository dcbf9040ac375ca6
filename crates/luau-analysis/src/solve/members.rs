//! Reads and writes the members of a type.

use std::sync::Arc;

use crate::types::*;

/// Why a key cannot be read or written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Miss {
    Nil,
    /// This type, or this choice of a union, lacks the key.
    Lacks(Ty),
    /// It takes keys of this type.
    Key(Ty),
    /// It is only for the other one of reading and writing.
    Access,
}

impl Types {
    /// The metatable of a resolved type.
    pub(crate) fn metatable(&mut self, ty: Ty) -> Option<Ty> {
        self.conjuncts(ty).into_iter().find_map(|part| {
            if let Type::Meta(_, metatable) = self.node(part) {
                Some(*metatable)
            } else {
                None
            }
        })
    }

    pub(crate) fn metamethod(&mut self, ty: Ty, name: Symbol) -> Option<Ty> {
        for part in self.conjuncts(ty) {
            let found = match self.get(part) {
                Type::Extern(_) => self
                    .ancestors(part)
                    .find_map(|(_, class)| class.members.props.get(name)?.read),
                Type::Meta(_, metatable) if self.is_dynamic(metatable) => Some(Ty::ANY),
                Type::Meta(_, metatable) => {
                    self.conjuncts(metatable).into_iter().find_map(|part| {
                        let (_, table) = self.own_table(part)?;
                        self.solver.volatility += u64::from(table.is_unsealed());
                        table.props.get(name)?.read
                    })
                }
                _ => None,
            };
            if let Some(found) = found.filter(|&found| found != Ty::NIL) {
                return Some(self.narrow(found, Ty::NOT_NIL));
            }
        }
        None
    }

    /// A property of something that is no union, through `__index` and indexers too.
    pub(crate) fn prop(&mut self, ty: Ty, name: Symbol) -> Option<Prop> {
        self.declared_prop(ty, name, &mut Tys::new()).or_else(|| {
            let indexer = self.indexer(ty).filter(|indexer| {
                self.variable(self.follow(indexer.key)).is_some()
                    || self.holds(Ty::string(name), indexer.key)
            })?;
            Some(Prop {
                write: (!indexer.is_read_only).then_some(indexer.value),
                ..Prop::new(name, indexer.value, Place::default())
            })
        })
    }

    /// What reading it gives.
    pub(crate) fn peek(&mut self, ty: Ty, name: Symbol) -> Option<Ty> {
        self.prop(ty, name)?.read
    }

    fn declared_prop(&mut self, ty: Ty, name: Symbol, seen: &mut Tys) -> Option<Prop> {
        let ty = self.resolve(ty);
        match self.node(ty) {
            Type::Table(table) => {
                let (prop, is_unsealed) = (table.props.get(name), table.is_unsealed());
                self.solver.volatility += u64::from(is_unsealed);
                prop
            }
            Type::Extern(_) => self
                .ancestors(ty)
                .find_map(|(_, class)| class.members.props.get(name)),
            Type::Any | Type::Pending | Type::Apply(..) => {
                Some(Prop::new(name, Ty::ANY, Place::default()))
            }
            _ if seen.contains(&ty) || seen.len() > 100 => None,
            &Type::Receiver { instance, .. } => self
                .declared_prop(instance, name, seen)
                .or(Some(Prop::new(name, Ty::ANY, Place::default()))),
            &Type::Meta(table, _) => {
                seen.push(ty);
                self.declared_prop(table, name, seen).or_else(|| {
                    let parent = self.metamethod(ty, symbol!("__index"))?;
                    let parent = self.resolve(parent);
                    match self.function(parent).map(|function| {
                        (
                            function.returns,
                            function.body.is_none() && function.generics.is_empty(),
                        )
                    }) {
                        Some((returns, is_plain)) => Some(Prop::new(
                            name,
                            if is_plain {
                                self.first(returns)
                            } else {
                                Ty::ANY
                            },
                            Place::default(),
                        )),
                        None if self.variable(parent).is_some()
                            || matches!(
                                self.node(parent),
                                Type::Generic { .. } | Type::Union(_)
                            ) =>
                        {
                            Some(Prop::new(name, Ty::ANY, Place::default()))
                        }
                        None => self.declared_prop(parent, name, seen).map(|prop| Prop {
                            write: prop.write.or(prop.read),
                            ..prop
                        }),
                    }
                })
            }
            Type::Intersection(_) => {
                seen.push(ty);
                let found = Vec::from_iter(
                    self.conjuncts(ty)
                        .into_iter()
                        .filter_map(|part| self.declared_prop(part, name, seen)),
                );
                let mut all = |side: fn(&Prop) -> Option<Ty>| {
                    Some(Tys::from_iter(found.iter().filter_map(side)))
                        .filter(|parts| !parts.is_empty())
                        .map(|parts| self.common(&parts))
                };
                Some(Prop {
                    read: all(|prop| prop.read),
                    write: all(|prop| prop.write),
                    ..*found.first()?
                })
            }
            Type::String => self.declared_prop(self.string_library?, name, seen),
            _ if ty == Ty::STRING => self.declared_prop(self.string_library?, name, seen),
            _ => None,
        }
    }

    /// The intersection of what the parts of an intersection say of one member.
    fn common(&mut self, parts: &[Ty]) -> Ty {
        let known = Tys::from_iter(parts.iter().copied().filter(|&part| part != Ty::ANY));
        known
            .into_iter()
            .reduce(|all, part| self.narrow(all, part))
            .unwrap_or(Ty::ANY)
    }

    pub(crate) fn indexer(&mut self, ty: Ty) -> Option<Indexer> {
        let ty = self.resolve(ty);
        self.nested(None, |this| match this.get(ty) {
            Type::Table(table) => table.indexer,
            Type::Extern(_) => this
                .ancestors(ty)
                .find_map(|(_, class)| class.members.indexer),
            Type::Receiver { instance, .. } => this.indexer(instance),
            Type::Meta(table, _) => this.indexer(table).or_else(|| {
                let parent = this.metamethod(ty, symbol!("__index"))?;
                this.own_table(parent)?.1.indexer
            }),
            Type::Intersection(_) => {
                let all = Vec::from_iter(
                    this.conjuncts(ty)
                        .into_iter()
                        .filter_map(|part| this.indexer(part)),
                );
                all.into_iter()
                    .reduce(|a, b| match this.are_disjoint(a.key, b.key) {
                        true => Indexer::new(
                            this.union(&[a.key, b.key]),
                            this.union(&[a.value, b.value]),
                        ),
                        false => Indexer {
                            key: a.key,
                            value: this.common(&[a.value, b.value]),
                            is_read_only: a.is_read_only && b.is_read_only,
                        },
                    })
            }
            _ => None,
        })
    }

    /// What reading a key gives, as far as that can be said, and why it is wrong if it is.
    pub(crate) fn read(&mut self, object: Ty, key: Ty) -> (Ty, Option<Miss>) {
        let (mut found, mut miss) = (Tys::new(), None);
        let settled = self.settle(object);
        let object = if matches!(self.node(settled), Type::Union(_)) {
            settled
        } else {
            self.follow(object)
        };
        for choice in self.choices(object) {
            match self.nested(Ok(Ty::ANY), |this| this.read_one(choice, key)) {
                Ok(ty) => found.push(ty),
                Err(reason) => miss = miss.filter(|&miss| miss != Miss::Nil).or(Some(reason)),
            }
        }
        (
            if miss.is_some_and(|miss| miss != Miss::Nil || found.is_empty()) {
                Ty::ERROR
            } else {
                self.join(&found)
            },
            miss,
        )
    }

    fn read_one(&mut self, object: Ty, key: Ty) -> Result<Ty, Miss> {
        let ty = self.settle(object);
        if ty == Ty::NIL {
            return Err(Miss::Nil);
        } else if matches!(self.node(ty), Type::Any) {
            return Ok(ty);
        } else if let Some(prop) = key.as_string().and_then(|name| self.prop(ty, name)) {
            // A constructor's `nil` or `false` often stands in for what a method stores later.
            let is_unset = matches!(prop.read, Some(Ty::NIL | Ty::BOOLEAN))
                && matches!(self.node(ty), Type::Receiver { .. });
            return if is_unset {
                Ok(Ty::ANY)
            } else {
                prop.read.ok_or(Miss::Access)
            };
        }
        let (variables, others): (Tys, Tys) = self
            .conjuncts(ty)
            .into_iter()
            .partition(|&part| self.variable(part).is_some());
        if let Some(index) = others
            .iter()
            .position(|&part| matches!(self.node(part), Type::Union(_)))
        {
            let rest = Tys::from_iter(
                variables
                    .iter()
                    .chain(&others)
                    .copied()
                    .filter(|&part| part != others[index]),
            );
            let whole = rest
                .into_iter()
                .fold(others[index], |all, part| self.narrow(all, part));
            let (found, miss) = self.read(whole, key);
            return miss.map_or(Ok(found), Err);
        } else if key.as_string().is_none() && (variables.is_empty() || self.indexer(ty).is_some())
        {
            return self.read_computed(object, ty, key);
        }
        match variables.first() {
            Some(_) if key == Ty::NIL => Ok(Ty::ANY),
            Some(&variable) if self.kinds(ty).meets(Kinds::TABLE | Kinds::EXTERN) => self
                .demand_member(variable, &others, key)
                .ok_or(Miss::Lacks(object)),
            _ => Err(Miss::Lacks(object)),
        }
    }

    fn read_computed(&mut self, object: Ty, ty: Ty, key: Ty) -> Result<Ty, Miss> {
        let (keys, indexer) = (self.choices(key), self.indexer(ty));
        if keys.len() <= 512 && keys.iter().all(|key| key.as_string().is_some()) {
            let found = Tys::from_iter(
                keys.iter()
                    .map(|&key| self.read_one(object, key).unwrap_or(Ty::NIL)),
            );
            return Ok(self.join(&found));
        }
        // Reading under `nil`, or under any other key, is no error when the script runs.
        let key = self.narrow(key, Ty::NOT_NIL);
        match indexer {
            _ if self.is_dynamic(ty) && indexer.is_none() => Ok(Ty::ANY),
            Some(indexer)
                if self.constrain(key, indexer.key)
                    || self.holds(indexer.key, key)
                    || self.is_dynamic(ty) =>
            {
                Ok(indexer.value)
            }
            _ if self
                .metamethod(ty, symbol!("__index"))
                .is_some_and(|parent| self.kinds(parent).meets(Kinds::FUNCTION)) =>
            {
                Ok(Ty::ANY)
            }
            Some(indexer) => Err(Miss::Key(indexer.key)),
            None if self.kinds(ty).is_within(Kinds::TABLE | Kinds::EXTERN) => Ok(Ty::ANY),
            None => Err(Miss::Lacks(object)),
        }
    }

    /// Makes a variable have a member, wherever it has passed some tests.
    fn demand_member(&mut self, variable: Ty, tests: &[Ty], key: Ty) -> Option<Ty> {
        let (key, bounds) = (
            if key.as_string().is_some() {
                key.regular()
            } else {
                self.widen(key)
            },
            self.variable(variable)?.upper.clone(),
        );
        let known = self
            .variable(variable)?
            .members
            .iter()
            .find(|member| member.0 == key)
            .map(|member| member.1);
        for bound in bounds.into_iter().filter(|_| known.is_none()) {
            if self.variable(self.follow(bound)).is_none()
                && key.as_string().is_none_or(|name| {
                    self.prop(bound, name).is_some_and(|prop| {
                        prop.write.is_some() || self.kinds(bound) != Kinds::TABLE
                    })
                })
                && (key.as_string().is_some() || self.indexer(bound).is_some())
                && let (found, None) = self.read(bound, key)
            {
                return Some(found);
            }
        }
        let member = known.unwrap_or_else(|| self.variable_beside(variable, false));
        let table = match key.as_string() {
            Some(name) => Table {
                props: Props::from_iter([Prop {
                    write: None,
                    ..Prop::new(name, member, Place::default())
                }]),
                ..Table::default()
            },
            None => Table {
                indexer: Some(Indexer {
                    key,
                    value: member,
                    is_read_only: true,
                }),
                ..Table::default()
            },
        };
        self.variable_mut(variable)?
            .members
            .extend(known.is_none().then_some((key, member)));
        let table = self.intern(Type::Table(Arc::new(table)));
        let allowed = self.unless_failing(table, tests);
        self.constrain(variable, allowed).then_some(member)
    }

    /// The type that a key of something that is no union can be given. `None` stands for any.
    pub(crate) fn writable(&mut self, object: Ty, key: Ty) -> Result<Option<Ty>, Miss> {
        let ty = self.settle(object);
        if ty == Ty::NIL {
            return Err(Miss::Nil);
        } else if let Some(prop) = key
            .as_string()
            .and_then(|name| self.declared_prop(ty, name, &mut Tys::new()))
        {
            return prop.write.map(Some).ok_or(Miss::Access);
        }
        let (indexer, parts) = (self.indexer(ty), self.conjuncts(ty));
        match indexer {
            Some(indexer) if self.constrain(key, indexer.key) => {
                if indexer.is_read_only {
                    Err(Miss::Access)
                } else {
                    Ok(Some(self.optional(indexer.value)))
                }
            }
            _ if self.is_dynamic(ty) || self.metamethod(ty, symbol!("__newindex")).is_some() => {
                Ok(None)
            }
            _ if parts.iter().any(|&part| {
                self.variable(part).is_some() || matches!(self.node(part), Type::Union(_))
            }) =>
            {
                Ok(None)
            }
            Some(indexer) if key.as_string().is_none() => Err(Miss::Key(indexer.key)),
            None if key.as_string().is_none()
                && self.kinds(ty).is_within(Kinds::TABLE | Kinds::EXTERN) =>
            {
                Ok(None)
            }
            _ => Err(Miss::Lacks(object)),
        }
    }

    /// Every property that a value of the type has, inherited ones too.
    pub(crate) fn all_props(&mut self, ty: Ty, inherits: bool) -> Props {
        let (mut props, mut waiting, mut seen) = (Props::default(), vec![ty], Tys::new());
        while let Some(ty) = waiting.pop().filter(|_| seen.len() < 200) {
            let ty = self.resolve(ty);
            let mut add = |table: &Table| {
                table
                    .props
                    .iter()
                    .for_each(|&prop| props.set(props.get(prop.name).unwrap_or(prop)))
            };
            match self.get(ty) {
                _ if seen.contains(&ty) => {}
                Type::Table(table) => add(&table),
                Type::Extern(_) => self
                    .ancestors(ty)
                    .for_each(|(_, class)| add(&class.members)),
                Type::Meta(table, _) => waiting.extend(
                    self.metamethod(ty, symbol!("__index"))
                        .filter(|_| inherits)
                        .into_iter()
                        .chain([table]),
                ),
                Type::Receiver { instance, .. } => waiting.push(instance),
                Type::Intersection(parts) => waiting.extend(parts.iter().rev()),
                _ if self.kinds(ty) == Kinds::STRING => waiting.extend(self.string_library),
                _ => {}
            }
            seen.push(ty);
        }
        props
    }
}
