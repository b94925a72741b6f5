//! The emitter's work for each block: which shard owns each end, and the stamps of the remits.

use std::sync::Arc;

use edgetide_event::{Block, Op};

use crate::protocol::Share;
use crate::topology::{Numbered, shard_of};

/// The emitter's work for each event, apart from its thread and rings.
pub struct Router {
    /// For each shard, the stamp of the next remit that it is to get.
    stamps: Vec<u64>,
    /// Whether a destination's shard is told of the source.
    pub(super) both_ways: bool,
    /// Whether any edge so far had a lifetime.
    pub(super) has_lifetimes: bool,
}

impl Router {
    /// A router for `shards` shards.
    pub fn new(shards: usize, both_ways: bool) -> Self {
        Self { stamps: vec![0; shards], both_ways, has_lifetimes: false }
    }

    /// Routes a block and returns the number of ends routed. For measuring the emitter alone.
    pub fn count_ends(&mut self, block: Block) -> usize {
        self.route(block, 1, Vec::new(), Vec::new()).iter().map(|share| share.ends.len()).sum()
    }

    /// Each shard's share of a block.
    pub(super) fn route(&mut self, block: Block, first: u64, numbers: Vec<u64>, clocks: Vec<f64>) -> Vec<Share> {
        let shards = self.stamps.len();
        let owners: Vec<u8> = block.hashes().iter().map(|&hash| shard_of(hash, shards) as u8).collect();
        assert!(owners.len() <= 1 << 16, "a block of {} events", block.len());
        let room = owners.len() / shards * 5 / 4 + 2;
        let mut ends: Vec<Vec<u16>> = (0..shards).map(|_| Vec::with_capacity(room)).collect();
        // Whether the block has an event from the row's shard to the column's. A vertex delete concerns all.
        let deletes_vertices = block.ops.contains(&Op::DeleteVertex);
        let mut pairs = vec![deletes_vertices; shards * shards];
        for (event, pair) in owners.chunks_exact(2).enumerate() {
            let (src, dst) = (usize::from(pair[0]), usize::from(pair[1]));
            ends[src].push(2 * event as u16);
            ends[dst].push(2 * event as u16 + 1);
            pairs[src * shards + dst] = true;
        }

        let follows_lifetimes = self.has_lifetimes;
        let events = Arc::new(Numbered { block, first, numbers, clocks, deletes_vertices, follows_lifetimes, owners });
        let share = |ends| Share { events: events.clone(), ends, stamps: Vec::new(), expects: 0 };
        let mut shares: Vec<Share> = ends.into_iter().map(share).collect();
        for from in 0..shards {
            if shares[from].ends.is_empty() {
                continue;
            }
            for to in (0..shards).filter(|&to| to != from) {
                if pairs[to * shards + from] || (self.both_ways && pairs[from * shards + to]) {
                    shares[from].stamps.push((to as u8, self.stamps[to]));
                    shares[to].expects += 1;
                    self.stamps[to] += 1;
                }
            }
        }
        shares
    }
}
