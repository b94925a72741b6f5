//! Edges that leave with no event: by the window, or at the end of their own lifetimes.
//!
//! An entry's *age* is its time under a time window and its place under a count window. Where ages never fall, the window
//! only moves the head of the log. An entry that is *late*, with an earlier time than one before it, has a timer, and is
//! struck out before the head gets there. Once an edge has had a lifetime, the oldest entry need not be the next to go,
//! and each that does is struck out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::address::{Addresses, ListId, Side, Vertex};
use super::layout::Field;
use super::log::{Location, Log};
use super::segment::Run;
use super::vertices::Vertices;
use super::wheel::{Timer, Wheel};
use crate::common::Span;

/// How many timers have their entries fetched at once.
const GROUP: usize = 64;
/// About the most entries that one call of [`Expiry::expire`] strikes out.
pub(super) const MAX_STRUCK: usize = 1 << 14;

/// A point of the stream, as expiry sees it. Nothing is due by a NaN.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    /// The latest age that has left the window.
    pub horizon: f64,
    pub clock: f64,
}

/// What expiry changes.
pub(super) struct Target<'a> {
    pub log: &'a mut Log,
    pub vertices: &'a mut Vertices,
    /// In an undirected graph, the count of its self-loops.
    pub self_loops: Option<(&'a mut usize, Addresses)>,
    /// Whether anything follows the log's revisions.
    pub is_followed: bool,
}

pub(super) struct Expiry {
    window: Option<Span>,
    /// The position of the next entry that the window is to look at.
    next: u64,
    /// That entry's age, or minus infinity if it is not known.
    next_age: f64,
    /// If not, every entry counts as late.
    pub moves_head: bool,
    /// Under a time window, the latest time of any entry.
    latest_time: f64,
    /// The late entries, each due at its own time. `None` until there was one.
    late: Option<BinaryHeap<Reverse<Timer>>>,
    /// `None` until the stream has had a lifetime.
    wheel: Option<Wheel>,
    /// Scratch space.
    indexes: [Vec<u16>; 2],
}

impl Expiry {
    pub fn new(window: Option<Span>) -> Self {
        let ((late, wheel, indexes), never) = (Default::default(), f64::NEG_INFINITY);
        Self { window, next: 0, next_age: never, moves_head: true, latest_time: never, late, wheel, indexes }
    }

    /// The field that holds ages, if there is a window.
    #[inline]
    pub fn age(&self) -> Option<Field> {
        self.window.map(|span| if matches!(span, Span::Time(_)) { Field::Time } else { Field::Place })
    }

    pub fn position(&self) -> u64 {
        self.next
    }

    #[inline]
    pub fn has_lifetimes(&self) -> bool {
        self.wheel.is_some()
    }

    pub fn admit_lifetimes(&mut self) {
        self.wheel.get_or_insert_with(Wheel::new);
    }

    /// The moment of the event with this number and clock.
    #[inline]
    pub fn moment(&self, number: u64, clock: f64) -> Moment {
        Moment { horizon: self.window.map_or(f64::NAN, |window| window.horizon(number, clock)), clock }
    }

    /// No entry expires before the window's horizon has reached this. It is NaN if one may at any time.
    #[inline]
    pub fn next_age(&self, log: &Log) -> f64 {
        match self.age() {
            _ if self.wheel.as_ref().is_some_and(|wheel| wheel.len() > 0) => f64::NAN,
            Some(_) if self.next_age > f64::NEG_INFINITY => self.next_age.min(self.next_late()),
            Some(age) => self.age_at(self.next, age, log).unwrap_or(f64::INFINITY).min(self.next_late()),
            None => f64::INFINITY,
        }
    }

    /// The earliest time of a late entry.
    #[inline]
    pub fn next_late(&self) -> f64 {
        self.late.as_ref().and_then(BinaryHeap::peek).map_or(f64::INFINITY, |timer| timer.0.due)
    }

    /// Notes the time of an entry. Of several that are in order and not late, the last will do.
    #[inline]
    pub fn note_time(&mut self, place: f64, time: f64) {
        if self.age() != Some(Field::Time) {
        } else if time >= self.latest_time && self.moves_head {
            self.latest_time = time;
        } else {
            self.late.get_or_insert_default().push(Reverse(Timer { due: time, place }));
        }
    }

