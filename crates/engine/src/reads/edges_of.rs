//! The newest edges of one vertex. Its shard reads them from the backs of its lists, and one phase names the far ends.

use std::cmp::Reverse;

use edgetide_event::Name;
use foldhash::HashSet;

use super::effort::{Effort, STRIDE};
use crate::comm::{Comm, Outbox};
use crate::common::Result;
use crate::protocol::{Found, FoundEdge};
use crate::topology::{Side, Topology, Vertex};

pub(super) async fn edges_of(
    graph: &Topology,
    comm: &mut Comm<'_>,
    id: &str,
    sides: &[Side],
    limit: usize,
) -> Result<Found> {
    let (addresses, mut found, mut edges) = (graph.addresses(), Found::default(), Vec::new());
    let slot = graph.find(Name::of(id.as_bytes()));
    if let Some(slot) = slot {
        let mut effort = Effort::default();
        for &side in sides {
            let (others, mut wanted) = (graph.edges(slot, side).others, limit.min(graph.degree(slot, side)));
            effort.expect(wanted).await;
            edges.reserve(wanted);
            let mut end = others.len();
            while wanted > 0 {
                let range = end.saturating_sub(STRIDE)..end;
                end = range.start;
                for index in range.rev().filter(|&index| others[index] != Vertex::NONE).take(wanted) {
                    edges.push(FoundEdge::at(graph, slot, side, index));
                    wanted -= 1;
                }
                // Gaps cost little each.
                effort.expect(STRIDE / 32).await;
            }
        }
        // A self-loop is in both lists.
        edges.sort_by_key(|edge| Reverse(edge.number));
        edges.dedup_by_key(|edge| edge.number);
        edges.truncate(limit);
    }

    let own = slot.map(|slot| addresses.vertex(slot));
    let far_ends = edges.iter().map(|edge| if Some(edge.src) == own { edge.dst } else { edge.src });
    let send = |vertex, outbox: &mut Outbox<u32>| {
        outbox.send(vertex, addresses.slot(vertex));
        0
    };
    let mut named = HashSet::default();
    let name = |slots: &[u32]| {
        slots.iter().filter(|&&slot| named.insert(slot)).for_each(|&slot| found.name(graph, slot, 0));
    };
    comm.scatter(own.into_iter().chain(far_ends), send, name).await?;
    Ok(Found { edges, ..found })
}
