//! How a vertex is named across shards, and its two lists.

use serde::{Deserialize, Serialize};

/// A vertex of any shard: its slot in the high bits and its shard in the low ones.
/// The numbers are dense, so they can index an array. They differ between runs, so no result may depend on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Vertex(pub u32);

impl Vertex {
    /// No vertex.
    pub const NONE: Self = Self(u32::MAX);
}

/// Which of a vertex's two lists of edges. In an undirected graph all edges are `Out`, at both ends, and a self-loop
/// is listed once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Side {
    /// Edges that leave it.
    Out,
    /// Edges that reach it.
    In,
}

/// One list of a shard: a slot and a side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct ListId(u32);

impl ListId {
    #[inline]
    pub fn new(slot: u32, side: Side) -> Self {
        Self(slot << 1 | side as u32)
    }

    #[inline]
    pub fn slot(self) -> u32 {
        self.0 >> 1
    }

    #[inline]
    pub fn side(self) -> Side {
        if self.0 & 1 == 0 { Side::Out } else { Side::In }
    }
}

/// Turns a [`Vertex`] into its shard and slot and back, for one shard.
#[derive(Clone, Copy, Debug)]
pub struct Addresses {
    shard: u32,
    shards: u32,
    bits: u32,
}

impl Addresses {
    pub(crate) fn new(shard: usize, shards: usize) -> Self {
        Self { shard: shard as u32, shards: shards as u32, bits: shards.next_power_of_two().trailing_zeros() }
    }

    /// The shard that these addresses are for.
    #[inline]
    pub fn own_shard(self) -> usize {
        self.shard as usize
    }

    /// The number of shards.
    #[inline]
    pub fn shards(self) -> usize {
        self.shards as usize
    }

    /// The vertex in one of this shard's slots.
    #[inline]
    pub fn vertex(self, slot: u32) -> Vertex {
        self.vertex_at(self.own_shard(), slot)
    }

    /// The vertex in a slot of any shard.
    #[inline]
    pub fn vertex_at(self, shard: usize, slot: u32) -> Vertex {
        Vertex(slot << self.bits | shard as u32)
    }

    /// The shard that owns a vertex.
    #[inline]
    pub fn shard(self, vertex: Vertex) -> usize {
        (vertex.0 & ((1 << self.bits) - 1)) as usize
    }

    /// A vertex's slot in its own shard.
    #[inline]
    pub fn slot(self, vertex: Vertex) -> u32 {
        vertex.0 >> self.bits
    }

    /// The most slots of one shard.
    pub(crate) fn max_slots(self) -> usize {
        (u32::MAX >> self.bits.max(1)) as usize
    }
}

/// The shard that owns the id with this hash.
#[inline]
pub(crate) fn shard_of(hash: u32, shards: usize) -> usize {
    ((u64::from(hash) * shards as u64) >> 32) as usize
}
