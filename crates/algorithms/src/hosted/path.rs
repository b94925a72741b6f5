//! A rule for `paths` whose `start` and `extend` are the host's.

use std::sync::Arc;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Result, Summary, Topology};

use super::{Call, Host};
use crate::paths::{Paths, Rule, Step};
use crate::summaries::Reached;

/// The most rows in one call, so that they stay in the cache.
const BATCH: usize = 2048;

/// A path algorithm written in the host's language.
pub struct HostedPath {
    /// Its callbacks.
    pub host: Arc<dyn Host>,
    /// Whether larger values are better.
    pub maximizes: bool,
}

struct HostedRule {
    host: Arc<dyn Host>,
    /// Turns a value into a key and back.
    sign: f64,
    steps: Vec<Step>,
    input: Vec<f64>,
    output: Vec<f64>,
}

impl Rule for HostedRule {
    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>> {
        let mut keys = Vec::with_capacity(slots.len());
        for slots in slots.chunks(BATCH) {
            self.input.clear();
            self.input.extend(slots.iter().map(|&slot| f64::from(slot)));
            self.host.call(Call::Start, graph, &self.input, &mut self.output)?;
            keys.extend(self.output.iter().map(|value| self.sign * value));
        }
        Ok(keys)
    }

    #[inline]
    fn extend(&mut self, step: Step, _: &mut impl FnMut(Step, f64)) {
        self.steps.push(step);
    }

    fn flush(&mut self, graph: &Topology, done: &mut impl FnMut(Step, f64)) -> Result<()> {
        for steps in self.steps.chunks(BATCH) {
            self.input.clear();
            let row = |step: &Step| [f64::from(step.from), self.sign * step.key, step.edge.weight, step.edge.time];
            self.input.extend(steps.iter().flat_map(row));
            self.host.call(Call::Extend, graph, &self.input, &mut self.output)?;
            steps.iter().zip(&self.output).for_each(|(&step, value)| done(step, self.sign * value));
        }
        self.steps.clear();
        Ok(())
    }

    fn value(&self, key: f64) -> f64 {
        self.sign * key
    }
}

impl Definition for HostedPath {
    fn needs(&self) -> Needs {
        Needs { weights: true, times: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        if self.maximizes { Meaning::Largest } else { Meaning::Smallest }
    }

    fn instance(&self, _: &Topology) -> Instance {
        let (host, sign) = (self.host.clone(), if self.maximizes { -1.0 } else { 1.0 });
        Box::new(Paths::new(HostedRule { host, sign, steps: Vec::new(), input: Vec::new(), output: Vec::new() }))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::<Reached>::default()
    }

    /// The values are for the host to check, since only it can run the callbacks on a plain graph.
    fn verify(&self, _: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        let reached = answer.values.iter().filter(|value| !value.is_nan()).count();
        crate::verify::same_figures("a path algorithm", answer, &[("reached", reached as f64)])
    }
}
