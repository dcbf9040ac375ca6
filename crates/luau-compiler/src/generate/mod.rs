//! Generates the code of a tree. The state is here, and each kind of node has a submodule.

mod assign;
mod call;
mod condition;
mod export;
mod expr;
mod function;
mod inline;
mod loops;
mod registers;
mod stat;
mod table;

use luau_ast::*;
use luau_bytecode::{Constant, FunctionFlags, Module, Opcode, Remark, TypeTag};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::assembler::{Assembler, Pc};
use crate::constant::{Text, Value};
use crate::passes::fold::Folder;
use crate::passes::table_sizes::{self, TableSize};
use crate::passes::type_hints;
use crate::{Error, ErrorKind, Options};
use registers::{Reg, Slot, Target, Variable};

/// The box keeps the frames of the recursion small.
type Result<T = ()> = std::result::Result<T, Box<Error>>;
type Jumps = SmallVec<[Pc; 4]>;

pub(crate) fn module(
    ast: &Ast,
    options: &Options,
    remarks: Option<&mut Vec<Remark>>,
) -> std::result::Result<Module, Error> {
    let (mut level, mut flags) = (options.optimization_level, FunctionFlags::default());
    for comment in ast
        .hot_comments()
        .iter()
        .filter(|comment| comment.is_header)
    {
        if let Some(number) = comment.text.strip_prefix("optimize ") {
            level = number.trim().parse().unwrap_or(0);
        } else if comment.text == "native" {
            flags.insert(FunctionFlags::NATIVE_MODULE);
            level = 2;
        }
    }
    if ast.function_ids().any(|id| function::is_native(ast, id)) {
        flags.insert(FunctionFlags::NATIVE_FUNCTION);
        level = 2;
    }
    let wants_hints = options.type_info_level >= 1 || flags != FunctionFlags::default();
    let mut generator = Generator {
        ast,
        options,
        level,
        folder: Folder::new(ast, options, level),
        table_sizes: if level >= 1 {
            table_sizes::predict(ast)
        } else {
            FxHashMap::default()
        },
        type_hints: if wants_hints {
            type_hints::find(ast, options)
        } else {
            Vec::new()
        },
        slots: vec![Slot::default(); ast.local_count() + 1],
        compiled: vec![function::Compiled::default(); ast.function_count()],
        frame: Box::default(),
        outer_frames: Vec::new(),
        module: Module::default(),
        remarks,
    };
    generator.main(flags).map_err(|error| *error)?;
    let Generator {
        mut module,
        mut folder,
        ..
    } = generator;
    for (index, name) in options
        .userdata_types
        .iter()
        .take(32)
        .enumerate()
        .filter(|_| wants_hints)
    {
        let text = folder.texts.intern(name.as_bytes());
        module
            .userdata_types
            .push((index as u8, folder.texts.stored(text)));
    }
    module.strings = folder.texts.table;
    Ok(module)
}

struct Generator<'a> {
    ast: &'a Ast,
    options: &'a Options,
    level: u8,
    folder: Folder<'a>,
    table_sizes: FxHashMap<ExprId, TableSize>,
    /// By local, or empty.
    type_hints: Vec<TypeTag>,
    /// By [`Variable`].
    slots: Vec<Slot>,
    /// By function.
    compiled: Vec<function::Compiled>,
    frame: Box<Frame>,
    #[allow(
        clippy::vec_box,
        reason = "frames are swapped in and out during a deep recursion"
    )]
    outer_frames: Vec<Box<Frame>>,
    module: Module,
    remarks: Option<&'a mut Vec<Remark>>,
}

/// A function whose code is being generated.
#[derive(Default)]
struct Frame {
    code: Assembler,
    /// The first free register.
    top: Reg,
    /// The locals that have a register, innermost last.
    locals: Vec<registers::Declared>,
    upvalues: Vec<Variable>,
    loops: Vec<loops::Loop>,
    inlined: Vec<inline::InlinedCall>,
    remarks: Vec<Remark>,
    has_loops: bool,
    has_exports: bool,
    /// The statement being compiled, for errors that have no better place.
    span: Span,
}

impl Generator<'_> {
    #[inline]
    fn code(&mut self) -> &mut Assembler {
        &mut self.frame.code
    }

    #[inline]
    fn line_at(&mut self, offset: u32) {
        self.frame.code.line = self.ast.lines().line(offset) + 1;
    }

    #[inline]
    fn line_of(&mut self, id: ExprId) {
        self.line_at(self.ast[id].span.start);
    }

    #[cold]
    #[inline(never)]
    fn error(&self, span: Span, message: impl std::fmt::Display) -> Box<Error> {
        Box::new(Error::new(
            self.ast,
            ErrorKind::Compile,
            span,
            message.to_string(),
        ))
    }

    #[cold]
    fn exceeded(&self, what: &str) -> Box<Error> {
        self.error(
            self.frame.span,
            format_args!("Exceeded {what} limit; simplify the code to compile"),
        )
    }

    #[inline]
    fn remark(&mut self, text: std::fmt::Arguments<'_>) {
        if self.remarks.is_some() {
            let (pc, line) = (self.frame.code.here(), self.frame.code.line);
            self.frame.remarks.push(Remark {
                function: 0,
                pc,
                line,
                text: text.to_string(),
            });
        }
    }

    fn count_hit(&mut self, level: u8) {
        if self.options.coverage_level >= level {
            self.code().abc(Opcode::Coverage, 0, 0, 0);
        }
    }

    fn add_constant(&mut self, constant: Constant) -> Result<u32> {
        self.code()
            .constant(constant)
            .ok_or_else(|| self.exceeded("constant"))
    }

    fn constant(&mut self, value: Value) -> Result<u32> {
        let constant = match value {
            Value::Nil => Constant::Nil,
            Value::Boolean(value) => Constant::Boolean(value),
            Value::Number(value) => Constant::Number(value),
            Value::Integer(value) => Constant::Integer(value),
            Value::Vector([x, y, z]) => Constant::Vector([x, y, z, 0.0]),
            Value::String(text) => Constant::String(self.folder.texts.stored(text)),
        };
        self.add_constant(constant)
    }

    /// Emits an instruction whose `AUX` is a string constant.
    fn keyed(&mut self, opcode: Opcode, a: Reg, b: Reg, key: Text) -> Result {
        let constant = self.constant(Value::String(key))?;
        let hint = slot_hint(self.folder.texts.bytes(key));
        self.code().with_aux(opcode, [a, b, hint], constant);
        Ok(())
    }

    fn text(&mut self, name: Name) -> Text {
        self.folder.texts.of_name(name)
    }
}

/// The low byte of the hash of a short key, from which upstream's VM guesses the key's node.
fn slot_hint(key: &[u8]) -> u8 {
    let step = |hash: u32, &byte: &u8| {
        hash ^ (hash << 5)
            .wrapping_add(hash >> 2)
            .wrapping_add(byte.into())
    };
    key.iter().rev().take(32).fold(key.len() as u32, step) as u8
}
