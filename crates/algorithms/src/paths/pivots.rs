//! A queue that gives its least entries first.
//!
//! It is a quicksort that goes only as far as is asked for: entries lie in unsorted buckets between pivots, and the
//! best bucket is split until it is small. Unlike a binary heap, it reads memory in order and rarely mispredicts.

/// A bucket this small is sorted.
const SMALL: usize = 32;

/// The key's rank, the depth and the slot, from the high bits down.
pub(super) type Entry = u128;

#[derive(Default)]
pub(super) struct Pivots {
    /// In falling order, with repeats. Bucket `i` has entries from pivot `i` up to pivot `i - 1`, and one more bucket
    /// has the rest.
    pivots: Vec<Entry>,
    /// Those past the ones in use are empty, and keep their room.
    buckets: Vec<Vec<Entry>>,
    len: usize,
}

impl Pivots {
    #[inline]
    pub fn push(&mut self, entry: Entry) {
        if self.buckets.is_empty() {
            self.buckets.push(Vec::new());
        }
        self.buckets[self.pivots.partition_point(|&pivot| entry < pivot)].push(entry);
        self.len += 1;
    }

    /// Its entries, unless it has begun to put them in order.
    pub fn unordered(&self) -> Option<&[Entry]> {
        self.buckets.first().filter(|first| first.len() == self.len).map(|first| &first[..])
    }

    /// Puts `entries` in place of the [unordered](Self::unordered) ones, and gives those.
    pub fn refill(&mut self, entries: Vec<Entry>) -> Vec<Entry> {
        self.pivots.clear();
        self.buckets.resize_with(self.buckets.len().max(1), Vec::new);
        self.len = entries.len();
        std::mem::replace(&mut self.buckets[0], entries)
    }

    /// Gives up to `count` of the least entries to `each`, in no order.
    #[inline]
    pub fn take(&mut self, mut count: usize, mut each: impl FnMut(Entry)) {
        while count > 0 && self.len > 0 {
            let best = &mut self.buckets[self.pivots.len()];
            if best.len() > SMALL.max(count) {
                self.split();
                continue;
            }
            let kept = best.len().saturating_sub(count);
            if kept > 0 {
                best.sort_unstable_by(|a, b| b.cmp(a));
            }
            (self.len, count) = (self.len - (best.len() - kept), count - (best.len() - kept));
            best.drain(kept..).for_each(&mut each);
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
}
