//! Finds vertices by their ids, or edges by their keys. The owner of the texts keeps them, and this only their hashes.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;
use hashbrown::HashTable;

#[derive(Default)]
pub(super) struct NameIndex {
    /// Half of a text's hash, and the index of what has that text.
    table: HashTable<(u32, u32)>,
    hasher: RandomState,
}

/// The table reads both the highest and the lowest bits of a hash.
#[inline]
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl NameIndex {
    #[inline]
    fn hash(&self, text: &[u8]) -> u32 {
        self.hasher.hash_one(text) as u32
    }

    /// `has_text` tells whether an index is the one with this text.
    #[inline]
    pub fn find(&self, text: &[u8], has_text: impl Fn(u32) -> bool) -> Option<u32> {
        let hash = self.hash(text);
        self.table.find(widened(hash), |&(own, index)| own == hash && has_text(index)).map(|entry| entry.1)
    }

    pub fn insert(&mut self, text: &[u8], index: u32) {
        let hash = self.hash(text);
        self.table.insert_unique(widened(hash), (hash, index), |entry| widened(entry.0));
    }

    pub fn remove(&mut self, text: &[u8], index: u32) {
        let found = self.table.find_entry(widened(self.hash(text)), |entry| entry.1 == index);
        found.expect("it was inserted").remove();
    }

    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// In no order.
    pub fn indexes(&self) -> impl Iterator<Item = u32> {
        self.table.iter().map(|entry| entry.1)
    }
}
