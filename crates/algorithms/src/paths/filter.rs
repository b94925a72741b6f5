//! Drops, where they start, offers that cannot win.
//!
//! In a solve from scratch most edges lead to a vertex that this shard has already made a better offer. Keys only fall
//! while they spread, so that offer still stands.

use edgetide_engine::{Topology, Vertex, filled};

use crate::sums::MAX_DENSE_SHARDS;

/// By vertex, of any shard: no less than the best key offered. One that is empty drops nothing.
#[derive(Default)]
pub(super) struct Filter(Vec<f32>);

impl Filter {
    /// Shards differ a little in size, and the few vertices beyond this one's go unfiltered.
    pub fn covering(graph: &Topology) -> Self {
        let addresses = graph.addresses();
        let vertices = addresses.vertex_at(0, graph.slots() as u32).0 as usize;
        Self(filled(f32::INFINITY, if addresses.shards() <= MAX_DENSE_SHARDS { vertices } else { 0 }))
    }

    /// Whether an offer is worth sending. A tie is, since its edge is younger and so the better support.
    #[inline]
    pub fn passes(&mut self, Vertex(to): Vertex, key: f64) -> bool {
        let Some(best) = self.0.get_mut(to as usize) else { return true };
        if key > f64::from(*best) {
            return false;
        }
        let rounded = key as f32;
        *best = if f64::from(rounded) < key { rounded.next_up() } else { rounded };
        true
    }
}
