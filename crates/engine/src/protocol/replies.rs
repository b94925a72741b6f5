//! What a shard answers to each request.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::reads::Found;
use super::results::Results;
use crate::common::{Error, Record, RowPiece, Runs, word_at};
use crate::topology::{Directory, Edge, Pick, Side, Topology, Vertex};

/// One shard's answer. `D` and `R` are its vertices and results, or on a wire how those changed since the last reply.
#[derive(Serialize, Deserialize)]
pub(crate) enum Reply<D = Directory, R = Results> {
    Query(Part<D, R>),
    Probe(Probed),
    Read(Found),
    Run(Part<D, R>),
    /// In place of a result or a read, from all shards alike.
    Refused(Error),
    Capture(CapturedShard<D>),
    Picks(Vec<Pick>),
    Lists(Vec<VertexLists>),
    /// A lane has taken the request over. The part has no results.
    Moved(Part<D, R>),
    /// It is outside the order of requests.
    Lane(Box<LaneReply<D, R>>),
}

/// What one lane answers on one shard. It names no vertices, since the shard's own reply to the request has those.
#[derive(Serialize, Deserialize)]
pub(crate) struct LaneReply<D = Directory, R = Results> {
    /// The number of the call.
    pub number: u64,
    pub lane: usize,
    pub reply: Reply<D, R>,
    /// The bytes that the lane keeps.
    pub bytes: u64,
    /// The index and the statistics of each of the lane's algorithms.
    pub algorithms: Vec<(usize, AlgorithmStats)>,
}

impl Reply {
    /// Its vertices, if it has any.
    pub fn directory(&mut self) -> Option<&mut Directory> {
        match self {
            Self::Query(part) | Self::Run(part) | Self::Moved(part) => Some(&mut part.directory),
            Self::Capture(shard) => Some(&mut shard.directory),
            _ => None,
        }
    }

    /// About how many items it takes to combine it with the other shards'.
    pub fn size(&self) -> usize {
        if let Self::Read(found) = self { found.size() } else { 0 }
    }

    /// The reply that has a copy of the edges: this one, or the lane's that it wraps.
    pub fn captured(&mut self) -> Option<&mut Self> {
        match self {
            Self::Capture(_) => Some(self),
            Self::Lane(lane) => lane.reply.captured(),
            _ => None,
        }
    }
}

/// How one algorithm has been doing on one shard. Those that share their work have the same figures.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct AlgorithmStats {
    /// Its settles so far, with those that gave way.
    pub settles: u64,
    /// The time that they took.
    pub total_time: Duration,
    /// The time that the latest took.
    pub last_time: Duration,
    /// The number of the latest event that its results are of.
    pub events: u64,
    /// The bytes of its state and its results.
    pub bytes: u64,
}

/// A condition on the value that a vertex had at the last query.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Bound {
    /// The vertex, of any shard.
    pub vertex: Vertex,
    /// Its value must be at least this.
    pub least: f64,
    /// It must be at most this.
    pub most: f64,
}

/// What one shard answers to a probe.
#[derive(Serialize, Deserialize)]
pub(crate) struct Probed {
    /// Bounds, each with the index of its algorithm. If they hold, the shard's vertices and values are as they were. It
    /// is `None` if those may have changed anyway.
    pub bounds: Option<Vec<(usize, Bound)>>,
    pub half_edges: u64,
    pub missed: i64,
}

/// What one shard publishes at a query.
#[derive(Serialize, Deserialize)]
pub(crate) struct Part<D = Directory, R = Results> {
    pub directory: D,
    /// For each of the graph's algorithms, if the query selected it.
    pub results: Vec<Option<R>>,
    pub vertices: u64,
    pub half_edges: u64,
    pub missed: i64,
}

impl Part {
    pub fn of(graph: &Topology, results: Vec<Option<Results>>) -> Self {
        let (vertices, half_edges) = (graph.live_vertices() as u64, graph.half_edges());
        Self { directory: graph.directory().clone(), results, vertices, half_edges, missed: graph.missed() }
    }
}

/// A live edge of an [`Image`](crate::Image), or of a [`Capture`](crate::Capture), which numbers vertices its own way.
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

impl Record for ImageEdge {
    const BYTES: usize = 32;

    fn number(&self) -> u64 {
        self.number
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        let ends = u64::from(self.src) | u64::from(self.dst) << 32;
        bytes.extend(
            [self.number, ends, self.weight.to_bits(), self.time.to_bits()].map(u64::to_le_bytes).as_flattened(),
        );
    }

    fn read(bytes: &[u8]) -> Self {
        let [number, ends, weight, time] = [0, 1, 2, 3].map(|index| word_at(bytes, index));
        let (weight, time) = (f64::from_bits(weight), f64::from_bits(time));
        Self { number, src: ends as u32, dst: (ends >> 32) as u32, weight, time }
    }
}

/// One shard's copy of its edges, whose ends are [`Vertex`] numbers.
#[derive(Serialize, Deserialize)]
pub(crate) struct CopiedEdges {
    pub edges: Runs<ImageEdge>,
    pub lifetimes: Runs<(u64, f64)>,
    pub rows: Runs<RowPiece>,
}

/// One shard's part of a capture.
#[derive(Serialize, Deserialize)]
pub(crate) struct CapturedShard<D = Directory> {
    pub directory: D,
    pub slots: usize,
    pub missed: i64,
    pub edges: Arc<CopiedEdges>,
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
