//! The reader as a caller sees it. Most samples are read as a file, as a stream, and a byte at a time.

mod archives;
mod attributes;
mod blocks;
mod changes;
mod converting;
mod declared;
mod doubts;
mod encodings;
mod fast_path;
mod inferring;
mod json;
mod lifetimes;
mod limits;
mod memory;
mod parquet_damage;
mod parquet_files;
mod parquet_values;
mod parts;
mod shapes;
mod sorting;
mod streams;
mod support;
mod tables;
mod threads;
mod values;
