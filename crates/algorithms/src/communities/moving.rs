//! Local moving on all shards: a node goes to the community that raises modularity most, and may unsettle its neighbors.
//!
//! It goes in rounds, in each of which a shard covers a part of its nodes. A shard sees its own moves at once, and the
//! others' only after the round and in shard order, so the outcome does not depend on when mail comes. Two neighbors
//! that move in one round may trade places, so a coin decides whether a node has its turn in this round or a later one.
//! Each shard must have a coin of its own, or such a pair would trade places for ever.

use std::collections::VecDeque;
use std::sync::Arc;

use edgetide_engine::{Addresses, Any, Comm, Gather, Grow, Outbox, Result, Topology, Vertex, filled};
use fastrand::Rng;

use super::links::{Links, TURN};
use super::nodes::{NONE, sort_by_birth};
use super::partition::{Move, Partition};
use super::tally::Tally;

/// The rounds that cover all of a shard's links once.
pub(super) const ROUNDS: usize = 8;
/// After so many rounds, nodes that are still unsettled wait for the next call.
const MAX_ROUNDS: usize = 24 * ROUNDS;
/// A gain of less than this share of a node's degree may be rounding.
const LEAST_GAIN: f64 = 1e-9;
/// A node needs no other look until it has lost this share of its degree, however close its choice was. So the changes
/// at a hub pay for each pass over its links.
const LEAST_MARGIN: f64 = 1.0 / 512.0;

/// A slot, and how much of its lead that node's community has lost.
type Loss = (u32, f32);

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
    /// The nodes in `queue`, of a level with so many slots.
    pub fn new(slots: usize, queue: &[u32]) -> Self {
        let mut margins = filled(0.0, slots);
        queue.iter().for_each(|&slot| margins[slot as usize] = -1.0);
        Self { margins, queue: queue.iter().copied().collect(), tally: Tally::default() }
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
        if (*margin >= 0.0) & (*margin < loss) {
            self.queue.push_back(slot);
        }
        *margin -= loss;
    }

    /// Drops the vertices that have left, and puts the others in birth order, whatever order their changes came in.
    pub fn sort(&mut self, graph: &Topology) {
        self.queue.iter().filter(|&&slot| !graph.is_live(slot)).for_each(|&slot| self.margins[slot as usize] = 0.0);
        self.queue.retain(|&slot| graph.is_live(slot));
        sort_by_birth(self.queue.make_contiguous(), graph);
    }

    /// Moves nodes until none is unsettled. Returns the weight that this shard's moves gained, as each saw it.
    pub async fn settle(
        &mut self,
        links: &impl Links,
        partition: &mut Partition,
        penalty: f64,
        rng: &mut Rng,
        comm: &mut Comm<'_>,
    ) -> Result<f64> {
        let (addresses, budget) = (comm.addresses(), (links.entries() / ROUNDS).max(TURN / 8));
        let mut gained = 0.0;
        for _ in 0..MAX_ROUNDS {
            let (due, cost) = self.draw(links, budget, rng);
            // A lone change may unsettle a hub.
            comm.expect_work(cost).await;
            // A node that is best off alone goes to this empty community, which no other shard will use.
            let mut spare = (partition.volumes.len() + addresses.own_shard()) as u32;
            let (mut moves, mut origins) = (Vec::new(), Vec::new());
            let visit = |slots: &[u32]| {
                for slot in links.fetching(slots) {
                    let node = addresses.vertex(slot).0;
                    let Some((step, gain)) = self.choose(links, (slot, node), partition, penalty, spare) else {
                        continue;
                    };
                    spare += if step.to == spare { addresses.shards() as u32 } else { 0 };
                    origins.push((slot, partition.apply(step)));
                    moves.push(step);
                    gained += gain;
                }
            };
            comm.in_turns(due, visit).await?;

            let room = comm.room_to_gather(&moves);
            let (Gather(moves), Any(some_wait)) = comm.all_reduce((Gather(moves), Any(!self.is_empty()))).await?;
            drop(room);
            for &step in moves.iter().filter(|step| addresses.shard(Vertex(step.node)) != addresses.own_shard()) {
                partition.apply(step);
            }
            if !moves.is_empty() {
                self.unsettle(links, partition, &origins, comm).await?;
            } else if !some_wait {
                break;
            }
        }
        self.queue.shrink_to(TURN);
        Ok(gained)
    }

    /// Takes from the queue the nodes that have their turn in a round, and tells what they cost.
    fn draw(&mut self, links: &impl Links, budget: usize, rng: &mut Rng) -> (Vec<u32>, usize) {
        let (mut due, mut cost) = (Vec::new(), 0);
        let mut waiting = self.queue.len();
        while cost < budget
            && waiting > 0
            && let Some(slot) = self.queue.pop_front()
        {
            waiting -= 1;
            if rng.bool() {
                self.queue.push_back(slot);
            } else {
                cost += 1 + links.count(slot);
                due.push(slot);
            }
        }
        (due, cost)
    }

    /// The node's best move and its gain, if it has one. It also sets the node's margin: the lead of the community that
    /// it ends up in over the next best.
    #[inline]
    fn choose(
        &mut self,
        links: &impl Links,
        (slot, node): (u32, u32),
        partition: &Partition,
        penalty: f64,
        spare: u32,
    ) -> Option<(Move, f64)> {
        let (own, volumes, degree) = (partition.get(node), &partition.volumes[..], links.degrees()[slot as usize]);
        let (price, least) = (penalty * degree, LEAST_GAIN * degree.abs());
        self.tally.add(links, slot, &partition.of, volumes.len());
        let stay = self.tally.take(own) - price * (volumes[own as usize] - degree) + least;
        // To be alone gains nothing and costs nothing.
        let (mut to, mut best, mut second) = if stay >= 0.0 { (own, stay, 0.0) } else { (spare, 0.0, stay) };
        self.tally.drain(|community, weight| {
            // The processor could not predict which gain is the better, so there is no branch on that.
            let gain = weight - price * volumes[community as usize];
            let worse = if gain < best { gain } else { best };
            to = std::hint::select_unpredictable(gain > best, community, to);
            (best, second) = (if gain > best { gain } else { best }, if worse > second { worse } else { second });
        });
        self.margins[slot as usize] = ((best - second).max(LEAST_MARGIN * degree) as f32).max(0.0);
        (to != own).then_some((Move { node, to, degree }, best - stay))
    }

    /// Weakens the neighbors of this shard's nodes that moved, each given with the community that it left.
    async fn unsettle(
        &mut self,
        links: &impl Links,
        partition: &Partition,
        origins: &[(u32, u32)],
        comm: &mut Comm<'_>,
    ) -> Result<()> {
        let (addresses, mut origins, mut letters) = (comm.addresses(), origins.iter(), Vec::new());
        let mut scratch = Vec::new();
        let send = |_: &mut Vec<_>, outbox: &mut Outbox<(usize, Arc<Vec<Loss>>)>| {
            let (mut len, mut cost) = (0, 0);
            while cost < TURN
                && let Some(&(slot, from)) = origins.next()
            {
                origins.as_slice().get(4).inspect(|&&(ahead, _)| links.prefetch(ahead));
                cost += 1 + links.count(slot);
                scratch.grow(scratch.len().max(cost), (NONE, 0.0));
                let (of, found) = (&partition.of[..], &mut scratch[..]);
                let to = of[addresses.vertex(slot).0 as usize];
                links.each(slot, |other, weight| {
                    let times = u8::from(of[other as usize] == from) + u8::from(of[other as usize] != to);
                    found[len] = (other, weight as f32 * f32::from(times));
                    len += usize::from(times > 0);
                });
            }
            for (shard, losses) in by_shard(&scratch[..len], addresses).into_iter().enumerate() {
                if shard == addresses.own_shard() {
                    losses.into_iter().for_each(|(slot, loss)| self.weaken(slot, loss));
                } else if !losses.is_empty() {
                    outbox.to_shard(shard).push((addresses.own_shard(), Arc::new(losses)));
                }
            }
            Ok((origins.len() == 0).then_some(()))
        };
        comm.exchange(&mut letters, |letters, mail, _| letters.extend_from_slice(mail), send).await?;
        letters.sort_by_key(|&(shard, _)| shard);
        letters.iter().flat_map(|(_, losses)| losses.iter()).for_each(|&(slot, loss)| self.weaken(slot, loss));
        Ok(())
    }
}

