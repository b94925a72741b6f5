//! Which columns of the edge lists each read and run needs.
//!
//! A fork may have only the columns that were copied for it. So the code that picks those, and the code that later reads
//! them, both decide by the tests here.

use crate::protocol::Read;
use crate::topology::{Columns, Layout, Needs, Side, Topology};

/// Whether a read tells or follows the weights, times or places of in-edges, and not only their far ends.
pub(super) fn read_needs_in_columns(read: &Read, graph: &Topology) -> bool {
    match *read {
        Read::EdgesOf { direction, .. } => direction.sides(graph).contains(&Side::In),
        Read::Route { weighted, .. } => weighted,
        Read::Match(_) => true,
        Read::Neighborhood { .. } | Read::Edge { .. } | Read::Labels { .. } => false,
    }
}

/// What a run does to a graph before the algorithm starts. Each of these steps reads all columns of the out-lists.
pub(super) struct RunSteps {
    /// Whether it looks for a negative weight. A shard that has never had one need not read its lists for that.
    pub checks_weights: bool,
    /// Whether it looks for an edge that has no time.
    pub checks_times: bool,
    /// Whether it gives the in-lists their weights and times. An algorithm that does not ask for in-edges reads them
    /// only to repair its values, which a fresh instance never does.
    pub completes_in_edges: bool,
}

impl RunSteps {
    pub fn of(needs: Needs) -> Self {
        Self {
            checks_weights: needs.nonnegative,
            checks_times: needs.ordered,
            completes_in_edges: needs.in_edges && (needs.weights || needs.times),
        }
    }
}

/// The columns that a fork of `graph` needs for a read.
pub(crate) fn columns_of_read(read: &Read, graph: &Topology) -> Columns {
    let inward = if read_needs_in_columns(read, graph) { Layout::READABLE } else { Layout::NONE };
    [Some(Layout::READABLE), Some(inward)]
}

/// The columns that a fork of `graph` needs for a run of an algorithm with these needs.
pub(crate) fn columns_of_run(needs: Needs, graph: &Topology) -> Columns {
    let RunSteps { checks_weights, checks_times, completes_in_edges } = RunSteps::of(needs);
    let reads_all = (checks_weights && graph.may_have_negative()) || checks_times || completes_in_edges;
    [Some(if reads_all { Layout::READABLE } else { needs.layout() }), Some(needs.layout())]
}
