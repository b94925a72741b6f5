//! The list of the edges from one vertex to another, by that pair.
//!
//! It is a table with linear probing, since a search asks for many pairs in a row, and must fetch each ahead of time.

use std::hash::BuildHasher;

use foldhash::quality::RandomState;

use super::lists::List;
use crate::common::prefetch;

const LEAST_SLOTS: usize = 1024;

/// It is vacant while its list is empty.
#[derive(Clone, Copy, Default)]
struct Slot {
    pair: u64,
    list: List,
}

pub(super) struct Pairs {
    /// At most five eighths are in use.
    slots: Vec<Slot>,
    len: usize,
    hasher: RandomState,
}

impl Default for Pairs {
    fn default() -> Self {
        Self { slots: vec![Slot::default(); LEAST_SLOTS], len: 0, hasher: RandomState::default() }
    }
}

#[inline]
fn joined([src, dst]: [u32; 2]) -> u64 {
    u64::from(src) << 32 | u64::from(dst)
}

impl Pairs {
    #[inline]
    fn home(&self, pair: u64) -> usize {
        ((u128::from(self.hasher.hash_one(pair)) * self.slots.len() as u128) >> 64) as usize
    }

    #[inline]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.slots.len() { 0 } else { at + 1 }
    }

    /// Where a pair is, or would go.
    #[inline]
    fn probe(&self, pair: u64) -> usize {
        let mut at = self.home(pair);
        while !self.slots[at].list.is_empty() & (self.slots[at].pair != pair) {
            at = self.after(at);
        }
        at
    }

    #[inline]
    pub fn prefetch(&self, ends: [u32; 2]) {
        let home = self.home(joined(ends));
        prefetch(&self.slots, home);
        prefetch(&self.slots, home + 2);
    }

    #[inline]
    pub fn get(&self, ends: [u32; 2]) -> List {
        self.slots[self.probe(joined(ends))].list
    }

    /// Lets `edit` change the list of a pair. It may be empty before or after, but not both.
    #[inline]
    pub fn edit(&mut self, ends: [u32; 2], edit: impl FnOnce(&mut List)) {
        let at = self.probe(joined(ends));
        let slot = &mut self.slots[at];
        self.len += usize::from(slot.list.is_empty());
        slot.pair = joined(ends);
        edit(&mut slot.list);
        if slot.list.is_empty() {
            self.len -= 1;
            self.close_gap(at);
        } else if 8 * self.len > 5 * self.slots.len() {
            self.grow();
        }
    }

    /// Moves back the later slots that a probe would not reach past a vacant one.
    fn close_gap(&mut self, mut gap: usize) {
        let mut at = self.after(gap);
        while !self.slots[at].list.is_empty() {
            let distance = |from: usize| if from <= at { at - from } else { at + self.slots.len() - from };
            if distance(self.home(self.slots[at].pair)) >= distance(gap) {
                self.slots.swap(std::mem::replace(&mut gap, at), at);
            }
            at = self.after(at);
        }
    }

    fn grow(&mut self) {
        let old = std::mem::replace(&mut self.slots, vec![Slot::default(); 8 * self.len / 3]);
        for slot in old.into_iter().filter(|slot| !slot.list.is_empty()) {
            let at = self.probe(slot.pair);
            self.slots[at] = slot;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use edgetide_query::Entry;

    use super::super::lists::Arena;
    use super::*;

    #[test]
    fn pairs_are_found_as_the_table_grows_and_others_leave() {
        let (mut rng, mut arena, mut pairs) = (fastrand::Rng::with_seed(1), Arena::default(), Pairs::default());
        let mut model = HashMap::<[u32; 2], Vec<Entry>>::new();
        for edge in 0..200_000 {
            let ends = [rng.u32(..80), rng.u32(..80)];
            let plain = model.entry(ends).or_default();
            assert!(arena.entries(pairs.get(ends)).iter().map(|it| it.edge).eq(plain.iter().map(|it| it.edge)));
            if rng.u8(..10) < [5, 1][edge as usize / 50_000 % 2] {
                plain.push(Entry { other: ends[1], edge, time: 0.0 });
                pairs.edit(ends, |list| arena.insert(list, plain[plain.len() - 1], true, u64::from));
            } else if let Some(entry) = plain.pop() {
                pairs.edit(ends, |list| arena.remove(list, entry, u64::from));
            }
        }
        assert_eq!(pairs.len, model.values().filter(|plain| !plain.is_empty()).count());
        assert!(pairs.slots.len() > 4 * LEAST_SLOTS);
    }
}
