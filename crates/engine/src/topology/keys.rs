//! Edges that are named by their keys.
//!
//! A key says nothing of where its edge is, so every shard gets every event that has one, and looks it up in a table of
//! its own. The shards at both ends find the edge, and agree with no message.
//!
//! The table holds only a few bits of each key's hash and the number of its event; the log has the rest. Nothing is ever
//! removed from it, so expiry does not touch it. When it is full, it is made anew from the log.

use std::hash::BuildHasher;

use edgetide_event::Op;
use foldhash::quality::RandomState;

use super::column::try_resize;
use super::events::{Located, Numbered};
use super::graph::Topology;
use super::layout::Field;
use super::log::{Cursor, Log};
use super::segment::Run;
use crate::common::{Result, prefetch};

const NUMBER_BITS: u32 = 52;
/// How far ahead to fetch a key's place in the table.
const AHEAD: usize = 24;

/// Open addressing with linear probing.
#[derive(Default)]
pub(super) struct KeyTable {
    /// The low bits of a hash above an event's number, or zero.
    entries: Vec<u64>,
    len: usize,
    hasher: RandomState,
}

/// An event whose key may be that of a live edge of this shard.
pub(super) struct KeyedEdit {
    pub event: u32,
    hash: u64,
    /// Whether it brings an edge with an end here.
    is_own: bool,
}

fn number_in(entry: u64) -> u64 {
    entry & ((1 << NUMBER_BITS) - 1)
}

impl KeyTable {
    #[inline]
    fn home(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.entries.len() as u128) >> 64) as usize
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
    fn chain(&self, hash: u64) -> impl Iterator<Item = usize> {
        let first = (!self.entries.is_empty()).then(|| self.probe(hash, self.home(hash)));
        std::iter::successors(first, move |&at| (self.entries[at] != 0).then(|| self.probe(hash, at + 1)))
    }

    #[inline]
    fn set(&mut self, at: usize, hash: u64, number: u64) {
        self.len += usize::from(self.entries[at] == 0);
        self.entries[at] = hash << NUMBER_BITS | number;
    }

    /// The number of the live edge with this key, among those `before` an event.
    fn find(&self, key: &[u8], hash: u64, before: u64, log: &Log) -> Option<u64> {
        let mut numbers = self.chain(hash).map(|at| number_in(self.entries[at]));
        numbers.find(|&number| (1..before).contains(&number) && log.live_key(number) == Some(key))
    }

    pub fn is_outgrown_by(&self, keys: usize) -> bool {
        8 * (self.len + keys) >= 7 * self.entries.len()
    }

    /// Holds just the live keys, with room for at least so many `more`.
    fn rebuild(&mut self, log: &Log, more: usize) -> Result<()> {
        let runs = || log.runs(log.added_since(Cursor::default()));
        let keyed = |run: Run<'_>| run.live().filter(|&at| run.segment.attributes.key(at).is_some()).count();
        let live: usize = runs().map(keyed).sum();
        // A pass over the log must be paid for by the keys that come before the next.
        let room = live + more + (log.cursor().tail - log.cursor().head).min(4 * log.held() as u64) as usize / 64;
        (self.entries, self.len) = (Vec::new(), 0);
        try_resize(&mut self.entries, 16 + 2 * room, 0)?;
        for run @ Run { segment, .. } in runs() {
            let hashed = |at| Some((self.hasher.hash_one(segment.attributes.key(at)?), at));
            let hashes = Vec::from_iter(run.live().filter_map(hashed));
            for (count, &(hash, index)) in hashes.iter().enumerate() {
                hashes.get(count + AHEAD).inspect(|ahead| prefetch(&self.entries, self.home(ahead.0)));
                let vacant = self.chain(hash).last().expect("a table is never full");
                self.set(vacant, hash, segment.columns[Field::Place].get(index) as u64 / 2);
            }
        }
        Ok(())
    }
}

impl Topology {
    /// Enters those of a block's keys that are sure to be new, and gives the events that need a closer look, in order.
    pub(super) fn enter_keys(&mut self, events: &Numbered, own: &[Located]) -> Result<Vec<KeyedEdit>> {
        let (block, table, mut edits) = (&events.block, &mut self.keys, Vec::new());
        if table.is_outgrown_by(own.len()) {
            table.rebuild(&self.log, own.len())?;
        }
        let mut has_end = vec![false; block.len()];
        own.iter().for_each(|located| has_end[located.end as usize / 2] = true);
        let hashed = |event| Some((event, table.hasher.hash_one(block.key(event)?)));
        let hashes = Vec::from_iter((0..block.len()).filter_map(hashed));
        for (count, &(event, hash)) in hashes.iter().enumerate() {
            hashes.get(count + AHEAD).inspect(|ahead| prefetch(&table.entries, table.home(ahead.1)));
            let (at, is_own) = (table.probe(hash, table.home(hash)), has_end[event] & block.makes_edge(event));
            if table.entries[at] != 0 {
                edits.push(KeyedEdit { event: event as u32, hash, is_own });
            } else if is_own {
                table.set(at, hash, events.number(event));
            }
            // No shard knows that all others lack the key. So one counts every such event, and the finder takes it back.
            self.missed += i64::from(self.addresses.own_shard() == 0 && !block.op(event).adds_edge());
        }
        Ok(edits)
    }

    /// Follows the event's own ends, so that a new edge is there before the one that it replaces leaves.
    pub(super) fn edit_by_key(
        &mut self,
        events: &Numbered,
        KeyedEdit { event, hash, is_own }: KeyedEdit,
    ) -> Result<()> {
        let (block, event) = (&events.block, event as usize);
        let (op, number) = (block.op(event), events.number(event));
        let found = block.key(event).and_then(|key| self.keys.find(key, hash, number, &self.log));
        for place in found.into_iter().flat_map(|found| [2 * found, 2 * found + 1]) {
            let Some(location) = self.log.find(place as f64) else { continue };
            self.missed -= i64::from(place.is_multiple_of(2) && !op.adds_edge());
            if op == Op::Update { self.reweigh(location, block.weight(event))? } else { self.strike(location) }
        }
        if is_own {
            // Taking the place of an edge that has left keeps a key that is given again and again from piling up.
            let is_free = |other: u64| other == 0 || (other < number && self.log.live_key(other).is_none());
            let at = self.keys.chain(hash).find(|&at| is_free(number_in(self.keys.entries[at])));
            self.keys.set(at.expect("a table is never full"), hash, number);
        }
        Ok(())
    }

    /// The place of the live edge with this key, if its source is here.
    pub(crate) fn find_key(&self, key: &[u8]) -> Option<f64> {
        let number = self.keys.find(key, self.keys.hasher.hash_one(key), u64::MAX, &self.log)?;
        Some(2.0 * number as f64).filter(|&place| self.log.find(place).is_some())
    }
}
