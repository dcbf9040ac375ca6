//! A hash of what a module exports, which leaves out ids and positions.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::types::*;

struct Walk<'a> {
    types: &'a Types,
    hasher: DefaultHasher,
    /// The module's own types, in the order in which they are met.
    found: Vec<Ty>,
    numbers: FxHashMap<Ty, usize>,
    places: Vec<Place>,
}

/// Also gives the places in the interface. Those of two with the same hash correspond one by one.
pub(super) fn of(types: &Types, value: Ty, exported: &[(Symbol, Ty)]) -> (u64, Vec<Place>) {
    let mut walk = Walk {
        types,
        hasher: DefaultHasher::new(),
        found: Vec::new(),
        numbers: FxHashMap::default(),
        places: Vec::new(),
    };
    walk.reference(Some(value));
    for &(name, ty) in exported {
        walk.data(name);
        walk.reference(Some(ty));
    }
    let mut index = 0;
    while let Some(&ty) = walk.found.get(index) {
        walk.node(ty);
        index += 1;
    }
    (walk.hasher.finish(), walk.places)
}

impl Walk<'_> {
    fn data(&mut self, data: impl Hash) {
        data.hash(&mut self.hasher);
    }

    fn reference(&mut self, ty: Option<Ty>) {
        let ty = ty.map(|ty| self.types.follow(ty));
        let Some(own) = ty.filter(|&ty| self.types.is_own(ty)) else {
            return self.data((0, ty));
        };
        let number = *self.numbers.entry(own).or_insert(self.found.len());
        self.found
            .extend((number == self.found.len()).then_some(own));
        self.data((1, number));
    }

    fn table(&mut self, table: &Table) {
        self.data((
            table.props.len(),
            table.state,
            table.name,
            table.indexer.map(|indexer| indexer.is_read_only),
        ));
        for prop in table.props.iter() {
            self.data(prop.name);
            self.places.push(prop.place);
            [prop.read, prop.write]
                .into_iter()
                .for_each(|ty| self.reference(ty));
        }
        [
            table.indexer.map(|it| it.key),
            table.indexer.map(|it| it.value),
            table.literal,
        ]
        .into_iter()
        .for_each(|ty| self.reference(ty));
    }

    fn node(&mut self, ty: Ty) {
        let node = self.types.node(ty);
        self.data(std::mem::discriminant(node));
        match node {
            Type::Table(table) => return self.table(table),
            Type::Function(function) => {
                self.data((
                    function.generics.len(),
                    &function.names,
                    function.magic,
                    function.is_checked,
                    &function.deprecation,
                ));
                self.places.push(function.place);
                function
                    .generics
                    .iter()
                    .for_each(|&generic| self.reference(Some(generic)));
            }
            Type::Generic { name, is_pack } => self.data((name, is_pack)),
            Type::Alias(target, _) | Type::Apply(TypeFunction::User(target), _) => {
                self.reference(Some(*target))
            }
            Type::Apply(function, _) => self.data(function),
            Type::Definition(definition) => {
                self.data((definition.name, definition.params.len()));
                self.places.push(definition.place);
                definition
                    .params
                    .iter()
                    .flat_map(|&(param, default)| [Some(param), default])
                    .chain([Some(definition.body)])
                    .for_each(|ty| self.reference(ty));
            }
            Type::UserFunction(function) => {
                self.data((function.name, &function.source));
                self.places.push(function.place);
                function
                    .scope
                    .iter()
                    .for_each(|&(_, ty)| self.reference(Some(ty)));
            }
            Type::Pack(_, tail) => self.data(tail.is_some()),
            _ => {}
        }
        node.each_part(|part| self.reference(Some(part)));
        self.data(2);
    }
}
