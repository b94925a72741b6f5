//! The one mechanism behind all path algorithms: each vertex gets the best value that any path offers it.
//!
//! Each vertex remembers its *support*, the neighbor that its value came from, and its *depth*, the number of hops
//! back along supports over which the value did not change. The pair (value, depth) rises strictly along supports, so
//! a cycle cannot support itself. A settle has up to three phases, however many edges changed:
//!
//! 1. New edges carry offers.
//! 2. If edges went, `repair` finds a new support for each vertex that lost its own, or takes its value away.
//! 3. Better values spread, best first.
//!
//! A new edge costs one message, and losing one that supports nothing costs none. Otherwise the cost is the edges of the
//! vertices whose value or depth changes, and at most about twice that of solving anew. The ideas are those of
//! KickStarter (Vora, Gupta and Xu, ASPLOS 2017).

mod backoff;
mod frontier;
mod repair;
mod throttle;

use std::hint::select_unpredictable;

use backoff::Backoff;
use edgetide_engine::{
    Algorithm, Any, Changes, Comm, Edge, Outbox, Progress, Result, Results, Settle, Side, Sum, Topology, Vertex,
    bytes_of, prefetch,
};
use frontier::Frontier;
use repair::Damage;
use serde::{Deserialize, Serialize};
use throttle::Throttle;

/// The edges to cover in one turn of work.
const TURN: usize = 4096;
/// The vertices taken from the frontier at once, and how far ahead among them edges are fetched.
const GROUP: usize = 256;
const AHEAD: usize = 12;
/// Up to this many changes, it is cheaper to look for a lost support than to run a repair that may find none.
const FEW: usize = 32;

/// One edge to extend a path over.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The slot that the path has reached.
    pub from: u32,
    pub depth: u32,
    /// The path's key so far.
    pub key: f64,
    pub edge: Edge,
}

/// What a path is worth. The mechanism works on *keys*, of which the smallest is best; NaN is none.
pub(crate) trait Rule: Send {
    /// Whether paths also run against the direction of edges.
    const BOTH_WAYS: bool = false;

    /// The key that each of these live vertices has with no path.
    fn start(&mut self, graph: &Topology, slots: &[u32], first_time: Option<f64>) -> Result<Vec<f64>>;

    /// Calls `done` with the key after the step, now or in [`Self::flush`]. That key is NaN if the edge is closed. It
    /// must be no better than the step's, and must not get worse when the step's gets better.
    fn extend(&mut self, step: Step, done: &mut impl FnMut(Step, f64));

    /// Finishes the steps that were put off.
    fn flush(&mut self, _graph: &Topology, _done: &mut impl FnMut(Step, f64)) -> Result<()> {
        Ok(())
    }

    /// The value that a key stands for.
    fn value(&self, key: f64) -> f64 {
        key
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct State {
    key: f64,
    /// None for a vertex that has no value or its own start.
    support: Vertex,
    depth: u32,
}

const UNREACHED: State = State { key: f64::NAN, support: Vertex::NONE, depth: 0 };

/// A path's worth, sent to the vertex at its end.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Offer {
    to: u32,
    state: State,
}

impl Offer {
    #[inline]
    fn after(step: Step, key: f64, graph: &Topology) -> Self {
        let addresses = graph.addresses();
        let depth = if key == step.key { step.depth + 1 } else { 0 };
        Self { to: addresses.slot(step.edge.other), state: State { key, support: addresses.vertex(step.from), depth } }
    }
}

/// Sends the offer of each finished step.
#[inline]
fn mailer<'a>(graph: &'a Topology, outbox: &'a mut Outbox<Offer>) -> impl FnMut(Step, f64) + 'a {
    move |step, key| {
        if !key.is_nan() {
            outbox.send(step.edge.other, Offer::after(step, key, graph));
        }
    }
}

/// What is left of a settle once the changes are taken in.
enum Next {
    Done,
    Spread(Damage),
    StartOver,
}

/// One shard's part of a path algorithm.
pub(crate) struct Paths<R> {
    rule: R,
    states: Vec<State>,
    /// The vertices whose keys are still to be published and offered on.
    frontier: Frontier,
    backoff: Backoff,
    throttle: Throttle,
}

impl<R: Rule> Paths<R> {
    pub fn new(rule: R) -> Self {
        Self {
            rule,
            states: Vec::new(),
            frontier: Frontier::default(),
            backoff: Backoff::default(),
            throttle: Throttle::new(),
        }
    }

