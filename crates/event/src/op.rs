//! The kinds of event.

use serde::{Deserialize, Serialize};

/// What an event does. With a type, one that names a pair concerns only the pair's edges of that type.
///
/// A delete or update that has a key goes by it. Its ends are not read; give the key as both. An add or set that has a
/// live key also removes that edge.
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
    /// Gives the source the event's label. The destination is not read either.
    Label,
    /// Takes it away.
    Unlabel,
}

impl Op {
    /// Every op, each at the index `op as usize`.
    pub const ALL: [Self; 7] =
        [Self::Add, Self::Delete, Self::Update, Self::Set, Self::DeleteVertex, Self::Label, Self::Unlabel];

    /// Whether it brings an edge, and so may have a lifetime.
    #[inline]
    pub fn adds_edge(self) -> bool {
        match self {
            Self::Add | Self::Set => true,
            Self::Delete | Self::Update | Self::DeleteVertex | Self::Label | Self::Unlabel => false,
        }
    }

    /// Whether its weight is read.
    #[inline]
    pub fn has_weight(self) -> bool {
        match self {
            Self::Add | Self::Update | Self::Set => true,
            Self::Delete | Self::DeleteVertex | Self::Label | Self::Unlabel => false,
        }
    }

    /// Whether it gives or takes a label.
    #[inline]
    pub fn is_labeling(self) -> bool {
        matches!(self, Self::Label | Self::Unlabel)
    }
}
