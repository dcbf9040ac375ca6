//! Reduces type functions.

use luau_ast::BinaryOp;

use super::Miss;
use crate::types::*;

impl Types {
    /// The result of an application or its error, unless it has to wait for a generic or a variable.
    pub(crate) fn reduce(&mut self, ty: Ty) -> Option<Result<Ty, String>> {
        let Type::Apply(function, arguments) = self.get(ty) else {
            return Some(Ok(ty));
        };
        if let Some(known) = self.solver.reductions.get(&ty) {
            return Some(known.clone());
        }
        // An application inside its own arguments adds nothing to them.
        self.solver.reductions.insert(ty, Ok(Ty::NEVER));
        let before = (self.solver.volatility, self.solver.doubts);
        let result = self.nested(None, |this| {
            let waits = match function {
                TypeFunction::SetMetatable => false,
                TypeFunction::User(_) => arguments.iter().any(|&argument| this.is_open(argument)),
                _ => arguments.iter().any(|&argument| {
                    this.is_undecided(argument)
                        || matches!(this.node(this.follow(argument)), Type::Pending)
                }),
            };
            (!waits).then(|| this.apply(ty, function, &arguments))
        });
        match &result {
            Some(result)
                if before == (self.solver.volatility, self.solver.doubts)
                    || matches!(function, TypeFunction::User(_)) =>
            {
                self.solver.reductions.insert(ty, result.clone())
            }
            _ => self.solver.reductions.remove(&ty),
        };
        result
    }

    /// Whether a type holds a variable, a `typeof` that is not worked out, or a generic that it does not declare.
    pub(crate) fn is_open(&mut self, ty: Ty) -> bool {
        let (mut waiting, mut seen) = (vec![ty], rustc_hash::FxHashSet::default());
        while let Some(ty) = waiting.pop() {
            match self.node(ty) {
                _ if !seen.insert(ty) => {}
                Type::Generic { .. } | Type::Variable(_) | Type::Pending => return true,
                Type::Function(function) if function.body.is_some() => return true,
                node => {
                    if let Type::Function(function) = node {
                        seen.extend(&function.generics);
                    } else if let Type::Alias(definition, arguments) = node {
                        waiting.extend(
                            self.definition(*definition)
                                .filter(|_| arguments.is_empty())
                                .map(|definition| definition.body),
                        );
                    }
                    node.each_part(|part| waiting.push(part));
                }
            }
        }
        false
    }

    fn apply(&mut self, ty: Ty, function: TypeFunction, arguments: &[Ty]) -> Result<Ty, String> {
        let (first, second) = (
            arguments.first().copied().unwrap_or(Ty::NEVER),
            arguments.last().copied().unwrap_or(Ty::NEVER),
        );
        if let TypeFunction::User(user) = function {
            return if arguments
                .iter()
                .any(|&argument| self.resolve(argument) == Ty::ERROR)
            {
                Ok(Ty::ERROR)
            } else {
                crate::user_functions::evaluate(self, ty, user, arguments)
            };
        } else if let Some(&dynamic) = arguments.iter().find(|&&argument| {
            self.is_dynamic(argument) && (argument == first || self.resolve(argument) == Ty::ERROR)
        }) {
            return Ok(
                if matches!(function, TypeFunction::KeyOf | TypeFunction::RawKeyOf) {
                    Ty::ANY
                } else {
                    dynamic
                },
            );
        }
        let result = match function {
            TypeFunction::Binary(BinaryOp::Eq) => {
                self.are_comparable(first, second).then_some(Ty::BOOLEAN)
            }
            TypeFunction::Binary(op) if op.is_comparison() => {
                self.are_ordered(op, first, second).then_some(Ty::BOOLEAN)
            }
            TypeFunction::Binary(op) => self.binary(op, first, second),
            TypeFunction::Unary(op) => self.unary(op, first),
            TypeFunction::KeyOf | TypeFunction::RawKeyOf => {
                self.keys(first, function == TypeFunction::KeyOf)
            }
            TypeFunction::Index | TypeFunction::RawGet => {
                self.indexed(first, second, function == TypeFunction::Index)
            }
            TypeFunction::SetMetatable => self
                .with_metatable(first, second)
                .filter(|_| self.kinds(second).meets(Kinds::TABLE)),
            _ => Some(self.metatable_value(first)),
        };
        result.ok_or_else(|| {
            let (first, second) = (self.show(first), self.show(second));
            match function {
                TypeFunction::Binary(op) => format!(
                    "Operator '{}' cannot be applied to '{first}' and '{second}'",
                    op.symbol()
                ),
                TypeFunction::Unary(op) => {
                    format!("Operator '{}' cannot be applied to '{first}'", op.symbol())
                }
                TypeFunction::KeyOf | TypeFunction::RawKeyOf => format!("'{first}' has no keys"),
                TypeFunction::SetMetatable => {
                    format!("'{first}' cannot be given the metatable '{second}'")
                }
                _ => format!("'{first}' has no key '{second}'"),
            }
        })
    }

