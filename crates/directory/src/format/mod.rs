//! The bytes of a journal: a header, and then `frames` that each hold a `record`. Those of `events` are made of `columns`.

mod columns;
mod events;
mod frames;
mod record;

pub(crate) use events::{join, read_block, write_columns};
pub(crate) use frames::{Flaw, FrameReader, HEADER_BYTES, Header, NotHeader, VERSION};
pub use record::Setup;
pub(crate) use record::{Commit, Record, Step};
