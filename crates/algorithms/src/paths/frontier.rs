//! The vertices that wait to spread their keys, best first.
//!
//! It is a ladder queue (Tang, Goh and Thng 2005) with one rung. While many wait, most go straight to a bucket for a
//! range of keys, or to the pile beyond the last of those. Only the best bucket is put in order, by `pivots`.

use super::pivots::{Entry, Pivots};

const BUCKETS: usize = 256;
/// Fewer than this are not worth spreading over buckets.
const MANY: usize = 1024;

/// A vertex stays listed under a key that it no longer has; the taker skips it.
#[derive(Default)]
pub(super) struct Frontier {
    /// All that is better than any bucket from `next` on.
    best: Pivots,
    /// Empty while there are none. The last is the pile beyond the others.
    buckets: Vec<Vec<Entry>>,
    next: usize,
    /// The key at which the first bucket starts, and the buckets for each unit of key.
    origin: f64,
    density: f64,
    /// The entries in buckets.
    bucketed: usize,
}

/// Maps the bits of a double to an integer of the same order, and back.
#[inline]
fn flip(bits: u64, is_negative: bool) -> u64 {
    if is_negative { !bits } else { bits ^ 1 << 63 }
}

#[inline]
fn key_of(entry: Entry) -> f64 {
    let rank = (entry >> 64) as u64;
    f64::from_bits(flip(rank, rank >> 63 == 0))
}

impl Frontier {
    #[inline]
    pub fn push(&mut self, slot: u32, key: f64, depth: u32) {
        let rank = flip(key.to_bits(), key.is_sign_negative());
        self.file(u128::from(rank) << 64 | u128::from(depth) << 32 | u128::from(slot), key);
    }

    #[inline(always)]
    fn file(&mut self, entry: Entry, key: f64) {
        let bucket = (((key - self.origin) * self.density) as u32 as usize).min(BUCKETS);
        match self.buckets.get_mut(bucket).filter(|_| bucket >= self.next) {
            Some(bucket) => {
                bucket.push(entry);
                self.bucketed += 1;
            }
            None => self.best.push(entry),
        }
    }

    /// Replaces `group` with up to `count` of the best slots, each with its key, in no order.
    pub fn take(&mut self, count: usize, group: &mut Vec<(u32, f64)>) {
        group.clear();
        while group.len() < count && !self.is_empty() {
            if self.best.len() == 0 {
                self.bucketed -= self.buckets[self.next].len();
                self.best.refill(std::mem::take(&mut self.buckets[self.next]));
                self.next += 1;
            }
            if self.next > BUCKETS || self.buckets.is_empty() {
                self.spread_out();
            }
            self.best.take(count - group.len(), |entry| group.push((entry as u32, key_of(entry))));
        }
    }

    /// Starts new buckets over the range of all that wait, if those are many and their keys differ.
    fn spread_out(&mut self) {
        self.buckets.clear();
        let Some(entries) = self.best.unordered().filter(|entries| entries.len() >= MANY) else { return };
        let bounds = |(least, most): (f64, f64), &entry| (least.min(key_of(entry)), most.max(key_of(entry)));
        let (least, most) = entries.iter().fold((f64::INFINITY, f64::NEG_INFINITY), bounds);
        let density = BUCKETS as f64 / (most - least);
        if density.is_normal() {
            (self.origin, self.density, self.next) = (least, density, 1);
            self.buckets.resize_with(BUCKETS + 1, || Vec::with_capacity(MANY / 8));
            self.best.refill(Vec::new()).into_iter().for_each(|entry| self.file(entry, key_of(entry)));
        }
    }

    pub fn len(&self) -> usize {
        self.best.len() + self.bucketed
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_what_a_sorted_set_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        for spread in [2, 50, 100_000] {
            let (mut frontier, mut model, mut group) = (Frontier::default(), Vec::new(), Vec::new());
            for round in 0..300 {
                for _ in 0..rng.usize(..if round % 20 == 0 { 5000 } else { 200 }) {
                    let (key, slot) = (rng.i32(-spread..spread), rng.u32(..3));
                    frontier.push(slot, key.into(), 0);
                    model.push((key, slot));
                }
                model.sort_unstable();
                model.dedup();
                // Repeats may come once or many times, so the frontier is emptied up to some entry.
                let due: Vec<_> = model.drain(..rng.usize(..=model.len())).collect();
                let mut taken = Vec::new();
                while !frontier.is_empty() {
                    frontier.take(1, &mut group);
                    let entry = (group[0].1 as i32, group[0].0);
                    if model.first() == Some(&entry) {
                        frontier.push(entry.1, entry.0.into(), 0);
                        break;
                    }
                    taken.push(entry);
                }
                taken.dedup();
                assert_eq!(taken, due);
            }
        }
    }
}
