//! Keeps the changes of a shard's graph for each of its followers, and drops those of one that falls too far behind.
//!
//! A follower is known by a number, which its owner picks.

use super::changes::Changes;
use super::follower::{Follower, Terms};
use super::graph::Topology;
use crate::common::has_room;

impl Topology {
    /// Keeps the changes from now on, for the follower with this number.
    #[inline]
    pub(crate) fn start_changes(&mut self, follower: usize, terms: Terms) {
        let (cursor, relabelings) = (self.log.cursor(), self.vertices.relabelings.count());
        self.followers.resize(self.followers.len().max(follower + 1), None);
        self.followers[follower] = Some(Follower { cursor, turnover: self.turnover(), relabelings, terms });
    }

    pub(crate) fn let_start_over(&mut self, follower: usize, may: bool) {
        self.followers.get_mut(follower).into_iter().flatten().for_each(|it| it.terms.may_start_over = may);
    }

    #[inline]
    pub(super) fn follower(&self, follower: usize) -> Option<Follower> {
        *self.followers.get(follower)?
    }

    /// At most how many entries came or went and how many labels changed since a follower looked, and how many went.
    #[inline]
    fn distance(&self, follower: &Follower) -> (usize, usize) {
        let (changed, lost) = self.log.distance(follower.cursor);
        (changed + (self.vertices.relabelings.count() - follower.relabelings) as usize, lost)
    }

    /// Repairing more than a third of the graph costs as much as solving it anew.
    pub(crate) fn most_to_repair(&self) -> usize {
        self.slack + self.vertices.all_entries() / 3
    }

    pub(crate) fn drop_changes(&mut self, follower: usize) {
        self.followers.get_mut(follower).into_iter().for_each(|follower| *follower = None);
    }

    /// At most how many changes there were since [`Self::start_changes`], and how many entries went. `None` if the
    /// changes were dropped.
    #[inline]
    pub(crate) fn count_changes(&self, follower: usize) -> Option<(usize, usize)> {
        self.follower(follower).map(|follower| self.distance(&follower))
    }

    /// Whether a vertex was born, left or was relabeled since a follower looked.
    pub(crate) fn has_changed_vertices(&self, follower: usize) -> bool {
        let now = (self.turnover(), self.vertices.relabelings.count());
        self.follower(follower).is_some_and(|follower| (follower.turnover, follower.relabelings) != now)
    }

    /// Whether anything at all has changed since a follower looked. It is false if its changes were dropped.
    pub(crate) fn is_ahead_of(&self, follower: usize) -> bool {
        self.count_changes(follower).is_some_and(|(changed, _)| changed > 0 || self.has_changed_vertices(follower))
    }

    /// Whether an edge got a new weight since a follower looked, or entered this view out of order.
    pub(crate) fn has_restored_edges(&self, follower: usize) -> bool {
        self.follower(follower).is_some_and(|follower| self.log.has_restored_since(follower.cursor))
    }

    /// The changes since a follower looked, unless they were dropped. `slots` is scratch space for the vertices among
    /// them.
    pub(crate) fn changes<'a>(&'a self, follower: usize, slots: &'a mut [Vec<u32>; 2]) -> Option<Changes<'a>> {
        let (Follower { cursor, turnover, relabelings, .. }, [vertices, relabeled]) = (self.follower(follower)?, slots);
        self.vertices.turnover.list_since(turnover, vertices);
        self.vertices.relabelings.list_since(relabelings, relabeled);
        Some(Changes { log: &self.log, cursor, vertices, relabeled })
    }

    /// How many births and departures there have been.
    #[inline]
    pub(crate) fn turnover(&self) -> u64 {
        self.vertices.turnover.count()
    }

    /// The slots of those after the first `count`, unless they have been forgotten.
    #[inline]
    pub(crate) fn turnover_since(&self, count: u64) -> Option<impl ExactSizeIterator<Item = u32>> {
        self.vertices.turnover.since(count)
    }

    /// Drops the changes of the algorithms that are better off starting over, or that there is no room to keep.
    pub(super) fn drop_laggards(&mut self, room_needed: usize) {
        let is_crowded = room_needed > 0 && !has_room(room_needed);
        for index in 0..self.followers.len() {
            let lags = |it: &Follower| it.terms.may_start_over && (is_crowded || self.is_overdue(it));
            if self.followers[index].as_ref().is_some_and(lags) {
                self.followers[index] = None;
            }
        }
    }

    #[inline]
    fn is_overdue(&self, follower: &Follower) -> bool {
        self.distance(follower).0 > follower.terms.most_changes
    }

    /// Whether an algorithm that may not start over has as many changes waiting as it should be given at once.
    pub(crate) fn has_overdue_changes(&self) -> bool {
        self.followers.iter().flatten().any(|follower| self.is_overdue(follower))
    }
}