    /// The age of the first entry from a position on.
    #[inline]
    fn age_at(&self, position: u64, age: Field, log: &Log) -> Option<f64> {
        let run = log.runs(position..log.cursor().tail).find(|run| run.start < run.end)?;
        Some(run.segment.columns[age].get(run.start))
    }

    /// Notes when an entry that has a lifetime is to go.
    #[inline]
    pub fn schedule(&mut self, place: f64, until: f64) {
        if let Some(wheel) = self.wheel.as_mut().filter(|_| until < f64::INFINITY) {
            wheel.push(Timer { due: until, place });
        }
    }

    /// Makes ready for moments whose clocks go up to this one.
    #[inline]
    pub fn turn_to(&mut self, clock: f64) {
        self.wheel.iter_mut().for_each(|wheel| wheel.turn_to(clock));
    }

    /// Whether more than about so `many` entries are due by a moment that it has not yet turned to.
    #[inline]
    pub fn exceeds(&self, many: usize, moment: Moment, log: &Log) -> bool {
        let is_due = |age| {
            self.next_age <= moment.horizon
                && self.age_at(self.next + many as u64, age, log).is_some_and(|age| age <= moment.horizon)
        };
        self.age().is_some_and(is_due)
            || self
                .late
                .as_ref()
                .is_some_and(|late| late.iter().nth(many).is_some_and(|timer| timer.0.due <= moment.horizon))
            || self.wheel.as_ref().is_some_and(|wheel| wheel.timers_until(moment.clock) > many)
    }

    /// Whether anything may be due.
    #[inline]
    pub fn is_due(&self, moment: Moment) -> bool {
        self.next_age.min(self.next_late()) <= moment.horizon
            || self.wheel.as_ref().is_some_and(|wheel| wheel.next_due() <= moment.clock)
    }

    /// Takes the entries that are due to [`Vertices::lose_all`], and tells whether that was all of them.
    pub fn expire(&mut self, moment: Moment, target: &mut Target<'_>) -> bool {
        if self.next_late() <= moment.horizon && !self.strike_late(moment.horizon, target) {
            return false;
        }
        let is_done = match self.age().filter(|_| self.next_age <= moment.horizon && self.moves_head) {
            Some(age) if self.wheel.is_some() => self.strike_aged(age, moment.horizon, target),
            Some(age) => self.move_head(age, moment.horizon, target),
            None => true,
        };
        is_done && self.end_lifetimes(moment.clock, target)
    }

    /// Moves the head past all entries up to a place, and takes them to [`Vertices::lose_all`].
    pub fn pass_place(&mut self, place: f64, target: &mut Target<'_>) {
        self.next_age = f64::NEG_INFINITY;
        self.move_head(Field::Place, place, target);
        self.next_age = f64::NEG_INFINITY;
    }

    fn strike_late(&mut self, horizon: f64, target: &mut Target<'_>) -> bool {
        let mut due = Vec::new();
        for _ in 0..MAX_STRUCK / GROUP {
            let Some(late) = self.late.as_mut() else { break };
            let pop = || late.peek_mut().filter(|next| next.0.due <= horizon).map(|next| PeekMut::pop(next).0);
            due.clear();
            target.log.find_all(std::iter::from_fn(pop).take(GROUP), |timer| timer.place, &mut due);
            // An entry that left a view and came back has two timers, and one with a lifetime outlasts the window.
            due.sort_unstable_by_key(|&(location, _)| location);
            due.dedup_by_key(|&mut (location, _)| location);
            due.retain(|&((segment, index), _)| target.log.segment(segment).columns[Field::Until].get(index).is_nan());
            self.strike(&due, target);
            if self.next_late() > horizon {
                return true;
            }
        }
        false
    }

