//! Writing upstream's file format.

use crate::read::tag;
use crate::{Constant, Function, Module, Opcode, StringId, TypeInfo, TypeTag, VERSION};

const TYPE_VERSION: u8 = 3;

impl Module {
    /// Encodes the module in format [`VERSION`]. Instructions of later versions become their plain
    /// equivalents.
    pub fn write(&self) -> Vec<u8> {
        let words: usize = self
            .functions
            .iter()
            .map(|function| function.code.len())
            .sum();
        let mut output = Output(Vec::with_capacity(words * 7 + self.strings.len() * 12 + 32));
        output.bytes(&[VERSION, TYPE_VERSION]);
        output.length(self.strings.len());
        for string in self.strings.iter() {
            output.length(string.len());
            output.bytes(string);
        }
        for &(index, name) in &self.userdata_types {
            output.byte(index.saturating_add(1));
            output.string(Some(name));
        }
        output.byte(0);
        output.list(&self.functions, Output::function);
        output.varint(self.main);
        output.0
    }
}

struct Output(Vec<u8>);

impl Output {
    fn function(&mut self, function: &Function) {
        self.bytes(&[
            function.max_stack_size,
            function.num_params,
            function.num_upvalues,
            function.is_vararg.into(),
            function.flags.0,
        ]);
        self.types(&function.types);
        self.code(function);
        self.list(&function.constants, Self::constant);
        self.list(&function.children, |output, &child| output.varint(child));
        self.varint(function.line_defined);
        self.string(function.name);

        let has_lines = !function.lines.is_empty() && function.lines.len() == function.code.len();
        self.byte(has_lines.into());
        if has_lines {
            self.lines(&function.lines);
        }

        let has_names = !function.locals.is_empty() || !function.upvalue_names.is_empty();
        self.byte(has_names.into());
        if has_names {
            self.list(&function.locals, |output, local| {
                output.string(local.name);
                output.varint(local.start_pc);
                output.varint(local.end_pc);
                output.byte(local.register);
            });
            self.list(&function.upvalue_names, |output, &name| output.string(name));
        }
    }

    fn code(&mut self, function: &Function) {
        self.length(function.code.len());
        let start = self.0.len();
        self.0
            .extend(function.code.iter().flat_map(|word| word.to_le_bytes()));
        for (pc, instruction) in function.instructions() {
            let bytes = &mut self.0[start + pc * 4..];
            match instruction.opcode {
                // A word of zeros is a `Nop`, so every position stays as it is.
                Opcode::CallFb => {
                    bytes[0] = Opcode::Call as u8;
                    bytes[4..8].fill(0);
                }
                Opcode::FastPcall => bytes[..4].fill(0),
                _ => {}
            }
        }
    }

    fn types(&mut self, types: &TypeInfo) {
        if types.is_empty() {
            return self.byte(0);
        }
        let mut section = Self(Vec::new());
        let parameters = types.parameters.len();
        section.length(if parameters == 0 { 0 } else { parameters + 2 });
        section.length(types.upvalues.len());
        section.length(types.registers.len());
        if parameters != 0 {
            section.bytes(&[TypeTag::FUNCTION.0, parameters as u8]);
        }
        section.0.extend(
            types
                .parameters
                .iter()
                .chain(&types.upvalues)
                .map(|tag| tag.0),
        );
        for range in &types.registers {
            section.bytes(&[range.tag.0, range.register]);
            section.varint(range.start_pc);
            section.varint(range.end_pc.wrapping_sub(range.start_pc));
        }
        self.length(section.0.len());
        self.bytes(&section.0);
    }

    fn constant(&mut self, constant: &Constant) {
        match *constant {
            Constant::Nil => self.byte(tag::NIL),
            Constant::Boolean(value) => self.bytes(&[tag::BOOLEAN, value.into()]),
            Constant::Number(value) => {
                self.byte(tag::NUMBER);
                self.bytes(&value.to_le_bytes());
            }
            Constant::Integer(value) => {
                self.bytes(&[tag::INTEGER, (value < 0).into()]);
                self.varint(value.unsigned_abs());
            }
            Constant::Vector(components) => {
                self.byte(tag::VECTOR);
                self.bytes(components.map(f32::to_le_bytes).as_flattened());
            }
            Constant::String(id) => {
                self.byte(tag::STRING);
                self.string(Some(id));
            }
            Constant::Import(path) => {
                self.byte(tag::IMPORT);
                self.bytes(&path.0.to_le_bytes());
            }
            Constant::Table(ref fields) => {
                let has_values = fields.iter().any(|field| field.value.is_some());
                self.byte(if has_values {
                    tag::TABLE_WITH_VALUES
                } else {
                    tag::TABLE
                });
                self.list(fields, |output, field| {
                    output.varint(field.key);
                    if has_values {
                        output.bytes(&field.value.unwrap_or(u32::MAX).to_le_bytes());
                    }
                });
            }
            Constant::Closure(function) => {
                self.byte(tag::CLOSURE);
                self.varint(function);
            }
        }
    }

    /// Uses the longest spans within which all lines are a byte away from the lowest.
    fn lines(&mut self, lines: &[u32]) {
        let bounds = |span: &[u32]| {
            span.iter().fold((u32::MAX, 0), |(low, high), &line| {
                (low.min(line), high.max(line))
            })
        };
        let fits = |&shift: &u8| {
            lines
                .chunks(1 << shift)
                .map(bounds)
                .all(|(low, high)| high - low <= u8::MAX.into())
        };
        let whole = lines.len().next_power_of_two().ilog2().min(24) as u8;
        let shift = match (1..=whole).rev().find(fits).unwrap_or(0) {
            shift if shift == whole => 24,
            shift => shift,
        };
        self.byte(shift);

        let bases: Vec<u32> = lines
            .chunks(1 << shift)
            .map(|span| bounds(span).0)
            .collect();
        let mut previous = 0u8;
        for (span, base) in lines.chunks(1 << shift).zip(&bases) {
            self.0.extend(span.iter().map(|line| {
                let offset = (line - base) as u8;
                offset.wrapping_sub(std::mem::replace(&mut previous, offset))
            }));
        }
        let mut previous = 0;
        for base in bases {
            self.bytes(&base.wrapping_sub(previous).to_le_bytes());
            previous = base;
        }
    }

    fn list<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.length(items.len());
        for item in items {
            write(self, item);
        }
    }

    fn string(&mut self, id: Option<StringId>) {
        self.varint(id.map_or(0, |id| u64::from(id.0) + 1));
    }

    fn length(&mut self, length: usize) {
        self.varint(length as u64);
    }

    fn varint(&mut self, value: impl Into<u64>) {
        let mut value = value.into();
        while value >= 0x80 {
            self.byte(value as u8 | 0x80);
            value >>= 7;
        }
        self.byte(value as u8);
    }

    fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }
}
