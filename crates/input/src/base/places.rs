//! Where an event came from, in one word: the index of its part above the number of its line, row or item.

use std::sync::Arc;

const LINE_BITS: u32 = 40;
/// A part has fewer lines than this.
pub(crate) const MAX_LINES: u64 = 1 << LINE_BITS;
/// The most parts that the bits above can tell apart.
pub(crate) const MAX_PARTS: usize = 1 << (64 - LINE_BITS);

/// What the numbers in one part count.
#[derive(Clone, Debug)]
pub(crate) enum Numbering {
    Lines,
    Items,
    /// The rows of a file, with the number of the last row in each of its row groups.
    RowGroups(Arc<[u64]>),
}

impl Numbering {
    /// The place of `number`, which counts from 1, in the part called `name`.
    pub fn describe(&self, name: &str, number: u64) -> String {
        match self {
            Self::Lines => format!("{name}, line {number}"),
            Self::Items => format!("{name}, item {number}"),
            Self::RowGroups(ends) => {
                format!("{name}, row group {}, row {number}", ends.partition_point(|&end| end < number) + 1)
            }
        }
    }
}

/// The name and the numbering of each part of an input.
#[derive(Debug)]
pub(crate) struct Places(pub Vec<(String, Numbering)>);

impl Places {
    /// What is added to the lines of part `index`.
    pub fn base(index: usize) -> u64 {
        (index as u64) << LINE_BITS
    }

    /// The line of `place` within its part.
    pub fn line(place: u64) -> u64 {
        place & (MAX_LINES - 1)
    }

    pub fn describe(&self, place: u64) -> String {
        let (name, numbering) = &self.0[(place >> LINE_BITS) as usize];
        numbering.describe(name, Self::line(place))
    }
}
