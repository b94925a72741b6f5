//! The algorithms, each beside its sequential solver.
//!
//! Each algorithm is a [`Definition`](edgetide_engine::Definition). `shortest_paths`, `components` and `temporal` are
//! rules for the one mechanism in `paths`, and `hosted` runs the algorithms whose callbacks are in another language.
//! `catalog` lists them all.
#![forbid(unsafe_code)]

mod catalog;
mod coloring;
mod communities;
mod components;
mod degree;
mod exact;
mod hosted;
mod kcore;
mod maxflow;
mod neighbors;
mod once;
mod pagerank;
mod pair_table;
mod paths;
mod scc;
mod shortest_paths;
mod sources;
mod summaries;
mod sums;
mod temporal;
mod triangles;
mod verify;
mod worklist;

pub use catalog::{HostedSpec, Spec};
pub use coloring::Coloring;
pub use communities::Communities;
pub use components::Components;
pub use degree::{Degree, Direction};
pub use hosted::{Call, Host, HostedPath, HostedProgram, Merge};
pub use kcore::CoreNumbers;
pub use maxflow::{Cut, MaxFlow};
pub use pagerank::PageRank;
pub use scc::StrongComponents;
pub use shortest_paths::ShortestPaths;
pub use sources::Sources;
pub use temporal::EarliestArrival;
pub use triangles::{Clustering, Triangles};
