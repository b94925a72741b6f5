//! Builds the next level, on all shards: each group of nodes becomes one node, and parallel links become one link.

use std::sync::Arc;

use edgetide_engine::{Addresses, Comm, Outbox, Result, Vertex, filled};
use serde::{Deserialize, Serialize};

use super::links::{Level, Link, Links, Rows, TURN};
use super::nodes::{NONE, Nodes};
use super::tally::Tally;

/// A block has two to this power of rows. Blocks so small fit the room that the allocator has free.
const BLOCK_BITS: u32 = 6;
/// The blocks are built in so many batches, and only one batch's links are in the mail at a time.
const BATCHES: usize = 8;

/// The level above another.
pub(super) struct Coarse {
    /// For each node of the level below, its node here.
    pub map: Vec<u32>,
    pub nodes: Nodes,
    pub level: Level,
}

/// The links that one shard's members bring to some rows of another shard.
#[derive(Default, Serialize, Deserialize)]
struct Parts {
    sender: usize,
    /// The slot of each row, and where its part of `links` ends.
    rows: Vec<(u32, usize)>,
    links: Vec<Link>,
}

/// `groups` has each node's group, which is below `count`. A group belongs to the shard of its member of the highest
/// degree, so that most links need no mail.
pub(super) async fn aggregate(
    links: &impl Links,
    nodes: &Nodes,
    (groups, count): (&[u32], usize),
    comm: &mut Comm<'_>,
) -> Result<Coarse> {
    let addresses = comm.addresses();
    let (map, coarse) = name_groups(nodes, (groups, count), addresses);
    let members = Members::new(nodes, &map, coarse.bound(), addresses);
    let (slots, bound) = (addresses.slot(Vertex(coarse.bound() as u32)) + 1, coarse.bound());
    let own_slots = coarse.own.len() as u32;
    let (mut blocks, mut block) =
        (filled(Rows::default(), own_slots.div_ceil(1 << BLOCK_BITS) as usize), Rows::default());
    let mut tally = Tally::default();
    let add_members = |node: Vertex, tally: &mut Tally| {
        members.after(node).iter().for_each(|&ahead| links.prefetch(ahead));
        members.of(node).iter().for_each(|&slot| tally.add(links, slot, &map, bound));
        members.of(node).iter().map(|&slot| links.count(slot)).sum::<usize>()
    };

    for batch in 0..BATCHES as u32 {
        // Hubs tend to come first, so each batch takes blocks from all over.
        let firsts = (batch << BLOCK_BITS..slots).step_by(BATCHES << BLOCK_BITS);
        let batch: Vec<u32> = firsts.flat_map(|first| first..slots.min(first + (1 << BLOCK_BITS))).collect();
        if batch.is_empty() {
            break;
        }
        let others = (0..addresses.shards()).filter(|&shard| shard != addresses.own_shard());
        let remote = others.flat_map(|shard| batch.iter().map(move |&slot| addresses.vertex_at(shard, slot)));
        let remote: Vec<Vertex> = remote.filter(|&node| !members.of(node).is_empty()).collect();
        let (mut remote, mut mail) = (remote.into_iter().peekable(), Vec::new());
        let send = |_: &mut Vec<Arc<Parts>>, outbox: &mut Outbox<Arc<Parts>>| {
            let Some(shard) = remote.peek().map(|&node| addresses.shard(node)) else { return Ok(Some(())) };
            let (mut parts, mut cost) = (Parts { sender: addresses.own_shard(), ..Parts::default() }, 0);
            parts.links.reserve(TURN + TURN / 8);
            while let Some(node) = remote.next_if(|&node| cost < TURN && addresses.shard(node) == shard) {
                cost += 1 + add_members(node, &mut tally);
                tally.drain_row(node.0, &mut parts.links);
                parts.rows.push((addresses.slot(node), parts.links.len()));
            }
            parts.links.shrink_to_fit();
            outbox.to_shard(shard).push(Arc::new(parts));
            Ok(None)
        };
        comm.exchange(&mut mail, |mail, more, _| mail.extend_from_slice(more), send).await?;

        // Sums and ties depend on the order of the parts, which must not be the order in which they came.
        let mut parts: Vec<_> = mail.iter().flat_map(|parts| parts.iter()).collect();
        parts.sort_by_key(|&(slot, sender, _)| (slot, sender));
        let mut parts = parts.into_iter().peekable();
        let mut merge = |slot: u32| {
            add_members(addresses.vertex(slot), &mut tally);
            while let Some((_, _, part)) = parts.next_if(|part| part.0 == slot) {
                tally.add_row(part, bound);
            }
            block.push(|row| tally.drain_row(addresses.vertex(slot).0, row));
            if (slot + 1).is_multiple_of(1 << BLOCK_BITS) || slot + 1 == own_slots {
                blocks[(slot >> BLOCK_BITS) as usize] = block.take_exact();
            }
        };
        let own = batch.into_iter().filter(|&slot| slot < own_slots);
        comm.in_turns(own, |turn| turn.iter().for_each(|&slot| merge(slot))).await?;
    }
    let degrees = coarse.own.iter().map(|&slot| coarse.degrees[addresses.vertex(slot).0 as usize]).collect();
    Ok(Coarse { map, nodes: coarse, level: Level { blocks, block_bits: BLOCK_BITS, degrees } })
}

