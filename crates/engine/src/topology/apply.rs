//! How events change a shard: observing their ends, then applying them in order, with expiry in between.
//!
//! The two ends of an edge see the same events of their pair in the same order and under the same clock, so they pick
//! the same edge to delete, update or expire without a message.

use edgetide_event::Op;

use super::address::Side;
use super::address::{Vertex, shard_of};
use super::arena::{Columns, Edge};
use super::changes::Change;
use super::column::Width;
use super::events::{Located, Numbered, RestoredVertices};
use super::expiry::Due;
use super::graph::Topology;
use crate::common::Position;
use crate::common::Result;

/// How far ahead to fetch a list's bounds, and then its entries.
const FAR: usize = 64;
const NEAR: usize = 32;

impl Topology {
    /// Finds or makes the vertex at each of this shard's ends.
    pub(crate) fn observe(&mut self, events: &Numbered, ends: &[u16]) -> Result<Vec<Located>> {
        let (addresses, block) = (self.addresses, &events.block);
        let (mut own, mut new) = (Vec::with_capacity(ends.len()), Vec::new());
        let creates = |end: usize| block.op(end / 2) == Op::Add;
        self.vertices.resolve(block, ends, creates, |end, slot, is_new| {
            own.push(Located { end: end as u32, vertex: slot.map_or(Vertex::NONE, |slot| addresses.vertex(slot)) });
            if is_new {
                new.extend(slot.map(|slot| (end, slot)));
            }
        })?;
        // Where no vertex leaves, first sight is birth, and a destination has nothing to apply.
        if self.append_only {
            new.into_iter().for_each(|(end, slot)| self.record_birth(slot, events.place(end)));
        }
        Ok(own)
    }

    /// Brings back this shard's vertices from a checkpoint, ahead of their edges.
    pub(crate) fn restore(&mut self, vertices: &RestoredVertices) -> Result<()> {
        let (shard, shards) = (self.addresses.own_shard(), self.addresses.shards());
        let hashes = (0..).zip(vertices.ids.hashes());
        let ends: Vec<u16> = hashes.filter(|&(_, &hash)| shard_of(hash, shards) == shard).map(|(end, _)| end).collect();
        let mut slots = Vec::new();
        self.vertices.resolve(
            &vertices.ids,
            &ends,
            |_| true,
            |end, slot, _| slots.extend(slot.map(|slot| (end, slot))),
        )?;
        slots.into_iter().for_each(|(end, slot)| self.record_birth(slot, vertices.births[end]));
        if shard == 0 {
            self.missed = vertices.missed;
        }
        Ok(())
    }

    fn record_birth(&mut self, slot: u32, birth: f64) {
        self.vertices.record_birth(slot, birth);
        self.changes.log_vertex(slot);
    }

    #[inline]
    fn side_of(&self, end: u32) -> Side {
        if end & u32::from(!self.undirected) == 0 { Side::Out } else { Side::In }
    }

