//! Edges that leave with no event: by the window, or at the end of their own lifetimes.

use super::address::{ListId, Side};
use super::arena::Edge;
use super::fifo::Due;
use super::graph::Topology;
use super::lifetimes::Lifetimes;
use super::wheel::Timer;
use crate::common::{Position, Result};

/// How far ahead to fetch a list's bounds, and then its entries.
const FAR: usize = 64;
const NEAR: usize = 32;

impl Topology {
    /// Notes when a new entry is to go. `until` is NaN if it has no lifetime of its own.
    #[inline]
    pub(super) fn schedule(&mut self, slot: u32, side: Side, Edge { other, time, .. }: Edge, place: f64, until: f64) {
        match (&mut self.lifetimes, &mut self.window) {
            (None, Some(window)) => {
                window.queue.push(window.mark(time, place), Due { list: ListId::new(slot, side), other });
            }
            (Some(lifetimes), _) if !until.is_nan() => lifetimes.wheel.push(Timer::new(until, place, slot, side)),
            (Some(lifetimes), Some(window)) => {
                lifetimes.windowed.push_back(Timer::new(window.mark(time, place), place, slot, side));
            }
            (_, None) => {}
        }
    }

    /// Expires what the stream has passed. A shard that gets no event learns the clock this way.
    pub(crate) fn expire_to(&mut self, position: Position) -> Result<()> {
        let clock = position.clock.unwrap_or(f64::NAN);
        if let Some(lifetimes) = &mut self.lifetimes {
            lifetimes.wheel.turn_to(clock);
        }
        self.expire(position.events, clock)
    }

    /// Whether more than about `many` entries may expire by the event with this number and clock.
    pub(crate) fn expires_more_than(&self, many: usize, number: u64, clock: f64) -> bool {
        let horizon = self.window.as_ref().map_or(f64::NAN, |window| window.horizon(number, clock));
        self.window.as_ref().is_some_and(|window| window.queue.mark(many).is_some_and(|mark| mark <= horizon))
            || self.lifetimes.as_ref().is_some_and(|lifetimes| {
                lifetimes.windowed.get(many).is_some_and(|timer| timer.due <= horizon)
                    || lifetimes.wheel.cost_of_turning(clock) > many
            })
    }

    /// The place from which on entries are not the plain FIFO's.
    fn end_of_fifo(&self) -> f64 {
        self.lifetimes.as_ref().map_or(f64::INFINITY, |lifetimes| lifetimes.first_place)
    }

    #[inline]
    pub(super) fn expire(&mut self, number: u64, clock: f64) -> Result<()> {
        let horizon = self.window.as_ref().map_or(f64::NAN, |window| window.horizon(number, clock));
        let end = self.end_of_fifo();
        while let Some(window) = &mut self.window
            && let Some(due) = window.queue.pop_due(horizon)
        {
            if let Some((slot, side)) = window.queue.get(FAR).map(|far| far.list.parts()) {
                self.lists[side as usize].prefetch_list(slot);
            }
            let (slot, side) = due.list.parts();
            if !window.is_marked() && !self.changes.keeps_lost_numbers() {
                self.remove_oldest(slot, side, due.other)?;
                continue;
            }
            if let Some((slot, side)) = window.queue.get(NEAR).map(|near| near.list.parts()) {
                self.lists[side as usize].prefetch_front(slot);
            }
            if window.is_due(self.lists[side as usize].edges(slot), horizon, end) {
                self.remove(slot, side, 0)?;
            }
        }
        if self.lifetimes.is_some() { self.expire_lifetimes(clock, horizon) } else { Ok(()) }
    }

    #[inline(never)]
    fn expire_lifetimes(&mut self, clock: f64, horizon: f64) -> Result<()> {
        while let Some(lifetimes) = &mut self.lifetimes
            && let Some((slot, side, index)) = lifetimes.next_due(clock, horizon, &self.lists)
        {
            self.remove(slot, side, index)?;
        }
        Ok(())
    }

    /// Whether [`Self::tidy_expiry`] may soon have work to do.
    pub(super) fn is_untidy(&self) -> bool {
        let timers = self.window.as_ref().map_or(0, |window| window.queue.len().saturating_sub(self.slots()));
        timers.max(self.lifetimes.as_ref().map_or(0, Lifetimes::len))
            >= 2 * (self.entries(Side::Out) + self.entries(Side::In))
    }

    /// Forgets when edges that were removed would have expired.
    pub(super) fn tidy_expiry(&mut self) {
        let (slots, end) = (self.slots(), self.end_of_fifo());
        if let Some(window) = &mut self.window {
            window.tidy(&self.lists, slots, end);
        }
        if let Some(lifetimes) = &mut self.lifetimes {
            lifetimes.tidy(&self.lists);
        }
    }

    /// The event number and the end of each live edge that has a lifetime and its source here.
    pub(crate) fn lifetimes(&self) -> impl Iterator<Item = (u64, f64)> + '_ {
        self.lifetimes.iter().flat_map(|lifetimes| lifetimes.ends(&self.lists))
    }
}
