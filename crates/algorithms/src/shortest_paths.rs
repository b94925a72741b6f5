//! The distance from the nearest source to each vertex that one reaches, by weight or in hops.
//!
//! A rule for `paths`, which gives the method and the cost. The sequential solver is Dijkstra's.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Result, Summary, Topology};
use edgetide_event::Schema;

use crate::paths::{Labels, Paths, Rule, Step};
use crate::sources::{SourceSet, Sources};
use crate::summaries::Reached;
use crate::verify::same_reach;

/// Distances from the nearest of some vertices.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShortestPaths {
    /// Those vertices.
    pub source: Sources,
    /// Whether an edge costs its weight, or 1.
    pub weighted: bool,
}

struct Distance {
    sources: SourceSet,
    weighted: bool,
}

impl Rule for Distance {
    type Place = ();

    fn start(&mut self, graph: &Topology, slots: &[u32]) -> Result<Vec<f64>> {
        Ok(self.sources.starts(0.0, graph, slots))
    }

    fn labels(&self) -> Labels {
        if matches!(self.sources, SourceSet::Label(_)) { Labels::ReadWithInEdges } else { Labels::Unread }
    }

    #[inline]
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64)) {
        done(step, step.key + if self.weighted { step.edge.weight } else { 1.0 });
    }
}

impl Definition for ShortestPaths {
    fn needs(&self) -> Needs {
        let others = Needs {
            weights: self.weighted,
            nonnegative: self.weighted,
            tells_safe: true,
            pauses: true,
            ..Needs::default()
        };
        // A source that loses its label is repaired, even in a graph that only grows.
        Needs { in_edges: matches!(self.source, Sources::Label(_)), ..others }
    }

    fn check(&self, schema: &Schema) -> std::result::Result<(), String> {
        self.source.check(schema)
    }

    fn meaning(&self) -> Meaning {
        Meaning::Smallest
    }

    fn instance(&self, graph: &Topology) -> Instance {
        Box::new(Paths::new(Distance { sources: self.source.resolve(graph.schema()), weighted: self.weighted }))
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
        let mut heap: BinaryHeap<_> = self.source.in_plain(graph).into_iter().map(|it| Reverse((0, it))).collect();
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
