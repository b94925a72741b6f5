//! The distance from a source to each vertex that it reaches, by weight or in hops.
//!
//! A rule for `paths`, which gives the method and the cost. The sequential solver is Dijkstra's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Result, Summary, Topology};
use edgetide_event::Name;

use crate::paths::{Paths, Rule, Step};
use crate::summaries::Reached;
use crate::verify::same_reach;

/// Distances from one vertex.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShortestPaths {
    /// The id of that vertex.
    pub source: String,
    /// Whether an edge costs its weight, or 1.
    pub weighted: bool,
}

/// Start keys that give `key` to the vertex `source`, and none to the rest.
pub(crate) fn start_at(source: &str, key: f64, graph: &Topology, slots: &[u32]) -> Vec<f64> {
    let source = if slots.is_empty() { None } else { graph.find(Name::of(source.as_bytes())) };
    slots.iter().map(|&slot| if Some(slot) == source { key } else { f64::NAN }).collect()
}

impl Rule for ShortestPaths {
    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>> {
        Ok(start_at(&self.source, 0.0, graph, slots))
    }

    #[inline]
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64)) {
        done(step, step.key + if self.weighted { step.edge.weight } else { 1.0 });
    }
}

impl Definition for ShortestPaths {
    fn needs(&self) -> Needs {
        Needs { weights: self.weighted, nonnegative: self.weighted, tells_safe: true, ..Needs::default() }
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
        same_reach(if self.weighted { "sssp" } else { "bfs" }, graph, answer, &self.solve(graph))
    }
}

impl ShortestPaths {
    /// The sequential solver: each vertex's distance, or NaN.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<f64> {
        let arcs = graph.arcs();
        let mut distances = vec![f64::NAN; arcs.len()];
        // The bits of a double that is not negative are in the order of its value.
        let mut heap: BinaryHeap<_> = graph.find(&self.source).map(|source| Reverse((0, source))).into_iter().collect();
        while let Some(Reverse((bits, vertex))) = heap.pop() {
            if distances[vertex].is_nan() {
                distances[vertex] = f64::from_bits(bits);
                for arc in arcs[vertex].iter().filter(|arc| distances[arc.dst].is_nan()) {
                    let distance = distances[vertex] + if self.weighted { arc.weight } else { 1.0 };
                    heap.push(Reverse((distance.to_bits(), arc.dst)));
                }
            }
        }
        distances
    }
}
