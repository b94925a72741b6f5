//! A vertex-centric program whose callbacks are the host's.
//!
//! A settle goes: removed edges; births and departures; added edges; then mail and updates until all is quiet; then
//! rounds of the quiet callback, each followed by mail and updates, until a round stirs nothing; then values.
//! In each stage a shard finishes its own callbacks before it delivers any mail, which makes rounds synchronous.

use std::sync::Arc;

use edgetide_engine::{
    Algorithm, Answer, Any, Change, Comm, Definition, Edge, Instance, Max, Meaning, Needs, Outbox, PlainGraph,
    Progress, Result, Settle, Side, Sum, Summary, Topology,
};

use super::inbox::{Inbox, Merge, Piece};
use super::{Call, Host};
use crate::summaries::Nothing;

/// The most rows in one call.
const BATCH: usize = 1024;

/// A vertex-centric algorithm written in the host's language.
#[derive(Clone)]
pub struct HostedProgram {
    /// Its callbacks.
    pub host: Arc<dyn Host>,
    /// How to read its values.
    pub meaning: Meaning,
    /// How its mail is merged here; if not, the host gets every piece.
    pub merge: Option<Merge>,
    /// The numbers in one piece of mail. It is 1 if mail is merged here.
    pub width: usize,
    /// Whether it sees edges from their destinations too.
    pub in_edges: bool,
    /// Whether it has a callback for added edges.
    pub watches_edges: bool,
    /// Whether it has a quiet callback.
    pub has_rounds: bool,
    /// How many totals it sums over the vertices.
    pub totals: usize,
}

impl Definition for HostedProgram {
    fn needs(&self) -> Needs {
        let reads = Needs { weights: true, times: true, attributes: true, ..Needs::default() };
        Needs { in_edges: self.in_edges, every_change: true, is_hosted: true, ..reads }
    }

    fn meaning(&self) -> Meaning {
        self.meaning
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Program { shape: self.clone(), inbox: None })
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(Nothing)
    }

    /// Only its author knows what such a program should give.
    fn verify(&self, _: &PlainGraph, _: &Answer) -> std::result::Result<(), String> {
        Ok(())
    }
}

struct Program {
    shape: HostedProgram,
    inbox: Option<Inbox>,
}

/// One settle.
struct Run<'a> {
    shape: &'a HostedProgram,
    graph: &'a Topology,
    inbox: &'a mut Inbox,
    input: Vec<f64>,
    output: Vec<f64>,
    /// Whether the host has vertices that wait for an update.
    waking: bool,
}

/// Calls with their inputs.
type Calls<'a> = Box<dyn Iterator<Item = (Call, Vec<f64>)> + Send + 'a>;

/// Cuts rows into the inputs of calls.
fn batches<'a, const N: usize>(call: Call, mut rows: impl Iterator<Item = [f64; N]> + Send + 'a) -> Calls<'a> {
    Box::new(std::iter::from_fn(move || {
        let mut input = Vec::with_capacity(N * BATCH);
        rows.by_ref().take(BATCH).for_each(|row| input.extend(row));
        (!input.is_empty()).then_some((call, input))
    }))
}

fn edge_batches<'a>(
    call: Call,
    graph: &Topology,
    edges: impl Iterator<Item = (u32, Side, Edge)> + Send + 'a,
) -> Calls<'a> {
    let rows = edges.map(|(slot, side, Edge { other, weight, time, place })| {
        [f64::from(slot), f64::from(other.0), weight, time, f64::from(side == Side::In), place]
    });
    if graph.schema().describes_edges() { batches(call, rows) } else { batches(call, rows.map(|[row @ .., _]| row)) }
}

