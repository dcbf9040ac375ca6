//! The life of a server: its handshake, its notifications, and the diagnostics that it sends when it is idle.

use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use luau_analysis::{CheckError, CheckedModule, Severity};
use serde_json::{Value, json};

use crate::project::Project;
use crate::requests::{self, Failure};
use crate::text::{Encoding, Lines};
use crate::transport::Inbox;
use crate::{Ending, Options, uri};

/// Diagnostics wait for a pause of this length, so that they do not hold up the completion that follows a key.
const PAUSE: Duration = Duration::from_millis(25);

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub(crate) struct Server<'a> {
    project: Project,
    output: &'a mut dyn Write,
    outbox: Vec<Message>,
    phase: Phase,
    can_watch: bool,
    has_idle_work: bool,
}

impl<'a> Server<'a> {
    pub(crate) fn new(options: Options, output: &'a mut dyn Write) -> Self {
        Self {
            project: Project::new(options),
            output,
            outbox: Vec::new(),
            phase: Phase::Starting,
            can_watch: false,
            has_idle_work: false,
        }
    }

    pub(crate) fn run(mut self, inbox: &Inbox) -> io::Result<Ending> {
        loop {
            let next = if self.has_idle_work {
                inbox.messages.recv_timeout(PAUSE)
            } else {
                inbox.messages.recv().map_err(RecvTimeoutError::from)
            };
            let cancellation = self.project.workspace.cancellation();
            match next {
                Ok(Ok(Message::Notification(note))) if note.method == "exit" => break,
                Err(RecvTimeoutError::Disconnected) => break,
                Ok(Ok(Message::Notification(note))) => {
                    if self.phase == Phase::Running
                        && self.guarded(|this| this.notice(&note.method, &note.params))
                            == Some(None)
                    {
                        self.notify("window/logMessage", json!({
                            "type": 2,
                            "message": format!("the parameters of {} are not valid", note.method),
                        }));
                    }
                }
                Ok(Ok(Message::Request(Request { id, method, params }))) => {
                    let outcome = inbox.attend(Some(&id), cancellation, || {
                        self.guarded(|this| this.answer(&method, &params))
                    });
                    let response = match outcome.unwrap_or(Some(Err(CheckError::Cancelled.into())))
                    {
                        Some(Ok(result)) => Response::new_ok(id, result),
                        Some(Err(Failure(code, message))) => {
                            Response::new_err(id, code as i32, message)
                        }
                        None => Response::new_err(
                            id,
                            ErrorCode::InternalError as i32,
                            format!("{method} failed inside the server"),
                        ),
                    };
                    self.outbox.insert(0, response.into());
                }
                Ok(Ok(Message::Response(_))) => {}
                Ok(Err(message)) => {
                    let body = json!({
                        "jsonrpc": "2.0",
                        "id": null,
                        "error": { "code": ErrorCode::ParseError as i32, "message": message },
                    })
                    .to_string();
                    write!(self.output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
                }
                Err(RecvTimeoutError::Timeout) => {
                    let is_done = inbox.attend(None, cancellation, || {
                        self.guarded(|this| this.idle_step().unwrap_or(false))
                            .unwrap_or(true)
                    });
                    self.has_idle_work = is_done != Some(true);
                }
            }
            self.outbox
                .drain(..)
                .try_for_each(|message| message.write(&mut self.output))?;
            self.output.flush()?;
        }
        Ok(if self.phase == Phase::ShutDown {
            Ending::Orderly
        } else {
            Ending::Abrupt
        })
    }

    /// After a panic, the workspace is made anew from the open documents.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        panic::catch_unwind(AssertUnwindSafe(|| work(self)))
            .inspect_err(|_| _ = panic::catch_unwind(AssertUnwindSafe(|| self.project.rebuild())))
            .ok()
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.outbox
            .push(Notification::new(method.into(), params).into());
    }

