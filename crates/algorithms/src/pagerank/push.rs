//! PageRank by pushing signed residuals.
//!
//! It solves x = d·Pᵀx + v, where v is 1 at each seed, and divides by the sum. Rank that reaches a dead end is simply
//! lost, and the division gives it back in proportion, so dead ends need no global mail.
//!
//! A vertex's *rank* is v plus what its in-edges carry. Its *residual* is the part of that which it has not passed on.
//! The normalized ranks are within 2d / (1 − d) · Σ|residual| / Σ rank of the exact ones, in L1.
//!
//! A changed edge costs one message and a changed seed none, which keeps those definitions true. While the bound holds, that is all. Otherwise
//! rounds follow, each a pass over the vertices that pushes from those with much residual for their degree. Between
//! rounds all ranks are scaled so that the residuals sum to zero, which removes the part that fades only by d a round.

use edgetide_engine::{
    Algorithm, Changes, Code, Comm, Error, Grow, Outbox, Progress, Reduce, Result, Results, Settle, Side, Topology,
    prefetch,
};
use serde::{Deserialize, Serialize};

use crate::sources::SourceSet;
use crate::sums::{Amount, Sums};

/// The share of the tolerance that residuals may use. The rest is for rounding.
const RESIDUAL_SHARE: f64 = 0.98;
/// Rounds go on to this share of what is allowed, so that the next few changes need none.
const HEADROOM: f64 = 0.85;
/// A vertex pushes if its residual for each edge is above this share of the graph's mean.
const THRESHOLD: f64 = 0.5;
/// The vertices and edges to cover in one turn of work.
const TURN: usize = 32_768;

#[derive(Clone, Copy, Default)]
struct State {
    teleport: f64,
    inflow: f64,
    /// What it has passed on for each unit of `out`, before damping.
    share: f64,
    /// Its out-degree, or the sum of its out-weights in its own unit.
    out: f64,
}

impl State {
    #[inline]
    fn rank(self) -> f64 {
        self.teleport + self.inflow
    }

    /// The number, or 0 at a dead end. It uses a mask, since the processor could not predict a branch.
    #[inline]
    fn unless_dead_end(self, number: f64) -> f64 {
        f64::from_bits(number.to_bits() & u64::from(self.out > 0.0).wrapping_neg())
    }

    #[inline]
    fn residual(self) -> f64 {
        self.unless_dead_end(self.rank() - self.share * self.out)
    }
}

/// Sums over vertices, of one shard or of all.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Totals {
    rank: f64,
    residual: f64,
    signed_residual: f64,
    /// The teleport of the vertices that are not dead ends.
    teleport: f64,
    /// The sizes of the numbers that were rounded since the last fresh start.
    churn: f64,
}

impl Totals {
    #[inline]
    fn count(&mut self, state: State, sign: f64) {
        self.rank += sign * state.rank();
        self.residual += sign * state.residual().abs();
        self.signed_residual += sign * state.residual();
        self.teleport += sign * state.unless_dead_end(state.teleport);
    }
}

/// What all shards agree on between rounds.
#[derive(Clone, Serialize, Deserialize)]
struct Status {
    totals: Totals,
    /// Vertices plus edges.
    size: f64,
    most_slots: u32,
    pause: bool,
}

impl Reduce for Status {
    fn reduce(&mut self, next: &Self) {
        self.totals.rank += next.totals.rank;
        self.totals.residual += next.totals.residual;
        self.totals.signed_residual += next.totals.signed_residual;
        self.totals.teleport += next.totals.teleport;
        self.totals.churn += next.totals.churn;
        self.size += next.size;
        self.most_slots = self.most_slots.max(next.most_slots);
        self.pause |= next.pause;
    }
}

/// As in [`PageRank`](crate::PageRank).
#[derive(Clone, Copy)]
pub(super) struct Options {
    pub damping: f64,
    pub tolerance: f64,
    pub weighted: bool,
}

