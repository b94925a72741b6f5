//! The memory that a shard's edge lists share: parallel columns, cut into blocks of a few sizes.

use std::collections::TryReserveError;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::address::Vertex;
use super::column::{Column, Width, try_resize};
use crate::common::{Code, Error, Result};
use crate::common::{bytes_of, next_page, prefetch};

/// One end's view of an edge.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Edge {
    /// The vertex at the far end.
    pub other: Vertex,
    /// The weight, if an algorithm needs weights.
    pub weight: f64,
    /// The time, if an algorithm needs times. NaN if the edge came before any time.
    pub time: f64,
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
        let (Arena { weights, times, .. }, at) = (self.arena, self.start + index);
        Edge { other: self.others[index], weight: weights.get(at), time: times.get(at) }
    }

    /// The live edges.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Edge> + 'a {
        (0..self.others.len()).map(move |index| self.get(index)).filter(|edge| edge.other != Vertex::NONE)
    }

    /// Twice the number of the edge's event, plus one at its destination; 0 if places were not kept when it came.
    #[inline]
    pub(crate) fn place(&self, index: usize) -> f64 {
        self.arena.places.get(self.start + index)
    }

    /// Starts fetching an entry's place and far end.
    #[inline]
    pub(super) fn prefetch_place(&self, index: usize) {
        prefetch(self.others, index);
        self.arena.places.prefetch(self.start + index);
    }

    /// The index of the live edge with this place. Gaps keep their places, so places never fall along a list.
    #[inline]
    pub(super) fn find_place(&self, place: f64) -> Option<usize> {
        let index = self.arena.places.search(self.start..self.start + self.others.len(), place) - self.start;
        (self.others.get(index).is_some_and(|&other| other != Vertex::NONE) && self.place(index) == place)
            .then_some(index)
    }
}

/// Something for each column beside the far ends.
#[derive(Clone, Copy, Default)]
pub(super) struct Columns<T> {
    pub weights: T,
    pub times: T,
    pub places: T,
}

/// The entries in a block of each class: 2, 4, 6, 8, 12, 16, 24 and so on.
#[inline]
pub(super) fn block_size(class: usize) -> usize {
    if class == 0 { 2 } else { (2 + (class + 1) % 2) << class.div_ceil(2) }
}

/// The first class whose blocks hold so many entries, which are at least one.
#[inline]
pub(super) fn class_for(entries: usize) -> usize {
    let mut class = (2 * entries.ilog2() as usize).saturating_sub(3);
    while block_size(class) < entries {
        class += 1;
    }
    class
}

pub(super) struct Arena {
    pub others: Vec<Vertex>,
    weights: Column,
    times: Column,
    places: Column,
    /// The entries past this are in no block yet.
    pub used: usize,
    /// By class, the starts of free blocks.
    free: Vec<Vec<u32>>,
    /// The entries in free blocks.
    pub spare: usize,
}

fn no_memory(_: TryReserveError) -> Error {
    Error::new(Code::Memory, "the system has no memory for more edges; keep fewer with a window")
}

impl Arena {
    pub fn new() -> Self {
        let [weights, times, places] = [1.0, f64::NAN, 0.0].map(Column::new);
        Self { others: Vec::new(), weights, times, places, used: 0, free: Vec::new(), spare: 0 }
    }

    fn columns(&mut self) -> [&mut Column; 3] {
        [&mut self.weights, &mut self.times, &mut self.places]
    }

    /// With `overwrites`, the caller goes on to set every live entry.
    pub fn widen(&mut self, Columns { weights, times, places }: Columns<Width>, overwrites: bool) -> Result<()> {
        let (len, widen) = (self.others.len(), if overwrites { Column::widen_to_overwrite } else { Column::widen });
        let mut columns = self.columns().into_iter().zip([weights, times, places]);
        columns.try_for_each(|(column, width)| widen(column, width, len)).map_err(no_memory)
    }

    pub fn widths(&self) -> Columns<Width> {
        Columns { weights: self.weights.width(), times: self.times.width(), places: self.places.width() }
    }

