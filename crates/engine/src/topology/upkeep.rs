//! Keeps a shard's memory in proportion to its live graph: lists catch up with the log or are dropped, and the log frees
//! what nothing needs any more.

use super::address::Side;
use super::follower::Follower;
use super::graph::Topology;
use super::layout::Layout;
use super::log::Cursor;
use crate::common::Result;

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

    /// Whether keeping those slots costs this many `times` as much as having the algorithms start over.
    #[inline]
    pub(crate) fn is_wasteful(&self, times: f64) -> bool {
        let least = self.slack + self.vertices.all_entries() / 8;
        self.waste() > 1.5 * times && self.vertices.departed() as f64 > times * least as f64
    }

    /// Takes back the slots of departed vertices. No algorithm may still name them.
    pub(crate) fn reclaim(&mut self) {
        self.vertices.reclaim();
    }
}