pub(super) struct Ranks {
    options: Options,
    seeds: Option<SourceSet>,
    states: Vec<State>,
    /// When weighted, each vertex's largest out-weight. Measuring in it keeps sums finite.
    units: Vec<f64>,
    sums: Sums,
    totals: Totals,
}

impl Ranks {
    pub fn new(options: Options, seeds: Option<SourceSet>) -> Self {
        Self { options, seeds, states: Vec::new(), units: Vec::new(), sums: Sums::default(), totals: Totals::default() }
    }

    /// Changes one vertex, and keeps the totals in step.
    #[inline]
    fn touch(&mut self, slot: u32, change: impl FnOnce(&mut State)) {
        let state = &mut self.states[slot as usize];
        self.totals.count(*state, -1.0);
        change(state);
        self.totals.count(*state, 1.0);
        self.totals.churn += state.inflow.abs();
    }

    fn teleport(&self, slot: u32, graph: &Topology) -> f64 {
        self.seeds.as_ref().map_or(1.0, |seeds| f64::from(seeds.has(graph, slot)))
    }

    /// Reads a vertex's out-edges anew.
    fn reweigh(&mut self, slot: u32, graph: &Topology) {
        let (mut out, mut rescale) = (graph.degree(slot, Side::Out) as f64, 1.0);
        if self.options.weighted {
            let weights = || graph.edges(slot, Side::Out).iter().map(|edge| edge.weight);
            let largest = weights().fold(0.0, f64::max);
            let unit = if largest > 0.0 { largest } else { 1.0 };
            out = weights().map(|weight| weight / unit).sum();
            rescale = unit / std::mem::replace(&mut self.units[slot as usize], unit);
        }
        self.touch(slot, |state| {
            state.out = out;
            state.share = if out > 0.0 && state.share != 0.0 { state.share * rescale } else { 0.0 };
        });
    }

    fn start_over(&mut self, graph: &Topology) {
        self.states.fill(State::default());
        self.totals = Totals::default();
        for slot in graph.live_slots() {
            let teleport = self.teleport(slot, graph);
            self.touch(slot, |state| state.teleport = teleport);
            self.reweigh(slot, graph);
        }
    }

    /// Sends each new edge its source's share, and takes it back from each that went. Returns the slots whose rank moved.
    async fn absorb(&mut self, changes: &Changes<'_>, graph: &Topology, comm: &mut Comm<'_>) -> Result<Vec<u32>> {
        let addresses = graph.addresses();
        let relabeled = if matches!(self.seeds, Some(SourceSet::Label(_))) { changes.relabeled() } else { &[] };
        let (mut moved, mut sources) = ([changes.vertices(), relabeled].concat(), Vec::new());
        let turns = |added| changes.select(added, &[Side::Out]).map(move |turn| (added, turn));
        let mut turns = turns(true).chain(turns(false));
        let receive = |ranks: &mut Self, mail: &[Amount], _: &mut _| {
            for (index, &Amount { to, amount }) in mail.iter().enumerate() {
                prefetch(&ranks.states, mail.get(index + 48).map_or(0, |ahead| ahead.to as usize));
                ranks.touch(to, |state| state.inflow += amount);
                moved.push(to);
            }
        };
        let send = |Self { states, units, options, .. }: &mut Self, outbox: &mut Outbox<Amount>| {
            let Some((added, turn)) = turns.next() else { return Ok(Some(())) };
            for (index, &(slot, edge)) in turn.iter().enumerate() {
                prefetch(states, turn.get(index + 48).map_or(0, |ahead| ahead.0 as usize));
                sources.push(slot);
                let share = states[slot as usize].share;
                if share != 0.0 {
                    let part = units.get(slot as usize).map_or(1.0, |unit| edge.weight / unit);
                    let amount = options.damping * share * if added { part } else { -part };
                    outbox.send(edge.other, Amount { to: addresses.slot(edge.other), amount });
                }
            }
            Ok(None)
        };
        comm.exchange(self, receive, send).await?;

        sources.sort_unstable();
        sources.dedup();
        let list = |&slot: &u32| if self.options.weighted { graph.degree(slot, Side::Out) } else { 1 };
        comm.expect_work(sources.iter().map(list).sum::<usize>()).await;
        sources.into_iter().for_each(|slot| self.reweigh(slot, graph));
        for &slot in changes.vertices().iter().chain(relabeled) {
            let teleport = graph.is_live(slot).then(|| self.teleport(slot, graph));
            self.touch(slot, |state| {
                *state = teleport.map_or(State::default(), |teleport| State { teleport, ..*state })
            });
        }
        Ok(moved)
    }

