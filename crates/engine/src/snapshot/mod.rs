//! Snapshots: what the shards publish at a query. They share unchanged pages with each other and with the live graph.

mod assembler;
mod outcome;
mod paged;

use std::sync::{Arc, OnceLock};

use edgetide_event::{Id, Name};

pub(crate) use assembler::Assembler;
pub use outcome::{Outcome, Value};
pub(crate) use paged::Paged;

use crate::admission::Position;
use crate::algorithm::{Figures, Meaning, Results};
use crate::control::lock;
use crate::topology::{IdTable, Roster, Topology, shard_of};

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
    summaries: Vec<(Meaning, Figures)>,
    now: Arc<Frame>,
    before: Option<Arc<Frame>>,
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

/// What one shard publishes.
pub(crate) struct Part {
    roster: Roster,
    results: Vec<Results>,
    vertices: u64,
    half_edges: u64,
    missed: u64,
    /// Built on first use, and only if the shard's own table has moved on to a later era.
    table: OnceLock<IdTable>,
}

impl Part {
    pub fn new(graph: &Topology, results: Vec<Results>) -> Self {
        Self {
            roster: graph.roster().clone(),
            results,
            vertices: graph.live_vertices() as u64,
            half_edges: graph.half_edges(),
            missed: graph.missed(),
            table: OnceLock::new(),
        }
    }

    fn find(&self, name: Name<'_>, hash: u32) -> Option<u32> {
        let roster = &self.roster;
        let matches = |_, slot| !roster.birth(slot).is_nan() && roster.name(slot) == name;
        if self.table.get().is_none() {
            let live = lock(&roster.table);
            if live.era == roster.era {
                return live.find(hash, matches);
            }
        }
        let build = || {
            let mut table = IdTable::new(self.vertices as usize, roster.era);
            roster.born_after(-1.0).for_each(|(_, slot)| table.insert(Id::default(), roster.name(slot).hash32(), slot));
            table
        };
        self.table.get_or_init(build).find(hash, matches)
    }
}

/// A vertex of a frame: its shard and slot.
type Seat = (usize, u32);

/// The parts of all shards.
pub(crate) struct Frame {
    parts: Vec<Part>,
    settled: bool,
}

impl Frame {
    fn find(&self, name: Name<'_>) -> Option<Seat> {
        let hash = name.hash32();
        let shard = shard_of(hash, self.parts.len());
        Some((shard, self.parts[shard].find(name, hash)?))
    }

    fn name(&self, (shard, slot): Seat) -> Name<'_> {
        self.parts[shard].roster.name(slot)
    }

    fn birth(&self, (shard, slot): Seat) -> f64 {
        self.parts[shard].roster.birth(slot)
    }

    /// The vertex with this birth. Unsettled values may still name one that has left.
    fn born_at(&self, birth: f64) -> Option<Seat> {
        let seat =
            self.parts.iter().enumerate().find_map(|(shard, part)| Some((shard, part.roster.born_at(birth)?)))?;
        (!self.settled || self.birth(seat) == birth).then_some(seat)
    }

    /// A value as a number; NaN if there is none.
    fn number(&self, algorithm: usize, (shard, slot): Seat) -> f64 {
        let results = &self.parts[shard].results[algorithm];
        results.values.get(slot as usize) * results.scale
    }

    fn born_after(&self, after: f64) -> impl Iterator<Item = Seat> + '_ {
        born_after(self.parts.iter().map(|part| &part.roster), after)
    }
}

/// The live vertices of all shards that were born later than `after`, as shard and slot, in birth order.
pub(crate) fn born_after<'a>(rosters: impl Iterator<Item = &'a Roster>, after: f64) -> impl Iterator<Item = Seat> {
    let seats = move |(shard, roster): (usize, &'a Roster)| {
        roster.born_after(after).map(move |(birth, slot)| (birth, (shard, slot)))
    };
    itertools::kmerge_by(rosters.enumerate().map(seats), |a: &(f64, Seat), b: &(f64, Seat)| a.0 < b.0)
        .map(|(_, seat)| seat)
}
