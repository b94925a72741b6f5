//! The shards' part of a pattern query: to copy out all that it could match, which is then searched beside the stream.
//!
//! That takes at most a few passes over the graph, however many matches there are. It walks from the ids that the query
//! gives, or else from the part of the pattern that the least of the graph suits. Where no part is rare it takes each
//! edge that passes a test. Under a `LIMIT` it first looks whether a small sample has enough rows.

use edgetide_event::Name;
use edgetide_query::{Evaluation, Excerpt, Pager, Progress, Query, Seeds, States, Table, Walk};

use super::stop::Attempt;
use super::suitable::{complete_in_edges, follow, require_in_edges};
use super::walker::{degree_for, lone_vertex, passed_by, walk};
use crate::comm::{Any, Comm, Gather, Outbox, Sum, expect_work};
use crate::common::{Budget, Result, afford};
use crate::protocol::{Candidates, Found};
use crate::topology::{Edge, Layout, Side, Topology, Vertex};

/// How many entries each shard reads for each sample, in turn.
const SAMPLES: [usize; 3] = [1 << 10, 1 << 13, 1 << 16];
/// The work that the search of a sample may take, for each of those.
const WORK_PER_ENTRY: usize = 32;
/// A walk is worth it if fewer than one in so many vertices start it.
const RARE: u64 = 16;

fn can_take(graph: &Topology, walk: &Walk) -> bool {
    graph.keeps_both_ends() || !walk.reads_in_edges()
}

fn may_walk(query: &Query) -> bool {
    query.walk_from_ids().is_some()
        || query.enough_rows().is_some()
        || query.choosy_vertices() != 0
        || query.choosy_links().next().is_some()
}

/// Whether all that [`candidates`] does is phases of walking.
pub(super) fn is_one_walk(graph: &Topology, query: &Query) -> bool {
    query.walk_from_ids().is_some_and(|walk| can_take(graph, walk))
}

/// Brings up to date the lists that [`candidates`] may read.
pub(super) async fn prepare(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    budget: Option<&Budget>,
    query: &Query,
) -> Attempt<()> {
    if query.reads_degree() {
        require_in_edges(graph, &[Side::In])?;
    }
    if may_walk(query) || query.reads_degree() || !graph.is_all_in_log() {
        follow(graph, &[Side::Out], Layout::READABLE).await?;
    }
    if query.walk_from_ids().map_or(may_walk(query) && !query.link_tests().is_empty(), Walk::reads_in_edges) {
        complete_in_edges(graph, comm, budget).await?;
        follow(graph, &[Side::In], Layout::NONE).await?;
    }
    Ok(())
}

pub(super) async fn candidates(graph: &Topology, comm: &mut Comm<'_>, query: &Query) -> Result<Found> {
    let walked = match (query.walk_from_ids(), may_walk(query)) {
        (Some(own), _) if can_take(graph, own) => {
            let starts =
                || query.given_ids().filter_map(|(state, id)| Some((graph.find(Name::of(id.as_bytes()))?, state)));
            Some(match sample(graph, comm, (query, own), starts).await? {
                Some(table) => table,
                None => walk(graph, comm, (query, own), starts(), usize::MAX).await?.0,
            })
        }
        (None, true) => Box::pin(walk_from_rarest(graph, comm, query)).await?,
        _ => None,
    };
    let may_repeat = walked.is_some();
    let table = if let Some(table) = walked { table } else { Box::pin(scan(graph, comm, query)).await? };
    let candidates =
        Candidates { table, may_repeat, is_undirected: graph.is_undirected(), needs_details: query.reads_details() };
    Ok(Found { candidates: Some(candidates.into()), ..Found::default() })
}

/// What a short walk reaches, if that is all, or has all the rows that the query wants.
async fn sample<I: Iterator<Item = (u32, States)> + Send>(
    graph: &Topology,
    comm: &mut Comm<'_>,
    (query, own): (&Query, &Walk),
    starts: impl Fn() -> I,
) -> Result<Option<Table>> {
    let can_tell = query.enough_rows().filter(|_| !(graph.is_view() && query.reads_details()));
    for allowance in SAMPLES.into_iter().filter(|&it| can_tell.is_some_and(|rows| rows <= it as u64)) {
        let (mut table, is_whole) = walk(graph, comm, (query, own), starts(), allowance).await?;
        if is_whole {
            return Ok(Some(table));
        }
        expect_work(4 * allowance).await;
        if query.reads_details() {
            table.describe(|number, row| graph.write_row(number, row));
        }
        let tables = comm.gather(vec![table.clone()]).await?;
        let is_first = graph.addresses().own_shard() == 0;
        let suffices = is_first
            && has_enough_rows(
                query,
                &Excerpt::new(query, tables, true, graph.is_undirected()),
                allowance * WORK_PER_ENTRY,
            );
        if comm.all_reduce(Any(suffices)).await?.0 {
            return Ok(Some(table));
        }
    }
    Ok(None)
}

fn has_enough_rows(query: &Query, excerpt: &Excerpt, mut allowance: usize) -> bool {
    let mut pager = Pager::new(query);
    Evaluation::new(query, excerpt).search(&Seeds::default(), &mut |Progress { work, rows, .. }| {
        allowance = allowance.saturating_sub(work);
        pager.take(rows, |_| Ok::<(), ()>(())).is_ok() && !pager.is_satisfied() && allowance > 0
    });
    pager.is_satisfied()
}

