//! The triangles that each vertex is in, ignoring direction, repeats and self-loops.
//!
//! A *pair* is two vertices joined by at least one edge. `pairs` turns a settle's changes into the pairs that came and
//! those that went. The end of each that has fewer neighbors mails their list to the other (`lists`), which finds those
//! that the two share (`count`). A triangle with several changed pairs counts at the first of them in a total order, and
//! one with both a pair that came and a pair that went was in neither graph.
//!
//! A changed pair costs the distinct neighbors of its smaller end, and any other changed edge one look-up. Counting
//! anew costs O(m^1.5) for m pairs. Memory is a few words at each end of each pair and a bit for each vertex on each
//! shard, and lists go out in rounds no larger than that. The sequential solver is the *forward* algorithm (Schank and
//! Wagner, WEA 2005).

mod count;
mod lists;
mod pairs;

use count::Marks;
use edgetide_engine::{
    Algorithm, Answer, Definition, Facts, Figures, Instance, Meaning, Needs, PlainGraph, Progress, Result, Settle,
    Summary, Topology, bytes_of,
};
use lists::Delivery;
use pairs::Pairs;

use crate::neighbors::Oriented;
use crate::verify::{same_figures, same_values};

/// Triangle counts.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Triangles;

/// One shard's part of the counts.
#[derive(Default)]
struct Counts {
    pairs: Pairs,
    delivery: Delivery,
    marks: Marks,
    /// By slot. A vertex that leaves loses all its pairs, so the next one in its slot starts from zero.
    triangles: Vec<i64>,
    /// By slot: whether the count changed in this settle.
    is_stale: Vec<bool>,
}

impl Algorithm for Counts {
    async fn settle(&mut self, Settle { graph, changes, comm, results, .. }: Settle<'_, '_>) -> Result<Progress> {
        let Self { pairs, delivery, marks, triangles, is_stale } = self;
        comm.expect_changes(graph, changes).await;
        triangles.resize(graph.slots(), 0);
        is_stale.resize(graph.slots(), false);
        let mut more = pairs.update(graph, changes, comm).await?;

        let mut stale = changes.map_or_else(|| graph.live_slots().collect(), |changes| changes.vertices().to_vec());
        let mut credit = |slot: u32, gain| {
            triangles[slot as usize] += gain;
            if !std::mem::replace(&mut is_stale[slot as usize], true) {
                stale.push(slot);
            }
        };
        let mut unsent = &pairs.changed[..];
        while more {
            more = lists::trade(pairs, &mut unsent, delivery, graph.addresses(), comm).await?;
            results.figure +=
                count::triangles(pairs, delivery, marks, graph.addresses(), comm, &mut credit).await? as f64;
            delivery.clear();
        }
        pairs.changed = Vec::new();

        comm.expect_work(stale.len()).await;
        for slot in stale {
            is_stale[slot as usize] = false;
            if graph.is_live(slot) {
                results.set(slot, triangles[slot as usize] as f64);
            }
        }
        Ok(Progress::Settled)
    }

    fn bytes(&self) -> usize {
        let scratch = self.delivery.bytes() + self.marks.bytes() + bytes_of(&self.is_stale);
        self.pairs.bytes() + bytes_of(&self.triangles) + scratch
    }
}

/// `total`, as the shards counted it. A third of the sum of the values would be a fraction in an unsettled snapshot,
/// which lacks the vertices that left.
struct Total;

impl Summary for Total {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, Facts { figure: total, .. }: Facts) -> Figures {
        vec![("total", total)]
    }
}

impl Definition for Triangles {
    fn needs(&self) -> Needs {
        Needs { in_edges: true, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::<Counts>::default()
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
        let oriented = Oriented::new(graph).without_repeats();
        let (mut counts, mut is_above) = (vec![0; graph.ids.len()], vec![false; graph.ids.len()]);
        for low in 0..counts.len() {
            oriented.above(low).for_each(|other| is_above[other] = true);
            for middle in oriented.above(low) {
                let mut found = 0;
                for high in oriented.above(middle) {
                    counts[high] += u64::from(is_above[high]);
                    found += u64::from(is_above[high]);
                }
                counts[low] += found;
                counts[middle] += found;
            }
            oriented.above(low).for_each(|other| is_above[other] = false);
        }
        counts
    }
}
