//! A shortest path between two vertices, by a search from both ends.
//!
//! Within a round the search runs freely, as far as two bounds allow. The *allowance* of work is the same for both ends
//! and doubles when both have used it up, so the cheaper end does the searching, and rounds are few however many hops
//! there are. The *ceiling* on distances narrows when shards that ran ahead had to do their work again.

use edgetide_event::Name;
use serde::{Deserialize, Serialize};

use super::search::Search;
use crate::comm::{Any, Comm, Min, Outbox, Sum};
use crate::common::Result;
use crate::protocol::Found;
use crate::topology::{Topology, Vertex};

/// The first allowance, of all shards together.
const FIRST_ALLOWANCE: u64 = 32;
/// What a round costs, in items of work.
const ROUND: u64 = 32;

pub(super) async fn route(graph: &Topology, comm: &mut Comm<'_>, ids: [&str; 2], weighted: bool) -> Result<Found> {
    let (addresses, shards) = (graph.addresses(), graph.addresses().shards() as u64);
    let slots = ids.map(|id| graph.find(Name::of(id.as_bytes())));
    let mut search = Search::new(graph, slots, weighted, (FIRST_ALLOWANCE / shards).max(8));
    let mut widths = [f64::INFINITY; 2];
    for round in 0.. {
        comm.expect_work((search.allowance * shards + round * ROUND) as usize).await;
        search.begin_round();
        let (forward, backward, best) = comm
            .exchange(&mut search, Search::receive, |search, outbox| Ok((!search.work(outbox)).then(|| search.vote())))
            .await?;
        search.best = best.map(|Min(best)| best);
        let (Some(Min(one)), Some(Min(other))) = (forward.0, backward.0) else { break };
        if search.is_decided(one, other) {
            break;
        }
        for (end, (floor, (_, Any(is_stopped), Sum(work), Sum(repeated)))) in
            [(one, forward), (other, backward)].into_iter().enumerate()
        {
            let (state, width) = (&mut search.ends[end], &mut widths[end]);
            // If both distances have overflowed, their difference is NaN, which `max` turns into 0.
            let advance = (floor - std::mem::replace(&mut state.floor, floor)).max(0.0);
            if 4 * repeated > work {
                *width = width.min(advance) / 2.0;
            } else if !is_stopped {
                *width = (2.0 * *width).max(advance);
            }
            state.ceiling = floor + *width;
        }
        if forward.1.0 && backward.1.0 {
            search.allowance *= 2;
        }
    }

    let Some((_, middle)) = search.best else { return Ok(Found::default()) };
    let start = (addresses.shard(middle) == addresses.own_shard()).then(|| addresses.slot(middle));
    let mut trace = Trace { graph, search: &search, start, found: Found::default() };
    comm.exchange(&mut trace, Trace::receive, Trace::work).await?;
    Ok(trace.found)
}

/// A vertex of the route. Ranks count from the vertex where the searches met, down to the source and up to the target.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Visit {
    slot: u32,
    rank: i64,
}

/// Follows the labels from where the searches met to both ends, in one phase.
struct Trace<'a> {
    graph: &'a Topology,
    search: &'a Search<'a>,
    start: Option<u32>,
    found: Found,
}

impl Trace<'_> {
    fn follow(&mut self, end: usize, Visit { slot, rank }: Visit, outbox: &mut Outbox<Visit>) {
        let (label, next) = (self.search.ends[end].labels[&slot].0, rank + [-1, 1][end]);
        if label.parent != Vertex::NONE {
            self.found.steps.push((rank.max(next), label.weight));
            outbox.send(label.parent, Visit { slot: self.graph.addresses().slot(label.parent), rank: next });
        }
    }

    fn receive(&mut self, mail: &[Visit], outbox: &mut Outbox<Visit>) {
        for &visit in mail {
            self.found.name(self.graph, visit.slot, visit.rank);
            self.follow(usize::from(visit.rank > 0), visit, outbox);
        }
    }

    fn work(&mut self, outbox: &mut Outbox<Visit>) -> Result<Option<()>> {
        if let Some(slot) = self.start.take() {
            self.found.name(self.graph, slot, 0);
            (0..2).for_each(|end| self.follow(end, Visit { slot, rank: 0 }, outbox));
        }
        Ok(Some(()))
    }
}
