//! Finding edges for a read without a pass over them all: those of one pair, and one with a negative weight.

use super::address::{Side, Vertex};
use super::graph::Topology;

impl Topology {
    /// The entries that [`Self::find_edges`] must first add to the index of an out-list.
    pub(crate) fn cost_of_indexing(&self, slot: u32) -> usize {
        self.lists[Side::Out as usize].unindexed(slot)
    }

    /// Appends the indexes, in a long out-list, of the live edges to `other`.
    pub(crate) fn find_edges(&mut self, slot: u32, other: Vertex, indexes: &mut Vec<usize>) {
        self.lists[Side::Out as usize].find_all(slot, other, indexes);
    }

    pub(crate) fn cost_of_finding_negative(&self) -> usize {
        if self.negative_from.is_some() { self.slots() + self.entries(Side::Out) } else { 0 }
    }

    /// The slot and index of an out-entry with a negative weight. It looks only if one came since it last found none.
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
