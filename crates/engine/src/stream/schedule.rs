//! The one place that decides when algorithms are settled with nobody waiting for them, and which.

use std::time::{Duration, Instant};

use crate::protocol::{Occasion, Query, Selection};
use crate::topology::Needs;

/// How long the input must be quiet before algorithms catch up unasked. It is well above a time slice, so that a
/// reader that merely lost its core does not set them off.
pub(super) const QUIET: Duration = Duration::from_millis(20);

/// What the emitter has just passed on, or that nothing came in time.
pub(super) enum Activity<'a> {
    Query(&'a Query),
    Read,
    /// Events, or a move of the clock. A shard may since have asked for upkeep.
    Move {
        wants_upkeep: bool,
    },
    /// A part of a checkpoint. Until the move that ends it, there is no clock or first time for algorithms to start from.
    Restore,
    /// Nothing came by the time that was [due](Schedule::due). It holds the activity count.
    Quiet(u64),
}

pub(crate) struct Schedule {
    /// For each algorithm, whether no query has left it out and nobody reads the graph without it. Its work then cannot
    /// be in anyone's way.
    is_eager: Vec<bool>,
    /// The algorithms of a caller who polls without settling, and is to see them move whenever no events wait.
    polled: Option<Selection>,
    due: Option<Instant>,
}

impl Schedule {
    pub fn new(algorithms: impl Iterator<Item = Needs>) -> Self {
        Self { is_eager: algorithms.map(|needs| !needs.has_history).collect(), polled: None, due: None }
    }

    /// When the input will count as quiet; `None` while the results are up to date.
    pub(super) fn due(&self) -> Option<Instant> {
        self.due
    }

    /// The settle that is to follow, if any.
    pub(super) fn after(&mut self, activity: Activity<'_>) -> Option<Occasion> {
        match activity {
            Activity::Query(Query { settle, selection, .. }) => {
                self.is_eager
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, is_eager)| *is_eager &= selection.contains(index));
                self.polled = (!settle).then(|| selection.clone());
                self.due = (!settle).then(Instant::now);
            }
            Activity::Read => self.is_eager.fill(false),
            Activity::Move { wants_upkeep } => {
                self.due = Some(Instant::now() + QUIET);
                return wants_upkeep.then_some(Occasion::Upkeep);
            }
            Activity::Restore => self.due = None,
            Activity::Quiet(activity) => {
                self.due = None;
                let eager = || Selection::of((0..self.is_eager.len()).filter(|&index| self.is_eager[index]));
                let is_polled = self.polled.is_some();
                return Some(Occasion::Background {
                    selection: self.polled.take().unwrap_or_else(eager),
                    activity,
                    is_polled,
                });
            }
        }
        None
    }
}
