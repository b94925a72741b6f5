//! The order that proves core numbers right, and what each vertex counts of its neighbors in it.

use edgetide_engine::{Grow, Vertex};
use serde::{Deserialize, Serialize};

/// A vertex's place in the order: its core number in the high half, and its layer within that core in the low one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Label(u64);

impl Label {
    #[inline]
    pub fn new(core: u32, layer: u32) -> Self {
        Self(u64::from(core) << 32 | u64::from(layer))
    }

    #[inline]
    pub fn core(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The lowest label, in a core of at least `floor`, that has no more of `neighbors` at or after it than its core
    /// number. It reorders them.
    pub fn lowest_among(neighbors: &mut [Self], floor: u32, histogram: &mut Vec<u32>) -> Self {
        histogram.clear();
        histogram.resize(neighbors.len() + 1, 0);
        neighbors.iter().for_each(|label| histogram[neighbors.len().min(label.core() as usize)] += 1);
        let (mut core, mut above) = (neighbors.len(), 0);
        while core > floor as usize && ((above + histogram[core]) as usize) < core {
            above += histogram[core];
            core -= 1;
        }
        let first = Self::new(floor.max(core as u32), 0);
        if core >= neighbors.len() {
            return first;
        }
        let (_, last_to_pass, _) = neighbors.select_nth_unstable_by(core, |a, b| b.cmp(a));
        first.max(Self(last_to_pass.0 + 1))
    }
}

/// The labels of all shards' vertices. All shards have the same between phases.
#[derive(Default)]
pub(super) struct Labels(Vec<Label>);

impl Labels {
    #[inline]
    pub fn of(&self, Vertex(vertex): Vertex) -> Label {
        self.0.get(vertex as usize).copied().unwrap_or_default()
    }

    /// Gives the old label.
    #[inline]
    pub fn set(&mut self, Vertex(vertex): Vertex, label: Label) -> Label {
        if vertex as usize >= self.0.len() {
            self.0.grow(vertex as usize + 1, Label::default());
        }
        std::mem::replace(&mut self.0[vertex as usize], label)
    }
}

/// Bounds on two counts of a vertex's neighbors. They err only toward a needless look at the neighbors.
#[derive(Clone, Copy, Default)]
pub(super) struct Counts {
    /// At least the neighbors whose label is no lower than its own.
    pub later: u32,
    /// At most the neighbors whose core number is no lower than its own.
    pub support: u32,
}

impl Counts {
    #[inline]
    pub fn add(&mut self, own: Label, other: Label) {
        self.later += u32::from(other >= own);
        self.support += u32::from(other.core() >= own.core());
    }

    #[inline]
    pub fn remove(&mut self, own: Label, other: Label) {
        self.later -= u32::from(other >= own);
        self.support = self.support.saturating_sub(u32::from(other.core() >= own.core()));
    }
}
