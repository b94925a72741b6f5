//! Events that name edges by their ends. They need the lists to find those, and edit the lists themselves.

use edgetide_event::{Scalar, TYPE};

use super::address::{ListId, Side, Vertex};
use super::adjacency::{Adjacency, MAX_ERASED};
use super::graph::Topology;
use super::layout::Field;
use super::log::Revision;
use super::vertex_delete::VertexDelete;
use crate::common::Result;

impl Topology {
    /// The position of a list's oldest edge to `other`, among those `of_type` if one is given.
    #[inline]
    pub(super) fn find_oldest(&mut self, list: ListId, other: Vertex, of_type: Option<&[u8]>) -> Result<Option<usize>> {
        if of_type.is_none() {
            return Ok(self.current_lists(list)?.find(list.slot(), other));
        }
        let mut found = Vec::new();
        self.find_pair(list, other, of_type, 1, &mut found).map(|()| found.pop())
    }

    /// Replaces `found` by the positions of up to `most` such edges, oldest first.
    fn find_pair(
        &mut self,
        list: ListId,
        other: Vertex,
        of_type: Option<&[u8]>,
        most: usize,
        found: &mut Vec<usize>,
    ) -> Result<()> {
        self.current_lists(list)?;
        let is_wanted = |place| of_type.is_none_or(|name| self.log.attribute(place, TYPE) == Some(Scalar::Text(name)));
        self.listings[list.side() as usize].lists.find_all(list.slot(), other, is_wanted, most, found);
        Ok(())
    }

    #[inline]
    fn current_lists(&mut self, list: ListId) -> Result<&mut Adjacency> {
        let listing = &mut self.listings[list.side() as usize];
        listing.follow(&self.log, &self.vertices).map(|()| &mut listing.lists)
    }

    /// The removal of the entry at a position of a list.
    #[inline]
    fn removal(&self, list: ListId, at: usize) -> Revision {
        Revision { list, added: false, edge: self.listings[list.side() as usize].lists.arena.edge(at) }
    }

    /// Tells the algorithms of a revision that the lists have made.
    #[inline]
    fn revise(&mut self, revision: Revision) {
        if self.log.cost_of_revising() > 0 {
            self.drop_laggards(2 * self.log.cost_of_revising());
        }
        if self.followers.iter().any(Option::is_some) {
            self.log.revise(revision);
            self.listings[revision.list.side() as usize].keep_up(&self.log);
        }
    }

    /// Removes the entries at some positions of a current list.
    #[inline]
    pub(super) fn remove(&mut self, list: ListId, positions: &[usize]) -> Result<()> {
        self.listings[list.side() as usize].before_edit(list.slot())?;
        for &at in positions {
            let removal = self.removal(list, at);
            self.listings[list.side() as usize].lists.erase(list.slot(), at);
            self.log.amend(removal.edge.place, None)?;
            self.self_loops -= usize::from(self.undirected && removal.edge.other == self.addresses.vertex(list.slot()));
            self.vertices.lose(list);
            self.revise(removal);
        }
        if positions.is_empty() { Ok(()) } else { self.listings[list.side() as usize].lists.mend(list.slot()) }
    }

    pub(super) fn update(&mut self, list: ListId, at: usize, weight: f64) -> Result<()> {
        let mut revision = self.removal(list, at);
        self.revise(revision);
        let listing = &mut self.listings[list.side() as usize];
        listing.before_edit(list.slot())?;
        if listing.layout().has(Field::Weight) {
            let arena = &mut listing.lists.arena;
            arena.columns[Field::Weight].replace(at, weight, arena.others.len())?;
            revision.edge.weight = weight;
        }
        self.revise(Revision { added: true, ..revision });
        self.log.amend(revision.edge.place, Some(weight))
    }

    /// Removes a list's edges to `other`, or those `of_type`, less the list's last entry if it `spares_newest`.
    pub(super) fn remove_pair(
        &mut self,
        list: ListId,
        other: Vertex,
        of_type: Option<&[u8]>,
        spares_newest: bool,
    ) -> Result<()> {
        let mut found = std::mem::take(&mut self.found);
        loop {
            self.find_pair(list, other, of_type, MAX_ERASED, &mut found)?;
            let lists = &self.listings[list.side() as usize].lists;
            let is_last = found.len() < MAX_ERASED;
            found.pop_if(|&mut at| spares_newest && at + 1 == lists.range(list.slot()).end);
            self.remove(list, &found)?;
            if is_last {
                self.found = found;
                return Ok(());
            }
        }
    }

    pub(super) fn delete_vertex(&mut self, VertexDelete { vertex, lists, .. }: VertexDelete) -> Result<()> {
        if vertex == Vertex::NONE || self.addresses.shard(vertex) == self.addresses.own_shard() {
            let slot = self.addresses.slot(vertex);
            self.missed += i64::from(vertex == Vertex::NONE || !self.is_live(slot));
            self.clear_labels(slot);
            for list in [Side::Out, Side::In].map(|side| ListId::new(slot, side)) {
                while self.degree(slot, list.side()) > 0 {
                    let first = self.current_lists(list)?.range(slot).start;
                    self.remove(list, &[first])?;
                }
            }
        }
        for (index, &list) in lists.iter().enumerate() {
            lists.get(index + 16).inspect(|far| self.prefetch_vertex(far.slot(), far.side()));
            lists.get(index + 16).inspect(|far| self.vertices.prefetch_degree(far.slot()));
            lists.get(index + 8).inspect(|near| self.prefetch_edges(near.slot(), near.side()));
            self.remove_pair(list, vertex, None, false)?;
        }
        Ok(())
    }
}
