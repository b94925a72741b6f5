//! The calls that wait for an answer, by number. Each gets exactly one: a value, or the reason that the graph halted.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::common::{Error, Result, lock};
use crate::protocol::{CapturedShard, VertexLists};
use crate::reads::Subgraph;
use crate::snapshot::Snapshot;

/// What a call is answered with.
pub(crate) enum Response {
    Drained,
    Snapshot(Snapshot),
    Subgraph(Subgraph),
    Capture(Vec<CapturedShard>),
    Lists(Vec<VertexLists>),
}

type Callback = Box<dyn FnOnce(Result<Response>) + Send>;

#[derive(Default)]
pub(crate) struct Calls(Mutex<Waiting>);

#[derive(Default)]
struct Waiting {
    callbacks: BTreeMap<u64, Callback>,
    last_number: u64,
    halt: Option<Error>,
}

impl Calls {
    /// Returns the call's number.
    pub fn add(&self, callback: impl FnOnce(Result<Response>) + Send + 'static) -> u64 {
        let mut waiting = lock(&self.0);
        waiting.last_number += 1;
        let number = waiting.last_number;
        match waiting.halt.clone() {
            None => _ = waiting.callbacks.insert(number, Box::new(callback)),
            Some(cause) => {
                drop(waiting);
                callback(Err(cause));
            }
        }
        number
    }

    pub fn answer(&self, number: u64, response: Result<Response>) {
        let callback = lock(&self.0).callbacks.remove(&number);
        if let Some(callback) = callback {
            callback(response);
        }
    }

    /// Whether every call before this one has been answered, and none has come after it.
    pub fn is_alone(&self, number: u64) -> bool {
        let waiting = lock(&self.0);
        waiting.callbacks.len() == 1 && waiting.callbacks.contains_key(&number)
    }

    /// How many have not been answered.
    pub fn pending(&self) -> usize {
        lock(&self.0).callbacks.len()
    }

    /// Fails every call, from now on too.
    pub fn fail_all(&self, cause: &Error) {
        let mut waiting = lock(&self.0);
        waiting.halt = Some(cause.clone());
        let callbacks = std::mem::take(&mut waiting.callbacks);
        drop(waiting);
        callbacks.into_values().for_each(|callback| callback(Err(cause.clone())));
    }
}
