//! Components of a graph that loses edges.
//!
//! `paths` repairs them at the cost of what changed. But where each settle loses a good share of the edges, as under a
//! window with few queries, a solve from `scratch` is several times faster. It leaves no supports, so going back to
//! repairs costs one solve by `paths`, and one large settle alone is no reason to switch.

use edgetide_engine::{Algorithm, Progress, Result, Settle, Side, Sum};

use super::scratch::solve;
use crate::paths::{Paths, Rule};
use crate::sums::MAX_DENSE_SHARDS;

/// A repair costs about 25 times as much for each lost edge as that solve does for each live one.
const HEAVY_LOSS: f64 = 0.04;

/// The number of settles in a row with a heavy loss is in the results' memo, so that it outlasts a start over.
pub(super) struct Sliding<R> {
    rule: R,
    /// `None` if the last settle did without it.
    paths: Option<Paths<R>>,
}

impl<R> Sliding<R> {
    pub fn new(rule: R) -> Self {
        Self { rule, paths: None }
    }
}

impl<R: Rule + Copy + Send> Algorithm for Sliding<R> {
    async fn settle(&mut self, mut settle: Settle<'_, '_>) -> Result<Progress> {
        let (graph, changes) = (settle.graph, settle.changes);
        // Each shard's forest covers all vertices, which many shards cannot afford.
        if let Some(changes) = changes.filter(|_| graph.addresses().shards() <= MAX_DENSE_SHARDS) {
            let entries = graph.entries(Side::Out) + graph.entries(Side::In);
            let vote = (Sum(changes.removals()), Sum(entries), Sum(changes.edges().len()));
            let (Sum(lost), Sum(entries), Sum(changed)) = settle.comm.all_reduce(vote).await?;
            if changed > 0 {
                let is_heavy = lost as f64 > HEAVY_LOSS * entries as f64;
                settle.results.memo = if is_heavy { settle.results.memo + 1 } else { 0 };
            } else if self.paths.is_none() {
                return Ok(Progress::Settled);
            }
        }
        if settle.results.memo >= 2 {
            settle.comm.expect_changes(graph, None).await;
            self.paths = None;
            return solve(graph, settle.comm, settle.results).await.map(|()| Progress::Settled);
        }
        if self.paths.is_none() {
            settle.changes = None;
        }
        self.paths.get_or_insert_with(|| Paths::new(self.rule)).settle(settle).await
    }

    fn bytes(&self) -> usize {
        self.paths.as_ref().map_or(0, Paths::bytes)
    }
}
