//! The emitter, the shards, queries and checkpoints. Knows nothing of Node, of file formats, or of any one algorithm.
//!
//! Each folder imports only those below it:
//!
//! | Module | Job |
//! |---|---|
//! | `engine`, `network` | Start and end the threads, on the first machine and on others |
//! | `stream` | Admit, number and route events; answer callers |
//! | `subscriptions` | Standing queries, on a thread and a copy of their own |
//! | `patterns` | The search for a pattern beside the stream, and the way of its rows to a reader |
//! | `shard` | Observe, remit, apply and settle, one task for each shard |
//! | `reads` | Edges, neighborhoods, routes and single runs, on the live graph |
//! | `views` | The parts of a shard's graph that algorithms and reads see |
//! | `snapshot`, `checkpoint` | Published results; the stored graph |
//! | `algorithm` | The traits that algorithms implement |
//! | `comm` | Exchange, all-reduce and request, and the transport under them |
//! | `protocol` | The plain data that crosses between threads |
//! | `model` | The sequential model that checks a graph |
//! | `topology` | A shard's vertices, its log of edges, and the lists that follow it |
//! | `common` | Errors, options, memory and its limit |

mod algorithm;
mod checkpoint;
mod comm;
mod common;
mod engine;
mod model;
pub mod network;
mod patterns;
mod protocol;
mod reads;
mod shard;
mod snapshot;
mod stream;
mod subscriptions;
mod topology;
mod views;

pub use algorithm::{
    Algorithm, Answer, Define, Definition, DynAlgorithm, Facts, Figures, Instance, Meaning, Outlook, Plan, Progress,
    Reading, Settle, Summary,
};
pub use checkpoint::{Capture, Image, WholeEdge, flush_folder, read_schema, read_window, schema_bytes, window_code};
pub use comm::{
    Any, Comm, Data, Envelope, Gather, Max, Min, Outbox, Packet, Reduce, Requests, Service, ShardStats, Sum,
};
pub use common::{
    Allocator, Code, Config, Error, Grow, MAX_THREADS, Mask, Position, Record, Result, RowPiece, Runs, Span, Tuning,
    View, afford, describe_panic, filled, lock, lower_priority, prefetch, release_memory, start_thread, thread_refused,
};
pub use engine::Engine;
pub use model::{Model, PlainEdge, PlainGraph};
pub use patterns::{Next, Pages};
pub use protocol::{
    Abort, AlgorithmStats, Bound, Direction, FoundEdge, ImageEdge, Query, Read, Results, Selection, VertexLists,
};
pub use reads::Subgraph;
pub use shard::HostedShard;
pub use snapshot::{Outcome, Snapshot, Value};
#[doc(hidden)]
pub use stream::Router;
pub use stream::{Bounds, Feed, Journal, Jump, Late, MAX_SECONDS, Move, Receipt, Refusal, Rules};
pub use topology::{Addresses, Change, Changes, Edge, Edges, Needs, Pairs, Side, Topology, Vertex};
