//! Bytes to events.
#![forbid(unsafe_code)]
#![allow(dead_code)]

mod error;
mod generate;
mod options;
mod plain;

pub use error::{Error, ErrorKind};
pub use generate::{Rmat, write_rmat};
pub use options::{DateOrder, Layout, Options, Progress, Source, TimeUnit};
pub use plain::{Reader, Rows, parse_time, write_edge_list};
