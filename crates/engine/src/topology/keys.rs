//! Edges that are named by their keys.
//!
//! A key says nothing of where its edge is, so every shard gets every event that has one, and looks it up in a table of
//! its own. The shards at both ends find the edge, and agree with no message.

use edgetide_event::Op;

use super::events::{Located, Numbered};
use super::graph::Topology;
use super::key_table::AHEAD;
use crate::common::Result;

/// An event whose key may be that of a live edge of this shard.
pub(super) struct KeyedEdit {
    pub event: u32,
    hash: u64,
    /// Whether it brings an edge with an end here.
    is_own: bool,
}

impl Topology {
    /// Enters those of a block's keys that are sure to be new, and gives the events that need a closer look, in order.
    pub(super) fn enter_keys(&mut self, events: &Numbered, own: &[Located]) -> Result<Vec<KeyedEdit>> {
        let (block, table, mut edits) = (&events.block, &mut self.keys, Vec::new());
        if table.is_outgrown_by(own.len()) {
            table.rebuild(&self.log, own.len())?;
        }
        let mut has_end = vec![false; block.len()];
        own.iter().for_each(|located| has_end[located.end as usize / 2] = true);
        let hashed = |event| Some((event, table.hash(block.key(event)?)));
        let hashes = Vec::from_iter((0..block.len()).filter_map(hashed));
        for (count, &(event, hash)) in hashes.iter().enumerate() {
            hashes.get(count + AHEAD).inspect(|ahead| table.prefetch(ahead.1));
            let is_own = has_end[event] & block.makes_edge(event);
            if !table.enter_if_new(hash, is_own.then(|| events.number(event))) {
                edits.push(KeyedEdit { event: event as u32, hash, is_own });
            }
            // No shard knows that all others lack the key. So shard 0 counts every delete or update by key as missed,
            // and the shard that has the edge's source takes that back.
            self.missed += i64::from(self.addresses.own_shard() == 0 && !block.op(event).adds_edge());
        }
        Ok(edits)
    }

    /// Follows the event's own ends, so that a new edge is there before the one that it replaces leaves.
    pub(super) fn edit_by_key(
        &mut self,
        events: &Numbered,
        KeyedEdit { event, hash, is_own }: KeyedEdit,
    ) -> Result<()> {
        let (block, event) = (&events.block, event as usize);
        let (op, number) = (block.op(event), events.number(event));
        let found = block.key(event).and_then(|key| self.keys.find(key, number, &self.log));
        for place in found.into_iter().flat_map(|found| [2 * found, 2 * found + 1]) {
            let Some(location) = self.log.find(place as f64) else { continue };
            self.missed -= i64::from(place.is_multiple_of(2) && !op.adds_edge());
            if op == Op::Update && self.picks.is_some() {
                let slot = self.log.segment(location.0).lists[location.1].slot();
                self.note_pick(number, op, slot, self.log.edge_at(location));
            }
            if op == Op::Update { self.reweigh(location, block.weight(event))? } else { self.strike(location) }
        }
        if is_own {
            self.keys.enter(hash, number, &self.log);
        }
        Ok(())
    }

    /// The place of the live edge with this key, if its source is here.
    pub(crate) fn find_key(&self, key: &[u8]) -> Option<f64> {
        assert!(!self.vertices.is_fork(), "a fork has no table of keys");
        let number = self.keys.find(key, u64::MAX, &self.log)?;
        Some(2.0 * number as f64).filter(|&place| self.log.find(place).is_some())
    }
}
