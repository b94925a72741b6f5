//! From ids to slots: open addressing with linear probing, which lets a caller fetch the one cache line ahead of time.

use edgetide_event::Id;

use crate::memory::{bytes_of, prefetch};

const VACANT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    id: Id,
    hash: u32,
    slot: u32,
}

pub(crate) struct IdTable {
    /// A power of two in length, and never full.
    entries: Vec<Entry>,
    len: usize,
    /// Counts the times that slots were taken back. While it stands, the table only gains entries.
    pub era: u64,
}

impl IdTable {
    pub fn new(expected: usize, era: u64) -> Self {
        let vacant = Entry { id: Id::default(), hash: 0, slot: VACANT };
        Self { entries: vec![vacant; (expected * 2).next_power_of_two().max(16)], len: 0, era }
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.entries.len() - 1)
    }

    #[inline]
    pub fn prefetch(&self, hash: u32) {
        prefetch(&self.entries, self.home(hash));
    }

    /// The slot of the first entry with this hash that `matches` accepts.
    #[inline]
    pub fn find(&self, hash: u32, mut matches: impl FnMut(Id, u32) -> bool) -> Option<u32> {
        let mut at = self.home(hash);
        loop {
            let entry = self.entries[at];
            if entry.slot == VACANT {
                return None;
            }
            if entry.hash == hash && matches(entry.id, entry.slot) {
                return Some(entry.slot);
            }
            at = (at + 1) & (self.entries.len() - 1);
        }
    }

    /// Adds an id that is not there.
    pub fn insert(&mut self, id: Id, hash: u32, slot: u32) {
        if self.len * 4 >= self.entries.len() * 3 {
            self.rebuild(self.entries.len());
        }
        self.place(Entry { id, hash, slot });
    }

    fn place(&mut self, entry: Entry) {
        let mut at = self.home(entry.hash);
        while self.entries[at].slot != VACANT {
            at = (at + 1) & (self.entries.len() - 1);
        }
        self.entries[at] = entry;
        self.len += 1;
    }

    /// Starts the next era, with the entries that `keep` gives an id for.
    pub fn retain(&mut self, mut keep: impl FnMut(Id, u32) -> Option<Id>) {
        // From a vacant place on, each entry's home comes before it, so an entry is put back no later than it stood.
        let vacant = self.entries.iter().position(|entry| entry.slot == VACANT).unwrap_or(0);
        for at in (vacant..self.entries.len()).chain(0..vacant) {
            let entry = self.entries[at];
            if entry.slot != VACANT {
                self.entries[at].slot = VACANT;
                self.len -= 1;
                keep(entry.id, entry.slot).inspect(|&id| self.place(Entry { id, ..entry }));
            }
        }
        self.era += 1;
        if self.len < self.entries.len() / 8 {
            self.rebuild(self.len);
        }
    }

    fn rebuild(&mut self, expected: usize) {
        let old = std::mem::replace(self, Self::new(expected, self.era));
        old.entries.into_iter().filter(|entry| entry.slot != VACANT).for_each(|entry| self.place(entry));
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.entries)
    }
}
