//! Changes to entries that the log retains, made in the log alone. Lists learn of them when they next follow it.

use super::expiry::Target;
use super::graph::Topology;
use super::layout::Field;
use super::log::{Location, Revision};
use super::segment::Entry;
use crate::common::Result;

impl Topology {
    /// Whether anything follows the log's revisions.
    #[inline]
    fn is_followed(&self) -> bool {
        self.followers.iter().any(Option::is_some) || self.listings.iter().any(|it| it.cursor().is_some())
    }

    fn tell(&mut self, revision: Revision) {
        if self.is_followed() {
            self.log.revise(revision);
        }
    }

    pub(super) fn strike(&mut self, location: Location) {
        let removal @ Revision { list, edge, .. } = self.log.strike(location, None);
        self.self_loops -= usize::from(self.undirected && edge.other == self.addresses.vertex(list.slot()));
        self.vertices.lose(list);
        self.tell(removal);
    }

    pub(super) fn reweigh(&mut self, location: Location, weight: f64) -> Result<()> {
        let list = self.log.segment(location.0).lists[location.1];
        self.tell(Revision { list, added: false, edge: self.log.edge_at(location) });
        self.log.set_weight(location, weight)?;
        self.note_weights(&[weight]);
        self.tell(Revision { list, added: true, edge: self.log.edge_at(location) });
        Ok(())
    }

    /// Puts entries, which are in order and counted, among those of the log.
    pub(super) fn insert(&mut self, entries: &[Entry]) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        self.log.insert(entries, self.vertices.all_entries())?;
        self.followers.iter_mut().flatten().for_each(|follower| self.log.mend_cursor(&mut follower.cursor));
        self.listings.iter_mut().for_each(|listing| listing.mend_cursor(&self.log));
        entries.iter().for_each(|entry| self.tell(Revision { list: entry.list, added: true, edge: entry.edge() }));
        Ok(())
    }

    /// Notes weights that are to be stored.
    #[inline]
    pub(super) fn note_weights(&mut self, weights: &[f64]) {
        if self.log.layout.has(Field::Weight) && weights.iter().fold(false, |any, &it| any | (it < 0.0)) {
            self.negative_from = Some(0);
        }
    }

    /// Moves the head past all entries up to a place.
    pub(super) fn expire_up_to(&mut self, place: f64) {
        self.expiring(|expiry, target| expiry.pass_place(place, target));
        self.vertices.finish_departures();
    }

    #[inline]
    pub(super) fn expiring<T>(&mut self, work: impl FnOnce(&mut super::expiry::Expiry, &mut Target<'_>) -> T) -> T {
        let is_followed = self.is_followed();
        let self_loops = self.undirected.then_some((&mut self.self_loops, self.addresses));
        work(
            &mut self.expiry,
            &mut Target { log: &mut self.log, vertices: &mut self.vertices, self_loops, is_followed },
        )
    }
}
