//! The community of every node of a level. Each shard has a copy, and between phases the copies agree.

use edgetide_engine::{Comm, Grow, Result, Sum};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::links::Links;

/// The community of a slot that holds no node.
pub(super) const NONE: u32 = u32::MAX;

/// A node goes to another community, or with [`NONE`] leaves the graph.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Move {
    pub node: u32,
    pub to: u32,
    pub degree: f64,
}

/// Communities are indexes here. They mean nothing to users, who see `numbers`.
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

    /// Moves the nodes of each key, given in place of a community, to a new community.
    pub fn found(&mut self, moves: &[Move]) {
        let (first, mut communities) = (self.volumes.len(), HashMap::default());
        for &step in moves {
            let next = (first + communities.len()) as u32;
            self.apply(Move { to: *communities.entry(step.to).or_insert(next), ..step });
        }
    }

    /// The communities in `of`, numbered densely, with their volumes.
    pub async fn weigh(mut of: Vec<u32>, degrees: &[f64], comm: &mut Comm<'_>) -> Result<Self> {
        let mut volumes = vec![Sum(0.0); compact(&mut of)];
        for (slot, degree) in degrees.iter().enumerate() {
            let community = of.get(comm.addresses().vertex(slot as u32).0 as usize);
            community.and_then(|&own| volumes.get_mut(own as usize)).into_iter().for_each(|sum| sum.0 += degree);
        }
        let volumes: Vec<f64> = comm.all_reduce(volumes).await?.into_iter().map(|Sum(volume)| volume).collect();
        Ok(Self { of, squares: volumes.iter().map(|volume| volume * volume).sum(), volumes, log: Vec::new() })
    }

    /// Gathers each shard's moves, and [founds](Self::found) their communities.
    pub async fn found_all(&mut self, moves: Vec<Move>, comm: &mut Comm<'_>) -> Result<()> {
        let moves = comm.gather(moves).await?;
        comm.expect_work(moves.len()).await;
        self.found(&moves);
        Ok(())
    }

    /// The weight of a node's links to other communities.
    pub fn cut_at(&self, links: &impl Links, slot: u32, own: u32) -> f64 {
        let mut cut = 0.0;
        links.each(slot, |other, weight| cut += weight * f64::from(u8::from(self.of[other as usize] != own)));
        cut
    }
}

/// Renumbers communities from 0, in the order of their first nodes, and tells how many there are.
pub(super) fn compact(of: &mut [u32]) -> usize {
    let bound = of.iter().map(|community| community.wrapping_add(1)).max().unwrap_or(0);
    let (mut dense, mut count) = (vec![NONE; bound as usize], 0);
    for community in of.iter_mut().filter(|community| **community != NONE) {
        if dense[*community as usize] == NONE {
            dense[*community as usize] = count;
            count += 1;
        }
        *community = dense[*community as usize];
    }
    count as usize
}

/// The nodes that both partitions put together, each group named by its first (Ovelgönne and Geyer-Schulz, 2012).
pub(super) fn core_groups(one: &[u32], other: &[u32]) -> Vec<u32> {
    let mut firsts = HashMap::default();
    let group = |((&a, &b), node)| if a == NONE { NONE } else { *firsts.entry((a, b)).or_insert(node) };
    one.iter().zip(other).zip(0..).map(group).collect()
}
