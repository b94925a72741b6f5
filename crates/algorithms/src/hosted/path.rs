//! A rule for `paths` whose `start` and `extend` are the host's.

use std::marker::PhantomData;
use std::sync::Arc;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Result, Summary, Topology};

use super::{Call, Host};
use crate::paths::{Labels, Paths, Place, Rule, Step};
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

struct HostedRule<P> {
    host: Arc<dyn Host>,
    /// Turns a value into a key and back.
    sign: f64,
    steps: Vec<Step>,
    input: Vec<f64>,
    output: Vec<f64>,
    labels: Labels,
    place: PhantomData<P>,
}

impl HostedPath {
    fn paths<P: Place>(&self, graph: &Topology) -> Instance {
        let (host, sign) = (self.host.clone(), if self.maximizes { -1.0 } else { 1.0 });
        let labels =
            if graph.schema().labels.iter().any(|it| it.prefix.is_none()) { Labels::Read } else { Labels::Unread };
        let (steps, input, output, place) = Default::default();
        Box::new(Paths::new(HostedRule::<P> { host, sign, steps, input, output, labels, place }))
    }
}

impl<P: Place> Rule for HostedRule<P> {
    type Place = P;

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

    fn labels(&self) -> Labels {
        self.labels
    }

    #[inline]
    fn extend(&mut self, step: Step, _: &mut impl FnMut(Step, f64)) {
        self.steps.push(step);
    }

    fn flush(&mut self, graph: &Topology, done: &mut impl FnMut(Step, f64)) -> Result<()> {
        for steps in self.steps.chunks(BATCH) {
            self.input.clear();
            for &Step { from, key, edge, .. } in steps {
                self.input.extend([f64::from(from), self.sign * key, edge.weight, edge.time]);
                self.input.extend(P::of(edge).number());
            }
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
        Needs { weights: true, times: true, attributes: true, pauses: true, is_hosted: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        if self.maximizes { Meaning::Largest } else { Meaning::Smallest }
    }

    fn instance(&self, graph: &Topology) -> Instance {
        if graph.schema().describes_edges() { self.paths::<f64>(graph) } else { self.paths::<()>(graph) }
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