    async fn status(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<Status> {
        let (totals, size) = (self.totals, (graph.live_vertices() + graph.entries(Side::Out)) as f64);
        comm.all_reduce(Status { totals, size, most_slots: graph.slots() as u32, pause: comm.should_pause() }).await
    }

    /// The largest share of the tolerance that residuals which sum to `error` can take up.
    fn cost(&self, error: f64, totals: Totals) -> f64 {
        let Options { damping, tolerance, .. } = self.options;
        if error == 0.0 { 0.0 } else { 2.0 * damping / (1.0 - damping) * error / (tolerance * totals.rank.max(0.0)) }
    }

    fn is_settled(&self, totals: Totals) -> bool {
        self.cost(totals.residual, totals) <= RESIDUAL_SHARE
    }

    /// Whether to go on from these ranks, and not start over. Rounding must never add up to the tolerance, and
    /// residuals beyond the ranks are a worse start than none.
    fn is_sound(&self, totals: Totals) -> bool {
        let rounding = self.cost(f64::EPSILON * totals.churn, totals);
        rounding < 1.0 - RESIDUAL_SHARE && totals.residual <= 2.0 * totals.rank
    }

    /// Scales every rank by `scale`, and pushes from each vertex whose residual for each edge is above `threshold`.
    async fn round(&mut self, scale: f64, threshold: f64, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        let addresses = graph.addresses();
        let (mut slots, mut sent) = (0..graph.slots() as u32, false);
        let push = |ranks: &mut Self, outbox: &mut Outbox<Amount>| {
            if !slots.is_empty() {
                // To give way, it pushes no more. The scaling must still reach every vertex.
                let threshold = if outbox.should_pause() { f64::INFINITY } else { threshold };
                ranks.push(&mut slots, scale, threshold, graph, outbox);
            } else if !std::mem::replace(&mut sent, true) {
                ranks.sums.send(addresses, outbox);
            }
            Ok(sent.then_some(()))
        };
        comm.exchange(self, |ranks, mail, _| ranks.sums.receive(mail, addresses), push).await?;
        let mut totals = Totals::default();
        for (slot, state) in (0..).zip(&mut self.states) {
            state.inflow += std::mem::take(self.sums.own(slot, addresses));
            totals.count(*state, 1.0);
        }
        self.totals = Totals { churn: self.totals.churn + 8.0 * totals.rank, ..totals };
        Ok(())
    }

    fn push(
        &mut self,
        slots: &mut std::ops::Range<u32>,
        scale: f64,
        threshold: f64,
        graph: &Topology,
        outbox: &mut Outbox<Amount>,
    ) {
        let (addresses, mut effort, mut group) = (graph.addresses(), 0, Vec::new());
        while effort < TURN && slots.start < slots.end {
            // Picking a group first lets its edges arrive in the cache together.
            let (mut picked, mut count) = ([0; 256], 0);
            for slot in slots.by_ref().take(picked.len()) {
                let state = &mut self.states[slot as usize];
                state.inflow = scale * state.inflow + std::mem::take(self.sums.own(slot, addresses));
                state.share *= scale;
                picked[count % picked.len()] = slot;
                count += usize::from(
                    state.residual().abs() > threshold * (graph.degree(slot, Side::Out) as u32 as f64 + 1.0),
                );
            }
            group.clear();
            group.extend(picked[..count].iter().map(|&slot| {
                let state = &mut self.states[slot as usize];
                let gain = state.residual() / state.out;
                state.share += gain;
                graph.prefetch_edges(slot, Side::Out);
                (slot, self.options.damping * gain)
            }));
            effort += 256;
            for (index, &(slot, amount)) in group.iter().enumerate() {
                group.get(index + 4).inspect(|&&(near, _)| self.sums.prefetch(graph.edges(near, Side::Out)));
                let edges = graph.edges(slot, Side::Out);
                effort += edges.others.len();
                match self.units.get(slot as usize) {
                    Some(unit) => {
                        self.sums.scatter(edges, addresses, outbox, |index| amount * (edges.get(index).weight / unit))
                    }
                    None => self.sums.scatter(edges, addresses, outbox, |_| amount),
                }
            }
        }
    }

    /// Runs rounds until the bound holds with headroom, it is time to pause, or a start that was not `fresh` proves unsound.
    async fn converge(
        &mut self,
        mut status: Status,
        fresh: bool,
        graph: &Topology,
        comm: &mut Comm<'_>,
    ) -> Result<Status> {
        comm.expect_work(graph.slots()).await;
        self.sums.fit(graph, status.most_slots);
        let (mut best, mut setbacks) = (f64::INFINITY, 0);
        loop {
            let Totals { residual, signed_residual, teleport, .. } = status.totals;
            // Pushing alone always lowers the residual. Scaling nearly always helps, and is dropped where it does not.
            let scale = teleport / (teleport - signed_residual);
            let scale = if setbacks < 2 && (1e-3..1e3).contains(&scale) { scale } else { 1.0 };
            self.round(scale, THRESHOLD * residual / status.size, graph, comm).await?;
            status = self.status(graph, comm).await?;
            let cost = self.cost(status.totals.residual, status.totals);
            if cost <= HEADROOM * RESIDUAL_SHARE || status.pause || (!fresh && !self.is_sound(status.totals)) {
                return Ok(status);
            }
            if cost < best {
                best = cost;
            } else {
                setbacks += 1;
            }
            if setbacks > 100_000 {
                let message = format!(
                    "pagerank cannot reach a tolerance of {} in double precision; raise it",
                    self.options.tolerance
                );
                return Err(Error::new(Code::Algorithm, message));
            }
        }
    }

    /// Rounding and unfinished pushes can leave a rank just below zero, where no exact rank is.
    fn value(&self, slot: u32, graph: &Topology) -> f64 {
        if graph.is_live(slot) { self.states[slot as usize].rank().max(0.0) } else { f64::NAN }
    }

    fn publish(&self, moved: Option<Vec<u32>>, graph: &Topology, results: &mut Results) {
        match moved {
            Some(slots) => slots.into_iter().for_each(|slot| results.set(slot, self.value(slot, graph))),
            None => results.fill(graph.slots(), |slot| self.value(slot as u32, graph)),
        }
    }
}

impl Algorithm for Ranks {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        self.states.grow(graph.slots(), State::default());
        self.units.grow(if self.options.weighted { graph.slots() } else { 0 }, 1.0);
        let mut moved = match changes {
            Some(changes) => Some(self.absorb(changes, graph, comm).await?),
            None => None,
        };
        let mut status = self.status(graph, comm).await?;
        let mut usable = moved.is_some() && self.is_sound(status.totals);
        if usable && !self.is_settled(status.totals) {
            moved = None;
            status = self.converge(status, false, graph, comm).await?;
            // The ranks may have shrunk, and left old rounding large beside them.
            usable = self.is_sound(status.totals);
        }
        if !usable {
            moved = None;
            comm.expect_work(graph.slots() + graph.entries(Side::Out)).await;
            self.start_over(graph);
            status = self.status(graph, comm).await?;
            status = self.converge(status, true, graph, comm).await?;
        }
        self.publish(moved, graph, results);
        results.scale = if status.totals.rank > 0.0 { 1.0 / status.totals.rank } else { 0.0 };
        Ok(if self.is_settled(status.totals) { Progress::Settled } else { Progress::Paused })
    }
}
