//! The memory that a shard's edge lists share: parallel columns, cut into blocks of a few sizes.

use std::ops::Range;

use super::address::Vertex;
use crate::error::{Code, Error, Result};
use crate::memory::{bytes_of, prefetch};

/// One end's view of an edge.
#[derive(Clone, Copy, Debug)]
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
    weights: &'a [f64],
    times: &'a [f64],
    places: &'a [f64],
}

impl<'a> Edges<'a> {
    /// The edge at an index of [`Self::others`].
    #[inline]
    pub fn get(&self, index: usize) -> Edge {
        Edge {
            other: self.others[index],
            weight: self.weights.get(index).copied().unwrap_or(1.0),
            time: self.times.get(index).copied().unwrap_or(f64::NAN),
        }
    }

    /// The live edges.
    #[inline]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Edge> + 'a {
        (0..self.others.len()).map(move |index| self.get(index)).filter(|edge| edge.other != Vertex::NONE)
    }

    /// Twice the number of the edge's event, plus one at its destination; NaN if places are not kept.
    #[inline]
    pub(crate) fn place(&self, index: usize) -> f64 {
        self.places.get(index).copied().unwrap_or(f64::NAN)
    }
}

/// Which columns there are beside the far ends.
#[derive(Clone, Copy, Default)]
pub(super) struct Columns {
    pub weights: bool,
    pub times: bool,
    pub places: bool,
}

/// The entries in a block of each class: 2, 4, 6, 8, 12, 16, 24 and so on.
#[inline]
pub(super) fn block_size(class: usize) -> usize {
    if class == 0 { 2 } else { (2 + (class + 1) % 2) << class.div_ceil(2) }
}

/// A column that is not in use is empty; the others are as long as `others`.
#[derive(Default)]
pub(super) struct Arena {
    pub others: Vec<Vertex>,
    weights: Vec<f64>,
    times: Vec<f64>,
    places: Vec<f64>,
    in_use: Columns,
    /// By class, the starts of free blocks.
    free: Vec<Vec<u32>>,
    /// The entries in free blocks.
    pub spare: usize,
}

impl Arena {
    /// Brings columns into use. Entries already there get the defaults.
    pub fn widen(&mut self, wanted: Columns) -> Result<()> {
        self.in_use.weights |= wanted.weights;
        self.in_use.times |= wanted.times;
        self.in_use.places |= wanted.places;
        self.resize(self.others.len())
    }

    fn resize(&mut self, len: usize) -> Result<()> {
        fn resize<T: Copy>(column: &mut Vec<T>, in_use: bool, len: usize, blank: T) -> Result<()> {
            let refused =
                |_| Error::new(Code::Memory, "the system has no memory for more edges; keep fewer with a window");
            if in_use {
                column.try_reserve(len.saturating_sub(column.len())).map_err(refused)?;
                column.resize(len, blank);
            }
            Ok(())
        }
        resize(&mut self.others, true, len, Vertex::NONE)?;
        resize(&mut self.weights, self.in_use.weights, len, 1.0)?;
        resize(&mut self.times, self.in_use.times, len, f64::NAN)?;
        resize(&mut self.places, self.in_use.places, len, f64::NAN)
    }

    fn columns(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.weights, &mut self.times, &mut self.places].into_iter().filter(|column| !column.is_empty())
    }

    /// The start of a block of one class.
    pub fn allocate(&mut self, class: usize) -> Result<usize> {
        if let Some(start) = self.free.get_mut(class).and_then(Vec::pop) {
            self.spare -= block_size(class);
            return Ok(start as usize);
        }
        let start = self.others.len();
        if start + block_size(class) > u32::MAX as usize {
            return Err(Error::new(
                Code::Limit,
                "a shard's edge lists are full at 2^32 entries; use more threads or a window",
            ));
        }
        self.resize(start + block_size(class))?;
        Ok(start)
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
        self.spare = 0;
        self.others.truncate(len);
        self.others.shrink_to_fit();
        for column in self.columns() {
            column.truncate(len);
            column.shrink_to_fit();
        }
    }

    #[inline]
    pub fn write(&mut self, at: usize, edge: Edge, place: f64) {
        self.others[at] = edge.other;
        self.set_weight(at, edge.weight);
        if let Some(time) = self.times.get_mut(at) {
            *time = edge.time;
        }
        if let Some(entry) = self.places.get_mut(at) {
            *entry = place;
        }
    }

    #[inline]
    pub fn set_weight(&mut self, at: usize, weight: f64) {
        if let Some(entry) = self.weights.get_mut(at) {
            *entry = weight;
        }
    }

    pub fn copy(&mut self, from: Range<usize>, to: usize) {
        self.others.copy_within(from.clone(), to);
        self.columns().for_each(|column| column.copy_within(from.clone(), to));
    }

    #[inline]
    pub fn edges(&self, range: Range<usize>) -> Edges<'_> {
        Edges {
            weights: self.weights.get(range.clone()).unwrap_or_default(),
            times: self.times.get(range.clone()).unwrap_or_default(),
            places: self.places.get(range.clone()).unwrap_or_default(),
            others: &self.others[range],
        }
    }

    #[inline]
    pub fn prefetch(&self, at: usize) {
        prefetch(&self.others, at);
        for column in [&self.weights, &self.times, &self.places] {
            if !column.is_empty() {
                prefetch(column, at);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.others) + bytes_of(&self.weights) + bytes_of(&self.times) + bytes_of(&self.places)
    }
}
