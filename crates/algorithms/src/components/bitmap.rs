//! A set of vertices that is small enough to stay in the cache.

use edgetide_engine::{Reduce, Vertex};
use serde::{Deserialize, Serialize};

/// A bit for each vertex of all shards.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Bitmap(Vec<u64>);

impl Bitmap {
    /// Makes room for the vertices up to this one.
    #[inline]
    pub fn fit(&mut self, Vertex(vertex): Vertex) {
        if self.0.len() <= vertex as usize / 64 {
            self.0.resize(vertex as usize / 64 + 1, 0);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// [`Self::contains`] for a hot loop. The vertex must be in range.
    #[inline]
    pub fn reader(&self) -> impl Fn(Vertex) -> bool + Copy {
        let words = &self.0[..];
        move |Vertex(vertex)| words[vertex as usize / 64] >> (vertex % 64) & 1 == 1
    }

    /// A vertex that is out of range, as the far end of a deleted edge is, is not in the set.
    #[inline]
    pub fn contains(&self, Vertex(vertex): Vertex) -> bool {
        self.0.get(vertex as usize / 64).is_some_and(|word| word >> (vertex % 64) & 1 == 1)
    }

    #[inline]
    pub fn insert(&mut self, Vertex(vertex): Vertex) {
        self.0[vertex as usize / 64] |= 1 << (vertex % 64);
    }
}

impl Reduce for Bitmap {
    fn reduce(&mut self, next: &Self) {
        self.0.iter_mut().zip(&next.0).for_each(|(own, next)| *own |= next);
    }
}
