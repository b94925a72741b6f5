//! The window: a FIFO of a shard's list entries, in the order that they expire.
//!
//! An entry's *age mark* is its time under a time window and its place under a count window. Admission keeps marks
//! from falling, so the entries that expire are always at the front of the FIFO and of their own lists.
//! Until the first delete the FIFO alone tells which entry is due, so only from then on must the lists hold marks.

use super::address::{ListId, Side, Vertex};
use super::adjacency::Adjacency;
use super::arena::Edges;
use super::fifo::{Due, Fifo};
use crate::common::Result;
use crate::common::Span;

pub(super) struct Window {
    span: Span,
    pub queue: Fifo,
    /// Whether the lists hold marks.
    is_marked: bool,
}

impl Window {
    pub fn new(span: Span) -> Self {
        Self { span, queue: Fifo::default(), is_marked: false }
    }

    pub fn is_timed(&self) -> bool {
        matches!(self.span, Span::Time(_))
    }

    pub fn is_marked(&self) -> bool {
        self.is_marked
    }

    /// The latest mark that has expired by the event with this number and time. Nothing has if it is NaN.
    #[inline]
    pub fn horizon(&self, number: u64, clock: f64) -> f64 {
        match self.span {
            // Rounding must not put an edge outside a window that is tiny beside the clock, at its own instant.
            Span::Time(span) if clock - span == clock => clock.next_down(),
            Span::Time(span) => clock - span,
            Span::Events(span) => 2.0 * (number as f64 - span as f64) + 1.0,
        }
    }

    #[inline]
    pub fn mark(&self, time: f64, place: f64) -> f64 {
        if self.is_timed() { time } else { place }
    }

    #[inline]
    fn mark_of(&self, edges: Edges<'_>, index: usize) -> f64 {
        self.mark(edges.get(index).time, edges.place(index))
    }

    /// Whether the front of a list whose reminder came up has expired. If the reminder's own edge was deleted, the
    /// front is a younger one, which goes only if it is due itself and its place is before `end`.
    #[inline]
    pub fn is_due(&self, edges: Edges<'_>, horizon: f64, end: f64) -> bool {
        !self.is_marked || (!edges.others.is_empty() && self.mark_of(edges, 0) <= horizon && edges.place(0) < end)
    }

    /// Copies the marks to the lists, which keep them from now on. It must come before the first delete.
    pub fn mark_lists(&mut self, lists: &mut [Adjacency; 2]) -> Result<()> {
        if std::mem::replace(&mut self.is_marked, true) {
            return Ok(());
        }
        for (side, lists) in [Side::Out, Side::In].into_iter().zip(lists) {
            let of_side = self.queue.iter().filter(|(_, due)| due.list.parts().1 == side);
            let marks = of_side.map(|(mark, due)| (due.list.parts().0, mark));
            lists.keep_marks(self.is_timed(), marks)?;
        }
        Ok(())
    }

    /// Drops the reminders of deleted edges once they are the majority, so that memory follows the live graph.
    /// Entries from the place `end` on are not this queue's.
    pub fn tidy(&mut self, lists: &[Adjacency; 2], slots: usize, end: f64) {
        self.queue.shrink();
        if self.queue.len() <= 2 * (lists[0].entries() + lists[1].entries()) + slots {
            return;
        }
        let mut live = Vec::new();
        for (slot, side) in (0..slots as u32).flat_map(|slot| [(slot, Side::Out), (slot, Side::In)]) {
            let edges = lists[side as usize].edges(slot);
            let indexes = (0..edges.others.len())
                .filter(|&index| edges.others[index] != Vertex::NONE && edges.place(index) < end);
            let due = |index: usize| Due { list: ListId::new(slot, side), other: edges.others[index] };
            live.extend(indexes.map(|index| (self.mark_of(edges, index), due(index))));
        }
        live.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.queue = Fifo::default();
        live.into_iter().for_each(|(mark, due)| self.queue.push(mark, due));
    }

    pub fn next_pages(&self) -> usize {
        self.queue.next_pages()
    }

    pub fn bytes(&self) -> usize {
        self.queue.bytes()
    }
}
