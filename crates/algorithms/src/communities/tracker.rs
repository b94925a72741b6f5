//! One shard's part of the communities, and the choice between a repair, a Leiden iteration and a fresh solve.

use edgetide_engine::{
    Algorithm, Any, Change, Changes, Comm, Gather, Grow, Instance, Max, Progress, Result, Results, Settle, Sum,
    Topology, Vertex,
};
use fastrand::Rng;
use foldhash::HashMap;

use super::forest::Forest;
use super::improve::Problem;
use super::links::{Base, Links};
use super::moving::Frontier;
use super::nodes::{NONE, Nodes, sort_by_birth};
use super::numbers::{Legacy, Numbers};
use super::partition::{Move, Partition, Score, core_groups};
use crate::neighbors::sides;

/// Leiden iterates once this share of the edges has changed, by count or by weight. No partition's modularity moves by
/// much more than the share that changed, and moves of single vertices recover most of that.
const MAX_CHURN: f64 = 0.025;
/// It also iterates once the modularity has moved by this share, which is a sign that the changes are no mere noise.
const MAX_DRIFT: f64 = 0.015;
/// A modularity nearer to zero drifts as if it were this, since otherwise any one edge would be a large share of it.
const MIN_MODULARITY: f64 = 0.05;
/// Old communities can hold on after the graph has outgrown them, so after this much churn a fresh solve competes.
const MAX_AGE: f64 = 0.5;
/// With no more entries than this, two for an edge, luck moves a solve's modularity by some percent, and solves are
/// cheap. So each time a fresh solve competes, and then one from the core groups of both.
const FEW_ENTRIES: usize = 1 << 16;

/// The graph as Leiden last left it, and what has changed since. It is the same on all shards.
#[derive(Default)]
struct Baseline {
    modularity: f64,
    entries: f64,
    total: f64,
    /// The share that has changed since.
    churn: f64,
    /// The sum of earlier churns since the last fresh solve.
    age: f64,
}

pub(super) struct Tracker {
    /// The same on all shards.
    score: Score,
    /// If weights count, what they are divided by so that no sum overflows.
    unit: Option<f64>,
    degrees: Vec<f64>,
    partition: Partition,
    frontier: Frontier,
    forest: Forest,
    numbers: Numbers,
    /// What an earlier instance left, until the first settle takes it over.
    legacy: Legacy,
    baseline: Baseline,
    shard: usize,
    rng: Rng,
}

impl Algorithm for Tracker {
    async fn settle(&mut self, settle: Settle<'_, '_>) -> Result<Progress> {
        let Settle { graph, changes, comm, results } = settle;
        self.degrees.grow(graph.slots(), 0.0);
        self.frontier.fit(graph.slots());
        self.forest.fit(graph.slots());
        if changes.is_none() {
            // A settle that ran out of memory may have given out numbers on only some shards.
            self.legacy.next_number = comm.all_reduce(Max(self.legacy.next_number)).await?.0;
            (self.numbers, self.partition.of) = Numbers::recall(graph, std::mem::take(&mut self.legacy), comm).await?;
            self.baseline.age = f64::INFINITY;
        }
        match changes {
            Some(changes) if self.repair(graph, changes, comm).await? => {
                self.numbers.follow(&mut self.partition, graph, results, comm).await;
                // One that left and came back has lost its value, even if it has not moved.
                let born = changes.vertices().iter().copied().filter(|&slot| graph.is_live(slot));
                self.numbers.publish(born, graph, results);
            }
            _ => {
                self.solve(graph, comm).await?;
                self.numbers.renew(&mut self.partition, graph, results);
            }
        }
        let is_first = graph.addresses().own_shard() == 0;
        results.figure = if is_first { self.score.modularity(self.partition.squares) } else { 0.0 };
        self.numbers.next_birth = graph.next_birth();
        Ok(Progress::Settled)
    }

    fn successor(&self, results: &Results) -> Option<Instance> {
        let legacy = self.numbers.bequeath(&self.legacy, results);
        Some(Box::new(Self { legacy, ..Self::new(self.score.resolution, self.unit.is_some(), self.shard) }))
    }
}

impl Tracker {
    pub fn new(resolution: f64, weighted: bool, shard: usize) -> Self {
        let (degrees, partition, frontier, forest, numbers, legacy, baseline) = Default::default();
        let (score, unit) = (Score { resolution, ..Score::default() }, weighted.then_some(1.0));
        Self {
            score,
            unit,
            degrees,
            partition,
            frontier,
            forest,
            numbers,
            legacy,
            baseline,
            shard,
            rng: Rng::with_seed(shard as u64),
        }
    }

