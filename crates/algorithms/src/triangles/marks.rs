//! A set of vertices that is quick to fill, test and empty.

use edgetide_engine::Vertex;

use crate::neighbors::Distinct;

/// About how many neighbors can be marked in the time of one look-up in a list.
const MARKS_PER_LOOKUP: usize = 32;

/// A bit for each vertex of any shard. All are clear between uses.
#[derive(Default)]
pub(super) struct Marks(Vec<u64>);

impl Marks {
    pub fn fit(&mut self, vertices: usize) {
        self.0.resize(vertices.div_ceil(64), 0);
    }

    #[inline]
    pub fn set(&mut self, vertices: &[Vertex]) {
        vertices.iter().for_each(|vertex| self.0[vertex.0 as usize / 64] |= 1 << (vertex.0 % 64));
    }

    /// 1 if a vertex is marked, and else 0.
    #[inline]
    pub fn get(&self, Vertex(vertex): Vertex) -> u32 {
        (self.0[vertex as usize / 64] >> (vertex % 64)) as u32 & 1
    }

    /// Clears these marks, and perhaps others.
    #[inline]
    pub fn wipe(&mut self, vertices: &[Vertex]) {
        if self.0.len() < 4 * vertices.len() {
            self.0.fill(0);
        } else {
            vertices.iter().for_each(|vertex| self.0[vertex.0 as usize / 64] = 0);
        }
    }
}

/// The neighbors of `slot` to mark before a scan of `lists`. A hub with little to scan gives only those that the lists
/// name, so that the cost follows the lower ends.
#[inline]
pub(super) fn to_mark<'a, 'b>(
    neighbors: &'a Distinct,
    slot: u32,
    lists: impl Iterator<Item = &'b [Vertex]> + Clone,
    named: &'a mut Vec<Vertex>,
) -> &'a [Vertex] {
    if neighbors.of(slot).len() <= MARKS_PER_LOOKUP * lists.clone().map(<[_]>::len).sum::<usize>() {
        return neighbors.of(slot);
    }
    named.clear();
    named.extend(lists.flatten().filter(|&&other| neighbors.contains(slot, other)));
    named
}
