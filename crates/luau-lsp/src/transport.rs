//! Reads messages on a thread of its own, so that they can interrupt the work at hand.

use std::collections::HashSet;
use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lsp_server::{Message, RequestId};
use luau_analysis::Cancellation;

pub(crate) struct Inbox {
    /// An error says why a message could not be understood.
    pub(crate) messages: Receiver<Result<Message, String>>,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    /// The work at hand. Work that is no request gives way to any message.
    running: Option<(Option<RequestId>, Cancellation)>,
    /// The requests that have arrived, and are neither started nor cancelled.
    wanted: HashSet<RequestId>,
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Inbox {
    pub(crate) fn open(mut input: impl BufRead + Send + 'static) -> io::Result<Self> {
        let ((sender, messages), state) = (mpsc::channel(), Arc::<Mutex<State>>::default());
        let shared = state.clone();
        std::thread::Builder::new()
            .name("luau-lsp input".into())
            .spawn(move || {
                while let Some(body) = read_body(&mut input) {
                    let message = serde_json::from_slice::<Message>(&body)
                        .map_err(|error| format!("this is not a message of the protocol: {error}"));
                    let mut state = lock(&shared);
                    let cancelled = match &message {
                        Ok(Message::Request(request)) => state
                            .wanted
                            .insert(request.id.clone())
                            .then_some(None)
                            .flatten(),
                        Ok(Message::Notification(note)) if note.method == "$/cancelRequest" => {
                            serde_json::from_value::<RequestId>(note.params["id"].clone()).ok()
                        }
                        _ => None,
                    };
                    cancelled.iter().for_each(|id| _ = state.wanted.remove(id));
                    state
                        .running
                        .iter()
                        .filter(|running| running.0.is_none() || running.0 == cancelled)
                        .for_each(|running| running.1.cancel());
                    let is_last = matches!(&message, Ok(Message::Notification(note)) if note.method == "exit");
if sender.send(message).is_err() || is_last {
                        return;
                    }
                }
            })?;
        Ok(Self { messages, state })
    }

    /// Runs work that can be cancelled, unless it already has been.
    pub(crate) fn attend<T>(
        &self,
        request: Option<&RequestId>,
        cancellation: Cancellation,
        work: impl FnOnce() -> T,
    ) -> Option<T> {
        let mut state = lock(&self.state);
        if request.map_or(!state.wanted.is_empty(), |id| !state.wanted.remove(id)) {
            return None;
        }
        state.running = Some((request.cloned(), cancellation.clone()));
        drop(state);
        let result = work();
        lock(&self.state).running = None;
        cancellation.reset();
        Some(result)
    }
}

/// Skips whatever comes before a `Content-Length` header, so that one broken message does not spoil the next.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input
            .read_until(b'\n', &mut line)
            .ok()
            .filter(|&count| count > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, count)), _) => length = count.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.trim().is_empty() => {
                let mut body = Vec::new();
                return input.take(length).read_to_end(&mut body).ok().map(|_| body);
            }
            _ => {}
        }
    }
}
