//! Each vertex's distinct neighbors, and the pairs that came or went since the last settle.
//!
//! A vertex's *rank* is its number of neighbors, those that went included, and then its address. The ends of a changed
//! pair tell each other their ranks.

use std::ops::Range;

use edgetide_engine::{Addresses, Any, Changes, Comm, Outbox, Result, Topology, Vertex, bytes_of, prefetch};

use crate::neighbors::{is_loop, neighbors};
use crate::pair_table::{Key, PairTable};

/// The pairs to cover in one turn of work.
pub(super) const TURN: usize = 4096;
/// How many pairs ahead to fetch.
const AHEAD: usize = 16;

pub(super) type Rank = (u32, Vertex);

/// One end's view of a pair that came or went.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Changed {
    pub slot: u32,
    pub came: bool,
    pub other: Rank,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The live edges between the two.
    edges: u32,
    /// Where the other end is in the slot's list.
    position: u32,
}

#[derive(Clone, Default)]
struct Neighbors {
    /// Those that it kept, and then those that came in the last settle that changed any.
    list: Vec<Vertex>,
    /// Where its changed pairs were in that settle.
    changed: Range<u32>,
    kept: u32,
}

/// The pairs of one shard's vertices. What is told of a slot holds only if one of its pairs changed in this settle.
#[derive(Default)]
pub(super) struct Pairs {
    /// By slot.
    vertices: Vec<Neighbors>,
    index: PairTable<Entry>,
    /// In order of slot; then those that went before those that came; then in order of the other end's rank.
    pub changed: Vec<Changed>,
}

impl Pairs {
    /// The neighbors that a vertex had at the last settle and still has.
    #[inline]
    pub fn kept(&self, slot: u32) -> &[Vertex] {
        let vertex = &self.vertices[slot as usize];
        &vertex.list[..vertex.kept as usize]
    }

    /// Whether `other` is among [`Self::kept`].
    #[inline]
    pub fn keeps(&self, slot: u32, other: Vertex) -> bool {
        self.index.get((slot, other)).is_some_and(|entry| entry.position < self.vertices[slot as usize].kept)
    }

    /// A vertex's pairs that came, or those that went.
    #[inline]
    pub fn changed_at(&self, slot: u32, came: bool) -> &[Changed] {
        let Neighbors { list, changed, kept } = &self.vertices[slot as usize];
        let run = &self.changed[changed.start as usize..changed.end as usize];
        let (went, new) = run.split_at(run.len() - (list.len() - *kept as usize));
        if came { new } else { went }
    }

    #[inline]
    pub fn rank(&self, slot: u32, addresses: Addresses) -> Rank {
        let vertex = &self.vertices[slot as usize];
        (vertex.kept + vertex.changed.len() as u32, addresses.vertex(slot))
    }

    /// Starts fetching the first of a vertex's neighbors.
    #[inline]
    pub fn prefetch(&self, slot: u32) {
        (0..4).for_each(|line| prefetch(&self.vertices[slot as usize].list, 16 * line));
    }

    /// The pairs, counted at each end that this shard has.
    pub fn len(&self) -> usize {
        self.index.len()
    }

    /// Takes in the changes, or with none the whole graph. It tells whether any shard has a changed pair.
    pub async fn update(&mut self, graph: &Topology, changes: Option<&Changes>, comm: &mut Comm<'_>) -> Result<bool> {
        self.vertices.resize(graph.slots(), Neighbors::default());
        let (gains, losses) = net_changes(graph, changes);
        self.subtract(&losses);
        self.add(&gains);
        drop((gains, losses));
        // Both halves are in order, so this is one merge.
        self.changed.sort_by_key(|pair| pair.slot);
        let mut start = 0;
        for run in self.changed.chunk_by(|a, b| a.slot == b.slot) {
            let vertex = &mut self.vertices[run[0].slot as usize];
            vertex.kept = (vertex.list.len() - run.iter().filter(|pair| pair.came).count()) as u32;
            vertex.changed = start..start + run.len() as u32;
            start = vertex.changed.end;
        }
        self.trade_ranks(graph.addresses(), comm).await
    }

