//! Each vertex's distinct neighbors, and the pairs that came or went since the last settle.

use edgetide_engine::{Changes, Topology, Vertex, bytes_of};
use foldhash::HashMap;

use crate::neighbors::{is_loop, neighbors};

/// One end's view of a pair.
#[derive(Clone, Copy)]
pub(super) struct Link {
    /// The live edges between the two.
    edges: u32,
    /// Its index among the changed pairs, or [`KEPT`].
    pub change: u32,
}

/// The pair was there at the last settle and still is.
pub(super) const KEPT: u32 = u32::MAX;

/// One end's view of a pair that came or went.
#[derive(Clone, Copy)]
pub(super) struct Changed {
    pub slot: u32,
    pub other: Vertex,
    pub came: bool,
    /// The size of the other end's table, once that end has told it.
    pub other_degree: u32,
}

pub(super) type Table = HashMap<Vertex, Link>;

/// A table of neighbors for each slot. Between [`Self::open`] and [`Self::close`] it also has the pairs that went.
#[derive(Default)]
pub(super) struct Pairs {
    tables: Vec<Table>,
    links: usize,
}

impl Pairs {
    #[inline]
    pub fn of(&self, slot: u32) -> &Table {
        &self.tables[slot as usize]
    }

    /// Takes in the changes, or with none the whole graph, and gives the pairs that came or went, in order of slot.
    pub fn open(&mut self, graph: &Topology, changes: Option<&Changes>) -> Vec<Changed> {
        self.tables.resize_with(graph.slots(), Table::default);
        let mut changed = Vec::new();
        if let Some(changes) = changes {
            let edges = changes.edges().iter().filter(|change| !is_loop(graph, change));
            let mut edges: Vec<(u64, bool)> = edges
                .map(|change| (u64::from(change.slot) << 32 | u64::from(change.edge.other.0), change.added))
                .collect();
            edges.sort_unstable_by_key(|&(pair, _)| pair);
            for run in edges.chunk_by(|a, b| a.0 == b.0) {
                let gain = run.iter().map(|&(_, added)| if added { 1 } else { -1 }).sum();
                self.add((run[0].0 >> 32) as u32, Vertex(run[0].0 as u32), gain, &mut changed);
            }
        } else {
            for slot in graph.live_slots() {
                neighbors(graph, slot).for_each(|other| self.add(slot, other, 1, &mut changed));
            }
        }
        changed
    }

    /// Changes the number of a pair's edges. Losses must come as one net figure, so that a pair never comes and goes.
    #[inline]
    fn add(&mut self, slot: u32, other: Vertex, gain: i64, changed: &mut Vec<Changed>) {
        if gain == 0 {
            return;
        }
        let link = self.tables[slot as usize].entry(other).or_insert(Link { edges: 0, change: KEPT });
        let came = link.edges == 0;
        link.edges = (i64::from(link.edges) + gain) as u32;
        if came || link.edges == 0 {
            link.change = changed.len() as u32;
            changed.push(Changed { slot, other, came, other_degree: 0 });
            self.links += usize::from(came);
        }
    }

    /// Keeps the pairs that came and drops those that went.
    pub fn close(&mut self, changed: &[Changed]) {
        for run in changed.chunk_by(|a, b| a.slot == b.slot) {
            let table = &mut self.tables[run[0].slot as usize];
            for pair in run {
                if !pair.came {
                    table.remove(&pair.other);
                    self.links -= 1;
                } else if let Some(link) = table.get_mut(&pair.other) {
                    link.change = KEPT;
                }
            }
            // Listing a table costs its capacity, so that must follow the degree down.
            if table.capacity() > 4 * table.len() {
                table.shrink_to(table.len() * 3 / 2);
            }
        }
    }

    /// An estimate, since a table does not tell its size: it has a control byte for each entry, and is half full.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.tables) + 2 * self.links * (size_of::<(Vertex, Link)>() + 1)
    }
}