    /// Brings the partition up to date by moving single vertices, and tells whether that will do.
    async fn repair(&mut self, graph: &Topology, changes: &Changes<'_>, comm: &mut Comm<'_>) -> Result<bool> {
        let is_unsettled = self.take_in(graph, changes, comm).await?;
        if self.baseline.churn > MAX_CHURN {
            return Ok(false);
        }
        let Self { partition, frontier, forest, numbers, score, rng, .. } = self;
        let (base, addresses) = (Base { graph, degrees: &self.degrees, unit: self.unit }, graph.addresses());
        if is_unsettled {
            frontier.settle(&base, partition, score.penalty(), rng, comm).await?;
        }

        let has_moved = |vertex: Vertex| numbers.was(vertex) != partition.get(vertex.0);
        let own = partition.log.iter().map(|&node| Vertex(node));
        let own = own.filter(|&vertex| addresses.shard(vertex) == addresses.own_shard() && has_moved(vertex));
        let mut moved: Vec<u32> = own.map(|vertex| addresses.slot(vertex)).collect();
        // Those that left have no birth to go by, and no edges either.
        moved.sort_by_cached_key(|&slot| (graph.birth(slot).to_bits(), slot));
        moved.dedup();
        let mut cut = 0.0;
        for slot in moved {
            let vertex = addresses.vertex(slot);
            let (from, to) = (numbers.was(vertex), partition.get(vertex.0));
            forest.loosen(slot);
            base.each(slot, |other, weight| {
                let (before, after) = (numbers.was(Vertex(other)), partition.of[other as usize]);
                let change = i8::from(after != to) - i8::from(before != from || from == NONE);
                // A neighbor that moved counts its own end.
                cut += weight * f64::from(change << u8::from(before == after));
            });
        }
        let vote = (Sum(cut), Max(partition.squares), Any(!forest.is_whole()));
        let (Sum(cut), Max(squares), Any(is_broken)) = comm.all_reduce(vote).await?;
        score.cut += cut;
        let drift = (score.modularity(squares) - self.baseline.modularity).abs();
        if drift > MAX_DRIFT * self.baseline.modularity.abs().max(MIN_MODULARITY) {
            return Ok(false);
        }
        if is_broken {
            forest.mend(base, |vertex| numbers.was(vertex), partition, comm).await?;
        }
        Ok(true)
    }

    /// Accounts for the changes, with each newborn vertex alone. Tells whether any vertex may want to move.
    async fn take_in(&mut self, graph: &Topology, changes: &Changes<'_>, comm: &mut Comm<'_>) -> Result<bool> {
        let addresses = graph.addresses();
        let (mut born, left): (Vec<u32>, Vec<u32>) = changes.vertices().iter().partition(|&&slot| graph.is_live(slot));
        born.retain(|&slot| self.partition.get(addresses.vertex(slot).0) == NONE);
        sort_by_birth(&mut born, graph);
        let spare = (self.partition.volumes.len() + addresses.own_shard()..).step_by(addresses.shards());
        let mut moves = Vec::new();
        for (slot, to) in born.into_iter().zip(spare) {
            moves.push(Move { node: addresses.vertex(slot).0, to: to as u32, degree: 0.0 });
            self.partition.apply(moves[moves.len() - 1]);
            self.forest.plant(slot, addresses.vertex(slot));
            self.frontier.weaken(slot, f32::MAX);
        }

        let weigh = |Change { slot, added, edge, .. }| {
            let weight = self.unit.map_or(1.0, |unit| edge.weight / unit);
            (slot, edge.other, added, weight * ends(graph, addresses.vertex(slot), edge.other))
        };
        let mut edges: Vec<_> = changes.edges().map(weigh).collect();
        if self.unit.is_some() {
            // The order of the changes may follow slots. By weight, each sum below is rounded alike in every run.
            edges.sort_unstable_by_key(|&(_, _, added, weight)| (weight.to_bits(), added));
        }
        let (mut shifts, mut total, mut cut, mut changed) = (HashMap::<u32, f64>::default(), 0.0, 0.0, 0.0);
        for (slot, other, added, weight) in edges {
            let (own, amount) = (addresses.vertex(slot), if added { weight } else { -weight });
            self.degrees[slot as usize] += amount;
            *shifts.entry(self.partition.get(own.0)).or_default() += amount;
            (total, changed) = (total + amount, changed + amount.abs());
            if other == own {
                continue;
            }
            let was = self.numbers.was(own);
            let is_cut = was == NONE || was != self.numbers.was(other);
            cut += if is_cut { amount } else { 0.0 };
            self.frontier.weaken(slot, if is_cut == added { weight as f32 } else { 0.0 });
            if !added {
                self.forest.lose(slot, other);
            }
        }
        for slot in left {
            // Its edges have all been taken off, so what remains of its degree is rounding.
            self.degrees[slot as usize] = 0.0;
            moves.push(Move { node: addresses.vertex(slot).0, to: NONE, degree: 0.0 });
        }
        self.frontier.sort(graph);

        let mut shifts = Vec::from_iter(shifts);
        shifts.sort_unstable_by_key(|&(community, _)| community);
        let sums = (Sum(total), Sum(cut), Sum(changed), Sum(changes.len()));
        let room = comm.room_to_gather(&moves);
        let news = (Gather(moves), Gather(shifts), sums, Any(!self.frontier.is_empty()));
        let (Gather(moves), Gather(shifts), sums, Any(is_unsettled)) = comm.all_reduce(news).await?;
        drop(room);
        shifts.into_iter().for_each(|(community, amount)| self.partition.shift(community, amount));
        moves.into_iter().for_each(|step| _ = self.partition.apply(step));
        let (Sum(total), Sum(cut), Sum(changed), Sum(entries)) = sums;
        (self.score.total, self.score.cut) = (self.score.total + total, self.score.cut + cut);
        if entries > 0 {
            self.baseline.churn += (entries as f64 / self.baseline.entries).max(changed / self.baseline.total);
        }
        Ok(is_unsettled)
    }

