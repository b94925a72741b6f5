//! Lists of edges in the order of their times, and then of their numbers. Most come at the back and leave at the front.
//!
//! Most lists have one or two entries, so they share one arena, in blocks whose sizes are powers of two.

use std::ops::Range;

use edgetide_query::Entry;

use crate::common::prefetch;

/// The entries `start..end` of a block that ends at `limit`. An empty list has no block.
#[derive(Clone, Copy, Default)]
pub(super) struct List {
    start: u32,
    end: u32,
    limit: u32,
    /// The size of the block.
    size: u32,
}

impl List {
    #[inline]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    #[inline]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Default)]
pub(super) struct Arena {
    entries: Vec<Entry>,
    /// By the logarithm of their size, the starts of free blocks.
    free: [Vec<u32>; 32],
}

impl Arena {
    #[inline]
    pub fn entries(&self, list: List) -> &[Entry] {
        &self.entries[list.range()]
    }

    #[inline]
    pub fn prefetch_front(&self, list: List) {
        prefetch(&self.entries, list.start as usize);
    }

    #[inline]
    pub fn prefetch_back(&self, list: List) {
        prefetch(&self.entries, list.end.wrapping_sub(1) as usize);
    }

    /// Where an entry is in the arena, or belongs. `number_of` gives the number of an edge.
    fn position(&self, list: List, entry: Entry, number_of: impl Fn(u32) -> u64) -> usize {
        let number = number_of(entry.edge);
        let is_before = |it: &Entry| it.time < entry.time || (it.time == entry.time && number_of(it.edge) < number);
        list.start as usize + self.entries(list).partition_point(is_before)
    }

    /// An edge that `is_newest` has a higher number than all others.
    #[inline]
    pub fn insert(&mut self, list: &mut List, entry: Entry, is_newest: bool, number_of: impl Fn(u32) -> u64) {
        if list.end == list.limit {
            self.relocate(list, list.len() + list.len() / 4 + 1);
        }
        let mut at = list.end as usize;
        if !is_newest || self.entries(*list).last().is_some_and(|last| last.time > entry.time) {
            at = self.position(*list, entry, number_of);
            self.entries.copy_within(at..list.end as usize, at + 1);
        }
        self.entries[at] = entry;
        list.end += 1;
    }

    #[inline]
    pub fn remove(&mut self, list: &mut List, entry: Entry, number_of: impl Fn(u32) -> u64) {
        let Range { start, end } = list.range();
        if list.len() == 1 {
            return self.release(std::mem::take(list));
        } else if self.entries[start].edge == entry.edge {
            list.start += 1;
        } else {
            let at = self.position(*list, entry, number_of);
            debug_assert_eq!(self.entries[at].edge, entry.edge);
            if at - start < end - at {
                self.entries.copy_within(start..at, start + 1);
                list.start += 1;
            } else {
                self.entries.copy_within(at + 1..end, at);
                list.end -= 1;
            }
        }
        if list.size as usize > 4 * list.len() {
            self.relocate(list, 2 * list.len());
        }
    }

    /// Moves a list to the start of a block with `room` for so many entries, which is its own if that has the right size.
    fn relocate(&mut self, list: &mut List, room: usize) {
        let (old, size) = (*list, room.next_power_of_two() as u32);
        let start = if size == old.size { old.limit - size } else { self.allocate(size) };
        if !old.is_empty() {
            self.entries.copy_within(old.range(), start as usize);
        }
        if size != old.size && old.size > 0 {
            self.release(old);
        }
        *list = List { start, end: start + old.len() as u32, limit: start + size, size };
    }

    fn allocate(&mut self, size: u32) -> u32 {
        self.free[size.ilog2() as usize].pop().unwrap_or_else(|| {
            let limit = u32::try_from(self.entries.len() + size as usize).expect("a replica has under 2^32 entries");
            self.entries.resize(limit as usize, Entry::default());
            limit - size
        })
    }

    #[inline]
    fn release(&mut self, list: List) {
        self.free[list.size.ilog2() as usize].push(list.limit - list.size);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_stay_in_order_and_reuse_their_blocks() {
        let (mut rng, mut arena) = (fastrand::Rng::with_seed(1), Arena::default());
        let (mut lists, mut model) = ([List::default(); 8], vec![Vec::<Entry>::new(); 8]);
        for edge in 0..60_000 {
            let at = rng.usize(..lists.len());
            let (list, plain) = (&mut lists[at], &mut model[at]);
            if rng.u8(..10) < [7, 2][edge as usize / 3000 % 2] {
                let time = f64::from(edge / 16) - if rng.u8(..4) == 0 { rng.u8(..).into() } else { 0.0 };
                arena.insert(list, Entry { other: 0, edge, time }, true, u64::from);
                plain.insert(plain.partition_point(|it| it.time <= time), Entry { other: 0, edge, time });
            } else if !plain.is_empty() {
                arena.remove(list, plain.remove(if rng.bool() { 0 } else { rng.usize(..plain.len()) }), u64::from);
            }
            assert!(arena.entries(*list).iter().map(|it| it.edge).eq(plain.iter().map(|it| it.edge)));
        }
        assert!(arena.entries.len() < 8 * 1024, "{}", arena.entries.len());
    }
}
