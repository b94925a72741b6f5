//! The course of a settle, which fills the results of `triangles`, of `clustering`, or of both.

use edgetide_engine::{Algorithm, Progress, Result, Results, Settle, Sum, Topology};

use super::counts::Counts;
use super::marks::Marks;
use super::ranks::Ranks;
use super::recount::recount;
use super::repair::repair;
use crate::neighbors::Distinct;

/// The definitions of this family share one [`Counter`] on each shard.
pub(super) const FAMILY: &str = "triangles";
/// Its outputs.
pub(super) const TRIANGLES: usize = 0;
pub(super) const CLUSTERING: usize = 1;

/// Counting anew costs about as much as a repair of one pair in this many.
const RECOUNT_SHARE: usize = 4;

/// The share of the pairs among so many neighbors that so many triangles close.
#[inline]
pub(super) fn coefficient(triangles: f64, neighbors: f64) -> f64 {
    if neighbors < 2.0 { 0.0 } else { 2.0 * triangles / (neighbors * (neighbors - 1.0)) }
}

#[derive(Default)]
pub(super) struct Counter {
    /// The output of the definition that made it.
    output: usize,
    neighbors: Distinct,
    ranks: Ranks,
    marks: [Marks; 3],
    counts: Counts,
}

impl Counter {
    pub fn new(output: usize) -> Self {
        Self { output, ..Self::default() }
    }
}

impl Algorithm for Counter {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let diff = self.neighbors.update(graph, changes, comm).await?;
        let Self { neighbors, ranks, marks, counts, .. } = self;
        counts.stale.clear();
        counts.fit(graph.slots());
        let mut repairable = None;
        if let Some((diff, changes)) = diff.as_ref().zip(changes) {
            diff.slots.iter().chain(changes.vertices()).for_each(|&slot| counts.stale.push(slot));
            let degree = |(index, &slot)| (slot, neighbors.of(slot).len() + diff.get(index)[1].len());
            let vote = (Sum(diff.len()), Sum(neighbors.len()));
            let (Sum(changed), Sum(all)) = ranks.update(diff.slots.iter().enumerate().map(degree), vote, comm).await?;
            repairable = (RECOUNT_SHARE * changed <= all + 64).then_some((diff, changed));
        }
        if let Some((diff, changed)) = repairable {
            marks.iter_mut().for_each(|marks| marks.fit(ranks.vertices()));
            if changed > 0 {
                repair(neighbors, diff, ranks, marks, counts, comm).await?;
            }
        } else {
            drop(diff);
            comm.expect_work(graph.slots()).await;
            counts.clear();
            graph.live_slots().for_each(|slot| counts.stale.push(slot));
            ranks.update((0..graph.slots() as u32).map(|slot| (slot, neighbors.of(slot).len())), (), comm).await?;
            marks[0].fit(ranks.vertices());
            recount(neighbors, graph.slots(), ranks, &mut marks[0], counts, comm).await?;
        }

        counts.stale.sort();
        self.fill(self.output, graph, results);
        Ok(Progress::Settled)
    }

    fn fill(&self, output: usize, graph: &Topology, results: &mut Results) {
        for &slot in self.counts.stale.slots().iter().filter(|&&slot| graph.is_live(slot)) {
            let (triangles, neighbors) = (self.counts.of(slot), self.neighbors.of(slot).len() as f64);
            results.set(slot, if output == TRIANGLES { triangles } else { coefficient(triangles, neighbors) });
        }
        results.figure = self.counts.corners();
    }
}