    /// The bytes that columns of these widths would add.
    pub fn cost_of_widening(&self, Columns { weights, times, places }: Columns<Width>) -> usize {
        let columns = [&self.weights, &self.times, &self.places].into_iter().zip([weights, times, places]);
        columns.map(|(column, width)| width.bytes().saturating_sub(column.width().bytes()) * self.others.len()).sum()
    }

    /// Sets aside the memory for columns of these widths, and tells whether there was enough.
    pub fn reserve(&mut self, Columns { weights, times, places }: Columns<Width>) -> bool {
        let len = self.others.len();
        self.columns()
            .into_iter()
            .zip([weights, times, places])
            .all(|(column, width)| column.reserve(width, len).is_ok())
    }

    /// Brings the times, or else the places, into use, with a number for each live entry.
    pub fn fill_marks(&mut self, are_times: bool, entries: impl Iterator<Item = (usize, f64)>) -> Result<()> {
        let column = if are_times { &mut self.times } else { &mut self.places };
        if self.used > 0 {
            column.widen(Width::Wide, self.others.len()).map_err(no_memory)?;
        }
        entries.for_each(|(at, mark)| column.set(at, mark));
        Ok(())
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
            return Err(Error::new(
                Code::Limit,
                "a shard's edge lists are full at 2^32 entries; use more threads or a window",
            ));
        }
        self.used = used;
        if used > self.others.len() {
            // Growing a little ahead spares most blocks a call for each column.
            let len = used + (used / 8).min(1024);
            try_resize(&mut self.others, len, Vertex::NONE).map_err(no_memory)?;
            self.columns().into_iter().try_for_each(|column| column.resize(len)).map_err(no_memory)?;
        }
        Ok(())
    }

    pub fn release(&mut self, start: usize, class: usize) {
        if self.free.len() <= class {
            self.free.resize_with(class + 1, Vec::new);
        }
        self.free[class].push(start as u32);
        self.spare += block_size(class);
    }

    /// Forgets all free blocks, and gives back the memory past `len`.
    pub fn cut(&mut self, len: usize) {
        self.free.clear();
        (self.used, self.spare) = (len, 0);
        self.others.truncate(len);
        self.others.shrink_to_fit();
        self.columns().into_iter().for_each(|column| column.cut(len));
    }

    #[inline]
    pub fn write(&mut self, at: usize, edge: Edge, place: f64) {
        self.others[at] = edge.other;
        self.weights.set(at, edge.weight);
        self.times.set(at, edge.time);
        self.places.set(at, place);
    }

    pub fn set_weight(&mut self, at: usize, weight: f64) {
        self.weights.set(at, weight);
    }

    #[inline]
    pub fn copy(&mut self, from: Range<usize>, to: usize) {
        self.others.copy_within(from.clone(), to);
        self.columns().into_iter().for_each(|column| column.copy(from.clone(), to));
    }

    #[inline]
    pub fn edges(&self, range: Range<usize>) -> Edges<'_> {
        Edges { start: range.start, others: &self.others[range], arena: self }
    }

    #[inline]
    pub fn prefetch(&self, at: usize) {
        prefetch(&self.others, at);
        [&self.weights, &self.times, &self.places].into_iter().for_each(|column| column.prefetch(at));
    }

    #[inline]
    pub fn prefetch_some(&self, at: usize, Columns { weights, times, .. }: Columns<bool>) {
        prefetch(&self.others, at);
        if weights {
            self.weights.prefetch(at);
        }
        if times {
            self.times.prefetch(at);
        }
    }

    pub fn next_pages(&self) -> usize {
        let Columns { weights, times, places } = self.widths();
        let sizes = [size_of::<Vertex>(), weights.bytes(), times.bytes(), places.bytes()];
        sizes.into_iter().map(|size| next_page(size * self.others.len())).sum()
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.others) + self.weights.bytes() + self.times.bytes() + self.places.bytes()
    }
}