    fn rebuild(&mut self) {
        self.project.rebuild().into_iter().for_each(|message| {
            self.notify(
                "window/showMessage",
                json!({ "type": 1, "message": message }),
            )
        });
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, Failure> {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(params)),
            (Phase::Starting, _) => Err(Failure(
                ErrorCode::ServerNotInitialized,
                "the first request must be initialize".into(),
            )),
            (Phase::Running, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running, _) => requests::answer(&mut self.project, method, params),
            (Phase::ShutDown, _) => Err(Failure(
                ErrorCode::InvalidRequest,
                "the server has shut down".into(),
            )),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let (project, capabilities) = (&mut self.project, &params["capabilities"]);
        let takes_utf8 = capabilities["general"]["positionEncodings"]
            .as_array()
            .is_some_and(|encodings| encodings.contains(&json!("utf-8")));
        project.encoding = if takes_utf8 {
            Encoding::Utf8
        } else {
            Encoding::Utf16
        };
        let folders = params["workspaceFolders"]
            .as_array()
            .map_or(vec![&params["rootUri"]], |folders| {
                folders.iter().map(|folder| &folder["uri"]).collect()
            });
        project.folders = folders
            .into_iter()
            .filter_map(Value::as_str)
            .map(uri::to_path)
            .collect();
        project.settings = params["initializationOptions"].clone();
        (self.phase, self.can_watch) = (
            Phase::Running,
            capabilities["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true,
        );
        self.rebuild();
        json!({
            "serverInfo": { "name": "luau-lsp", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": if takes_utf8 { "utf-8" } else { "utf-16" },
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "completionProvider": { "triggerCharacters": [".", ":", "\"", "'", "/"] },
                "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": true,
                "documentSymbolProvider": true,
                "inlayHintProvider": true,
            },
        })
    }

    /// Gives nothing if the parameters are not valid.
    fn notice(&mut self, method: &str, params: &Value) -> Option<()> {
        self.has_idle_work = true;
        let document = params["textDocument"]["uri"].as_str();
        match method {
            "initialized" if self.can_watch => {
                let watchers = ["**/*.{luau,lua}", "**/.luaurc"]
                    .map(|pattern| json!({ "globPattern": pattern }));
                let registration = json!({
                    "id": "files",
                    "method": "workspace/didChangeWatchedFiles",
                    "registerOptions": { "watchers": watchers },
                });
                self.outbox.push(
                    Request::new(
                        "watch".to_owned().into(),
                        "client/registerCapability".into(),
                        json!({ "registrations": [registration] }),
                    )
                    .into(),
                );
            }
            "textDocument/didOpen" => self.project.open(&params["textDocument"])?,
            "textDocument/didChange" => self.project.change(params)?,
            "textDocument/didSave" => self.file_changed(document?),
            "textDocument/didClose" => {
                self.project.documents.remove(&uri::to_path(document?));
                self.project.workspace.reload_file(&uri::to_path(document?));
                self.notify(
                    "textDocument/publishDiagnostics",
                    json!({ "uri": document, "diagnostics": [] }),
                );
            }
            "workspace/didChangeWatchedFiles" => params["changes"]
                .as_array()?
                .iter()
                .filter_map(|change| change["uri"].as_str())
                .for_each(|uri| self.file_changed(uri)),
            "workspace/didChangeConfiguration" if params["settings"]["luau"].is_object() => {
                self.project.settings = params["settings"]["luau"].clone();
                self.rebuild();
            }
            _ => {}
        }
        Some(())
    }

    fn file_changed(&mut self, uri: &str) {
        let path = uri::to_path(uri);
        if self.project.definitions().iter().any(|definitions| {
            std::path::absolute(definitions).is_ok_and(|it| it == Path::new(&path))
        }) {
            self.rebuild();
        } else if !self.project.documents.contains_key(&path) {
            self.project.workspace.reload_file(&path);
            self.project.is_indexed = false;
        }
    }

    /// Gives whether nothing is left to do. Diagnostics go out before the slower indexing starts.
    fn idle_step(&mut self) -> Result<bool, CheckError> {
        for path in Vec::from_iter(self.project.documents.keys().cloned()) {
            let Some(module) = self.project.check(&path)? else {
                continue;
            };
            if let Some(document) = self.project.documents.get_mut(&path)
                && document
                    .published
                    .replace(module.clone())
                    .is_none_or(|before| !Arc::ptr_eq(&before, &module))
            {
                let params = json!({
                    "uri": document.uri,
                    "version": document.version,
                    "diagnostics": diagnostics(&module, &document.uri, self.project.encoding),
                });
                self.notify("textDocument/publishDiagnostics", params);
            }
        }
        if self.outbox.is_empty() && !self.project.is_indexed {
            self.project.index()?;
        }
        Ok(self.project.is_indexed)
    }
}

fn diagnostics(module: &CheckedModule, uri: &str, encoding: Encoding) -> Value {
    let lines = Lines::new(module.source().text(), encoding);
    Value::from_iter(module.diagnostics().iter().map(|it| {
        let related = Value::from_iter(it.labels.iter().map(|label| {
            json!({
                "location": { "uri": uri, "range": lines.range(label.span) },
                "message": label.message,
            })
        }));
        let tags = Vec::from_iter(if it.code.ends_with("Unused") {
            Some(1)
        } else {
            it.code.starts_with("Deprecated").then_some(2)
        });
        let severity = if it.severity == Severity::Error { 1 } else { 2 };
        json!({
            "range": lines.range(it.span),
            "severity": severity,
            "code": it.code,
            "source": "luau",
            "message": it.message,
            "relatedInformation": related,
            "tags": tags,
        })
    }))
}
