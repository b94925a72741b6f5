//! A long run of adds between integer ids, which is cheap to copy and is cut into blocks later.

use std::ops::Range;

use crate::block::Block;
use crate::id::Name;

/// Ids that are whole numbers from 0 to below 2^63.
pub enum Integers {
    /// In four bytes each.
    Narrow(Vec<u32>),
    /// In eight.
    Wide(Vec<u64>),
}

impl Integers {
    #[inline]
    fn name(&self, index: usize) -> Name<'static> {
        Name::integer(match self {
            Self::Narrow(ids) => ids[index].into(),
            Self::Wide(ids) => ids[index],
        })
    }
}

/// Adds, as columns. `weights` and `times` are as in a [`Block`].
pub struct IntegerColumns {
    /// The number of events.
    pub len: usize,
    /// The sources.
    pub src: Integers,
    /// The destinations.
    pub dst: Integers,
    /// The weights, or none.
    pub weights: Vec<f64>,
    /// The times, or none.
    pub times: Vec<f64>,
}

impl IntegerColumns {
    /// The bytes of all its columns.
    pub fn bytes(&self) -> usize {
        let ids = |ids: &Integers| self.len * if matches!(ids, Integers::Narrow(_)) { 4 } else { 8 };
        ids(&self.src) + ids(&self.dst) + 8 * (self.weights.len() + self.times.len())
    }

    /// Some of the events.
    pub fn block(&self, events: Range<usize>) -> Block {
        let mut block = Block::with_capacity(events.len());
        for event in events.clone() {
            block.push_end(self.src.name(event));
            block.push_end(self.dst.name(event));
        }
        let part = |column: &[f64]| column.get(events.clone()).unwrap_or_default().to_vec();
        (block.weights, block.times) = (part(&self.weights), part(&self.times));
        block
    }
}
