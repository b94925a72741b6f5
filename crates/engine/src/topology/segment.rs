//! A stretch of a shard's log, as columns.

use std::ops::Range;
use std::sync::OnceLock;

use triomphe::Arc;

use super::address::{ListId, Side, Vertex};
use super::arena::Edge;
use super::attributes::Stored;
use super::column::{Column, unused_columns};
use super::layout::{ByField, Field, Layout};
use crate::common::{Result, prefetch};

/// The most entries that are appended to a segment. Insertions may bring it to twice as many.
pub(super) const SEGMENT: usize = 8192;

/// One end of an edge, with all its numbers.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The list that it belongs in.
    pub list: ListId,
    pub other: Vertex,
    pub numbers: ByField<f64>,
}

impl Entry {
    pub fn edge(&self) -> Edge {
        let [weight, time, place, _] = self.numbers.0;
        Edge { other: self.other, weight, time, place }
    }
}

/// A clone has no room to spare. It shares the columns and the attributes, which are most of a segment, and which
/// striking an entry out does not change.
#[derive(Clone)]
pub(super) struct Segment {
    /// The log's position of its first entry.
    pub first: u64,
    pub lists: Vec<ListId>,
    /// The far ends, with [`Vertex::NONE`] for an entry that was struck out.
    pub others: Vec<Vertex>,
    pub columns: Arc<ByField<Column>>,
    pub attributes: Arc<Stored>,
    /// How many entries were struck out.
    pub struck: usize,
    /// The indexes of the out-entries of a full segment. Under a window each is read at many solves.
    outward: OnceLock<Box<[u16]>>,
}

impl Segment {
    pub fn new(first: u64, capacity: usize) -> Self {
        let (lists, others) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        let (attributes, outward) = Default::default();
        Self { first, lists, others, columns: Arc::new(unused_columns()), attributes, struck: 0, outward }
    }

    /// A clone that shares nothing, so that the original keeps the room that its columns have.
    pub fn copy(&self) -> Self {
        let (columns, attributes) =
            (Arc::new(ByField::clone(&self.columns)), Arc::new(Stored::clone(&self.attributes)));
        Self { columns, attributes, ..self.clone() }
    }

    #[inline]
    pub fn column_mut(&mut self, field: Field) -> &mut Column {
        &mut Arc::make_mut(&mut self.columns)[field]
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.lists.len()
    }

    /// The position after its last entry.
    #[inline]
    pub fn end(&self) -> u64 {
        self.first + self.len() as u64
    }

    #[inline]
    pub fn room(&self) -> usize {
        self.lists.capacity() - self.len()
    }

    #[inline]
    pub fn edge(&self, index: usize) -> Edge {
        Edge::at(self.others[index], &self.columns, index)
    }

    #[inline]
    pub fn push(&mut self, entry: &Entry, layout: Layout) -> Result<()> {
        let (len, capacity) = (self.len(), self.lists.capacity());
        layout.fields().try_for_each(|field| self.column_mut(field).push(entry.numbers[field], len, capacity))?;
        self.lists.push(entry.list);
        self.others.push(entry.other);
        Ok(())
    }

