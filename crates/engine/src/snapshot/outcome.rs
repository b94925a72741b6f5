//! A snapshot, and reading one algorithm's result from it.

use std::cmp::Reverse;
use std::sync::Arc;

use edgetide_event::Name;
use foldhash::HashMap;
use itertools::Itertools;

use super::frame::{Frame, Location};
use crate::algorithm::{Figures, Meaning};
use crate::common::Position;

/// The graph and its results at one point of the stream. It never changes.
pub struct Snapshot {
    /// The point.
    pub position: Position,
    /// The live vertices.
    pub vertices: u64,
    /// The live edges.
    pub edges: u64,
    /// The deletes and updates that found no edge.
    pub missed: u64,
    /// About the bytes that only this snapshot may keep alive: the pages that changed, as they are and as they were.
    pub own_bytes: usize,
    pub(super) summaries: Vec<(Meaning, Figures)>,
    pub(super) now: Arc<Frame>,
    pub(super) before: Option<Arc<Frame>>,
}

impl Snapshot {
    /// Whether the algorithms were allowed to settle.
    pub fn is_settled(&self) -> bool {
        self.now.settled
    }

    /// The result of each algorithm, in the order that the graph was given them.
    pub fn outcomes(&self) -> impl Iterator<Item = Outcome<'_>> {
        (0..self.summaries.len()).map(|algorithm| Outcome { snapshot: self, algorithm })
    }
}

/// A vertex's value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A number, never NaN.
    Number(f64),
    /// The id of a vertex.
    Vertex(Name<'a>),
}

/// One algorithm's result in a snapshot.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) algorithm: usize,
}

impl<'a> Outcome<'a> {
    /// How to read the values.
    pub fn meaning(self) -> Meaning {
        self.snapshot.summaries[self.algorithm].0
    }

