//! The lists of a fork whose log does not have all live edges: copied from the shard's, and then kept up edit by edit.

use super::super::adjacency::Adjacency;
use super::super::layout::{Field, Layout};
use super::super::list_copy::ListCopy;
use super::super::log::{Log, Revision};
use super::Listing;
use crate::common::{Meter, Result};

impl Listing {
    /// A listing at the same cursor, with those of these columns that this one has. If it has a cursor, it must be given
    /// the lists of the copy that this begins.
    pub(in super::super) fn fork(&mut self, layout: Layout, meter: &Meter) -> Self {
        let Some(cursor) = self.cursor else { return Self::new(self.side, layout) };
        self.copies.push_back(ListCopy::begin(&self.lists, layout & self.layout, meter.clone()));
        Self { cursor: Some(cursor), ..Self::new(self.side, layout & self.layout) }
    }

    /// Takes the oldest copy about so many entries further, and gives its lists if that finished it.
    pub(in super::super) fn copy_some(&mut self, quota: usize) -> Result<Option<Adjacency>> {
        let is_done = self.copies[0].go_on(&self.lists, quota)?;
        Ok(is_done.then(|| self.drop_copy()))
    }

    /// Ends the oldest copy, and gives what it has.
    pub(in super::super) fn drop_copy(&mut self) -> Adjacency {
        self.copies.pop_front().expect("one was begun").lists
    }

    /// It must come before any change to a list but an add.
    #[inline]
    pub(in super::super) fn before_edit(&mut self, slot: u32) -> Result<()> {
        if self.copies.is_empty() {
            return Ok(());
        }
        self.copies.iter_mut().try_for_each(|copy| copy.secure(&self.lists, slot))
    }

    /// Brings the lists, if there are any, up to a log with revisions that other lists made. An entry that is not
    /// retained has no place to be found by, but it is always the oldest of its pair that an event names.
    pub(in super::super) fn replay(&mut self, log: &Log, slots: usize) -> Result<()> {
        let Some(cursor) = self.cursor else { return Ok(()) };
        self.cursor = Some(log.cursor());
        self.lists.fit(slots)?;
        self.widen(log, log.added_since(cursor), self.lists.arena.used > 0)?;
        log.runs(log.added_since(cursor)).try_for_each(|run| self.append(run))?;

        let Self { side, layout, lists, .. } = self;
        let mut revisions = log.revised_since(cursor).filter(|revision| revision.list.side() == *side).peekable();
        while let Some(&Revision { list, edge, .. }) = revisions.next() {
            let at = if log.retains(edge.place) {
                lists.find_place(list.slot(), edge.place)
            } else {
                lists.find(list.slot(), edge.other).expect("both lists have had the same edits")
            };
            match revisions.next_if(|next| next.added) {
                Some(back) if layout.has(Field::Weight) => {
                    lists.arena.columns[Field::Weight].replace(at, back.edge.weight, lists.arena.others.len())?;
                }
                Some(_) => {}
                None => {
                    lists.erase(list.slot(), at);
                    lists.mend(list.slot())?;
                }
            }
        }
        Ok(())
    }
}
