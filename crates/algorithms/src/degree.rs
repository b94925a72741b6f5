//! The edges at each vertex, or the sum of their weights.
//!
//! A sum is the double nearest to the exact one, so it never drifts, and does not depend on the order of events. It is
//! kept as two doubles, and a changed edge costs a constant. Only while a vertex's weights differ too much in size for
//! two doubles to hold their sum, a change costs all its edges. No mail is sent.

use edgetide_engine::{
    Algorithm, Answer, Definition, Edge, Grow, Instance, Meaning, Needs, PlainGraph, Progress, Result, Settle, Side,
    Summary, Topology,
};
use serde::{Deserialize, Serialize};

use crate::exact;
use crate::summaries::Nothing;
use crate::verify::{same_figures, same_values};
use crate::worklist::Worklist;

/// Which of a vertex's edges count. In an undirected graph all do, and a self-loop counts twice.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Those that leave it.
    Out,
    /// Those that reach it.
    In,
    /// Both kinds, so that a self-loop counts twice.
    Both,
}

/// Degrees.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Degree {
    /// Which edges count.
    pub direction: Direction,
    /// Whether an edge counts as its weight, or as 1.
    pub weighted: bool,
}

/// An exact sum, of which `high` is the nearest double. `low` is NaN once two doubles could not hold it.
#[derive(Clone, Copy, Default)]
struct Total {
    high: f64,
    low: f64,
}

/// The rounded sum and its rounding error (Knuth's two-sum).
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl Total {
    #[inline]
    fn add(&mut self, weight: f64) {
        let (high, error) = two_sum(self.high, weight);
        let (low, lost) = two_sum(self.low, error);
        (self.high, self.low) = if lost == 0.0 { two_sum(high, low) } else { (f64::NAN, f64::NAN) };
    }
}

impl Degree {
    fn sides(self, graph: &Topology) -> &'static [Side] {
        match (graph.is_undirected(), self.direction) {
            (true, _) | (_, Direction::Out) => &[Side::Out],
            (_, Direction::In) => &[Side::In],
            (_, Direction::Both) => &[Side::Out, Side::In],
        }
    }

    /// What one entry of a vertex's list adds.
    #[inline]
    fn terms(self, slot: u32, edge: Edge, graph: &Topology) -> impl Iterator<Item = f64> + Clone + use<> {
        // An undirected self-loop is listed once, and has both its ends here.
        let is_double = graph.is_undirected() && edge.other == graph.addresses().vertex(slot);
        std::iter::repeat_n(if self.weighted { edge.weight } else { 1.0 }, 1 + usize::from(is_double))
    }

    /// Reads a vertex's edges, and gives their total and its value.
    fn read(self, slot: u32, graph: &Topology) -> (Total, f64) {
        let mut total = Total::default();
        if !self.weighted && !graph.is_undirected() {
            total.add(self.sides(graph).iter().map(|&side| graph.degree(slot, side)).sum::<usize>() as f64);
            return (total, total.high);
        }
        let edges = || self.sides(graph).iter().flat_map(|&side| graph.edges(slot, side).iter());
        let terms = || edges().flat_map(|edge| self.terms(slot, edge, graph));
        terms().for_each(|term| total.add(term));
        (total, if total.low.is_nan() { exact::sum(&Vec::from_iter(terms())) } else { total.high })
    }

    /// The sequential solver: each vertex's degree.
    pub fn solve(&self, graph: &PlainGraph) -> Vec<f64> {
        let ends = graph.edges.iter().flat_map(|edge| {
            let counts =
                [Direction::In, Direction::Out].map(|other_way| graph.undirected || self.direction != other_way);
            [(edge.src, counts[0]), (edge.dst, counts[1])]
                .into_iter()
                .filter_map(|(end, counts)| counts.then_some((end, edge.weight)))
        });
        if !self.weighted {
            let mut degrees = vec![0.0; graph.ids.len()];
            ends.for_each(|(end, _)| degrees[end] += 1.0);
            return degrees;
        }
        let mut weights = vec![Vec::new(); graph.ids.len()];
        ends.for_each(|(end, weight)| weights[end].push(weight));
        weights.iter().map(|weights| exact::sum(weights)).collect()
    }
}

/// One shard's part of the algorithm.
struct Degrees {
    degree: Degree,
    /// By slot. A vertex that leaves loses all its edges, so the next one in its slot starts from zero.
    totals: Vec<Total>,
    stale: Worklist,
}

impl Algorithm for Degrees {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let Self { degree, totals, stale } = self;
        totals.grow(graph.slots(), Total::default());
        stale.fit(graph.slots());
        if let Some(changes) = changes {
            for change in changes.edges().filter(|change| degree.sides(graph).contains(&change.side)) {
                let terms = degree.terms(change.slot, change.edge, graph);
                terms.for_each(|term| totals[change.slot as usize].add(if change.added { term } else { -term }));
                stale.push(change.slot);
            }
            changes.vertices().iter().for_each(|&slot| stale.push(slot));
        } else {
            graph.live_slots().for_each(|slot| stale.push(slot));
        }
        stale.sort();
        for &slot in stale.slots() {
            let total = &mut totals[slot as usize];
            let mut value = total.high;
            if changes.is_none() || total.low.is_nan() {
                comm.expect_work(degree.sides(graph).iter().map(|&side| graph.degree(slot, side)).sum()).await;
                (*total, value) = degree.read(slot, graph);
            }
            if graph.is_live(slot) {
                results.set(slot, value);
            }
        }
        stale.clear();
        Ok(Progress::Settled)
    }
}

impl Definition for Degree {
    fn needs(&self) -> Needs {
        Needs { weights: self.weighted, in_edges: self.direction != Direction::Out, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Degrees { degree: *self, totals: Vec::new(), stale: Worklist::default() })
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Nothing)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        same_values("degree", graph, answer, &self.solve(graph))?;
        same_figures("degree", answer, &[])
    }
}
