//! The changes that all events come down to, each logged: a birth, and an entry that is added, updated or removed.

use super::address::{Side, Vertex};
use super::arena::Edge;
use super::changes::Change;
use super::graph::Topology;
use crate::common::Result;

impl Topology {
    pub(super) fn record_birth(&mut self, slot: u32, birth: f64) {
        self.vertices.record_birth(slot, birth);
        self.changes.log_vertex(slot);
    }

    #[inline]
    pub(super) fn side_of(&self, end: u32) -> Side {
        if end & u32::from(!self.undirected) == 0 { Side::Out } else { Side::In }
    }

    /// Notes that a list has an edge, from the event's end at `place`.
    #[inline]
    pub(super) fn fill_list(&mut self, slot: u32, side: Side, place: f64) {
        if !self.is_live(slot) {
            self.record_birth(slot, place);
        }
        self.vertices.fill_list(slot, side);
    }

    #[inline]
    pub(super) fn add(&mut self, slot: u32, side: Side, edge: Edge, place: f64) -> Result<()> {
        if !self.append_only && self.degree(slot, side) == 0 {
            self.fill_list(slot, side, place);
        }
        self.lists[side as usize].push(slot, edge, place)?;
        self.self_loops += usize::from(self.is_undirected_loop(slot, edge.other));
        self.changes.log_edge(Change { slot, side, added: true, edge }, place);
        Ok(())
    }

    #[inline]
    fn is_undirected_loop(&self, slot: u32, other: Vertex) -> bool {
        self.undirected && other == self.addresses.vertex(slot)
    }

    #[inline(always)]
    fn log(&mut self, slot: u32, side: Side, index: usize, added: bool) {
        let edges = self.edges(slot, side);
        self.changes.log_edge(Change { slot, side, added, edge: edges.get(index) }, edges.place(index));
    }

    pub(super) fn update(&mut self, slot: u32, side: Side, index: usize, weight: f64) {
        self.log(slot, side, index, false);
        self.lists[side as usize].set_weight(slot, index, weight);
        self.log(slot, side, index, true);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, slot: u32, side: Side, index: usize) -> Result<()> {
        self.log(slot, side, index, false);
        self.self_loops -= usize::from(self.is_undirected_loop(slot, self.edges(slot, side).others[index]));
        self.lists[side as usize].remove(slot, index)?;
        self.note_if_empty(slot, side);
        Ok(())
    }

    /// Removes the first entry, which leads to `other`, of a list with no gap, and does not read it.
    #[inline(always)]
    pub(super) fn remove_oldest(&mut self, slot: u32, side: Side, other: Vertex) -> Result<()> {
        debug_assert_eq!(self.edges(slot, side).others[0], other);
        let edge = Edge { other, weight: 1.0, time: f64::NAN };
        self.changes.log_edge(Change { slot, side, added: false, edge }, 0.0);
        self.self_loops -= usize::from(self.is_undirected_loop(slot, other));
        self.lists[side as usize].remove(slot, 0)?;
        self.note_if_empty(slot, side);
        Ok(())
    }

    #[inline(always)]
    fn note_if_empty(&mut self, slot: u32, side: Side) {
        if self.degree(slot, side) == 0 && self.vertices.empty_list(slot, side) {
            self.changes.log_vertex(slot);
        }
    }
}
