//! The requests about documents.

use lsp_server::ErrorCode;
use luau_analysis::{
    CheckError, CompletionKind, HintKind, Location, OutlineItem, OutlineKind, RenameError,
};
use serde_json::{Value, json};

use crate::project::Project;
use crate::text::Lines;
use crate::uri;

pub(crate) struct Failure(pub(crate) ErrorCode, pub(crate) String);

impl From<CheckError> for Failure {
    fn from(error: CheckError) -> Self {
        Self(
            if error == CheckError::Cancelled {
                ErrorCode::RequestCanceled
            } else {
                ErrorCode::RequestFailed
            },
            error.to_string(),
        )
    }
}

fn lacks(name: &str) -> Failure {
    Failure(
        ErrorCode::InvalidParams,
        format!("the parameter {name} is missing or not valid"),
    )
}

/// A request, with the text of its document.
struct Asked<'a> {
    params: &'a Value,
    path: &'a str,
    lines: Lines<'a>,
}

impl Asked<'_> {
    fn offset(&self) -> Result<u32, Failure> {
        self.lines
            .offset(&self.params["position"])
            .map(|offset| offset as u32)
            .ok_or_else(|| lacks("position"))
    }
}

pub(crate) fn answer(
    project: &mut Project,
    method: &str,
    params: &Value,
) -> Result<Value, Failure> {
    let handler = match method {
        "textDocument/hover" => hover,
        "textDocument/completion" => completion,
        "textDocument/signatureHelp" => signature_help,
        "textDocument/definition" => definition,
        "textDocument/references" => references,
        "textDocument/rename" => rename,
        "textDocument/documentSymbol" => symbols,
        "textDocument/inlayHint" => hints,
        _ => {
            return Err(Failure(
                ErrorCode::MethodNotFound,
                format!("there is no method {method}"),
            ));
        }
    };
    let path = uri::to_path(
        params["textDocument"]["uri"]
            .as_str()
            .ok_or_else(|| lacks("textDocument"))?,
    );
    let text = match project.documents.get(&path) {
        Some(document) => document.text.clone(),
        None => project
            .workspace
            .check_file(&path)?
            .source()
            .text()
            .to_vec(),
    };
    handler(
        project,
        &Asked {
            params,
            path: &path,
            lines: Lines::new(&text, project.encoding),
        },
    )
}

fn hover(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    let hover = project
        .workspace
        .hover(asked.path, asked.offset()?)?
        .map(|hover| {
            let text = format!(
                "```luau\n{}\n```\n{}",
                hover.declaration, hover.documentation
            );
            json!({
                "range": asked.lines.range(hover.span),
                "contents": { "kind": "markdown", "value": text.trim_end() },
            })
        });
    Ok(hover.into())
}

fn completion(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    let items = project
        .workspace
        .completions(asked.path, asked.offset()?)?
        .into_iter()
        .enumerate()
        .map(|(index, item)| {
            let kind = match item.kind {
                CompletionKind::Method => 2,
                CompletionKind::Function => 3,
                CompletionKind::Field => 5,
                CompletionKind::Type => 8,
                CompletionKind::Keyword => 14,
                CompletionKind::Path => 17,
                CompletionKind::String => 21,
                _ => 6,
            };
            json!({
                "label": item.label,
                "kind": kind,
                "detail": item.detail,
                "deprecated": item.is_deprecated,
                "sortText": format!("{index:05}"),
            })
        });
    Ok(items.collect())
}

fn signature_help(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    let help = project
        .workspace
        .signature_help(asked.path, asked.offset()?)?
        .map(|help| {
            let signatures = Value::from_iter(help.signatures.iter().map(|signature| {
                let column = |offset: usize| {
                    Lines::new(signature.label.as_bytes(), project.encoding).position(offset as u32)
                        ["character"]
                        .take()
                };
                let parameters = Value::from_iter(signature.parameters.iter().map(|range| {
                    json!({
                        "label": [column(range.start), column(range.end)],
                    })
                }));
                json!({
                    "label": signature.label,
                    "documentation": signature.documentation,
                    "parameters": parameters,
                })
            }));
            let last = help.signatures[help.active_signature]
                .parameters
                .len()
                .saturating_sub(1);
            json!({
                "signatures": signatures,
                "activeSignature": help.active_signature,
                "activeParameter": help.active_parameter.min(last),
            })
        });
    Ok(help.into())
}

