//! Events as a shard gets them.

use edgetide_event::{Block, Op};
use serde::{Deserialize, Serialize};

use super::address::Vertex;
use super::layout::Field;

/// A block with its numbers. It is stored once, and shared by the shards that own its ends.
pub(crate) struct Numbered {
    pub block: Block,
    pub first: u64,
    /// Empty unless the numbers have gaps.
    pub numbers: Vec<u64>,
    /// The clock at each event. It is empty where the events' own times will do.
    pub clocks: Vec<f64>,
    pub deletes_vertices: bool,
    /// Whether this block or an earlier one has an edge with a lifetime.
    pub follows_lifetimes: bool,
    /// The shard of each end.
    pub owners: Vec<u8>,
}

impl Numbered {
    #[inline]
    pub fn number(&self, event: usize) -> u64 {
        self.numbers.get(event).copied().unwrap_or(self.first + event as u64)
    }

    #[inline]
    pub fn clock(&self, event: usize) -> f64 {
        self.clocks.get(event).copied().unwrap_or_else(|| self.block.time(event))
    }

    /// Whether an event finds the edges that it removes or changes by its two ends.
    #[inline]
    pub fn names_pair(&self, event: usize) -> bool {
        match self.block.op(event) {
            Op::Set | Op::DeleteVertex => true,
            Op::Delete | Op::Update => self.block.key(event).is_none(),
            Op::Add | Op::Label | Op::Unlabel => false,
        }
    }

    /// An end's place in the stream.
    #[inline]
    pub fn place(&self, end: usize) -> f64 {
        (2 * self.number(end / 2) as i64 + (end & 1) as i64) as f64
    }

    /// One number of the edge at an end.
    #[inline]
    pub(super) fn field(&self, field: Field, end: usize) -> f64 {
        match field {
            Field::Weight => self.block.weight(end / 2),
            Field::Time => self.block.time(end / 2),
            Field::Place => self.place(end),
            Field::Until => self.block.until(end / 2),
        }
    }

    /// Replaces `column` by that number for each of `ends`. Each arm is a loop of its own, with no choice left in it.
    pub(super) fn gather(&self, field: Field, ends: &[Located], column: &mut Vec<f64>) {
        let ends = ends.iter().map(|located| located.end as usize);
        column.clear();
        match field {
            Field::Weight => column.extend(ends.map(|end| self.field(Field::Weight, end))),
            Field::Time => column.extend(ends.map(|end| self.field(Field::Time, end))),
            Field::Place => column.extend(ends.map(|end| self.field(Field::Place, end))),
            Field::Until => column.extend(ends.map(|end| self.field(Field::Until, end))),
        }
    }
}

/// An end of a block, and the vertex there. The vertex is [`Vertex::NONE`] if an event that makes none names an unknown id.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Located {
    pub end: u32,
    pub vertex: Vertex,
}

/// A checkpoint's vertices, one at each end of `ids`: either in birth order, or those that were given labels.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct RestoredVertices {
    pub ids: Block,
    /// Either this or `labels` is empty.
    pub births: Vec<f64>,
    pub labels: Vec<u32>,
    pub missed: u64,
}
