//! What a read of the live graph asks, and what each shard finds for it.

use std::sync::Arc;

use edgetide_event::Name;
use serde::{Deserialize, Serialize};

use super::patterns::{Candidates, Pattern};
use crate::common::View;
use crate::topology::{Edge, Side, Topology, Vertex};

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
    /// The live edge that has a key.
    Edge { key: String },
    /// The labels of an id, whether or not it is in the graph.
    Labels { id: String },
    /// All that a pattern could match. [`Feed::find`](crate::Feed::find) asks for it.
    Match(Arc<Pattern>),
}

impl Read {
    /// Whether it can be answered on a view from the lists of the whole graph.
    pub(crate) fn can_filter(&self, view: &View) -> bool {
        matches!(self, Self::EdgesOf { .. }) && view.is_edge_filter()
    }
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
    /// The end of its own lifetime, or NaN.
    pub until: f64,
    /// Where its attributes start and end among those of all edges found.
    pub(crate) row: (usize, usize),
}

impl FoundEdge<Vertex> {
    /// The edge at an index of a list that keeps all its columns.
    pub(crate) fn at(graph: &Topology, slot: u32, side: Side, index: usize) -> Self {
        Self::of(graph, slot, side, graph.edges(slot, side).get(index))
    }

    /// The edge of an entry on one side of a vertex.
    pub(crate) fn of(graph: &Topology, slot: u32, side: Side, Edge { other, weight, time, place }: Edge) -> Self {
        let (place, own) = (place as u64, graph.addresses().vertex(slot));
        let is_source = if graph.is_undirected() { place.is_multiple_of(2) } else { side == Side::Out };
        let (src, dst) = if is_source { (own, other) } else { (other, own) };
        Self { number: place / 2, src, dst, weight, time, until: f64::NAN, row: (0, 0) }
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
    /// The attributes of those edges.
    pub rows: Vec<u8>,
    pub labels: u32,
    /// The steps of a route that this shard knows: for each, the rank of the vertex that it leads to, and its weight.
    pub steps: Vec<(i64, f64)>,
    pub truncated: bool,
    pub candidates: Option<Box<Candidates>>,
}

impl Found {
    /// How many vertices and edges it has.
    pub fn size(&self) -> usize {
        self.vertices.len() + self.edges.len()
    }

    /// Gives the edges their lifetimes and attributes, which only the `whole` graph has.
    pub fn describe_edges(&mut self, whole: &Topology) {
        for edge in &mut self.edges {
            let start = self.rows.len();
            edge.until = whole.write_row(edge.number, &mut self.rows);
            edge.row = (start, self.rows.len());
        }
        if let Some(candidates) = self.candidates.as_mut().filter(|it| it.needs_details) {
            candidates.table.describe(|number, row| whole.write_row(number, row));
        }
    }

    pub fn name(&mut self, graph: &Topology, slot: u32, rank: i64) {
        let start = self.text.len();
        Name::write_to(graph.name(slot), &mut self.text);
        self.vertices.push(FoundVertex { vertex: graph.addresses().vertex(slot), rank, id: start..self.text.len() });
    }
}
