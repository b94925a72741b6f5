//! Where each slot lists its link to each neighbor. Nearly every lookup misses the cache, so unlike an ordinary map
//! this one can fetch ahead.

use std::hash::BuildHasher;

use edgetide_engine::{Vertex, bytes_of, prefetch};
use foldhash::fast::RandomState;

#[derive(Clone, Copy)]
struct Entry {
    slot: u32,
    other: Vertex,
    index: u32,
}

const VACANT: Entry = Entry { slot: 0, other: Vertex::NONE, index: 0 };
const MIN_ENTRIES: usize = 16;

/// Open addressing with linear probing.
pub(super) struct Directory {
    /// A power of two, of which at most five in eight are in use.
    entries: Vec<Entry>,
    len: usize,
    hasher: RandomState,
}

impl Directory {
    pub fn new() -> Self {
        Self { entries: vec![VACANT; MIN_ENTRIES], len: 0, hasher: RandomState::default() }
    }

    #[inline]
    fn home(&self, slot: u32, other: Vertex) -> usize {
        // The hash is quick but leaves patterns in dense keys, which would make long runs; the product breaks them up.
        let hash = self.hasher.hash_one(u64::from(slot) << 32 | u64::from(other.0));
        (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.entries.len().ilog2())) as usize
    }

    /// The place of a pair's entry, or the vacant one where it would go.
    #[inline]
    fn place(&self, slot: u32, other: Vertex) -> usize {
        let mut place = self.home(slot, other);
        loop {
            let entry = self.entries[place];
            if entry.other == Vertex::NONE || (entry.slot, entry.other) == (slot, other) {
                return place;
            }
            place = (place + 1) & (self.entries.len() - 1);
        }
    }

    #[inline]
    pub fn prefetch(&self, slot: u32, other: Vertex) {
        let home = self.home(slot, other);
        prefetch(&self.entries, home);
        prefetch(&self.entries, home + 3);
    }

    #[inline]
    pub fn get(&self, slot: u32, other: Vertex) -> Option<usize> {
        let entry = self.entries[self.place(slot, other)];
        (entry.other != Vertex::NONE).then_some(entry.index as usize)
    }

    #[inline]
    pub fn set(&mut self, slot: u32, other: Vertex, index: usize) {
        let place = self.place(slot, other);
        self.len += usize::from(self.entries[place].other == Vertex::NONE);
        self.entries[place] = Entry { slot, other, index: index as u32 };
        if self.len > self.entries.len() / 8 * 5 {
            self.resize(2 * self.entries.len());
        }
    }

    /// Removes a pair that is there. Later entries of its run move back, so that no search stops short of them.
    #[inline]
    pub fn remove(&mut self, slot: u32, other: Vertex) {
        let (mut gap, mask) = (self.place(slot, other), self.entries.len() - 1);
        let mut place = (gap + 1) & mask;
        while let entry = self.entries[place]
            && entry.other != Vertex::NONE
        {
            if place.wrapping_sub(self.home(entry.slot, entry.other)) & mask >= place.wrapping_sub(gap) & mask {
                self.entries[gap] = entry;
                gap = place;
            }
            place = (place + 1) & mask;
        }
        self.entries[gap] = VACANT;
        self.len -= 1;
        if self.len < self.entries.len() / 16 && self.entries.len() > MIN_ENTRIES {
            self.resize(self.entries.len() / 2);
        }
    }

    #[cold]
    fn resize(&mut self, entries: usize) {
        for entry in std::mem::replace(&mut self.entries, vec![VACANT; entries]) {
            if entry.other != Vertex::NONE {
                let place = self.place(entry.slot, entry.other);
                self.entries[place] = entry;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.entries)
    }
}
