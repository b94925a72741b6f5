//! How events change a shard: observing their ends, then applying them in order, with expiry in between.
//!
//! The two ends of an edge see the same events of their pair in the same order and under the same clock, so they pick
//! the same edge to delete, update or expire without a message.

use std::ops::Range;

use edgetide_event::Op;

use super::address::{Side, Vertex, shard_of};
use super::arena::{Columns, Edge};
use super::column::Width;
use super::events::{Located, Numbered, RestoredVertices};
use super::graph::Topology;
use super::lifetimes::Lifetimes;
use super::vertex_delete::VertexDelete;
use crate::common::Result;

/// How far ahead to fetch a list's bounds, and then its entries.
const FAR: usize = 64;
const NEAR: usize = 32;

impl Topology {
    /// Finds or makes the vertex at each of this shard's ends.
    pub(crate) fn observe(&mut self, events: &Numbered, ends: &[u16]) -> Result<Vec<Located>> {
        let (addresses, block) = (self.addresses, &events.block);
        let (mut own, mut new) = (Vec::with_capacity(ends.len()), Vec::new());
        let creates = |end: usize| block.makes_edge(end / 2);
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
    pub(crate) fn restore(&mut self, restored: &RestoredVertices) -> Result<()> {
        let (shard, shards) = (self.addresses.own_shard(), self.addresses.shards());
        let hashes = (0..).zip(restored.ids.hashes());
        let ends: Vec<u16> = hashes.filter(|&(_, &hash)| shard_of(hash, shards) == shard).map(|(end, _)| end).collect();
        let mut slots = Vec::new();
        self.vertices.resolve(
            &restored.ids,
            &ends,
            |_| true,
            |end, slot, _| slots.extend(slot.map(|slot| (end, slot))),
        )?;
        slots.into_iter().for_each(|(end, slot)| self.record_birth(slot, restored.births[end]));
        if shard == 0 {
            self.missed = restored.missed;
        }
        Ok(())
    }

    /// Applies this shard's ends of a block, and all its vertex deletes. `vertices` has the vertex at both ends of each
    /// event that this shard has an end of.
    pub(crate) fn apply(
        &mut self,
        events: &Numbered,
        mut own: Vec<Located>,
        vertices: &[Vertex],
        mut deletes: Vec<VertexDelete>,
    ) -> Result<()> {
        if events.block.has_lifetimes() || events.block.ops.iter().any(|&op| op != Op::Add) {
            self.finish_loading()?;
        }
        self.prepare(events)?;
        if !self.keeps_both_ends() {
            keep_sources(&mut own);
        }
        if self.staging.is_some() {
            return self.stage(events, &own, vertices);
        }
        if !deletes.is_empty() {
            self.complete(&mut deletes, events, &own, vertices);
        }
        let mut done = 0;
        for delete in deletes {
            let before = done + own[done..].partition_point(|located| located.end / 2 < delete.event);
            self.apply_ends(events, &own, std::mem::replace(&mut done, before)..before, vertices)?;
            self.expire(events.number(delete.event as usize), events.clock(delete.event as usize))?;
            self.delete_vertex(delete)?;
        }
        self.apply_ends(events, &own, done..own.len(), vertices)?;
        self.tidy_expiry();
        Ok(())
    }

    /// About how many entries [`Self::apply`] passes over beside these ends' own, since a few events can set off much.
    pub(crate) fn cost_of_applying(&self, events: &Numbered, own: &[Located]) -> usize {
        let (widths, all) = (widths(events), self.entries(Side::Out) + self.entries(Side::In));
        let is_first_lifetime = events.block.has_lifetimes() && self.lifetimes.is_none();
        let marks = self.window.as_ref().is_some_and(|window| !window.is_marked()) && removes_early(events);
        let widens = self.lists[..self.sides()].iter().any(|lists| lists.would_widen(widths));
        if is_first_lifetime || marks || widens || self.is_untidy() {
            return all;
        }
        let cost = |&Located { end, vertex }: &Located| {
            let (lists, slot) = (&self.lists[self.side_of(end) as usize], self.addresses.slot(vertex));
            lists.cost_of_changing(slot, events.block.op(end as usize / 2) != Op::Add)
        };
        own.iter().map(cost).sum()
    }

    /// Applies adds to all but the lists. No algorithm has run yet, so the log of changes takes no edges.
    fn stage(&mut self, events: &Numbered, own: &[Located], vertices: &[Vertex]) -> Result<()> {
        let Some(mut staging) = self.staging.take() else { return Ok(()) };
        for (staging, lists) in staging.iter_mut().zip(&self.lists).take(self.sides()) {
            staging.prepare(own.len(), lists.arena().widths())?;
        }
        for &Located { end, vertex } in own {
            let (side, end, slot) = (self.side_of(end), end as usize, self.addresses.slot(vertex));
            let edge = Edge {
                other: vertices[end ^ 1],
                weight: events.block.weight(end / 2),
                time: events.block.time(end / 2),
            };
            if self.undirected && edge.other == vertex {
                if end & 1 == 1 {
                    continue;
                }
                self.self_loops += 1;
            }
            if !self.append_only {
                self.fill_list(slot, side, events.place(end));
            }
            staging[side as usize].push(slot, edge, events.place(end));
        }
        for (staging, lists) in staging.iter_mut().zip(&mut self.lists) {
            // Each merge moves all entries, so it must bring a share of them. A larger share costs memory.
            if staging.slots.len() > self.slack * 32 + lists.entries() / 3 {
                lists.merge(staging)?;
            }
        }
        self.staging = Some(staging);
        Ok(())
    }

    /// Brings the lists up to date, as they stay from then on. It must come before anything reads them.
    pub(crate) fn finish_loading(&mut self) -> Result<()> {
        let staging = self.staging.take().into_iter().flatten();
        staging.zip(&mut self.lists).try_for_each(|(mut staging, lists)| lists.merge(&mut staging))
    }

    /// How many sides have lists.
    fn sides(&self) -> usize {
        if self.keeps_in_edges && !self.undirected { 2 } else { 1 }
    }

    /// The bytes that the lists take in one piece for this block, for columns that it widens or brings into use.
    pub(crate) fn growth_of_applying(&self, events: &Numbered) -> usize {
        let mut kept = Columns { places: events.block.has_lifetimes(), ..Columns::default() };
        if let Some(window) = self.window.as_ref().filter(|_| removes_early(events)) {
            *(if window.is_timed() { &mut kept.times } else { &mut kept.places }) = true;
        }
        self.lists[..self.sides()].iter().map(|lists| lists.growth(widths(events), kept)).sum()
    }

    /// Makes the lists hold all that this block will put there or look for.
    fn prepare(&mut self, events: &Numbered) -> Result<()> {
        let (block, slots) = (&events.block, self.slots());
        if let Some(window) = self.window.as_mut().filter(|_| removes_early(events)) {
            window.mark_lists(&mut self.lists)?;
        }
        if block.has_lifetimes() && self.lifetimes.is_none() {
            self.lifetimes = Some(Lifetimes::new(events.place(0)));
            self.lists.iter_mut().for_each(|lists| lists.keep(Columns { places: true, ..Columns::default() }));
        }
        if let Some(lifetimes) = &mut self.lifetimes {
            lifetimes.wheel.turn_to(events.clock(block.len() - 1));
        }
        let widths = widths(events);
        if widths.weights == Width::Wide && block.weights.iter().fold(false, |any, &weight| any | (weight < 0.0)) {
            self.negative_from = Some(0);
        }
        let sides = self.sides();
        self.lists[..sides].iter_mut().try_for_each(|lists| lists.prepare(slots, widths))
    }

    fn apply_ends(
        &mut self,
        events: &Numbered,
        own: &[Located],
        range: Range<usize>,
        vertices: &[Vertex],
    ) -> Result<()> {
        let (block, addresses) = (&events.block, self.addresses);
        let expires = self.window.is_some() || self.lifetimes.is_some();
        // Nothing has fetched ahead for the first ends, which in a small block are all.
        let first = || own[..range.end].iter().take(FAR).skip(range.start);
        first().for_each(|it| self.lists[self.side_of(it.end) as usize].prefetch_list(addresses.slot(it.vertex)));
        first().for_each(|it| self.lists[self.side_of(it.end) as usize].prefetch_back(addresses.slot(it.vertex)));
        for (index, &Located { end, vertex }) in range.clone().zip(&own[range]) {
            if let Some(far) = own.get(index + FAR) {
                self.lists[self.side_of(far.end) as usize].prefetch_list(addresses.slot(far.vertex));
            }
            if let Some(near) = own.get(index + NEAR) {
                self.lists[self.side_of(near.end) as usize].prefetch_back(addresses.slot(near.vertex));
            }
            let (side, end) = (self.side_of(end), end as usize);
            let (event, slot) = (end / 2, addresses.slot(vertex));
            let edge = Edge { other: vertices[end ^ 1], weight: block.weight(event), time: block.time(event) };
            if expires {
                self.expire(events.number(event), events.clock(event))?;
            }
            if self.undirected && edge.other == vertex && end & 1 == 1 {
                continue;
            }
            let makes_edge = block.makes_edge(event);
            if makes_edge {
                self.add(slot, side, edge, events.place(end))?;
                if expires {
                    self.schedule(slot, side, edge, events.place(end), block.until(event));
                }
            }
            let is_known = vertex != Vertex::NONE && edge.other != Vertex::NONE;
            match block.op(event) {
                // A vertex delete is applied apart, since it concerns shards that own neither of its ends.
                Op::Add | Op::DeleteVertex => {}
                // The new edge came first, so that neither end leaves.
                Op::Set if is_known => self.remove_pair(slot, side, edge.other, makes_edge)?,
                Op::Set => {}
                op @ (Op::Delete | Op::Update) => {
                    match is_known.then(|| self.lists[side as usize].find(slot, edge.other)).flatten() {
                        Some(found) if op == Op::Delete => self.remove(slot, side, found)?,
                        Some(found) => self.update(slot, side, found, edge.weight),
                        None => self.missed += u64::from(end & 1 == 0),
                    }
                }
            }
        }
        Ok(())
    }

    /// Removes a list's edges to `other`, less the list's last entry if it `spares_newest`.
    fn remove_pair(&mut self, slot: u32, side: Side, other: Vertex, spares_newest: bool) -> Result<()> {
        while let Some(found) = self.lists[side as usize].find(slot, other)
            && !(spares_newest && found + 1 == self.edges(slot, side).others.len())
        {
            self.remove(slot, side, found)?;
        }
        Ok(())
    }

    fn delete_vertex(&mut self, VertexDelete { vertex, lists, .. }: VertexDelete) -> Result<()> {
        if vertex == Vertex::NONE || self.addresses.shard(vertex) == self.addresses.own_shard() {
            let slot = self.addresses.slot(vertex);
            self.missed += u64::from(vertex == Vertex::NONE || !self.is_live(slot));
            for side in [Side::Out, Side::In] {
                while self.degree(slot, side) > 0 {
                    self.remove(slot, side, 0)?;
                }
            }
        }
        for (index, list) in lists.iter().enumerate() {
            let ahead = |distance: usize| lists.get(index + distance).map(|list| list.parts());
            ahead(16).inspect(|&(slot, side)| self.prefetch_vertex(slot, side));
            ahead(8).inspect(|&(slot, side)| self.prefetch_edges(slot, side));
            let (slot, side) = list.parts();
            self.remove_pair(slot, side, vertex, false)?;
        }
        Ok(())
    }
}

/// Whether a block may make an edge leave before the window does.
fn removes_early(Numbered { block, .. }: &Numbered) -> bool {
    block.has_lifetimes() || block.ops.iter().any(|op| op.removes_edges())
}

/// The widths that a block's numbers need.
fn widths(events: &Numbered) -> Columns<Width> {
    let places = Width::of(&[events.place(2 * events.block.len() - 1)]);
    Columns { weights: Width::of(&events.block.weights), times: Width::of(&events.block.times), places }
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