    /// The lists that paths leave a vertex by, and those that they reach it by.
    fn sides(graph: &Topology) -> (&'static [Side], &'static [Side]) {
        match (graph.is_undirected(), R::BOTH_WAYS) {
            (true, _) => (&[Side::Out], &[Side::Out]),
            (false, true) => (&[Side::Out, Side::In], &[Side::Out, Side::In]),
            (false, false) => (&[Side::Out], &[Side::In]),
        }
    }

    /// A step from a vertex, if it has a key.
    #[inline]
    fn step(&self, from: u32, edge: Edge) -> Option<Step> {
        let State { key, depth, .. } = self.states[from as usize];
        (!key.is_nan()).then_some(Step { from, depth, key, edge })
    }

    /// Takes an offer that is better. One that is as good, and no deeper, becomes the support: it came over a younger
    /// edge, which will expire later.
    #[inline]
    fn consider(&mut self, Offer { to, state }: Offer, graph: &Topology) {
        let own = &mut self.states[to as usize];
        if state.key > own.key {
            return;
        }
        if state.key == own.key {
            let (tie, is_taken) = (*own, (state.depth <= own.depth) & (own.support != Vertex::NONE));
            (own.support, own.depth) =
                select_unpredictable(is_taken, (state.support, state.depth), (tie.support, tie.depth));
        } else if graph.is_live(to) {
            *own = state;
            self.frontier.push(to, state.key, state.depth);
        }
    }

    fn receive(&mut self, offers: &[Offer], graph: &Topology) {
        for (index, &offer) in offers.iter().enumerate() {
            if let Some(ahead) = offers.get(index + 64) {
                prefetch(&self.states, ahead.to as usize);
            }
            self.consider(offer, graph);
        }
    }

    /// Offers each of these live vertices its own start.
    fn start(&mut self, slots: &[u32], graph: &Topology, first_time: Option<f64>) -> Result<()> {
        for (&slot, key) in slots.iter().zip(self.rule.start(graph, slots, first_time)?) {
            if !key.is_nan() {
                self.consider(Offer { to: slot, state: State { key, ..UNREACHED } }, graph);
            }
        }
        Ok(())
    }

    /// Makes an offer over each of `edges`.
    fn offer_over(&mut self, edges: &[(u32, Edge)], graph: &Topology, outbox: &mut Outbox<Offer>) -> Result<()> {
        let mut send = mailer(graph, outbox);
        for (index, &(from, edge)) in edges.iter().enumerate() {
            if let Some(ahead) = edges.get(index + 48) {
                prefetch(&self.states, ahead.0 as usize);
            }
            if let Some(step) = self.step(from, edge) {
                self.rule.extend(step, &mut send);
            }
        }
        self.rule.flush(graph, &mut send)
    }

    /// Whether an edge that went may have been a support.
    fn may_have_orphans(&self, changes: &Changes) -> bool {
        let mut lost = changes.edges().filter(|change| !change.added);
        changes.removals() > 0
            && (changes.edges().len() > FEW
                || lost.any(|change| self.states[change.slot as usize].support == change.edge.other))
    }

    /// The first two phases. All shards come to the same next step.
    async fn absorb(
        &mut self,
        changes: &Changes,
        graph: &Topology,
        comm: &mut Comm<'_>,
        first_time: Option<f64>,
    ) -> Result<Next> {
        let lost = changes.removals();
        let own_loss = (Sum(lost), Sum(graph.entries(Side::Out) + graph.entries(Side::In) + lost));
        let share = |(Sum(lost), Sum(all)): (Sum<usize>, Sum<usize>)| lost as f64 / all.max(1) as f64;
        if self.backoff.is_waiting() && self.backoff.take_skip(share(comm.all_reduce(own_loss).await?)) {
            return Ok(Next::StartOver);
        }
        changes.vertices().iter().for_each(|&slot| self.states[slot as usize] = UNREACHED);
        let born: Vec<u32> = changes.vertices().iter().copied().filter(|&slot| graph.is_live(slot)).collect();
        self.start(&born, graph, first_time)?;

        // Some of these edges are gone again. That is safe, since the repair comes after and undoes what they support.
        let mut turns = changes.select(true, Self::sides(graph).0, 2 * TURN);
        let offer = |paths: &mut Self, outbox: &mut _| match turns.next() {
            Some(added) => paths.offer_over(&added, graph, outbox).map(|()| None),
            None => Ok(Some((own_loss, Any(paths.may_have_orphans(changes)), Any(!paths.frontier.is_empty())))),
        };
        let (loss, Any(has_orphans), Any(has_frontier)) =
            comm.exchange_with(self, |paths, offers| paths.receive(offers, graph), offer).await?;
        if !has_orphans {
            return Ok(if has_frontier { Next::Spread(Damage::default()) } else { Next::Done });
        }
        let damage = self.repair(changes, graph, comm).await?;
        self.backoff.learn(share(loss), damage.is_some());
        Ok(damage.map_or(Next::StartOver, Next::Spread))
    }

