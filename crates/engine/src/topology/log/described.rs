//! Storing and finding the attributes of a log's entries. A log that has any retains all its entries.

use edgetide_event::{Attributes, KEY, Scalar, write_row};
use triomphe::Arc;

use super::super::layout::Field;
use super::super::segment::Segment;
use super::{Guess, Log};

impl Log {
    /// Gives the latest entries, one for each of `ends`, the attributes of their events. `has_key` tells at which ends a
    /// key is stored.
    pub(in super::super) fn describe<T: Copy>(
        &mut self,
        given: &Attributes,
        mut ends: &[T],
        event_of: impl Fn(T) -> (usize, bool),
    ) {
        let first = self.now.tail - ends.len() as u64;
        let segments = self.segment_at(first)..;
        for segment in self.segments.range_mut(segments).map(Arc::make_mut) {
            let at = first.saturating_sub(segment.first) as usize;
            let own = ends.split_off(..segment.len() - at).expect("there is an entry for each end");
            let events = own.iter().map(|&end| event_of(end));
            self.vocabulary.store(Arc::make_mut(&mut segment.attributes), at, segment.lists.capacity(), given, events);
        }
    }

    /// An entry of the edge with this number, and its index. It need not be live.
    fn any_end(&self, number: u64) -> Option<(&Segment, usize)> {
        [2 * number, 2 * number + 1].into_iter().find_map(|place| {
            let Guess { segment, index, .. } = self.guess(place as f64)?;
            Some((&*self.segments[segment], self.segments[segment].search(place as f64, index)?))
        })
    }

    #[inline]
    pub(in super::super) fn attribute_at<'a>(
        &'a self,
        segment: &'a Segment,
        index: usize,
        column: usize,
    ) -> Option<Scalar<'a>> {
        let own = self.vocabulary.value(&segment.attributes, index, column);
        if own.is_none() && column == KEY { self.attribute(segment.columns[Field::Place].get(index), KEY) } else { own }
    }

    /// An attribute of the edge that has an end at this place.
    pub(in super::super) fn attribute(&self, place: f64, column: usize) -> Option<Scalar<'_>> {
        let (segment, index) = self.any_end(place as u64 / 2)?;
        self.vocabulary.value(&segment.attributes, index, column)
    }

    /// The key of the edge with this number, if that is live.
    pub(in super::super) fn live_key(&self, number: u64) -> Option<&[u8]> {
        let (segment, index) = [2 * number, 2 * number + 1].into_iter().find_map(|place| self.find(place as f64))?;
        self.segments[segment].attributes.key(index)
    }

    /// Appends all attributes of the edge with this number as a row, and gives the end of its lifetime, or NaN.
    pub(in super::super) fn write_row(&self, number: u64, row: &mut Vec<u8>) -> f64 {
        let has_any = self.vocabulary.columns() > 0 || self.layout.has(Field::Until);
        let Some((segment, index)) = has_any.then(|| self.any_end(number)).flatten() else { return f64::NAN };
        let value = |column| Some((column, self.vocabulary.value(&segment.attributes, index, column)?));
        write_row((0..self.vocabulary.columns()).filter_map(value), row);
        segment.columns[Field::Until].get(index)
    }

    #[inline]
    pub(in super::super) fn needs_sweep(&self) -> bool {
        self.vocabulary.needs_sweep(self.held())
    }

    /// Frees the texts that no entry has any more, if they may be many.
    pub(in super::super) fn sweep_texts(&mut self) {
        self.vocabulary.sweep(self.held(), self.segments.iter().map(|segment| &*segment.attributes));
    }
}
