//! Listings in the notation of upstream's `luau-compile --text`.

use std::fmt::{self, Write};

use crate::opcode::{ConstantKind, Field, Operand};
use crate::{Capture, Constant, Function, Instruction, Module, Opcode, StringId, TypeTag};

/// A note from the compiler on a choice that it made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    /// The index of the function.
    pub function: u32,
    /// The instruction that the note precedes.
    pub pc: u32,
    /// The source line that it is about.
    pub line: u32,
    /// The note.
    pub text: String,
}

/// Prints a module, verified or not.
#[derive(Clone, Debug)]
pub struct Disassembler<'a> {
    module: &'a Module,
    source: Vec<&'a [u8]>,
    remarks: &'a [Remark],
    line_numbers: bool,
    variables: bool,
}

impl<'a> Disassembler<'a> {
    /// A disassembler that prints instructions alone.
    pub fn new(module: &'a Module) -> Self {
        Self {
            module,
            source: Vec::new(),
            remarks: &[],
            line_numbers: false,
            variables: false,
        }
    }

    /// Prints each line of the source above its instructions.
    #[must_use]
    pub fn with_source(mut self, source: &'a [u8]) -> Self {
        let lines = source.split(|&byte| byte == b'\n');
        self.source = lines
            .map(|line| line.strip_suffix(b"\r").unwrap_or(line))
            .collect();
        self
    }

    /// Prints remarks, which must be sorted by function and position, above their instructions.
    #[must_use]
    pub fn with_remarks(mut self, remarks: &'a [Remark]) -> Self {
        self.remarks = remarks;
        self
    }

    /// Prints the line number in front of each instruction.
    #[must_use]
    pub fn with_line_numbers(mut self) -> Self {
        self.line_numbers = true;
        self
    }

    /// Prints the ranges of locals and the type hints above each function.
    #[must_use]
    pub fn with_variables(mut self) -> Self {
        self.variables = true;
        self
    }

    /// The listing of one function, without a heading. Empty if there is no such function.
    pub fn function(&self, index: usize) -> String {
        let mut listing = String::new();
        if let Some(function) = self.module.functions.get(index) {
            // Writing to a string cannot fail.
            let _ = self.write_function(&mut listing, index, function);
        }
        listing
    }

    fn write_function(
        &self,
        out: &mut impl Write,
        index: usize,
        function: &Function,
    ) -> fmt::Result {
        if self.variables {
            self.write_variables(out, function)?;
        }
        let targets = function
            .instructions()
            .filter_map(|(pc, each)| each.jump_target(pc));
        let mut labels: Vec<usize> = targets.collect();
        labels.sort_unstable();
        labels.dedup();

        let first = self
            .remarks
            .partition_point(|remark| (remark.function as usize) < index);
        let mut remarks = self.remarks[first..].iter().peekable();
        let mut last_line = 0;
        let mut end = 0;
        for (pc, instruction) in function.instructions() {
            end = pc + instruction.opcode.words();
            if instruction.opcode == Opcode::PrepVarargs {
                continue;
            }
            let is_due = |each: &&Remark| each.function as usize == index && each.pc as usize <= pc;
            while let Some(remark) = remarks.next_if(is_due) {
                writeln!(out, "REMARK {}", remark.text)?;
            }
            let line = function.lines.get(pc).map_or(0, |&line| line as usize);
            if let Some(text) = self
                .source
                .get(line.wrapping_sub(1))
                .filter(|_| line != last_line)
            {
                writeln!(out, "{line:5}: {}", String::from_utf8_lossy(text))?;
                last_line = line;
            }
            if self.line_numbers {
                write!(out, "{line}: ")?;
            }
            if let Ok(label) = labels.binary_search(&pc) {
                write!(out, "L{label}: ")?;
            }
            let target = instruction.jump_target(pc).unwrap_or(0);
            let label = labels.partition_point(|&label| label < target);
            self.write_instruction(out, function, instruction, label)?;
        }
        match function.code.get(end) {
            Some(word) => writeln!(out, "INVALID {word:#010x}"),
            None => Ok(()),
        }
    }

    fn write_variables(&self, out: &mut impl Write, function: &Function) -> fmt::Result {
        let line = |pc: u32| function.lines.get(pc as usize).copied().unwrap_or(0);
        for (index, local) in function.locals.iter().enumerate() {
            let (register, start) = (local.register, local.start_pc);
            write!(
                out,
                "local {index}: reg {register}, start pc {start} line {}, ",
                line(start)
            )?;
            match local.end_pc.checked_sub(1).filter(|&last| last >= start) {
                Some(last) => writeln!(out, "end pc {last} line {}", line(last))?,
                None => writeln!(out, "no live range")?,
            }
        }
        for (register, &tag) in function.types.parameters.iter().enumerate() {
            writeln!(out, "R{register}: {} [argument]", self.type_name(tag))?;
        }
        for (index, &tag) in function.types.upvalues.iter().enumerate() {
            writeln!(out, "U{index}: {}", self.type_name(tag))?;
        }
        for range in &function.types.registers {
            let (register, name) = (range.register, self.type_name(range.tag));
            writeln!(
                out,
                "R{register}: {name} from {} to {}",
                range.start_pc, range.end_pc
            )?;
        }
        Ok(())
    }

