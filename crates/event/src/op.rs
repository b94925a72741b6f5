//! The kinds of event.

use serde::{Deserialize, Serialize};

/// What an event does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Op {
    /// Adds one edge.
    Add,
    /// Removes the oldest live edge of the pair.
    Delete,
    /// Sets the weight of the oldest live edge of the pair.
    Update,
    /// Replaces all live edges of the pair by one new edge.
    Set,
    /// Removes every live edge at the source. The destination is not read; give the source again.
    DeleteVertex,
}

impl Op {
    /// Every op, each at the index `op as usize`.
    pub const ALL: [Self; 5] = [Self::Add, Self::Delete, Self::Update, Self::Set, Self::DeleteVertex];

    /// Whether it brings an edge, and so may have a lifetime.
    #[inline]
    pub fn adds_edge(self) -> bool {
        match self {
            Self::Add | Self::Set => true,
            Self::Delete | Self::Update | Self::DeleteVertex => false,
        }
    }

    /// Whether it may take edges away.
    #[inline]
    pub fn removes_edges(self) -> bool {
        match self {
            Self::Delete | Self::Set | Self::DeleteVertex => true,
            Self::Add | Self::Update => false,
        }
    }

    /// Whether its weight is read.
    #[inline]
    pub fn has_weight(self) -> bool {
        match self {
            Self::Add | Self::Update | Self::Set => true,
            Self::Delete | Self::DeleteVertex => false,
        }
    }
}
