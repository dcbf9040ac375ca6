//! Writes types as people would: aliases by name, and nothing of the solver.

use std::fmt::Write;

use super::*;

/// Past about this many bytes, the rest of a type is left out.
const LONGEST_IN_MESSAGES: usize = 160;

pub(crate) fn is_name(text: &[u8]) -> bool {
    text.first().is_some_and(|first| !first.is_ascii_digit())
        && text
            .iter()
            .all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

struct Printer<'a> {
    types: &'a mut Types,
    text: String,
    limit: usize,
    open: Vec<Ty>,
}

impl Types {
    pub(crate) fn show(&mut self, ty: Ty) -> String {
        self.show_within(ty, LONGEST_IN_MESSAGES)
    }

    pub(crate) fn show_within(&mut self, ty: Ty, limit: usize) -> String {
        let mut printer = Printer {
            types: self,
            text: String::new(),
            limit,
            open: Vec::new(),
        };
        printer.argument(ty);
        printer.text
    }
}

impl Printer<'_> {
    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        mut write: impl FnMut(&mut Self, T),
    ) {
        for (index, item) in items.into_iter().enumerate() {
            self.text += if index > 0 { separator } else { "" };
            if self.text.len() > self.limit {
                return self.text += "...";
            }
            write(self, item);
        }
    }

    fn name(&mut self, name: Symbol) {
        self.text += &self.types.text(name);
    }

    fn quoted(&mut self, value: Symbol) {
        _ = write!(self.text, "{:?}", self.types.text(value));
    }

    fn applied(&mut self, name: &str, arguments: &[Ty]) {
        self.text += name;
        if !arguments.is_empty() {
            self.text.push('<');
            self.list(arguments, ", ", |this, &argument| this.argument(argument));
            self.text.push('>');
        }
    }

    /// A type, or a pack in parentheses.
    fn argument(&mut self, ty: Ty) {
        if matches!(self.types.node(self.types.follow(ty)), Type::Pack(..)) {
            self.pack(ty, &[])
        } else {
            self.ty(ty)
        }
    }

    fn pack(&mut self, pack: Ty, names: &[Option<Symbol>]) {
        let values = self.types.values(pack);
        self.text.push('(');
        self.list(
            values.head.into_iter().chain(values.tail).enumerate(),
            ", ",
            |this, (index, ty)| {
                if let Some(&Some(name)) = names.get(index).filter(|_| !this.types.is_pack(ty)) {
                    this.name(name);
                    this.text += ": ";
                }
                this.ty(ty);
            },
        );
        self.text.push(')');
    }

    /// A part of a union or an intersection.
    fn operand(&mut self, ty: Ty) {
        let is_shown = |&&part: &&Ty| !matches!(self.types.node(part), Type::Negation(_));
        let is_loose = match self.types.node(self.types.follow(ty)) {
            Type::Function(_) | Type::Union(_) => true,
            Type::Intersection(parts) => parts.iter().filter(is_shown).count() > 1,
            _ => false,
        };
        self.text += if is_loose { "(" } else { "" };
        self.ty(ty);
        self.text += if is_loose { ")" } else { "" };
    }

    fn ty(&mut self, ty: Ty) {
        let ty = self.types.follow(ty);
        if self.open.contains(&ty) || self.text.len() > self.limit || self.open.len() > 50 {
            return self.text += "...";
        }
        self.open.push(ty);
        match self.types.get(ty) {
            Type::Primitive(_) => self.text += primitive_name(ty),
            Type::String => ty
                .as_string()
                .into_iter()
                .for_each(|value| self.quoted(value)),
            Type::Union(parts) => self.union(&parts),
            Type::Intersection(parts) => {
                let shown = Vec::from_iter(parts.iter().filter(|&&part| {
                    !matches!(self.types.node(part), Type::Negation(_))
                        && self.types.follow(part) != Ty::UNKNOWN
                }));
                match shown[..] {
                    [] => self.text += "unknown",
                    [&only] => self.ty(only),
                    _ => self.list(shown, " & ", |this, &part| this.operand(part)),
                }
            }
            Type::Negation(inner) => {
                self.text.push('~');
                self.operand(inner);
            }
            Type::Table(table) => self.table(&table),
            Type::Meta(table, metatable) => self.applied("setmetatable", &[table, metatable]),
            Type::Function(function) => self.function(&function),
            Type::Extern(class) => self.name(class.name),
            Type::Generic { name, is_pack } => {
                self.name(name);
                self.text += if is_pack { "..." } else { "" };
            }
            Type::Alias(definition, arguments) => {
                let name = self
                    .types
                    .definition(definition)
                    .map(|definition| self.types.text(definition.name));
                self.applied(&name.unwrap_or_default(), &arguments);
            }
            Type::Apply(..) if let Some(Ok(result)) = self.types.reduce(ty) => self.ty(result),
            Type::Apply(TypeFunction::User(function), arguments)
                if let Type::UserFunction(function) = self.types.get(function) =>
            {
                self.applied(&self.types.text(function.name), &arguments);
            }
            Type::Apply(function, arguments) => self.applied(
                TypeFunction::NAMED
                    .iter()
                    .find(|named| named.1 == function)
                    .map_or("lt", |named| named.0),
                &arguments,
            ),
            Type::Receiver { instance, .. } => self.ty(instance),
            Type::Variable(_) if self.types.is_pack(ty) => self.text += "...any",
            Type::Variable(_) => {
                let estimate = self.types.estimate(ty);
                self.ty(estimate.unwrap_or(Ty::UNKNOWN));
            }
            Type::Pack(..) => self.pack(ty, &[]),
            Type::Variadic(item) => {
                self.text += "...";
                self.operand(item);
            }
            _ => self.text += "any",
        }
        self.open.pop();
    }

    fn union(&mut self, parts: &Members) {
        let (others, is_optional) = (
            Vec::from_iter(parts.iter().filter(|&&part| part != Ty::NIL)),
            parts.has(Ty::NIL),
        );
        let is_grouped = is_optional && others.len() > 1;
        self.text += if is_grouped { "(" } else { "" };
        self.list(others, " | ", |this, &part| this.operand(part));
        self.text += if is_grouped {
            ")?"
        } else if is_optional {
            "?"
        } else {
            ""
        };
    }

    fn function(&mut self, function: &Function) {
        self.applied("", &function.generics);
        self.pack(function.params, &function.names);
        self.text += " -> ";
        let results = self.types.values(function.returns);
        match (&results.head[..], results.tail) {
            (&[only], None) | (&[], Some(only)) => self.ty(only),
            _ => self.pack(function.returns, &[]),
        }
    }

    fn table(&mut self, table: &Table) {
        if let Some(name) = table.name.filter(|_| {
            self.open.len() > 1 || (table.props.len() > 4 && self.limit <= LONGEST_IN_MESSAGES)
        }) {
            _ = write!(self.text, "typeof({})", self.types.text(name));
            return;
        } else if table.props.is_empty() && table.indexer.is_none() {
            return self.text += "{}";
        }
        self.text += "{ ";
        self.list(table.indexer, "", |this, indexer| {
            this.text += if indexer.is_read_only { "read " } else { "" };
            if !table.props.is_empty() || this.types.follow(indexer.key) != Ty::NUMBER {
                this.text.push('[');
                this.ty(indexer.key);
                this.text += "]: ";
            }
            this.ty(indexer.value);
            this.text += if table.props.is_empty() { "" } else { ", " };
        });
        let entries = table
            .props
            .iter()
            .flat_map(|prop| match prop.read == prop.write {
                true => [prop.read.map(|ty| ("", prop.name, ty)), None],
                false => [
                    prop.read.map(|ty| ("read ", prop.name, ty)),
                    prop.write.map(|ty| ("write ", prop.name, ty)),
                ],
            });
        self.list(entries.flatten(), ", ", |this, (access, name, ty)| {
            this.text += access;
            if is_name(this.types.bytes(name)) {
                this.name(name);
            } else {
                this.text.push('[');
                this.quoted(name);
                this.text.push(']');
            }
            this.text += ": ";
            this.ty(ty);
        });
        self.text += " }";
    }
}

fn primitive_name(ty: Ty) -> &'static str {
    match ty.regular() {
        Ty::NIL => "nil",
        Ty::TRUE => "true",
        Ty::FALSE => "false",
        Ty::BOOLEAN => "boolean",
        Ty::NUMBER => "number",
        Ty::INTEGER => "integer",
        Ty::STRING => "string",
        Ty::THREAD => "thread",
        Ty::BUFFER => "buffer",
        Ty::FUNCTION => "function",
        Ty::TABLE => "table",
        Ty::EXTERN => "userdata",
        Ty::NEVER => "never",
        _ => "unknown",
    }
}
