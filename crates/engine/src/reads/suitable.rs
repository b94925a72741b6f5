//! Makes a graph fit for a read, or refuses the read. Every shard comes to the same verdict.

use edgetide_message::{message, option, set};

use super::stop::{Attempt, Stop};
use crate::comm::{Any, Comm, Gather, Min, Outbox, Sum, expect_work};
use crate::common::{Budget, Code, Error, Result, release_memory};
use crate::protocol::FoundEdge;
use crate::topology::{
    InEntry, Layout, OutWidths, Side, Topology, Vertex, derive_in_columns, fill_in_columns, lacks_in_columns,
};

/// The entries that one turn of work sends of a long list.
const PIECE: usize = 4096;

pub(super) fn require_in_edges(graph: &Topology, sides: &[Side]) -> Attempt<()> {
    if graph.keeps_both_ends() || !sides.contains(&Side::In) {
        return Ok(());
    }
    let cause = message!["this graph is ", option("appendOnly"), " and keeps no in-edges; pass "];
    Stop::refuse(message![cause, set("direction", "out"), ", or open it without ", option("appendOnly")])
}

/// [`Topology::follow`], away from a caller's thread if that takes long.
pub(super) async fn follow(graph: &mut Topology, sides: &[Side], layout: Layout) -> Result<()> {
    expect_work(graph.lag(sides, layout)).await;
    graph.follow(sides, layout)
}

/// Gives the in-lists, if there are any, the weights, times and places that they lack.
pub(super) async fn complete_in_edges(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    budget: Option<&Budget>,
) -> Attempt<()> {
    if !lacks_in_columns(graph) {
        return Ok(());
    }
    follow(graph, &[Side::Out], Layout::READABLE).await?;
    expect_work(graph.size()).await;
    let widths: OutWidths = comm.all_reduce(Gather(vec![OutWidths::of(graph)])).await?.0.into_iter().collect();
    let room = budget.map_or(usize::MAX, |budget| budget.limit().saturating_sub(budget.total())) as u64;
    let vote = (Sum(widths.cost(graph) as u64), Min(room), Any(!graph.is_all_in_log()));
    let (Sum(bytes), Min(room), Any(needs_sources)) = comm.all_reduce(vote).await?;
    let needs = format!("this read needs {bytes} more bytes, for the weights and times of in-edges, and ");
    if bytes > room {
        let mend = message![option("maxMemory"), format!(" leaves {room}; raise it")];
        return Err(Stop::Refused(Error::new(Code::Memory, message![needs, mend])));
    }
    if !needs_sources {
        return Ok(derive_in_columns(graph)?);
    }

    graph.follow(&[Side::In], Layout::NONE)?;
    let (slots, addresses) = (graph.slots() as u32, graph.addresses());
    let (out, mut filler) = fill_in_columns(graph, widths)?;
    let pieces =
        (0..slots).flat_map(|slot| (0..out.len(slot)).step_by(PIECE).map(move |first| (slot, first..first + PIECE)));
    let send = |(slot, range), outbox: &mut Outbox<InEntry>| {
        out.entries(slot, range, addresses).map(|(to, entry)| outbox.send(to, entry)).count()
    };
    comm.scatter(pieces, send, |mail| filler.write(mail)).await?;
    comm.in_turns(0..slots, |slots| slots.iter().for_each(|&slot| filler.sort(slot))).await?;
    Ok(())
}

/// The refusal for work that was stopped, which `subject` names. Under a memory limit it always blames the limit, since
/// a caller who has aborted does not read it.
pub(super) fn given_up(budget: Option<&Budget>, subject: &str) -> Stop {
    Stop::Refused(budget.inspect(|_| release_memory()).map_or_else(Error::aborted, |budget| budget.refusal(subject)))
}

/// Refuses a graph that has a negative weight anywhere, since a search that never meets that edge may still be wrong
/// because of it.
pub(super) async fn refuse_negative_weights(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    subject: &str,
    mend: &str,
) -> Attempt<()> {
    if graph.may_have_negative() {
        expect_work(graph.size()).await;
        graph.follow(&[Side::Out], Layout::READABLE)?;
    }
    let own = graph.find_negative().map(|(slot, index)| FoundEdge::at(graph, slot, Side::Out, index));
    let Some((edge, weight)) = describe_one(graph, comm, own).await? else { return Ok(()) };
    let cause = format!("{subject} takes no negative weight, and {edge} weighs {weight}");
    Stop::refuse(format!("{cause}; update or delete that edge, or {mend}"))
}

pub(super) async fn refuse_missing_times(graph: &mut Topology, comm: &mut Comm<'_>) -> Attempt<()> {
    expect_work(graph.size()).await;
    graph.follow(&[Side::Out], Layout::READABLE)?;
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
