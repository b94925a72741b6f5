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

mod frontier;
mod outlook;
mod pace;
mod repair;

use std::hint::select_unpredictable;

use edgetide_engine::{
    Algorithm, Changes, Edge, Outbox, Post, Progress, Result, Results, Settle, Side, Topology, Turn, Vertex, bytes_of,
    prefetch,
};
use frontier::Frontier;
use outlook::Outlook;
use pace::Pace;
use repair::Damage;

/// The edges to cover in one turn of work.
const TURN: usize = 4096;
/// The vertices taken from the frontier at once, and how far ahead among them edges are fetched.
const GROUP: usize = 256;
const AHEAD: usize = 12;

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
pub(crate) trait Rule {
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

#[derive(Clone, Copy)]
struct State {
    key: f64,
    /// None for a vertex that has no value or its own start.
    support: Vertex,
    depth: u32,
}

const UNREACHED: State = State { key: f64::NAN, support: Vertex::NONE, depth: 0 };

/// A path's worth, sent to the vertex at its end.
#[derive(Clone, Copy)]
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

/// One shard's part of a path algorithm.
pub(crate) struct Paths<R> {
    rule: R,
    states: Vec<State>,
    /// The vertices whose keys are still to be published and offered on.
    frontier: Frontier,
    outlook: Outlook,
    pace: Pace,
}

impl<R: Rule> Paths<R> {
    pub fn new(rule: R) -> Self {
        Self { rule, states: Vec::new(), frontier: Frontier::default(), outlook: Outlook::default(), pace: Pace::new() }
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

    /// The first phase.
    ///
    /// Some of these edges are gone again. That is safe, since the repair comes after and undoes what they support.
    fn offer_new_edges(&mut self, changes: &Changes, graph: &Topology, post: &mut Post<'_>) -> Result<()> {
        let mut turns = changes.select(true, Self::sides(graph).0, 2 * TURN);
        post.phase(|turn, outbox| match turn {
            Turn::Mail(offers) => {
                self.receive(offers, graph);
                Ok(true)
            }
            Turn::Work => turns.next().map_or(Ok(false), |added| self.offer_over(&added, graph, outbox).map(|()| true)),
        })?;
        Ok(())
    }

    /// The first two phases. `None`, on all shards, if solving anew is the cheaper way.
    fn absorb(
        &mut self,
        changes: &Changes,
        graph: &Topology,
        post: &mut Post<'_>,
        first_time: Option<f64>,
    ) -> Result<Option<Damage>> {
        let lost = changes.removals();
        let ballots =
            post.gather(&[lost as f64, (graph.entries(Side::Out) + graph.entries(Side::In) + lost) as f64])?;
        let loss = ballots.sum(0) / ballots.sum(1).max(1.0);
        if self.outlook.take_skip(loss) {
            return Ok(None);
        }
        changes.vertices().iter().for_each(|&slot| self.states[slot as usize] = UNREACHED);
        let born: Vec<u32> = changes.vertices().iter().copied().filter(|&slot| graph.is_live(slot)).collect();
        self.start(&born, graph, first_time)?;
        self.offer_new_edges(changes, graph, post)?;
        if loss == 0.0 {
            return Ok(Some(Damage::default()));
        }
        let damage = self.repair(changes, graph, post)?;
        self.outlook.learn(loss, damage.is_some());
        Ok(damage)
    }

    /// Offers on the best keys of the frontier.
    fn spread(&mut self, graph: &Topology, outbox: &mut Outbox<Offer>) -> Result<()> {
        let outward = Self::sides(graph).0;
        let mut send = mailer(graph, outbox);
        let (mut quota, mut edges) = (self.pace.next_quota(self.frontier.len()), 0);
        let mut group = Vec::new();
        while quota > 0 && edges < TURN && !self.frontier.is_empty() {
            self.frontier.take(quota.min(GROUP), &mut group);
            edges += group.len();
            group.iter().for_each(|&(slot, _)| prefetch(&self.states, slot as usize));
            group.retain(|&(slot, key)| self.states[slot as usize].key == key);
            quota -= group.len();
            self.pace.note(&group);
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
        if emptied.len() + self.pace.moved.len() > self.states.len() / 8 {
            results.fill(self.states.len(), value);
        } else {
            emptied.iter().chain(&self.pace.moved).for_each(|&slot| results.set(slot, value(slot as usize)));
        }
    }
}

impl<R: Rule> Algorithm for Paths<R> {
    fn settle(&mut self, Settle { graph, changes, post, results, first_time }: Settle<'_, '_>) -> Result<Progress> {
        self.states.resize(graph.slots(), UNREACHED);
        let repaired = changes.map(|changes| self.absorb(changes, graph, post, first_time)).transpose()?.flatten();
        let damage = repaired.unwrap_or_else(|| {
            self.states.fill(UNREACHED);
            self.frontier = Frontier::default();
            Damage { emptied: graph.live_slots().collect(), requests: Vec::new() }
        });
        self.start(&damage.emptied, graph, first_time)?;

        self.pace.restart(graph.slots());
        let mut requests = damage.requests.chunks(TURN);
        let ballots = post.phase(|turn, outbox| match turn {
            Turn::Mail(offers) => {
                self.receive(offers, graph);
                Ok(true)
            }
            Turn::Work => {
                if let Some(requests) = requests.next() {
                    return self.offer_over(requests, graph, outbox).map(|()| true);
                }
                let pause = outbox.should_pause();
                if !pause {
                    self.spread(graph, outbox)?;
                }
                outbox.ballot.clear();
                outbox.ballot.push(f64::from(!self.frontier.is_empty()));
                Ok(!pause && !self.frontier.is_empty())
            }
        })?;
        self.publish(&damage.emptied, results);
        if self.frontier.is_empty() {
            self.frontier = Frontier::default();
        }
        Ok(if ballots.any(0) { Progress::Paused } else { Progress::Settled })
    }

    fn bytes(&self) -> usize {
        bytes_of(&self.states) + self.frontier.bytes() + self.pace.bytes()
    }
}
