//! Events to bytes: a clean edge list, and a synthetic one.

pub mod edge_list;
pub mod generate;
