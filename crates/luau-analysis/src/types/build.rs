//! Builds unions and intersections in their documented form, and expands aliases.

use rustc_hash::FxHashSet;

use super::*;

/// Past this many nested questions about types, each gets its most lenient answer.
const DEEPEST: u32 = 400;
/// The same for the steps of one outermost question.
const MOST_STEPS: u32 = 2_000_000;

impl Types {
    /// Runs one step of a recursion over types, which may be cyclic or grow for ever.
    #[inline]
    pub(crate) fn nested<T>(&mut self, otherwise: T, step: impl FnOnce(&mut Self) -> T) -> T {
        self.solver.steps = if self.solver.depth == 0 {
            0
        } else {
            self.solver.steps + 1
        };
        if self.solver.depth >= DEEPEST || self.solver.steps >= MOST_STEPS {
            self.solver.steps = MOST_STEPS.min(self.solver.steps + 1000);
            return otherwise;
        }
        self.solver.depth += 1;
        let result = step(self);
        self.solver.depth -= 1;
        result
    }

    /// Whether a comparison should stop, and leave room for the questions that it asks on the way.
    pub(crate) fn is_too_deep(&self) -> bool {
        self.solver.depth >= DEEPEST * 3 / 4
    }

    /// Whether the answers of the present question have been cut short.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.solver.steps >= MOST_STEPS
    }

    /// Goes past solved variables, aliases, and the type functions that can be reduced.
    #[inline]
    pub(crate) fn resolve(&mut self, ty: Ty) -> Ty {
        match self.node(ty) {
            Type::Bound(_) | Type::Alias(..) | Type::Apply(..) | Type::Intersection(_) => {
                self.resolve_slowly(ty)
            }
            _ => ty,
        }
    }

    fn resolve_slowly(&mut self, mut ty: Ty) -> Ty {
        for _ in 0..DEEPEST {
            ty = match self.node(ty) {
                Type::Bound(target) => *target,
                Type::Alias(..) => self.expand(ty),
                // A part has turned out to be `any` since the intersection was built.
                Type::Intersection(parts)
                    if parts.len() <= 4
                        && parts.iter().any(|&part| self.follow(part) == Ty::ANY) =>
                {
                    Ty::ANY
                }
                Type::Apply(..) => match self.reduce(ty) {
                    Some(result) => result.unwrap_or(Ty::ERROR),
                    None => return ty,
                },
                _ => return ty,
            };
        }
        Ty::ERROR
    }

    /// What an alias stands for.
    pub(crate) fn expand(&mut self, alias: Ty) -> Ty {
        let Type::Alias(definition, arguments) = self.node(alias) else {
            return alias;
        };
        let Some(definition) = self.definition(*definition) else {
            return Ty::ERROR;
        };
        if arguments.is_empty() {
            return definition.body;
        } else if let Some(&known) = self.solver.expansions.get(&alias) {
            return known;
        }
        let pairs = Vec::from_iter(
            definition
                .params
                .iter()
                .map(|param| param.0)
                .zip(arguments.iter().copied()),
        );
        let (body, doubts) = (definition.body, self.solver.doubts);
        let expansion = self.substitute(body, &pairs, pairs[0].0);
        if doubts == self.solver.doubts {
            self.solver.expansions.insert(alias, expansion);
        }
        expansion
    }

    pub(crate) fn optional(&mut self, ty: Ty) -> Ty {
        self.union(&[ty, Ty::NIL])
    }

    /// `never` is left out, `any` and `unknown` take in the rest, and so does a primitive its singletons.
    pub(crate) fn union(&mut self, parts: &[Ty]) -> Ty {
        if let [first, rest @ ..] = parts
            && rest.iter().all(|part| part == first)
        {
            return *first;
        }
        let mut flat = Tys::new();
        for &part in parts {
            match (self.follow(part), self.node(self.follow(part))) {
                (_, Type::Union(inner)) => flat.extend(inner.iter().map(|&part| self.follow(part))),
                (part, _) => flat.push(part),
            }
        }
        if let Some(&top) = [Ty::ERROR, Ty::ANY, Ty::UNKNOWN]
            .iter()
            .find(|top| flat.contains(top))
        {
            return top;
        }
        let has = |ty: Ty| flat.iter().any(|part| part.regular() == ty);
        let (has_string, has_boolean) = (
            has(Ty::STRING),
            has(Ty::BOOLEAN) || (has(Ty::TRUE) && has(Ty::FALSE)),
        );
        for part in &mut flat {
            match part.regular() {
                Ty::TRUE | Ty::FALSE if has_boolean => *part = Ty::BOOLEAN,
                _ if has_string && part.as_string().is_some() => *part = Ty::STRING,
                _ => {}
            }
        }
        self.combine(flat, Ty::NEVER, Type::Union)
    }

    /// `unknown` is left out, and `never` and `any` take in the rest.
    pub(crate) fn intersection(&mut self, parts: &[Ty]) -> Ty {
        let mut flat = Tys::new();
        for &part in parts {
            match (self.follow(part), self.node(self.follow(part))) {
                (_, Type::Intersection(inner)) => flat.extend_from_slice(inner),
                (part, _) => flat.push(part),
            }
        }
        let absorbing = [Ty::NEVER, Ty::ERROR, Ty::ANY]
            .into_iter()
            .find(|ty| flat.contains(ty));
        absorbing.unwrap_or_else(|| self.combine(flat, Ty::UNKNOWN, Type::Intersection))
    }

    fn combine(&mut self, all: Tys, neutral: Ty, make: fn(Members) -> Type) -> Ty {
        let (mut parts, mut seen, is_long) = (Tys::new(), FxHashSet::default(), all.len() > 16);
        for part in all.into_iter().filter(|&part| part != neutral) {
            if if is_long {
                seen.insert(part.regular())
            } else {
                parts.iter().all(|other| other.regular() != part.regular())
            } {
                parts.push(part);
            }
        }
        match parts[..] {
            [] => neutral,
            [only] => only,
            _ => self.intern(make(Members::new(&parts))),
        }
    }

    pub(crate) fn negation(&mut self, ty: Ty) -> Ty {
        match (ty.regular(), self.node(ty)) {
            (_, Type::Negation(inner)) => *inner,
            (Ty::NIL, _) => Ty::NOT_NIL,
            (Ty::FALSY, _) => Ty::TRUTHY,
            (Ty::UNKNOWN, _) => Ty::NEVER,
            (Ty::NEVER, _) => Ty::UNKNOWN,
            (ty, _) => self.intern(Type::Negation(ty)),
        }
    }

    /// The choices of a union, through aliases, or else the type itself. One that is no union keeps its name.
    pub(crate) fn choices(&mut self, ty: Ty) -> Tys {
        fn add(types: &mut Types, ty: Ty, found: &mut Tys, open: &mut Tys) {
            let resolved = types.resolve(ty);
            match types.node(resolved) {
                Type::Union(_) if open.contains(&resolved) || open.len() > DEEPEST as usize => {}
                Type::Union(parts) => {
                    open.push(resolved);
                    parts
                        .clone()
                        .iter()
                        .for_each(|&part| add(types, part, found, open));
                }
                _ if resolved == Ty::NEVER => {}
                Type::Primitive(_) | Type::String | Type::Any => found.push(resolved),
                _ => found.push(types.follow(ty)),
            }
        }
        let mut found = Tys::new();
        add(self, ty, &mut found, &mut Tys::new());
        // A part may have turned out to be `any` since the union was built.
        found
            .iter()
            .copied()
            .find(|&choice| choice == Ty::ANY || choice == Ty::ERROR)
            .map_or(found, |any| smallvec::smallvec![any])
    }

    /// The resolved parts of an intersection, or else the type itself.
    pub(crate) fn conjuncts(&mut self, ty: Ty) -> Tys {
        let ty = self.resolve(ty);
        match self.get(ty) {
            Type::Intersection(parts) => self.nested(Tys::new(), |this| {
                parts
                    .iter()
                    .flat_map(|&part| this.conjuncts(part))
                    .collect()
            }),
            _ => smallvec::smallvec![ty],
        }
    }
}
