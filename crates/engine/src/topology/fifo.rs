//! The window's queue of list entries, each with its age mark, in 12 bytes where the marks allow.

use std::collections::VecDeque;

use super::address::{ListId, Vertex};
use crate::common::{next_page, resident};

/// A reminder to look at the front of one list. Its edge may have been deleted since.
#[derive(Clone, Copy)]
pub(super) struct Due {
    pub list: ListId,
    /// The edge's far end, which spares an expiry the fetch of the list's entries.
    pub other: Vertex,
}

#[derive(Default)]
pub(super) struct Fifo {
    entries: VecDeque<Due>,
    /// The marks are those here and then those in `wide`, which takes all from the first that does not fit here.
    narrow: VecDeque<u32>,
    wide: VecDeque<f64>,
}

/// A ring comes to touch all of its room, so doubling would waste up to half.
#[inline]
fn push<T>(ring: &mut VecDeque<T>, item: T) {
    if ring.len() == ring.capacity() {
        ring.reserve_exact(ring.len() / 8 + 64);
    }
    ring.push_back(item);
}

impl Fifo {
    #[inline]
    pub fn push(&mut self, mark: f64, due: Due) {
        push(&mut self.entries, due);
        if self.wide.is_empty() && f64::from(mark as u32) == mark {
            push(&mut self.narrow, mark as u32);
        } else {
            push(&mut self.wide, mark);
        }
    }

    /// The mark of the entry that is so far from the front.
    #[inline]
    pub fn mark(&self, index: usize) -> Option<f64> {
        match self.narrow.get(index) {
            Some(&mark) => Some(mark.into()),
            None => self.wide.get(index - self.narrow.len()).copied(),
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<Due> {
        self.entries.get(index).copied()
    }

    /// Takes the first entry, if its mark is no later than `horizon`.
    #[inline]
    pub fn pop_due(&mut self, horizon: f64) -> Option<Due> {
        self.mark(0).filter(|&mark| mark <= horizon)?;
        if self.narrow.pop_front().is_none() {
            self.wide.pop_front();
        }
        self.entries.pop_front()
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, Due)> + '_ {
        let marks = self.narrow.iter().map(|&mark| f64::from(mark)).chain(self.wide.iter().copied());
        marks.zip(self.entries.iter().copied())
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Gives back room that has come to be mostly unused.
    pub fn shrink(&mut self) {
        fn shrink<T>(ring: &mut VecDeque<T>) {
            if ring.len() + 1024 < ring.capacity() / 4 {
                ring.shrink_to_fit();
            }
        }
        shrink(&mut self.entries);
        shrink(&mut self.narrow);
        shrink(&mut self.wide);
    }

    fn rooms(&self) -> impl Iterator<Item = usize> {
        [self.entries.capacity() * size_of::<Due>(), self.narrow.capacity() * 4, self.wide.capacity() * 8].into_iter()
    }

    pub fn next_pages(&self) -> usize {
        self.rooms().map(next_page).sum()
    }

    pub fn bytes(&self) -> usize {
        self.rooms().map(resident).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::super::address::Side;
    use super::*;

    #[test]
    fn marks_come_back_exactly_whether_or_not_they_are_narrow() {
        let (mut fifo, marks) = (Fifo::default(), [-1.0, 0.0, 2.0, 2.5, 3.0, 4294967295.0, 4294967296.0]);
        let due = |index| Due { list: ListId::new(0, Side::Out), other: Vertex(index) };
        for start in 0..marks.len() {
            (0..).zip(&marks[start..]).for_each(|(index, &mark)| fifo.push(mark, due(index)));
            assert!(fifo.iter().map(|(mark, _)| mark).eq(marks[start..].iter().copied()));
            for (index, &mark) in (0..).zip(&marks[start..]) {
                assert!(fifo.pop_due(mark.next_down()).is_none());
                assert_eq!(fifo.pop_due(mark).map(|due| due.other), Some(Vertex(index)));
            }
        }
    }
}
