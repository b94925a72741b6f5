//! The formats, each of which finds the fields of its rows. `sniff` plans how `table` reads delimited text.
//! A `workbook` becomes such text as it passes, and a `document` becomes `json`.

pub mod document;
pub mod json;
pub mod parquet;
pub mod sniff;
pub mod table;
pub mod workbook;
