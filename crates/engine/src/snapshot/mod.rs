//! Snapshots: what the shards publish at a query. They share unchanged pages with each other and with the live graph.

mod assembler;
mod frame;
mod outcome;

pub(crate) use assembler::Assembler;
pub use outcome::{Outcome, Snapshot, Value};
