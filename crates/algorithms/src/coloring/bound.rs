//! Holds each color to its vertex's number of distinct neighbors, without counting them at every delete.
//!
//! Each vertex has a *floor* under that number, which a lost edge lowers by one. When the floor falls below the color, a
//! look at a few times that many edges most often raises it far enough to pay for the look. A hub for which it does not,
//! being in a near-clique or having mostly repeats, gets an exact *tally* of its neighbors that each change updates.

use edgetide_engine::{Changes, Grow, Topology, Vertex};
use foldhash::{HashMap, HashSet};

use super::palette::{BLANK, Palette};
use crate::neighbors::{degree, is_loop, neighbors};

/// A vertex with at most this many edges is cheap to count at every delete.
const FEW: usize = 64;

/// In place of a floor: the vertex has a tally.
const TALLIED: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Bounds {
    /// By slot.
    floors: Vec<u32>,
    /// By the slot of each vertex that has a tally, the number of its edges to each neighbor.
    tallies: HashMap<u32, HashMap<Vertex, u32>>,
}

impl Bounds {
    /// Erases each color that the changes left too high.
    pub fn enforce(&mut self, palette: &mut Palette, changes: &Changes<'_>, graph: &Topology) {
        if self.tallies.is_empty() && changes.removals() == 0 {
            return;
        }
        self.floors.grow(graph.slots(), 0);
        let mut suspects = Vec::new();
        for change in changes.edges().filter(|change| !is_loop(graph, change)) {
            let (slot, color) = (change.slot, palette.colors[change.slot as usize]);
            let floor = match &mut self.floors[slot as usize] {
                &mut TALLIED => self.update_tally(slot, change.edge.other, change.added),
                floor => {
                    *floor = floor.saturating_sub(u32::from(!change.added));
                    *floor
                }
            };
            if (floor < color) & !change.added {
                suspects.push(slot);
            }
        }
        let mut seen = HashSet::default();
        for slot in suspects {
            let color = palette.colors[slot as usize];
            if color != BLANK && !self.allows(slot, color as usize, graph, &mut seen) {
                palette.erase(slot);
            }
        }
    }

    /// Gives the number of neighbors after the change. A tally ends with its last neighbor.
    fn update_tally(&mut self, slot: u32, other: Vertex, added: bool) -> u32 {
        let tally = self.tallies.entry(slot).or_default();
        let edges = tally.entry(other).or_default();
        *edges = if added { *edges + 1 } else { *edges - 1 };
        if *edges == 0 {
            tally.remove(&other);
            if tally.capacity() > 4 * tally.len() {
                tally.shrink_to(2 * tally.len());
            }
        }
        let len = tally.len();
        if len == 0 {
            self.tallies.remove(&slot);
            self.floors[slot as usize] = 0;
        }
        len as u32
    }

    /// Whether a vertex has at least `color` distinct neighbors.
    fn allows(&mut self, slot: u32, color: usize, graph: &Topology, seen: &mut HashSet<Vertex>) -> bool {
        let floor = &mut self.floors[slot as usize];
        if *floor == TALLIED {
            return self.tallies[&slot].len() >= color;
        }
        if *floor as usize >= color {
            return true;
        }
        seen.clear();
        for other in neighbors(graph, slot).take(FEW + 8 * color) {
            if seen.insert(other) && seen.len() == 4 * color {
                break;
            }
        }
        if seen.len() >= 2 * color || degree(graph, slot) <= FEW {
            *floor = seen.len() as u32;
            return seen.len() >= color;
        }
        let mut tally = HashMap::default();
        neighbors(graph, slot).for_each(|other| *tally.entry(other).or_default() += 1);
        let len = tally.len();
        *floor = TALLIED;
        self.tallies.insert(slot, tally);
        len >= color
    }
}
