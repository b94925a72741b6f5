//! One shard's values for one algorithm.

use serde::{Deserialize, Serialize};

use crate::common::{Paged, PagedDelta, afford};
use crate::topology::{Topology, Vertex};

/// One shard's vertices of a view. `P` is their births by slot, or on a wire how those changed.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Viewed<P = Paged<f64>> {
    pub births: P,
    pub vertices: u64,
}

impl Viewed {
    pub fn of(view: &Topology) -> Self {
        Self { births: view.directory().births.clone(), vertices: view.live_vertices() as u64 }
    }
}

/// One shard's values for one algorithm. Cloning shares the pages.
#[derive(Clone)]
pub struct Results {
    pub(crate) values: Paged<f64>,
    parents: Paged<Vertex>,
    wants_parents: bool,
    /// The value of each live vertex that was given none; NaN by default. No value that is given may be worse.
    pub rest: f64,
    /// The factor that every value is read with. It must be the same on all shards.
    pub scale: f64,
    /// This shard's share of a figure that values alone do not give. The summary gets the sum over shards.
    pub figure: f64,
    /// Figures that all shards agreed on, for the caller to name.
    pub totals: Vec<f64>,
    /// The vertices of the algorithm's view. It is set only in published results, and only if there is a view.
    pub(crate) viewed: Option<Viewed>,
}

/// How [`Results`] differ from earlier ones.
#[derive(Serialize, Deserialize)]
pub(super) struct ResultsDelta {
    values: PagedDelta<f64>,
    parents: PagedDelta<Vertex>,
    rest: f64,
    scale: f64,
    figure: f64,
    totals: Vec<f64>,
    viewed: Option<Viewed<PagedDelta<f64>>>,
}

impl Default for Results {
    fn default() -> Self {
        Self {
            values: Paged::new(f64::NAN),
            parents: Paged::new(Vertex::NONE),
            rest: f64::NAN,
            wants_parents: false,
            scale: 1.0,
            figure: 0.0,
            totals: Vec::new(),
            viewed: None,
        }
    }
}

impl Results {
    pub(crate) fn new(wants_parents: bool) -> Self {
        Self { wants_parents, ..Self::default() }
    }

    /// Sets the value of a live vertex. NaN is no value.
    #[inline]
    pub fn set(&mut self, slot: u32, value: f64) {
        if self.values.get(slot as usize).to_bits() != value.to_bits() {
            self.values.set(slot as usize, value);
        }
    }

    /// Sets the values of the first `slots` slots. Those not in the graph must get NaN.
    pub fn fill(&mut self, slots: usize, value: impl FnMut(usize) -> f64) {
        afford((slots * size_of::<f64>()).saturating_sub(self.values.bytes()));
        self.values.fill(slots, value);
    }

    /// The value that was set for a slot, or NaN.
    #[inline]
    pub fn get(&self, slot: u32) -> f64 {
        self.values.get(slot as usize)
    }

    /// Whether a path algorithm is to set parents.
    pub fn wants_parents(&self) -> bool {
        self.wants_parents
    }

    /// Sets the vertex before this one on its best path; none where the path starts.
    #[inline]
    pub fn set_parent(&mut self, slot: u32, parent: Vertex) {
        if self.parent(slot) != parent {
            self.parents.set(slot as usize, parent);
        }
    }

    /// Sets the parents of the first `slots` slots.
    pub fn fill_parents(&mut self, slots: usize, parent: impl FnMut(usize) -> Vertex) {
        self.parents.fill(slots, parent);
    }

    #[inline]
    pub(crate) fn parent(&self, slot: u32) -> Vertex {
        self.parents.get(slot as usize)
    }

    pub(crate) fn clear(&mut self) {
        *self = Self::new(self.wants_parents);
    }

    /// Clears the values of the slots that are not kept.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(u32) -> bool) {
        let before = self.values.clone();
        let slots = before.pages().flat_map(|(first, page)| first as u32..(first + page.len()) as u32);
        slots.filter(|&slot| !is_kept(slot)).for_each(|slot| self.set(slot, f64::NAN));
    }

    pub(crate) fn bytes(&self) -> usize {
        self.values.bytes() + self.parents.bytes()
    }

    pub(super) fn delta(&self, earlier: &Self) -> ResultsDelta {
        let (values, parents) = (self.values.delta(&earlier.values), self.parents.delta(&earlier.parents));
        ResultsDelta {
            values,
            parents,
            rest: self.rest,
            scale: self.scale,
            figure: self.figure,
            totals: self.totals.clone(),
            viewed: self
                .viewed
                .as_ref()
                .map(|it| Viewed { births: it.births.delta(&earlier.births()), vertices: it.vertices }),
        }
    }

    fn births(&self) -> Paged<f64> {
        self.viewed.as_ref().map_or_else(|| Paged::new(f64::NAN), |viewed| viewed.births.clone())
    }

    pub(super) fn patch(
        &mut self,
        ResultsDelta { values, parents, rest, scale, figure, totals, viewed }: ResultsDelta,
    ) {
        self.viewed = viewed.map(|Viewed { births: delta, vertices }| {
            let mut births = self.births();
            births.patch(delta);
            Viewed { births, vertices }
        });
        self.values.patch(values);
        self.parents.patch(parents);
        (self.rest, self.scale, self.figure, self.totals) = (rest, scale, figure, totals);
    }
}