    /// Applies this shard's ends of a block. `vertices` has the vertex at both ends of each of its events.
    pub(crate) fn apply(&mut self, events: &Numbered, mut own: Vec<Located>, vertices: &[Vertex]) -> Result<()> {
        let (block, addresses, slots) = (&events.block, self.addresses, self.slots());
        let sides = if self.keeps_in_edges && !self.undirected { 2 } else { 1 };
        if let Some(expiry) = self.expiry.as_mut().filter(|_| block.ops.contains(&Op::Delete)) {
            expiry.mark_lists(&mut self.lists)?;
        }
        let places = Width::of(&[events.place(2 * block.len() - 1)]);
        let widths = Columns { weights: Width::of(&block.weights), times: Width::of(&block.times), places };
        for lists in &mut self.lists[..sides] {
            lists.prepare(slots, widths)?;
        }
        if !self.keeps_both_ends() {
            keep_sources(&mut own);
        }

        for (index, &Located { end, vertex }) in own.iter().enumerate() {
            if let Some(far) = own.get(index + FAR) {
                self.lists[self.side_of(far.end) as usize].prefetch_list(addresses.slot(far.vertex));
            }
            if let Some(near) = own.get(index + NEAR) {
                self.lists[self.side_of(near.end) as usize].prefetch_back(addresses.slot(near.vertex));
            }
            let (side, end) = (self.side_of(end), end as usize);
            let (event, slot) = (end / 2, addresses.slot(vertex));
            let edge = Edge { other: vertices[end ^ 1], weight: block.weight(event), time: block.time(event) };
            if self.expiry.is_some() {
                self.expire(events.number(event), edge.time)?;
            }
            if self.undirected && edge.other == vertex && end & 1 == 1 {
                continue;
            }
            match block.op(event) {
                Op::Add => self.add(slot, side, edge, events.place(end))?,
                op => {
                    let known = vertex != Vertex::NONE && edge.other != Vertex::NONE;
                    match known.then(|| self.lists[side as usize].find(slot, edge.other)).flatten() {
                        Some(found) if op == Op::Delete => self.remove(slot, side, found)?,
                        Some(found) => self.update(slot, side, found, edge.weight),
                        None => self.missed += u64::from(end & 1 == 0),
                    }
                }
            }
        }
        if let Some(expiry) = &mut self.expiry {
            expiry.tidy(&self.lists, slots);
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, slot: u32, side: Side, edge: Edge, place: f64) -> Result<()> {
        if !self.append_only && self.degree(slot, side) == 0 {
            if !self.is_live(slot) {
                self.record_birth(slot, place);
            }
            self.vertices.fill_list(slot, side);
        }
        self.lists[side as usize].push(slot, edge, place)?;
        self.self_loops += usize::from(self.is_undirected_loop(slot, edge.other));
        if let Some(expiry) = &mut self.expiry {
            expiry.remind(Due::new(expiry.mark(edge.time, place), slot, side));
        }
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

    fn update(&mut self, slot: u32, side: Side, index: usize, weight: f64) {
        self.log(slot, side, index, false);
        self.lists[side as usize].set_weight(slot, index, weight);
        self.log(slot, side, index, true);
    }

    #[inline(always)]
    fn remove(&mut self, slot: u32, side: Side, index: usize) -> Result<()> {
        self.log(slot, side, index, false);
        self.self_loops -= usize::from(self.is_undirected_loop(slot, self.edges(slot, side).others[index]));
        self.lists[side as usize].remove(slot, index)?;
        if self.degree(slot, side) == 0 && self.vertices.empty_list(slot, side) {
            self.changes.log_vertex(slot);
        }
        Ok(())
    }

    /// Expires what the stream has passed. A shard that gets no event learns the clock this way.
    pub(crate) fn expire_to(&mut self, position: Position) -> Result<()> {
        self.expire(position.events, position.clock.unwrap_or(f64::NAN))
    }

    #[inline]
    fn expire(&mut self, number: u64, clock: f64) -> Result<()> {
        while let Some(expiry) = &mut self.expiry
            && let horizon = expiry.horizon(number, clock)
            && let Some(&due) = expiry.queue.front()
            && due.mark <= horizon
        {
            expiry.queue.pop_front();
            if let Some((slot, side)) = expiry.queue.get(FAR).map(|far| far.list()) {
                self.lists[side as usize].prefetch_list(slot);
            }
            if let Some((slot, side)) = expiry.queue.get(NEAR).map(|near| near.list()) {
                self.lists[side as usize].prefetch_front(slot);
            }
            let (slot, side) = due.list();
            if expiry.is_due(self.lists[side as usize].edges(slot), horizon) {
                self.remove(slot, side, 0)?;
            }
        }
        Ok(())
    }
}

/// `retain` without its branch, which would be a coin toss here.
fn keep_sources(own: &mut Vec<Located>) {
    let mut kept = 0;
    for index in 0..own.len() {
        let located = own[index];
        own[kept] = located;
        kept += usize::from(located.end & 1 == 0);
    }
    own.truncate(kept);
}
