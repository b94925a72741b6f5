//! Bytes to events.
//!
//! A [`Reader`] tells an input's format from its content and gives its events in blocks. Where the content could
//! mean two things, it fails with the cause and the mend, or warns through [`Progress`]. On a stream it never waits
//! while it holds a complete row.
//!
//! The folders follow a byte:
//!
//! 1. `parts` lists the files of an input, and opens each in turn.
//! 2. `bytes` reads a file or a stream, and unpacks it.
//! 3. `text` makes that UTF-8 and finds its lines, and `cells` cuts those up.
//! 4. `formats` finds the rows of each format, and `roles` tells which of their columns is which.
//! 5. `values` turns the fields of a row into an event.
//! 6. `events` gathers those in blocks, and sorts them.
//!
//! `parser` drives one pass over text through these steps, and `base` has the terms that they all share. `write` goes
//! the other way.
#![forbid(unsafe_code)]

mod base;
mod bytes;
mod cells;
mod events;
mod formats;
mod parser;
mod parts;
mod reader;
mod roles;
mod text;
mod values;
mod write;

pub use base::allowance::Allowance;
pub use base::error::{Error, ErrorKind};
pub use base::layout::Layout;
pub use base::options::{DateOrder, Options, Source, TimeUnit};
pub use base::progress::Progress;
pub use base::selection::{SelectedProperty, Selection};
pub use events::rows::Rows;
pub use formats::json::MAX_JSON_DEPTH;
pub use reader::Reader;
pub use text::MAX_RECORD_BYTES;
pub use values::{parse_op, parse_time};
pub use write::edge_list::write_edge_list;
pub use write::generate::{Rmat, write_rmat};