    /// The summary.
    pub fn figures(self) -> &'a Figures {
        &self.snapshot.summaries[self.algorithm].1
    }

    /// [`Results::totals`](crate::Results::totals).
    pub fn totals(self) -> &'a [f64] {
        &self.snapshot.now.parts[0].results[self.algorithm].totals
    }

    fn value(self, frame: &'a Frame, location: Location) -> Option<Value<'a>> {
        match frame.number(self.algorithm, location) {
            number if number.is_nan() => None,
            birth if self.meaning() == Meaning::Vertex => Some(Value::Vertex(frame.name(frame.born_at(birth)?))),
            number => Some(Value::Number(number)),
        }
    }

    fn lookup(self, frame: &'a Frame, name: Name<'_>) -> Option<Value<'a>> {
        self.value(frame, frame.find(name)?)
    }

    fn entry(self, location: Location) -> Option<(Name<'a>, Value<'a>)> {
        Some((self.snapshot.now.name(location), self.value(&self.snapshot.now, location)?))
    }

    /// The value of one vertex.
    pub fn get(self, name: Name<'_>) -> Option<Value<'a>> {
        self.lookup(&self.snapshot.now, name)
    }

    /// All values, in birth order.
    pub fn entries(self) -> impl Iterator<Item = (Name<'a>, Value<'a>)> {
        self.entries_after(-1.0).map(|(_, name, value)| (name, value))
    }

    /// The values of the vertices born after `birth`, in birth order, each after its own birth.
    pub fn entries_after(self, birth: f64) -> impl Iterator<Item = (f64, Name<'a>, Value<'a>)> {
        let frame = &*self.snapshot.now;
        frame.born_after(birth).filter_map(move |location| {
            Some((frame.birth(location), frame.name(location), self.value(frame, location)?))
        })
    }

    /// Calls `each` with every value as a number, in no order.
    fn scan(self, mut each: impl FnMut(Location, f64)) {
        for (shard, part) in self.snapshot.now.parts.iter().enumerate() {
            let results = &part.results[self.algorithm];
            for (first, page) in results.values.pages() {
                for (slot, &value) in (first as u32..).zip(page) {
                    each((shard, slot), value * results.scale);
                }
            }
        }
    }

    /// The `count` leading values. Birth order breaks ties, and is the only order among ids.
    pub fn top(self, count: usize) -> Vec<(Name<'a>, Value<'a>)> {
        let sign = match self.meaning() {
            Meaning::Largest => -1.0,
            Meaning::Smallest => 1.0,
            Meaning::Vertex => return self.entries().take(count).collect(),
        };
        let order = |a: &(f64, f64, Location), b: &(f64, f64, Location)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1));
        // Candidates pile up to twice the count, and then the worse half goes and sets the bar.
        let (mut best, mut bar) = (Vec::new(), f64::INFINITY);
        self.scan(|location, number| {
            if sign * number <= bar {
                best.push((sign * number + 0.0, self.snapshot.now.birth(location), location));
                if best.len() > count.saturating_mul(2).saturating_add(64) {
                    bar = best.select_nth_unstable_by(count, order).1.0;
                    best.truncate(count);
                }
            }
        });
        best.sort_unstable_by(order);
        best.into_iter().take(count).filter_map(|(_, _, location)| self.entry(location)).collect()
    }

    /// For values that are ids: the `count` most frequent, each with how often it occurs.
    pub fn groups(self, count: usize) -> Vec<(Name<'a>, u64)> {
        let mut sizes: HashMap<u64, u64> = HashMap::default();
        self.scan(|_, birth| {
            if !birth.is_nan() {
                *sizes.entry(birth as u64).or_default() += 1;
            }
        });
        let frame = &self.snapshot.now;
        let largest = sizes
            .into_iter()
            .k_smallest_by_key(count.min(self.snapshot.vertices as usize), |&(birth, size)| (Reverse(size), birth));
        largest.filter_map(|(birth, size)| Some((frame.name(frame.born_at(birth as f64)?), size))).collect()
    }

    /// The values that differ from the previous snapshot's: first of vertices that left, then of the others, each in
    /// birth order. It costs the pages that changed.
    pub fn changes(self) -> Vec<(Name<'a>, Option<Value<'a>>)> {
        let now = &*self.snapshot.now;
        let Some(before) = self.snapshot.before.as_deref() else {
            return self.entries().map(|(name, value)| (name, Some(value))).collect();
        };
        let mut changes = Vec::new();
        for location in self.suspects(before) {
            let (old_birth, new_birth) = (before.birth(location), now.birth(location));
            let stayed = old_birth == new_birth;
            if stayed
                && before.number(self.algorithm, location).to_bits() == now.number(self.algorithm, location).to_bits()
            {
                continue;
            }
            if !new_birth.is_nan() {
                let (name, value) = (now.name(location), self.value(now, location));
                if value != if stayed { self.value(before, location) } else { self.lookup(before, name) } {
                    changes.push((true, new_birth, name, value));
                }
            }
            if !stayed && self.value(before, location).is_some() && now.find(before.name(location)).is_none() {
                changes.push((false, old_birth, before.name(location), None));
            }
        }
        changes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        changes.into_iter().map(|(_, _, name, value)| (name, value)).collect()
    }

    /// The locations whose vertex or value may differ from `before`.
    fn suspects(self, before: &'a Frame) -> impl Iterator<Item = Location> {
        self.snapshot.now.parts.iter().zip(&before.parts).enumerate().flat_map(move |(shard, (new, old))| {
            let (results, old_results) = (&new.results[self.algorithm], &old.results[self.algorithm]);
            let rescaled = results.values.pages().filter(|_| results.scale != old_results.scale);
            (new.directory.records.unshared(&old.directory.records).chain(results.values.unshared(&old_results.values)))
                .chain(rescaled.map(|(first, page)| first..first + page.len()))
                .sorted_unstable_by_key(|range| range.start)
                .dedup()
                .flatten()
                .map(move |slot| (shard, slot as u32))
        })
    }
}
