//! Finds the oldest edge to a given vertex in a long list, so that a delete does not cost the degree of a hub.

use std::collections::hash_map::Entry;
use std::ops::Range;

use foldhash::HashMap;

use super::address::Vertex;

const END: u32 = u32::MAX;

/// An index of one list. It catches up only when asked, so adds and expiry never touch it, and it holds only while the
/// list stays where it is in the arena.
pub(super) struct PairIndex {
    /// The first and last position of each far end.
    chains: HashMap<Vertex, (u32, u32)>,
    /// For each position from `origin` on, the next one with the same far end.
    next: Vec<u32>,
    origin: usize,
}

impl PairIndex {
    /// What it takes for each entry at most, while its table doubles.
    pub const MOST_BYTES: usize = 48;

    pub fn new(origin: usize) -> Self {
        Self { chains: HashMap::default(), next: Vec::new(), origin }
    }

    /// The first position that it has not seen.
    pub fn known(&self) -> usize {
        self.origin + self.next.len()
    }

    /// A position and the later ones that have or had the same far end.
    pub fn chain(&self, first: Option<usize>) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(first, |at| {
            Some(self.next[at - self.origin]).filter(|&next| next != END).map(|next| next as usize)
        })
    }

    /// The position of the oldest live edge to `other` in the list at `others[list]`.
    pub fn find(&mut self, others: &[Vertex], list: Range<usize>, other: Vertex) -> Option<usize> {
        let known = self.known();
        for (at, &far) in (known as u32..).zip(&others[known..list.end]) {
            self.next.push(END);
            match self.chains.entry(far) {
                Entry::Occupied(mut chain) => {
                    self.next[chain.get().1 as usize - self.origin] = at;
                    chain.get_mut().1 = at;
                }
                Entry::Vacant(chain) => _ = chain.insert((at, at)),
            }
        }
        let (first, _) = self.chains.get_mut(&other)?;
        while *first != END && others[*first as usize] == Vertex::NONE {
            *first = self.next[*first as usize - self.origin];
        }
        if *first == END {
            self.chains.remove(&other);
            return None;
        }
        Some(*first as usize)
    }
}
