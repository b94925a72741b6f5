//! The graphs that Leiden works on: a shard's edges, and coarser levels whose nodes stand for sets of vertices.

use edgetide_engine::{Grow, PlainEdge, Side, Topology, Vertex};

use crate::neighbors::{degree, sides};

/// One shard's nodes, by slot, and their links. On every level, a node is named across shards as a [`Vertex`] is.
pub(super) trait Links: Sync {
    /// By slot, the weight of all edges at the node. Those inside it count twice.
    fn degrees(&self) -> &[f64];
    /// No fewer than the links of all nodes.
    fn entries(&self) -> usize;
    /// No fewer than a node's links.
    fn count(&self, slot: u32) -> usize;
    /// Visits the far end and the weight of each link to another node.
    fn each(&self, slot: u32, visit: impl FnMut(u32, f64));
}

/// The graph itself.
#[derive(Clone, Copy)]
pub(super) struct Base<'a> {
    pub graph: &'a Topology,
    pub degrees: &'a [f64],
    /// What weights are divided by, if they count.
    pub unit: Option<f64>,
}

impl Links for Base<'_> {
    fn degrees(&self) -> &[f64] {
        self.degrees
    }

    fn entries(&self) -> usize {
        self.graph.entries(Side::Out) + self.graph.entries(Side::In)
    }

    #[inline]
    fn count(&self, slot: u32) -> usize {
        degree(self.graph, slot)
    }

    #[inline]
    fn each(&self, slot: u32, mut visit: impl FnMut(u32, f64)) {
        let own = self.graph.addresses().vertex(slot);
        for &side in sides(self.graph) {
            let edges = self.graph.edges(slot, side);
            for (index, &other) in edges.others.iter().enumerate() {
                if other != Vertex::NONE && other != own {
                    visit(other.0, self.unit.map_or(1.0, |unit| edges.get(index).weight / unit));
                }
            }
        }
    }
}

/// The far ends and weights of a node's links. Coarse weights only guide moves, so they need not be exact.
pub(super) type Row = Vec<(u32, f32)>;

/// A graph of its own.
#[derive(Default)]
pub(super) struct Level {
    pub rows: Vec<Row>,
    pub degrees: Vec<f64>,
}

impl Level {
    pub fn new(nodes: usize) -> Self {
        Self { rows: vec![Row::new(); nodes], degrees: vec![0.0; nodes] }
    }

    pub fn of(nodes: usize, edges: impl Iterator<Item = PlainEdge> + Clone) -> Self {
        let mut counts = vec![0; nodes];
        edges.clone().flat_map(|edge| [edge.src, edge.dst]).for_each(|end| counts[end] += 1);
        let mut level = Self { rows: counts.into_iter().map(Row::with_capacity).collect(), degrees: vec![0.0; nodes] };
        for PlainEdge { src, dst, weight, .. } in edges {
            for (own, other) in [(src, dst), (dst, src)] {
                level.degrees[own] += weight;
                if own != other {
                    level.rows[own].push((other as u32, weight as f32));
                }
            }
        }
        level
    }
}

impl Links for Level {
    fn degrees(&self) -> &[f64] {
        &self.degrees
    }

    fn entries(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    #[inline]
    fn count(&self, slot: u32) -> usize {
        self.rows[slot as usize].len()
    }

    #[inline]
    fn each(&self, slot: u32, mut visit: impl FnMut(u32, f64)) {
        self.rows[slot as usize].iter().for_each(|&(other, weight)| visit(other, weight.into()));
    }
}

/// Adds up weights by a key, such as the community at a link's far end.
#[derive(Default)]
pub(super) struct Tally {
    sums: Vec<f64>,
    /// The first `len` are the keys in use. One that has had only weights of zero is there more than once.
    keys: Vec<u32>,
    len: usize,
}

impl Tally {
    /// Adds a node's links, each under the key of its far end, which is below `bound`.
    #[inline]
    pub fn add(&mut self, links: &impl Links, slot: u32, keys: &[u32], bound: usize) {
        if self.sums.len() < bound {
            self.sums.grow(bound, 0.0);
        }
        if self.keys.len() < self.len + links.count(slot) {
            self.keys.grow(self.len + links.count(slot), 0);
        }
        let (sums, used, mut len) = (&mut self.sums[..], &mut self.keys[..], self.len);
        links.each(slot, |other, weight| {
            // A branch on whether the key is new would be a coin toss.
            let key = keys[other as usize];
            used[len] = key;
            len += usize::from(sums[key as usize] == 0.0);
            sums[key as usize] += weight;
        });
        self.len = len;
    }

    /// Takes out one key's sum.
    #[inline]
    pub fn take(&mut self, key: u32) -> f64 {
        std::mem::take(&mut self.sums[key as usize])
    }

    /// Takes out all sums, and visits those above zero.
    #[inline]
    pub fn drain(&mut self, mut visit: impl FnMut(u32, f64)) {
        for &key in &self.keys[..std::mem::take(&mut self.len)] {
            let sum = std::mem::take(&mut self.sums[key as usize]);
            if sum > 0.0 {
                visit(key, sum);
            }
        }
    }

    /// Takes out all sums, as the links of the node `own`.
    pub fn row(&mut self, own: u32) -> Row {
        self.take(own);
        let mut row = Row::with_capacity(self.len);
        self.drain(|key, sum| row.push((key, sum as f32)));
        row
    }
}
