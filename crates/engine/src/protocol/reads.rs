//! What a read of the live graph asks, and what each shard finds for it.

use edgetide_event::Name;
use serde::{Deserialize, Serialize};

use crate::topology::{Side, Topology, Vertex};

/// Which of a vertex's edges to follow. An undirected graph ignores it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    /// Those that leave it.
    Out,
    /// Those that reach it.
    In,
    /// Both.
    Both,
}

impl Direction {
    pub(crate) fn sides(self, graph: &Topology) -> &'static [Side] {
        match self {
            _ if graph.is_undirected() => &[Side::Out],
            Self::Out => &[Side::Out],
            Self::In => &[Side::In],
            Self::Both => &[Side::Out, Side::In],
        }
    }
}

/// A question about the live graph that needs no algorithm. An id that is not in the graph finds nothing.
#[allow(missing_docs)]
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Read {
    /// The `limit` newest edges of a vertex.
    EdgesOf { id: String, direction: Direction, limit: usize },
    /// The `limit` nearest vertices within `hops`, and all edges among them.
    Neighborhood { id: String, hops: usize, direction: Direction, limit: usize },
    /// A shortest path, by weight or else by edges.
    Route { from: String, to: String, weighted: bool },
}

/// An edge that a read found.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct FoundEdge<V = u32> {
    /// The number of the event that added it.
    pub number: u64,
    /// Its source.
    pub src: V,
    /// Its destination.
    pub dst: V,
    /// Its weight.
    pub weight: f64,
    /// Its time, or NaN.
    pub time: f64,
}

impl FoundEdge<Vertex> {
    /// The edge at an index of a list that keeps all its columns.
    pub(crate) fn at(graph: &Topology, slot: u32, side: Side, index: usize) -> Self {
        let list = graph.edges(slot, side);
        let (edge, place, own) = (list.get(index), list.place(index) as u64, graph.addresses().vertex(slot));
        let (src, dst) = if place.is_multiple_of(2) { (own, edge.other) } else { (edge.other, own) };
        Self { number: place / 2, src, dst, weight: edge.weight, time: edge.time }
    }
}

/// A vertex that a read found.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct FoundVertex {
    pub vertex: Vertex,
    /// Lower ranks come first in the answer.
    pub rank: i64,
    /// Where its id lies in the text.
    pub id: std::ops::Range<usize>,
}

/// One shard's part of the answer to a [`Read`]. A vertex is named by its owner, and an edge by any one shard.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Found {
    pub vertices: Vec<FoundVertex>,
    pub text: Vec<u8>,
    pub edges: Vec<FoundEdge<Vertex>>,
    /// The steps of a route that this shard knows: each one's weight, after the rank of the vertex that it leads to.
    pub steps: Vec<(i64, f64)>,
    pub truncated: bool,
}

impl Found {
    pub fn name(&mut self, graph: &Topology, slot: u32, rank: i64) {
        let start = self.text.len();
        Name::write_to(graph.name(slot), &mut self.text);
        self.vertices.push(FoundVertex { vertex: graph.addresses().vertex(slot), rank, id: start..self.text.len() });
    }
}