/// The URI of each file, with the ranges in it. The standard library has no file.
fn by_file(project: &Project, locations: &[Location]) -> Vec<(String, Vec<Value>)> {
    let files = locations
        .chunk_by(|a, b| a.source.absolute_path() == b.source.absolute_path())
        .filter(|file| !file[0].source.absolute_path().is_empty());
    let ranges = files.map(|file| {
        let lines = Lines::new(file[0].source.text(), project.encoding);
        (
            project.uri(file[0].source.absolute_path()),
            file.iter()
                .map(|location| lines.range(location.span))
                .collect(),
        )
    });
    ranges.collect()
}

fn listed(project: &Project, locations: &[Location]) -> Value {
    by_file(project, locations)
        .iter()
        .flat_map(|(uri, ranges)| {
            ranges
                .iter()
                .map(move |range| json!({ "uri": uri, "range": range }))
        })
        .collect()
}

fn definition(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    let location = project.workspace.definition(asked.path, asked.offset()?)?;
    Ok(listed(project, location.as_slice()))
}

fn references(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    project.index()?;
    let mut locations = project.workspace.references(asked.path, asked.offset()?)?;
    if asked.params["context"]["includeDeclaration"] == false {
        let declaration = project.workspace.definition(asked.path, asked.offset()?)?;
        locations.retain(|location| Some(location) != declaration.as_ref());
    }
    Ok(listed(project, &locations))
}

fn rename(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    project.index()?;
    let name = asked.params["newName"]
        .as_str()
        .ok_or_else(|| lacks("newName"))?;
    let locations = project
        .workspace
        .rename(asked.path, asked.offset()?, name)
        .map_err(|error| match error {
            RenameError::Check(error) => error.into(),
            _ => Failure(ErrorCode::RequestFailed, error.to_string()),
        })?;
    let edits = by_file(project, &locations)
        .into_iter()
        .map(|(uri, ranges)| {
            (
                uri,
                Value::from_iter(
                    ranges
                        .iter()
                        .map(|range| json!({ "range": range, "newText": name })),
                ),
            )
        });
    Ok(json!({ "changes": Value::Object(edits.collect()) }))
}

fn symbols(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    fn convert(items: &[OutlineItem], lines: &Lines<'_>, depth: usize) -> Value {
        // Parsers of JSON limit its depth.
        Value::from_iter(items.iter().filter(|_| depth < 32).map(|item| {
            let kind = match item.kind {
                OutlineKind::Method => 6,
                OutlineKind::Type => 11,
                OutlineKind::Function => 12,
                _ => 13,
            };
            json!({
                "name": item.name,
                "kind": kind,
                "range": lines.range(item.span),
                "selectionRange": lines.range(item.name_span),
                "children": convert(&item.children, lines, depth + 1),
            })
        }))
    }
    let module = project
        .check(asked.path)?
        .map_or_else(|| project.workspace.check_file(asked.path), Ok)?;
    Ok(convert(&module.source().outline(), &asked.lines, 0))
}

fn hints(project: &mut Project, asked: &Asked<'_>) -> Result<Value, Failure> {
    const LONGEST: usize = 50;
    let [start, end] = ["start", "end"].map(|side| {
        asked
            .lines
            .offset(&asked.params["range"][side])
            .ok_or_else(|| lacks("range"))
    });
    let range = start?..=end?;
    let hints = project
        .workspace
        .check_file(asked.path)?
        .hints()
        .into_iter()
        .filter(|hint| {
            range.contains(&(hint.offset as usize)) && hint.label != ": any" && hint.label != ": ()"
        });
    Ok(Value::from_iter(hints.map(|hint| {
        let label = if hint.label.len() > LONGEST {
            format!(
                "{}…",
                &hint.label[..hint.label.floor_char_boundary(LONGEST)]
            )
        } else {
            hint.label
        };
        let is_type = hint.kind == HintKind::Type;
        json!({
            "position": asked.lines.position(hint.offset),
            "label": label,
            "kind": if is_type { 1 } else { 2 },
            "paddingRight": !is_type,
        })
    })))
}
