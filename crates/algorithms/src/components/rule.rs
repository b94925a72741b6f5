//! Components as a path algorithm.

use edgetide_engine::{Result, Topology};

use crate::paths::{Rule, Step};

/// Every vertex starts with its own birth, and edges pass that on unchanged, both ways.
pub(super) struct FirstBirth;

impl Rule for FirstBirth {
    type Place = ();
    const BOTH_WAYS: bool = true;
    const SHOWS_PATHS: bool = false;

    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>> {
        Ok(slots.iter().map(|&slot| graph.birth(slot)).collect())
    }

    #[inline]
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64)) {
        done(step, step.key);
    }
}
