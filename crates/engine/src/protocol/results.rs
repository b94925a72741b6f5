//! One shard's values for one algorithm.

use serde::{Deserialize, Serialize};

use crate::common::{Paged, PagedDelta};

/// One shard's values for one algorithm. Cloning shares the pages.
#[derive(Clone)]
pub struct Results {
    pub(crate) values: Paged<f64>,
    /// The factor that every value is read with. It must be the same on all shards.
    pub scale: f64,
    /// This shard's share of a figure that values alone do not give. The summary gets the sum over shards.
    pub figure: f64,
    /// Figures that all shards agreed on, for the caller to name.
    pub totals: Vec<f64>,
}

/// How [`Results`] differ from earlier ones.
#[derive(Serialize, Deserialize)]
pub(super) struct ResultsDelta {
    values: PagedDelta<f64>,
    scale: f64,
    figure: f64,
    totals: Vec<f64>,
}

impl Default for Results {
    fn default() -> Self {
        Self { values: Paged::new(f64::NAN), scale: 1.0, figure: 0.0, totals: Vec::new() }
    }
}

impl Results {
    /// Sets the value of a live vertex. NaN is no value.
    #[inline]
    pub fn set(&mut self, slot: u32, value: f64) {
        if self.values.get(slot as usize).to_bits() != value.to_bits() {
            self.values.set(slot as usize, value);
        }
    }

    /// Sets the values of the first `slots` slots. Those not in the graph must get NaN.
    pub fn fill(&mut self, slots: usize, value: impl FnMut(usize) -> f64) {
        self.values.fill(slots, value);
    }

    pub(crate) fn bytes(&self) -> usize {
        self.values.bytes()
    }

    pub(super) fn delta(&self, earlier: &Self) -> ResultsDelta {
        let Self { values, scale, figure, totals } = self;
        ResultsDelta { values: values.delta(&earlier.values), scale: *scale, figure: *figure, totals: totals.clone() }
    }

    pub(super) fn patch(&mut self, ResultsDelta { values, scale, figure, totals }: ResultsDelta) {
        self.values.patch(values);
        (self.scale, self.figure, self.totals) = (scale, figure, totals);
    }
}
