//! A hash table of one shard's pairs of neighbors. Nearly every look-up misses the cache, so unlike the standard table
//! this one can fetch ahead.

use std::hash::BuildHasher;

use edgetide_engine::{Vertex, filled, prefetch};
use foldhash::fast::RandomState;

/// One end's view of a pair: its own slot, and the other end.
pub(crate) type Key = (u32, Vertex);

const VACANT: Key = (0, Vertex::NONE);
const MIN_ENTRIES: usize = 16;

/// Open addressing with linear probing.
pub(crate) struct PairTable<V> {
    /// At most two in three are in use.
    entries: Vec<(Key, V)>,
    len: usize,
    hasher: RandomState,
}

impl<V: Copy + Default> Default for PairTable<V> {
    fn default() -> Self {
        Self { entries: vec![(VACANT, V::default()); MIN_ENTRIES], len: 0, hasher: RandomState::default() }
    }
}

impl<V: Copy + Default> PairTable<V> {
    #[inline]
    fn home(&self, (slot, other): Key) -> usize {
        // The hash is quick but leaves patterns in dense keys, which would make long runs; the product breaks them up.
        let hash = self.hasher.hash_one(u64::from(slot) << 32 | u64::from(other.0)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((u128::from(hash) * self.entries.len() as u128) >> 64) as usize
    }

    #[inline]
    fn after(&self, place: usize) -> usize {
        if place + 1 == self.entries.len() { 0 } else { place + 1 }
    }

    /// Where a key is, or the vacant place where it would go.
    #[inline]
    fn place(&self, key: Key) -> usize {
        let mut place = self.home(key);
        while self.entries[place].0 != key && self.entries[place].0 != VACANT {
            place = self.after(place);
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
    pub fn get(&self, key: Key) -> Option<V> {
        let (found, value) = self.entries[self.place(key)];
        (found != VACANT).then_some(value)
    }

    /// The value of a key, which is `new` if it had none.
    #[inline]
    pub fn get_or_insert(&mut self, key: Key, new: V) -> &mut V {
        self.make_room(self.len + 1);
        let place = self.place(key);
        let entry = &mut self.entries[place];
        if entry.0 == VACANT {
            *entry = (key, new);
            self.len += 1;
        }
        &mut entry.1
    }

    /// Changes the value of a key that is there, and removes the key unless `change` says to keep it.
    #[inline]
    pub fn update(&mut self, key: Key, change: impl FnOnce(&mut V) -> bool) {
        let mut hole = self.place(key);
        debug_assert_eq!(self.entries[hole].0, key);
        if change(&mut self.entries[hole].1) {
            return;
        }
        // An entry whose search would pass the hole moves into it, so that no search ends early.
        let mut next = self.after(hole);
        while self.entries[next].0 != VACANT {
            if next.wrapping_sub(self.home(self.entries[next].0)) >= next.wrapping_sub(hole) {
                self.entries[hole] = self.entries[next];
                hole = next;
            }
            next = self.after(next);
        }
        self.entries[hole].0 = VACANT;
        self.len -= 1;
        if 8 * self.len + MIN_ENTRIES < self.entries.len() {
            self.resize(3 * self.len + MIN_ENTRIES);
        }
    }

    /// Makes room for so many keys in all.
    #[inline]
    pub fn make_room(&mut self, keys: usize) {
        if 3 * keys > 2 * self.entries.len() {
            self.resize((7 * keys / 4).max(2 * self.entries.len()));
        }
    }

    #[cold]
    fn resize(&mut self, size: usize) {
        for entry in std::mem::replace(&mut self.entries, filled((VACANT, V::default()), size)) {
            if entry.0 != VACANT {
                let place = self.place(entry.0);
                self.entries[place] = entry;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_what_a_map_holds() {
        let (mut rng, mut table, mut model) =
            (fastrand::Rng::with_seed(1), PairTable::default(), std::collections::HashMap::new());
        for step in 0..200_000_u32 {
            let key = (rng.u32(..30), Vertex(rng.u32(..30)));
            assert_eq!(table.get(key), model.get(&key).copied());
            if rng.u32(..100) < [90, 2, 50][step as usize / 5000 % 3] {
                assert_eq!(table.get_or_insert(key, step), model.entry(key).or_insert(step));
            } else if model.remove(&key).is_some() {
                table.update(key, |_| false);
            }
            assert_eq!(table.len, model.len());
        }
    }
}
