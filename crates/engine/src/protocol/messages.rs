//! What travels from the emitter to the shards, between shards, and to the collector.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::abort::Abort;
use super::query::{Occasion, Query};
use super::reads::Read;
use super::replies::Reply;
use crate::common::{Position, View};
use crate::model::Expected;
use crate::topology::{Located, Numbered, RestoredVertices, VertexDelete};

/// What the emitter sends to a shard.
pub(crate) enum ShardMessage {
    Events(Share),
    Marker(Marker),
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

/// What one shard tells another about one block.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Remit {
    pub ends: Vec<Located>,
    pub vertex_deletes: Vec<VertexDelete>,
}

/// Reaches every shard at the same point of the order. A shard holds later events until it has dealt with it.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Marker {
    Restore(Arc<RestoredVertices>),
    /// Makes a graph that has had no event undirected.
    MakeUndirected,
    /// A settle that nobody asked for.
    Settle(Position, Occasion),
    Request(Position, Request, Call),
}

/// The call behind a request.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Call {
    pub number: u64,
    /// The emitter's count of activity when it sent the request. Once the count has moved on, something waits behind
    /// it.
    pub activity: u64,
}

/// The view that a request is about, unless that is the whole graph.
pub(crate) type On = Option<Arc<View>>;

/// What a caller asks of all shards. Each sends one [`Reply`], of the same name, and in the order of the requests. The
/// reply of each lane that works on it comes later.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Request {
    /// The results.
    Query(Query),
    /// Whether the results are still those of the last query, which selected the same. Only the shards that have changed
    /// since then get it.
    Probe(Query),
    /// A part of the live graph.
    Read(On, Read, Option<Abort>),
    /// The results of a fresh instance of the algorithm that this text describes.
    Run(On, String, Option<Abort>),
    /// The live edges.
    Capture(On),
    /// The edges that deletes and updates have picked since the last such request, and whether to note those to come.
    Picks { keeps: bool },
    /// Every list as it is stored, for tests of the structure.
    Lists,
    /// One shard is to panic, so that the handling of faults can be shown to work. The others do not reply either.
    Panic { shard: usize },
}

impl Request {
    /// The way in which its caller may give it up.
    pub fn abort(&self) -> Option<&Abort> {
        if let Self::Read(.., abort) | Self::Run(.., abort) = self { abort.as_ref() } else { None }
    }

    /// Whether shards derive a view for it, so that from then on they must be told both ends of every edge.
    pub fn derives_view(&self) -> bool {
        match self {
            Self::Read(on, read, _) => on.as_ref().is_some_and(|view| !read.can_filter(view)),
            Self::Run(on, ..) | Self::Capture(on) => on.is_some(),
            Self::Query(_) | Self::Probe(_) | Self::Picks { .. } | Self::Lists | Self::Panic { .. } => false,
        }
    }
}

/// What the emitter tells the collector of a request, before any shard hears of it.
pub(crate) struct Asked {
    pub number: u64,
    pub position: Position,
    pub request: Request,
    /// The shards that are to reply, as bits.
    pub shards: u64,
    /// The model's graphs at this point, when checking.
    pub expected: Option<Expected>,
}

/// What the collector hears.
pub(crate) enum Notice {
    Asked(Asked),
    Reply(usize, Reply),
}
