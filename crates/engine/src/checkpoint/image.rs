//! The live graph in a form that knows no shards.

use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};

use crate::common::{Code, Error, Position, Result, Span};
use crate::protocol::{CapturedShard, ImageEdge};
use crate::topology::{Addresses, Needs, RestoredVertices, Vertex, in_birth_order};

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
    /// The number and the end of each edge that has a lifetime, oldest first.
    pub lifetimes: Vec<(u64, f64)>,
    /// One vertex at each end, in birth order.
    pub(super) ids: Block,
    pub(super) births: Vec<u64>,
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
        for (shard, slot) in in_birth_order(shards.iter().map(|shard| &shard.directory), -1.0) {
            indexes[shard][slot as usize] = births.len() as u32;
            ids.push_end(shards[shard].directory.name(slot));
            births.push(shards[shard].directory.birth(slot) as u64);
        }
        let (missed, addresses) = (shards.iter().map(|shard| shard.missed).sum(), Addresses::new(0, shards.len()));
        let index = |vertex| indexes[addresses.shard(Vertex(vertex))][addresses.slot(Vertex(vertex)) as usize];
        let mut lifetimes: Vec<_> = shards.iter().flat_map(|shard| &shard.lifetimes).copied().collect();
        lifetimes.sort_unstable_by_key(|&(number, _)| number);
        let edges = shards.into_iter().flat_map(|shard| shard.edges);
        let mut edges: Vec<_> =
            edges.map(|edge| ImageEdge { src: index(edge.src), dst: index(edge.dst), ..edge }).collect();
        edges.sort_unstable_by_key(|edge| edge.number);
        Image { position, missed, undirected, window, note, edges, lifetimes, ids, births }
    }
}

impl Image {
    /// The id of the vertex with this index in birth order.
    pub fn name(&self, index: u32) -> Name<'_> {
        self.ids.name(index as usize)
    }

    /// The end of an edge's own lifetime, if it has one.
    pub fn until(&self, edge: &ImageEdge) -> Option<f64> {
        self.lifetimes
            .binary_search_by_key(&edge.number, |&(number, _)| number)
            .ok()
            .map(|index| self.lifetimes[index].1)
    }

    /// Refuses edges that the graph's algorithms would have refused as events.
    pub(crate) fn suits(&self, needs: Needs) -> Result<()> {
        let problem = |edge: &ImageEdge| {
            if needs.nonnegative && edge.weight < 0.0 {
                Some(format!(
                    "event {} has the weight {}, and an algorithm in use takes no negative weight",
                    edge.number, edge.weight
                ))
            } else {
                (needs.ordered && edge.time.is_nan())
                    .then(|| format!("event {} has no time, and an algorithm in use needs one", edge.number))
            }
        };
        self.edges
            .iter()
            .find_map(problem)
            .map_or(Ok(()), |problem| Err(Error::new(Code::Option, format!("in the checkpoint, {problem}"))))
    }

    /// The vertices, in at least one piece.
    pub(crate) fn vertices(&self) -> impl Iterator<Item = RestoredVertices> + '_ {
        (0..self.births.len().max(1)).step_by(BLOCK_EVENTS).map(|first| {
            let range = first..self.births.len().min(first + BLOCK_EVENTS);
            let mut ids = Block::default();
            range.clone().for_each(|index| ids.push_end(self.ids.name(index)));
            RestoredVertices {
                ids,
                births: self.births[range].iter().map(|&birth| birth as f64).collect(),
                missed: self.missed,
            }
        })
    }

    /// The edges as adds, with their numbers.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (Block, Vec<u64>)> + '_ {
        self.edges.chunks(BLOCK_EVENTS).map(|edges| {
            let mut block = Block::with_capacity(edges.len());
            for edge in edges {
                block.push(Op::Add, self.name(edge.src), self.name(edge.dst), edge.weight, edge.time);
                block.push_lifetime(f64::NAN, self.until(edge).unwrap_or(f64::NAN));
            }
            (block, edges.iter().map(|edge| edge.number).collect())
        })
    }
}
