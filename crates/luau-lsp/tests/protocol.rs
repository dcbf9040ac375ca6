//! Talks to a server through pipes.

use std::io::{self, BufRead, BufReader, PipeReader, PipeWriter, Read, Write};
use std::{fs, thread};

use luau_lsp::{Ending, Options};
use serde_json::{Value, json};

struct Client {
    to_server: PipeWriter,
    from_server: BufReader<PipeReader>,
    server: thread::JoinHandle<io::Result<Ending>>,
    folder: tempfile::TempDir,
}

impl Client {
    fn start(options: Options, encoding: &str) -> Self {
        let ((input, to_server), (from_server, output)) =
            (io::pipe().unwrap(), io::pipe().unwrap());
        let server = thread::spawn(move || luau_lsp::serve(BufReader::new(input), output, options));
        let mut client = Self {
            to_server,
            from_server: BufReader::new(from_server),
            server,
            folder: tempfile::tempdir().unwrap(),
        };
        let capabilities = json!({ "general": { "positionEncodings": [encoding] } });
        let answer = client.ask("initialize", json!({ "rootUri": client.uri(""), "capabilities": capabilities, "initializationOptions": { "mode": "strict" } }));
        assert_eq!(
            answer["result"]["capabilities"]["positionEncoding"],
            encoding
        );
        client
    }

    fn uri(&self, name: &str) -> String {
        let folder = self.folder.path().to_str().unwrap().replace('\\', "/");
        format!("file:///{}/{name}", folder.trim_start_matches('/'))
    }

    fn send(&mut self, body: &str) {
        write!(
            self.to_server,
            "Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let mut header = String::new();
            (0..2).for_each(|_| _ = self.from_server.read_line(&mut header).unwrap());
            let mut body = vec![
                0;
                header
                    .trim()
                    .strip_prefix("Content-Length: ")
                    .unwrap()
                    .parse()
                    .unwrap()
            ];
            self.from_server.read_exact(&mut body).unwrap();
            if let Some(message) = serde_json::from_slice(&body).ok().filter(&is_wanted) {
                return message;
            }
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(
            &json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string(),
        );
        self.wait_for(|message| message["id"] == 1)
    }

    fn diagnostics(&mut self) -> Vec<Value> {
        self.wait_for(|message| message["method"] == "textDocument/publishDiagnostics")["params"]["diagnostics"].as_array().unwrap().clone()
    }

    fn open(&mut self, name: &str, text: &str) -> Value {
        self.tell(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri(name), "version": 1, "text": text } }),
        );
        json!({ "uri": self.uri(name) })
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn positions_count_the_agreed_units() {
    for (encoding, column) in [("utf-16", 13), ("utf-8", 16)] {
        let mut client = Client::start(Options::default(), encoding);
        let document = client.open(
            "a%20%D0%B1.luau",
            "local size = 1\r\nprint('é😀', sise, size)\r\n",
        );
        assert_eq!(
            client.diagnostics()[0]["range"],
            range(1, column, column + 4)
        );
        client.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [{ "range": range(1, column + 2, column + 3), "text": "z" }] }));
        assert_eq!(client.diagnostics(), [(); 0].map(|()| Value::Null));
        let at = json!({ "textDocument": document, "position": range(1, column, 0)["start"], "context": { "includeDeclaration": false } });
        assert_eq!(
            client.ask("textDocument/references", at)["result"][1],
            json!({ "uri": document["uri"], "range": range(1, column + 6, column + 10) })
        );
        let hints = client.ask(
            "textDocument/inlayHint",
            json!({ "textDocument": document, "range": range(0, 0, 99) }),
        );
        assert_eq!(hints["result"][0]["label"], ": number");
    }
}

