//! What a graph remembers of each *follower*: an algorithm, a view, a lane or a probe that reads its changes from the log.

use super::log::Cursor;

/// How far one algorithm or view, or the last query, has followed the graph.
#[derive(Clone, Copy)]
pub(super) struct Follower {
    pub cursor: Cursor,
    /// The count of births and departures.
    pub turnover: u64,
    pub relabelings: u64,
    pub terms: Terms,
}

/// What a graph keeps for a follower.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// The changes that may wait for it.
    pub most_changes: usize,
    /// Whether they are dropped if there are more.
    pub may_start_over: bool,
    /// Whether the attributes of edges that have left must wait for it too.
    pub reads_attributes: bool,
}