    /// The keys that every choice has.
    fn keys(&mut self, ty: Ty, inherits: bool) -> Option<Ty> {
        let mut common = None;
        for choice in self.choices(ty) {
            if !self
                .kinds(choice)
                .is_within(Kinds::TABLE | Kinds::EXTERN | Kinds::VECTOR)
            {
                return None;
            }
            let mut keys = Vec::from_iter(
                self.all_props(choice, inherits)
                    .iter()
                    .map(|prop| Ty::string(prop.name)),
            );
            keys.extend(
                self.indexer(choice)
                    .map(|indexer| indexer.key)
                    .filter(|&key| self.kinds(key).meets(Kinds::STRING)),
            );
            self.solver.volatility += u64::from(!self.is_closed(choice));
            let keys = self.union(&keys);
            common = Some(common.map_or(keys, |common| self.narrow(common, keys)));
        }
        Some(common.unwrap_or(Ty::NEVER))
    }

    fn indexed(&mut self, object: Ty, key: Ty, inherits: bool) -> Option<Ty> {
        let mut found = Vec::new();
        for object in self.choices(object) {
            let object = self
                .own_table(object)
                .filter(|_| !inherits)
                .map_or(object, |(table, _)| table);
            for key in self.choices(key) {
                let has_key = key.as_string().is_some()
                    || self
                        .indexer(object)
                        .is_some_and(|indexer| self.holds(key, indexer.key));
                match self.read(object, key) {
                    _ if !self
                        .kinds(object)
                        .is_within(Kinds::TABLE | Kinds::EXTERN | Kinds::VECTOR) =>
                    {
                        return None;
                    }
                    (ty, None) if has_key => found.push(ty),
                    (_, None | Some(Miss::Lacks(_) | Miss::Key(_))) if !inherits => {
                        found.push(Ty::NIL)
                    }
                    _ => return None,
                }
            }
        }
        Some(self.union(&found))
    }

    /// What `setmetatable` gives, unless it fails.
    pub(crate) fn with_metatable(&mut self, ty: Ty, metatable: Ty) -> Option<Ty> {
        let mut is_possible = true;
        let result = self.filter(ty, |this, choice| {
            let resolved = this.resolve(choice);
            is_possible &= this.kinds(choice).meets(Kinds::TABLE)
                && this
                    .metamethod(choice, symbol!("__metatable"))
                    .is_none_or(|lock| lock == Ty::ANY);
            let table = if let Type::Meta(table, _) = *this.node(resolved) {
                table
            } else {
                choice
            };
            match this.node(resolved) {
                Type::Any | Type::Receiver { .. } => choice,
                _ if metatable == Ty::NIL => table,
                _ => this.intern(Type::Meta(table, metatable)),
            }
        });
        is_possible.then_some(result)
    }

    /// What `getmetatable` gives.
    pub(crate) fn metatable_value(&mut self, ty: Ty) -> Ty {
        self.filter(ty, |this, choice| match this.metatable(choice) {
            Some(metatable) => this
                .metamethod(choice, symbol!("__metatable"))
                .unwrap_or(metatable),
            None if this.kinds(choice) == Kinds::STRING => {
                let index = Prop::new(
                    this.symbol(b"__index"),
                    this.string_library.unwrap_or(Ty::ANY),
                    Place::default(),
                );
                this.add_table(Table {
                    props: Props::from_iter([index]),
                    ..Table::default()
                })
            }
            None if this.kinds(choice).meets(Kinds::TABLE | Kinds::EXTERN) => Ty::ANY,
            None => Ty::NIL,
        })
    }
}
