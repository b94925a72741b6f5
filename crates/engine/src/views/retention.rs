//! The first view of a graph that was opened with none, and so may have let its log go.

use crate::comm::{Any, Comm, Outbox, expect_work};
use crate::common::{Result, has_room};
use crate::topology::{Layout, LiveEnd, Side, Topology};

/// The entries that one turn of work sends of a long list.
const PIECE: usize = 4096;
/// Both ends on their way, with room to grow, and then in the log.
const BYTES_PER_EDGE: usize = 4 * size_of::<LiveEnd>();

/// Has every source send both ends of its edges to their shards, which make whole logs of them. It tells
/// whether the memory limit left room for that.
pub(crate) async fn retain_log(graph: &mut Topology, comm: &mut Comm<'_>) -> Result<bool> {
    let on_machine = graph.entries(Side::Out) * graph.addresses().shards() / comm.machines();
    if comm.all_reduce(Any(!has_room(BYTES_PER_EDGE * on_machine))).await?.0 {
        return Ok(false);
    }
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
    graph.retain_log(ends).map(|()| true)
}
