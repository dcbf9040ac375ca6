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

use std::io::{self, BufRead, Write};

use luau_analysis::{RealFileSystem, Workspace};

/// How a server reads files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Definition files, which come before those that the client names.
    pub definitions: Vec<String>,
    /// Makes an empty workspace. By default it reads the real file system, and no `.config.luau`.
    pub workspace: fn() -> Workspace,
    /// Reads a definition file.
    pub read: fn(&str) -> io::Result<Vec<u8>>,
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
            workspace: || Workspace::with_file_system(RealFileSystem),
            read: |path| std::fs::read(path),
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
