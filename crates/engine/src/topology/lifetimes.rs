//! Expiry in a shard that has seen an edge with a lifetime of its own.
//!
//! From then on the edge that is due need not be the oldest of its list, so each is found by its place, which the lists
//! keep from then on too. Earlier entries stay at the fronts of their lists, and with the window's plain FIFO.

use std::collections::VecDeque;
use std::hint::select_unpredictable;

use super::address::Side;
use super::adjacency::Adjacency;
use super::wheel::{Timer, Wheel};

/// How many timers have their entries fetched at once.
const GROUP: usize = 32;

pub(super) struct Lifetimes {
    /// The place of the first event that is dealt with here.
    pub first_place: f64,
    /// The entries that the window expires, in order, by their age marks.
    pub windowed: VecDeque<Timer>,
    /// The entries with lifetimes, by their ends.
    pub wheel: Wheel,
    /// How many of the next timers of `windowed`, and of `wheel`, have had their entries fetched.
    fetched: [usize; 2],
}

/// The index of a timer's entry in its list, if the edge is still live.
fn find(timer: &Timer, lists: &[Adjacency; 2]) -> Option<usize> {
    let (slot, side) = timer.list.parts();
    lists[side as usize].edges(slot).find_place(timer.place)
}

/// Brings what [`find`] will read for these timers into the cache, and tells how many there were. The searches go in
/// step, so that their misses overlap.
#[inline(never)]
fn fetch(timers: impl Iterator<Item = Timer>, lists: &[Adjacency; 2]) -> usize {
    let timers: Vec<Timer> = timers.take(GROUP).collect();
    let parts = || timers.iter().map(|timer| timer.list.parts());
    parts().for_each(|(slot, side)| lists[side as usize].prefetch_list(slot));
    let mut searches: Vec<_> =
        parts().map(|(slot, side)| lists[side as usize].edges(slot)).map(|list| (list, 0, list.others.len())).collect();
    while searches.iter().any(|&(_, _, len)| len > 16) {
        for ((list, start, len), timer) in searches.iter_mut().zip(&timers).filter(|((_, _, len), _)| *len > 16) {
            let half = *len / 2;
            *start += select_unpredictable(list.place(*start + half) <= timer.place, half, 0);
            *len -= half;
        }
    }
    for (list, start, len) in searches {
        [start, start + len.saturating_sub(1)].into_iter().for_each(|index| list.prefetch_place(index));
    }
    timers.len()
}

impl Lifetimes {
    pub fn new(first_place: f64) -> Self {
        Self { first_place, windowed: VecDeque::new(), wheel: Wheel::new(), fetched: [0; 2] }
    }

    /// An entry that is due, as slot, side and index. `horizon` is the window's, or NaN.
    #[inline]
    pub fn next_due(&mut self, clock: f64, horizon: f64, lists: &[Adjacency; 2]) -> Option<(u32, Side, usize)> {
        loop {
            let (timer, queue) = match self.windowed.front() {
                Some(timer) if timer.due <= horizon => (self.windowed.pop_front()?, 0),
                _ => (self.wheel.pop(clock)?, 1),
            };
            self.fetched[queue] = match (self.fetched[queue], queue) {
                (0, 0) => fetch(self.windowed.iter().copied(), lists),
                (0, _) => fetch(self.wheel.upcoming(), lists),
                (left, _) => left - 1,
            };
            if let Some(index) = find(&timer, lists) {
                let (slot, side) = timer.list.parts();
                return Some((slot, side, index));
            }
        }
    }

    /// The event number and the end of each live edge that has a lifetime and its source here.
    pub fn ends<'a>(&'a self, lists: &'a [Adjacency; 2]) -> impl Iterator<Item = (u64, f64)> + 'a {
        let at_sources = self.wheel.iter().filter(|timer| (timer.place as u64).is_multiple_of(2));
        at_sources.filter(|timer| find(timer, lists).is_some()).map(|timer| (timer.place as u64 / 2, timer.due))
    }

    pub fn len(&self) -> usize {
        self.windowed.len() + self.wheel.len()
    }

    /// Drops the timers of removed edges once they are the majority, so that memory follows the live graph.
    pub fn tidy(&mut self, lists: &[Adjacency; 2]) {
        if self.len() > 2 * (lists[0].entries() + lists[1].entries()) + 1024 {
            self.windowed.retain(|timer| find(timer, lists).is_some());
            self.windowed.shrink_to_fit();
            self.wheel.retain(|timer| find(timer, lists).is_some());
        }
    }

    /// Buckets are taken to be two thirds full.
    pub fn bytes(&self) -> usize {
        (self.windowed.capacity() + self.wheel.len() * 3 / 2) * size_of::<Timer>()
    }
}
