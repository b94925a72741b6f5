//! Algorithms whose callbacks live in another language, on the graph threads.
//!
//! The host is entered once for each batch, with a flat array of numbers, and answers with another. It never sees the
//! shard's own memory, and all that it answers is checked, so no callback can corrupt a shard. Routing, merging and
//! repair stay here.

mod inbox;
mod path;
mod program;

use edgetide_engine::{Result, Topology};
pub use inbox::Merge;
pub use path::HostedPath;
pub use program::HostedProgram;

/// What the host is asked. Inputs and outputs are rows of the fields named.
///
/// A *send* is: the receiver (a vertex, -1 for all out-neighbors or -2 for all in-neighbors), the sender's slot, the mail.
/// A call that gives sends puts before them the number of vertices that wait for [`Call::Update`].
///
/// A *place* is what [`Topology::attribute`] takes. A row has it only if the schema describes edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    /// Slot. Gives its start value or NaN.
    Start,
    /// Slot, value, weight, time, place. Gives the value after the edge or NaN.
    Extend,
    /// Slot, out-degree, in-degree; after four leading numbers: the count of slots, 1 if undirected, the vertex in
    /// slot 0, and the step from one slot's vertex to the next.
    Degrees,
    /// Slot, birth or NaN if it left. Gives sends.
    Vertices,
    /// Slot, far end, weight, time, 1 if incoming, place. Gives sends.
    EdgesAdded,
    /// As [`Call::EdgesAdded`].
    EdgesRemoved,
    /// Slot, sender or NaN if merged, mail. Gives sends.
    Mail,
    /// No input. Updates some of the vertices that wait, and gives sends.
    Update,
    /// No input. Gives this shard's part of each total.
    Sum,
    /// The totals over all shards.
    Totals,
    /// One row: the round, the first slot, one past the last. Gives sends.
    Quiet,
    /// No input. Gives slot and value of each vertex whose value may have changed.
    Values,
    /// No input. The program is to forget all vertices, since it starts from nothing.
    Reset,
}

/// The callbacks of one algorithm, on whichever graph thread calls.
pub trait Host: Send + Sync {
    /// Replaces `output` with the answer. While it runs, the host may read `graph`.
    fn call(&self, call: Call, graph: &Topology, input: &[f64], output: &mut Vec<f64>) -> Result<()>;
}
