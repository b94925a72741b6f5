//! The vertices that wait to spread their keys, best first.
//!
//! It is a quicksort that goes only as far as is asked for: entries lie in unsorted buckets between pivots, and the
//! best bucket is split until it is small. Unlike a binary heap, it reads memory in order and rarely mispredicts.

/// A bucket this small is sorted.
const SMALL: usize = 32;

/// The key's rank, the depth and the slot, from the high bits down.
type Entry = u128;

/// A vertex stays listed under a key that it no longer has; the taker skips it.
#[derive(Default)]
pub(super) struct Frontier {
    /// They never rise. Bucket `i` has entries from pivot `i` up to pivot `i - 1`, and one more bucket has the rest.
    pivots: Vec<Entry>,
    /// Those past the ones in use are empty, and keep their room.
    buckets: Vec<Vec<Entry>>,
    len: usize,
}

/// Maps the bits of a double to an integer of the same order, and back.
fn flip(bits: u64, is_negative: bool) -> u64 {
    if is_negative { !bits } else { bits ^ 1 << 63 }
}

impl Frontier {
    #[inline]
    pub fn push(&mut self, slot: u32, key: f64, depth: u32) {
        let rank = flip(key.to_bits(), key.is_sign_negative());
        let entry = u128::from(rank) << 64 | u128::from(depth) << 32 | u128::from(slot);
        if self.buckets.is_empty() {
            self.buckets.push(Vec::new());
        }
        self.buckets[self.pivots.partition_point(|&pivot| entry < pivot)].push(entry);
        self.len += 1;
    }

    /// Replaces `group` with up to `count` of the best slots, each with its key, in no order.
    pub fn take(&mut self, count: usize, group: &mut Vec<(u32, f64)>) {
        group.clear();
        while group.len() < count && self.len > 0 {
            let best = &mut self.buckets[self.pivots.len()];
            if best.len() > SMALL.max(count - group.len()) {
                self.split();
                continue;
            }
            let kept = best.len().saturating_sub(count - group.len());
            if kept > 0 {
                best.sort_unstable_by(|a, b| b.cmp(a));
            }
            self.len -= best.len() - kept;
            group.extend(best.drain(kept..).map(|entry| {
                let rank = (entry >> 64) as u64;
                (entry as u32, f64::from_bits(flip(rank, rank >> 63 == 0)))
            }));
            if kept == 0 {
                self.pivots.pop();
            }
        }
    }

    /// Moves the better part of the best bucket to a new one.
    fn split(&mut self) {
        let best = self.pivots.len();
        if self.buckets.len() == best + 1 {
            self.buckets.push(Vec::new());
        }
        let [worse, better, ..] = &mut self.buckets[best..] else { unreachable!("there is a spare bucket") };
        let mut sample = [1, 3, 5, 7, 9].map(|tenths| worse[worse.len() * tenths / 10]);
        sample.sort_unstable();
        let pivot = sample[2];
        // Each entry is written to both sides and counted on one, which needs no branch.
        let (entries, mut moving, mut kept) = (&mut worse[..], [0; 64], 0);
        for first in (0..entries.len()).step_by(moving.len()) {
            let mut moved = 0;
            for index in first..entries.len().min(first + moving.len()) {
                let entry = entries[index];
                (entries[kept], moving[moved]) = (entry, entry);
                kept += usize::from(entry >= pivot);
                moved += usize::from(entry < pivot);
            }
            better.extend_from_slice(&moving[..moved]);
        }
        worse.truncate(kept);
        if better.is_empty() {
            // The pivot is the least, so its copies can go on as one.
            worse.retain(|&entry| entry != pivot);
            better.push(pivot);
            self.len -= kept - worse.len() - 1;
        }
        self.pivots.push(pivot);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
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
            for _ in 0..300 {
                for _ in 0..rng.usize(..200) {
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
