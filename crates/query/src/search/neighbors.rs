//! The neighbors of a bound vertex as a Bloom filter with one hash, by which two lists are intersected.
//!
//! To close a cycle, each vertex of one list must be looked up among the edges of another vertex. The filter spares most
//! of those look-ups. It is filled only once they would have cost as much, so a hub is not read for a few of them.

use crate::elements::Entry;

/// Look-ups that cost less than this, in entries read, are not worth a filter.
const LEAST_COST: usize = 48;
const BITS_PER_ENTRY: usize = 16;

#[derive(Default)]
pub(crate) struct Neighbors {
    /// The search and the vertex that it is about.
    owner: (u64, u32),
    /// That of the look-ups that have been wanted for that vertex.
    cost: usize,
    is_filled: bool,
    shift: u32,
    words: Vec<u64>,
}

impl Neighbors {
    #[inline]
    fn bit(&self, vertex: u32) -> usize {
        (u64::from(vertex).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.shift) as usize
    }

    /// Notes that look-ups of this `cost` are due in the `lists` of its `owner`, and tells whether it is filled.
    #[inline]
    pub fn prepare<'l>(&mut self, owner: (u64, u32), cost: usize, lists: impl FnOnce() -> [&'l [Entry]; 2]) -> bool {
        if self.owner != owner {
            (self.owner, self.cost, self.is_filled) = (owner, 0, false);
        }
        self.cost += cost;
        if !self.is_filled && self.cost >= LEAST_COST {
            self.fill_if_worthwhile(lists());
        }
        self.is_filled
    }

    fn fill_if_worthwhile(&mut self, lists: [&[Entry]; 2]) {
        let entries = lists[0].len() + lists[1].len();
        if entries > self.cost {
            return;
        }
        let bits = (BITS_PER_ENTRY * entries).next_power_of_two().max(1024);
        (self.shift, self.is_filled) = (64 - bits.ilog2(), true);
        self.words.clear();
        self.words.resize(bits / 64, 0);
        for list in lists {
            for entry in list {
                let bit = self.bit(entry.other);
                self.words[bit / 64] |= 1 << (bit % 64);
            }
        }
    }

    /// The rest of a list, from its first entry that may lead to a neighbor.
    #[inline]
    pub fn skip_strangers<'l>(&self, list: &'l [Entry]) -> &'l [Entry] {
        let may_have = |entry: &Entry| {
            let bit = self.bit(entry.other);
            self.words[bit / 64] >> (bit % 64) & 1 == 1
        };
        &list[list.iter().position(may_have).unwrap_or(list.len())..]
    }
}
