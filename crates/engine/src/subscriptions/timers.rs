//! When the edges of a replica are due to leave.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

/// It is idle once its edge's slot has another `generation`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Timer {
    pub due: f64,
    pub edge: u32,
    pub generation: u32,
}

impl Eq for Timer {}

impl Ord for Timer {
    /// The earliest is the greatest, for the heap.
    fn cmp(&self, other: &Self) -> Ordering {
        other.due.total_cmp(&self.due)
    }
}

impl PartialOrd for Timer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Most come in the order that they are due, and need no heap.
#[derive(Default)]
pub(super) struct Timers {
    in_order: VecDeque<Timer>,
    others: BinaryHeap<Timer>,
}

impl Timers {
    #[inline]
    pub fn push(&mut self, timer: Timer) {
        if self.in_order.back().is_none_or(|last| last.due <= timer.due) {
            self.in_order.push_back(timer)
        } else {
            self.others.push(timer)
        }
    }

    pub fn len(&self) -> usize {
        self.in_order.len() + self.others.len()
    }

    /// When the earliest is due.
    #[inline]
    pub fn next(&self) -> f64 {
        let due = |timer: Option<&Timer>| timer.map_or(f64::INFINITY, |timer| timer.due);
        due(self.in_order.front()).min(due(self.others.peek()))
    }

    /// The earliest, if it is due by `now`. None is by NaN.
    #[inline]
    pub fn pop(&mut self, now: f64) -> Option<Timer> {
        let next = Some(self.next()).filter(|&next| next <= now)?;
        if self.in_order.front().is_some_and(|first| first.due == next) {
            self.in_order.pop_front()
        } else {
            self.others.pop()
        }
    }

    /// The edge of a timer that is likely to be due after so many others.
    #[inline]
    pub fn upcoming(&self, others: usize) -> Option<u32> {
        self.in_order.get(others).map(|timer| timer.edge)
    }

    pub fn retain(&mut self, is_live: impl Fn(&Timer) -> bool) {
        self.in_order.retain(&is_live);
        self.others.retain(&is_live);
    }
}
