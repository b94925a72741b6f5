//! A shard's edge lists, read without direction and without self-loops.

use edgetide_engine::{Change, Side, Topology, Vertex};

/// The lists that hold a vertex's edges.
pub(crate) fn sides(graph: &Topology) -> &'static [Side] {
    if graph.is_undirected() { &[Side::Out] } else { &[Side::Out, Side::In] }
}

/// The edges at a vertex, repeats and self-loops included.
pub(crate) fn degree(graph: &Topology, slot: u32) -> usize {
    sides(graph).iter().map(|&side| graph.degree(slot, side)).sum()
}

/// A vertex's neighbors, each once for every edge that joins the two.
#[inline]
pub(crate) fn neighbors(graph: &Topology, slot: u32) -> impl Iterator<Item = Vertex> + '_ {
    let own = graph.addresses().vertex(slot);
    let others = sides(graph).iter().flat_map(move |&side| graph.edges(slot, side).others);
    others.copied().filter(move |&other| other != Vertex::NONE && other != own)
}

/// Whether a change is of a self-loop.
#[inline]
pub(crate) fn is_loop(graph: &Topology, change: &Change) -> bool {
    change.edge.other == graph.addresses().vertex(change.slot)
}
