//! The triangles that each vertex is in, and its clustering coefficient, ignoring direction, repeats and self-loops.
//!
//! A *pair* is two vertices joined by at least one edge. The end of each changed pair that has fewer neighbors mails
//! their list to the other, which finds those that the two share (`repair`). When many pairs changed, `recount` is the
//! cheaper way.
//!
//! A changed pair costs the distinct neighbors of its smaller end, and any other changed edge one look-up. Counting
//! anew costs O(m^1.5) for m pairs. Memory is the distinct neighbors, on every shard 11 bits for every vertex of the
//! graph, and for a time one round of lists.

mod clustering;
mod counts;
mod forward;
mod instance;
mod lists;
mod marks;
mod ranks;
mod recount;
mod repair;

pub use clustering::Clustering;
use edgetide_engine::{Answer, Definition, Facts, Figures, Instance, Meaning, Needs, PlainGraph, Summary, Topology};
use instance::{Counter, FAMILY, TRIANGLES};

use crate::neighbors::Oriented;
use crate::verify::{same_figures, same_values};

/// Triangle counts.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Triangles;

/// `total`, as the shards counted it. A third of the sum of the values would be a fraction in an unsettled snapshot,
/// which lacks the vertices that left.
struct Total;

impl Summary for Total {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, Facts { figure: corners, .. }: Facts) -> Figures {
        vec![("total", corners / 3.0)]
    }
}

impl Definition for Triangles {
    fn needs(&self) -> Needs {
        Needs { in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn family(&self) -> Option<(&'static str, usize)> {
        Some((FAMILY, TRIANGLES))
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Counter::new(TRIANGLES))
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Total)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        let counts = self.solve(graph);
        same_values("triangles", graph, answer, &counts.iter().map(|&count| count as f64).collect::<Vec<_>>())?;
        same_figures("triangles", answer, &[("total", (counts.iter().sum::<u64>() / 3) as f64)])
    }
}

impl Triangles {
    /// The sequential solver: the triangles that each vertex is in.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<u64> {
        forward::forward(&Oriented::new(graph).without_repeats())
    }
}
