//! From matches to rows.
//!
//! A `pipeline` takes matches that come or go, and gives the rows that do. Its groups have `tally`s, whose `sum`s are
//! exact, and are told apart by the `order` of values. Rows leave as `json`.

mod json;
mod order;
mod pipeline;
mod sum;
mod tally;

pub(crate) use json::{write_number, write_row};
pub(crate) use order::compare_keys;
pub(crate) use pipeline::Pipeline;
pub(crate) use sum::ExactSum;
