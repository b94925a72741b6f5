//! Answers that always come: with a value, or with the reason that the graph halted.

use std::sync::{Arc, Mutex, Weak};

use crate::control::{Control, lock};
use crate::error::{Code, Error, Result};

type Callback<T> = Box<dyn FnOnce(Result<T>) + Send>;

/// Calls its callback exactly once. Dropped unanswered, it reports why the graph halted.
pub(crate) struct Reply<T> {
    callback: Option<Callback<T>>,
    control: Weak<Control>,
}

impl<T> Reply<T> {
    pub fn new(control: &Arc<Control>, callback: impl FnOnce(Result<T>) + Send + 'static) -> Self {
        Self { callback: Some(Box::new(callback)), control: Arc::downgrade(control) }
    }

    pub fn send(mut self, result: Result<T>) {
        if let Some(callback) = self.callback.take() {
            callback(result);
        }
    }
}

impl<T> Drop for Reply<T> {
    fn drop(&mut self) {
        if let Some(callback) = self.callback.take() {
            // With no cause yet, a thread is unwinding and has still to record one.
            let cause = self.control.upgrade().and_then(|control| control.running().err());
            callback(Err(cause.unwrap_or_else(|| Error::new(Code::Internal, "a graph thread stopped on a fault"))));
        }
    }
}

/// Collects one part from each shard, for a reply.
pub(crate) struct Gather<P, T>(Mutex<Gathered<P, T>>);

struct Gathered<P, T> {
    parts: Vec<Option<P>>,
    reply: Option<Reply<T>>,
}

impl<P, T> Gather<P, T> {
    pub fn new(shards: usize, reply: Reply<T>) -> Self {
        Self(Mutex::new(Gathered { parts: (0..shards).map(|_| None).collect(), reply: Some(reply) }))
    }

    /// Adds a shard's part. The last shard gets all parts, in shard order, and the duty to reply.
    pub fn add(&self, shard: usize, part: P) -> Option<(Vec<P>, Reply<T>)> {
        let mut gathered = lock(&self.0);
        gathered.parts[shard] = Some(part);
        if gathered.parts.iter().any(Option::is_none) {
            return None;
        }
        Some((gathered.parts.drain(..).flatten().collect(), gathered.reply.take()?))
    }
}
