//! The log of what changed in a shard since the last settle.

use std::ops::Range;

use foldhash::HashMap;

use super::address::{Side, Vertex};
use super::arena::{Columns, Edge};
use crate::common::bytes_of;

/// An edge came to or left one list. An update is a removal at the old weight and then an addition at the new one.
/// An edge is logged at each end that lists it.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    /// The vertex whose list changed.
    pub slot: u32,
    /// Which list.
    pub side: Side,
    /// Whether the edge came.
    pub added: bool,
    /// The edge. Only the parts that an algorithm needs are sure to be there.
    pub edge: Edge,
}

/// A change without its numbers.
#[derive(Clone, Copy)]
struct Entry {
    slot: u32,
    other: Vertex,
    side: Side,
    added: bool,
}

/// What changed in a shard since the last settle.
pub struct Changes {
    edges: Vec<Entry>,
    /// Each is as long as `edges` if it is `kept`, and otherwise empty.
    numbers: Columns<Vec<f64>>,
    kept: Columns<bool>,
    /// Whether the numbers of removed edges must be right too.
    keeps_lost_numbers: bool,
    removals: usize,
    vertices: Vec<u32>,
    /// Whether `edges` holds every change. If not, it holds none, and algorithms start over.
    whole: bool,
    limit: usize,
    /// Whether to ask for a settle at the limit rather than give up the log.
    never_gives_up: bool,
}

impl Changes {
    pub(super) fn new(kept: Columns<bool>, never_gives_up: bool, keeps_lost_numbers: bool) -> Self {
        let (edges, numbers, vertices) = Default::default();
        Self { edges, numbers, kept, keeps_lost_numbers, removals: 0, vertices, whole: false, limit: 0, never_gives_up }
    }

    #[inline]
    fn get(&self, index: usize) -> Change {
        let (Entry { slot, other, side, added }, Columns { weights, times, .. }) = (self.edges[index], &self.numbers);
        let (weight, time) =
            (weights.get(index).copied().unwrap_or(1.0), times.get(index).copied().unwrap_or(f64::NAN));
        Change { slot, side, added, edge: Edge { other, weight, time } }
    }

    /// The changes to edges, in stream order. An edge may both come and go here.
    #[inline]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Change> + '_ {
        (0..self.edges.len()).map(|index| self.get(index))
    }

    /// How many of them are removals.
    pub fn removals(&self) -> usize {
        self.removals
    }

    fn ranges(&self, size: usize) -> impl ExactSizeIterator<Item = Range<usize>> + '_ {
        (0..self.edges.len()).step_by(size).map(move |first| first..self.edges.len().min(first + size))
    }

    /// The same changes, `size` at a time.
    pub fn batches(&self, size: usize) -> impl ExactSizeIterator<Item = Vec<Change>> + '_ {
        self.ranges(size).map(|range| range.map(|index| self.get(index)).collect())
    }

    /// The slot and edge of each addition, or each removal, on one of `sides`, from `size` changes at a time.
    pub fn select(&self, added: bool, sides: &[Side], size: usize) -> impl Iterator<Item = Vec<(u32, Edge)>> + '_ {
        let wanted = [Side::Out, Side::In].map(|side| sides.contains(&side));
        self.ranges(size).map(move |range| {
            // A branch on each change would be a coin toss.
            let (mut indexes, mut count) = (vec![0; range.len()], 0);
            for (index, entry) in range.clone().zip(&self.edges[range]) {
                indexes[count] = index;
                count += usize::from((entry.added == added) & wanted[entry.side as usize]);
            }
            indexes[..count].iter().map(|&index| self.get(index)).map(|change| (change.slot, change.edge)).collect()
        })
    }

    /// The changes to edges, less each addition that was undone and its removal. Removals are thus of edges that the
    /// last settle saw, and additions of edges that are live. It needs [`Needs::every_change`](crate::Needs).
    pub fn net(&self) -> Vec<Change> {
        if self.removals == 0 {
            return self.edges().collect();
        }
        let mut additions = HashMap::default();
        let mut kept = vec![true; self.edges.len()];
        for (index, (entry, place)) in self.edges.iter().zip(&self.numbers.places).enumerate() {
            if entry.added {
                additions.insert(place.to_bits(), index);
            } else if let Some(addition) = additions.remove(&place.to_bits()) {
                (kept[addition], kept[index]) = (false, false);
            }
        }
        self.edges().zip(kept).filter_map(|(change, kept)| kept.then_some(change)).collect()
    }

    /// The slots whose vertex was born, left, or both; during a settle, each once and in order.
    /// One that is live now is a new vertex, whatever the slot held before.
    pub fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    #[inline]
    pub(crate) fn is_whole(&self) -> bool {
        self.whole
    }

    #[inline]
    pub(super) fn keeps_lost_numbers(&self) -> bool {
        self.keeps_lost_numbers && self.whole
    }

    #[inline(always)]
    pub(super) fn log_edge(&mut self, Change { slot, side, added, edge }: Change, place: f64) {
        if !self.whole {
            return;
        }
        self.edges.push(Entry { slot, other: edge.other, side, added });
        self.removals += usize::from(!added);
        if self.kept.weights {
            self.numbers.weights.push(edge.weight);
        }
        if self.kept.times {
            self.numbers.times.push(edge.time);
        }
        if self.kept.places {
            self.numbers.places.push(place);
        }
        if self.edges.len() > self.limit && !self.never_gives_up {
            (self.edges, self.numbers, self.removals, self.whole) = Default::default();
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.edges.len() + self.vertices.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An empty log of the same columns.
    pub(crate) fn sibling(&self, may_give_up: bool) -> Self {
        Self { whole: true, ..Self::new(self.kept, !may_give_up, self.keeps_lost_numbers) }
    }

    /// Adds the changes of a later log that is whole.
    pub(crate) fn append(&mut self, later: &Self) {
        self.limit = later.limit;
        self.whole &= self.never_gives_up || self.edges.len() + later.edges.len() <= self.limit;
        if self.whole {
            self.edges.extend(&later.edges);
            self.numbers.weights.extend(&later.numbers.weights);
            self.numbers.times.extend(&later.numbers.times);
            self.numbers.places.extend(&later.numbers.places);
            self.vertices.extend(&later.vertices);
            self.removals += later.removals;
        }
    }

    pub(super) fn log_vertex(&mut self, slot: u32) {
        self.vertices.push(slot);
    }

    pub(crate) fn is_overdue(&self) -> bool {
        self.edges.len() > self.limit
    }

    pub(crate) fn tidy(&mut self) {
        self.vertices.sort_unstable();
        self.vertices.dedup();
    }

    pub(super) fn restart(&mut self, limit: usize) {
        /// Room for a log like the last is kept; the room of a burst is not.
        fn clear<T>(items: &mut Vec<T>) {
            items.shrink_to(2 * items.len());
            items.clear();
        }
        let Columns { weights, times, places } = &mut self.numbers;
        [weights, times, places].into_iter().for_each(clear);
        clear(&mut self.edges);
        clear(&mut self.vertices);
        (self.removals, self.whole, self.limit) = (0, true, limit);
    }

    pub(crate) fn bytes(&self) -> usize {
        let Columns { weights, times, places } = &self.numbers;
        bytes_of(&self.edges) + bytes_of(weights) + bytes_of(times) + bytes_of(places) + bytes_of(&self.vertices)
    }
}
