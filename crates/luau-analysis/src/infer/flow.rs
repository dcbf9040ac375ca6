//! The types of variables and property paths at one point of a function, and how branches meet.

use luau_ast::{ExprId, ExprKind, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::types::*;

/// A closure keeps at most this many narrowed types.
const MOST_CAPTURED: usize = 256;

/// A variable, which is an index into the slots, or a path of properties that starts at one.
pub(super) type Key = usize;
/// New types. `None` is the type that the key has without narrowing.
pub(super) type Changes = Vec<(Key, Option<Ty>)>;

#[derive(Clone, Default)]
pub(super) struct Slot {
    /// Its annotation, or else all that it has been given so far.
    pub(super) ty: Option<Ty>,
    pub(super) is_annotated: bool,
    pub(super) is_written_by_closure: bool,
    /// Whether it is declared with neither a value nor an annotation. Closures take it to have been set.
    pub(super) starts_unset: bool,
    /// Whether it is given to `type` or `typeof`.
    pub(super) is_tested: bool,
    /// Whether it is given to `setmetatable` as the table.
    pub(super) gets_metatable: bool,
    /// No assignment runs after this offset has been passed.
    pub(super) last_write: u32,
    /// Where the module defines it, if it is a global.
    pub(super) defined_at: Option<Span>,
}

#[derive(Default)]
pub(super) struct Paths {
    keys: FxHashMap<(Key, Symbol), Key>,
    children: FxHashMap<Key, Vec<Key>>,
    /// The variable at which each starts.
    roots: Vec<Key>,
}

#[derive(Default)]
pub(super) struct Flow {
    types: FxHashMap<Key, Ty>,
    /// What each change has replaced.
    trail: Changes,
    pub(super) is_unreachable: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    length: usize,
    was_unreachable: bool,
}

impl Flow {
    pub(super) fn get(&self, key: Key) -> Option<Ty> {
        self.types.get(&key).copied()
    }

    pub(super) fn set(&mut self, key: Key, ty: Option<Ty>) {
        let old = self.replace(key, ty);
        if old != ty {
            self.trail.push((key, old));
        }
    }

    fn replace(&mut self, key: Key, ty: Option<Ty>) -> Option<Ty> {
        match ty {
            Some(ty) => self.types.insert(key, ty),
            None => self.types.remove(&key),
        }
    }

    pub(super) fn apply(&mut self, changes: &[(Key, Option<Ty>)]) {
        changes.iter().for_each(|&(key, ty)| self.set(key, ty));
    }

    pub(super) fn mark(&self) -> Mark {
        Mark {
            length: self.trail.len(),
            was_unreachable: self.is_unreachable,
        }
    }

    /// What has changed since a mark, unless control cannot get here from there.
    pub(super) fn since(&self, mark: Mark) -> Option<Changes> {
        let mut seen = FxHashSet::default();
        let changed = self.trail[mark.length..]
            .iter()
            .filter(|&&(key, old)| seen.insert(key) && old != self.get(key));
        (!self.is_unreachable).then(|| changed.map(|&(key, _)| (key, self.get(key))).collect())
    }

    pub(super) fn rewind(&mut self, mark: Mark) {
        while let Some((key, old)) = (self.trail.len() > mark.length)
            .then(|| self.trail.pop())
            .flatten()
        {
            self.replace(key, old);
        }
        self.is_unreachable = mark.was_unreachable;
    }
}

impl Checker<'_> {
    pub(super) fn global_key(&self, name: Name) -> Key {
        self.ast.local_count() + name.index()
    }

    /// The object and the name of `a.b` or `a["b"]`.
    pub(super) fn member(&self, expr: ExprId) -> Option<(ExprId, Symbol)> {
        match self.ast[expr].kind {
            ExprKind::Field { object, name, .. } | ExprKind::Method { object, name, .. } => {
                Some((object, self.symbol(name.name)))
            }
            ExprKind::Index { object, key, .. }
                if let ExprKind::String { value, .. } = self.ast[key].kind =>
            {
                Some((object, Symbol::of_bytes(&self.ast[value])))
            }
            _ => None,
        }
    }

    /// The same, or for `a[1]`, `a[b]` and `a[b.c]` a name that no string has. The local `b` must never change.
    fn path_step(&self, expr: ExprId) -> Option<(ExprId, Symbol)> {
        self.member(expr).or_else(|| {
            let ExprKind::Index { object, key, .. } = self.ast[expr].kind else {
                return None;
            };
            let (kind, bits) = match self.ast[key].kind {
                ExprKind::Number { value, .. } => (0, value.to_bits()),
                ExprKind::Local(local) if self.slots[local.index()].last_write == 0 => {
                    (1, local.index() as u64)
                }
                ExprKind::Field { object, name, .. }
                    if let ExprKind::Local(local) = self.ast[object].kind
                        && self.slots[local.index()].last_write == 0 =>
                {
                    (
                        1,
                        local.index() as u64 | (name.name.index() as u64 + 1) << 32,
                    )
                }
                _ => return None,
            };
            Some((object, Symbol::of_index(kind, bits)))
        })
    }

    /// The key of an expression, if one has been made.
    pub(super) fn key(&self, expr: ExprId) -> Option<Key> {
        match self.ast[expr].kind {
            ExprKind::Local(local) => Some(local.index()),
            ExprKind::Global(name) => Some(self.global_key(name)),
            ExprKind::Group(inner) => self.key(inner),
            _ => self.path_step(expr).and_then(|(object, name)| {
                self.paths.keys.get(&(self.key(object)?, name)).copied()
            }),
        }
    }

    pub(super) fn make_key(&mut self, expr: ExprId) -> Option<Key> {
        let Some((object, name)) = self.path_step(expr) else {
            return if let ExprKind::Group(inner) = self.ast[expr].kind {
                self.make_key(inner)
            } else {
                self.key(expr)
            };
        };
        let parent = self.make_key(object)?;
        let (root, new) = (self.root(parent), self.slots.len() + self.paths.roots.len());
        let key = *self.paths.keys.entry((parent, name)).or_insert(new);
        if key == new {
            self.paths.roots.push(root);
            self.paths.children.entry(parent).or_default().push(key);
        }
        Some(key)
    }

    pub(super) fn root(&self, key: Key) -> Key {
        key.checked_sub(self.slots.len())
            .map_or(key, |path| self.paths.roots[path])
    }

    /// Gives a key a new value, of whose members nothing is known.
    pub(super) fn overwrite(&mut self, key: Key, ty: Option<Ty>) {
        let mut waiting = self.paths.children.get(&key).cloned().unwrap_or_default();
        while let Some(child) = waiting.pop() {
            self.flow.set(child, None);
            waiting.extend(self.paths.children.get(&child).into_iter().flatten());
        }
        self.flow.set(key, ty);
    }

    /// The type that a key has here. A path has one only while it is narrowed.
    pub(super) fn current(&self, key: Key) -> Option<Ty> {
        self.flow.get(key).or_else(|| self.unnarrowed(key))
    }

    pub(super) fn unnarrowed(&self, key: Key) -> Option<Ty> {
        let slot = self.slots.get(key)?;
        // Whatever gives it a value has not been inferred yet.
        let is_awaited =
            !slot.is_annotated && slot.last_write > 0 && slot.ty.is_none_or(|ty| ty == Ty::NIL);
        if is_awaited { Some(Ty::ANY) } else { slot.ty }
    }

    /// What a closure that is made at this offset can rely on whenever it runs.
    pub(super) fn captured(&self, offset: u32) -> Flow {
        let lasting = self
            .flow
            .types
            .iter()
            .take(MOST_CAPTURED)
            .filter(|&(&key, _)| self.slots[self.root(key)].last_write <= offset);
        let is_perhaps_unset = |key: Key, ty: Ty| {
            self.slots.get(key).is_some_and(|slot| slot.starts_unset)
                && (ty == Ty::NIL
                    || matches!(self.types.node(ty), Type::Union(parts) if parts.has(Ty::NIL)))
        };
        Flow {
            types: lasting
                .map(|(&key, &ty)| (key, ty))
                .filter(|&(key, ty)| !is_perhaps_unset(key, ty))
                .collect(),
            ..Flow::default()
        }
    }

    /// The changes that hold after any one of several, each of which starts from here.
    pub(super) fn either(&mut self, mut branches: Vec<Changes>) -> Changes {
        if branches.len() <= 1 {
            return branches.pop().unwrap_or_default();
        }
        let (mut columns, mut indices) =
            (Vec::<(Key, Vec<Option<Ty>>)>::new(), FxHashMap::default());
        for &(key, ty) in branches.iter().flatten() {
            let index = *indices.entry(key).or_insert(columns.len());
            columns.extend((index == columns.len()).then(|| (key, Vec::new())));
            columns[index].1.push(ty);
        }
        let merged = columns.into_iter().map(|(key, mut column)| {
            column.extend((column.len() < branches.len()).then(|| self.flow.get(key)));
            let parts = column
                .iter()
                .map(|ty| ty.or_else(|| self.unnarrowed(key)))
                .collect::<Option<Tys>>();
            (
                key,
                parts
                    .filter(|_| column.iter().any(Option::is_some))
                    .map(|parts| self.rejoin(key, &parts)),
            )
        });
        merged.collect()
    }

    /// Where the parts add up to the type from before the branches, that type keeps its name.
    fn rejoin(&mut self, key: Key, parts: &[Ty]) -> Ty {
        if let Some(before) = self.current(key).filter(|&before| {
            parts.len() == 2
                && parts.contains(&before)
                && parts.contains(&Ty::ANY)
                && self.slots.get(key).is_some_and(|slot| slot.last_write == 0)
        }) {
            return before;
        }
        let joined = self.types.join(parts);
        let choices = FxHashSet::from_iter(self.types.choices(joined));
        for whole in [self.flow.get(key), self.unnarrowed(key)]
            .into_iter()
            .flatten()
            .filter(|&whole| whole != joined)
        {
            let all = self.types.choices(whole);
            let is_piece = |this: &Self, choice: Ty| {
                all.contains(&choice)
                    || matches!(this.types.node(choice), Type::Intersection(parts) if parts.has(whole))
            };
            let is_split = all.len() == 1
                && choices.len() > 1
                && choices.iter().all(|&choice| is_piece(self, choice))
                && self.types.kinds(joined) == self.types.kinds(whole);
            if is_split
                || (all.len() == choices.len() && all.iter().all(|choice| choices.contains(choice)))
            {
                return whole;
            }
        }
        joined
    }

    /// Goes on after branches that started from here.
    pub(super) fn merge(&mut self, branches: Vec<Changes>) {
        self.flow.is_unreachable |= branches.is_empty();
        let changes = self.either(branches);
        self.flow.apply(&changes);
    }
}
