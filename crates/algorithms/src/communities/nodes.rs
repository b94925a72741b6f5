//! The nodes of a level on all shards, in an order that is the same in every run.
//!
//! A vertex's slot depends on when earlier slots were freed, which depends on timing. So whatever visits, numbers or
//! adds up nodes goes by this order, and uses a node's name only to look it up.

use edgetide_engine::{Addresses, Comm, Result, Topology, Vertex, filled};

use super::links::Base;

/// In place of a node, or of the community of a slot that holds none.
pub(super) const NONE: u32 = u32::MAX;

pub(super) struct Nodes {
    /// Those of all shards.
    pub all: Vec<u32>,
    /// The slots of this shard's.
    pub own: Vec<u32>,
    /// By node.
    pub degrees: Vec<f64>,
}

/// Puts the slots of live vertices in birth order.
pub(super) fn sort_by_birth(slots: &mut [u32], graph: &Topology) {
    // No birth is negative, so the bits sort as the numbers do.
    slots.sort_by_cached_key(|&slot| graph.birth(slot).to_bits());
}

/// The slots of a shard's vertices, in birth order.
pub(super) fn slots_by_birth(graph: &Topology) -> Vec<u32> {
    let mut slots: Vec<u32> = graph.live_slots().collect();
    sort_by_birth(&mut slots, graph);
    slots
}

impl Nodes {
    pub fn new(all: Vec<u32>, degrees: Vec<f64>, addresses: Addresses) -> Self {
        let own = all.iter().map(|&node| Vertex(node)).filter(|&node| addresses.shard(node) == addresses.own_shard());
        Self { own: own.map(|node| addresses.slot(node)).collect(), all, degrees }
    }

    /// The graph's vertices: shard by shard, and within a shard by birth.
    pub async fn gather(Base { graph, degrees, .. }: Base<'_>, comm: &mut Comm<'_>) -> Result<Self> {
        let own = slots_by_birth(graph);
        let vertices = own.iter().map(|&slot| (graph.addresses().vertex(slot).0, degrees[slot as usize])).collect();
        let vertices: Vec<(u32, f64)> = comm.gather(vertices).await?;
        let mut degrees = filled(0.0, vertices.iter().map(|&(node, _)| node as usize + 1).max().unwrap_or(0));
        vertices.iter().for_each(|&(node, degree)| degrees[node as usize] = degree);
        Ok(Self { all: vertices.iter().map(|&(node, _)| node).collect(), own, degrees })
    }

    /// All nodes are below this.
    pub fn bound(&self) -> usize {
        self.degrees.len()
    }

    /// Frees all but the slots of this shard's nodes.
    pub fn into_own(self) -> Vec<u32> {
        self.own
    }

    /// By node, its index in the order. As a partition, that leaves each node alone.
    pub fn ranks(&self) -> Vec<u32> {
        let mut ranks = filled(NONE, self.bound());
        self.all.iter().zip(0..).for_each(|(&node, rank)| ranks[node as usize] = rank);
        ranks
    }
}
