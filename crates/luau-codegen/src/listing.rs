//! Shows the code that the eager mode makes of a chunk, for either processor.

use std::fmt::Write;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::Configurable;
use luau_vm::{Stack, internal};

use crate::lower::Target;
use crate::tier::{Functions, Tier};
use crate::{Options, backend, build};

#[derive(Clone, Copy)]
pub enum Processor {
    X64,
    A64,
}

pub struct Listing {
    pub name: String,
    /// Cranelift's IR.
    pub ir: String,
    pub assembly: String,
    pub size: usize,
}

fn isa(processor: Processor) -> Result<OwnedTargetIsa, String> {
    let (triple, features): (_, &[&str]) = match processor {
        Processor::X64 => (
            "x86_64-unknown-linux-gnu",
            &["has_sse3", "has_ssse3", "has_sse41", "has_sse42"],
        ),
        Processor::A64 => ("aarch64-unknown-linux-gnu", &[]),
    };
    let mut builder = isa::lookup_by_name(triple).map_err(|error| error.to_string())?;
    features
        .iter()
        .try_for_each(|feature| builder.enable(feature))
        .map_err(|error| error.to_string())?;
    builder
        .finish(backend::flags())
        .map_err(|error| error.to_string())
}

/// Lists the function on top of the stack, and those in it. Addresses in the code are this process's.
pub fn listings(stack: &mut Stack<'_>, processor: Processor) -> Result<Vec<Listing>, String> {
    // SAFETY: this crate keeps the VM's invariants.
    let mut state = unsafe { internal::state(stack) };
    let main = (!stack.is_empty())
        .then(|| state.top.back(1).as_closure()?.proto)
        .flatten()
        .ok_or("there is no Luau function to list")?;
    let (isa, mut tier, mut context) = (
        isa(processor)?,
        Tier::new(&mut state, Options::default()),
        Context::new(),
    );
    let list = |(proto, _): (internal::Ptr<internal::Proto>, _)| {
        let mut name = proto
            .name
            .map_or("??".into(), internal::Ptr::lossy)
            .into_owned();
        _ = write!(name, ", line {}", proto.line_defined);
        let request = tier.request(&mut state, proto, 0);
        let built = state
            .prepare(proto)
            .ok()
            .and_then(|_| build::build(&mut state, &mut Functions::default(), request));
        let Some(built) = built else {
            return Ok(Listing {
                name: name + ", left to the interpreter",
                ir: String::new(),
                assembly: String::new(),
                size: 0,
            });
        };
        backend::lower(
            built.graph,
            Target {
                convention: isa.default_call_conv(),
                trampoline: 0,
            },
            &mut context,
        );
        let ir = context.func.display().to_string();
        context.set_disasm(true);
        let compiled = context
            .compile(&*isa, &mut ControlPlane::default())
            .map_err(|error| format!("{name}: {:?}", error.inner))?;
        Ok(Listing {
            name,
            ir,
            assembly: compiled.vcode.clone().unwrap_or_default(),
            size: compiled.code_buffer().len(),
        })
    };
    main.family().into_iter().map(list).collect()
}
