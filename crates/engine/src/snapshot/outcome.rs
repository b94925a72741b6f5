//! Reading one algorithm's result from a snapshot.

use std::sync::Arc;

use edgetide_event::Name;
use itertools::Itertools;

use super::frame::{Frame, Location};
use super::groups::GroupSizes;
use crate::algorithm::{Figures, Meaning};
use crate::topology::{Addresses, Vertex};

/// A vertex's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A number, never NaN.
    Number(f64),
    /// The id of a vertex.
    Vertex(Name<'a>),
}

/// What a snapshot holds of one algorithm, beside its values.
#[derive(Clone)]
pub(super) struct Published {
    pub meaning: Meaning,
    pub figures: Figures,
    pub groups: Option<GroupSizes>,
    /// The vertices that it sees, if those are a view's or its values came apart from the snapshot's.
    pub view: Option<Arc<Frame>>,
    /// What [`Outcome::changes`] compares with.
    pub before: Option<Arc<Frame>>,
}

/// One algorithm's result in a snapshot.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub(super) frame: &'a Frame,
    pub(super) published: &'a Published,
    pub(super) algorithm: usize,
}

impl<'a> Outcome<'a> {
    /// The index of its algorithm among the graph's.
    pub fn algorithm(self) -> usize {
        self.algorithm
    }

    /// How to read the values.
    pub fn meaning(self) -> Meaning {
        self.published.meaning
    }

    /// The summary.
    pub fn figures(self) -> &'a Figures {
        &self.published.figures
    }

    /// [`Results::totals`](crate::Results::totals).
    pub fn totals(self) -> &'a [f64] {
        &self.frame.results(self.algorithm, 0).totals
    }

    pub(super) fn read(self, frame: &'a Frame, number: f64) -> Option<Value<'a>> {
        match number {
            _ if number.is_nan() => None,
            birth if self.meaning() == Meaning::Vertex => Some(Value::Vertex(frame.name(frame.born_at(birth)?))),
            number => Some(Value::Number(number)),
        }
    }

    pub(super) fn value(self, frame: &'a Frame, location: Location) -> Option<Value<'a>> {
        self.read(frame, frame.number(self.algorithm, location))
    }

    pub(super) fn lookup(self, frame: &'a Frame, name: Name<'_>) -> Option<Value<'a>> {
        self.value(frame, frame.find(name)?)
    }

    /// The value of one vertex.
    pub fn get(self, name: Name<'_>) -> Option<Value<'a>> {
        self.lookup(self.frame, name)
    }

    /// All values, in birth order.
    pub fn entries(self) -> impl Iterator<Item = (Name<'a>, Value<'a>)> {
        self.entries_after(-1.0).map(|(_, name, value)| (name, value))
    }

    /// The values of the vertices born after `birth`, in birth order, each after its own birth.
    pub fn entries_after(self, birth: f64) -> impl Iterator<Item = (f64, Name<'a>, Value<'a>)> {
        let frame = self.frame;
        let entry = move |location| Some((frame.birth(location), frame.name(location), self.value(frame, location)?));
        frame.born_after(birth).filter_map(entry)
    }

    /// Calls `each` with every number that was set, and some NaNs, in no order.
    pub(super) fn scan(self, mut each: impl FnMut(Location, f64)) {
        for shard in 0..self.frame.parts.len() {
            let results = self.frame.results(self.algorithm, shard);
            for (first, page) in results.values.pages() {
                for (slot, &value) in (first as u32..).zip(page) {
                    each((shard, slot), value * results.scale);
                }
            }
        }
    }

    /// The `count` leading values. Birth order breaks ties, and is the only order among groups.
    pub fn top(self, count: usize) -> Vec<(Name<'a>, Value<'a>)> {
        self.ranked(count, true)
    }

    /// The `count` values at the other end. Birth order breaks ties here too. Among groups, it is the last-born first.
    pub fn bottom(self, count: usize) -> Vec<(Name<'a>, Value<'a>)> {
        self.ranked(count, false)
    }

    fn ranked(self, count: usize, is_top: bool) -> Vec<(Name<'a>, Value<'a>)> {
        let sign = match (self.meaning(), is_top) {
            (Meaning::Largest, true) | (Meaning::Smallest, false) => -1.0,
            (Meaning::Smallest, true) | (Meaning::Largest, false) => 1.0,
            (Meaning::Vertex | Meaning::Label, true) => return self.entries().take(count).collect(),
            (Meaning::Vertex | Meaning::Label, false) => {
                return self.entries().tail(count.min(self.frame.vertices() as usize)).rev().collect();
            }
        };
        let (frame, rest) = (self.frame, self.frame.results(self.algorithm, 0).rest);
        let order = |a: &(f64, f64, Location), b: &(f64, f64, Location)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
        // Candidates pile up to twice the count, and then the worse half goes and sets the bar.
        let (mut best, mut bar) = (Vec::new(), f64::INFINITY);
        for shard in 0..frame.parts.len() {
            let results = frame.results(self.algorithm, shard);
            for (first, page) in results.values.pages() {
                // Most pages have no candidate, which a pass with no branch finds out.
                let factor = sign * results.scale;
                if !page.iter().fold(false, |any, &value| any | (factor * value <= bar)) {
                    continue;
                }
                for (slot, number) in (first as u32..).zip(page.iter().map(|value| value * results.scale)) {
                    if sign * number <= bar && number != rest {
                        best.push((sign * number + 0.0, frame.birth((shard, slot)), (shard, slot)));
                    }
                }
                if best.len() > count.saturating_mul(2).saturating_add(64) {
                    bar = best.select_nth_unstable_by(count, order).1.0;
                    best.truncate(count);
                }
            }
        }
        best.sort_unstable_by(order);
        let leaders = best.into_iter().filter_map(|(_, _, at)| Some((frame.name(at), self.value(frame, at)?)));
        let others = self.entries().take_while(|_| !rest.is_nan()).filter(|entry| entry.1 == Value::Number(rest));
        // No value that was given is worse than the rest's.
        if is_top { leaders.chain(others).take(count).collect() } else { others.chain(leaders).take(count).collect() }
    }

    /// For a path algorithm: a best path to a vertex, from where it starts. In a snapshot that is not settled, a path
    /// may be out of date, and one that is broken is not given.
    pub fn path(self, name: Name<'_>) -> Option<Vec<Name<'a>>> {
        let (frame, addresses) = (self.frame, Addresses::new(0, self.frame.parts.len()));
        let (mut location, mut path) = (frame.find(name)?, Vec::new());
        while (path.len() as u64) < frame.vertices() && self.value(frame, location).is_some() {
            path.push(frame.name(location));
            let parent = frame.results(self.algorithm, location.0).parent(location.1);
            if parent == Vertex::NONE {
                path.reverse();
                return Some(path);
            }
            location = (addresses.shard(parent), addresses.slot(parent));
        }
        None
    }
}
