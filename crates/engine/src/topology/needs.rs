//! What a shard must store for its algorithms.

use super::layout::{Field, Layout};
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
    /// It reads the [attributes](crate::Topology::attribute) of edges.
    pub attributes: bool,
    /// In a graph that only grows it reads no list, only the log.
    pub only_log: bool,
    /// Every event must have a time, and none may be late.
    pub ordered: bool,
    /// It reads in-edges even in a graph that only grows. Other graphs always have them.
    pub in_edges: bool,
    /// It can tell that a few changes are [safe](crate::Algorithm::is_safe).
    pub tells_safe: bool,
    /// It heeds [`Outbox::should_pause`](crate::Outbox::should_pause), so it need not be stopped to give way.
    pub pauses: bool,
    /// Its answer depends on where it was settled before. It is then never settled unasked, so that runs repeat.
    pub has_history: bool,
    /// It calls [`Changes::net`](super::Changes::net), and is not to start over after its first settle.
    pub every_change: bool,
    /// A single run costs only what it reaches, so it is begun in place however large the graph is.
    pub is_local: bool,
    /// It calls a host, so it runs only on threads that the host has given.
    pub is_hosted: bool,
}

impl Needs {
    pub(crate) fn keeps_in_edges(self, config: &Config) -> bool {
        self.in_edges || !config.append_only
    }

    /// The columns that it reads. Places match a removal to its addition, and lead to attributes.
    pub(crate) fn layout(self) -> Layout {
        Layout::NONE
            .with(Field::Weight, self.weights)
            .with(Field::Time, self.times)
            .with(Field::Place, self.every_change || self.attributes)
    }

    /// Those of several algorithms together.
    pub(crate) fn of_all(needs: impl Iterator<Item = Self>) -> Self {
        needs.reduce(Self::union).unwrap_or_default()
    }

    fn union(self, other: Self) -> Self {
        Self {
            weights: self.weights | other.weights,
            nonnegative: self.nonnegative | other.nonnegative,
            times: self.times | other.times,
            attributes: self.attributes | other.attributes,
            only_log: self.only_log & other.only_log,
            ordered: self.ordered | other.ordered,
            in_edges: self.in_edges | other.in_edges,
            tells_safe: self.tells_safe & other.tells_safe,
            pauses: self.pauses & other.pauses,
            has_history: self.has_history | other.has_history,
            every_change: self.every_change | other.every_change,
            is_local: self.is_local & other.is_local,
            is_hosted: self.is_hosted | other.is_hosted,
        }
    }
}
