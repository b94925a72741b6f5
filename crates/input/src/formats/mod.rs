//! The formats, each of which finds the fields of its rows. `sniff` plans how `table` reads delimited text.

pub mod json;
pub mod parquet;
pub mod sniff;
pub mod table;