/// What a walk reaches, unless all parts of the pattern are so common that a scan is better.
async fn walk_from_rarest(graph: &Topology, comm: &mut Comm<'_>, query: &Query) -> Result<Option<Table>> {
    let (vertices, choosy) = (query.vertices(), query.choosy_vertices());
    let possible = Vec::from_iter((0..vertices).filter(|&vertex| can_take(graph, &query.walk_from(1 << vertex))));
    let Some(&first) = possible.iter().min_by_key(|&&vertex| choosy >> vertex & 1 == 0) else { return Ok(None) };
    let everywhere = || graph.live_slots().map(|slot| (slot, 1 << first));
    if let Some(table) = sample(graph, comm, (query, &query.walk_from(1 << first)), everywhere).await? {
        return Ok(Some(table));
    }

    // For each possible start, its state and the vertices that suit it. Edges are read only if no vertex is rare.
    let mut starts =
        Vec::from_iter(possible.iter().map(|vertex| (1 << vertex, Vec::new())).filter(|it| choosy & it.0 != 0));
    let mut id = Vec::new();
    let note_vertices = |slots: &[u32]| {
        for &slot in slots {
            let suited = query.suited(choosy, &lone_vertex(query, graph, slot, &mut id));
            starts.iter_mut().filter(|it| suited & it.0 != 0).for_each(|it| it.1.push(graph.addresses().vertex(slot)));
        }
    };
    comm.in_turns(graph.live_slots().take_while(|_| choosy != 0), note_vertices).await?;
    let mut rarest = rarest_of(graph, comm, &starts).await?;
    let links = Vec::from_iter(query.choosy_links().filter(|link| possible.contains(&(link.1.ilog2() as usize))));
    if rarest.is_none() && !links.is_empty() {
        starts = links.iter().map(|link| (link.1, Vec::new())).collect();
        let note_edges = |edges: &[(u64, Vertex, Edge)]| {
            for &(_, src, edge) in edges {
                let passed = passed_by(query, graph, edge);
                for (&(_, _, is_either), (_, found)) in links.iter().zip(&mut starts).filter(|it| passed & it.0.0 != 0)
                {
                    found.extend(
                        [src, edge.other].into_iter().take(1 + usize::from(is_either || graph.is_undirected())),
                    );
                }
            }
        };
        comm.in_turns(graph.numbered_edges(), note_edges).await?;
        rarest = rarest_of(graph, comm, &starts).await?;
    }
    let Some((state, found)) = rarest.map(|index| starts.swap_remove(index)) else { return Ok(None) };
    let (addresses, mut slots) = (graph.addresses(), Vec::new());
    let send = |vertex, outbox: &mut Outbox<u32>| {
        outbox.send(vertex, addresses.slot(vertex));
        0
    };
    comm.scatter(found, send, |mail| slots.extend_from_slice(mail)).await?;
    let starts = slots.into_iter().map(|slot| (slot, state));
    Ok(Some(walk(graph, comm, (query, &query.walk_from(state)), starts, usize::MAX).await?.0))
}

/// The index of the start that the fewest vertices of all shards suit, if those are rare.
async fn rarest_of<T: Sync>(
    graph: &Topology,
    comm: &mut Comm<'_>,
    starts: &[(States, Vec<T>)],
) -> Result<Option<usize>> {
    let own = Vec::from_iter(starts.iter().map(|start| start.1.len() as u64));
    let (Gather(counts), Sum(vertices)) = comm.all_reduce((Gather(own), Sum(graph.live_vertices() as u64))).await?;
    let total = |index: usize| counts.iter().skip(index).step_by(starts.len()).sum::<u64>();
    Ok((0..starts.len()).min_by_key(|&index| total(index)).filter(|&index| total(index) * RARE <= vertices))
}

/// All vertices, and each edge from this shard that suits a link.
async fn scan(graph: &Topology, comm: &mut Comm<'_>, query: &Query) -> Result<Table> {
    let (mut table, addresses, tests) = (Table::default(), graph.addresses(), query.link_tests());
    expect_work(graph.size()).await;
    let name = |slots: &[u32]| {
        for &slot in slots {
            table.push_vertex(
                addresses.vertex(slot).0,
                graph.name(slot),
                graph.labels(slot),
                degree_for(query, graph, slot),
            );
        }
    };
    comm.in_turns(graph.live_slots(), name).await?;
    let takes_all = tests.contains(&0);
    if takes_all {
        table.reserve_edges(graph.half_edges() as usize / 2, afford);
    }
    let take = |edges: &[(u64, Vertex, Edge)]| {
        // The table's arrays double now and then.
        afford(if takes_all { 0 } else { table.bytes() });
        for &(number, src, edge) in edges {
            if takes_all || passed_by(query, graph, edge) != 0 {
                table.push_edge(number, [src.0, edge.other.0], edge.weight, edge.time);
            }
        }
        if query.reads_details() && !graph.is_view() {
            table.describe(|number, row| graph.write_row(number, row));
        }
    };
    comm.in_turns(graph.numbered_edges().take_while(|_| !tests.is_empty()), take).await?;
    Ok(table)
}
