//! Weakly connected components: each vertex gets the birth of the first-born vertex that it is connected to.
//!
//! A rule for `paths`, which gives the method and the cost: every vertex starts with its own birth, and edges pass it on
//! unchanged, both ways. A graph that only grows needs no repair, and gets the faster `merging`. The sequential solver is
//! union-find.

mod merging;

use std::collections::BTreeMap;

use edgetide_engine::{Answer, Definition, Figures, Instance, Meaning, Needs, PlainGraph, Result, Summary, Topology};
use foldhash::HashMap;
use merging::Merging;

use crate::paths::{Paths, Rule, Step};
use crate::verify::{same_figures, same_values};

/// Weakly connected components.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Components;

impl Rule for Components {
    const BOTH_WAYS: bool = true;

    fn start(&mut self, graph: &Topology, slots: &[u32], _: Option<f64>) -> Result<Vec<f64>> {
        Ok(slots.iter().map(|&slot| graph.birth(slot)).collect())
    }

    #[inline]
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64)) {
        done(step, step.key);
    }
}

/// The size of each component, and how many have each size.
#[derive(Default)]
struct Sizes {
    by_root: HashMap<u64, i64>,
    counts: BTreeMap<i64, i64>,
    /// What each component gained since the figures were last made.
    gains: HashMap<u64, i64>,
    /// The latest loss and gain that are not yet in `gains`. Most values in a row are of one large component.
    runs: [(u64, i64); 2],
}

impl Sizes {
    fn start_run(&mut self, run: usize, root: u64) {
        let (ended, gain) = std::mem::replace(&mut self.runs[run], (root, 0));
        if gain != 0 {
            *self.gains.entry(ended).or_default() += gain;
        }
    }
}

impl Summary for Sizes {
    fn change(&mut self, old: f64, new: f64) {
        for (run, root, gain) in [(0, old, -1), (1, new, 1)].into_iter().filter(|(_, root, _)| !root.is_nan()) {
            if self.runs[run].0 != root.to_bits() {
                self.start_run(run, root.to_bits());
            }
            self.runs[run].1 += gain;
        }
    }

    fn figures(&mut self, _: f64) -> Figures {
        (0..2).for_each(|run| self.start_run(run, 0));
        for (root, gain) in std::mem::take(&mut self.gains) {
            let old = self.by_root.remove(&root).unwrap_or(0);
            if old + gain > 0 {
                self.by_root.insert(root, old + gain);
            }
            for (size, change) in [(old, -1), (old + gain, 1)].into_iter().filter(|&(size, _)| size > 0) {
                let count = self.counts.entry(size).or_default();
                *count += change;
                if *count == 0 {
                    self.counts.remove(&size);
                }
            }
        }
        let largest = self.counts.last_key_value().map_or(0, |(&size, _)| size);
        vec![("count", self.by_root.len() as f64), ("largest", largest as f64)]
    }
}

impl Definition for Components {
    fn needs(&self) -> Needs {
        Needs::default()
    }

    fn meaning(&self) -> Meaning {
        Meaning::Vertex
    }

    fn instance(&self, graph: &Topology) -> Instance {
        if graph.is_append_only() { Box::<Merging>::default() } else { Box::new(Paths::new(Self)) }
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::<Sizes>::default()
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        let roots = self.solve(graph);
        same_values("components", graph, answer, &roots.iter().map(|&root| graph.births[root]).collect::<Vec<_>>())?;
        let mut sizes = vec![0_u32; roots.len()];
        roots.iter().for_each(|&root| sizes[root] += 1);
        let (count, largest) =
            (sizes.iter().filter(|&&size| size > 0).count(), sizes.iter().max().copied().unwrap_or(0));
        same_figures("components", answer, &[("count", count as f64), ("largest", f64::from(largest))])
    }
}

impl Components {
    /// The sequential solver: for each vertex, the first vertex of its component.
    pub fn solve(self, graph: &PlainGraph) -> Vec<usize> {
        fn root(parents: &mut [usize], mut vertex: usize) -> usize {
            while parents[vertex] != vertex {
                parents[vertex] = parents[parents[vertex]];
                vertex = parents[vertex];
            }
            vertex
        }
        let mut parents: Vec<usize> = (0..graph.ids.len()).collect();
        for edge in &graph.edges {
            let (a, b) = (root(&mut parents, edge.src), root(&mut parents, edge.dst));
            parents[a.max(b)] = a.min(b);
        }
        (0..parents.len()).map(|vertex| root(&mut parents, vertex)).collect()
    }
}
