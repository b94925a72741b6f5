//! What one path algorithm differs from another in.

use edgetide_engine::{Data, Edge, Result, Topology};

/// One edge to extend a path over.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The slot that the path has reached.
    pub from: u32,
    pub depth: u32,
    /// The path's key so far.
    pub key: f64,
    pub edge: Edge,
}

/// What a repair's mail carries of an edge's [place](Edge::place): all of it, or nothing.
pub(crate) trait Place: Data + Copy {
    fn of(edge: Edge) -> Self;
    fn number(self) -> Option<f64>;
}

impl Place for () {
    fn of(_: Edge) {}

    fn number(self) -> Option<f64> {
        None
    }
}

impl Place for f64 {
    fn of(edge: Edge) -> Self {
        edge.place
    }

    fn number(self) -> Option<f64> {
        Some(self)
    }
}

/// Whether a vertex's start follows its labels.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Labels {
    Unread,
    /// A graph that only grows then has no in-edges to repair by, so it is solved anew when a start gets worse.
    Read,
    /// The algorithm [needs](edgetide_engine::Needs::in_edges) them.
    ReadWithInEdges,
}

/// What a path is worth. The mechanism works on *keys*, of which the smallest is best; NaN is none.
pub(crate) trait Rule: Send {
    /// `f64` if it reads the attributes of edges, and else `()`.
    type Place: Place;
    /// Whether paths also run against the direction of edges.
    const BOTH_WAYS: bool = false;
    /// Whether a caller may read the paths themselves.
    const SHOWS_PATHS: bool = true;

    /// The key that each of these live vertices has with no path.
    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>>;

    /// What its starts have to do with labels. It is the same on all shards.
    fn labels(&self) -> Labels {
        Labels::Unread
    }

    /// Calls `done` with the key after the step, now or in [`Self::flush`]. That key is NaN if the edge is closed. It
    /// must be no better than the step's, and must not get worse when the step's gets better.
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64));

    /// Finishes the steps that were put off.
    fn flush(&mut self, _graph: &Topology, _done: &mut impl FnMut(Step, f64)) -> Result<()> {
        Ok(())
    }

    /// The value that a key stands for.
    fn value(&self, key: f64) -> f64 {
        key
    }
}
