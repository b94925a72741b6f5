//! Searches of a shard's out-lists that remember what they found, so that the next read need not pass over them again.

use super::address::{Side, Vertex};
use super::graph::Topology;

impl Topology {
    /// The entries of an out-list that [`Self::find_edges`] must first pass over.
    pub(crate) fn unindexed(&self, slot: u32) -> usize {
        self.listings[Side::Out as usize].lists.unindexed(slot)
    }

    /// The indexes, in an out-list, of the live edges to `other`. It keeps an index of a long list for the next time.
    pub(crate) fn find_edges(&mut self, slot: u32, other: Vertex) -> Vec<usize> {
        let (lists, mut found) = (&mut self.listings[Side::Out as usize].lists, Vec::new());
        lists.find_all(slot, other, |_| true, usize::MAX, &mut found);
        found.iter_mut().for_each(|at| *at -= lists.range(slot).start);
        found
    }

    /// Whether an edge with a negative weight has come since [`Self::find_negative`] last found none.
    pub(crate) fn may_have_negative(&self) -> bool {
        self.negative_from.is_some()
    }

    /// The slot and index of an out-entry with a negative weight. If there may be one, the out-lists must be current.
    pub(crate) fn find_negative(&mut self) -> Option<(u32, usize)> {
        let found = (self.negative_from?..self.slots() as u32).find_map(|slot| {
            let list = self.edges(slot, Side::Out);
            let is_negative = |&index: &usize| list.others[index] != Vertex::NONE && list.get(index).weight < 0.0;
            Some((slot, (0..list.others.len()).find(is_negative)?))
        });
        self.negative_from = found.map(|(slot, _)| slot);
        found
    }
}
