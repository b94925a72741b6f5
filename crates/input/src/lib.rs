//! Bytes to events.
//!
//! A [`Reader`] tells an input's format from its content and gives its events in blocks. Where the content could
//! mean two things, it fails with the cause and the mend, or warns
//! through [`Progress`]. On a stream it never waits while it holds a complete row.
//!
//! The path of a byte:
//!
//! - `bytes` opens a file or stream and unpacks it; `encoding` makes it UTF-8; `text` buffers it and finds lines.
//!   `foreign` names the formats that are refused, and `allowance` bounds the memory of what is unpacked.
//! - `sniff` plans how to read a table from its first lines, with the roles that `columns` and `names` give.
//! - `selection` says which attributes are read, and `census` completes it from their values where no schema does.
//! - `evidence` holds a plan against the values of the first rows, and gives the warnings and the advice.
//! - `table` and `json` cut records into `cells`, and `values` turns fields into events.
//! - `parser` drives these through one pass, into `rows`. `parquet` is a pass of its own, with the same roles and
//!   values.
//! - `parts` joins several files, and `places` tells where each event was. `reader` adds the passes of `sort`, also
//!   for the ready-made events of `blocks`.
//!
//! Going the other way, `write` saves a clean edge list and `generate` a synthetic one, each below a `note`.
#![forbid(unsafe_code)]

mod allowance;
mod blocks;
mod bytes;
mod cells;
mod census;
mod columns;
mod delimiter;
mod encoding;
mod error;
mod escape;
mod evidence;
mod foreign;
mod generate;
mod json;
mod names;
mod note;
mod options;
mod parquet;
mod parser;
mod parts;
mod places;
mod random;
mod reader;
mod rows;
mod selection;
mod sniff;
mod sort;
mod table;
mod text;
mod values;
mod write;

pub use allowance::Allowance;
pub use error::{Error, ErrorKind};
pub use generate::{Rmat, write_rmat};
pub use json::MAX_JSON_DEPTH;
pub use options::{DateOrder, Layout, Options, Progress, Source, TimeUnit};
pub use reader::Reader;
pub use rows::Rows;
pub use selection::{SelectedProperty, Selection};
pub use text::MAX_RECORD_BYTES;
pub use values::{parse_op, parse_time};
pub use write::write_edge_list;
