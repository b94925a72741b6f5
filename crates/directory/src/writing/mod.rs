//! From the stream to the disk. Callers fill the `queue`, the `writer` empties it into a `journal` file on a thread of its
//! own, and each `checkpoint` is written on another.

mod checkpoint;
mod journal;
mod queue;
mod writer;

pub(crate) use checkpoint::install;
pub(crate) use journal::JournalFile;
pub use queue::Notes;
pub(crate) use queue::{Queue, Start};
pub(crate) use writer::Writer;
