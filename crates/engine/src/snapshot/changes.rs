//! How one algorithm's result differs from an earlier snapshot's.

use edgetide_event::Name;
use foldhash::HashSet;
use itertools::Itertools;

use super::frame::{Frame, Location};
use super::outcome::{Outcome, Value};
use crate::algorithm::Meaning;

impl<'a> Outcome<'a> {
    /// The values that differ from those of the last snapshot that held this result. See [`Self::changes_since`].
    pub fn changes(self) -> Vec<(Name<'a>, Option<Value<'a>>)> {
        self.changes_since(None, 0.0)
    }

    /// The values that differ from `earlier`'s, less numbers that moved by under `min_delta`: first of vertices that
    /// left, then of the others, each in birth order. It costs the pages that changed.
    ///
    /// `earlier` is the same algorithm's result in another snapshot of the same graph; by default in the last.
    pub fn changes_since(self, earlier: Option<Outcome<'a>>, min_delta: f64) -> Vec<(Name<'a>, Option<Value<'a>>)> {
        let now = self.frame;
        let Some(before) = earlier.map(|earlier| earlier.frame).or(self.published.before.as_deref()) else {
            return self.entries().map(|(name, value)| (name, Some(value))).collect();
        };
        let differs = |old: Option<Value<'_>>, new: Option<Value<'_>>| match (old, new) {
            (Some(Value::Number(old)), Some(Value::Number(new))) if !self.meaning().names_groups() => {
                old != new && (new - old).abs() >= min_delta
            }
            _ => old != new,
        };
        let (mut changes, mut departed) = (Vec::new(), Vec::new());
        let is_same = |location| {
            before.birth(location) == now.birth(location)
                && before.number(self.algorithm, location).to_bits() == now.number(self.algorithm, location).to_bits()
        };
        for location in self.suspects(before).filter(|&location| !is_same(location)) {
            let (old_birth, new_birth) = (before.birth(location), now.birth(location));
            let stayed = old_birth == new_birth;
            if !new_birth.is_nan() {
                let (name, value) = (now.name(location), self.value(now, location));
                if differs(if stayed { self.value(before, location) } else { self.lookup(before, name) }, value) {
                    changes.push((true, new_birth, name, value));
                }
            }
            if !stayed && !old_birth.is_nan() {
                departed.push(old_birth);
                if self.value(before, location).is_some() && now.find(before.name(location)).is_none() {
                    changes.push((false, old_birth, before.name(location), None));
                }
            }
        }
        let dangling = self.dangling(before, departed);
        if !dangling.is_empty() {
            self.scan(|location, birth| {
                if dangling.contains(&birth.to_bits()) && is_same(location) {
                    changes.push((true, now.birth(location), now.name(location), self.value(now, location)));
                }
            });
        }
        changes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        changes.into_iter().map(|(_, _, name, value)| (name, value)).collect()
    }

    /// The bits of the births that are still some vertex's value, and that name a vertex in only one of the two frames.
    fn dangling(self, before: &Frame, mut births: Vec<f64>) -> HashSet<u64> {
        let Some(sizes) = self.published.groups.as_ref().filter(|_| self.meaning() == Meaning::Vertex) else {
            return HashSet::default();
        };
        // A frame that is not settled may name vertices that left before it.
        if !(before.settled && self.frame.settled) {
            births = sizes.iter().map(|(birth, _)| birth).collect();
        }
        births.retain(|&birth| {
            sizes.get(birth) > 0 && before.born_at(birth).is_some() != self.frame.born_at(birth).is_some()
        });
        births.into_iter().map(f64::to_bits).collect()
    }

    /// The locations whose vertex or value may differ from `before`.
    fn suspects(self, before: &'a Frame) -> impl Iterator<Item = Location> {
        self.frame.parts.iter().zip(&before.parts).enumerate().flat_map(move |(shard, (new, old))| {
            let [results, old_results] = [self.frame, before].map(|frame| frame.results(self.algorithm, shard));
            let rescaled = results.values.pages().filter(|_| results.scale != old_results.scale);
            (new.directory.births.unshared(&old.directory.births).chain(results.values.unshared(&old_results.values)))
                .chain(rescaled.map(|(first, page)| first..first + page.len()))
                .sorted_unstable_by_key(|range| range.start)
                .dedup()
                .flatten()
                .map(move |slot| (shard, slot as u32))
        })
    }
}
