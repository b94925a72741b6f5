//! The first view of a graph that was opened with none, and so may have let its log go.

use crate::comm::{Comm, Outbox, expect_work};
use crate::common::Result;
use crate::topology::{Layout, LiveEnd, Side, Topology};

/// The entries that one turn of work sends of a long list.
const PIECE: usize = 4096;

/// Has every source send both ends of its edges to their shards, which make whole logs of them.
pub(crate) async fn retain_log(graph: &mut Topology, comm: &mut Comm<'_>) -> Result<()> {
    expect_work(graph.size()).await;
    graph.follow(&[Side::Out], Layout::READABLE)?;
    let (mut ends, lists) = (Vec::new(), &*graph);
    let pieces = lists.live_slots().flat_map(|slot| {
        (0..lists.edges(slot, Side::Out).others.len()).step_by(PIECE).map(move |first| (slot, first..first + PIECE))
    });
    let send = |(slot, range), outbox: &mut Outbox<LiveEnd>| {
        lists.live_ends(slot, range).map(|(to, end)| outbox.send(to, end)).count()
    };
    comm.scatter(pieces, send, |mail| ends.extend_from_slice(mail)).await?;
    graph.retain_log(ends)
}
