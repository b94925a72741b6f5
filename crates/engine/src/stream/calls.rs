//! The calls that wait for an answer, by number. Each gets exactly one: a value, or the reason that the graph halted.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::common::{Error, Result, lock};
use crate::protocol::{Candidates, CapturedShard, VertexLists};
use crate::reads::Subgraph;
use crate::snapshot::Snapshot;
use crate::topology::Pick;

/// What a call is answered with.
pub(crate) enum Response {
    Drained,
    Snapshot(Snapshot),
    Subgraph(Subgraph),
    Capture(Vec<CapturedShard>),
    Candidates(Vec<Candidates>),
    Picks(Vec<Pick>),
    Lists(Vec<VertexLists>),
}

type Callback = Box<dyn FnOnce(Result<Response>) + Send>;

#[derive(Default)]
pub(crate) struct Calls(Mutex<Waiting>);

#[derive(Default)]
struct Waiting {
    callbacks: BTreeMap<u64, Callback>,
    /// The calls that lanes work on, which may be answered out of order.
    moved: BTreeMap<u64, Callback>,
    last_number: u64,
    halt: Option<Error>,
}

impl Calls {
    /// Adds a call, and returns its number.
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
        let mut waiting = lock(&self.0);
        let callback = waiting.callbacks.remove(&number).or_else(|| waiting.moved.remove(&number));
        drop(waiting);
        if let Some(callback) = callback {
            callback(response);
        }
    }

    /// Notes that the shards have replied to a call, and that its answer comes later.
    pub fn note_moved(&self, number: u64) {
        let waiting = &mut *lock(&self.0);
        waiting.moved.extend(waiting.callbacks.remove_entry(&number));
    }

    pub fn is_pending(&self, number: u64) -> bool {
        let waiting = lock(&self.0);
        waiting.callbacks.contains_key(&number) || waiting.moved.contains_key(&number)
    }

    /// Whether every call before this one has been answered or moved, and none has come after it.
    pub fn is_alone(&self, number: u64) -> bool {
        let waiting = lock(&self.0);
        waiting.callbacks.len() == 1 && waiting.callbacks.contains_key(&number)
    }

    /// How many have not been answered.
    pub fn pending(&self) -> usize {
        let waiting = lock(&self.0);
        waiting.callbacks.len() + waiting.moved.len()
    }

    /// Fails every call, from now on too.
    pub fn fail_all(&self, cause: &Error) {
        let mut waiting = lock(&self.0);
        waiting.halt = Some(cause.clone());
        let mut callbacks = std::mem::take(&mut waiting.callbacks);
        callbacks.append(&mut waiting.moved);
        drop(waiting);
        callbacks.into_values().for_each(|callback| callback(Err(cause.clone())));
    }
}
