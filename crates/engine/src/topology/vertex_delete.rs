//! Deleting a vertex, whose edges are listed on any shard.
//!
//! Only the vertex's own shard knows its neighbors. So a block with such events is observed only once all earlier ones
//! are applied, and its remits name the neighbors as they were before it. Each shard adds those that the block itself
//! brings, since it owns an end of those events. A whole block of deletes thus costs one round of remits.

use std::collections::VecDeque;

use edgetide_event::Op;
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};

use super::address::{ListId, Side, Vertex};
use super::events::{Located, Numbered};
use super::graph::Topology;

/// A vertex delete, as told to one shard.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct VertexDelete {
    pub(super) event: u32,
    pub(super) vertex: Vertex,
    /// The lists of that shard that may hold the vertex.
    pub(super) lists: Vec<ListId>,
}

/// For each shard, what it must know of the block's deletes of this shard's vertices. All lists must be current.
pub(crate) fn vertex_deletes(graph: &Topology, events: &Numbered, own: &[Located]) -> Vec<Vec<VertexDelete>> {
    let addresses = graph.addresses();
    let (mut deletes, mut told) = (vec![Vec::new(); addresses.shards()], HashSet::default());
    let is_delete = |end: u32| end & 1 == 0 && events.block.op(end as usize / 2) == Op::DeleteVertex;
    for &Located { end, vertex } in own.iter().filter(|located| is_delete(located.end)) {
        for (shard, deletes) in deletes.iter_mut().enumerate() {
            if vertex != Vertex::NONE || shard == addresses.own_shard() {
                deletes.push(VertexDelete { event: end / 2, vertex, lists: Vec::new() });
            }
        }
        if vertex == Vertex::NONE || !told.insert(vertex) {
            continue;
        }
        for &side in graph.sides() {
            let far_side = if side == Side::Out { graph.inward() } else { Side::Out };
            for edge in graph.edges(addresses.slot(vertex), side).iter() {
                let lists = &mut deletes[addresses.shard(edge.other)].last_mut().expect("it was just added").lists;
                // Parallel edges name one list many times, which must not take memory for each.
                if lists.len() == lists.capacity() && lists.len() >= 1024 {
                    lists.sort_unstable();
                    lists.dedup();
                    lists.reserve(lists.len());
                }
                lists.push(ListId::new(addresses.slot(edge.other), far_side));
            }
        }
    }
    deletes
}

/// Puts the deletes from all shards in order, and adds the lists that the block's own edges join to each vertex.
pub(super) fn complete(
    graph: &Topology,
    deletes: &mut [VertexDelete],
    events: &Numbered,
    own: &[Located],
    vertices: &[Vertex],
) {
    deletes.sort_unstable_by_key(|delete| delete.event);
    let mut joined: HashMap<Vertex, VecDeque<(u32, ListId)>> =
        deletes.iter().map(|delete| (delete.vertex, VecDeque::new())).collect();
    for &located in own.iter().filter(|located| events.block.makes_edge(located.end as usize / 2)) {
        if let Some(lists) = joined.get_mut(&vertices[located.end as usize ^ 1]) {
            lists.push_back((located.end / 2, graph.list_of(located)));
        }
    }
    for delete in deletes {
        let lists = joined.entry(delete.vertex).or_default();
        let earlier = lists.partition_point(|&(event, _)| event < delete.event);
        delete.lists.extend(lists.drain(..earlier).map(|(_, list)| list));
    }
}
