//! Those who follow a shard's log, and the upkeep that keeps their lag, and so the shard's memory, in bounds.

use super::address::{Side, Vertex};
use super::changes::Changes;
use super::graph::{Follower, Terms, Topology};
use super::layout::Layout;
use super::log::Cursor;
use crate::common::{Result, has_room};

/// A turn of compaction over no more slots and entries than this is not worth leaving a caller's thread for.
const BRIEF: usize = 1 << 15;

impl Topology {
    /// Brings the lists of some sides up to date, with at least these columns.
    #[inline]
    pub(crate) fn follow(&mut self, sides: &[Side], layout: Layout) -> Result<()> {
        for &side in self.sides().iter().filter(|side| sides.contains(side)) {
            // Columns that were not copied for a fork, and that its log cannot give, would read as blanks.
            assert!(
                side == Side::In
                    || self.listings[side as usize].layout().covers(layout)
                    || self.log.is_whole()
                    || !self.is_fork(),
                "a fork was made without a column that its work reads"
            );
            self.listings[side as usize].keep(layout, &self.log);
            self.listings[side as usize].follow(&self.log, &self.vertices)?;
        }
        Ok(())
    }

    /// About how many entries [`Self::follow`] passes over.
    #[inline]
    pub(crate) fn lag(&self, sides: &[Side], layout: Layout) -> usize {
        let lag = |&side: &Side| self.listings[side as usize].lag(layout, &self.log).unwrap_or(self.size());
        self.sides().iter().filter(|side| sides.contains(side)).map(lag).sum()
    }

    /// The sides whose lists have been read, and were not dropped since.
    pub(crate) fn listed_sides(&self) -> Vec<Side> {
        self.sides().iter().copied().filter(|&side| self.listings[side as usize].cursor().is_some()).collect()
    }

    /// Its slots and entries together.
    #[inline]
    pub fn size(&self) -> usize {
        self.slots() + self.vertices.all_entries()
    }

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

    /// Whether a vertex was born, left or was relabeled since then.
    pub(crate) fn has_changed_vertices(&self, follower: usize) -> bool {
        let now = (self.turnover(), self.vertices.relabelings.count());
        self.follower(follower).is_some_and(|follower| (follower.turnover, follower.relabelings) != now)
    }

    /// Whether anything at all has changed since then, if it follows.
    pub(crate) fn is_ahead_of(&self, follower: usize) -> bool {
        self.count_changes(follower).is_some_and(|(changed, _)| changed > 0 || self.has_changed_vertices(follower))
    }

    /// Whether an edge got a new weight since then, or entered this view out of order.
    pub(crate) fn has_restored_edges(&self, follower: usize) -> bool {
        self.follower(follower).is_some_and(|follower| self.log.has_restored_since(follower.cursor))
    }

    /// The changes themselves. `slots` is space for them.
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

    fn cursors(&self) -> impl Iterator<Item = Cursor> {
        let algorithms = self.followers.iter().flatten().map(|follower| follower.cursor);
        algorithms.chain(self.listings.iter().filter_map(|listing| listing.cursor()))
    }

    /// Frees what all followers have passed. It takes time in proportion to the events since it last ran.
    #[inline]
    pub(crate) fn trim(&mut self) -> Result<()> {
        self.drop_laggards(0);
        self.listings
            .iter_mut()
            .filter(|listing| listing.lists.compaction_due() <= BRIEF)
            .for_each(|listing| listing.lists.tidy());
        let oldest = self.cursors().fold(self.log.cursor(), |oldest, cursor| Cursor {
            head: oldest.head.min(cursor.head),
            tail: oldest.tail.min(cursor.tail),
            revisions: oldest.revisions.min(cursor.revisions),
            ..oldest
        });
        let listed = |&side: &Side| self.listings[side as usize].cursor().map_or(0, |cursor| cursor.tail);
        self.log.trim(oldest, self.sides().iter().map(listed).min().unwrap_or(0));
        let (followers, vertices) = (|| self.followers.iter().flatten(), &mut self.vertices);
        vertices.turnover.forget(followers().map(|it| it.turnover).min().unwrap_or(vertices.turnover.count()));
        vertices.relabelings.forget(followers().map(|it| it.relabelings).min().unwrap_or(vertices.relabelings.count()));
        let reads_struck =
            |it: &Follower| it.terms.reads_attributes && it.cursor.revisions < self.log.cursor().revisions;
        if self.log.has_sparse_segments() && !followers().any(reads_struck) {
            let cursors = self.cursors().chain([self.log.cursor()]).flat_map(|cursor| [cursor.head, cursor.tail]);
            self.log.compact(&Vec::from_iter(cursors.chain([self.expiry.position()])))?;
        }
        Ok(())
    }

