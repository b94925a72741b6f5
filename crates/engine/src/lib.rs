//! The emitter, the shards, queries and checkpoints. Knows nothing of Node, of file formats, or of any one algorithm.
//!
//! An event passes through these modules in turn:
//!
//! | Module | Job |
//! |---|---|
//! | `engine`, `feed` | Start the threads; take events and queries from any thread |
//! | `admission` | Refuse bad events, keep the clock, apply the late policy |
//! | `emitter` | Number events, route them, stamp the remits |
//! | `shard`, `links` | Observe, remit and apply, one thread per shard |
//! | `topology` | A shard's vertices, edges and expiry |
//! | `algorithm`, `post`, `settle` | The trait that algorithms implement, their mail, and running them |
//! | `snapshot` | Published results |
//!
//! Beside that path, `checkpoint` stores a graph and `plain` is the sequential model that checks one.

mod admission;
mod algorithm;
mod checkpoint;
mod config;
mod control;
mod emitter;
mod engine;
mod error;
mod feed;
mod links;
mod memory;
mod parcel;
mod plain;
mod post;
mod reply;
mod settle;
mod shard;
mod snapshot;
mod topology;
mod watch;

pub use admission::{Late, MAX_SECONDS, Position, Refusal, Rules};
pub use algorithm::{Algorithm, Answer, Definition, Figures, Meaning, Needs, Progress, Results, Settle, Summary};
pub use checkpoint::{Capture, Image, ImageEdge};
pub use config::{Config, MAX_THREADS, Span, Tuning};
pub use control::{ShardStats, describe_panic};
#[doc(hidden)]
pub use emitter::Router;
pub use engine::Engine;
pub use error::{Code, Error, Result};
pub use feed::Feed;
pub use memory::{HugePages, bytes_of, prefetch};
pub use plain::{Model, PlainEdge, PlainGraph};
pub use post::{Ballots, Outbox, Post, Turn};
pub use shard::Shard;
pub use snapshot::{Outcome, Snapshot, Value};
pub use topology::{Addresses, Change, Changes, Edge, Edges, Side, Topology, Vertex};
