//! The neighbors of a bound vertex as a Bloom filter with one hash, by which two lists are intersected.
//!
//! To close a cycle, each vertex of one list must be looked up among the edges of another vertex. The filter spares most
//! of those look-ups. It is filled only once they would have cost as much, so a hub is not read for a few of them.

use crate::elements::Entry;

/// Look-ups that cost less than this, in entries read, are not worth a filter.
const LEAST_COST: usize = 24;
const BITS_PER_ENTRY: usize = 16;

#[derive(Default)]
pub(crate) struct Neighbors {
    /// The search that it is for, and the address and length of each list. The graph stands still during a search.
    owner: (u64, (usize, usize), (usize, usize)),
    /// That of the look-ups that have been wanted in those lists.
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

    /// Notes that look-ups of this `cost` are due in some `lists` of a `search`, and tells whether it is filled with those.
    #[inline]
    pub fn prepare(&mut self, search: u64, lists: [&[Entry]; 2], cost: usize) -> bool {
        let place = |list: &[Entry]| (list.as_ptr().addr(), list.len());
        let owner = (search, place(lists[0]), place(lists[1]));
        if self.owner != owner {
            (self.owner, self.cost, self.is_filled) = (owner, 0, false);
        }
        self.cost += cost;
        if !self.is_filled && self.cost >= LEAST_COST.max(lists[0].len() + lists[1].len()) {
            self.fill(lists);
        }
        self.is_filled
    }

    fn fill(&mut self, lists: [&[Entry]; 2]) {
        let entries = lists[0].len() + lists[1].len();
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

    /// As bits, those of at most 32 entries that may lead to a neighbor.
    #[inline]
    pub fn select(&self, entries: &[Entry]) -> u32 {
        entries.iter().rev().fold(0, |bits, entry| {
            let bit = self.bit(entry.other);
            bits << 1 | (self.words[bit / 64] >> (bit % 64) & 1) as u32
        })
    }
}