/// The coarse node of each node, and the coarse nodes.
fn name_groups(nodes: &Nodes, (groups, count): (&[u32], usize), addresses: Addresses) -> (Vec<u32>, Nodes) {
    let degree = |node: u32| nodes.degrees[node as usize];
    let mut heaviest = filled(NONE, count);
    for &node in &nodes.all {
        let known = &mut heaviest[groups[node as usize] as usize];
        if *known == NONE || degree(node) > degree(*known) {
            *known = node;
        }
    }
    let (mut map, mut all, mut counts) = (filled(NONE, nodes.bound()), Vec::new(), vec![0; addresses.shards()]);
    for &node in nodes.all.iter().filter(|&&node| heaviest[groups[node as usize] as usize] == node) {
        let shard = addresses.shard(Vertex(node));
        map[node as usize] = addresses.vertex_at(shard, counts[shard]).0;
        counts[shard] += 1;
        all.push(map[node as usize]);
    }
    let mut degrees = filled(0.0, all.iter().max().map_or(0, |&last| last as usize + 1));
    for &node in &nodes.all {
        let coarse = map[heaviest[groups[node as usize] as usize] as usize];
        map[node as usize] = coarse;
        degrees[coarse as usize] += degree(node);
    }
    (map, Nodes::new(all, degrees, addresses))
}

impl Parts {
    /// The slot of each row, the sender, and the links.
    fn iter(&self) -> impl Iterator<Item = (u32, usize, &[Link])> {
        let mut start = 0;
        self.rows
            .iter()
            .map(move |&(slot, end)| (slot, self.sender, &self.links[std::mem::replace(&mut start, end)..end]))
    }
}

/// The slots of this shard's nodes, sorted by their coarse nodes.
struct Members {
    starts: Vec<u32>,
    slots: Vec<u32>,
    /// How far apart the names of two coarse nodes are that follow each other on a shard.
    stride: u32,
}

impl Members {
    fn new(nodes: &Nodes, map: &[u32], bound: usize, addresses: Addresses) -> Self {
        let coarse = |slot: u32| map[addresses.vertex(slot).0 as usize] as usize;
        let (mut starts, mut slots) = (filled(0, bound + 1), filled(0, nodes.own.len()));
        nodes.own.iter().for_each(|&slot| starts[coarse(slot)] += 1);
        (0..bound).for_each(|node| starts[node + 1] += starts[node]);
        for &slot in nodes.own.iter().rev() {
            starts[coarse(slot)] -= 1;
            slots[starts[coarse(slot)] as usize] = slot;
        }
        Self { starts, slots, stride: addresses.vertex_at(0, 1).0 }
    }

    #[inline]
    fn of(&self, Vertex(node): Vertex) -> &[u32] {
        let bounds = self.starts.get(node as usize..node as usize + 2);
        bounds.map_or(&[], |bounds| &self.slots[bounds[0] as usize..bounds[1] as usize])
    }

    /// The first members of the coarse node in the next slot.
    #[inline]
    fn after(&self, Vertex(node): Vertex) -> &[u32] {
        let next = self.of(Vertex(node.saturating_add(self.stride)));
        &next[..next.len().min(16)]
    }
}
