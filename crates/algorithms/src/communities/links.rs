//! The graphs that Leiden works on: a shard's edges, and coarser levels whose nodes stand for sets of vertices.

use edgetide_engine::{PlainEdge, Side, Topology, Vertex, filled, prefetch};

use crate::neighbors::{degree, sides};

/// The links to cover in one turn of work.
pub(super) const TURN: usize = 8192;
/// How many nodes ahead of a pass their links are fetched.
const AHEAD: usize = 6;

/// One shard's nodes, by slot, and their links. On every level, a node is named across shards as a [`Vertex`] is.
pub(super) trait Links: Sync {
    /// By slot, the weight of all edges at the node. Those inside it count twice.
    fn degrees(&self) -> &[f64];
    /// No fewer than the links of all nodes.
    fn entries(&self) -> usize;
    /// No fewer than a node's links.
    fn count(&self, slot: u32) -> usize;
    /// Visits the far end and the weight of each link to another node, in an order that is the same in every run.
    fn each(&self, slot: u32, visit: impl FnMut(u32, f64));
    /// Starts fetching a node's first links.
    fn prefetch(&self, slot: u32);

    /// These slots, each given some time after its links were asked for.
    #[inline]
    fn fetching(&self, slots: &[u32]) -> impl Iterator<Item = u32> {
        slots.iter().enumerate().map(move |(index, &slot)| {
            slots.get(index + AHEAD).inspect(|&&ahead| self.prefetch(ahead));
            slot
        })
    }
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

    #[inline(always)]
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

    #[inline]
    fn prefetch(&self, slot: u32) {
        sides(self.graph).iter().for_each(|&side| self.graph.prefetch_edges(slot, side));
    }
}

/// A far end and a weight. Coarse weights only guide moves, so they need not be exact.
pub(super) type Link = (u32, f32);

/// The links of some nodes in compressed sparse rows.
#[derive(Clone)]
pub(super) struct Rows {
    /// Where each row starts, and where the last one ends.
    starts: Vec<usize>,
    links: Vec<Link>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { starts: vec![0], links: Vec::new() }
    }
}

impl Rows {
    /// Adds a row, whose links `fill` appends.
    #[inline]
    pub fn push(&mut self, fill: impl FnOnce(&mut Vec<Link>)) {
        fill(&mut self.links);
        self.starts.push(self.links.len());
    }

    /// Takes out the rows in no more room than they need, and keeps its own room for the next.
    pub fn take_exact(&mut self) -> Self {
        let rows = self.clone();
        self.starts.truncate(1);
        self.links.clear();
        rows
    }
}

/// A graph of its own. Its rows lie in blocks, so that it can be built a block at a time and never be moved.
pub(super) struct Level {
    pub blocks: Vec<Rows>,
    /// Each block but the last has two to this power of rows.
    pub block_bits: u32,
    pub degrees: Vec<f64>,
}

impl Level {
    /// A level of one block.
    pub fn new(rows: Rows, degrees: Vec<f64>) -> Self {
        Self { blocks: vec![rows], block_bits: u32::BITS, degrees }
    }

    pub fn of(nodes: usize, edges: impl Iterator<Item = PlainEdge> + Clone) -> Self {
        let (mut starts, mut degrees) = (vec![0; nodes + 1], vec![0.0; nodes]);
        let ends = edges.flat_map(|PlainEdge { src, dst, weight, .. }| [(src, dst, weight), (dst, src, weight)]);
        for (own, other, weight) in ends.clone() {
            degrees[own] += weight;
            starts[own + 1] += usize::from(own != other);
        }
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        let (mut links, mut next) = (filled((0, 0.0), starts[nodes]), starts.clone());
        for (own, other, weight) in ends.filter(|(own, other, _)| own != other) {
            links[next[own]] = (other as u32, weight as f32);
            next[own] += 1;
        }
        Self::new(Rows { starts, links }, degrees)
    }

    #[inline]
    fn row(&self, slot: u32) -> &[Link] {
        let block = u64::from(slot) >> self.block_bits;
        let (Rows { starts, links }, row) =
            (&self.blocks[block as usize], u64::from(slot) - (block << self.block_bits));
        &links[starts[row as usize]..starts[row as usize + 1]]
    }
}

impl Links for Level {
    fn degrees(&self) -> &[f64] {
        &self.degrees
    }

    fn entries(&self) -> usize {
        self.blocks.iter().map(|rows| rows.links.len()).sum()
    }

    #[inline]
    fn count(&self, slot: u32) -> usize {
        self.row(slot).len()
    }

    #[inline(always)]
    fn each(&self, slot: u32, mut visit: impl FnMut(u32, f64)) {
        self.row(slot).iter().for_each(|&(other, weight)| visit(other, weight.into()));
    }

    #[inline]
    fn prefetch(&self, slot: u32) {
        [0, 8].into_iter().for_each(|index| prefetch(self.row(slot), index));
    }
}
