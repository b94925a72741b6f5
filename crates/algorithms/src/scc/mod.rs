//! Strongly connected components: each vertex gets the birth of the first-born vertex of its component.
//!
//! Two things prove the answer. Each component has a root, a tree of paths to it and a tree of paths from it. And each
//! has a level, such that every edge between two components rises. A change that harms neither costs one message.
//!
//! Otherwise the components that are hit make a *region*, which is solved anew (`region`, `split`) and given levels
//! between its neighbors' (`order`). Where none fit, the next region reaches further, in both directions, as in the
//! two-way search of Haeupler, Kavitha, Mathew, Sen and Tarjan (2012). Most graphs have one large component, the *giant*,
//! which is never solved anew: vertices join and leave it one by one (`giant`).
//!
//! All state that lasts is divided among the shards. The sequential solver is Tarjan's (1972), and a region may be given
//! to it too (`sequential`).

mod bids;
mod giant;
mod order;
mod region;
mod sequential;
mod solver;
mod split;
mod state;
mod tracker;

use edgetide_engine::{Answer, Definition, Instance, Meaning, Needs, PlainGraph, Summary, Topology};

use crate::components::Components;
use crate::summaries::Groups;
use crate::verify::same_groups;
use tracker::Tracker;

/// Strongly connected components. Those of an undirected graph are its [`Components`].
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct StrongComponents;

impl Definition for StrongComponents {
    fn needs(&self) -> Needs {
        Needs { in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Vertex
    }

    fn instance(&self, graph: &Topology) -> Instance {
        if graph.is_undirected() { Components.instance(graph) } else { Box::<Tracker>::default() }
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Groups)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        same_groups("scc", graph, answer, &self.solve(graph))
    }
}

impl StrongComponents {
    /// The sequential solver: for each vertex, the first vertex of its component.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<usize> {
        if graph.undirected { Components.solve(graph) } else { solver::solve(graph) }
    }
}