    /// Has the lists made while events come in, and not when they are first read.
    pub(crate) fn keep_lists(&mut self) {
        self.keeps_lists = true;
    }

    #[inline]
    fn may_drop_lists(&self) -> bool {
        self.log.retains_all() && !self.keeps_lists
    }

    /// Whether lists must follow the log, or be dropped, so that it does not grow for their sake.
    #[inline]
    fn is_far_behind(&self, side: Side) -> bool {
        let lag = match self.listings[side as usize].cursor() {
            Some(cursor) => self.log.distance(cursor).0,
            None if self.keeps_lists => self.log.held(),
            None => self.log.unretained_after(0) as usize,
        };
        // Each pass over the lists must bring a good share of their entries. A larger share costs memory.
        let entries = self.vertices.all_entries();
        self.has_lists
            && lag > if self.may_drop_lists() { self.slack + entries / 2 } else { 24 * self.slack + entries / 6 }
    }

    /// Whether [`Self::upkeep`] has anything to do.
    #[inline]
    pub(crate) fn needs_upkeep(&self) -> bool {
        self.sides()
            .iter()
            .any(|&side| self.is_far_behind(side) || self.listings[side as usize].lists.compaction_due() > BRIEF)
            || self.vertices.needs_pruning()
            || self.log.needs_sweep()
            || self.expiry.has_idle_timers(self.vertices.all_entries())
    }

    /// All passes over the whole shard that nobody asks for.
    pub(crate) fn upkeep(&mut self) -> Result<()> {
        for &side in self.sides() {
            let (is_far_behind, may_drop) = (self.is_far_behind(side), self.may_drop_lists() && !self.is_eager);
            let listing = &mut self.listings[side as usize];
            if is_far_behind && may_drop {
                listing.close();
            } else if is_far_behind {
                listing.follow(&self.log, &self.vertices)?;
            }
            listing.lists.tidy();
        }
        if self.vertices.needs_pruning() {
            self.vertices.prune();
        }
        if self.expiry.has_idle_timers(self.vertices.all_entries()) {
            self.expiry.drop_idle_timers(&self.log);
        }
        self.trim()?;
        self.log.sweep_texts();
        Ok(())
    }

    /// Frees what only makes deletes faster, and tells whether there was any.
    pub(crate) fn drop_indexes(&mut self) -> bool {
        self.listings.iter_mut().fold(false, |any, listing| any | listing.lists.drop_indexes())
    }

    /// The slots of departed vertices, as a multiple of how many pay for a pass over all slots.
    #[inline]
    pub(crate) fn waste(&self) -> f64 {
        self.vertices.departed() as f64 / (self.live_vertices() / 4).max(self.slots() / 8).max(1) as f64
    }

    /// Whether those slots cost so many `times` what it does for algorithms to start over.
    #[inline]
    pub(crate) fn is_wasteful(&self, times: f64) -> bool {
        let least = self.slack + self.vertices.all_entries() / 8;
        self.waste() > 1.5 * times && self.vertices.departed() as f64 > times * least as f64
    }

    /// Takes back the slots of departed vertices. No algorithm may still name them.
    pub(crate) fn reclaim(&mut self) {
        self.vertices.reclaim();
    }

    /// The entries of an out-list that [`Self::find_edges`] must first pass over.
    pub(crate) fn unindexed(&self, slot: u32) -> usize {
        self.listings[Side::Out as usize].lists.unindexed(slot)
    }

    /// The indexes, in an out-list, of the live edges to `other`. It keeps an index of a long list for the next time.
    pub(crate) fn find_edges(&mut self, slot: u32, other: Vertex) -> Vec<usize> {
        let (lists, mut found) = (&mut self.listings[Side::Out as usize].lists, Vec::new());
        lists.find_all(slot, other, |_| true, usize::MAX, &mut found);
        found.iter_mut().for_each(|at| *at -= lists.range(slot).start);
        found
    }

    /// Whether an edge with a negative weight has come since [`Self::find_negative`] last found none.
    pub(crate) fn may_have_negative(&self) -> bool {
        self.negative_from.is_some()
    }

    /// The slot and index of an out-entry with a negative weight. If there may be one, the out-lists must be current.
    pub(crate) fn find_negative(&mut self) -> Option<(u32, usize)> {
        let found = (self.negative_from?..self.slots() as u32).find_map(|slot| {
            let list = self.edges(slot, Side::Out);
            let is_negative = |&index: &usize| list.others[index] != Vertex::NONE && list.get(index).weight < 0.0;
            Some((slot, (0..list.others.len()).find(is_negative)?))
        });
        self.negative_from = found.map(|(slot, _)| slot);
        found
    }
}
