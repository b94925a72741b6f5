//! The emitter's work for each block: which shard owns each end, and the stamps of the remits.

use std::sync::Arc;

use edgetide_event::{Block, Op};

use crate::common::{MAX_THREADS, all_of, members, split};
use crate::protocol::Share;
use crate::topology::{Numbered, shard_of};

/// The emitter's work for each event, apart from its thread and rings.
pub struct Router {
    /// For each shard, the stamp of the next remit that it is to get.
    stamps: Vec<u64>,
    /// Scratch space, for each shard's ends.
    ends: Vec<Vec<u16>>,
    /// Whether a destination's shard is told of the source.
    pub(super) both_ways: bool,
    /// Whether any edge so far had a lifetime.
    pub(super) has_lifetimes: bool,
}

impl Router {
    /// A router for `shards` shards.
    pub fn new(shards: usize, both_ways: bool) -> Self {
        Self { stamps: vec![0; shards], ends: vec![Vec::new(); shards], both_ways, has_lifetimes: false }
    }

    /// Routes a block and returns the number of ends routed. For measuring the emitter alone.
    pub fn count_ends(&mut self, block: Block) -> usize {
        self.route(block, 1, Vec::new(), Vec::new()).iter().map(|(_, share)| share.ends.len()).sum()
    }

    /// The shards that a block concerns, each with its share. A small block costs nothing for the others.
    pub(super) fn route(
        &mut self,
        block: Block,
        first: u64,
        numbers: Vec<u64>,
        clocks: Vec<f64>,
    ) -> Vec<(usize, Share)> {
        let (shards, ends) = (self.stamps.len(), &mut self.ends[..]);
        let owners: Vec<u8> = block.hashes().iter().map(|&hash| shard_of(hash, shards) as u8).collect();
        assert!(owners.len() <= 1 << 16, "a block of {} events", block.len());
        split(owners.len(), |end| end as u16, |end| owners[end].into(), ends, None);
        // For each shard, the shards that own the destination of an event whose source it owns.
        let (mut targets, mut owning) = ([0_u64; MAX_THREADS], 0);
        for pairs in owners.chunks(512) {
            // Once all pairs of shards are joined, there is no more to learn.
            if owning != 0 && targets[..shards].iter().all(|&joined| joined == all_of(shards)) {
                break;
            }
            for pair in pairs.chunks_exact(2) {
                let (src, dst) = (usize::from(pair[0]), usize::from(pair[1]));
                targets[src] |= 1 << dst;
                owning |= 1 << src | 1 << dst;
            }
        }

        // A vertex delete concerns all shards, and so does an event with a key.
        let (deletes_vertices, follows_lifetimes) = (block.ops.contains(&Op::DeleteVertex), self.has_lifetimes);
        let concerned = if deletes_vertices || block.has_keys() { all_of(shards) } else { owning };
        let events = Arc::new(Numbered { block, first, numbers, clocks, deletes_vertices, follows_lifetimes, owners });
        let share = |shard| {
            (
                shard,
                Share {
                    events: events.clone(),
                    ends: std::mem::take(&mut ends[shard]),
                    stamps: Vec::new(),
                    expects: 0,
                },
            )
        };
        let mut shares: Vec<_> = members(concerned).map(share).collect();
        for sender in 0..shares.len() {
            for receiver in (0..shares.len()).filter(|&receiver| receiver != sender) {
                let (from, to) = (shares[sender].0, shares[receiver].0);
                let is_joined = targets[to] >> from & 1 == 1 || (self.both_ways && targets[from] >> to & 1 == 1);
                if is_joined || (deletes_vertices && owning >> from & 1 == 1) {
                    shares[sender].1.stamps.push((to as u8, self.stamps[to]));
                    shares[receiver].1.expects += 1;
                    self.stamps[to] += 1;
                }
            }
        }
        shares
    }
}
