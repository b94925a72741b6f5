//! How many vertices have each value, for results whose values name groups.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::RandomState;

use crate::common::Paged;

/// A hash table with linear probing, in copy-on-write pages, so that each snapshot has its own at the cost of what changed.
#[derive(Clone)]
pub(super) struct GroupSizes {
    /// The bits of a value and its count, which is zero in a vacant entry.
    entries: Paged<(u64, u32)>,
    /// A power of two, and at least twice `len`.
    capacity: usize,
    len: usize,
    hasher: RandomState,
}

impl GroupSizes {
    fn new(capacity: usize) -> Self {
        Self { entries: Paged::new((0, 0)), capacity, len: 0, hasher: RandomState::default() }
    }

    fn home(&self, key: u64) -> usize {
        self.hasher.hash_one(key) as usize & (self.capacity - 1)
    }

    /// Where a key is or would go, and its count.
    fn probe(&self, key: u64) -> (usize, u32) {
        let mut at = self.home(key);
        loop {
            match self.entries.get(at) {
                (found, size) if found == key || size == 0 => return (at, size),
                _ => at = (at + 1) & (self.capacity - 1),
            }
        }
    }

    pub fn get(&self, value: f64) -> u32 {
        self.probe(value.to_bits()).1
    }

    /// Each value with its count, in no order.
    pub fn iter(&self) -> impl Iterator<Item = (f64, u32)> + '_ {
        let entries = self.entries.pages().flat_map(|(_, page)| page);
        entries.filter(|entry| entry.1 > 0).map(|&(key, size)| (f64::from_bits(key), size))
    }

    /// Returns the count before and after.
    fn add(&mut self, key: u64, gain: i64) -> (u32, u32) {
        let (at, old) = self.probe(key);
        let new = u32::try_from(i64::from(old) + gain).expect("only members leave a group");
        self.entries.set(at, (key, new));
        self.len = self.len + usize::from(new > 0) - usize::from(old > 0);
        if new == 0 {
            self.close_gap(at);
        }
        (old, new)
    }

    fn close_gap(&mut self, mut gap: usize) {
        let mask = self.capacity - 1;
        let mut at = (gap + 1) & mask;
        while let entry @ (key, 1..) = self.entries.get(at) {
            if at.wrapping_sub(self.home(key)) & mask >= at.wrapping_sub(gap) & mask {
                self.entries.set(std::mem::replace(&mut gap, at), entry);
                self.entries.set(at, (0, 0));
            }
            at = (at + 1) & mask;
        }
    }

    /// Makes room for `more` values, and gives back what is far too much.
    fn fit(&mut self, more: usize) {
        let wanted = (2 * (self.len + more)).next_power_of_two().max(256);
        if wanted > self.capacity || wanted < self.capacity / 4 {
            let old = std::mem::replace(self, Self::new(wanted));
            old.iter().for_each(|(value, size)| _ = self.add(value.to_bits(), size.into()));
        }
    }
}

/// Keeps [`GroupSizes`] up to date from the values that change.
pub(super) struct GroupCounter {
    sizes: GroupSizes,
    /// How many groups have each size.
    histogram: BTreeMap<u32, u32>,
    /// What each group gained since the last [`Self::finish`].
    gains: HashMap<u64, i64>,
    /// The latest loss and gain that are not yet in `gains`. Most values in a row are of one large group.
    runs: [(u64, i64); 2],
}

impl GroupCounter {
    pub fn new() -> Self {
        Self { sizes: GroupSizes::new(256), histogram: BTreeMap::new(), gains: HashMap::default(), runs: [(0, 0); 2] }
    }

    fn start_run(&mut self, run: usize, key: u64) {
        let (ended, gain) = std::mem::replace(&mut self.runs[run], (key, 0));
        if gain != 0 {
            *self.gains.entry(ended).or_default() += gain;
        }
    }

    /// NaN is no value.
    #[inline]
    pub fn change(&mut self, old: f64, new: f64) {
        for (run, value, gain) in [(0, old, -1), (1, new, 1)].into_iter().filter(|(_, value, _)| !value.is_nan()) {
            if self.runs[run].0 != value.to_bits() {
                self.start_run(run, value.to_bits());
            }
            self.runs[run].1 += gain;
        }
    }

    /// The sizes now, the number of groups, and the size of the largest.
    pub fn finish(&mut self) -> (GroupSizes, usize, u32) {
        (0..2).for_each(|run| self.start_run(run, 0));
        self.sizes.fit(self.gains.values().filter(|&&gain| gain > 0).count());
        for (key, gain) in std::mem::take(&mut self.gains).into_iter().filter(|&(_, gain)| gain != 0) {
            let (old, new) = self.sizes.add(key, gain);
            if new > 0 {
                *self.histogram.entry(new).or_default() += 1;
            }
            if let Some(count) = self.histogram.get_mut(&old) {
                *count -= 1;
                if *count == 0 {
                    self.histogram.remove(&old);
                }
            }
        }
        (self.sizes.clone(), self.sizes.len, self.histogram.last_key_value().map_or(0, |(&size, _)| size))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_those_of_a_recount_and_earlier_ones_stay() {
        let (mut rng, mut counter, mut values) = (fastrand::Rng::with_seed(3), GroupCounter::new(), [f64::NAN; 3000]);
        let mut taken = Vec::new();
        for round in 0..60 {
            for _ in 0..rng.usize(..4000) {
                let new = if rng.u8(..5) == 0 { f64::NAN } else { f64::from(rng.u32(..[5, 5000, 300][round / 4 % 3])) };
                counter.change(std::mem::replace(&mut values[rng.usize(..3000)], new), new);
            }
            taken.push((counter.finish(), values));
        }
        for ((sizes, count, largest), values) in taken {
            let mut expected = BTreeMap::new();
            values
                .iter()
                .filter(|value| !value.is_nan())
                .for_each(|&value| *expected.entry(value as u32).or_insert(0) += 1);
            assert!((0..5000).all(|value| sizes.get(value.into()) == expected.get(&value).copied().unwrap_or(0)));
            assert_eq!((count, sizes.iter().count()), (expected.len(), expected.len()));
            assert_eq!(largest, expected.into_values().max().unwrap_or(0));
        }
    }
}
