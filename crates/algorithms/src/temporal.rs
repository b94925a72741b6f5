//! The earliest time at which each vertex can be reached from a source, along edges whose times never decrease.
//!
//! A rule for `paths`, which gives the method and the cost. The sequential solver scans the edges in time order.

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Result, Summary, Topology};
use edgetide_event::Name;

use crate::paths::{Paths, Rule, Step};
use crate::summaries::Reached;
use crate::verify::same_reach;

/// Earliest arrivals from one vertex.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EarliestArrival {
    /// The id of that vertex.
    pub source: String,
    /// When it is left; by default at the time of the first event.
    pub start: Option<f64>,
}

impl Rule for EarliestArrival {
    type Place = ();

    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>> {
        let source = if slots.is_empty() { None } else { graph.find(Name::of(self.source.as_bytes())) };
        let start = self.start.or(graph.first_time()).unwrap_or(f64::NAN);
        Ok(slots.iter().map(|&slot| if Some(slot) == source { start } else { f64::NAN }).collect())
    }

    #[inline]
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64)) {
        done(step, if step.edge.time >= step.key { step.edge.time } else { f64::NAN });
    }
}

impl Definition for EarliestArrival {
    fn needs(&self) -> Needs {
        Needs { times: true, ordered: true, tells_safe: true, pauses: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Smallest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Paths::new(self.clone()))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::<Reached>::default()
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        same_reach("temporal", graph, answer, &self.solve(graph))
    }
}

impl EarliestArrival {
    /// The sequential solver: each vertex's earliest arrival, or NaN.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<f64> {
        let mut arrivals = vec![f64::NAN; graph.ids.len()];
        if let Some((source, start)) = graph.find(&self.source).zip(self.start.or(graph.first_time)) {
            arrivals[source] = start;
        }
        let mut edges = graph.edges.clone();
        edges.sort_by(|a, b| a.time.total_cmp(&b.time));
        // A path can take several edges of one instant, in any order, so those are scanned until nothing moves.
        for instant in edges.chunk_by(|a, b| a.time == b.time) {
            let mut moved = true;
            while std::mem::take(&mut moved) {
                for edge in instant {
                    let ways = [(edge.src, edge.dst), (edge.dst, edge.src)];
                    for &(from, to) in &ways[..1 + usize::from(graph.undirected)] {
                        if arrivals[from] <= edge.time && arrivals[to].is_nan() {
                            arrivals[to] = edge.time;
                            moved = instant.len() > 1;
                        }
                    }
                }
            }
        }
        arrivals
    }
}