    /// Runs Leiden. All sums are made anew, so rounding never builds up.
    async fn solve(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        comm.expect_work(graph.size()).await;
        self.measure(graph, comm).await?;
        let base = Base { graph, degrees: &self.degrees, unit: self.unit };
        let of = std::mem::take(&mut self.partition).of;
        self.frontier = Frontier::default();
        let nodes = Nodes::gather(base, comm).await?;
        self.score.total = nodes.all.iter().map(|&node| nodes.degrees[node as usize]).sum();
        let (score, problem) = (self.score, Problem { base, nodes: &nodes, score: self.score });
        let has_past = graph.live_slots().any(|slot| self.numbers.was(graph.addresses().vertex(slot)) != NONE);
        let (Sum(entries), Any(has_past)) = comm.all_reduce((Sum(base.entries()), Any(has_past))).await?;

        let mut age = self.baseline.age + self.baseline.churn;
        let rng = &mut self.rng;
        let mut best = if has_past {
            problem.improve(of, rng, comm).await?
        } else {
            drop(of);
            problem.solve(rng, comm).await?
        };
        let is_small = entries <= FEW_ENTRIES;
        if is_small || (age > MAX_AGE && has_past) {
            let fresh = problem.solve(rng, comm).await?;
            let cores = is_small.then(|| core_groups(&best.partition.of, &fresh.partition.of, &nodes));
            best = best.or_better(fresh);
            if let Some(cores) = cores {
                best = best.or_better(problem.improve(cores, rng, comm).await?);
            }
        }
        if age > MAX_AGE {
            age = 0.0;
        }

        self.partition = self.forest.regrow(base, nodes, &best.partition, comm).await?;
        (self.frontier, self.score.cut) = (best.frontier, best.cut);
        let modularity = self.score.modularity(self.partition.squares);
        self.baseline = Baseline { modularity, entries: entries as f64, total: score.total, churn: 0.0, age };
        Ok(())
    }

    /// Finds the heaviest edge, whose weight becomes the unit, and then each vertex's degree in that unit.
    async fn measure(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        let edges = |slot| sides(graph).iter().flat_map(move |&side| graph.edges(slot, side).iter());
        if self.unit.is_some() {
            let heaviest = graph.live_slots().flat_map(edges).map(|edge| edge.weight).fold(f64::MIN_POSITIVE, f64::max);
            self.unit = Some(comm.all_reduce(Max(heaviest)).await?.0);
        }
        let mut measure = |slot: u32| {
            let (own, unit) = (graph.addresses().vertex(slot), self.unit);
            let weights = edges(slot).map(|e| unit.map_or(1.0, |unit| e.weight / unit) * ends(graph, own, e.other));
            self.degrees[slot as usize] = weights.sum();
        };
        comm.in_turns(0..graph.slots() as u32, |turn| turn.iter().for_each(|&slot| measure(slot))).await
    }
}

/// How many ends of an edge one entry of a list stands for.
#[inline]
fn ends(graph: &Topology, own: Vertex, other: Vertex) -> f64 {
    if own == other && graph.is_undirected() { 2.0 } else { 1.0 }
}
