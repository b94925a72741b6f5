//! The community of every node of a level. Each shard has a copy, and between phases the copies agree.

use edgetide_engine::{Comm, Grow, Result};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::links::Links;
use super::nodes::{NONE, Nodes};

/// A node goes to another community, or with [`NONE`] leaves the graph.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Move {
    pub node: u32,
    pub to: u32,
    pub degree: f64,
}

/// Communities are indexes here, which are the same in every run. They mean nothing to users, who see `numbers`.
#[derive(Clone, Default)]
pub(super) struct Partition {
    /// By node.
    pub of: Vec<u32>,
    /// By community, the sum of its nodes' degrees. Copies may differ by rounding, so shards never agree by these.
    pub volumes: Vec<f64>,
    /// The sum of the volumes' squares.
    pub squares: f64,
    /// The nodes that moved, some more than once.
    pub log: Vec<u32>,
}

/// What modularity is made of. Every edge counts at both its ends.
#[derive(Clone, Copy, Default)]
pub(super) struct Score {
    pub resolution: f64,
    /// The weight of all edges.
    pub total: f64,
    /// The weight of those between communities.
    pub cut: f64,
}

impl Score {
    pub fn modularity(self, squares: f64) -> f64 {
        let Self { resolution, total, cut } = self;
        if total > 0.0 { 1.0 - cut / total - resolution * (squares / total / total) } else { 0.0 }
    }

    /// What a node gives up, for each unit of its degree and of a community's volume, by being in that community.
    pub fn penalty(self) -> f64 {
        if self.total > 0.0 { self.resolution / self.total } else { 0.0 }
    }
}

impl Partition {
    #[inline]
    pub fn get(&self, node: u32) -> u32 {
        self.of.get(node as usize).copied().unwrap_or(NONE)
    }

    /// Changes a community's volume.
    #[inline]
    pub fn shift(&mut self, community: u32, amount: f64) {
        if community == NONE {
            return;
        }
        if self.volumes.len() <= community as usize {
            self.volumes.grow(community as usize + 1, 0.0);
        }
        let volume = &mut self.volumes[community as usize];
        self.squares += amount * (2.0 * *volume + amount);
        *volume += amount;
    }

    /// Returns the community that the node was in.
    #[inline]
    pub fn apply(&mut self, Move { node, to, degree }: Move) -> u32 {
        if self.of.len() <= node as usize {
            self.of.grow(node as usize + 1, NONE);
        }
        let from = std::mem::replace(&mut self.of[node as usize], to);
        self.shift(from, -degree);
        self.shift(to, degree);
        self.log.push(node);
        from
    }

    /// Gathers nodes from each shard, each with a key and its degree, and moves those of each key to a new community.
    pub async fn found(&mut self, founders: Vec<(u32, u64, f64)>, comm: &mut Comm<'_>) -> Result<()> {
        let (first, mut communities) = (self.volumes.len(), HashMap::default());
        for (node, key, degree) in comm.gather(founders).await? {
            let next = (first + communities.len()) as u32;
            self.apply(Move { node, to: *communities.entry(key).or_insert(next), degree });
        }
        Ok(())
    }

    /// The communities in `of`, numbered densely, with their volumes.
    pub fn weigh(mut of: Vec<u32>, nodes: &Nodes) -> Self {
        let mut volumes = vec![0.0; compact(&mut of)];
        nodes.all.iter().for_each(|&node| volumes[of[node as usize] as usize] += nodes.degrees[node as usize]);
        Self { of, squares: volumes.iter().map(|volume| volume * volume).sum(), volumes, log: Vec::new() }
    }
}

/// The weight of a node's links to other communities than its own in `of`.
#[inline]
pub(super) fn cut_at(links: &impl Links, of: &[u32], slot: u32, node: u32) -> f64 {
    let (own, mut cut) = (of[node as usize], 0.0);
    // A mask takes the place of a branch that the processor could not predict.
    let mask = |other: u32| u64::from(of[other as usize] != own).wrapping_neg();
    links.each(slot, |other, weight| cut += f64::from_bits(weight.to_bits() & mask(other)));
    cut
}

/// Renumbers communities from 0, in their present order, and tells how many there are.
pub(super) fn compact(of: &mut [u32]) -> usize {
    let bound = of.iter().map(|community| community.wrapping_add(1)).max().unwrap_or(0);
    let (mut dense, mut count) = (vec![0; bound as usize], 0);
    of.iter().filter(|community| **community != NONE).for_each(|&community| dense[community as usize] = 1);
    dense.iter_mut().for_each(|number| count += std::mem::replace(number, count));
    of.iter_mut().filter(|community| **community != NONE).for_each(|community| *community = dense[*community as usize]);
    count as usize
}

/// The nodes that both partitions put together (Ovelgönne and Geyer-Schulz, 2012).
pub(super) fn core_groups(one: &[u32], other: &[u32], nodes: &Nodes) -> Vec<u32> {
    let (mut groups, mut firsts) = (nodes.ranks(), HashMap::default());
    for node in nodes.all.iter().map(|&node| node as usize) {
        groups[node] = *firsts.entry((one[node], other[node])).or_insert(groups[node]);
    }
    groups
}
