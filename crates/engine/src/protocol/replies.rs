//! What a shard answers to each request.

use serde::{Deserialize, Serialize};

use super::reads::Found;
use super::results::Results;
use crate::common::Error;
use crate::topology::{Directory, Edge, Side, Topology, Vertex};

/// One shard's answer. `D` and `R` are its vertices and results, or on a wire how those changed since the last reply.
#[derive(Serialize, Deserialize)]
pub(crate) enum Reply<D = Directory, R = Results> {
    Query(Part<D, R>),
    Read(Found),
    Run(Part<D, R>),
    /// In place of either of those two, from all shards alike.
    Refused(Error),
    Capture(CapturedShard<D>),
    Lists(Vec<VertexLists>),
}

/// What one shard publishes at a query.
#[derive(Serialize, Deserialize)]
pub(crate) struct Part<D = Directory, R = Results> {
    pub directory: D,
    /// For each of the graph's algorithms, if the query selected it.
    pub results: Vec<Option<R>>,
    pub vertices: u64,
    pub half_edges: u64,
    pub missed: u64,
}

impl Part {
    pub fn of(graph: &Topology, results: Vec<Option<Results>>) -> Self {
        let (vertices, half_edges) = (graph.live_vertices() as u64, graph.half_edges());
        Self { directory: graph.directory().clone(), results, vertices, half_edges, missed: graph.missed() }
    }
}

/// A live edge of an [`Image`](crate::Image).
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ImageEdge {
    /// The number of the event that added it.
    pub number: u64,
    /// The index of its source in birth order.
    pub src: u32,
    /// The index of its destination in birth order.
    pub dst: u32,
    /// Its weight.
    pub weight: f64,
    /// Its time, or NaN.
    pub time: f64,
}

/// One shard's copy of its edges, whose ends are still [`Vertex`] numbers.
#[derive(Serialize, Deserialize)]
pub(crate) struct CapturedShard<D = Directory> {
    pub directory: D,
    pub slots: usize,
    pub missed: u64,
    pub edges: Vec<ImageEdge>,
    pub lifetimes: Vec<(u64, f64)>,
}

impl CapturedShard {
    pub fn of(graph: &Topology) -> Self {
        let mut edges = Vec::with_capacity(graph.half_edges() as usize / 2);
        for slot in graph.live_slots() {
            let list = graph.edges(slot, Side::Out);
            for index in 0..list.others.len() {
                let (edge, place) = (list.get(index), list.place(index) as u64);
                // An undirected edge is listed at both ends, and taken at its source.
                if edge.other != Vertex::NONE && place.is_multiple_of(2) {
                    let (src, dst) = (graph.addresses().vertex(slot).0, edge.other.0);
                    edges.push(ImageEdge { number: place / 2, src, dst, weight: edge.weight, time: edge.time });
                }
            }
        }
        Self {
            directory: graph.directory().clone(),
            slots: graph.slots(),
            missed: graph.missed(),
            edges,
            lifetimes: graph.lifetimes(),
        }
    }
}

/// A vertex as its shard stores it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct VertexLists {
    /// Its address.
    pub vertex: Vertex,
    /// Its id.
    pub id: String,
    /// Its birth.
    pub birth: f64,
    /// Its edges, by [`Side`].
    pub lists: [Vec<Edge>; 2],
}

impl VertexLists {
    pub(crate) fn of(graph: &Topology) -> Vec<Self> {
        let describe = |slot| Self {
            vertex: graph.addresses().vertex(slot),
            id: graph.name(slot).to_string(),
            birth: graph.birth(slot),
            lists: [Side::Out, Side::In].map(|side| graph.edges(slot, side).iter().collect()),
        };
        graph.live_slots().map(describe).collect()
    }
}
