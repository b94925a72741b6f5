//! Feeds a reader to a graph: snapshots when due, pacing, and resuming.
//!
//! - [`Load`] is the loop. A thread of its own parses ahead of it (`parser`).
//! - `schedule` says when a snapshot is due, `clock` what time it is, and [`Bookmark`] how far the input was read.
//! - [`Pipe`] carries bytes or blocks from a caller who must not block to a reader that does.
#![forbid(unsafe_code)]

mod bookmark;
mod clock;
mod load;
mod notes;
mod parser;
mod pipe;
mod schedule;
mod snapshots;

pub use bookmark::Bookmark;
pub use load::{Load, Plan};
pub use notes::Notes;
pub use parser::input_error;
pub use pipe::Pipe;
pub use schedule::Every;
