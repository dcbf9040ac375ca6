//! Where types are stored.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

use rustc_hash::FxHashMap;

use super::*;
use crate::solve::Solver;

static CONSTANTS: LazyLock<Vec<Type>> = LazyLock::new(constants);

/// The types of one module or definition file.
#[derive(Debug, Default)]
pub(crate) struct Arena {
    pub(crate) number: u32,
    /// The absolute path of its file.
    pub(crate) path: String,
    nodes: Vec<Node>,
    texts: FxHashMap<Symbol, Box<[u8]>>,
    /// Whether an annotation in it applies a type function.
    has_type_functions: bool,
}

#[derive(Debug)]
struct Node {
    ty: Type,
    /// Whether it holds no generic and nothing that can change.
    is_closed: bool,
}

/// An arena that is being filled, and the frozen ones that its types refer to.
#[derive(Default)]
pub(crate) struct Types {
    own: Arena,
    pub(crate) others: FxHashMap<u32, Arc<Arena>>,
    interned: FxHashMap<Type, Ty>,
    pub(crate) solver: Solver,
    /// The table of the methods of strings.
    pub(crate) string_library: Option<Ty>,
    pub(crate) vector: Option<Ty>,
}

impl Types {
    /// Whatever it will refer to must be frozen already, so that this arena's number is the greater.
    pub(crate) fn new(path: String) -> Self {
        static LAST: AtomicU32 = AtomicU32::new(0);
        Self {
            own: Arena {
                number: LAST.fetch_add(1, Ordering::Relaxed) + 1,
                path,
                ..Arena::default()
            },
            ..Self::default()
        }
    }

