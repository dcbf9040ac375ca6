//! `luau-compile`: compiles source to bytecode or native code, and shows either.

mod options;

use std::io::Write;
use std::process::ExitCode;

use luau_bytecode::{Disassembler, Module};
use luau_cli::output::Output;
use luau_cli::source;
use luau_codegen::tools;
use luau_compiler::ErrorKind;
use options::{Form, Options};

fn main() -> ExitCode {
    let options: Options = luau_cli::flags::parse();
    let (mut output, mut is_ok) = (Output::default(), true);
    let mut fail = |message: String| {
        eprintln!("{message}");
        is_ok = false;
    };
    let (mut lines, mut bytes) = (0, 0);
    for file in source::expand(&options.files)
        .map_err(&mut fail)
        .unwrap_or_default()
    {
        let source = source::read(&file)
            .inspect(|source| lines += source.split_inclusive(|&byte| byte == b'\n').count());
        let source = source.and_then(|source| match luau_bytecode::is_bytecode(&source) {
            true => Err(format!("{file} is bytecode already")),
            false => Ok(source),
        });
        match source.and_then(|source| compile(&file, &source, &options, &mut bytes)) {
            Ok(text) => output
                .write_all(&text)
                .unwrap_or_else(|error| fail(format!("cannot print: {error}"))),
            Err(message) => fail(message),
        }
    }
    let summary = match options.form() {
        Form::Null => writeln!(
            output,
            "Compiled {lines} lines into {bytes} bytes of bytecode"
        ),
        Form::Native {
            ir: false,
            assembly: false,
        } => writeln!(
            output,
            "Compiled {lines} lines into {bytes} bytes of native code"
        ),
        _ => Ok(()),
    };
    summary
        .and_then(|()| output.flush())
        .unwrap_or_else(|error| fail(format!("cannot print: {error}")));
    if is_ok {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// Gives what to print for a file, and adds the size of its code to `bytes`.
fn compile(
    file: &str,
    source: &[u8],
    options: &Options,
    bytes: &mut usize,
) -> Result<Vec<u8>, String> {
    let fault = |position: luau_ast::Position, kind: &str, message: &str| {
        format!(
            "{file}({},{}): {kind}: {message}",
            position.line + 1,
            position.column + 1
        )
    };
    let syntax_errors = || {
        let parsed = luau_ast::parse(source, luau_ast::ParseOptions::default());
        Vec::from_iter(parsed.errors.iter().map(|error| {
            fault(
                parsed.ast.lines().position(error.span.start),
                "SyntaxError",
                &error.message,
            )
        }))
    };
    if options.form() == Form::OnlyParse {
        let errors = syntax_errors();
        return if errors.is_empty() {
            Ok(Vec::new())
        } else {
            Err(errors.join("\n"))
        };
    }
    let (module, remarks) = luau_compiler::compile_with_remarks(source, &options.compiler())
        .map_err(|error| match error.kind {
            ErrorKind::Syntax => syntax_errors().join("\n"),
            _ => fault(error.position, "CompileError", &error.message),
        })?;
    Ok(match options.form() {
        Form::Binary => module.write(),
        Form::Text => Disassembler::new(&module)
            .with_source(source)
            .with_remarks(&remarks)
            .with_variables()
            .to_string()
            .into_bytes(),
        Form::Remarks => with_remarks(source, &remarks),
        Form::Native { ir, assembly } => {
            let mut text = String::new();
            for listing in native(&module, options.processor())
                .map_err(|message| format!("{file}: {message}"))?
            {
                *bytes += listing.size;
                let parts = [
                    (
                        ir || assembly,
                        format!("; function {}: {} bytes\n", listing.name, listing.size),
                    ),
                    (ir, listing.ir),
                    (assembly, listing.assembly),
                ];
                text.extend(parts.into_iter().filter(|part| part.0).map(|part| part.1));
            }
            text.into_bytes()
        }
        Form::Null | Form::OnlyParse => {
            *bytes += module.write().len();
            Vec::new()
        }
    })
}

/// The source, with each remark as a comment above its line.
fn with_remarks(source: &[u8], remarks: &[luau_bytecode::Remark]) -> Vec<u8> {
    let mut remarks = std::collections::BTreeSet::from_iter(
        remarks.iter().map(|remark| (remark.line, &remark.text)),
    )
    .into_iter()
    .peekable();
    let mut text = Vec::new();
    for (number, line) in (1..).zip(source.split_inclusive(|&byte| byte == b'\n')) {
        let indent = line.iter().take_while(|byte| b" \t".contains(byte)).count();
        while let Some((_, remark)) = remarks.next_if(|remark| remark.0 <= number) {
            text.extend([&line[..indent], b"-- remark: ", remark.as_bytes(), b"\n"].concat());
        }
        text.extend(line);
    }
    text
}

fn native(module: &Module, processor: tools::Processor) -> Result<Vec<tools::Listing>, String> {
    luau_vm::Vm::new().enter(|stack| {
        let load = || {
            luau_stdlib::open(stack, luau_stdlib::Library::ALL)?;
            luau_stdlib::set_frozen(stack, true)?;
            stack.push(stack.load(
                module,
                "=chunk",
                luau_stdlib::sandboxed_globals(stack, stack.globals())?,
            )?)
        };
        load().map_err(|raised| stack.take_error(raised).message())?;
        tools::listings(stack, processor)
    })
}