    /// Whether it is mostly struck out.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        2 * self.struck >= self.lists.capacity()
    }

    /// Puts an entry at its place, in a segment with no attributes. It tells whether that made it longer, which it does
    /// not if the entry was there and struck out.
    pub fn insert(&mut self, entry: &Entry, layout: Layout) -> Result<bool> {
        let (len, place) = (self.len(), entry.numbers[Field::Place]);
        let at = self.columns[Field::Place].search(0..len, |other| other < place);
        self.outward.take();
        if at < len && self.columns[Field::Place].get(at) == place {
            (self.others[at], self.struck) = (entry.other, self.struck - 1);
            layout.fields().try_for_each(|field| self.column_mut(field).replace(at, entry.numbers[field], len))?;
            return Ok(false);
        }
        layout.fields().try_for_each(|field| self.column_mut(field).insert(at, entry.numbers[field], len))?;
        // A segment that had no room must not get any, since only the last may be appended to.
        self.lists.reserve_exact(1);
        self.lists.insert(at, entry.list);
        self.others.reserve_exact(1);
        self.others.insert(at, entry.other);
        Ok(true)
    }

    /// Takes the entries from `at` on, of a segment with no attributes.
    pub fn split_off(&mut self, at: usize) -> Self {
        let (lists, others) = (self.lists.split_off(at), self.others.split_off(at));
        self.lists.shrink_to_fit();
        self.others.shrink_to_fit();
        let struck = others.iter().filter(|&&other| other == Vertex::NONE).count();
        self.struck -= struck;
        let columns = Arc::new(ByField::of(|field| self.column_mut(field).split_off(at)));
        Self { lists, others, columns, struck, ..Self::new(self.end(), 0) }
    }

    /// One segment with the entries of these that were not struck out.
    pub fn of_survivors(segments: &[Arc<Self>], layout: Layout) -> Result<Self> {
        let len = segments.iter().map(|segment| segment.len() - segment.struck).sum();
        let (mut joined, mut kept) = (Self::new(segments[0].first, len), Vec::new());
        for segment in segments {
            Run { segment, start: 0, end: segment.len() }.select(&[Side::Out, Side::In], &mut kept);
            let before = joined.len();
            Arc::make_mut(&mut joined.attributes).copy(before, &segment.attributes, &kept, len);
            let kept = || kept.iter().map(|&index| usize::from(index));
            for field in layout.fields() {
                let numbers: Vec<f64> = kept().map(|index| segment.columns[field].get(index)).collect();
                joined.column_mut(field).extend(&numbers, before, len)?;
            }
            joined.lists.extend(kept().map(|index| segment.lists[index]));
            joined.others.extend(kept().map(|index| segment.others[index]));
        }
        Ok(joined)
    }

    /// The index that is nearest to a number. It starts fetching the place there.
    #[inline]
    pub fn fetch_place(&self, about: f64) -> usize {
        let index = (about as u32 as usize).min(self.len() - 1);
        self.columns[Field::Place].prefetch(index);
        index
    }

    /// The index of the entry with this place, which may have been struck out. The search widens from a `guess`.
    #[inline]
    pub fn search(&self, place: f64, guess: usize) -> Option<usize> {
        let (places, mut reach) = (&self.columns[Field::Place], 16);
        let index = loop {
            let range = guess.saturating_sub(reach)..self.len().min(guess + reach);
            let index = places.search(range.clone(), |other| other < place);
            if (index > range.start || index == 0) && (index < range.end || index == self.len()) {
                break index;
            }
            reach *= 4;
        };
        (index < self.len() && places.get(index) == place).then_some(index)
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        prefetch(&self.lists, index);
        prefetch(&self.others, index);
    }
}

/// Some entries of one segment.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub segment: &'a Segment,
    pub start: usize,
    pub end: usize,
}

impl<'a> Run<'a> {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// The indexes in the segment of the entries that were not struck out.
    #[inline]
    pub fn live(self) -> impl Iterator<Item = usize> + 'a {
        self.range().filter(move |&index| self.segment.others[index] != Vertex::NONE)
    }

    /// The indexes of its live out-entries. A whole segment keeps them, if it is to be `read_again`.
    pub fn outward<'s>(self, read_again: bool, scratch: &'s mut Vec<u16>) -> &'s [u16]
    where
        'a: 's,
    {
        let segment = self.segment;
        if !read_again || segment.struck > 0 || segment.room() > 0 || self.range().len() < segment.len() {
            self.select(&[Side::Out], scratch);
            return scratch;
        }
        segment.outward.get_or_init(|| {
            self.select(&[Side::Out], scratch);
            scratch[..].into()
        })
    }

    /// Replaces `indexes` by those of them that are on one of `sides`. A branch on each would be a coin toss.
    #[inline]
    pub fn select(self, sides: &[Side], indexes: &mut Vec<u16>) {
        let (wanted, mut count) = (sides.iter().fold(0, |bits, &side| bits | 1 << side as usize), 0);
        indexes.resize(self.end - self.start, 0);
        let (lists, others) = (&self.segment.lists[self.range()], &self.segment.others[self.range()]);
        for (index, (list, &other)) in self.range().zip(lists.iter().zip(others)) {
            indexes[count] = index as u16;
            count += (wanted >> list.side() as usize) & usize::from(other != Vertex::NONE);
        }
        indexes.truncate(count);
    }
}
