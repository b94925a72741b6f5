//! What travels to the emitter (commands), from it to the shards (parcels), and between shards (remits).

use std::sync::Arc;

use edgetide_event::Block;

use crate::admission::Position;
use crate::plain::PlainGraph;
use crate::reply::{Gather, Reply};
use crate::snapshot::{Part, Snapshot};
use crate::topology::{Topology, Vertex};

/// Runs on each shard, at one point of the stream.
pub(crate) type Visitor = Arc<dyn Fn(&Topology) + Send + Sync>;

/// What callers queue for the emitter.
pub(crate) enum Command {
    /// Admitted events, and where they leave the stream.
    Events(Block, Position),
    /// A checkpoint's live edges, with the numbers that they had.
    Restored(Block, Vec<u64>),
    Revive(Revival),
    /// Sets the direction of a graph that has had no event.
    Orient {
        undirected: bool,
    },
    /// The stream moved with no event.
    Advance(Position),
    Query {
        settle: bool,
        reply: Reply<Snapshot>,
    },
    Visit(Visitor),
    /// Answered once all that came before it is emitted.
    Drain(Reply<()>),
    /// Makes the emitter look at the halt flag.
    Wake,
}

/// A checkpoint's vertices, one at each end of `ids`, in birth order.
pub(crate) struct Revival {
    pub ids: Block,
    pub births: Vec<f64>,
    pub missed: u64,
}

/// A block with its numbers. It is stored once, and shared by the shards that own its ends.
pub(crate) struct Numbered {
    pub block: Block,
    pub first: u64,
    /// Empty unless the numbers have gaps.
    pub numbers: Vec<u64>,
    /// The shard of each end.
    pub owners: Vec<u8>,
}

impl Numbered {
    #[inline]
    pub fn number(&self, event: usize) -> u64 {
        self.numbers.get(event).copied().unwrap_or(self.first + event as u64)
    }
}

/// One shard's share of a block.
pub(crate) struct Share {
    pub events: Arc<Numbered>,
    /// The ends that the shard owns, in order.
    pub ends: Vec<u16>,
    /// The shards that it must remit to, each with the stamp of that remit.
    pub stamps: Vec<(u8, u64)>,
    /// How many remits it must wait for.
    pub expects: usize,
}

/// An end of a block, and the vertex there. The vertex is [`Vertex::NONE`] if a delete or update names an unknown id.
#[derive(Clone, Copy)]
pub(crate) struct Located {
    pub end: u32,
    pub vertex: Vertex,
}

/// What one shard tells another about one block.
pub(crate) type Remit = Vec<Located>;

/// What the emitter sends to a shard.
pub(crate) enum Parcel {
    Share(Share),
    Marker(Marker),
}

/// Reaches every shard at the same point of the order. A shard holds later events until it has dealt with it.
#[derive(Clone)]
pub(crate) enum Marker {
    Revive(Arc<Revival>),
    Orient {
        undirected: bool,
    },
    Query(Arc<Query>),
    /// A settle that nobody asked for. `background` holds the activity count that it pauses on leaving.
    Settle {
        position: Position,
        background: Option<u64>,
    },
    Visit(Position, Visitor),
}

pub(crate) struct Query {
    pub position: Position,
    pub settle: bool,
    /// The model's graph at this point, when checking.
    pub expected: Option<PlainGraph>,
    pub parts: Gather<Part, Snapshot>,
}
