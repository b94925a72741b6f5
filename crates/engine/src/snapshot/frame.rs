//! The vertices and values of all shards at one query.

use std::sync::OnceLock;

use edgetide_event::Name;

use crate::protocol::{Part, Results, Viewed};
use crate::topology::{IdTable, in_birth_order, shard_of};

/// A vertex of a frame: its shard and slot.
pub(super) type Location = (usize, u32);

/// The parts of all shards.
pub(super) struct Frame {
    pub parts: Vec<Part>,
    pub settled: bool,
    /// For each part, a table of ids that is built only if the shard's own has moved on.
    tables: Vec<OnceLock<IdTable>>,
}

impl Frame {
    pub fn new(parts: Vec<Part>, settled: bool) -> Self {
        Self { tables: parts.iter().map(|_| OnceLock::new()).collect(), parts, settled }
    }

    /// The frame of one algorithm's view, with only its results, unless it sees the whole graph.
    pub fn of_view(&self, algorithm: usize) -> Option<Self> {
        let part = |part: &Part| {
            let results = part.results[algorithm].as_ref()?;
            let Viewed { births, vertices } = results.viewed.clone()?;
            let results = (0..=algorithm).map(|index| (index == algorithm).then(|| results.clone())).collect();
            Some(Part { directory: part.directory.within(births), results, vertices, ..*part })
        };
        Some(Self::new(self.parts.iter().map(part).collect::<Option<_>>()?, self.settled))
    }

    pub fn labels(&self, (shard, slot): Location) -> u32 {
        self.parts[shard].directory.labels.get(slot as usize)
    }

    pub fn find(&self, name: Name<'_>) -> Option<Location> {
        let shard = shard_of(name.hash32(), self.parts.len());
        Some((shard, self.parts[shard].directory.find(name, &self.tables[shard])?))
    }

    pub fn name(&self, (shard, slot): Location) -> Name<'_> {
        self.parts[shard].directory.name(slot)
    }

    pub fn birth(&self, (shard, slot): Location) -> f64 {
        self.parts[shard].directory.birth(slot)
    }

    /// The vertex with this birth. Unsettled values may still name one that has left.
    pub fn born_at(&self, birth: f64) -> Option<Location> {
        let location =
            self.parts.iter().enumerate().find_map(|(shard, part)| Some((shard, part.directory.born_at(birth)?)))?;
        (!self.settled || self.birth(location) == birth).then_some(location)
    }

    /// A value as a number; NaN if there is none.
    pub fn number(&self, algorithm: usize, (shard, slot): Location) -> f64 {
        let results = self.results(algorithm, shard);
        match results.get(slot) {
            value if value.is_nan() && !results.rest.is_nan() && !self.birth((shard, slot)).is_nan() => results.rest,
            value => value * results.scale,
        }
    }

    pub fn results(&self, algorithm: usize, shard: usize) -> &Results {
        self.parts[shard].results[algorithm].as_ref().expect("the query selected this algorithm")
    }

    pub fn vertices(&self) -> u64 {
        self.parts.iter().map(|part| part.vertices).sum()
    }

    pub fn born_after(&self, after: f64) -> impl Iterator<Item = Location> + '_ {
        in_birth_order(self.parts.iter().map(|part| &part.directory), after)
    }
}
