//! From ids to slots: open addressing with linear probing, which lets a caller fetch the one cache line ahead of time.
//!
//! One shard writes a table, and snapshots read it with no lock. Within an *era* entries are only added, and growing
//! makes a new array, so all that a snapshot may ask for stays where it is. A new era moves entries in place, which a
//! reader finds out afterward, as with a sequence lock.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

use edgetide_event::{Id, Name};
use foldhash::SharedSeed;
use foldhash::fast::SeedableRandomState;

use crate::common::{prefetch, unmetered};

#[derive(Default)]
struct Entry {
    id: AtomicU64,
    /// The hash, above the slot plus one. It is zero in a vacant entry.
    hash_and_slot: AtomicU64,
}

impl Entry {
    #[inline]
    fn get(&self) -> Option<(Id, u32, u32)> {
        let both = self.hash_and_slot.load(Relaxed);
        (both != 0).then(|| (Id::from_bits(self.id.load(Relaxed)), (both >> 32) as u32, both as u32 - 1))
    }
}

/// A clone is for reading only.
#[derive(Clone)]
pub(crate) struct IdTable {
    /// A power of two in length, and never full.
    entries: Arc<[Entry]>,
    /// The era that `entries` is in now.
    entries_era: Arc<AtomicU64>,
    /// Seeded for each table, so that ids chosen in advance cannot collide in it.
    hasher: SeedableRandomState,
    len: usize,
    /// Counts the times that slots were taken back.
    pub era: u64,
}

impl IdTable {
    pub fn new(expected: usize, era: u64) -> Self {
        let hasher = SeedableRandomState::with_seed(RandomState::new().hash_one(0), SharedSeed::global_random());
        Self::with_hasher(expected, era, hasher)
    }

    fn with_hasher(expected: usize, era: u64, hasher: SeedableRandomState) -> Self {
        let entries = unmetered(|| (0..(expected * 2).next_power_of_two().max(16)).map(|_| Entry::default()).collect());
        Self { entries, entries_era: Arc::new(AtomicU64::new(era)), hasher, len: 0, era }
    }

    #[inline(always)]
    pub fn hash(&self, name: Name<'_>) -> u32 {
        let hash = match name {
            Name::Word(id) => self.hasher.hash_one(id.to_bits()),
            Name::Text(text) => self.hasher.hash_one(text),
        };
        // Under some seeds one multiplication leaves ids in a row clustered, and a second one spreads them.
        (hash.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.entries.len() - 1)
    }

    #[inline]
    pub fn prefetch(&self, hash: u32) {
        prefetch(&self.entries, self.home(hash));
        prefetch(&self.entries, self.home(hash) + 1);
    }

    /// The slot of the first entry with this hash that `matches` accepts.
    #[inline]
    pub fn find(&self, hash: u32, mut matches: impl FnMut(Id, u32) -> bool) -> Option<u32> {
        let mut at = self.home(hash);
        loop {
            let (id, entry_hash, slot) = self.entries[at].get()?;
            if entry_hash == hash && matches(id, slot) {
                return Some(slot);
            }
            at = (at + 1) & (self.entries.len() - 1);
        }
    }

    /// The slot of a short id, if it lies at or right after its home, or else `u32::MAX`. It has no branch to miss.
    #[inline(always)]
    pub fn find_near(&self, hash: u32, id: Id) -> u32 {
        let slot_at = |at: usize| {
            let entry = &self.entries[at & (self.entries.len() - 1)];
            let slot = (entry.hash_and_slot.load(Relaxed) as u32).wrapping_sub(1);
            std::hint::select_unpredictable(entry.id.load(Relaxed) == id.to_bits(), slot, u32::MAX)
        };
        slot_at(hash as usize).min(slot_at(hash as usize + 1))
    }

    /// Whether all that this clone has found so far was in its own era.
    pub fn is_current(&self) -> bool {
        fence(Acquire);
        self.entries_era.load(Relaxed) == self.era
    }

    /// Adds an id that is not there.
    pub fn insert(&mut self, id: Id, hash: u32, slot: u32) {
        if self.is_outgrown_by(0) {
            self.rebuild(self.entries.len());
        }
        self.place(id, hash, slot);
    }

    /// Whether so many more ids would make it double.
    #[inline]
    pub fn is_outgrown_by(&self, ids: usize) -> bool {
        (self.len + ids) * 4 >= self.entries.len() * 3
    }

    fn place(&mut self, id: Id, hash: u32, slot: u32) {
        let mut at = self.home(hash);
        while self.entries[at].get().is_some() {
            at = (at + 1) & (self.entries.len() - 1);
        }
        self.entries[at].id.store(id.to_bits(), Relaxed);
        self.entries[at].hash_and_slot.store(u64::from(hash) << 32 | u64::from(slot + 1), Relaxed);
        self.len += 1;
    }

    /// Starts the next era, with the entries that `keep` gives an id for.
    pub fn retain(&mut self, mut keep: impl FnMut(Id, u32) -> Option<Id>) {
        self.era += 1;
        self.entries_era.store(self.era, Relaxed);
        fence(Release);
        // From a vacant place on, each entry's home comes before it, so an entry is put back no later than it stood.
        let vacant = self.entries.iter().position(|entry| entry.get().is_none()).unwrap_or(0);
        for at in (vacant..self.entries.len()).chain(0..vacant) {
            if let Some((id, hash, slot)) = self.entries[at].get() {
                self.entries[at].hash_and_slot.store(0, Relaxed);
                self.len -= 1;
                keep(id, slot).inspect(|&id| self.place(id, hash, slot));
            }
        }
        if self.len < self.entries.len() / 8 {
            self.rebuild(self.len);
        }
    }

    fn rebuild(&mut self, expected: usize) {
        let old = std::mem::replace(self, Self::with_hasher(expected, self.era, self.hasher.clone()));
        old.entries.iter().filter_map(Entry::get).for_each(|(id, hash, slot)| self.place(id, hash, slot));
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.entries)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_that_collide_in_one_table_are_spread_in_the_next() {
        let home = |table: &IdTable, text: &String| table.home(table.hash(Name::of(text.as_bytes())));
        for prefix in ["", "v", "a long name for "] {
            let (known, next) = (IdTable::new(512, 0), IdTable::new(512, 0));
            let chosen = (0..).map(|it| format!("{prefix}{it}")).filter(|it| home(&known, it) == 0).take(100);
            let homes: std::collections::HashSet<_> = chosen.map(|it| home(&next, &it)).collect();
            assert!(homes.len() > 50, "ids like {prefix}1 have {} homes", homes.len());
        }
    }
}
