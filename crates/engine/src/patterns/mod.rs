//! What pattern queries do beside the stream, on the first machine.
//!
//! The `search` for the rows of a query runs on `workers`, on what the shards have copied out for it, so that no number of
//! matches holds up an event. Its rows, and those of a subscription, wait for their reader as `pages`.

mod pages;
mod search;
mod workers;

pub(crate) use pages::{MAX_ROWS, too_many_rows};
pub use pages::{Next, Pages};
pub(crate) use search::{MAX_HELD_BYTES, Search, holds_too_much};
pub(crate) use workers::Workers;
