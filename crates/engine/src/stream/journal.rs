//! What a feed tells whoever keeps its stream on disk.

use std::sync::Arc;

use edgetide_event::{Block, IntegerColumns};

use crate::common::Position;

/// One step of the stream, after admission, with where it leaves the stream.
pub enum Move<'a> {
    /// Events. If there is a clock, each has its time, and lifetimes are `until`s.
    Events(&'a Block, Position),
    /// Adds. If they have no times, they take the clock's.
    Columns(&'a Arc<IntegerColumns>, Position),
    /// The clock moved with no event.
    Advance(Position),
    /// The graph, which has had no event, was made undirected.
    Undirected,
}

/// A record of the stream, from which [`Feed::replay`](super::Feed::replay) makes the same graph.
pub trait Journal: Send + Sync {
    /// Takes the next move. It runs on the caller's thread and under the stream's lock, so it must not wait for a disk.
    fn record(&self, step: Move<'_>);

    /// The bytes that it holds in memory.
    fn unwritten(&self) -> usize;

    /// Calls back once it no longer holds what it holds now.
    fn drain(&self, done: Box<dyn FnOnce() + Send>);
}
