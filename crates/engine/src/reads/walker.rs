//! Collects the edges that a pattern could match, by walking out from where it starts. It is one phase, in which a vertex
//! is told the states of the [`Walk`] that have reached it.

use edgetide_query::{LoneVertex, Query, States, Table, Walk};
use foldhash::{HashMap, HashSet};

use super::effort::STRIDE;
use crate::comm::{Any, Comm, Outbox};
use crate::common::Result;
use crate::protocol::FoundEdge;
use crate::topology::{Edge, Side, Topology, Vertex};

/// Beside the states that a vertex has been tried in, that it is in the table.
const NAMED: States = 1 << 31;
/// The most entries and vertices of one turn of work.
const TURN: usize = 2048;
/// A walk that may be cut short takes so many turns at least, so that it goes deep and not only wide.
const LEAST_TURNS: usize = 64;

/// The query's tests that an edge passes. A view has no attributes, so there it may pass any test of those.
#[inline]
pub(super) fn passed_by(query: &Query, graph: &Topology, edge: Edge) -> u16 {
    if graph.is_view() && query.tests().read_attributes() {
        return u16::MAX;
    }
    query.tests().passed_by(&|field| graph.field_of(edge, field))
}

/// The edges of a vertex, in and out, if the query reads that.
pub(super) fn degree_for(query: &Query, graph: &Topology, slot: u32) -> u64 {
    if !query.reads_degree() {
        return 0;
    }
    // An undirected self-loop is listed once, and counts twice.
    (graph.degree(slot, Side::Out) + graph.degree(slot, Side::In) + graph.self_loops_at(slot)) as u64
}

/// A vertex as conditions see it. Its `id` is written to that buffer.
pub(super) fn lone_vertex<'i>(query: &Query, graph: &Topology, slot: u32, id: &'i mut Vec<u8>) -> LoneVertex<'i> {
    id.clear();
    graph.name(slot).write_to(id);
    LoneVertex { id, labels: graph.labels(slot), degree: degree_for(query, graph, slot) }
}

/// The entries of a list, up to an index, that are still to be followed from some states.
struct Task {
    slot: u32,
    side: Side,
    states: States,
    end: usize,
}

struct Walker<'a> {
    graph: &'a Topology,
    query: &'a Query,
    walk: &'a Walk,
    table: Table,
    /// By slot.
    tried: HashMap<u32, States>,
    /// The numbers of the edges in the table.
    taken: HashSet<u64>,
    tasks: Vec<Task>,
    /// How many more entries and vertices it may read.
    allowance: usize,
    id: Vec<u8>,
}

/// This shard's part of all that the walk reaches from the `starts`, and whether that is whole. It is not if any shard
/// would have to read more than its `allowance`.
pub(super) async fn walk(
    graph: &Topology,
    comm: &mut Comm<'_>,
    (query, walk): (&Query, &Walk),
    starts: impl Iterator<Item = (u32, States)> + Send,
    allowance: usize,
) -> Result<(Table, bool)> {
    let (table, tried, taken, tasks, id) = Default::default();
    let (mut walker, mut starts) =
        (Walker { graph, query, walk, table, tried, taken, tasks, allowance, id }, starts.fuse());
    let turn = TURN.min(allowance / LEAST_TURNS);
    let receive = |walker: &mut Walker<'_>, mail: &[(u32, States)], _: &mut Outbox<_>| {
        mail.iter().for_each(|&(slot, states)| walker.arrive(slot, states));
    };
    let work = |walker: &mut Walker<'_>, outbox: &mut Outbox<(u32, States)>| {
        let last = walker.allowance.saturating_sub(turn);
        while walker.allowance > last {
            let read = if let Some(task) = walker.tasks.pop() {
                walker.follow(task, STRIDE.min(turn), outbox)
            } else if let Some((slot, states)) = starts.next() {
                walker.arrive(slot, states);
                1
            } else {
                return Ok(Some(Any(false)));
            };
            walker.allowance = walker.allowance.saturating_sub(read);
        }
        Ok((walker.allowance == 0).then_some(Any(true)))
    };
    let Any(is_cut_short) = comm.exchange(&mut walker, receive, work).await?;
    Ok((walker.table, !is_cut_short))
}

impl Walker<'_> {
    fn arrive(&mut self, slot: u32, states: States) {
        let Self { graph, query, walk, .. } = *self;
        let known = self.tried.get(&slot).copied().unwrap_or(0);
        if states & !known == 0 {
            return;
        }
        let vertex = lone_vertex(query, graph, slot, &mut self.id);
        let fresh = query.arrive(walk, states & !known, &vertex) & !known;
        if fresh == 0 {
            return;
        }
        self.tried.insert(slot, known | states | fresh | NAMED);
        if known & NAMED == 0 {
            self.table.push_vertex(graph.addresses().vertex(slot).0, graph.name(slot), vertex.labels, vertex.degree);
        }
        for &side in graph.sides() {
            if walk.moves.iter().any(|it| it.from & fresh != 0 && (it.sides[side as usize] || graph.is_undirected())) {
                self.tasks.push(Task { slot, side, states: fresh, end: graph.edges(slot, side).others.len() });
            }
        }
    }

    /// Follows up to so many entries, and tells what that cost.
    fn follow(
        &mut self,
        task @ Task { slot, side, states, end }: Task,
        most: usize,
        outbox: &mut Outbox<(u32, States)>,
    ) -> usize {
        let Self { graph, query, walk, .. } = *self;
        let (list, start) = (graph.edges(slot, side), end.saturating_sub(most));
        self.tasks.extend((start > 0).then_some(Task { end: start, ..task }));
        for edge in (start..end).map(|index| list.get(index)).filter(|edge| edge.other != Vertex::NONE) {
            let passed = passed_by(query, graph, edge);
            let moves = walk.moves.iter().filter(|it| it.from & states != 0 && passed & it.test == it.test);
            let reached =
                moves.filter(|it| it.sides[side as usize] || graph.is_undirected()).fold(0, |all, it| all | it.to);
            if reached != 0 {
                outbox.send(edge.other, (graph.addresses().slot(edge.other), reached));
                let FoundEdge { number, src, dst, weight, time, .. } = FoundEdge::of(graph, slot, side, edge);
                if self.taken.insert(number) {
                    self.table.push_edge(number, [src.0, dst.0], weight, time);
                }
            }
        }
        1 + end - start
    }
}
