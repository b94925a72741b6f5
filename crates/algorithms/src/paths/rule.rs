//! What one path algorithm differs from another in.

use edgetide_engine::{Edge, Result, Topology};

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

/// What a path is worth. The mechanism works on *keys*, of which the smallest is best; NaN is none.
pub(crate) trait Rule: Send {
    /// Whether paths also run against the direction of edges.
    const BOTH_WAYS: bool = false;
    /// Whether a caller may read the paths themselves.
    const SHOWS_PATHS: bool = true;

    /// The key that each of these live vertices has with no path.
    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>>;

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
