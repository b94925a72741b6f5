//! From the keys of a shard's edges to the numbers of their events.
//!
//! It holds only a few bits of each key's hash; the log has the rest. Nothing is ever removed from it, so expiry does not
//! touch it. When it is full, it is made anew from the log.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::column::try_resize;
use super::layout::Field;
use super::log::{Cursor, Log};
use super::segment::Run;
use crate::common::{Result, prefetch};

const NUMBER_BITS: u32 = 52;
/// How far ahead to fetch a key's place in the table.
pub(super) const AHEAD: usize = 24;

/// Open addressing with linear probing.
#[derive(Default)]
pub(super) struct KeyTable {
    /// The low bits of a hash above an event's number, or zero.
    entries: Vec<u64>,
    len: usize,
    hasher: RandomState,
}

impl KeyTable {
    #[inline]
    pub fn hash(&self, key: &[u8]) -> u64 {
        self.hasher.hash_one(key)
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.entries.len() as u128) >> 64) as usize
    }

    #[inline]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.entries, self.home(hash));
        prefetch(&self.entries, self.home(hash) + 4);
    }

    fn number_at(&self, at: usize) -> u64 {
        self.entries[at] & ((1 << NUMBER_BITS) - 1)
    }

    /// From `at` on, the first entry that is vacant or may be of this hash.
    #[inline]
    fn probe(&self, hash: u64, mut at: usize) -> usize {
        loop {
            match self.entries.get(at) {
                None => at = 0,
                Some(&entry) if entry == 0 || (entry ^ hash << NUMBER_BITS) >> NUMBER_BITS == 0 => return at,
                Some(_) => at += 1,
            }
        }
    }

    /// The entries that may be of this hash, and last a vacant one.
    #[inline]
    fn chain(&self, hash: u64) -> impl Iterator<Item = usize> {
        let first = (!self.entries.is_empty()).then(|| self.probe(hash, self.home(hash)));
        std::iter::successors(first, move |&at| (self.entries[at] != 0).then(|| self.probe(hash, at + 1)))
    }

    #[inline]
    fn set(&mut self, at: usize, hash: u64, number: u64) {
        self.len += usize::from(self.entries[at] == 0);
        self.entries[at] = hash << NUMBER_BITS | number;
    }

    /// Tells whether the key with this hash is sure not to be there. If so, it enters it under the `number`, if one is given.
    #[inline]
    pub fn enter_if_new(&mut self, hash: u64, number: Option<u64>) -> bool {
        let at = self.probe(hash, self.home(hash));
        let is_new = self.entries[at] == 0;
        if let Some(number) = number.filter(|_| is_new) {
            self.set(at, hash, number);
        }
        is_new
    }

    /// Enters a key in the place of an earlier edge that has left, if it can, so that one given again and again does not
    /// pile up.
    pub fn enter(&mut self, hash: u64, number: u64, log: &Log) {
        let is_free = |other: u64| other == 0 || (other < number && log.live_key(other).is_none());
        let at = self.chain(hash).find(|&at| is_free(self.number_at(at)));
        self.set(at.expect("a table is never full"), hash, number);
    }

    /// The number of the live edge with this key, among those `before` an event.
    pub fn find(&self, key: &[u8], before: u64, log: &Log) -> Option<u64> {
        let mut numbers = self.chain(self.hash(key)).map(|at| self.number_at(at));
        numbers.find(|&number| (1..before).contains(&number) && log.live_key(number) == Some(key))
    }

    pub fn is_outgrown_by(&self, keys: usize) -> bool {
        4 * (self.len + keys) >= 3 * self.entries.len()
    }

    /// Holds just the live keys, with room for at least so many `more`.
    pub fn rebuild(&mut self, log: &Log, more: usize) -> Result<()> {
        let runs = || log.runs(log.added_since(Cursor::default()));
        let keyed = |run: Run<'_>| run.live().filter(|&at| run.segment.attributes.has_key(at)).count();
        // A pass over the log must be paid for by the keys that come before the next.
        let room = runs().map(keyed).sum::<usize>() + more + log.held() / 64;
        (self.entries, self.len) = (Vec::new(), 0);
        try_resize(&mut self.entries, 16 + 2 * room, 0)?;
        for run @ Run { segment, .. } in runs() {
            let hashes = Vec::from_iter(run.live().filter_map(|at| Some((self.hash(segment.attributes.key(at)?), at))));
            for (count, &(hash, index)) in hashes.iter().enumerate() {
                hashes.get(count + AHEAD).inspect(|ahead| self.prefetch(ahead.0));
                let vacant = self.chain(hash).last().expect("a table is never full");
                self.set(vacant, hash, segment.columns[Field::Place].get(index) as u64 / 2);
            }
        }
        Ok(())
    }
}
