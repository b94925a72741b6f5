//! The maximum flow from a source to a sink, and the source's side of the minimum cut that lies nearest to it.
//!
//! Push-relabel (Goldberg and Tarjan, 1988) on a flow that is kept between settles, as in Luo, Sallinen and Ripeanu
//! (arXiv 2311.07016). It runs backward, so that one set of labels both steers the flow and gives the cut:
//!
//! - The flow respects capacities but need not be conserved, so a vertex may have an *excess* or a *deficit*. Arcs into
//!   the sink are always full. An arc that loses capacity sheds flow, which moves only the balances at its two ends.
//! - The source and the vertices with an excess are *roots*. A vertex's *label* counts the residual arcs from a root.
//!   Vertices with a deficit pull flow from lower labels, and rise when they cannot.
//! - When no root reaches a deficit, the vertices that roots reach are the source's side, and the maximum flow is what
//!   enters the sink less all deficits. Deficits stay where they are, ready for new capacity.
//! - While the source's side is a small part of the graph, it solves the mirror image: see `mirror`.
//!
//! A change that moves no flow and no label costs a hash lookup at each end. Otherwise the cost is the arcs of the
//! vertices whose labels or balances change, and at worst that of solving anew. The mirror image adds the arcs of the
//! source's side to every settle. Each pair of neighbors takes 90 to 130 bytes with small integer capacities, and every
//! shard keeps a 4-byte label for every vertex of the graph.
//!
//! Nothing is rounded but the final figure: see `exact`. The sequential solver is Dinic's.

mod changes;
mod dinic;
mod flow;
mod instance;
mod labels;
mod mirror;
mod network;
mod pull;
mod solver;

pub use dinic::Cut;
use edgetide_engine::{Answer, Definition, Facts, Figures, Instance, Meaning, Needs, PlainGraph, Summary, Topology};

use crate::verify::{same_figures, same_values};

/// The maximum flow between two vertices, with weights as capacities.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MaxFlow {
    /// The id of the vertex that flow leaves.
    pub source: String,
    /// The id of the vertex that flow reaches. It must not be the source.
    pub sink: String,
}

/// `flow`, which the values do not give.
struct Throughput;

impl Summary for Throughput {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, Facts { figure: flow, .. }: Facts) -> Figures {
        vec![("flow", flow)]
    }
}

impl Definition for MaxFlow {
    fn needs(&self) -> Needs {
        Needs { weights: true, nonnegative: true, in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(instance::Scaled::new([self.source.clone(), self.sink.clone()]))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Throughput)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> Result<(), String> {
        let Cut { flow, source_side } = self.solve(graph);
        same_figures("maxflow", answer, &[("flow", flow)])?;
        same_values("maxflow", graph, answer, &source_side.into_iter().map(f64::from).collect::<Vec<_>>())
    }
}

impl MaxFlow {
    /// The sequential solver: the minimum cut with the smallest source side.
    pub fn solve(&self, graph: &PlainGraph) -> Cut {
        match graph.find(&self.source) {
            Some(source) => dinic::solve(graph, source, graph.find(&self.sink)),
            None => Cut { flow: 0.0, source_side: vec![false; graph.ids.len()] },
        }
    }
}
