//! Entries that come to a log out of order, as when an old edge enters a view. Later entries move up to make room.

use triomphe::Arc;

use super::super::layout::Field;
use super::super::segment::{Entry, SEGMENT};
use super::{Cursor, Log};
use crate::common::Result;

impl Log {
    /// Puts entries, which are in order, at their places. None may be live here, or belong behind the head. Every cursor
    /// must then be [mended](Self::mend_cursor).
    pub(in super::super) fn insert(&mut self, entries: &[Entry], live: usize) -> Result<()> {
        // The segments before `settled` have their positions, and the others are to move up by `shift`.
        let (mut settled, mut shift) = (0, 0);
        let first_live = self.segments.partition_point(|segment| segment.end() <= self.now.head);
        for entry in entries {
            let place = entry.numbers[Field::Place];
            let at = self.first_places.partition_point(|&first| first <= place).saturating_sub(1).max(first_live);
            if at == self.segments.len() {
                self.open_segment(place, live);
            }
            let at = at.min(self.segments.len() - 1);
            self.move_up(settled..at + 1, shift);
            settled = settled.max(at + 1);
            self.first_places[at] = self.first_places[at].min(place);
            shift += u64::from(Arc::make_mut(&mut self.segments[at]).insert(entry, self.layout)?);
            if self.segments[at].len() == 2 * SEGMENT {
                let later = Arc::make_mut(&mut self.segments[at]).split_off(SEGMENT);
                self.first_places.insert(at + 1, later.columns[Field::Place].get(0));
                self.segments.insert(at + 1, Arc::new(later));
                settled += 1;
            }
        }
        self.move_up(settled..self.segments.len(), shift);
        self.now.tail += shift;
        if shift > 0 {
            self.sparse = self.segments.iter().filter(|it| it.is_sparse()).map(|segment| segment.first).collect();
        }
        Ok(())
    }

    fn move_up(&mut self, segments: std::ops::Range<usize>, shift: u64) {
        segments.take_while(|_| shift > 0).for_each(|index| Arc::make_mut(&mut self.segments[index]).first += shift);
    }

    /// Gives a cursor the position that its place has now.
    pub(in super::super) fn mend_cursor(&self, cursor: &mut Cursor) {
        let at = self.first_places.partition_point(|&first| first <= cursor.place).saturating_sub(1);
        if cursor.place == self.now.place {
            cursor.tail = self.now.tail;
        } else if let Some(segment) = self.segments.get(at).filter(|_| cursor.tail >= self.now.head) {
            let index = segment.columns[Field::Place].search(0..segment.len(), |place| place < cursor.place);
            cursor.tail = self.now.head.max(segment.first + index as u64);
        }
    }
}