    fn write_instruction(
        &self,
        out: &mut impl Write,
        function: &Function,
        instruction: Instruction,
        label: usize,
    ) -> fmt::Result {
        out.write_str(instruction.opcode.name())?;
        // A constant's value goes after its index, but in a jump it goes last.
        let jumps = instruction.jump_target(0).is_some();
        let mut postponed = None;
        for &operand in instruction.opcode.operands() {
            let value = |field| instruction.field(field) as i32;
            match operand {
                Operand::Reg(field) | Operand::Base(field) => write!(out, " R{}", value(field))?,
                Operand::Const(field, ConstantKind::Table) => write!(out, " {}", value(field))?,
                Operand::Const(field, kind) => {
                    let prefix = if kind == ConstantKind::Import {
                        ""
                    } else {
                        "K"
                    };
                    write!(out, " {prefix}{}", value(field))?;
                    let text = self.constant(function, instruction.field(field));
                    if jumps {
                        postponed = Some(text);
                    } else {
                        write!(out, " [{text}]")?;
                    }
                }
                Operand::Upvalue(field) | Operand::Int(field) => write!(out, " {}", value(field))?,
                Operand::Child(field) => write!(out, " P{}", value(field))?,
                Operand::Bracketed(field) => write!(out, " [{}]", value(field))?,
                Operand::Count(field) => write!(out, " {}", value(field) - 1)?,
                Operand::Index(field) => write!(out, " {}", value(field) + 1)?,
                Operand::BuiltinId => write!(out, " {}", value(Field::A))?,
                Operand::Captured => {
                    let kind = match Capture::from_byte(instruction.a()) {
                        Some(Capture::Value) => "VAL R",
                        Some(Capture::Reference) => "REF R",
                        Some(Capture::Upvalue) => "UPVAL U",
                        None => "? ",
                    };
                    write!(out, " {kind}{}", instruction.b())?;
                }
                Operand::HashSize => write!(out, " {}", (1u64 << instruction.b().min(63)) >> 1)?,
                Operand::Label => write!(out, " L{label}")?,
                Operand::LoopVariables => {
                    let style = if instruction.aux_flag() {
                        " [inext]"
                    } else {
                        ""
                    };
                    write!(out, " {}{style}", value(Field::AuxByte0))?;
                }
                Operand::Negation if instruction.aux_flag() => out.write_str(" NOT")?,
                Operand::ProtectedCall if instruction.a() == 0 => out.write_str(" pcall")?,
                Operand::ProtectedCall => out.write_str(" xpcall")?,
                Operand::Skip if jumps => write!(out, " +{}", instruction.c())?,
                Operand::Negation | Operand::Skip => {}
            }
        }
        match postponed {
            Some(text) => writeln!(out, " [{text}]"),
            None => writeln!(out),
        }
    }

    fn constant(&self, function: &Function, index: usize) -> String {
        match function.constants.get(index) {
            None => "?".into(),
            Some(Constant::Nil) => "nil".into(),
            Some(Constant::Boolean(value)) => value.to_string(),
            Some(&Constant::Number(value)) => significant_digits(value, 17),
            Some(Constant::Integer(value)) => value.to_string(),
            Some(Constant::Vector(components)) => {
                let shown = &components[..if components[3] == 0.0 { 3 } else { 4 }];
                let shown = shown.iter().map(|&each| significant_digits(each.into(), 9));
                shown.collect::<Vec<_>>().join(", ")
            }
            Some(&Constant::String(id)) => quoted(self.module.strings.get(id).unwrap_or(b"?")),
            Some(Constant::Import(path)) => {
                let names = path
                    .constants()
                    .map(|name| match function.constants.get(name) {
                        Some(&Constant::String(id)) => self.string(id),
                        _ => "?".into(),
                    });
                names.collect::<Vec<_>>().join(".")
            }
            Some(Constant::Table(_)) => "{...}".into(),
            Some(&Constant::Closure(child)) => {
                let name = self
                    .module
                    .functions
                    .get(child as usize)
                    .and_then(|child| child.name);
                name.map_or_else(String::new, |name| format!("'{}'", self.string(name)))
            }
        }
    }

    fn type_name(&self, tag: TypeTag) -> String {
        let host = self
            .module
            .userdata_types
            .iter()
            .find(|each| Some(each.0) == tag.host_index());
        let name = host.map_or_else(|| tag.name().into(), |&(_, name)| self.string(name));
        if tag.is_optional() { name + "?" } else { name }
    }

    fn string(&self, id: StringId) -> String {
        String::from_utf8_lossy(self.module.strings.get(id).unwrap_or(b"?")).into()
    }
}

/// The listing of every function, each under a heading.
impl fmt::Display for Disassembler<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, function) in self.module.functions.iter().enumerate() {
            let name = function
                .name
                .map_or_else(|| "??".into(), |name| self.string(name));
            writeln!(f, "Function {index} ({name}):")?;
            self.write_function(f, index, function)?;
            writeln!(f)?;
        }
        Ok(())
    }
}

/// The start of a string, in quotes, with control characters escaped.
fn quoted(string: &[u8]) -> String {
    const SHOWN: usize = 32;
    let mut text = String::from("'");
    for character in String::from_utf8_lossy(&string[..string.len().min(SHOWN)]).chars() {
        match character {
            ..' ' => text += &format!("\\x{:02X}", character as u8),
            _ => text.push(character),
        }
    }
    text + if string.len() >= SHOWN { "'..." } else { "'" }
}

/// What C's `%.{digits}g` prints.
fn significant_digits(value: f64, digits: i32) -> String {
    if value.is_nan() {
        return if value.is_sign_negative() {
            "-nan"
        } else {
            "nan"
        }
        .into();
    }
    let scientific = format!("{value:.*e}", digits as usize - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else {
        return scientific;
    };
    let exponent: i32 = exponent.parse().unwrap_or(0);
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    if (-4..digits).contains(&exponent) {
        trimmed(&format!("{value:.*}", (digits - 1 - exponent) as usize))
    } else {
        format!("{}e{exponent:+03}", trimmed(mantissa))
    }
}
