//! Each vertex's distinct neighbors, and those that came or went since the last settle.
//!
//! A list is sorted, and takes about 5 bytes a neighbor. A hub's list would be too slow to keep sorted, so a hash table
//! tells where each of its neighbors is.

use edgetide_engine::{Changes, Comm, Grow, Result, Topology, Vertex, afford, prefetch};
use foldhash::HashSet;

use super::topology::{is_loop, neighbors};
use crate::pair_table::PairTable;

/// A vertex becomes a hub above this many neighbors, and stays one down to half as many.
const HUB: usize = 8192;

/// The distinct neighbors of one shard's vertices.
#[derive(Default)]
pub(crate) struct Distinct {
    /// By slot.
    lists: Vec<Vec<Vertex>>,
    /// The edges beyond the first, for each pair that has any.
    repeats: PairTable<u32>,
    hubs: HashSet<u32>,
    positions: PairTable<u32>,
    /// The sums over all lists.
    len: usize,
}

/// The neighbors that one shard's vertices gained and lost.
#[derive(Default)]
pub(crate) struct Diff {
    /// The vertices that gained or lost any, in order.
    pub slots: Vec<u32>,
    /// For each, where in `others` its gains start, where its losses start, and where those end.
    bounds: Vec<[u32; 3]>,
    others: Vec<Vertex>,
}

impl Diff {
    /// The neighbors that came to the vertex at an index of [`Self::slots`], and those that went.
    #[inline]
    pub fn get(&self, index: usize) -> [&[Vertex]; 2] {
        let [start, split, end] = self.bounds[index].map(|bound| bound as usize);
        [&self.others[start..split], &self.others[split..end]]
    }

    /// The changed pairs, counted at each end that this shard has.
    pub fn len(&self) -> usize {
        self.others.len()
    }
}

impl Distinct {
    #[inline]
    pub fn of(&self, slot: u32) -> &[Vertex] {
        &self.lists[slot as usize]
    }

    /// The pairs of neighbors, counted at each end that this shard has.
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn is_hub(&self, slot: u32) -> bool {
        self.of(slot).len() >= HUB / 2 && self.hubs.contains(&slot)
    }

    #[inline]
    pub fn contains(&self, slot: u32, other: Vertex) -> bool {
        if self.is_hub(slot) {
            self.positions.get((slot, other)).is_some()
        } else {
            self.of(slot).binary_search(&other).is_ok()
        }
    }

    /// Starts fetching the first of a vertex's neighbors.
    #[inline]
    pub fn prefetch(&self, slot: u32) {
        let list = self.of(slot);
        (0..list.len().min(128)).step_by(16).for_each(|index| prefetch(list, index));
    }

    /// Takes in the changes. With none it reads the whole graph, and gives `None`.
    pub async fn update(
        &mut self,
        graph: &Topology,
        changes: Option<&Changes<'_>>,
        comm: &mut Comm<'_>,
    ) -> Result<Option<Diff>> {
        self.lists.grow(graph.slots(), Vec::new());
        let Some(changes) = changes else {
            let mut ends = Vec::new();
            let read = |slots: &[u32]| slots.iter().for_each(|&slot| self.read(slot, graph, &mut ends));
            return comm.in_turns(graph.live_slots(), read).await.map(|()| None);
        };
        // One word sorts faster than a tuple, and a slot has 31 bits at most.
        // The lists and the diff grow by no more than the changes take again.
        afford(2 * changes.len() * size_of::<u64>());
        let mut ends = Vec::with_capacity(changes.len());
        for change in changes.edges().filter(|change| !is_loop(graph, change)) {
            ends.push(u64::from(change.slot) << 33 | u64::from(change.edge.other.0) << 1 | u64::from(change.added));
        }
        ends.sort_unstable();

        let (mut diff, mut went, mut places, mut done) = (Diff::default(), Vec::new(), Vec::new(), 0);
        for run in ends.chunk_by(|a, b| a >> 33 == b >> 33) {
            done += run.len();
            ends.get(done + 24).inspect(|&far| prefetch(&self.lists, (far >> 33) as usize));
            ends.get(done + 8).inspect(|&near| self.prefetch((near >> 33) as u32));
            let (slot, start) = ((run[0] >> 33) as u32, diff.others.len());
            let is_hub = self.is_hub(slot);
            for pair in run.chunk_by(|a, b| a >> 1 == b >> 1) {
                let (other, gain) =
                    (Vertex((pair[0] >> 1) as u32), pair.iter().map(|end| 2 * (end & 1) as i64 - 1).sum::<i64>());
                if gain < 0 && self.lose_edges(slot, other, gain.unsigned_abs() as u32) {
                    went.push(other);
                } else if gain > 0
                    && let Some(place) = self.gain_edges(slot, other, gain as u32, is_hub)
                {
                    diff.others.push(other);
                    places.push(place);
                }
            }
            if !places.is_empty() || !went.is_empty() {
                self.apply(slot, is_hub, &diff.others[start..], &places, &went);
                let split = diff.others.len();
                diff.others.append(&mut went);
                diff.bounds.push([start, split, diff.others.len()].map(|bound| bound as u32));
                diff.slots.push(slot);
                places.clear();
            }
        }
        Ok(Some(diff))
    }

