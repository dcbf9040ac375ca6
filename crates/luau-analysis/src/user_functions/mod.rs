//! Runs `type function`s, each application in a VM of its own with little time and memory.

#[cfg(feature = "type-functions")]
mod bridge;
#[cfg(feature = "type-functions")]
mod run;

#[cfg(feature = "type-functions")]
pub(crate) use run::evaluate;

/// The globals that a type function has, besides the type functions and aliases around it.
pub(crate) const GLOBALS: &[&str] = &[
    "assert",
    "bit32",
    "buffer",
    "error",
    "getmetatable",
    "ipairs",
    "math",
    "next",
    "pairs",
    "pcall",
    "print",
    "rawequal",
    "rawget",
    "rawlen",
    "rawset",
    "select",
    "setmetatable",
    "string",
    "table",
    "tonumber",
    "tostring",
    "type",
    "typeof",
    "types",
    "unpack",
    "utf8",
    "xpcall",
];

#[cfg(not(feature = "type-functions"))]
pub(crate) fn evaluate(
    _: &mut crate::types::Types,
    _: crate::types::Ty,
    _: crate::types::Ty,
    _: &[crate::types::Ty],
) -> Result<crate::types::Ty, String> {
    Err(
        "Type functions cannot run, because luau-analysis was built without its feature \
         'type-functions'"
            .into(),
    )
}