/// Sorts losses, which are given by node, to the nodes' shards.
fn by_shard(losses: &[(u32, f32)], addresses: Addresses) -> Vec<Vec<Loss>> {
    let room = losses.len() / addresses.shards() * 9 / 8;
    let mut shares: Vec<Vec<Loss>> = (0..addresses.shards()).map(|_| Vec::with_capacity(room)).collect();
    for &(node, loss) in losses {
        shares[addresses.shard(Vertex(node))].push((addresses.slot(Vertex(node)), loss));
    }
    shares
}

#[cfg(test)]
mod tests {
    use edgetide_engine::PlainEdge;

    use super::super::links::Level;
    use super::*;

    #[test]
    fn a_hub_that_is_torn_between_two_communities_is_not_unsettled_by_a_few_edges() {
        let leaves = 20_000;
        let level = Level::of(leaves + 1, (1..=leaves).map(|dst| PlainEdge { src: 0, dst, weight: 1.0, time: 0.0 }));
        let mut partition = Partition::default();
        for (&degree, node) in level.degrees.iter().zip(0..) {
            partition.apply(Move { node, to: node % 2, degree });
        }
        let mut frontier = Frontier::new(leaves + 1, &[]);
        assert!(frontier.choose(&level, (0, 0), &partition, 0.5 / leaves as f64, 2).is_none());
        (0..20).for_each(|_| frontier.weaken(0, 1.0));
        assert!(frontier.is_empty());
        (0..20).for_each(|_| frontier.weaken(0, 1.0));
        assert!(!frontier.is_empty());
    }
}
