//! Weakly connected components: each vertex gets the birth of the first-born vertex that it is connected to.
//!
//! It has three methods, among which `tracker` chooses. One is a `rule` for `paths`, which repairs. A graph that only
//! grows needs no repair, and gets the faster `merging`. After a large change it is solved from `scratch`. The
//! sequential solver is union-find.

mod bitmap;
mod forest;
mod merging;
mod rule;
mod scratch;
mod tracker;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Summary, Topology};
use tracker::Tracker;

use crate::summaries::Groups;
use crate::verify::same_groups;

/// Weakly connected components.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Components;

impl Definition for Components {
    fn needs(&self) -> Needs {
        Needs { only_log: true, tells_safe: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Vertex
    }

    fn instance(&self, graph: &Topology) -> Instance {
        Box::new(Tracker::new(graph.is_append_only()))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Groups)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        same_groups("components", graph, answer, &self.solve(graph))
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
