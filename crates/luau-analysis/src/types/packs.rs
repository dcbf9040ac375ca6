//! Packs: lists of types that may end in an open tail.

use super::*;

/// A pack, taken apart.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values {
    pub(crate) head: Tys,
    /// A variadic, a generic or a variable.
    pub(crate) tail: Option<Ty>,
}

impl Types {
    pub(crate) fn pack(&mut self, head: &[Ty], tail: Option<Ty>) -> Ty {
        match (head, tail) {
            ([], _) => tail.unwrap_or(Ty::NO_VALUES),
            _ => self.intern(Type::Pack(head.into(), tail)),
        }
    }

    pub(crate) fn variadic(&mut self, item: Ty) -> Ty {
        if item == Ty::ANY {
            Ty::ANY_VALUES
        } else {
            self.intern(Type::Variadic(item))
        }
    }

    pub(crate) fn values(&self, pack: Ty) -> Values {
        let mut values = Values {
            head: Tys::new(),
            tail: Some(pack),
        };
        while let Some(tail) = values.tail.map(|tail| self.follow(tail)) {
            let Type::Pack(head, rest) = self.node(tail) else {
                values.tail = Some(if matches!(self.node(tail), Type::Any) {
                    Ty::ANY_VALUES
                } else {
                    tail
                });
                break;
            };
            values.head.extend_from_slice(head);
            values.tail = *rest;
        }
        values
    }

    /// The type of each value of a variadic tail.
    pub(crate) fn repeated(&self, tail: Option<Ty>) -> Option<Ty> {
        if let Type::Variadic(item) = self.node(tail?) {
            Some(*item)
        } else {
            None
        }
    }

    /// The type at a position, unless the pack may end before it.
    pub(crate) fn nth(&self, values: &Values, index: usize) -> Option<Ty> {
        values
            .head
            .get(index)
            .copied()
            .or(self.repeated(values.tail))
    }

    /// Takes types from the tail until there are `count`, if it has them. A variable grows to give them.
    pub(crate) fn spread(&mut self, values: &mut Values, count: usize) {
        while let Some(tail) = values.tail.filter(|_| values.head.len() < count) {
            let tail = self.follow(tail);
            match *self.node(tail) {
                Type::Variadic(item) => values.head.push(item),
                Type::Variable(_) => {
                    let (item, rest) = (
                        self.variable_beside(tail, false),
                        self.variable_beside(tail, true),
                    );
                    let pack = self.pack(&[item], Some(rest));
                    self.bind(tail, pack);
                }
                Type::Pack(..) => {
                    let rest = self.values(tail);
                    values.head.extend(rest.head);
                    values.tail = rest.tail;
                }
                _ => values.head.push(Ty::ANY),
            }
        }
    }

    /// The value that a pack is cut down to.
    pub(crate) fn first(&mut self, pack: Ty) -> Ty {
        if let Type::Pack(head, _) = self.node(pack)
            && let Some(&first) = head.first()
        {
            return first;
        }
        let mut values = self.values(pack);
        self.spread(&mut values, 1);
        values.head.first().copied().unwrap_or(Ty::NIL)
    }

    pub(crate) fn is_pack(&self, ty: Ty) -> bool {
        match self.node(self.follow(ty)) {
            Type::Pack(..) | Type::Variadic(_) => true,
            Type::Generic { is_pack, .. } => *is_pack,
            Type::Variable(_) => self
                .variable(self.follow(ty))
                .is_some_and(|variable| variable.is_pack),
            _ => false,
        }
    }

    /// A pack that has each of these, with `nil` where one is shorter.
    pub(crate) fn join_packs(&mut self, packs: &[Ty]) -> Ty {
        if packs.iter().all(|&pack| pack == packs[0]) {
            return packs.first().copied().unwrap_or(Ty::NO_VALUES);
        }
        let mut all = Vec::from_iter(packs.iter().map(|&pack| self.values(pack)));
        let count = all
            .iter()
            .map(|values| values.head.len())
            .max()
            .unwrap_or(0);
        all.iter_mut().for_each(|values| self.spread(values, count));
        let column = |index: usize| {
            Vec::from_iter(
                all.iter()
                    .map(|values| values.head.get(index).copied().unwrap_or(Ty::NIL)),
            )
        };
        let head = Tys::from_iter((0..count).map(|index| self.join(&column(index))));
        let tails = Vec::from_iter(all.iter().filter_map(|values| values.tail));
        let tail = tails.first().map(|&first| {
            if tails.iter().all(|&tail| tail == first) {
                first
            } else {
                Ty::ANY_VALUES
            }
        });
        self.pack(&head, tail)
    }
}
