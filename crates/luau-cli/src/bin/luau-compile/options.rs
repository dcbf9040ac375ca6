//! The command line of `luau-compile`.

use clap::{Parser, ValueEnum};
use luau_codegen::tools::Processor;

/// Compiles Luau source, and writes the result to standard output.
#[derive(Parser)]
#[command(name = "luau-compile", version, args_override_self = true)]
pub struct Options {
    /// Files and folders; `-` is standard input
    #[arg(required = true)]
    pub files: Vec<String>,
    /// Write bytecode, which `luau` and upstream's Luau can run
    #[arg(long, group = "form")]
    binary: bool,
    /// Show bytecode as text, which is the default
    #[arg(long, group = "form")]
    text: bool,
    /// Show the source with what was inlined, unrolled and allocated
    #[arg(long, group = "form")]
    remarks: bool,
    /// Only count the bytecode
    #[arg(long, group = "form")]
    null: bool,
    /// Only look for syntax errors
    #[arg(long, group = "form")]
    only_parse: bool,
    /// Show the native code of the eager mode, as Cranelift's IR and as assembly
    #[arg(long, group = "form", alias = "codegenverbose")]
    codegen: bool,
    /// Show only the IR
    #[arg(long, group = "form")]
    codegenir: bool,
    /// Show only the assembly
    #[arg(long, group = "form")]
    codegenasm: bool,
    /// Only count the native code
    #[arg(long, group = "form")]
    codegennull: bool,
    /// The processor of the native code [default: this one]
    #[arg(long)]
    target: Option<Target>,
    /// Optimization level
    #[arg(short = 'O', value_name = "0-2", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=2))]
    optimization: u8,
    /// Debug information level
    #[arg(short = 'g', value_name = "0-2", default_value_t = 1, value_parser = clap::value_parser!(u8).range(..=2))]
    debug: u8,
    /// Type information level
    #[arg(short = 't', value_name = "0-1", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=1))]
    type_info: u8,
    /// The library that holds the host's vector constructor
    #[arg(long, value_name = "NAME")]
    vector_lib: Option<String>,
    /// The host's own name for `vector.create`
    #[arg(long, value_name = "NAME")]
    vector_ctor: Option<String>,
    /// The host's own name for the type `vector`
    #[arg(long, value_name = "NAME")]
    vector_type: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    #[value(alias = "a64_nf")]
    A64,
    #[value(alias = "x64_ms")]
    X64,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Binary,
    Text,
    Remarks,
    Null,
    OnlyParse,
    Native { ir: bool, assembly: bool },
}

impl Options {
    pub fn form(&self) -> Form {
        let (ir, assembly) = (
            self.codegen || self.codegenir,
            self.codegen || self.codegenasm,
        );
        let forms = [
            (self.binary, Form::Binary),
            (self.remarks, Form::Remarks),
            (self.null, Form::Null),
            (self.only_parse, Form::OnlyParse),
            (
                ir || assembly || self.codegennull,
                Form::Native { ir, assembly },
            ),
        ];
        forms
            .into_iter()
            .find(|form| form.0)
            .map_or(Form::Text, |form| form.1)
    }

    pub fn processor(&self) -> Processor {
        match self.target.unwrap_or(if cfg!(target_arch = "aarch64") {
            Target::A64
        } else {
            Target::X64
        }) {
            Target::A64 => Processor::A64,
            Target::X64 => Processor::X64,
        }
    }

    pub fn compiler(&self) -> luau_compiler::Options {
        let mut options = luau_compiler::Options::default();
        (
            options.optimization_level,
            options.debug_level,
            options.type_info_level,
        ) = (self.optimization, self.debug, self.type_info);
        (options.vector_library, options.vector_constructor) =
            (self.vector_lib.clone(), self.vector_ctor.clone());
        options.vector_type = self.vector_type.clone();
        options
    }
}
