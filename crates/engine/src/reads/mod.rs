//! Questions put to the live graph. All shards answer one together, at one point of the stream, and keep nothing of it.
//!
//! State is sparse, so a read costs what it touches. One that the graph cannot answer is refused by all shards alike.

mod candidates;
mod columns;
mod edges_of;
mod effort;
mod neighborhood;
mod reader;
mod route;
mod run;
mod search;
mod stop;
mod subgraph;
mod suitable;
mod walker;

pub(crate) use columns::{columns_of_read, columns_of_run};
pub(crate) use reader::Reader;
pub use subgraph::Subgraph;
