//! Solving the mirror image, in which every edge is reversed and the source and the sink trade places.
//!
//! Labels cover the source's side of the cut. If that side is a small part of the graph, any new capacity across the
//! cut labels all the rest, only for those labels to go again. In the mirror image labels cover the large side and
//! stay, and the price is a search of the small side at every settle. The flow carries over from one orientation to the other.

use edgetide_engine::{Comm, Outbox, Result, Sum, Topology, Vertex};

use super::flow::{Flow, Orientation, UNREACHED};
use crate::worklist::TURN;

/// The passes over the graph that work must add up to before the orientation is reconsidered. They pay for turning it.
const PATIENCE: f64 = 4.0;

impl<const WORDS: usize> Flow<WORDS> {
    pub(super) fn is_on_source_side(&self, slot: u32) -> bool {
        if self.orientation.is_mirrored { self.search.found.contains(slot) } else { self.label(slot) != UNREACHED }
    }

    /// Changes the orientation if the last cut and the work so far speak for the other one.
    pub(super) async fn choose_orientation(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        let Orientation { is_mirrored, labeling, searching } = self.orientation;
        if labeling + searching <= PATIENCE * self.layout.entries {
            return Ok(());
        }
        comm.expect_work(graph.slots()).await;
        let mut links = [0.0; 2];
        for slot in graph.live_slots() {
            links[usize::from(self.is_on_source_side(slot))] += self.network.links(slot).len() as f64;
        }
        let (Sum(far), Sum(near)) = comm.all_reduce((Sum(links[0]), Sum(links[1]))).await?;
        let mirror = if is_mirrored { 2.0 * near < far && searching < 4.0 * labeling } else { 8.0 * near < far };
        self.orientation = Orientation { is_mirrored: mirror, ..Orientation::default() };
        if mirror == is_mirrored { Ok(()) } else { self.turn_around(graph, comm).await }
    }

    async fn turn_around(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        std::mem::swap(&mut self.layout.source, &mut self.layout.sink);
        self.labels.fill(UNREACHED);
        self.openings.clear();
        comm.in_turns(graph.live_slots(), |slots| {
            for &slot in slots {
                self.network.reverse(slot);
                (0..self.network.links(slot).len()).for_each(|index| _ = self.fill_toward_sink(slot, index));
                self.refresh(slot);
                self.review(slot);
            }
        })
        .await
    }

    /// Finds the true source's side: all that can send flow to a deficit or to the sink of the mirror image.
    pub(super) async fn search_source_side(&mut self, comm: &mut Comm<'_>) -> Result<()> {
        while let Some(slot) = self.search.found.pop() {
            self.unpublished.push(slot);
        }
        let mut pending: Vec<u32> = std::iter::from_fn(|| self.search.unlabeled.pop()).collect();
        pending.retain(|&slot| self.has_deficit(slot));
        pending.iter().for_each(|&slot| self.search.unlabeled.push(slot));
        let sink = self.layout.sink;
        if sink != Vertex::NONE && self.addresses.shard(sink) == self.addresses.own_shard() {
            pending.push(self.addresses.slot(sink));
        }

        let (found, mut work) = (&mut self.search.found, 0);
        let search = |pending: &mut Vec<u32>, outbox: &mut Outbox<u32>| {
            let until = work + TURN;
            while work < until
                && let Some(slot) = pending.pop()
            {
                work += 1;
                if !found.contains(slot) {
                    found.push(slot);
                    self.unpublished.push(slot);
                    work += self.network.links(slot).len();
                    for link in self.network.links(slot).iter().filter(|link| !link.inward.is_zero()) {
                        outbox.send(link.other, self.addresses.slot(link.other));
                    }
                }
            }
            Ok(pending.is_empty().then_some(Sum(work as f64)))
        };
        self.orientation.searching +=
            comm.exchange(&mut pending, |state, mail, _| state.extend_from_slice(mail), search).await?.0;
        Ok(())
    }
}