    fn subtract(&mut self, losses: &[(Key, u32)]) {
        let mut holes = Vec::new();
        for (index, &(key @ (slot, other), edges)) in losses.iter().enumerate() {
            losses.get(index + AHEAD).inspect(|ahead| self.index.prefetch(ahead.0));
            let mut left = Entry::default();
            self.index.update(key, |entry| {
                entry.edges -= edges;
                left = *entry;
                entry.edges > 0
            });
            if let Entry { edges: 0, position } = left {
                let list = &self.vertices[slot as usize].list;
                [position as usize, list.len() - 1].into_iter().for_each(|position| prefetch(list, position));
                holes.push((slot, position));
                self.changed.push(Changed { slot, came: false, other: (0, other) });
            }
        }
        let mut moves = Vec::new();
        for run in holes.chunk_by_mut(|a, b| a.0 == b.0) {
            // From the back, so that what fills a hole is never itself to go.
            run.sort_unstable_by_key(|&(_, position)| !position);
            let list = &mut self.vertices[run[0].0 as usize].list;
            for &(slot, position) in &*run {
                list.swap_remove(position as usize);
                moves.extend(list.get(position as usize).map(|&moved| ((slot, moved), position)));
            }
            if list.capacity() > 4 * list.len() {
                list.shrink_to(2 * list.len());
            }
        }
        for (index, &(key, position)) in moves.iter().enumerate() {
            moves.get(index + AHEAD).inspect(|ahead| self.index.prefetch(ahead.0));
            self.index.get_or_insert(key, Entry::default()).position = position;
        }
    }

    fn add(&mut self, gains: &[(Key, u32)]) {
        for (index, &(key @ (slot, other), edges)) in gains.iter().enumerate() {
            if let Some(&(ahead, _)) = gains.get(index + AHEAD) {
                self.index.prefetch(ahead);
                let list = &self.vertices[ahead.0 as usize].list;
                prefetch(list, list.len());
            }
            let list = &mut self.vertices[slot as usize].list;
            let entry = self.index.get_or_insert(key, Entry { edges: 0, position: list.len() as u32 });
            entry.edges += edges;
            if entry.edges == edges {
                list.push(other);
                self.changed.push(Changed { slot, came: true, other: (0, other) });
            }
        }
    }

    /// Until this is done, a vertex's pairs of each kind are in order of the other end's address.
    async fn trade_ranks(&mut self, addresses: Addresses, comm: &mut Comm<'_>) -> Result<bool> {
        let mut told = 0;
        let receive = |pairs: &mut Self, mail: &[Changed]| {
            for pair in mail {
                let Range { start, end } = pairs.vertices[pair.slot as usize].changed;
                let run = &mut pairs.changed[start as usize..end as usize];
                run[run.partition_point(|own| (own.came, own.other.1) < (pair.came, pair.other.1))] = *pair;
            }
        };
        let send = |pairs: &mut Self, outbox: &mut Outbox<Changed>| {
            for &Changed { slot, came, other: (_, to) } in pairs.changed[told..].iter().take(TURN) {
                outbox.send(to, Changed { slot: addresses.slot(to), came, other: pairs.rank(slot, addresses) });
                told += 1;
            }
            Ok((told == pairs.changed.len()).then_some(Any(told > 0)))
        };
        let Any(changed) = comm.exchange_with(self, receive, send).await?;
        for run in self.changed.chunk_by_mut(|a, b| (a.slot, a.came) == (b.slot, b.came)) {
            run.sort_unstable_by_key(|pair| u64::from(pair.other.0) << 32 | u64::from(pair.other.1.0));
        }
        Ok(changed)
    }

    /// Lists are taken to be half full.
    pub fn bytes(&self) -> usize {
        bytes_of(&self.vertices) + self.index.bytes() + 2 * self.len() * size_of::<Vertex>()
    }
}

type Counted = Vec<(Key, u32)>;

/// The pairs that gained edges and those that lost some, with how many, each in order.
fn net_changes(graph: &Topology, changes: Option<&Changes>) -> (Counted, Counted) {
    // One word sorts faster than a tuple, and a slot has 31 bits at most.
    let pack =
        |slot: u32, other: Vertex, added: bool| u64::from(slot) << 33 | u64::from(other.0) << 1 | u64::from(added);
    let mut edges = Vec::new();
    if let Some(changes) = changes {
        let changes = changes.edges().filter(|change| !is_loop(graph, change));
        edges.extend(changes.map(|change| pack(change.slot, change.edge.other, change.added)));
        edges.sort_unstable();
    } else {
        for slot in graph.live_slots() {
            let start = edges.len();
            edges.extend(neighbors(graph, slot).map(|other| pack(slot, other, true)));
            edges[start..].sort_unstable();
        }
    }
    let mut net = [Vec::new(), Vec::new()];
    for run in edges.chunk_by(|a, b| a >> 1 == b >> 1) {
        let gain: i64 = run.iter().map(|edge| 2 * (edge & 1) as i64 - 1).sum();
        if gain != 0 {
            let key = ((run[0] >> 33) as u32, Vertex((run[0] >> 1) as u32));
            net[usize::from(gain < 0)].push((key, gain.unsigned_abs() as u32));
        }
    }
    net.into()
}
