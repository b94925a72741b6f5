//! The newest edges of one vertex, or the edge with a key. One shard finds them, and one phase names their ends.

use std::cmp::Reverse;

use edgetide_event::{Name, Scalar, TYPE};
use edgetide_query::Field;
use foldhash::HashSet;

use super::effort::{Effort, STRIDE};
use crate::comm::{Comm, Outbox};
use crate::common::{EdgeFilter, Result};
use crate::protocol::{Found, FoundEdge};
use crate::topology::{Edge, Side, Topology, Vertex};

/// A test for each edge, and the clock.
pub(super) type Filter<'a> = (&'a EdgeFilter, f64);

/// An edge as the view has it, if it does.
fn through(graph: &Topology, (filter, clock): Filter<'_>, edge: Edge) -> Option<Edge> {
    let value = |field| graph.field_of(edge, field);
    let passes = (filter.window.is_none() || edge.time > filter.horizon(clock))
        && (filter.types.is_none() || filter.takes_type(value(Field::Attribute(TYPE))))
        && filter.condition.as_ref().is_none_or(|condition| condition.holds(&value));
    match passes.then(|| value(filter.weight.map_or(Field::Weight, Field::Attribute)))?? {
        Scalar::Number(weight) => Some(Edge { weight, ..edge }),
        _ => None,
    }
}

/// The `limit` newest edges of a vertex. Its shard reads them from the backs of its lists.
pub(super) async fn edges_of(
    graph: &Topology,
    comm: &mut Comm<'_>,
    id: &str,
    sides: &[Side],
    limit: usize,
    filter: Option<Filter<'_>>,
) -> Result<Found> {
    let mut edges = Vec::new();
    if let Some(slot) = graph.find(Name::of(id.as_bytes())) {
        let mut effort = Effort::default();
        for &side in sides {
            let (list, mut wanted) = (graph.edges(slot, side), limit.min(graph.degree(slot, side)));
            effort.expect(wanted).await;
            let mut end = list.others.len();
            while wanted > 0 && end > 0 {
                let range = end.saturating_sub(STRIDE)..end;
                end = range.start;
                comm.count_work(range.len());
                let live = range.rev().filter(|&index| list.others[index] != Vertex::NONE).map(|index| list.get(index));
                for edge in
                    live.filter_map(|edge| filter.map_or(Some(edge), |it| through(graph, it, edge))).take(wanted)
                {
                    edges.push(FoundEdge::of(graph, slot, side, edge));
                    wanted -= 1;
                }
                // Gaps cost little each.
                effort.expect(if filter.is_some() { STRIDE } else { STRIDE / 32 }).await;
            }
        }
        // A self-loop is in both lists.
        edges.sort_by_key(|edge| Reverse(edge.number));
        edges.dedup_by_key(|edge| edge.number);
        edges.truncate(limit);
    }
    name_ends(graph, comm, edges).await
}

pub(super) async fn edge_by_key(graph: &Topology, comm: &mut Comm<'_>, key: &str) -> Result<Found> {
    let entry = graph.find_key(key.as_bytes()).and_then(|place| graph.entry_at(place));
    name_ends(graph, comm, Vec::from_iter(entry.map(|(slot, edge)| FoundEdge::of(graph, slot, Side::Out, edge)))).await
}

/// Has the owners of the ends of some `edges` add the ids of those ends. All of the edges have one end in common.
async fn name_ends(graph: &Topology, comm: &mut Comm<'_>, edges: Vec<FoundEdge<Vertex>>) -> Result<Found> {
    let (addresses, mut found) = (graph.addresses(), Found::default());
    let first = edges.first().map(|edge| [edge.src, edge.dst]);
    let is_new = move |end: &Vertex| first.is_some_and(|first| !first.contains(end));
    let ends = first.into_iter().flatten().chain(edges.iter().flat_map(|edge| [edge.src, edge.dst]).filter(is_new));
    let send = |vertex, outbox: &mut Outbox<u32>| {
        outbox.send(vertex, addresses.slot(vertex));
        0
    };
    let mut named = HashSet::default();
    let name = |slots: &[u32]| {
        slots.iter().filter(|&&slot| named.insert(slot)).for_each(|&slot| found.name(graph, slot, 0));
    };
    comm.scatter(ends, send, name).await?;
    Ok(Found { edges, ..found })
}
