//! The memory that a shard's edge lists share: parallel columns, cut into blocks of a few sizes.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::address::Vertex;
use super::column::{Column, copy_picked, try_resize, unused_columns};
use super::layout::{ByField, Field, Layout};
use crate::common::{Code, Error, Mask, Result, prefetch};

/// One end's view of an edge.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Edge {
    /// The vertex at the far end.
    pub other: Vertex,
    /// The weight, if an algorithm needs weights.
    pub weight: f64,
    /// The time, if an algorithm needs times. NaN if the edge came before any time.
    pub time: f64,
    /// Twice the number of the edge's event, plus one at its destination, if an algorithm needs attributes.
    pub place: f64,
}

impl Edge {
    #[inline]
    pub(super) fn at(other: Vertex, columns: &ByField<Column>, at: usize) -> Self {
        let number = |field| columns[field].get(at);
        Self { other, weight: number(Field::Weight), time: number(Field::Time), place: number(Field::Place) }
    }
}

/// A vertex's edges on one side, oldest first.
#[derive(Clone, Copy)]
pub struct Edges<'a> {
    /// The far ends, with [`Vertex::NONE`] where an edge was deleted. At most about half are.
    pub others: &'a [Vertex],
    arena: &'a Arena,
    start: usize,
}

impl<'a> Edges<'a> {
    /// The edge at an index of [`Self::others`].
    #[inline]
    pub fn get(&self, index: usize) -> Edge {
        Edge { other: self.others[index], ..self.arena.edge(self.start + index) }
    }

    /// The live edges.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Edge> + Send + 'a {
        (0..self.others.len()).map(move |index| self.get(index)).filter(|edge| edge.other != Vertex::NONE)
    }
}

/// Blocks come in two sizes for each doubling up to this class, and in sixteen from there on, so that a list which holds
/// much of the graph does not grow by half at once.
const FINE_CLASS: usize = 21;

/// The entries in a block of each class: 2, 4, 6, 8, 12, 16, 24 and so on.
#[inline]
pub(super) fn block_size(class: usize) -> usize {
    match class.checked_sub(FINE_CLASS) {
        None => ((2 + (class + 1) % 2) << class.div_ceil(2)) - usize::from(class == 0),
        Some(fine) => (16 + fine % 16) << (8 + fine / 16),
    }
}

/// The first class whose blocks hold so many entries.
#[inline]
pub(super) fn class_for(entries: usize) -> usize {
    let last = entries.max(4) - 1;
    let bits = last.ilog2() as usize;
    if entries <= block_size(FINE_CLASS) {
        2 * bits - 2 + (last >> (bits - 1) & 1) - usize::from(entries <= 2)
    } else {
        FINE_CLASS + 16 * (bits - 12) + (last >> (bits - 4) & 15) + 1
    }
}

pub(super) struct Arena {
    pub others: Vec<Vertex>,
    pub columns: ByField<Column>,
    /// The entries past this are in no block yet.
    pub used: usize,
    /// By class, the starts of free blocks.
    free: Vec<Vec<u32>>,
    /// The entries in free blocks.
    pub spare: usize,
}

impl Arena {
    pub fn new() -> Self {
        Self { others: Vec::new(), columns: unused_columns(), used: 0, free: Vec::new(), spare: 0 }
    }

    /// The start of a block of one class.
    pub fn allocate(&mut self, class: usize) -> Result<usize> {
        if let Some(start) = self.free.get_mut(class).and_then(Vec::pop) {
            self.spare -= block_size(class);
            return Ok(start as usize);
        }
        let start = self.used;
        self.grow_to(start + block_size(class)).map(|()| start)
    }

    /// Takes the entries up to `used` into use.
    #[inline]
    pub fn grow_to(&mut self, used: usize) -> Result<()> {
        if used > u32::MAX as usize {
            let message = "a shard's edge lists are full at 2^32 entries; use more threads or a window";
            return Err(Error::new(Code::Limit, message));
        }
        self.used = used;
        if used > self.others.len() {
            // Growing a little ahead spares most blocks a call for each column.
            let len = used + (used / 8).min(1024);
            try_resize(&mut self.others, len, Vertex::NONE)?;
            self.columns.0.iter_mut().try_for_each(|column| column.resize(len))?;
        }
        Ok(())
    }

    /// Frees a block, or the end of one, which it cuts into blocks.
    pub fn release(&mut self, Range { mut start, end }: Range<usize>) {
        self.spare += end - start;
        while start < end {
            let class = class_for(end - start + 1) - 1;
            if self.free.len() <= class {
                self.free.resize_with(class + 1, Vec::new);
            }
            self.free[class].push(start as u32);
            start += block_size(class);
        }
    }

    /// Forgets all free blocks, and all that lies past `used`.
    pub fn reset(&mut self, used: usize) {
        self.free.clear();
        (self.used, self.spare) = (used, 0);
    }

    /// Gives back the memory that is in no block, if that is much.
    pub fn shrink(&mut self) {
        if self.others.len() > self.used + self.used / 8 + 1024 {
            self.others.truncate(self.used);
            self.others.shrink_to_fit();
            self.columns.0.iter_mut().for_each(|column| column.cut(self.used));
        }
    }

    #[inline]
    pub fn copy(&mut self, from: Range<usize>, to: usize) {
        self.others.copy_within(from.clone(), to);
        self.columns.0.iter_mut().for_each(|column| column.copy(from.clone(), to));
    }

    /// Copies some entries without their gaps. If they move within their own block, it must be toward its start.
    pub fn copy_live(&mut self, from: Range<usize>, mut to: usize) {
        for first in from.clone().step_by(Mask::LEN) {
            let live = Mask::of(&self.others[first..from.end.min(first + Mask::LEN)], |&other| other != Vertex::NONE);
            copy_picked(&mut self.others, first, live, to);
            self.columns.0.iter_mut().for_each(|column| column.copy_picked(first, live, to));
            to += live.0.count_ones() as usize;
        }
    }

    #[inline]
    pub fn edge(&self, at: usize) -> Edge {
        let other = self.others.get(at).copied().unwrap_or(Vertex::NONE);
        Edge::at(other, &self.columns, at)
    }

    #[inline]
    pub fn edges(&self, range: Range<usize>) -> Edges<'_> {
        Edges { start: range.start, others: &self.others[range], arena: self }
    }

    #[inline]
    pub fn prefetch(&self, at: usize, layout: Layout) {
        prefetch(&self.others, at);
        layout.fields().for_each(|field| self.columns[field].prefetch(at));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_the_first_that_fits() {
        assert_eq!([0, 1, 2, 3, 4, 5].map(block_size), [2, 4, 6, 8, 12, 16]);
        for entries in (1..70_000).chain([1 << 20, (1 << 20) + 1, u32::MAX as usize]) {
            let class = class_for(entries);
            assert!(block_size(class) >= entries && (class == 0 || block_size(class - 1) < entries), "{entries}");
            assert!(block_size(class).is_multiple_of(2));
        }
    }
}
