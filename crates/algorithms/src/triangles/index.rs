//! A hash table of a shard's pairs. Unlike the standard one, it can fetch an entry ahead of its use.

use std::hash::BuildHasher;

use edgetide_engine::{Vertex, bytes_of, prefetch};
use foldhash::fast::RandomState;

/// One end's view of a pair: its own slot, and the other end.
pub(super) type Key = (u32, Vertex);

#[derive(Clone, Copy)]
struct Entry {
    key: Key,
    /// The live edges between the two. Zero in a free entry.
    edges: u32,
    /// Where the other end is in the slot's list of neighbors.
    position: u32,
}

const FREE: Entry = Entry { key: (0, Vertex::NONE), edges: 0, position: 0 };

/// Linear probing. The number of entries is a power of two, and at least a third of them are free.
pub(super) struct Index {
    entries: Vec<Entry>,
    len: usize,
    hasher: RandomState,
}

impl Default for Index {
    fn default() -> Self {
        Self { entries: vec![FREE; 16], len: 0, hasher: RandomState::default() }
    }
}

impl Index {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn wrap(&self, place: usize) -> usize {
        place & (self.entries.len() - 1)
    }

    #[inline]
    fn home(&self, (slot, other): Key) -> usize {
        self.wrap(self.hasher.hash_one(u64::from(slot) << 32 | u64::from(other.0)) as usize)
    }

    /// Where a key is, or would go.
    #[inline]
    fn place(&self, key: Key) -> usize {
        let mut place = self.home(key);
        while self.entries[place].key != key && self.entries[place].edges != 0 {
            place = self.wrap(place + 1);
        }
        place
    }

    #[inline]
    pub fn prefetch(&self, key: Key) {
        let home = self.home(key);
        prefetch(&self.entries, home);
        prefetch(&self.entries, home + 3);
    }

    #[inline]
    pub fn position(&self, key: Key) -> Option<u32> {
        let entry = self.entries[self.place(key)];
        (entry.edges != 0).then_some(entry.position)
    }

    /// Gives a pair that is here a new position.
    #[inline]
    pub fn relocate(&mut self, key: Key, position: u32) {
        let place = self.place(key);
        self.entries[place].position = position;
    }

    /// Adds at least one edge to a pair, and tells whether the pair is new. If so, it gets this position.
    #[inline]
    pub fn add(&mut self, key: Key, edges: u32, position: u32) -> bool {
        let place = self.place(key);
        if self.entries[place].edges != 0 {
            self.entries[place].edges += edges;
            return false;
        }
        self.entries[place] = Entry { key, edges, position };
        self.len += 1;
        if 3 * self.len > 2 * self.entries.len() {
            self.resize(2 * self.entries.len());
        }
        true
    }

    /// Takes edges from a pair that has them, and gives its position if they were its last.
    #[inline]
    pub fn subtract(&mut self, key: Key, edges: u32) -> Option<u32> {
        let mut hole = self.place(key);
        self.entries[hole].edges -= edges;
        let Entry { edges: 0, position, .. } = self.entries[hole] else { return None };
        // An entry whose search would pass the hole moves into it, so that no search ends early.
        let mut next = self.wrap(hole + 1);
        while self.entries[next].edges != 0 {
            if self.wrap(next.wrapping_sub(self.home(self.entries[next].key))) >= self.wrap(next.wrapping_sub(hole)) {
                self.entries[hole] = self.entries[next];
                hole = next;
            }
            next = self.wrap(next + 1);
        }
        self.entries[hole] = FREE;
        self.len -= 1;
        if 8 * (self.len + 2) < self.entries.len() {
            self.resize(self.entries.len() / 2);
        }
        Some(position)
    }

    #[cold]
    fn resize(&mut self, size: usize) {
        for entry in std::mem::replace(&mut self.entries, vec![FREE; size]).into_iter().filter(|entry| entry.edges != 0)
        {
            let place = self.place(entry.key);
            self.entries[place] = entry;
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.entries)
    }
}
