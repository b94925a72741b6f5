//! One shard's vertices and edges.
//!
//! Events change the `vertices` and append to the `log`. A `listing` derives lists from the log when something reads
//! them, and an algorithm reads its `changes` from it. `graph` is how all that is read, `apply` how events change it, and
//! `upkeep` how its memory follows the live graph. A view is a graph of the same type, which is `derived` from a log,
//! and so is a `fork`, which other threads read.

mod address;
mod adjacency;
mod apply;
mod arena;
mod attributes;
mod changes;
mod column;
mod compaction;
mod derived;
mod dictionary;
mod directory;
mod events;
mod expiry;
mod follower;
mod following;
mod fork;
mod graph;
mod id_table;
mod in_columns;
mod key_table;
mod keys;
mod labels;
mod layout;
mod list_copy;
mod list_search;
mod listing;
mod log;
mod needs;
mod packed;
mod pair_edits;
mod pair_index;
mod pairs;
mod pick;
mod picking;
mod retention;
mod revise;
mod segment;
mod sieve;
mod slot_log;
mod texts;
mod upkeep;
mod vertex_delete;
mod vertices;
mod wheel;
mod widening;

pub(crate) use address::shard_of;
pub use address::{Addresses, Side, Vertex};
pub use arena::{Edge, Edges};
pub use changes::{Change, Changes};
pub(crate) use directory::{Directory, DirectoryDelta, in_birth_order};
pub(crate) use events::{Located, Numbered, RestoredVertices};
pub(crate) use follower::Terms;
pub(crate) use fork::{Columns, Fork};
pub use graph::Topology;
pub(crate) use id_table::IdTable;
pub(crate) use in_columns::{InEntry, OutWidths, derive_in_columns, fill_in_columns, lacks_in_columns};
pub(crate) use layout::{Field, Layout};
pub use needs::Needs;
pub use pairs::Pairs;
pub(crate) use pick::Pick;
pub(crate) use retention::LiveEnd;
pub(crate) use sieve::{Sieve, VertexSet};
pub(crate) use vertex_delete::{VertexDelete, vertex_deletes};
pub(crate) use widening::Widenings;
