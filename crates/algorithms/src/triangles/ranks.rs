//! A total order of the vertices, the same on all shards, that roughly follows their numbers of neighbors.
//!
//! Any order gives the right counts. A rough one rarely changes, and takes a byte a vertex.

use edgetide_engine::{Comm, Grow, Outbox, Reduce, Result, Vertex};

use crate::worklist::TURN;

/// By vertex. It covers every vertex that ever had a neighbor.
#[derive(Default)]
pub(super) struct Ranks(Vec<u8>);

/// Eight classes to each doubling, and 0 for no neighbors.
#[inline]
fn class(neighbors: usize) -> u8 {
    ((neighbors as f32).to_bits() >> 20).saturating_sub((1_f32.to_bits() >> 20) - 1).min(255) as u8
}

impl Ranks {
    /// A vertex's place in the order. Its low half is the vertex.
    #[inline]
    pub fn of(&self, Vertex(vertex): Vertex) -> u64 {
        u64::from(self.0[vertex as usize]) << 32 | u64::from(vertex)
    }

    pub fn vertices(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn set(&mut self, (Vertex(vertex), class): (Vertex, u8)) {
        if vertex as usize >= self.0.len() {
            self.0.grow(vertex as usize + 1, 0);
        }
        self.0[vertex as usize] = class;
    }

    /// Ranks slots by their numbers of neighbors, tells all shards, and combines their votes.
    pub async fn update<V: Reduce>(
        &mut self,
        mut degrees: impl ExactSizeIterator<Item = (u32, usize)> + Send,
        vote: V,
        comm: &mut Comm<'_>,
    ) -> Result<V> {
        let addresses = comm.addresses();
        let send = |ranks: &mut Self, outbox: &mut Outbox<_>| {
            for (slot, neighbors) in degrees.by_ref().take(TURN) {
                let (vertex, class) = (addresses.vertex(slot), class(neighbors));
                if ranks.0.get(vertex.0 as usize).copied().unwrap_or(0) != class {
                    ranks.set((vertex, class));
                    outbox.to_others((vertex, class));
                }
            }
            Ok((degrees.len() == 0).then(|| vote.clone()))
        };
        comm.exchange(self, |ranks, mail, _| mail.iter().for_each(|&rank| ranks.set(rank)), send).await
    }
}
