//! Holds the dependencies between our crates to the layers of the architecture.

use std::process::Command;

use serde_json::Value;

const ALL_LIBRARIES: &str = "luau-ast luau-bytecode luau-gc luau-require luau-compiler luau-vm \
    luau-stdlib luau-codegen luau-analysis luau luau-lsp";

/// Each crate, what it may always use, and what it may use only behind a feature.
const LAYERS: &[(&str, &str, &str)] = &[
    ("luau-ast", "", ""),
    ("luau-bytecode", "", ""),
    ("luau-gc", "", ""),
    ("luau-require", "", ""),
    ("luau-compiler", "luau-ast luau-bytecode", ""),
    ("luau-vm", "luau-gc luau-bytecode", ""),
    ("luau-stdlib", "luau-vm", ""),
    ("luau-codegen", "luau-vm luau-bytecode", ""),
    (
        "luau-analysis",
        "luau-ast luau-require",
        "luau-compiler luau-vm luau-stdlib",
    ),
    (
        "luau",
        "luau-ast luau-bytecode luau-gc luau-require luau-compiler luau-vm luau-stdlib",
        "luau-codegen luau-analysis",
    ),
    ("luau-lsp", "luau-analysis", ""),
    ("luau-cli", ALL_LIBRARIES, ""),
    ("luau-conformance", ALL_LIBRARIES, ""),
    ("xtask", "", ""),
];

/// Tests and benchmarks may use any crate, so development dependencies are left alone.
fn faults(package: &Value) -> Vec<String> {
    let name = package["name"].as_str().unwrap();
    let Some((_, always, behind_feature)) = LAYERS.iter().find(|layer| layer.0 == name) else {
        return vec![format!("{name} has no layer")];
    };
    let dependencies = package["dependencies"].as_array().unwrap().iter();
    let dependencies = dependencies.filter(|dependency| dependency["kind"] != "dev");
    let fault = |dependency: &Value| {
        let used = dependency["name"].as_str().unwrap();
        let among = |list: &str| list.split_whitespace().any(|one| one == used);
        if used.starts_with("cranelift") && name != "luau-codegen" {
            Some(format!("{name} uses {used}, which belongs to luau-codegen"))
        } else if ["cc", "cmake", "mlua"].contains(&used) {
            Some(format!(
                "{name} uses {used}, which needs a C or C++ compiler"
            ))
        } else if dependency["path"].is_null() || among(always) {
            None
        } else if among(behind_feature) {
            (dependency["optional"] != true).then(|| format!("{name} must make {used} optional"))
        } else {
            Some(format!("{name} must not use {used}"))
        }
    };
    dependencies.filter_map(fault).collect()
}

#[test]
fn crates_keep_to_their_layers() {
    let output = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let packages = metadata["packages"].as_array().unwrap();
    assert!(packages.len() > 1);
    let faults = Vec::from_iter(packages.iter().flat_map(faults));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_wrong_edge_is_found() {
    let package = serde_json::json!({
        "name": "luau-analysis",
        "dependencies": [
            { "name": "luau-ast", "path": "a" },
            { "name": "luau-compiler", "path": "b", "optional": true },
            { "name": "luau", "path": "c", "kind": "dev" },
            { "name": "luau-vm", "path": "d", "optional": false },
            { "name": "luau-gc", "path": "e" },
            { "name": "cranelift-jit" },
        ],
    });
    assert_eq!(
        faults(&package),
        [
            "luau-analysis must make luau-vm optional",
            "luau-analysis must not use luau-gc",
            "luau-analysis uses cranelift-jit, which belongs to luau-codegen",
        ]
    );
}
