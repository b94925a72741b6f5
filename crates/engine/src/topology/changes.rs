//! The log of what changed in a shard since the last settle.

use foldhash::HashMap;

use super::Side;
use super::arena::Edge;
use crate::memory::bytes_of;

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
    pub(super) place: f64,
}

/// What changed in a shard since the last settle.
pub struct Changes {
    edges: Vec<Change>,
    vertices: Vec<u32>,
    /// Whether `edges` holds every change. If not, it holds none, and algorithms start over.
    whole: bool,
    limit: usize,
    /// Whether to ask for a settle at the limit rather than give up the log.
    never_gives_up: bool,
}

impl Changes {
    pub(super) fn new(never_gives_up: bool) -> Self {
        Self { edges: Vec::new(), vertices: Vec::new(), whole: false, limit: 0, never_gives_up }
    }

    /// The changes to edges, in stream order. An edge may both come and go here.
    pub fn edges(&self) -> &[Change] {
        &self.edges
    }

    /// The changes to edges, less each addition that was undone and its removal. Removals are thus of edges that the
    /// last settle saw, and additions of edges that are live. It needs [`Needs::every_change`](crate::Needs).
    pub fn net(&self) -> Vec<Change> {
        if self.edges.iter().all(|change| change.added) {
            return self.edges.clone();
        }
        let mut additions = HashMap::default();
        let mut kept = vec![true; self.edges.len()];
        for (index, change) in self.edges.iter().enumerate() {
            if change.added {
                additions.insert(change.place.to_bits(), index);
            } else if let Some(addition) = additions.remove(&change.place.to_bits()) {
                (kept[addition], kept[index]) = (false, false);
            }
        }
        self.edges.iter().zip(kept).filter_map(|(&change, kept)| kept.then_some(change)).collect()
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
    pub(super) fn log_edge(&mut self, change: Change) {
        if self.whole {
            self.edges.push(change);
            if self.edges.len() > self.limit && !self.never_gives_up {
                (self.edges, self.whole) = (Vec::new(), false);
            }
        }
    }

    pub(super) fn log_vertex(&mut self, slot: u32) {
        self.vertices.push(slot);
    }

    pub(super) fn is_overdue(&self) -> bool {
        self.edges.len() > self.limit
    }

    pub(super) fn tidy(&mut self) {
        self.vertices.sort_unstable();
        self.vertices.dedup();
    }

    pub(super) fn restart(&mut self, limit: usize) {
        // Room for a log like the last is kept; the room of a burst is not.
        self.edges.shrink_to(2 * self.edges.len());
        self.vertices.shrink_to(2 * self.vertices.len());
        self.edges.clear();
        self.vertices.clear();
        (self.whole, self.limit) = (true, limit);
    }

    pub(super) fn bytes(&self) -> usize {
        bytes_of(&self.edges) + bytes_of(&self.vertices)
    }
}
