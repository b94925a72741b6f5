//! Solving the mirror image, in which every edge is reversed and the source and the sink trade places.
//!
//! Labels cover the source's side of the cut. If that side is a small part of the graph, any new capacity across the
//! cut labels all the rest, only for those labels to go again. In the mirror image labels cover the large side and
//! stay, and the price is a search of the small side at every settle. The flow carries over from one view to the other.

use edgetide_engine::{Post, Result, Topology, Turn, Vertex};

use super::flow::{Flow, UNREACHED};
use super::worklist::{TURN, Worklist, in_turns};

/// The passes over the graph that work must add up to before the view is reconsidered. They pay for turning it.
const PATIENCE: f64 = 4.0;

/// Which way the problem is seen, and what that has cost. All shards have the same.
#[derive(Default)]
pub(super) struct View {
    pub is_mirrored: bool,
    /// The work on labels since the view was last reconsidered.
    pub labeling: f64,
    /// The work of searching the source's side in that time.
    searching: f64,
}

/// What only the mirror image needs.
#[derive(Default)]
pub(super) struct Search {
    /// Every debtor without a label, and perhaps others.
    pub stranded: Worklist,
    /// The true source's side of the cut.
    pub found: Worklist,
}

impl<const WORDS: usize> Flow<WORDS> {
    pub(super) fn is_on_source_side(&self, slot: u32) -> bool {
        if self.view.is_mirrored { self.search.found.contains(slot) } else { self.label(slot) != UNREACHED }
    }

    /// Turns the view if the last cut and the work so far speak for the other one.
    pub(super) fn choose_view(&mut self, graph: &Topology, post: &mut Post<'_>) -> Result<()> {
        let View { is_mirrored, labeling, searching } = self.view;
        if labeling + searching <= PATIENCE * self.layout.entries {
            return Ok(());
        }
        let mut links = [0.0; 2];
        for slot in graph.live_slots() {
            links[usize::from(self.is_on_source_side(slot))] += self.network.links(slot).len() as f64;
        }
        let ballots = post.gather(&links)?;
        let (far, near) = (ballots.sum(0), ballots.sum(1));
        let mirror = if is_mirrored { 2.0 * near < far && searching < 4.0 * labeling } else { 8.0 * near < far };
        self.view = View { is_mirrored: mirror, ..View::default() };
        if mirror == is_mirrored { Ok(()) } else { self.turn_view(graph, post) }
    }

    fn turn_view(&mut self, graph: &Topology, post: &mut Post<'_>) -> Result<()> {
        std::mem::swap(&mut self.layout.source, &mut self.layout.sink);
        self.labels.fill(UNREACHED);
        self.openings.clear();
        in_turns(post, graph.live_slots(), |slots| {
            for &slot in slots {
                self.network.reverse(slot);
                (0..self.network.links(slot).len()).for_each(|index| _ = self.fill_toward_sink(slot, index));
                self.welcome(slot);
                self.review(slot);
            }
        })
    }

    /// Finds the true source's side: all that can send flow to a debtor or to the sink of the mirror image.
    pub(super) fn search_source_side(&mut self, post: &mut Post<'_>) -> Result<()> {
        while let Some(slot) = self.search.found.pop() {
            self.unpublished.push(slot);
        }
        let mut pending: Vec<u32> = std::iter::from_fn(|| self.search.stranded.pop()).collect();
        pending.retain(|&slot| self.is_debtor(slot));
        pending.iter().for_each(|&slot| self.search.stranded.push(slot));
        let sink = self.layout.sink;
        if sink != Vertex::NONE && self.addresses.shard(sink) == self.addresses.own_shard() {
            pending.push(self.addresses.slot(sink));
        }

        let mut work = 0;
        let ballots = post.phase(|turn: Turn<'_, u32>, outbox| {
            if let Turn::Mail(slots) = turn {
                pending.extend(slots.iter().filter(|&&slot| !self.search.found.contains(slot)));
                return Ok(true);
            }
            let until = work + TURN;
            while work < until
                && let Some(slot) = pending.pop()
            {
                work += 1;
                if !self.search.found.contains(slot) {
                    self.search.found.push(slot);
                    self.unpublished.push(slot);
                    work += self.network.links(slot).len();
                    for link in self.network.links(slot).iter().filter(|link| !link.inward.is_zero()) {
                        outbox.send(link.other, self.addresses.slot(link.other));
                    }
                }
            }
            outbox.ballot.clear();
            outbox.ballot.push(work as f64);
            Ok(!pending.is_empty())
        })?;
        self.view.searching += ballots.sum(0);
        Ok(())
    }
}
