//! Keeps a graph in a folder, so that after any crash it is as of one commit.
//!
//! The folder holds a checkpoint, and *journals* of the stream since then. `docs/durability.md` has the format. Each
//! module imports only those below it:
//!
//! | Module | Job |
//! |---|---|
//! | `directory` | A running graph's folder: [`Directory`], with its commits and its end |
//! | `recovery` | Reads and checks a folder, and fills a graph from it: [`Stored`] |
//! | `writing` | The queue, the thread that writes the journal, and the one that writes a checkpoint |
//! | `effort` | When a checkpoint is worth its cost |
//! | `format` | The bytes of a journal |
//! | `names`, `disk` | What the files are called, and the few operations on them |
#![forbid(unsafe_code)]

mod directory;
mod disk;
mod effort;
mod format;
mod names;
mod recovery;
mod writing;

pub use directory::Directory;
pub use disk::{Disk, Folder, Input, Output};
pub use format::Setup;
pub use recovery::{Head, Stored};
pub use writing::Notes;
