//! The sorts of value that a type admits, which answer most questions without looking further.

use std::ops::{BitAnd, BitOr, Not};

use super::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Kinds(u16);

impl Kinds {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const NIL: Self = Self(1);
    pub(crate) const FALSE: Self = Self(1 << 1);
    pub(crate) const TRUE: Self = Self(1 << 2);
    pub(crate) const NUMBER: Self = Self(1 << 3);
    pub(crate) const INTEGER: Self = Self(1 << 4);
    pub(crate) const STRING: Self = Self(1 << 5);
    pub(crate) const THREAD: Self = Self(1 << 6);
    pub(crate) const BUFFER: Self = Self(1 << 7);
    pub(crate) const FUNCTION: Self = Self(1 << 8);
    pub(crate) const TABLE: Self = Self(1 << 9);
    pub(crate) const EXTERN: Self = Self(1 << 10);
    pub(crate) const VECTOR: Self = Self(1 << 11);
    pub(crate) const ALL: Self = Self((1 << 12) - 1);
    pub(crate) const BOOLEAN: Self = Self(Self::FALSE.0 | Self::TRUE.0);

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn is_within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Kinds {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0 & Self::ALL.0)
    }
}

impl Types {
    /// The kinds of which the type has some value.
    pub(crate) fn kinds(&mut self, ty: Ty) -> Kinds {
        let ty = self.resolve(ty);
        match self.node(ty) {
            Type::Primitive(kinds) => *kinds,
            Type::String => Kinds::STRING,
            Type::Table(_) | Type::Meta(..) => Kinds::TABLE,
            Type::Function(_) => Kinds::FUNCTION,
            Type::Extern(_) if Some(ty) == self.vector => Kinds::VECTOR,
            Type::Extern(_) => Kinds::EXTERN,
            Type::Union(parts) => {
                let (parts, strings) = (
                    parts.clone(),
                    if parts.non_strings().len() < parts.len() {
                        Kinds::STRING
                    } else {
                        Kinds::NONE
                    },
                );
                self.nested(Kinds::ALL, |this| {
                    parts
                        .non_strings()
                        .iter()
                        .fold(strings, |all, &part| all | this.kinds(part))
                })
            }
            Type::Intersection(parts) => {
                let parts = parts.clone();
                self.nested(Kinds::ALL, |this| {
                    // A table type also describes whatever else has those members.
                    let (shapes, others): (Vec<_>, Vec<_>) = parts
                        .iter()
                        .map(|&part| this.kinds(part))
                        .partition(|&kinds| kinds == Kinds::TABLE);
                    let others = others
                        .into_iter()
                        .fold(Kinds::ALL, |all, kinds| all & kinds);
                    match shapes.is_empty() {
                        true => others,
                        false if others.meets(Kinds::TABLE) => Kinds::TABLE,
                        false => {
                            others
                                & (Kinds::EXTERN | Kinds::VECTOR | Kinds::STRING | Kinds::FUNCTION)
                        }
                    }
                })
            }
            &Type::Negation(inner) => !self.covered(inner),
            _ => Kinds::ALL,
        }
    }

    /// The kinds of which the type has every value.
    pub(crate) fn covered(&mut self, ty: Ty) -> Kinds {
        let ty = self.resolve(ty);
        self.nested(Kinds::NONE, |this| match this.get(ty) {
            Type::Primitive(kinds) => kinds,
            Type::Extern(_) if Some(ty) == this.vector => Kinds::VECTOR,
            Type::Union(parts) => parts
                .non_strings()
                .iter()
                .fold(Kinds::NONE, |all, &part| all | this.covered(part)),
            Type::Intersection(parts) => parts
                .iter()
                .fold(Kinds::ALL, |all, &part| all & this.covered(part)),
            Type::Negation(inner) => !this.kinds(inner),
            _ => Kinds::NONE,
        })
    }

    /// Whether every use of it is allowed: `any`, the type of an error, and what is not known yet.
    pub(crate) fn is_dynamic(&mut self, ty: Ty) -> bool {
        let ty = self.resolve(ty);
        matches!(
            self.node(ty),
            Type::Any | Type::Pending | Type::Apply(..) | Type::Receiver { .. }
        )
    }

    /// Whether no value has both types. It says no when in doubt.
    pub(crate) fn are_disjoint(&mut self, a: Ty, b: Ty) -> bool {
        let (a, b) = (self.resolve(a).regular(), self.resolve(b).regular());
        self.nested(false, |this| match (this.get(a), this.get(b)) {
            (Type::String, Type::String) => a != b,
            (Type::String, Type::Union(parts)) => {
                !parts.has(a)
                    && parts
                        .non_strings()
                        .iter()
                        .all(|&part| this.are_disjoint(a, part))
            }
            (Type::Union(parts), _) => parts.iter().all(|&part| this.are_disjoint(part, b)),
            (Type::Intersection(parts), _) => parts.iter().any(|&part| this.are_disjoint(part, b)),
            (_, Type::Union(_) | Type::Intersection(_)) => this.are_disjoint(b, a),
            (Type::String, Type::Negation(inner)) => this.holds(a, inner),
            (Type::Negation(_), Type::String) => this.are_disjoint(b, a),
            (Type::Extern(_), Type::Extern(_)) => !this.inherits(a, b) && !this.inherits(b, a),
            (Type::Table(_), Type::Extern(_)) | (Type::Extern(_), Type::Table(_)) => false,
            _ => !this.kinds(a).meets(this.kinds(b)),
        })
    }

    /// Whether a cast between them can be right. Tables cannot overlap if a property of both cannot.
    pub(crate) fn may_overlap(&mut self, a: Ty, b: Ty) -> bool {
        let Some((first, second)) = self.own_table(a).zip(self.own_table(b)) else {
            return !self.are_disjoint(a, b);
        };
        first.1.props.iter().all(|prop| {
            let both = prop
                .read
                .zip(second.1.props.get(prop.name).and_then(|other| other.read));
            both.is_none_or(|(a, b)| {
                self.kinds(a).is_within(Kinds::NIL)
                    || self.kinds(b) == Kinds::NONE
                    || self.kinds(a).meets(self.kinds(b))
                    || self.kinds(a).meets(Kinds::TABLE | Kinds::BOOLEAN)
            })
        })
    }

    /// Whether an extern type is another, or extends it.
    pub(crate) fn inherits(&self, ty: Ty, ancestor: Ty) -> bool {
        self.ancestors(ty).any(|(ty, _)| ty == ancestor)
    }

    /// An extern type, and then each that it extends.
    pub(crate) fn ancestors(&self, ty: Ty) -> impl Iterator<Item = (Ty, &Extern)> {
        let of = |ty: Ty| {
            if let Type::Extern(class) = self.node(ty) {
                Some((ty, &**class))
            } else {
                None
            }
        };
        std::iter::successors(of(ty), move |(_, class)| of(class.parent?))
    }
}
