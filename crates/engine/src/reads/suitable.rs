//! Makes a graph fit for a read, or refuses the read. Every shard comes to the same verdict.

use edgetide_message::{message, option, set};

use super::stop::{Attempt, Stop};
use crate::comm::{Any, Comm, Gather, Min, Outbox, Sum};
use crate::common::{Account, Code, Error, Purpose, Result, release_memory};
use crate::protocol::FoundEdge;
use crate::topology::{InEntry, Side, Topology, Vertex};

/// The entries that one turn of work sends of a long list.
const PIECE: usize = 4096;

pub(super) fn require_in_edges(graph: &Topology, sides: &[Side]) -> Attempt<()> {
    if graph.keeps_both_ends() || !sides.contains(&Side::In) {
        return Ok(());
    }
    let cause = message!["this graph is ", option("appendOnly"), " and keeps no in-edges; pass "];
    Stop::refuse(message![cause, set("direction", "out"), ", or open it without ", option("appendOnly")])
}

/// Gives the in-lists, if there are any, the weights, times and places that they lack.
pub(super) async fn complete_in_edges(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    account: Option<&mut Account>,
) -> Attempt<()> {
    if !graph.lacks_in_columns() {
        return Ok(());
    }
    comm.expect_work(graph.slots() + graph.entries(Side::Out) + graph.entries(Side::In)).await;
    let widths = comm.all_reduce(Gather(vec![graph.out_widths()])).await?.0.into_iter().collect();
    let room = account.as_ref().map_or(usize::MAX, |it| it.budget.limit().saturating_sub(it.budget.total())) as u64;
    let (Sum(bytes), Min(room)) = comm.all_reduce((Sum(graph.in_column_bytes(widths) as u64), Min(room))).await?;
    let needs = format!("this read needs {bytes} more bytes, for the weights and times of in-edges, and ");
    if bytes > room {
        let mend = message![option("maxMemory"), format!(" leaves {room}; raise it")];
        return Err(Stop::Refused(Error::new(Code::Memory, message![needs, mend])));
    }
    if comm.all_reduce(Any(!graph.reserve_in_columns(widths))).await?.0 {
        let message = format!("{needs}the system has none; keep fewer edges with a window");
        return Err(Stop::Refused(Error::new(Code::Memory, message)));
    }

    let (slots, addresses) = (graph.slots() as u32, graph.addresses());
    let (out, mut filler) = graph.fill_in_columns(widths)?;
    let pieces =
        (0..slots).flat_map(|slot| (0..out.len(slot)).step_by(PIECE).map(move |first| (slot, first..first + PIECE)));
    let send = |(slot, range), outbox: &mut Outbox<InEntry>| {
        out.entries(slot, range, addresses).map(|(to, entry)| outbox.send(to, entry)).count()
    };
    comm.scatter(pieces, send, |mail| filler.write(mail)).await?;
    comm.in_turns(0..slots, |slots| slots.iter().for_each(|&slot| filler.sort(slot))).await?;
    account.into_iter().for_each(|account| account.set(Purpose::Graph, graph.bytes()));
    Ok(())
}

/// Does `work`, which only reads the graph, or refuses it as the `subject` that ran out of memory.
pub(super) async fn within_limit<'c, T>(
    comm: &mut Comm<'c>,
    account: Option<&Account>,
    subject: &str,
    work: impl AsyncFnOnce(&mut Comm<'c>) -> Result<T>,
) -> Attempt<T> {
    let Some(Account { budget, .. }) = account else { return Ok(work(comm).await?) };
    comm.within(Some(budget), work).await?.ok_or_else(|| {
        release_memory();
        Stop::Refused(budget.refusal(subject))
    })
}

/// A search that never meets a negative weight may still be wrong for it, so one anywhere is enough.
pub(super) async fn refuse_negative_weights(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    subject: &str,
    mend: &str,
) -> Attempt<()> {
    comm.expect_work(graph.cost_of_finding_negative()).await;
    let own = graph.find_negative().map(|(slot, index)| FoundEdge::at(graph, slot, Side::Out, index));
    let Some((edge, weight)) = describe_one(graph, comm, own).await? else { return Ok(()) };
    let cause = format!("{subject} takes no negative weight, and {edge} weighs {weight}");
    Stop::refuse(format!("{cause}; update or delete that edge, or {mend}"))
}

pub(super) async fn refuse_missing_times(graph: &Topology, comm: &mut Comm<'_>) -> Attempt<()> {
    comm.expect_work(graph.slots()).await;
    // Once there is a clock every edge has a time, so those with none are at the fronts of their lists.
    let lacks_time = |&slot: &u32| graph.edges(slot, Side::Out).iter().next().is_some_and(|edge| edge.time.is_nan());
    let own = graph.live_slots().find(lacks_time).map(|slot| FoundEdge::at(graph, slot, Side::Out, 0));
    let Some((edge, _)) = describe_one(graph, comm, own).await? else { return Ok(()) };
    Stop::refuse(format!("this algorithm needs times, and {edge} has none; give every edge a time"))
}

/// The words for one of the edges that shards have found, and its weight.
async fn describe_one(
    graph: &Topology,
    comm: &mut Comm<'_>,
    own: Option<FoundEdge<Vertex>>,
) -> Attempt<Option<(String, f64)>> {
    let own = own.map(|edge| Min((edge.number, edge.src, edge.dst, edge.weight)));
    let Some(Min((_, src, dst, weight))) = comm.all_reduce(own).await? else { return Ok(None) };
    let ids = comm.request([(src, ()), (dst, ())], |slot, ()| graph.name(slot).to_string()).await?;
    Ok(Some((format!("the edge from {:?} to {:?}", ids[0], ids[1]), weight)))
}