impl Run<'_> {
    fn ask(&mut self, call: Call, input: &[f64]) -> Result<()> {
        self.shape.host.call(call, self.graph, input, &mut self.output)
    }

    /// Makes a call that gives sends, and tells whether it sent or woke anything.
    fn act(&mut self, call: Call, input: &[f64], outbox: &mut Outbox<Piece>) -> Result<bool> {
        self.ask(call, input)?;
        let (&waiting, sends) = self.output.split_first().unwrap_or((&0.0, &[]));
        self.waking = waiting > 0.0;
        self.inbox.send(sends, self.graph, outbox);
        Ok(self.waking || !sends.is_empty())
    }

    /// One phase: all of `calls`, then, if it `delivers`, mail and updates until none is left.
    /// It tells whether any of `calls` on any shard sent or woke anything.
    async fn phase<const N: usize>(
        &mut self,
        comm: &mut Comm<'_>,
        calls: [Calls<'_>; N],
        delivers: bool,
    ) -> Result<bool> {
        let (mut calls, mut stirred) = (calls.map(Iterator::fuse), false);
        let work = |run: &mut Self, outbox: &mut _| {
            if let Some((call, input)) = calls.iter_mut().find_map(Iterator::next) {
                stirred |= run.act(call, &input, outbox)?;
                return Ok(None);
            }
            if !delivers {
                run.inbox.flush(outbox);
            }
            Ok((!delivers || !run.deliver(outbox)?).then_some(Any(stirred)))
        };
        Ok(comm.exchange(self, |run, mail, _| run.inbox.receive(mail), work).await?.0)
    }

    /// Runs some updates and delivers some mail. Both get a turn, so a vertex that keeps waking itself still gets mail.
    fn deliver(&mut self, outbox: &mut Outbox<Piece>) -> Result<bool> {
        if self.waking {
            self.act(Call::Update, &[], outbox)?;
        }
        let mut rows = std::mem::take(&mut self.input);
        let had_mail = self.inbox.take(BATCH, self.graph, outbox, &mut rows);
        if !rows.is_empty() {
            self.act(Call::Mail, &rows, outbox)?;
        }
        self.input = rows;
        Ok(had_mail || self.waking)
    }

    /// Tells the host the degrees of `slots`, and so which vertices to update.
    fn announce(&mut self, slots: &[u32]) -> Result<()> {
        let graph = self.graph;
        let [first, second] = [0, 1].map(|slot| graph.addresses().vertex(slot).0 as usize);
        let head = [graph.slots(), usize::from(graph.is_undirected()), first, second - first];
        for slots in slots.chunks(BATCH) {
            let row = |&slot: &u32| [slot as usize, graph.degree(slot, Side::Out), graph.degree(slot, graph.inward())];
            let input: Vec<f64> = head.into_iter().chain(slots.iter().flat_map(row)).map(|n| n as f64).collect();
            self.ask(Call::Degrees, &input)?;
        }
        Ok(())
    }

    async fn sum_totals(&mut self, comm: &mut Comm<'_>) -> Result<Vec<f64>> {
        if self.shape.totals == 0 {
            return Ok(Vec::new());
        }
        self.ask(Call::Sum, &[])?;
        let parts: Vec<_> = self.output.iter().copied().map(Sum).collect();
        let totals: Vec<f64> = comm.all_reduce(parts).await?.into_iter().map(|Sum(total)| total).collect();
        self.ask(Call::Totals, &totals)?;
        Ok(totals)
    }
}

impl Algorithm for Program {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        let shape = &self.shape;
        let inbox = self.inbox.get_or_insert_with(|| Inbox::new(graph.addresses(), shape.merge, shape.width));
        let changed = Any(changes.is_none_or(|changes| !changes.is_empty()));
        let (Max(most_slots), Any(true)) = comm.all_reduce((Max(graph.slots() as u32), changed)).await? else {
            return Ok(Progress::Settled);
        };
        inbox.fit(most_slots);
        let mut run = Run { shape, graph, inbox, input: Vec::new(), output: Vec::new(), waking: false };
        if changes.is_none() {
            run.ask(Call::Reset, &[])?;
        }
        let sides: &[Side] = if shape.in_edges { &[Side::Out, Side::In] } else { &[Side::Out] };
        let births =
            |slots| batches(Call::Vertices, <[u32]>::iter(slots).map(|&slot| [f64::from(slot), graph.birth(slot)]));

        if let Some(changes) = changes {
            let mut net = changes.net();
            net.retain(|change| sides.contains(&change.side));
            let mut touched: Vec<u32> =
                net.iter().map(|change| change.slot).chain(changes.vertices().iter().copied()).collect();
            touched.extend(changes.relabeled().iter().filter(|&&slot| graph.is_live(slot)));
            touched.sort_unstable();
            touched.dedup();
            run.announce(&touched)?;
            run.waking = !touched.is_empty();

            let edges = |call, added: bool| {
                let rows = net.iter().filter(move |change| change.added == added && (!added || shape.watches_edges));
                edge_batches(call, graph, rows.map(|&Change { slot, side, edge, .. }| (slot, side, edge)))
            };
            run.phase(comm, [edges(Call::EdgesRemoved, false)], false).await?;
            // That mail was meant for the vertices of the last settle, and these are not among them.
            run.inbox.discard(changes.vertices());
            run.phase(comm, [births(changes.vertices()), edges(Call::EdgesAdded, true)], true).await?;
        } else {
            let live: Vec<u32> = graph.live_slots().collect();
            run.announce(&live)?;
            let edges = || {
                let lists = live.iter().filter(|_| shape.watches_edges);
                let rows = lists
                    .flat_map(|&slot| sides.iter().map(move |&side| (slot, side)))
                    .inspect(|&(slot, side)| graph.prefetch_edges(slot + 16, side))
                    .flat_map(|(slot, side)| graph.edges(slot, side).iter().map(move |edge| (slot, side, edge)));
                edge_batches(Call::EdgesAdded, graph, rows)
            };
            run.phase(comm, [births(&live), edges()], true).await?;
        }

        results.totals = run.sum_totals(comm).await?;
        for round in (0..).take_while(|_| shape.has_rounds) {
            let range = |first: usize| [round, first, graph.slots().min(first + BATCH)].map(|n| n as f64).to_vec();
            let calls = (0..graph.slots()).step_by(BATCH).map(|first| (Call::Quiet, range(first)));
            let stirred = run.phase(comm, [Box::new(calls)], true).await?;
            results.totals = run.sum_totals(comm).await?;
            if !stirred {
                break;
            }
        }

        run.ask(Call::Values, &[])?;
        for row in run.output.chunks_exact(2).filter(|row| graph.is_live(row[0] as u32)) {
            results.set(row[0] as u32, row[1]);
        }
        Ok(Progress::Settled)
    }
}
