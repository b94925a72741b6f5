//! Personalized PageRank for one run, by pushing from the seeds (Andersen, Chung and Lang, 2006).
//!
//! It solves the system that `push` does, to the same bound, but has state only for the vertices that rank reaches. In
//! each phase they push until none has much residual for its degree. A run that proves not to be local starts over with
//! `push`, which is much faster for each edge.

use std::collections::VecDeque;

use edgetide_engine::{Algorithm, Any, Outbox, Progress, Result, Settle, Side, Sum, Topology};
use foldhash::HashMap;

use super::push::{Options, Ranks};
use crate::sources::SourceSet;
use crate::sums::Amount;
use crate::worklist::TURN;

/// The share of the tolerance that residuals may use. The rest is for rounding.
const RESIDUAL_SHARE: f64 = 0.9;
/// A phase aims to leave this share of the residual.
const SHRINK: f64 = 1.0 / 16.0;
/// The work that all shards may do at first. It doubles whenever one has used its part.
const FIRST_ALLOWANCE: usize = 2048;
/// A run is not local if it reaches more edges than this and a 32nd of the graph's size, since each takes dozens of
/// pushes, or if its work passes four times this and half that size.
const LOCAL_EDGES: usize = 16_384;

pub(super) struct SparseRanks {
    pub options: Options,
    pub seeds: SourceSet,
}

/// A vertex that rank has reached. Its rank is what it has passed on plus its residual.
struct Reached {
    slot: u32,
    degree: u32,
    passed: f64,
    residual: f64,
    is_queued: bool,
}

struct Pusher<'a> {
    graph: &'a Topology,
    options: Options,
    indexes: HashMap<u32, u32>,
    reached: Vec<Reached>,
    queue: VecDeque<u32>,
    /// A vertex pushes if its residual for each edge is above this.
    threshold: f64,
    work: usize,
    allowance: usize,
}

impl Pusher<'_> {
    #[inline]
    fn give(&mut self, slot: u32, amount: f64) {
        let index = *self.indexes.entry(slot).or_insert_with(|| {
            let degree = self.graph.degree(slot, Side::Out) as u32;
            self.reached.push(Reached { slot, degree, passed: 0.0, residual: 0.0, is_queued: false });
            self.reached.len() as u32 - 1
        });
        let vertex = &mut self.reached[index as usize];
        // A dead end has nothing to pass on, and so no error.
        *if vertex.degree == 0 { &mut vertex.passed } else { &mut vertex.residual } += amount;
        self.wake(index);
    }

    #[inline]
    fn wake(&mut self, index: u32) {
        let vertex = &mut self.reached[index as usize];
        if !vertex.is_queued && vertex.residual > self.threshold * f64::from(vertex.degree) {
            vertex.is_queued = true;
            self.queue.push_back(index);
        }
    }

    fn push(&mut self, slot: u32, amount: f64, outbox: &mut Outbox<Amount>) {
        let (addresses, edges) = (self.graph.addresses(), self.graph.edges(slot, Side::Out));
        let (mut unit, mut out) = (1.0, self.graph.degree(slot, Side::Out) as f64);
        if self.options.weighted {
            // Measuring in the largest weight keeps the sum finite.
            unit = edges.iter().map(|edge| edge.weight).fold(0.0, f64::max);
            out = edges.iter().map(|edge| edge.weight / unit).sum();
        }
        for edge in edges.iter() {
            let amount = amount / out * if self.options.weighted { edge.weight / unit } else { 1.0 };
            // This also drops the NaN of a vertex whose edges all weigh nothing.
            if amount > 0.0 {
                let to = addresses.slot(edge.other);
                if addresses.shard(edge.other) == addresses.own_shard() {
                    self.give(to, amount);
                } else {
                    outbox.send(edge.other, Amount { to, amount });
                }
            }
        }
    }

    /// The sums of ranks, of residuals, and of the degrees of the vertices that have any.
    fn totals(&self) -> (Sum<f64>, Sum<f64>, Sum<f64>) {
        self.reached.iter().fold(Default::default(), |(Sum(rank), Sum(residual), Sum(edges)), vertex| {
            let degree = if vertex.residual > 0.0 { vertex.degree.into() } else { 0.0 };
            (Sum(rank + vertex.passed + vertex.residual), Sum(residual + vertex.residual), Sum(edges + degree))
        })
    }

    fn receive(&mut self, mail: &[Amount], _: &mut Outbox<Amount>) {
        mail.iter().for_each(|&Amount { to, amount }| self.give(to, amount));
    }

    fn work(&mut self, outbox: &mut Outbox<Amount>) -> Result<Option<()>> {
        // A turn ends with the vertices that waited at its start, so that the others first get their mail.
        let until = self.work + TURN;
        for _ in 0..self.queue.len() {
            let vertex = &mut self.reached[self.queue[0] as usize];
            if self.work + vertex.degree as usize > self.allowance {
                return Ok(Some(()));
            }
            self.queue.pop_front();
            self.work += vertex.degree as usize;
            let (slot, residual) = (vertex.slot, std::mem::take(&mut vertex.residual));
            (vertex.passed, vertex.is_queued) = (vertex.passed + residual, false);
            self.push(slot, self.options.damping * residual, outbox);
            if self.work >= until {
                break;
            }
        }
        Ok(self.queue.is_empty().then_some(()))
    }
}

impl Algorithm for SparseRanks {
    async fn settle(&mut self, settle: Settle<'_, '_>) -> Result<Progress> {
        let (graph, options, shards) = (settle.graph, self.options, settle.graph.addresses().shards());
        let (indexes, reached, queue) = Default::default();
        let allowance = FIRST_ALLOWANCE / shards;
        let mut pusher =
            Pusher { graph, options, indexes, reached, queue, threshold: f64::INFINITY, work: 0, allowance };
        if matches!(self.seeds, SourceSet::Label(_)) {
            settle.comm.expect_work(graph.slots()).await;
        }
        self.seeds.slots(graph).into_iter().for_each(|slot| pusher.give(slot, 1.0));

        loop {
            let size = Sum(graph.live_vertices() + graph.entries(Side::Out));
            let vote = (pusher.totals(), Any(!pusher.queue.is_empty()), Sum(pusher.work), size);
            let ((Sum(rank), Sum(residual), Sum(edges)), Any(is_stopped), Sum(work), Sum(size)) =
                settle.comm.all_reduce(vote).await?;
            let allowed = RESIDUAL_SHARE * options.tolerance * rank * (1.0 - options.damping) / (2.0 * options.damping);
            if residual == 0.0 || residual <= allowed {
                pusher.reached.iter().for_each(|it| settle.results.set(it.slot, (it.passed + it.residual) / rank));
                settle.results.rest = 0.0;
                return Ok(Progress::Settled);
            }
            if edges as usize > LOCAL_EDGES + size / 32 || work > 4 * LOCAL_EDGES + size / 2 {
                drop(pusher);
                return Ranks::new(options, Some(self.seeds.clone())).settle(settle).await;
            }
            if is_stopped {
                pusher.allowance *= 2;
            } else {
                // Some vertex is above the mean, and so pushes.
                pusher.threshold = (SHRINK * residual).max(allowed.min(residual / 2.0)) / edges;
                (0..pusher.reached.len() as u32).for_each(|index| pusher.wake(index));
            }
            settle.comm.exchange(&mut pusher, Pusher::receive, Pusher::work).await?;
        }
    }
}
