//! Checkpoints. Shards make a [`Capture`], any thread turns it into an [`Image`], and `format` stores that.

mod format;

use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};

use crate::admission::{Demands, Position};
use crate::config::Span;
use crate::error::{Code, Error, Result};
use crate::parcel::Revival;
use crate::snapshot::born_after;
use crate::topology::{Addresses, Roster, Side, Topology, Vertex};

/// A live edge of an [`Image`].
#[derive(Clone, Copy, Debug)]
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

/// The live graph at one point of the stream, in a form that knows no shards.
#[derive(Debug)]
pub struct Image {
    /// The point.
    pub position: Position,
    /// The deletes and updates that found no edge.
    pub missed: u64,
    /// Whether edges have no direction.
    pub undirected: bool,
    /// The window.
    pub window: Option<Span>,
    /// What the caller wants to find again on opening.
    pub note: String,
    /// The live edges, oldest first.
    pub edges: Vec<ImageEdge>,
    /// One vertex at each end, in birth order.
    ids: Block,
    births: Vec<u64>,
}

/// One shard's copy of its edges, whose ends are still [`Vertex`] numbers.
pub(crate) struct CapturedShard {
    addresses: Addresses,
    roster: Roster,
    slots: usize,
    missed: u64,
    edges: Vec<ImageEdge>,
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
            addresses: graph.addresses(),
            roster: graph.roster().clone(),
            slots: graph.slots(),
            missed: graph.missed(),
            edges,
        }
    }
}

/// The shards' copies of the live graph at one point of the stream.
pub struct Capture {
    pub(crate) position: Position,
    pub(crate) undirected: bool,
    pub(crate) window: Option<Span>,
    pub(crate) shards: Vec<CapturedShard>,
}

impl Capture {
    /// Puts vertices and edges in order. This is the slow part, so it is kept off the graph threads.
    pub fn into_image(self, note: String) -> Image {
        let Self { position, undirected, window, shards } = self;
        let (mut ids, mut births) = (Block::default(), Vec::new());
        let mut indexes: Vec<Vec<u32>> = shards.iter().map(|shard| vec![0; shard.slots]).collect();
        for (shard, slot) in born_after(shards.iter().map(|shard| &shard.roster), -1.0) {
            indexes[shard][slot as usize] = births.len() as u32;
            ids.push_end(shards[shard].roster.name(slot));
            births.push(shards[shard].roster.birth(slot) as u64);
        }
        let (missed, addresses) = (shards.iter().map(|shard| shard.missed).sum(), shards[0].addresses);
        let index = |vertex| indexes[addresses.shard(Vertex(vertex))][addresses.slot(Vertex(vertex)) as usize];
        let edges = shards.into_iter().flat_map(|shard| shard.edges);
        let mut edges: Vec<_> =
            edges.map(|edge| ImageEdge { src: index(edge.src), dst: index(edge.dst), ..edge }).collect();
        edges.sort_unstable_by_key(|edge| edge.number);
        Image { position, missed, undirected, window, note, edges, ids, births }
    }
}

impl Image {
    /// The id of the vertex with this index in birth order.
    pub fn name(&self, index: u32) -> Name<'_> {
        self.ids.name(index as usize)
    }

    /// Refuses edges that the graph's algorithms would have refused as events.
    pub(crate) fn suits(&self, demands: Demands) -> Result<()> {
        let problem = |edge: &ImageEdge| {
            if demands.nonnegative && edge.weight < 0.0 {
                Some(format!(
                    "event {} has the weight {}, and an algorithm in use takes no negative weight",
                    edge.number, edge.weight
                ))
            } else {
                (demands.ordered && edge.time.is_nan())
                    .then(|| format!("event {} has no time, and an algorithm in use needs one", edge.number))
            }
        };
        self.edges
            .iter()
            .find_map(problem)
            .map_or(Ok(()), |problem| Err(Error::new(Code::Option, format!("in the checkpoint, {problem}"))))
    }

    /// The vertices, in at least one piece.
    pub(crate) fn revivals(&self) -> impl Iterator<Item = Revival> + '_ {
        (0..self.births.len().max(1)).step_by(BLOCK_EVENTS).map(|first| {
            let range = first..self.births.len().min(first + BLOCK_EVENTS);
            let mut ids = Block::default();
            range.clone().for_each(|index| ids.push_end(self.ids.name(index)));
            Revival { ids, births: self.births[range].iter().map(|&birth| birth as f64).collect(), missed: self.missed }
        })
    }

    /// The edges as adds, with their numbers.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (Block, Vec<u64>)> + '_ {
        self.edges.chunks(BLOCK_EVENTS).map(|edges| {
            let mut block = Block::with_capacity(edges.len());
            edges
                .iter()
                .for_each(|edge| block.push(Op::Add, self.name(edge.src), self.name(edge.dst), edge.weight, edge.time));
            (block, edges.iter().map(|edge| edge.number).collect())
        })
    }
}