    /// Offers on the best keys of the frontier.
    fn spread(&mut self, graph: &Topology, outbox: &mut Outbox<Offer>) -> Result<()> {
        let outward = Self::sides(graph).0;
        let mut send = mailer(graph, outbox);
        let (mut quota, mut edges) = (self.throttle.next_quota(self.frontier.len()), 0);
        let mut group = Vec::new();
        while quota > 0 && edges < TURN && !self.frontier.is_empty() {
            self.frontier.take(quota.min(GROUP), &mut group);
            edges += group.len();
            group.iter().for_each(|&(slot, _)| prefetch(&self.states, slot as usize));
            group.retain(|&(slot, key)| self.states[slot as usize].key == key);
            quota -= group.len();
            self.throttle.note(&group);
            // Three steps at three places of the group: find a list, fetch it, and read it.
            for index in 0..group.len() + 2 * AHEAD {
                let behind = |distance| group.get(index.wrapping_sub(distance));
                for &side in outward {
                    behind(0).inspect(|&&(slot, _)| graph.prefetch_vertex(slot, side));
                    behind(AHEAD).inspect(|&&(slot, _)| graph.prefetch_edges(slot, side));
                }
                let Some(&(from, key)) = behind(2 * AHEAD) else { continue };
                let depth = self.states[from as usize].depth;
                for &side in outward {
                    let list = graph.edges(from, side);
                    edges += list.others.len();
                    list.iter().for_each(|edge| self.rule.extend(Step { from, depth, key, edge }, &mut send));
                }
            }
        }
        self.rule.flush(graph, &mut send)
    }

    fn publish(&self, emptied: &[u32], results: &mut Results) {
        let value = |slot: usize| self.rule.value(self.states[slot].key);
        if emptied.len() + self.throttle.moved.len() > self.states.len() / 8 {
            results.fill(self.states.len(), value);
        } else {
            emptied.iter().chain(&self.throttle.moved).for_each(|&slot| results.set(slot, value(slot as usize)));
        }
    }
}

impl<R: Rule> Algorithm for Paths<R> {
    async fn settle(
        &mut self,
        Settle { graph, changes, comm, results, first_time }: Settle<'_, '_>,
    ) -> Result<Progress> {
        comm.expect_changes(graph, changes).await;
        self.states.resize(graph.slots(), UNREACHED);
        let next = match changes {
            Some(changes) => self.absorb(changes, graph, comm, first_time).await?,
            None => Next::StartOver,
        };
        let damage = match next {
            Next::Done => return Ok(Progress::Settled),
            Next::Spread(damage) => damage,
            Next::StartOver => {
                comm.expect_work(graph.slots()).await;
                self.states.fill(UNREACHED);
                self.frontier = Frontier::default();
                Damage { emptied: graph.live_slots().collect(), requests: Vec::new() }
            }
        };
        comm.expect_work(damage.emptied.len() + self.throttle.moved.len()).await;
        self.start(&damage.emptied, graph, first_time)?;

        self.throttle.restart(graph.slots());
        let mut requests = damage.requests.chunks(TURN);
        let spread = |paths: &mut Self, outbox: &mut Outbox<Offer>| {
            if let Some(requests) = requests.next() {
                return paths.offer_over(requests, graph, outbox).map(|()| None);
            }
            if outbox.should_pause() {
                return Ok(Some(Any(!paths.frontier.is_empty())));
            }
            paths.spread(graph, outbox)?;
            Ok(paths.frontier.is_empty().then_some(Any(false)))
        };
        let Any(paused) = comm.exchange_with(self, |paths, offers| paths.receive(offers, graph), spread).await?;
        comm.expect_work(damage.emptied.len() + self.throttle.moved.len()).await;
        self.publish(&damage.emptied, results);
        if self.frontier.is_empty() {
            self.frontier = Frontier::default();
        }
        Ok(if paused { Progress::Paused } else { Progress::Settled })
    }

    fn bytes(&self) -> usize {
        bytes_of(&self.states) + self.frontier.bytes() + self.throttle.bytes()
    }
}
