//! The stream's meaning, written as plainly as it can be: one thread, ordinary maps, and no code shared with the shards.
//! Checking compares the engine with this.

mod plain_graph;
mod plain_view;
mod stream_model;

pub use plain_graph::{PlainEdge, PlainGraph};
pub(crate) use stream_model::Expected;
pub use stream_model::Model;
