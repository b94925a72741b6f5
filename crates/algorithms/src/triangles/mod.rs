//! The triangles that each vertex is in, ignoring direction, repeats and self-loops.
//!
//! A *pair* is two vertices joined by at least one edge. `pairs` turns a settle's changes into the pairs that came and
//! those that went, and `count` finds the triangles on each of them: the end with fewer neighbors mails their list to
//! the other, which looks each up among its own. A triangle with several changed pairs counts at the first of them in a
//! total order, and one with both a pair that came and a pair that went was in neither graph.
//!
//! A changed pair costs the distinct neighbors of its smaller end, and any other changed edge one look-up. Counting
//! anew costs O(m^1.5) for m pairs. Memory is a table entry at each end of each pair. The sequential solver is the
//! *forward* algorithm (Schank and Wagner, WEA 2005).

mod count;
mod pairs;

use edgetide_engine::{
    Algorithm, Answer, Definition, Figures, Meaning, Needs, PlainGraph, Progress, Result, Settle, Summary, bytes_of,
};
use pairs::Pairs;

use crate::neighbors::Uphill;
use crate::verify::{same_figures, same_values};

/// Triangle counts.
#[derive(Clone, Copy)]
pub struct Triangles;

/// One shard's part of the counts.
#[derive(Default)]
struct Counts {
    pairs: Pairs,
    /// By slot. A vertex that leaves loses all its pairs, so the next one in its slot starts from zero.
    triangles: Vec<i64>,
}

impl Algorithm for Counts {
    fn settle(&mut self, Settle { graph, changes, post, results, .. }: Settle<'_, '_>) -> Result<Progress> {
        self.triangles.resize(graph.slots(), 0);
        let mut changed = self.pairs.open(graph, changes);
        count::trade_degrees(&self.pairs, &mut changed, graph.addresses(), post)?;
        let gains = count::find(&self.pairs, &changed, graph.addresses(), post)?;
        self.pairs.close(&changed);

        results.figure += gains.total as f64;
        gains.deliver(graph.addresses(), post, |slot, gain| {
            self.triangles[slot as usize] += gain;
            if graph.is_live(slot) {
                results.set(slot, self.triangles[slot as usize] as f64);
            }
        })?;
        let publish = |slot: u32| results.set(slot, self.triangles[slot as usize] as f64);
        match changes {
            Some(changes) => changes.vertices().iter().copied().filter(|&slot| graph.is_live(slot)).for_each(publish),
            None => graph.live_slots().for_each(publish),
        }
        Ok(Progress::Settled)
    }

    fn bytes(&self) -> usize {
        self.pairs.bytes() + bytes_of(&self.triangles)
    }
}

/// `total`, as the shards counted it. A third of the sum of the values would be a fraction in an unsettled snapshot,
/// which lacks the vertices that left.
struct Total;

impl Summary for Total {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, total: f64) -> Figures {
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

    fn instance(&self) -> Box<dyn Algorithm> {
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
        let uphill = Uphill::new(graph).without_repeats();
        let (mut counts, mut is_above) = (vec![0; graph.ids.len()], vec![false; graph.ids.len()]);
        for low in 0..counts.len() {
            uphill.above(low).for_each(|other| is_above[other] = true);
            for middle in uphill.above(low) {
                let mut found = 0;
                for high in uphill.above(middle) {
                    counts[high] += u64::from(is_above[high]);
                    found += u64::from(is_above[high]);
                }
                counts[low] += found;
                counts[middle] += found;
            }
            uphill.above(low).for_each(|other| is_above[other] = false);
        }
        counts
    }
}
