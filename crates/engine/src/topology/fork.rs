//! A *fork*: a shard's whole graph at one point of the stream, for another thread to read while the shard goes on.
//!
//! It shares the log and the ids, and makes its own lists from that log. Only where the log has let edges go, the shard's
//! lists are copied, between its other work. A fork can also hold just what changed since an earlier one, whose lists
//! and followers it then takes over.

use super::address::{ListId, Side};
use super::changes::Changes;
use super::expiry::Expiry;
use super::follower::Follower;
use super::graph::Topology;
use super::layout::{Field, Layout};
use super::listing::Listing;
use crate::common::{Meter, Result};

/// By [`Side`], the columns that some work reads of the lists, or `None` if it reads no list of that side.
pub(crate) type Columns = [Option<Layout>; 2];

/// A fork on its way to its thread.
pub(crate) struct Fork {
    graph: Topology,
    /// If it holds only changes, where the earlier fork stands, and how many slots there are now.
    since: Option<(Follower, usize)>,
    /// The sides whose lists are still being copied.
    uncopied: Vec<Side>,
}

impl Fork {
    /// Whether it needs no more of [`Topology::copy_lists`].
    pub fn is_complete(&self) -> bool {
        self.uncopied.is_empty()
    }
}

impl Topology {
    /// About the bytes of a fork that has lists of these columns, or no lists.
    pub(crate) fn cost_of_fork(&self, layout: Option<Layout>) -> usize {
        let per_entry = layout.map_or(0, |layout| 5 + 6 * layout.fields().count());
        per_entry * self.vertices.all_entries() + 48 * self.slots()
    }

    /// Whether this is a fork, or a view of one.
    #[inline]
    pub(crate) fn is_fork(&self) -> bool {
        self.vertices.is_fork()
    }

    /// The columns that a fork's lists need so as to follow its log.
    fn with_places(&self, layout: Layout) -> Layout {
        layout.with(Field::Place, self.expiry.has_lifetimes() && !self.log.retains_all())
    }

    /// Nothing may ask the fork for more than the `columns` of each [`Side`], or for the lists of a side that has none.
    /// What is allocated for it later is charged to the `meter`.
    pub(crate) fn fork(&mut self, columns: Columns, meter: &Meter) -> Fork {
        let listings = [Side::Out, Side::In].map(|side| match columns[side as usize] {
            Some(layout) if !self.log.is_whole() && self.sides().contains(&side) => {
                let layout = self.with_places(layout);
                self.listings[side as usize].fork(layout, meter)
            }
            layout => Listing::new(side, self.with_places(layout.unwrap_or_default())),
        });
        let cursors = listings.iter().filter_map(Listing::cursor);
        let revisions = cursors.fold(self.log.cursor().revisions, |least, cursor| least.min(cursor.revisions));
        let uncopied =
            [Side::Out, Side::In].into_iter().filter(|&it| listings[it as usize].cursor().is_some()).collect();
        let has_in_columns = self.has_in_columns && columns[Side::In as usize] == Some(Layout::READABLE);
        Fork { graph: Self { listings, has_in_columns, ..self.frozen(revisions, None) }, since: None, uncopied }
    }

    /// What changed for a follower, unless its changes were dropped. The earlier fork must be of its point.
    pub(crate) fn fork_changes(&self, follower: usize) -> Option<Fork> {
        let since @ Follower { cursor, turnover, relabelings, .. } = self.follower(follower)?;
        let graph = self.frozen(cursor.revisions, Some([turnover, relabelings]));
        Some(Fork { graph, since: Some((since, self.slots())), uncopied: Vec::new() })
    }

    /// A copy with no lists, keys, timers or followers.
    fn frozen(&self, revisions: u64, seen: Option<[u64; 2]>) -> Self {
        let mut expiry = Expiry::new(None);
        if self.expiry.has_lifetimes() {
            expiry.admit_lifetimes();
        }
        Self {
            is_eager: false,
            has_lists: false,
            vertices: self.vertices.fork(seen),
            log: self.log.fork(revisions),
            borrowed: None,
            keys: Default::default(),
            expiry,
            listings: [Side::Out, Side::In].map(|side| Listing::new(side, Layout::NONE)),
            followers: Vec::new(),
            picks: None,
            found: Vec::new(),
            ..*self
        }
    }

    /// Copies about so many entries for the oldest fork that is not complete.
    pub(crate) fn copy_lists(&mut self, fork: &mut Fork, quota: usize) -> Result<()> {
        if let Some(&side) = fork.uncopied.last()
            && let Some(lists) = self.listings[side as usize].copy_some(quota)?
        {
            fork.graph.listings[side as usize].lists = lists;
            fork.uncopied.pop();
        }
        Ok(())
    }

    /// Ends the copying for that fork, which must then not be used.
    pub(crate) fn abandon(&mut self, fork: &mut Fork) {
        for side in fork.uncopied.drain(..) {
            fork.graph.listings[side as usize].lists = self.listings[side as usize].drop_copy();
        }
    }

    /// Puts a fork that is complete in this one's place. If it holds only changes, this must be the earlier one.
    pub(crate) fn replace_by(&mut self, Fork { graph, since, .. }: Fork) -> Result<()> {
        let mut earlier = std::mem::replace(self, graph);
        let Some((Follower { cursor, .. }, slots)) = since else { return Ok(()) };
        assert!(earlier.log.cursor() == cursor, "a fork's changes are those since the one before");
        let changes = Changes { log: &self.log, cursor, vertices: &[], relabeled: &[] }.edges();
        let changes = changes.map(|change| (ListId::new(change.slot, change.side), change.added));
        self.vertices.inherit(&mut earlier.vertices, slots, changes)?;
        (self.followers, self.listings) = (earlier.followers, earlier.listings);
        let places = self.with_places(Layout::NONE);
        for listing in self.listings.iter_mut().filter(|_| !self.log.retains_all()) {
            listing.keep(places, &self.log);
            listing.replay(&self.log, slots)?;
        }
        Ok(())
    }

    /// Makes the lists of these sides that a fork lacks, with at least these columns. It tells `progress` how many
    /// entries it has passed, and that may unwind to stop it.
    pub(crate) fn make_lists(&mut self, sides: &[Side], layout: Layout, progress: &mut dyn FnMut(usize)) -> Result<()> {
        for &side in self.sides().iter().filter(|side| sides.contains(side)) {
            let listing = &mut self.listings[side as usize];
            listing.keep(layout, &self.log);
            if listing.cursor().is_none() {
                listing.make(&self.log, &self.vertices, progress)?;
            }
        }
        Ok(())
    }

    /// Makes a fork ready to be [replaced](Self::replace_by) by its changes, and lets go of the shard's log until then.
    /// Lists that a later log could not give again are made now.
    pub(crate) fn release_log(&mut self) -> Result<()> {
        let sides = if self.log.retains_all() { self.listed_sides() } else { self.sides().to_vec() };
        self.follow(&sides, Layout::NONE)?;
        for follower in 0..self.followers.len() {
            if self.is_ahead_of(follower) {
                self.drop_changes(follower);
            }
        }
        self.listings.iter_mut().for_each(|listing| listing.lists.tidy());
        self.log.release();
        Ok(())
    }

    /// Takes a fork back from work that is over, for other work at the same point.
    pub(crate) fn into_fork(self) -> Fork {
        Fork { graph: Self { followers: Vec::new(), ..self }, since: None, uncopied: Vec::new() }
    }
}
