//! Events in blocks: what readers make and the engine takes.
//!
//! - [`Id`] is a vertex id in eight bytes, and [`Name`] the same with its text at hand.
//! - [`Block`] holds a run of events as columns.
#![forbid(unsafe_code)]

mod block;
mod id;
mod integer_columns;
mod op;

pub use block::{BLOCK_EVENTS, Block};
pub use id::{Id, MAX_ID_BYTES, Name};
pub use integer_columns::{IntegerColumns, Integers};
pub use op::Op;
