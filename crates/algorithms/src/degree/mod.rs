//! The edges at each vertex, or the sum of their weights.
//!
//! A sum is the double nearest to the exact one, so it never drifts, and does not depend on the order of events. A changed
//! edge costs a constant. It needs no list where the log has all edges, and it sends no mail.

mod totals;

use edgetide_engine::{
    Algorithm, Answer, Definition, Edge, Instance, Meaning, Needs, Outlook, PlainGraph, Plan, Progress, Reading,
    Result, Settle, Side, Summary, Topology,
};
use serde::{Deserialize, Serialize};
use totals::Totals;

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
    fn terms(self, slot: u32, edge: Edge, graph: &Topology) -> impl Iterator<Item = f64> + use<> {
        // An undirected self-loop is listed once, and has both its ends here.
        let is_double = graph.is_undirected() && edge.other == graph.addresses().vertex(slot);
        std::iter::repeat_n(if self.weighted { edge.weight } else { 1.0 }, 1 + usize::from(is_double))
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
    /// A vertex that leaves loses all its edges, so the next one in its slot starts from zero.
    totals: Totals,
    stale: Worklist,
}

impl Algorithm for Degrees {
    fn plan(&mut self, outlook: Outlook) -> Plan {
        Plan { reading: if outlook.starts_over { Reading::Ends } else { Reading::Changes }, solves_anew: false }
    }

    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let Self { degree, totals, stale } = self;
        let sides = degree.sides(graph);
        // The graph counts its own entries, so only weights and undirected self-loops need a sum.
        let needs_sums = degree.weighted || graph.is_undirected();
        if needs_sums {
            totals.fit(graph.slots(), graph.live_vertices());
        }
        stale.fit(graph.slots());
        let mut add = |slot: u32, edge: Edge, sign: f64| {
            degree.terms(slot, edge, graph).take_while(|_| needs_sums).for_each(|term| totals.add(slot, sign * term));
        };
        if let Some(changes) = changes {
            for change in changes.edges().filter(|change| sides.contains(&change.side)) {
                add(change.slot, change.edge, if change.added { 1.0 } else { -1.0 });
                stale.push(change.slot);
            }
            changes.vertices().iter().for_each(|&slot| stale.push(slot));
        } else {
            let ends = graph.ends(sides).take_while(|_| needs_sums);
            comm.in_turns(ends, |ends| ends.iter().for_each(|&(slot, edge)| add(slot, edge, 1.0))).await?;
            graph.live_slots().for_each(|slot| stale.push(slot));
        }
        stale.sort();
        for &slot in stale.slots().iter().filter(|&&slot| graph.is_live(slot)) {
            let count = || sides.iter().map(|&side| graph.degree(slot, side)).sum::<usize>() as f64;
            results.set(slot, if needs_sums { totals.get(slot) } else { count() });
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
        Box::new(Degrees { degree: *self, totals: Totals::default(), stale: Worklist::default() })
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Nothing)
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        same_values("degree", graph, answer, &self.solve(graph))?;
        same_figures("degree", answer, &[])
    }
}
