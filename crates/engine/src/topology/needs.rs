//! What a shard must store for its algorithms.

use crate::common::Config;

/// What an algorithm asks of the engine. A shard stores only what some algorithm needs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// It reads weights.
    pub weights: bool,
    /// It cannot take a negative weight.
    pub nonnegative: bool,
    /// It reads times.
    pub times: bool,
    /// It reads neither the weight nor the time of an edge that has left, which makes expiry cheaper.
    pub only_live_numbers: bool,
    /// Every event must have a time, and none may be late.
    pub ordered: bool,
    /// It reads in-edges even in a graph that only grows. Other graphs always have them.
    pub in_edges: bool,
    /// It calls [`Changes::net`](super::Changes::net), and is not to start over after its first settle.
    pub every_change: bool,
}

impl Needs {
    pub(crate) fn keeps_in_edges(self, config: &Config) -> bool {
        self.in_edges || !config.append_only
    }

    pub(crate) fn reads_lost_numbers(self) -> bool {
        self.every_change || ((self.weights || self.times) && !self.only_live_numbers)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            weights: self.weights | other.weights,
            nonnegative: self.nonnegative | other.nonnegative,
            times: self.times | other.times,
            only_live_numbers: !self.reads_lost_numbers() && !other.reads_lost_numbers(),
            ordered: self.ordered | other.ordered,
            in_edges: self.in_edges | other.in_edges,
            every_change: self.every_change | other.every_change,
        }
    }
}
