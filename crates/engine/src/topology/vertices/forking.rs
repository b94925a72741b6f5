//! A copy of a shard's vertices that gets no events.

use std::sync::OnceLock;

use super::super::address::ListId;
use super::super::column::try_resize;
use super::{State, Vertices, unit};
use crate::common::Result;

impl Vertices {
    #[inline]
    pub(in super::super) fn is_fork(&self) -> bool {
        self.spare_table.is_some()
    }

    /// With the counts of the turnover and the relabelings that an earlier fork has `seen`, it lacks the states and
    /// degrees, which it must [inherit](Self::inherit) from that one.
    pub(in super::super) fn fork(&self, seen: Option<[u64; 2]>) -> Self {
        let (states, degrees) =
            if seen.is_some() { Default::default() } else { (self.states.clone(), self.degrees.clone()) };
        Self {
            directory: self.directory.clone(),
            states,
            degrees,
            leaving: Vec::new(),
            turnover: self.turnover.fork(seen.map(|[count, _]| count)),
            relabelings: self.relabelings.fork(seen.map(|[_, count]| count)),
            spare_table: Some(OnceLock::new()),
            schema: self.schema.clone(),
            free: Vec::new(),
            ..*self
        }
    }

    /// Takes an `earlier` fork's states and degrees, and brings them to so many `slots`. `changes` has the list of each
    /// entry that came or went since, and whether it came.
    pub(in super::super) fn inherit(
        &mut self,
        earlier: &mut Self,
        slots: usize,
        changes: impl Iterator<Item = (ListId, bool)>,
    ) -> Result<()> {
        (self.states, self.degrees) = (std::mem::take(&mut earlier.states), std::mem::take(&mut earlier.degrees));
        try_resize(&mut self.states, slots, State::Absent)?;
        try_resize(&mut self.degrees, slots, 0)?;
        changes.for_each(|(list, added)| {
            let degree = &mut self.degrees[list.slot() as usize];
            *degree = if added { *degree + unit(list) } else { *degree - unit(list) };
        });
        for slot in self.turnover.since(earlier.turnover.count()).expect("it was forked with those") {
            self.states[slot as usize] = if self.directory.birth(slot).is_nan() { State::Absent } else { State::Live };
        }
        Ok(())
    }
}
