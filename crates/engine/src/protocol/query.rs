//! What a query asks for, and why else algorithms are settled.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Some of a graph's algorithms, by their indexes. The default is all of them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selection(Option<Arc<[usize]>>);

impl Selection {
    /// Only these.
    pub fn of(algorithms: impl IntoIterator<Item = usize>) -> Self {
        Self(Some(algorithms.into_iter().collect()))
    }

    /// Those of these that a lane has, or with `None` those that no lane has. `lanes` is by algorithm.
    pub(crate) fn on_lane(&self, lane: Option<usize>, lanes: &[Option<usize>]) -> Self {
        Self::of((0..lanes.len()).filter(|&algorithm| self.contains(algorithm) && lanes[algorithm] == lane))
    }

    /// The lanes that have any of these, in order.
    pub(crate) fn lanes(&self, lanes: &[Option<usize>]) -> Vec<usize> {
        let own = lanes.iter().enumerate().filter_map(|(algorithm, lane)| lane.filter(|_| self.contains(algorithm)));
        let mut own = Vec::from_iter(own);
        own.sort_unstable();
        own.dedup();
        own
    }

    pub(crate) fn contains(&self, algorithm: usize) -> bool {
        self.0.as_ref().is_none_or(|only| only.contains(&algorithm))
    }
}

/// A request for a snapshot.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Query {
    /// Whether the results are brought up to date first.
    pub settle: bool,
    /// The results that it holds.
    pub selection: Selection,
    /// Whether it takes part in the chain of plain [changes](crate::Outcome::changes). If not, it has no last snapshot
    /// to compare with, and is no later one's.
    pub is_baseline: bool,
}

/// Why algorithms are settled.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Occasion {
    Query(Selection),
    /// The input is quiet. The settle gives way when the count of `activity` moves. If a caller polls for its results, it
    /// does so only where it can go on later.
    Background {
        selection: Selection,
        activity: u64,
        is_polled: bool,
    },
    /// A shard must get rid of departed vertices, or of a long run of changes. Only the algorithms that cannot start
    /// over are settled for that.
    Upkeep,
}
