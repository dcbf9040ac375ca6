//! Tells what has been compiled and why code was left, and names code for `perf`.

use std::fmt::Arguments;
use std::io::Write;

use luau_vm::Stack;

use super::*;

fn place(proto: Ptr<Proto>, line: u32) -> String {
    format!(
        "{}:{line}",
        String::from_utf8_lossy(&Stack::short_name(proto.source.bytes()))
    )
}

fn name(code: &Code) -> String {
    let function = code.proto.name.map_or("function".into(), Ptr::lossy);
    match code.header {
        Some(header) => format!(
            "loop in {function} ({})",
            place(code.proto, code.proto.line(header))
        ),
        None => format!(
            "{function} ({})",
            place(code.proto, code.proto.line_defined)
        ),
    }
}

impl Tier {
    pub(super) fn report(&self, code: &Code, event: Arguments<'_>) {
        if let Some(log) = &self.options.log {
            log.write(&format!("{} {event}", name(code)));
        }
    }

    pub(super) fn report_exit(&self, code: &Code, site: &Site, count: u32, is_hoisted: bool) {
        let (line, opcode) = (
            site.proto.line(site.pc),
            site.proto.instruction(site.pc).opcode.name(),
        );
        let reason = match site.reason {
            _ if is_hoisted => "a check that was moved out of its loop failed",
            Reason::Leave | Reason::Unreached | Reason::Hoisted => "it reached new code",
            Reason::Type | Reason::Cases => "it met another type, shape or index",
            Reason::Fuel => "it ran low on fuel",
            Reason::Nil => "it met nil or another unusual value",
            Reason::Metatable => "it met a metatable",
            Reason::Target => "it met another function",
            Reason::Count => "a call gave other than one result",
            Reason::Entry(_) => "a variable had another type",
            Reason::Integer(_) => "a number was no small integer",
        };
        if self.options.log.is_some() {
            self.report(
                code,
                format_args!(
                    "was left {count} times at {} ({opcode}): {reason}",
                    place(site.proto, line)
                ),
            );
        }
    }

    /// Adds a line to the file in which `perf` looks for the names of generated code.
    pub(super) fn announce(&self, code: &Code, address: *const (), size: usize) {
        if self.options.writes_perf_map {
            let file = std::fs::File::options()
                .create(true)
                .append(true)
                .open(format!("/tmp/perf-{}.map", std::process::id()));
            let line = format!(
                "{:x} {size:x} {}\n",
                address.addr(),
                name(code).replace(char::is_control, " ")
            );
            if let Err(error) = file.and_then(|mut file| file.write_all(line.as_bytes())) {
                self.report(
                    code,
                    format_args!("is missing from the symbol map: {error}"),
                );
            }
        }
    }
}
