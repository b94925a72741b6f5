//! One shard's flow and labels, and the work that waits on them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use edgetide_engine::{Addresses, Grow, Reduce, Vertex};
use serde::{Deserialize, Serialize};

use super::network::{Link, Network};
use crate::exact::Scale;
use crate::worklist::Worklist;

/// The label of a vertex that no root reaches. The sink always has it.
pub(super) const UNREACHED: u32 = u32::MAX;

/// The labels that one phase covers, when vertices are best taken in order of label. Shards that ran freely through a
/// deep graph would go over the same vertices again and again.
pub(super) const BAND: u32 = 64;

/// What is the same on all shards during a settle.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Layout {
    /// [`Vertex::NONE`] while it is not in the graph, as is the sink.
    pub source: Vertex,
    pub sink: Vertex,
    /// All vertices are below this.
    pub vertices: usize,
    /// The entries in the edge lists of all shards.
    pub entries: f64,
}

impl Reduce for Layout {
    fn reduce(&mut self, next: &Self) {
        (self.source, self.sink) = (self.source.min(next.source), self.sink.min(next.sink));
        self.vertices = self.vertices.max(next.vertices);
        self.entries += next.entries;
    }
}

/// Which way the problem is seen, and what that has cost. All shards have the same.
#[derive(Default)]
pub(super) struct Orientation {
    pub is_mirrored: bool,
    /// The work on labels since the orientation was last reconsidered.
    pub labeling: f64,
    /// The work of searching the source's side in that time.
    pub searching: f64,
}

/// What only the mirror image needs.
#[derive(Default)]
pub(super) struct Search {
    /// Every vertex with a deficit and no label, and perhaps others.
    pub unlabeled: Worklist,
    /// The true source's side of the cut.
    pub found: Worklist,
}

pub(super) struct Flow<const WORDS: usize> {
    pub scale: Scale,
    pub addresses: Addresses,
    /// Its source and sink are those of the orientation.
    pub layout: Layout,
    pub orientation: Orientation,
    pub search: Search,
    pub network: Network<WORDS>,
    /// The labels of all shards' vertices. All shards have the same between phases.
    pub labels: Vec<u32>,
    /// Every vertex that has a label and a deficit, and perhaps others.
    pub active: Worklist,
    /// Every vertex that has a label but is neither a root nor fed by a lower label, every root without a label, and
    /// perhaps others.
    pub unchecked: Worklist,
    /// Vertices whose labels were withdrawn, and which are still to look for new ones.
    pub withdrawn: Vec<u32>,
    /// Links that gained capacity, and may bring this end a lower label.
    pub openings: Vec<(u32, Vertex)>,
    /// By slot, whether a vertex has yet to offer its label on.
    pub unspread: Vec<bool>,
    /// Those slots, each after the label that it was listed at. Entries that are out of date stay.
    pub frontier: BinaryHeap<Reverse<(u32, u32)>>,
    /// Vertices whose values may be out of date.
    pub unpublished: Worklist,
}

impl<const WORDS: usize> Link<WORDS> {
    /// The label at the far end if flow can come from there, and else [`UNREACHED`]. It has no branch, since the
    /// processor could not predict one.
    #[inline]
    fn label_in(&self, labels: &[u32]) -> u32 {
        labels[self.other.0 as usize] | (UNREACHED * u32::from(self.inward.is_zero()))
    }
}

impl<const WORDS: usize> Flow<WORDS> {
    pub fn new(scale: Scale, addresses: Addresses, layout: Layout) -> Self {
        Self {
            scale,
            addresses,
            layout,
            orientation: Orientation::default(),
            search: Search::default(),
            network: Network::new(),
            labels: Vec::new(),
            active: Worklist::default(),
            unchecked: Worklist::default(),
            withdrawn: Vec::new(),
            openings: Vec::new(),
            unspread: Vec::new(),
            frontier: BinaryHeap::new(),
            unpublished: Worklist::default(),
        }
    }

    #[inline]
    pub fn label(&self, slot: u32) -> u32 {
        self.labels[self.addresses.vertex(slot).0 as usize]
    }

    #[inline]
    pub fn is_root(&self, slot: u32) -> bool {
        let vertex = self.addresses.vertex(slot);
        vertex == self.layout.source || (vertex != self.layout.sink && self.network.balance(slot).is_positive())
    }

    #[inline]
    pub fn has_deficit(&self, slot: u32) -> bool {
        self.network.balance(slot).is_negative() && self.addresses.vertex(slot) != self.layout.source
    }

    /// The index of a link over which a lower label can feed a vertex.
    #[inline]
    pub fn admissible(&mut self, slot: u32, work: &mut usize) -> Option<usize> {
        let (label, labels) = (self.label(slot), &self.labels);
        self.network.search(slot, work, |link| link.label_in(labels) < label)
    }

    /// One more than the lowest label that can feed a vertex.
    pub fn best_label(&self, slot: u32) -> u32 {
        let labels = self.network.links(slot).iter().map(|link| link.label_in(&self.labels));
        labels.fold(UNREACHED, u32::min).saturating_add(1)
    }

    pub fn fit(&mut self, slots: usize, layout: Layout) {
        self.layout = if self.orientation.is_mirrored {
            Layout { source: layout.sink, sink: layout.source, ..layout }
        } else {
            layout
        };
        self.network.fit(slots);
        self.labels.grow(layout.vertices, UNREACHED);
        self.unspread.grow(slots, false);
        let Search { unlabeled, found } = &mut self.search;
        for list in [&mut self.active, &mut self.unchecked, &mut self.unpublished, unlabeled, found] {
            list.fit(slots);
        }
    }

    /// Notes that a vertex's balance or its way in has changed.
    #[inline]
    pub fn review(&mut self, slot: u32) {
        self.unchecked.push(slot);
        if self.has_deficit(slot) {
            self.active.push(slot);
        }
    }

    /// Notes that a vertex may need a label and a value.
    pub fn refresh(&mut self, slot: u32) {
        self.unchecked.push(slot);
        self.unpublished.push(slot);
    }
}
