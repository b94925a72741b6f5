//! Snapshots: what the shards publish at a query. They share unchanged pages with each other and with the live graph.

mod assembler;
mod changes;
mod check;
mod frame;
mod groups;
mod members;
mod outcome;
mod whole;

pub(crate) use assembler::Assembler;
pub use outcome::{Outcome, Value};
pub use whole::Snapshot;
