//! The folders, settings and open documents of a client, kept in step with a workspace.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use luau_analysis::{CheckError, CheckedModule, LanguageMode, Severity, Workspace};
use serde_json::Value;

use crate::text::{Encoding, Lines};
use crate::{Options, uri};

/// No more files than this are looked for in the folders of a project.
const MOST_FILES: usize = 20_000;

pub(crate) struct Project {
    options: Options,
    pub(crate) workspace: Workspace,
    pub(crate) encoding: Encoding,
    pub(crate) folders: Vec<String>,
    pub(crate) settings: Value,
    /// By path.
    pub(crate) documents: BTreeMap<String, Document>,
    pub(crate) is_indexed: bool,
}

pub(crate) struct Document {
    pub(crate) uri: String,
    pub(crate) version: Value,
    pub(crate) text: Vec<u8>,
    /// The results that the client has been told of.
    pub(crate) published: Option<Arc<CheckedModule>>,
}

impl Project {
    pub(crate) fn new(options: Options) -> Self {
        Self {
            workspace: (options.workspace)(),
            options,
            encoding: Encoding::Utf16,
            folders: Vec::new(),
            settings: Value::Null,
            documents: BTreeMap::new(),
            is_indexed: false,
        }
    }

    pub(crate) fn definitions(&self) -> Vec<String> {
        let named = self.settings["definitions"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str);
        let folder = Path::new(self.folders.first().map_or("", String::as_str));
        self.options
            .definitions
            .iter()
            .cloned()
            .chain(named.map(|path| folder.join(path).to_string_lossy().into_owned()))
            .collect()
    }

    /// Starts over with a new workspace, and gives what is wrong with the definition files.
    pub(crate) fn rebuild(&mut self) -> Vec<String> {
        (self.workspace, self.is_indexed) = ((self.options.workspace)(), false);
        self.workspace.set_threads(
            std::thread::available_parallelism().unwrap_or(std::num::NonZeroUsize::MIN),
        );
        self.workspace
            .set_default_mode(match self.settings["mode"].as_str() {
                Some("strict") => LanguageMode::Strict,
                Some("nocheck") => LanguageMode::NoCheck,
                _ => LanguageMode::NonStrict,
            });
        self.documents
            .iter()
            .for_each(|(path, document)| self.workspace.set_file(path, &*document.text));
        let paths = self.definitions();
        let load = |path: String| match (self.options.read)(&path)
            .map(|text| self.workspace.add_definitions(&path, text))
        {
            Ok(module) => module
                .diagnostics()
                .iter()
                .find(|it| it.severity == Severity::Error)
                .map(|it| {
                    format!(
                        "{path}:{}: {it}",
                        module.source().ast().lines().line(it.span.start) + 1
                    )
                }),
            Err(error) => Some(format!("cannot read {path}: {error}")),
        };
        paths.into_iter().filter_map(load).collect()
    }

    pub(crate) fn open(&mut self, document: &Value) -> Option<()> {
        let (uri, text) = (document["uri"].as_str()?, document["text"].as_str()?);
        self.workspace.set_file(&uri::to_path(uri), text);
        self.documents.insert(
            uri::to_path(uri),
            Document {
                uri: uri.into(),
                version: document["version"].clone(),
                text: text.into(),
                published: None,
            },
        );
        Some(())
    }

    pub(crate) fn change(&mut self, params: &Value) -> Option<()> {
        let path = uri::to_path(params["textDocument"]["uri"].as_str()?);
        let document = self.documents.get_mut(&path)?;
        let mut text = document.text.clone();
        for change in params["contentChanges"].as_array()? {
            let lines = Lines::new(&text, self.encoding);
            let (start, end) = if change["range"].is_null() {
                (0, text.len())
            } else {
                (
                    lines.offset(&change["range"]["start"])?,
                    lines.offset(&change["range"]["end"])?,
                )
            };
            text.splice(
                start.min(end)..end.max(start),
                change["text"].as_str()?.bytes(),
            );
        }
        self.workspace.set_file(&path, &*text);
        (document.text, document.version) = (text, params["textDocument"]["version"].clone());
        Some(())
    }

    /// The results for an open document. A definition file is checked after those that come before it.
    pub(crate) fn check(&mut self, path: &str) -> Result<Option<Arc<CheckedModule>>, CheckError> {
        let Some(document) = self
            .documents
            .get(path)
            .filter(|_| !path.ends_with("/.luaurc"))
        else {
            return Ok(None);
        };
        if !path.ends_with(".d.luau") && !path.ends_with(".d.lua") {
            return self.workspace.check_file(path).map(Some);
        } else if let Some(same) = document
            .published
            .as_ref()
            .filter(|module| module.source().text() == document.text)
        {
            return Ok(Some(same.clone()));
        }
        let mut scratch = Workspace::new();
        for earlier in self
            .definitions()
            .iter()
            .take_while(|earlier| Path::new(earlier) != Path::new(path))
        {
            scratch.add_definitions(earlier, (self.options.read)(earlier).unwrap_or_default());
        }
        Ok(Some(scratch.add_definitions(path, &*document.text)))
    }

    /// Checks every module in the folders, so that references and paths can be found in them.
    pub(crate) fn index(&mut self) -> Result<(), CheckError> {
        let (mut waiting, mut files) = (
            Vec::from_iter(
                self.folders
                    .iter()
                    .filter(|_| !self.is_indexed)
                    .map(std::path::PathBuf::from),
            ),
            Vec::new(),
        );
        while let Some(folder) = waiting
            .pop()
            .filter(|_| files.len() < MOST_FILES && !self.workspace.cancellation().is_cancelled())
        {
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
                let name = entry.file_name().to_string_lossy().into_owned();
                match entry.file_type() {
                    _ if name.starts_with('.') || name.contains(".d.lua") => {}
                    Ok(kind) if kind.is_dir() => waiting.push(entry.path()),
                    _ => files.extend(
                        (name.ends_with(".luau") || name.ends_with(".lua"))
                            .then(|| entry.path().to_string_lossy().into_owned()),
                    ),
                }
            }
        }
        while let Err(error) = self.workspace.check(&files) {
            let CheckError::Unreadable { path, .. } = &error else {
                return Err(error);
            };
            files.remove(files.iter().position(|file| file == path).ok_or(error)?);
        }
        self.is_indexed = !self.workspace.cancellation().is_cancelled();
        Ok(())
    }

    /// A client knows an open document by the URI that it gave.
    pub(crate) fn uri(&self, path: &str) -> String {
        self.documents
            .get(path)
            .map_or_else(|| uri::from_path(path), |document| document.uri.clone())
    }
}
