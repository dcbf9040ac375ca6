//! A language server for Luau. It translates between the protocol and `luau-analysis`, and knows nothing of types.
//!
//! ```
//! let request = r#"{"jsonrpc":"2.0","id":1,"method":"initialize","params":{}}"#;
//! let input = std::io::Cursor::new(format!("Content-Length: {}\r\n\r\n{request}", request.len()));
//! let mut output = Vec::new();
//! luau_lsp::serve(input, &mut output, luau_lsp::Options::default())?;
//! assert!(String::from_utf8_lossy(&output).contains("hoverProvider"));
//! # Ok::<(), std::io::Error>(())
//! ```

#![forbid(unsafe_code)]

mod project;
mod requests;
mod server;
mod text;
mod transport;
mod uri;

use std::fmt;
use std::io::{self, BufRead, Write};
use std::sync::Arc;

use luau_analysis::RealFileSystem;
pub use luau_analysis::Workspace;

/// How a server reads files.
#[derive(Clone)]
#[non_exhaustive]
#[must_use]
pub struct Options {
    /// Definition files, which come before those that the client names.
    pub definitions: Vec<String>,
    workspace: Arc<dyn Fn() -> Workspace + Send + Sync>,
    read: Arc<Read>,
}

type Read = dyn Fn(&str) -> io::Result<Vec<u8>> + Send + Sync;

impl Options {
    /// Has `make` give each empty workspace. By default that reads the real file system, and no `.config.luau`.
    pub fn with_workspace(self, make: impl Fn() -> Workspace + Send + Sync + 'static) -> Self {
        Self {
            workspace: Arc::new(make),
            ..self
        }
    }

    /// Has `read` give the text of each definition file. By default they come from the real file system.
    pub fn with_reader(
        self,
        read: impl Fn(&str) -> io::Result<Vec<u8>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            read: Arc::new(read),
            ..self
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("definitions", &self.definitions)
            .finish_non_exhaustive()
    }
}

/// How a conversation ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// The client asked the server to shut down.
    Orderly,
    /// The client left without that. The protocol asks for the exit status 1.
    Abrupt,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            definitions: Vec::new(),
            workspace: Arc::new(|| Workspace::with_file_system(RealFileSystem)),
            read: Arc::new(|path| std::fs::read(path)),
        }
    }
}

/// Answers a client until it says `exit` or closes the input. It fails only if it cannot write.
pub fn serve(
    input: impl BufRead + Send + 'static,
    mut output: impl Write,
    options: Options,
) -> io::Result<Ending> {
    let inbox = transport::Inbox::open(input)?;
    server::Server::new(options, &mut output).run(&inbox)
}
