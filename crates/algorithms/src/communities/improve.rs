//! Iterates Leiden on all shards, for as long as that pays.

use edgetide_engine::{Comm, Max, Result, Sum};
use fastrand::Rng;

use super::leiden::{Grouping, climb};
use super::links::{Base, Links};
use super::moving::Frontier;
use super::nodes::Nodes;
use super::partition::{Partition, Score, cut_at};
use super::solver::{MAX_ITERATIONS, is_progress};

/// An iteration seldom gains much more than single vertices gained by moving after the one before it. So a fresh solve
/// ends once that is less than this share of the modularity, and spares the iteration that would only prove it.
const MIN_POLISH_GAIN: f64 = 0.005;
/// The same after the first iteration, which may have skipped the refinement and so says less of the next.
const MIN_FIRST_POLISH_GAIN: f64 = 0.001;
/// If the first moves leave the weight in fewer communities than about this, those have flooded the graph by chance.
const FEW_COMMUNITIES: f64 = 64.0;

/// Communities in which no vertex wants to move.
pub(super) struct Candidate {
    pub partition: Partition,
    pub frontier: Frontier,
    pub cut: f64,
    modularity: f64,
    /// About how much of that came from the last moves of single vertices.
    polish_gain: f64,
}

impl Candidate {
    /// Other communities cost vertices their numbers, so they must be clearly better.
    pub fn or_better(self, other: Self) -> Self {
        if is_progress(self.modularity, other.modularity) { other } else { self }
    }
}

/// The graph whose communities are sought.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub base: Base<'a>,
    pub nodes: &'a Nodes,
    pub score: Score,
}

impl Problem<'_> {
    /// Starts with each vertex alone.
    pub async fn solve(self, rng: &mut Rng, comm: &mut Comm<'_>) -> Result<Candidate> {
        let Self { base, nodes, score } = self;
        let (partition, ..) = self.move_vertices(nodes.ranks(), rng, comm).await?;
        let are_few = comm.all_reduce(Max(partition.squares)).await?.0 * FEW_COMMUNITIES > score.total * score.total;
        let grouping = if are_few { Grouping::LoosePieces } else { Grouping::Communities };
        let of = climb(&base, nodes, &partition, score, grouping, rng, comm).await?;
        drop(partition);
        let mut best = self.polish(of, rng, comm).await?;
        for done in 1..MAX_ITERATIONS {
            let least = if done == 1 { MIN_FIRST_POLISH_GAIN } else { MIN_POLISH_GAIN };
            if best.polish_gain <= least * best.modularity.abs() || !self.iterate(&mut best, rng, comm).await? {
                break;
            }
        }
        Ok(best)
    }

    /// Goes on from the communities in `of`.
    pub async fn improve(self, of: Vec<u32>, rng: &mut Rng, comm: &mut Comm<'_>) -> Result<Candidate> {
        let mut best = self.polish(of, rng, comm).await?;
        for _ in 0..MAX_ITERATIONS {
            if !self.iterate(&mut best, rng, comm).await? {
                break;
            }
        }
        Ok(best)
    }

    /// One iteration. It tells whether that was progress.
    async fn iterate(self, best: &mut Candidate, rng: &mut Rng, comm: &mut Comm<'_>) -> Result<bool> {
        let of = climb(&self.base, self.nodes, &best.partition, self.score, Grouping::Pieces, rng, comm).await?;
        let (before, next) = (best.modularity, self.polish(of, rng, comm).await?);
        if next.modularity > before {
            *best = next;
        }
        Ok(is_progress(before, best.modularity))
    }

    /// Lets every vertex move, and finds the modularity.
    async fn polish(self, of: Vec<u32>, rng: &mut Rng, comm: &mut Comm<'_>) -> Result<Candidate> {
        let (Self { base, nodes, score }, addresses) = (self, comm.addresses());
        let (partition, frontier, gain) = self.move_vertices(of, rng, comm).await?;
        let (mut cut, cut_at) = (0.0, |slot: u32| cut_at(&base, &partition.of, slot, addresses.vertex(slot).0));
        comm.in_turns(nodes.own.iter().copied(), |turn| cut += base.fetching(turn).map(cut_at).sum::<f64>()).await?;
        let (Sum(cut), Sum(gain), Max(squares)) =
            comm.all_reduce((Sum(cut), Sum(gain), Max(partition.squares))).await?;
        let modularity = Score { cut, ..score }.modularity(squares);
        let polish_gain = if score.total > 0.0 { 2.0 * gain / score.total } else { 0.0 };
        Ok(Candidate { partition, frontier, cut, modularity, polish_gain })
    }

    /// Also returns the weight that this shard's moves gained.
    async fn move_vertices(
        self,
        of: Vec<u32>,
        rng: &mut Rng,
        comm: &mut Comm<'_>,
    ) -> Result<(Partition, Frontier, f64)> {
        let Self { base, nodes, score } = self;
        let (mut partition, mut frontier) =
            (Partition::weigh(of, nodes), Frontier::new(base.graph.slots(), &nodes.own));
        let gain = frontier.settle(&base, &mut partition, score.penalty(), rng, comm).await?;
        partition.log = Vec::new();
        Ok((partition, frontier, gain))
    }
}
