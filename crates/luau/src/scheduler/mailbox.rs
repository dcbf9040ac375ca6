//! Bounded queues of messages, which any thread may send to.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::{Message, ScriptId};
use crate::{UserData, UserDataMethods};

const DEFAULT_CAPACITY: usize = 1 << 20;

/// A queue of messages. Clones are the same queue, and any thread may hold one.
///
/// To scripts it is a userdata with one method, `send(value): boolean`.
#[derive(Clone)]
pub struct Mailbox(Arc<Watched<Queue>>);

/// A message that a mailbox has not taken.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SendError {
    /// There is no room until some have been received.
    Full(Message),
    /// The mailbox's script has ended.
    Closed(Message),
}

impl fmt::Display for SendError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "the mailbox is full",
            Self::Closed(_) => "the mailbox is closed",
        })
    }
}

impl std::error::Error for SendError {}

impl From<SendError> for crate::Error {
    fn from(error: SendError) -> Self {
        Self::external(error)
    }
}

struct Queue {
    messages: VecDeque<(Message, usize)>,
    size: usize,
    /// 0 once it is closed.
    capacity: usize,
    /// The script that waits for a message, and its scheduler.
    waiter: Option<(ScriptId, Arc<Watched<Vec<ScriptId>>>)>,
}

/// A value whose changes can be waited for.
#[derive(Default)]
pub(super) struct Watched<T>(Mutex<T>, Condvar);

impl<T> Watched<T> {
    pub(super) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn wait_while(
        &self,
        timeout: Duration,
        condition: impl FnMut(&mut T) -> bool,
    ) -> MutexGuard<'_, T> {
        self.1
            .wait_timeout_while(self.lock(), timeout, condition)
            .unwrap_or_else(PoisonError::into_inner)
            .0
    }
}

impl Mailbox {
    /// A mailbox that is full at 1 MiB of messages.
    pub fn new() -> Self {
        Self::with_capacity(DEFAULT_CAPACITY)
    }

    /// A mailbox that is full at so many bytes of messages. The last that it takes may go past that.
    pub fn with_capacity(bytes: usize) -> Self {
        let queue = Queue {
            messages: VecDeque::new(),
            size: 0,
            capacity: bytes.max(1),
            waiter: None,
        };
        Self(Arc::new(Watched(Mutex::new(queue), Condvar::new())))
    }

    /// Adds a message. Gives it back if the mailbox is full, or if its script has ended.
    pub fn send(&self, message: impl Into<Message>) -> Result<(), SendError> {
        let message = message.into();
        let (size, mut queue) = (message.size(), self.0.lock());
        if queue.capacity == 0 {
            return Err(SendError::Closed(message));
        } else if queue.size >= queue.capacity {
            return Err(SendError::Full(message));
        }
        queue.size += size;
        queue.messages.push_back((message, size));
        if let Some((script, woken)) = queue.waiter.take() {
            woken.lock().push(script);
            woken.1.notify_one();
        }
        self.0.1.notify_one();
        Ok(())
    }

    /// Takes the oldest message, if there is one.
    pub fn try_receive(&self) -> Option<Message> {
        self.0.lock().pop()
    }

    /// Takes the oldest message, and waits for one so long at most.
    pub fn receive_timeout(&self, timeout: Duration) -> Option<Message> {
        self.0
            .wait_while(timeout, |queue| queue.messages.is_empty())
            .pop()
    }

    /// Has a script put on a list when there is a message.
    pub(super) fn watch(&self, script: ScriptId, woken: &Arc<Watched<Vec<ScriptId>>>) {
        let mut queue = self.0.lock();
        match queue.messages.is_empty() {
            true => queue.waiter = Some((script, woken.clone())),
            false => woken.lock().push(script),
        }
    }

    /// Drops the messages, which may hold this mailbox, and takes no more.
    pub(super) fn close(&self) {
        let mut queue = self.0.lock();
        let messages = std::mem::take(&mut queue.messages);
        (queue.capacity, queue.size, queue.waiter) = (0, 0, None);
        drop(queue);
        drop(messages);
    }
}

impl Queue {
    fn pop(&mut self) -> Option<Message> {
        let (message, size) = self.messages.pop_front()?;
        self.size -= size;
        Some(message)
    }
}

impl UserData for Mailbox {
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_method("send", |_, this, message: Message| {
            Ok(this.send(message).is_ok())
        });
        methods.add_meta_method("__eq", |_, this, other: crate::UserDataRef<Self>| {
            Ok(*this == *other)
        });
    }
}

impl Default for Mailbox {
    fn default() -> Self {
        Self::new()
    }
}

impl PartialEq for Mailbox {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Mailbox {}

impl fmt::Debug for Mailbox {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Mailbox({:p})", self.0)
    }
}