    pub(crate) fn import<'a>(&mut self, arenas: impl IntoIterator<Item = &'a Arc<Arena>>) {
        arenas.into_iter().for_each(|arena| {
            _ = self
                .others
                .entry(arena.number)
                .or_insert_with(|| arena.clone())
        });
    }

    /// Gives this arena, and then the others.
    pub(crate) fn freeze(mut self) -> Vec<Arc<Arena>> {
        self.own.nodes.shrink_to_fit();
        [Arc::new(self.own)]
            .into_iter()
            .chain(self.others.into_values())
            .collect()
    }

    pub(crate) fn place(&self, span: Span) -> Place {
        Place {
            arena: self.own.number,
            span,
        }
    }

    pub(crate) fn note_type_function(&mut self) {
        self.own.has_type_functions = true;
    }

    pub(crate) fn has_type_functions(&self, ty: Ty) -> bool {
        ty.arena()
            .and_then(|number| self.arena(number))
            .is_some_and(|arena| arena.has_type_functions)
    }

    pub(crate) fn arena(&self, number: u32) -> Option<&Arena> {
        if number == self.own.number {
            Some(&self.own)
        } else {
            self.others.get(&number).map(|arena| &**arena)
        }
    }

    pub(crate) fn is_own(&self, ty: Ty) -> bool {
        ty.arena() == Some(self.own.number)
    }

    #[inline]
    fn entry(&self, ty: Ty) -> Option<&Node> {
        match ty.arena()? {
            number if number == self.own.number => self.own.nodes.get(ty.index()),
            0 => None,
            number => self.others.get(&number)?.nodes.get(ty.index()),
        }
    }

    #[inline]
    pub(crate) fn node(&self, ty: Ty) -> &Type {
        match ty.arena() {
            None => &Type::String,
            Some(0) => &CONSTANTS[ty.index()],
            Some(_) => self.entry(ty).map_or(&Type::Any, |node| &node.ty),
        }
    }

    #[inline]
    pub(crate) fn get(&self, ty: Ty) -> Type {
        self.node(ty).clone()
    }

    pub(crate) fn is_closed(&self, ty: Ty) -> bool {
        self.entry(ty).is_none_or(|node| node.is_closed)
    }

    /// The id that the next type gets.
    pub(crate) fn next_id(&self) -> Ty {
        Ty(u64::from(self.own.number) << 32 | self.own.nodes.len() as u64)
    }

    /// Adds a type that is distinct from all others.
    pub(crate) fn add(&mut self, ty: Type) -> Ty {
        let mut is_closed = match &ty {
            Type::Generic { .. } | Type::Variable(_) | Type::Pending => false,
            Type::Table(table) => !table.is_unsealed(),
            Type::Function(function) => function.body.is_none(),
            Type::Alias(definition, _) => !self
                .definition(*definition)
                .is_some_and(|definition| definition.is_nested),
            _ => true,
        };
        ty.each_part(|part| is_closed = is_closed && self.is_closed(part));
        let id = self.next_id();
        self.own.nodes.push(Node { ty, is_closed });
        id
    }

    pub(crate) fn intern(&mut self, ty: Type) -> Ty {
        self.interned.get(&ty).copied().unwrap_or_else(|| {
            let id = self.add(ty.clone());
            *self.interned.entry(ty).or_insert(id)
        })
    }

    /// The place of one of this arena's own types.
    pub(crate) fn node_mut(&mut self, ty: Ty) -> Option<&mut Type> {
        self.is_own(ty).then(|| &mut self.own.nodes[ty.index()].ty)
    }

    pub(crate) fn replace(&mut self, ty: Ty, new: Type) {
        self.node_mut(ty)
            .into_iter()
            .for_each(|node| *node = new.clone());
    }

    pub(crate) fn table_mut(&mut self, ty: Ty) -> Option<&mut Table> {
        match self.node_mut(ty)? {
            Type::Table(table) => Some(Arc::make_mut(table)),
            _ => None,
        }
    }

    pub(crate) fn function_mut(&mut self, ty: Ty) -> Option<&mut Function> {
        match self.node_mut(ty)? {
            Type::Function(function) => Some(Arc::make_mut(function)),
            _ => None,
        }
    }

    pub(crate) fn table(&self, ty: Ty) -> Option<&Arc<Table>> {
        if let Type::Table(table) = self.node(ty) {
            Some(table)
        } else {
            None
        }
    }

    pub(crate) fn function(&self, ty: Ty) -> Option<&Arc<Function>> {
        if let Type::Function(function) = self.node(ty) {
            Some(function)
        } else {
            None
        }
    }

    pub(crate) fn definition(&self, ty: Ty) -> Option<&Arc<Definition>> {
        if let Type::Definition(definition) = self.node(ty) {
            Some(definition)
        } else {
            None
        }
    }

    /// Where a named type is declared.
    pub(crate) fn declared_at(&self, ty: Ty) -> Option<Place> {
        match self.node(ty) {
            Type::Definition(definition) => Some(definition.place),
            Type::Extern(class) => Some(class.place),
            Type::UserFunction(function) => Some(function.place),
            _ => None,
        }
    }

    pub(crate) fn add_table(&mut self, table: Table) -> Ty {
        self.add(Type::Table(Arc::new(table)))
    }

    pub(crate) fn add_function(&mut self, function: Function) -> Ty {
        self.add(Type::Function(Arc::new(function)))
    }

    /// Goes past solved variables.
    #[inline]
    pub(crate) fn follow(&self, mut ty: Ty) -> Ty {
        while let Type::Bound(target) = self.node(ty) {
            ty = *target;
        }
        ty
    }

    pub(crate) fn symbol(&mut self, text: &[u8]) -> Symbol {
        let symbol = Symbol::of_bytes(text);
        self.own.texts.entry(symbol).or_insert_with(|| text.into());
        symbol
    }

    pub(crate) fn bytes(&self, symbol: Symbol) -> &[u8] {
        let mut arenas = [&self.own]
            .into_iter()
            .chain(self.others.values().map(|arena| &**arena));
        arenas
            .find_map(|arena| arena.texts.get(&symbol))
            .map_or(b"?", |text| text)
    }

    pub(crate) fn text(&self, symbol: Symbol) -> String {
        String::from_utf8_lossy(self.bytes(symbol)).into_owned()
    }
}
