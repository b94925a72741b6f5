//! One shard's vertices and edges. `graph` is how they are read, and `apply` how events change them.

mod address;
mod adjacency;
mod apply;
mod arena;
mod changes;
mod column;
mod directory;
mod edit;
mod events;
mod expiry;
mod fifo;
mod graph;
mod id_table;
mod in_columns;
mod lifetimes;
mod lookups;
mod needs;
mod pair_index;
mod staging;
mod texts;
mod vertex_delete;
mod vertices;
mod wheel;
mod window;

pub(crate) use address::shard_of;
pub use address::{Addresses, Side, Vertex};
pub use arena::{Edge, Edges};
pub use changes::{Change, Changes};
pub(crate) use directory::{Directory, DirectoryDelta, in_birth_order};
pub(crate) use events::{Located, Numbered, RestoredVertices};
pub use graph::Topology;
pub(crate) use id_table::IdTable;
pub(crate) use in_columns::InEntry;
pub use needs::Needs;
pub(crate) use vertex_delete::VertexDelete;
