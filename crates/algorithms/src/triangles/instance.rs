//! The course of a settle, which fills the results of `triangles`, of `clustering`, or of both.

use edgetide_engine::{Algorithm, Progress, Result, Settle, Sum};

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
    /// The bytes that the last settle took for a time, as the next may.
    scratch: usize,
}

impl Counter {
    pub fn new(output: usize) -> Self {
        Self { output, ..Self::default() }
    }
}

impl Algorithm for Counter {
    async fn settle(
        &mut self,
        Settle { graph, changes, comm, results, mut joint, .. }: Settle<'_, '_>,
    ) -> Result<Progress> {
        let diff = self.neighbors.update(graph, changes, comm).await?;
        let Self { output, neighbors, ranks, marks, counts, scratch } = self;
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
            *scratch = if changed > 0 { repair(neighbors, diff, ranks, marks, counts, comm).await? } else { 0 };
        } else {
            drop(diff);
            comm.expect_work(graph.slots()).await;
            counts.clear();
            graph.live_slots().for_each(|slot| counts.stale.push(slot));
            ranks.update((0..graph.slots() as u32).map(|slot| (slot, neighbors.of(slot).len())), (), comm).await?;
            marks[0].fit(ranks.vertices());
            *scratch = recount(neighbors, graph.slots(), ranks, &mut marks[0], counts, comm).await?;
        }

        comm.expect_work(counts.stale.len()).await;
        counts.stale.sort();
        for (output, results) in
            joint.iter_mut().map(|(output, results)| (*output, &mut **results)).chain([(*output, results)])
        {
            for &slot in counts.stale.slots().iter().filter(|&&slot| graph.is_live(slot)) {
                let triangles = counts.of(slot);
                results.set(
                    slot,
                    if output == TRIANGLES {
                        triangles
                    } else {
                        coefficient(triangles, neighbors.of(slot).len() as f64)
                    },
                );
            }
            results.figure = counts.corners();
        }
        counts.stale.clear();
        Ok(Progress::Settled)
    }

    fn bytes(&self) -> usize {
        let marks: usize = self.marks.iter().map(Marks::bytes).sum();
        self.neighbors.bytes() + self.ranks.bytes() + marks + self.counts.bytes() + self.scratch
    }
}