    /// The entries of the next segment that the window has passed. It moves past them.
    #[inline]
    fn take_aged<'a>(&mut self, age: Field, horizon: f64, log: &'a Log) -> Option<Run<'a>> {
        if self.next_age > horizon {
            return None;
        }
        let run = log.runs(self.next..log.cursor().tail).find(|run| run.start < run.end)?;
        let ages = &run.segment.columns[age];
        // A small step passes few entries, and need not fetch the others.
        let near = run.end.min(run.start + 4);
        let end = if self.late.is_some() && age == Field::Time {
            run.range().find(|&index| ages.get(index) > horizon).unwrap_or(run.end)
        } else {
            ages.search(if ages.get(near - 1) > horizon { run.start..near } else { near..run.end }, |age| {
                age <= horizon
            })
        };
        self.next = run.segment.first + end as u64;
        self.next_age = if end < run.end { ages.get(end) } else { f64::NEG_INFINITY };
        Some(Run { end, ..run })
    }

    fn move_head(
        &mut self,
        age: Field,
        horizon: f64,
        Target { log, vertices, self_loops, .. }: &mut Target<'_>,
    ) -> bool {
        while let Some(run @ Run { segment, .. }) = self.take_aged(age, horizon, log) {
            let ([live, scratch], ages) = (&mut self.indexes, &segment.columns[age]);
            if let Some((loops, addresses)) = self_loops {
                let entries = segment.lists[run.range()].iter().zip(&segment.others[run.range()]);
                **loops -= entries.filter(|&(list, &other)| addresses.vertex(list.slot()) == other).count();
            }
            if segment.struck == 0 {
                vertices.lose_all(&segment.lists[run.range()], |index| ages.get(run.start + index), scratch);
            } else {
                run.select(&[Side::Out, Side::In], live);
                let lists: Vec<ListId> = live.iter().map(|&index| segment.lists[usize::from(index)]).collect();
                vertices.lose_all(&lists, |index| ages.get(live[index].into()), scratch);
            }
        }
        log.move_head(self.next);
        true
    }

    /// An edge with a lifetime of its own outlasts the window.
    fn strike_aged(&mut self, age: Field, horizon: f64, target: &mut Target<'_>) -> bool {
        let mut due = Vec::new();
        while due.len() < MAX_STRUCK
            && let Some(run @ Run { segment, .. }) = self.take_aged(age, horizon, target.log)
        {
            let (at, [places, untils]) =
                (target.log.locate(segment.first).0, [Field::Place, Field::Until].map(|it| &segment.columns[it]));
            let windowed = run.live().filter(|&index| untils.get(index).is_nan());
            due.extend(windowed.map(|index| ((at, index), Timer { due: horizon, place: places.get(index) })));
        }
        self.strike(&due, target);
        due.len() < MAX_STRUCK
    }

    fn end_lifetimes(&mut self, clock: f64, target: &mut Target<'_>) -> bool {
        let mut due = Vec::new();
        for _ in 0..MAX_STRUCK / GROUP {
            let Some(wheel) = self.wheel.as_mut().filter(|wheel| wheel.next_due() <= clock) else { return true };
            due.clear();
            target.log.find_all(std::iter::from_fn(|| wheel.pop(clock)).take(GROUP), |timer| timer.place, &mut due);
            self.strike(&due, target);
        }
        false
    }

    fn strike(
        &mut self,
        due: &[(Location, Timer)],
        Target { log, vertices, self_loops, is_followed }: &mut Target<'_>,
    ) {
        let strike = |&(location, Timer { place, .. }): &(Location, Timer)| {
            let removal = log.strike(location, (!*is_followed).then_some(place));
            if let Some((loops, addresses)) = self_loops {
                **loops -= usize::from(addresses.vertex(removal.list.slot()) == removal.edge.other);
            }
            debug_assert_ne!(removal.edge.other, Vertex::NONE);
            vertices.prefetch_degree(removal.list.slot());
            if *is_followed {
                log.revise(removal);
            }
            removal.list
        };
        let lists: Vec<ListId> = due.iter().map(strike).collect();
        vertices.lose_all(&lists, |index| due[index].1.due, &mut self.indexes[0]);
    }

    /// Whether most timers are of edges that were removed.
    #[inline]
    pub fn has_idle_timers(&self, entries: usize) -> bool {
        self.wheel.as_ref().map_or(0, Wheel::len).max(self.late.as_ref().map_or(0, BinaryHeap::len))
            > 2 * entries + 1024
    }

    pub fn drop_idle_timers(&mut self, log: &Log) {
        let is_live = |timer: &Timer| log.find(timer.place).is_some();
        self.wheel.iter_mut().for_each(|wheel| wheel.retain(is_live));
        if let Some(late) = &mut self.late {
            let mut timers = std::mem::take(late).into_vec();
            timers.retain(|timer| is_live(&timer.0));
            timers.sort_unstable_by(|a, b| a.0.place.total_cmp(&b.0.place));
            timers.dedup_by_key(|timer| timer.0.place);
            timers.shrink_to_fit();
            *late = timers.into();
        }
    }
}
