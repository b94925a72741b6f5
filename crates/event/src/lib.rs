//! Events in blocks: what readers make and the engine takes.
//!
//! - [`Id`] is a vertex id in eight bytes, and [`Name`] the same with its text at hand.
//! - [`Block`] holds a run of events as columns, with their [`Attributes`].
//! - [`Schema`] declares which of those a graph reads.
#![forbid(unsafe_code)]

mod attributes;
mod block;
mod id;
mod integer_columns;
mod op;
mod row;
mod schema;

pub use attributes::{AttributeColumn, Attributes, FIRST_PROPERTY, KEY, Kind, LABEL, Scalar, TYPE};
pub use block::{BLOCK_EVENTS, Block};
pub use id::{Id, MAX_ID_BYTES, Name};
pub use integer_columns::{IntegerColumns, Integers};
pub use op::Op;
pub use row::{read_row, write_row};
pub use schema::{EVENT_KEYS, Label, MAX_DECLARED, Property, Schema, Types, unknown_name};