#[test]
fn files_settings_and_definitions_are_followed() {
    let mut client = Client::start(Options::default(), "utf-16");
    client.open(
        "main.luau",
        "local n: number = require('./lib')\nreturn n + fromHost",
    );
    let codes = |client: &mut Client| {
        Vec::from_iter(
            client
                .diagnostics()
                .iter()
                .map(|it| it["code"].as_str().unwrap().to_owned()),
        )
    };
    assert_eq!(codes(&mut client), ["UnknownModule", "UnknownGlobal"]);
    let write = |client: &mut Client, name: &str, text: &str| {
        fs::write(client.folder.path().join(name), text).unwrap();
        client.tell(
            "workspace/didChangeWatchedFiles",
            json!({ "changes": [{ "uri": client.uri(name), "type": 1 }] }),
        );
    };
    write(&mut client, "lib.luau", "return 'a'");
    assert_eq!(codes(&mut client), ["TypeMismatch", "UnknownGlobal"]);
    client.tell(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "luau": { "definitions": ["host.d.luau"] } } }),
    );
    assert!(
        client.wait_for(|message| message["method"] == "window/showMessage")["params"]["message"]
            .as_str()
            .unwrap()
            .contains("cannot read")
    );
    assert_eq!(codes(&mut client), ["UnknownGlobal"]);
    write(&mut client, "host.d.luau", "declare fromHost: number");
    assert_eq!(codes(&mut client), [""; 0]);
}

#[test]
fn nothing_that_a_client_sends_ends_the_server() {
    let mut options = Options::default();
    options = options.with_reader(|_| panic!("the host's reader is broken"));
    let mut client = Client::start(options, "utf-16");
    for broken in ["{ not json", "[]", "\"text\""] {
        client.send(broken);
        assert_eq!(client.wait_for(|_| true)["error"]["code"], -32700);
    }
    client
        .to_server
        .write_all(b"no header\r\n\r\nContent-Length: many\r\n\r\n")
        .unwrap();
    client.tell("textDocument/didChange", json!({ "textDocument": 5 }));
    client.tell(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "luau": { "definitions": ["any"] } } }),
    );
    let document = client.open("a.luau", "local a = 1");
    assert_eq!(
        client.ask("textDocument/unheardOf", json!({}))["error"]["code"],
        -32601
    );
    assert_eq!(
        client.ask("textDocument/hover", json!({ "textDocument": document }))["error"]["code"],
        -32602
    );
    assert_eq!(
        client.ask(
            "textDocument/hover",
            json!({ "textDocument": { "uri": client.uri("none.luau") } })
        )["error"]["code"],
        -32803
    );
    assert_eq!(
        client.ask(
            "textDocument/hover",
            json!({ "textDocument": document, "position": range(900, 900, 0)["start"] })
        )["result"],
        Value::Null
    );
    assert_eq!(
        client.ask(
            "textDocument/documentSymbol",
            json!({ "textDocument": document })
        )["result"][0]["name"],
        "a"
    );
    client.ask("shutdown", Value::Null);
    client.tell("exit", Value::Null);
    assert_eq!(client.server.join().unwrap().unwrap(), Ending::Orderly);
}

#[test]
fn a_request_can_be_cancelled_while_it_waits() {
    static GATE: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let mut options = Options::default();
    options = options.with_reader(|_| Ok(GATE.lock().map(|_| Vec::new()).unwrap()));
    let (mut client, closed) = (Client::start(options, "utf-16"), GATE.lock().unwrap());
    let document = client.open("a.luau", "return 1");
    client.tell(
        "workspace/didChangeConfiguration",
        json!({ "settings": { "luau": { "definitions": ["slow"] } } }),
    );
    client.send(&json!({ "id": 7, "method": "textDocument/documentSymbol", "params": { "textDocument": document } }).to_string());
    client.tell("$/cancelRequest", json!({ "id": 7 }));
    // More than a pipe holds, so the messages before it have been read when this returns.
    client.tell("padding", json!(" ".repeat(1 << 21)));
    drop(closed);
    assert_eq!(
        client.wait_for(|message| message["id"] == 7)["error"]["code"],
        -32800
    );
}
