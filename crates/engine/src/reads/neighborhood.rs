//! The vertices near one vertex, and the edges among them.
//!
//! It is a breadth-first search with one phase for each hop. All shards keep the same list of members, so each can tell
//! with no mail which of its edges join two of them. Members come in the order of those that led to them, and then of
//! the lists, newest edge first, so a limit picks the same ones at any thread count.

use edgetide_event::Name;
use foldhash::HashSet;

use super::effort::{Effort, STRIDE};
use crate::comm::Comm;
use crate::common::Result;
use crate::protocol::{Found, FoundEdge};
use crate::topology::{Side, Topology, Vertex};

/// A list is searched by its index, and not read whole, if it is longer than this and than `LOOKUP` times the members.
const LONG_LIST: usize = 1024;
const LOOKUP: usize = 32;
/// What a phase costs, in items of work.
const PHASE: usize = 32;
/// With more members than this, the search for their edges can be stopped, which costs a phase.
const FEW: usize = 256;

#[derive(Default)]
struct Members {
    list: Vec<Vertex>,
    set: HashSet<Vertex>,
    truncated: bool,
    effort: Effort,
}

pub(super) async fn neighborhood(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    id: &str,
    sides: &[Side],
    hops: usize,
    limit: usize,
) -> Result<Found> {
    let (addresses, mut members) = (graph.addresses(), Members::default());
    let own = |(rank, &vertex): (usize, &Vertex)| {
        (addresses.shard(vertex) == addresses.own_shard()).then(|| (rank as u32, addresses.slot(vertex)))
    };
    // Only its owner knows the start, which it announces along with the first hop.
    let start = graph.find(Name::of(id.as_bytes()));
    let mut candidates = Vec::from_iter(start.map(|slot| (0, addresses.vertex(slot))));
    let mut frontier = Vec::from_iter(start.filter(|_| hops > 0).map(|slot| (0, slot)));
    let mut is_large = false;
    for hop in 1.. {
        let first_new = members.list.len().max(1);
        members.propose(graph, comm, &frontier, sides, limit, &mut candidates).await;
        let all = comm.gather(std::mem::take(&mut candidates)).await?;
        is_large |= members.list.len() + all.len() > FEW;
        members.effort.expect(PHASE + all.len()).await;
        members.admit(all, limit, |items| {
            if is_large {
                comm.count_work(items)
            }
        });
        if hop >= hops || members.truncated || members.list.len() <= first_new {
            break;
        }
        frontier.clear();
        frontier.extend((first_new..).zip(&members.list[first_new..]).filter_map(own));
    }

    let mut found = Found { truncated: members.truncated, ..Found::default() };
    let Members { list, set, mut effort, .. } = members;
    for (rank, slot) in list.iter().enumerate().filter_map(own) {
        found.name(graph, slot, rank.into());
        let (len, mut indexes) = (graph.edges(slot, Side::Out).others.len(), Vec::new());
        if len > LONG_LIST.max(LOOKUP * list.len()) {
            effort.expect(list.len() + graph.unindexed(slot)).await;
            indexes.extend(list.iter().flat_map(|&other| graph.find_edges(slot, other)));
        } else {
            effort.expect(1 + len / 8).await;
            let others = graph.edges(slot, Side::Out).others;
            indexes.extend((0..len).filter(|&index| set.contains(&others[index])));
        }
        effort.expect(indexes.len()).await;
        if is_large {
            comm.count_work(1 + len.min(LOOKUP * list.len()));
        }
        // An undirected edge is listed at both ends, and taken at its source.
        let edges = indexes.into_iter().map(|index| FoundEdge::at(graph, slot, Side::Out, index));
        found.edges.extend(edges.filter(|edge| edge.src == addresses.vertex(slot)));
    }
    if is_large {
        comm.all_reduce(()).await?;
    }
    Ok(found)
}

impl Members {
    /// Adds the new neighbors of `frontier` to the `candidates`, each with the rank of the member that leads to it. It
    /// stops at one more than there is room for, which shows that the answer is truncated.
    async fn propose(
        &mut self,
        graph: &Topology,
        comm: &mut Comm<'_>,
        frontier: &[(u32, u32)],
        sides: &[Side],
        limit: usize,
        candidates: &mut Vec<(u32, Vertex)>,
    ) {
        let room = limit - self.list.len();
        let mut proposed: HashSet<Vertex> = candidates.iter().map(|&(_, vertex)| vertex).collect();
        for &(rank, slot) in frontier {
            for stride in sides.iter().flat_map(|&side| graph.edges(slot, side).others.rchunks(STRIDE)) {
                for &other in stride.iter().rev() {
                    if candidates.len() > room {
                        return;
                    }
                    if other != Vertex::NONE && !self.set.contains(&other) && proposed.insert(other) {
                        candidates.push((rank, other));
                    }
                }
                comm.count_work(stride.len());
                self.effort.expect(stride.len()).await;
            }
        }
    }

    fn admit(&mut self, mut candidates: Vec<(u32, Vertex)>, limit: usize, mut count_work: impl FnMut(usize)) {
        candidates.sort_by_key(|&(rank, _)| rank);
        self.set.reserve(candidates.len());
        for (index, (_, vertex)) in candidates.into_iter().enumerate() {
            if index.is_multiple_of(STRIDE) {
                count_work(STRIDE.min(index));
            }
            if self.list.len() == limit {
                self.truncated |= !self.set.contains(&vertex);
            } else if self.set.insert(vertex) {
                self.list.push(vertex);
            }
        }
    }
}
