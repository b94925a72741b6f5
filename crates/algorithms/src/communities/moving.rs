//! Local moving on all shards: a node goes to the community that raises modularity most, and may unsettle its neighbors.
//!
//! A shard hears of the others' moves late, so it covers only a part of its nodes before all catch up. Two neighbors
//! that move at once may trade places, so a coin decides whether a node has its turn in this round or a later one.

use std::collections::VecDeque;

use edgetide_engine::{Addresses, Any, Comm, Grow, Outbox, Result, Vertex, filled};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

use super::links::{Links, Tally};
use super::partition::{Move, NONE, Partition};

/// The rounds that cover all of a shard's links once.
pub(super) const ROUNDS: usize = 8;
/// After so many rounds, nodes that are still unsettled wait for the next call.
const MAX_ROUNDS: usize = 24 * ROUNDS;
/// The links to cover in one turn of work.
const TURN: usize = 8192;
/// A gain of less than this share of a node's degree may be rounding.
const LEAST_GAIN: f64 = 1e-9;

/// The nodes that may be better off elsewhere.
#[derive(Default)]
pub(super) struct Frontier {
    /// By slot, the weight that the node must lose to other communities before it needs another look. It is below zero
    /// for just those in the queue. A change of volumes alone is not counted.
    margins: Vec<f32>,
    queue: VecDeque<u32>,
    tally: Tally,
}

impl Frontier {
    /// All slots.
    pub fn all(slots: usize) -> Self {
        Self { margins: filled(-1.0, slots), queue: (0..slots as u32).collect(), tally: Tally::default() }
    }

    pub fn fit(&mut self, slots: usize) {
        self.margins.grow(slots, 0.0);
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// A node's community has lost so much of its lead.
    #[inline]
    pub fn weaken(&mut self, slot: u32, loss: f32) {
        let margin = &mut self.margins[slot as usize];
        if *margin >= 0.0 && *margin < loss {
            self.queue.push_back(slot);
        }
        *margin -= loss;
    }

    /// Moves nodes until none is unsettled.
    pub async fn settle(
        &mut self,
        links: &impl Links,
        partition: &mut Partition,
        penalty: f64,
        rng: &mut Rng,
        comm: &mut Comm<'_>,
    ) -> Result<()> {
        let (addresses, budget) = (comm.addresses(), (links.entries() / ROUNDS).max(TURN / 8));
        for _ in 0..MAX_ROUNDS {
            let (nodes, spare) = (self.queue.len(), (partition.volumes.len() + addresses.own_shard()) as u32);
            let mut round = Round { frontier: self, links, partition, addresses, penalty, rng, nodes, budget, spare };
            if comm.exchange(&mut round, |state, mail, _| state.receive(mail), Round::work).await? == Any(false) {
                break;
            }
        }
        self.queue.shrink_to(TURN);
        Ok(())
    }
}

/// One turn's moves, as one shard is told of them.
#[derive(Clone, Default, Serialize, Deserialize)]
struct News {
    /// Each with where its part of `neighbors` ends.
    moves: Vec<(Move, usize)>,
    /// The slot and weight of each link from a node that moved to one of that shard.
    neighbors: Vec<(u32, f32)>,
}

struct Round<'a, L> {
    frontier: &'a mut Frontier,
    links: &'a L,
    partition: &'a mut Partition,
    addresses: Addresses,
    penalty: f64,
    rng: &'a mut Rng,
    /// The nodes, and the links, that it may yet cover.
    nodes: usize,
    budget: usize,
    /// An empty community that no other shard will use.
    spare: u32,
}

impl<L: Links> Round<'_, L> {
    fn receive(&mut self, mail: &[News]) {
        for News { moves, neighbors } in mail {
            let mut start = 0;
            for &(step, end) in moves {
                self.apply(step, &neighbors[std::mem::replace(&mut start, end)..end]);
            }
        }
    }

    fn apply(&mut self, step: Move, neighbors: &[(u32, f32)]) {
        let from = self.partition.apply(step);
        for &(slot, weight) in neighbors {
            let own = self.partition.of[self.addresses.vertex(slot).0 as usize];
            self.frontier.weaken(slot, weight * f32::from(u8::from(own == from) + u8::from(own != step.to)));
        }
    }

    fn work(&mut self, outbox: &mut Outbox<News>) -> Result<Option<Any>> {
        let (addresses, own_shard) = (self.addresses, self.addresses.own_shard());
        let (mut news, mut cost) = (vec![News::default(); addresses.shards()], 0);
        while self.nodes > 0 && cost < TURN.min(self.budget) {
            let slot = self.frontier.queue.pop_front().expect("it held so many nodes when the round began");
            self.nodes -= 1;
            if self.rng.bool() {
                self.frontier.queue.push_back(slot);
                continue;
            }
            cost += 1 + self.links.count(slot);
            let Some(step) = self.choose(slot) else { continue };
            self.links.each(slot, |other, weight| {
                news[addresses.shard(Vertex(other))].neighbors.push((addresses.slot(Vertex(other)), weight as f32));
            });
            self.apply(step, &news[own_shard].neighbors);
            news[own_shard].neighbors.clear();
            news.iter_mut().for_each(|news| news.moves.push((step, news.neighbors.len())));
        }
        self.budget = self.budget.saturating_sub(cost);
        for (shard, news) in news.into_iter().enumerate() {
            if shard != own_shard && !news.moves.is_empty() {
                outbox.to_shard(shard).push(news);
            }
        }
        Ok((self.nodes == 0 || self.budget == 0).then_some(Any(!self.frontier.is_empty())))
    }

    /// The node's best move, if it has one. Its margin is that of where it ends up.
    #[inline]
    fn choose(&mut self, slot: u32) -> Option<Move> {
        let (node, Frontier { margins, tally, .. }) = (self.addresses.vertex(slot).0, &mut *self.frontier);
        let (own, volumes) = (self.partition.get(node), &self.partition.volumes);
        margins[slot as usize] = 0.0;
        if own == NONE {
            return None;
        }
        let degree = self.links.degrees()[slot as usize];
        let (price, least) = (self.penalty * degree, LEAST_GAIN * degree.abs());
        tally.add(self.links, slot, &self.partition.of, volumes.len());
        let stay = tally.take(own) - price * (volumes[own as usize] - degree) + least;
        // To be alone gains nothing and costs nothing.
        let (mut to, mut best, mut second) = if stay >= 0.0 { (own, stay, 0.0) } else { (self.spare, 0.0, stay) };
        tally.drain(|community, weight| {
            let gain = weight - price * volumes[community as usize];
            if gain > best {
                (to, best, second) = (community, gain, best);
            } else if gain > second {
                second = gain;
            }
        });
        margins[slot as usize] = ((best - second) as f32).max(0.0);
        if to == self.spare {
            self.spare += self.addresses.shards() as u32;
        }
        (to != own).then_some(Move { node, to, degree })
    }
}