    fn read(&mut self, slot: u32, graph: &Topology, ends: &mut Vec<Vertex>) {
        ends.clear();
        neighbors(graph, slot).for_each(|other| ends.push(other));
        ends.sort_unstable();
        for pair in ends.chunk_by(Vertex::eq).filter(|pair| pair.len() > 1) {
            self.repeats.get_or_insert((slot, pair[0]), pair.len() as u32 - 1);
        }
        ends.dedup();
        afford(size_of_val(&ends[..]));
        self.lists[slot as usize] = ends.clone();
        self.len += ends.len();
        if ends.len() > HUB {
            self.index(slot);
        }
    }

    /// Counts new edges to `other`, and gives its place in the list if it is not there.
    #[inline]
    fn gain_edges(&mut self, slot: u32, other: Vertex, edges: u32, is_hub: bool) -> Option<usize> {
        let list = self.of(slot);
        let place = if is_hub {
            self.positions.get((slot, other)).is_none().then_some(list.len())
        } else {
            list.binary_search(&other).err()
        };
        let repeats = edges - u32::from(place.is_some());
        if repeats > 0 {
            *self.repeats.get_or_insert((slot, other), 0) += repeats;
        }
        place
    }

    /// Counts lost edges to `other`, and tells whether they were the last.
    #[inline]
    fn lose_edges(&mut self, slot: u32, other: Vertex, edges: u32) -> bool {
        let Some(repeats) = self.repeats.get((slot, other)) else { return true };
        self.repeats.update((slot, other), |left| {
            *left = repeats.saturating_sub(edges);
            *left > 0
        });
        edges > repeats
    }

    /// Puts those that `came` at their `places`, and takes out those that `went`. All three are in order.
    #[inline]
    fn apply(&mut self, slot: u32, is_hub: bool, came: &[Vertex], places: &[usize], went: &[Vertex]) {
        let list = &mut self.lists[slot as usize];
        let (mut end, capacity) = (list.len(), list.capacity());
        if end + came.len() > capacity {
            list.reserve_exact(came.len() + end / 4 + 3);
        }
        came.iter().for_each(|&other| list.push(other));
        if is_hub {
            (end as u32..).zip(came).for_each(|(at, &other)| _ = self.positions.get_or_insert((slot, other), at));
            went.iter().for_each(|&other| swap_remove(list, slot, other, &mut self.positions));
        } else {
            for (index, (&other, &place)) in came.iter().zip(places).enumerate().rev() {
                list.copy_within(place..end, place + index + 1);
                (list[place + index], end) = (other, place);
            }
            remove_sorted(list, went);
        }
        if list.capacity() > 3 * list.len() + 4 || list.is_empty() {
            list.shrink_to(list.len() + list.len() / 2);
        }
        self.len = self.len + came.len() - went.len();
        if is_hub && list.len() < HUB / 2 {
            list.iter().for_each(|&other| self.positions.update((slot, other), |_| false));
            list.sort_unstable();
            self.hubs.remove(&slot);
        } else if !is_hub && list.len() > HUB {
            self.index(slot);
        }
    }

    #[cold]
    fn index(&mut self, slot: u32) {
        let list = &self.lists[slot as usize];
        (0..).zip(list).for_each(|(at, &other)| _ = self.positions.get_or_insert((slot, other), at));
        self.hubs.insert(slot);
    }
}

fn swap_remove(list: &mut Vec<Vertex>, slot: u32, other: Vertex, positions: &mut PairTable<u32>) {
    let at = positions.get((slot, other)).expect("a neighbor that goes is listed");
    positions.update((slot, other), |_| false);
    list.swap_remove(at as usize);
    if let Some(&moved) = list.get(at as usize) {
        *positions.get_or_insert((slot, moved), at) = at;
    }
}

/// Each entry moves at most once.
#[inline]
fn remove_sorted(list: &mut Vec<Vertex>, went: &[Vertex]) {
    let mut start = 0;
    for (removed, other) in went.iter().enumerate() {
        let at = start + list[start..].partition_point(|listed| listed < other);
        if removed > 0 {
            list.copy_within(start..at, start - removed);
        }
        start = at + 1;
    }
    if !went.is_empty() {
        list.drain(start - went.len()..start);
    }
}
