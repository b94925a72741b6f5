//! A shard's thread: observe its own ends, remit them, apply the complete prefix, and answer markers.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use edgetide_message::{message, option};

use crate::admission::Position;
use crate::algorithm::Definition;
use crate::error::{Code, Error, Result};
use crate::links::Links;
use crate::parcel::{Located, Marker, Numbered, Parcel, Remit, Share};
use crate::post::Post;
use crate::settle::Algorithms;
use crate::snapshot::{Assembler, Part};
use crate::topology::{Topology, Vertex};

/// How many blocks a shard observes ahead of those that it can apply.
const LOOKAHEAD: usize = 16;

/// One shard, ready to be given a thread. Dropping it halts the graph.
pub struct Shard {
    pub(crate) links: Links,
    pub(crate) graph: Topology,
    pub(crate) definitions: Arc<[Arc<dyn Definition>]>,
    pub(crate) assembler: Arc<Assembler>,
    pub(crate) max_memory: Option<usize>,
    /// The marker that is held or being answered. It lives here so that after a fault it is dropped only once the
    /// cause is on record, for its reply to report.
    pub(crate) marker: Option<Marker>,
}

/// A block that is observed and waits for remits.
struct Pending {
    events: Arc<Numbered>,
    own: Vec<Located>,
    expects: usize,
}

impl Shard {
    /// Runs until the graph halts. While parked it calls `pulse` now and then, and halts the graph if that says no.
    pub fn run(mut self, pulse: Option<fn() -> bool>) {
        self.links.pulse = pulse;
        let control = self.links.control.clone();
        control.supervise(&format!("graph thread {}", self.links.shard), || self.serve());
    }

    fn serve(&mut self) -> Result<()> {
        let mut algorithms = Algorithms::new(self.definitions.clone());
        let (mut pending, mut remits) = (VecDeque::<Pending>::new(), VecDeque::new());
        let mut vertices = Vec::new();
        loop {
            self.links.control.running()?;
            self.links.trade_remits(&mut remits);
            // Observing comes first, since other shards wait for it.
            let wants_parcel = self.marker.is_none() && pending.len() < LOOKAHEAD;
            if wants_parcel && let Some(parcel) = self.links.next_parcel() {
                match parcel {
                    Parcel::Share(share) => pending.push_back(self.observe(share)?),
                    Parcel::Marker(next) => self.marker = Some(next),
                }
            } else if pending.front().is_some_and(|next| next.expects <= remits.len())
                && let Some(next) = pending.pop_front()
            {
                let remitted = remits.drain(..next.expects);
                self.apply(next, remitted, &mut vertices)?;
                self.report(&algorithms)?;
            } else if pending.is_empty()
                && !self.links.owes_remits()
                && let Some(marker) = self.marker.clone()
            {
                self.answer(marker, &mut algorithms)?;
                self.marker = None;
            } else {
                self.links.wait_for_topology(wants_parcel)?;
            }
        }
    }

    fn observe(&mut self, Share { events, ends, stamps, expects }: Share) -> Result<Pending> {
        let own = self.graph.observe(&events, &ends)?;
        if !stamps.is_empty() {
            let (shard, shards) = (self.links.shard, self.links.shards());
            let room = own.len() / shards * 5 / 4;
            let mut remits: Vec<Remit> = (0..shards).map(|_| Vec::with_capacity(room)).collect();
            let both_ways = self.graph.keeps_both_ends();
            for &located in &own {
                // What nobody needs goes to this shard's own pile, which spares a branch that would be a coin toss.
                let peer = usize::from(events.owners[located.end as usize ^ 1]);
                remits[std::hint::select_unpredictable(both_ways | (located.end & 1 == 1), peer, shard)].push(located);
            }
            for (to, stamp) in stamps {
                self.links.queue_remit(usize::from(to), stamp, std::mem::take(&mut remits[usize::from(to)]));
            }
        }
        Ok(Pending { events, own, expects })
    }

    /// `vertices` is scratch space, for the vertex at each end of the block.
    fn apply(&mut self, block: Pending, remits: impl Iterator<Item = Remit>, vertices: &mut Vec<Vertex>) -> Result<()> {
        vertices.resize(vertices.len().max(block.events.owners.len()), Vertex::NONE);
        let mut note =
            |ends: &[Located]| ends.iter().for_each(|located| vertices[located.end as usize] = located.vertex);
        note(&block.own);
        remits.for_each(|remit| note(&remit));
        let ends = block.own.len() as u64;
        self.graph.apply(&block.events, block.own, vertices)?;

        let control = &self.links.control;
        control.stations[self.links.shard].applied.fetch_add(ends, Relaxed);
        if self.graph.ask_for_settle() {
            control.wants_settle.store(true, Relaxed);
        }
        Ok(())
    }

    fn answer(&mut self, marker: Marker, algorithms: &mut Algorithms) -> Result<()> {
        match marker {
            Marker::Revive(revival) => self.graph.revive(&revival)?,
            Marker::Orient { undirected } => self.graph.orient(undirected),
            Marker::Settle { position, background } => self.settle(position, background, algorithms)?,
            Marker::Visit(position, visitor) => {
                self.graph.expire_to(position)?;
                visitor(&self.graph);
            }
            Marker::Query(query) => {
                if query.settle {
                    self.settle(query.position, None, algorithms)?;
                } else {
                    self.graph.expire_to(query.position)?;
                    self.report(algorithms)?;
                }
                let part = Part::new(&self.graph, algorithms.publish(&self.graph));
                // The last shard assembles before it goes on to the next query, so snapshots are made in order.
                if let Some((parts, reply)) = query.parts.add(self.links.shard, part) {
                    reply.send(self.assembler.assemble(&query, parts));
                }
            }
        }
        Ok(())
    }

    fn settle(&mut self, position: Position, background: Option<u64>, algorithms: &mut Algorithms) -> Result<()> {
        self.graph.expire_to(position)?;
        algorithms.settle(&mut self.graph, &mut Post { links: &mut self.links, background }, position.first_time)?;
        self.report(algorithms)
    }

    /// Publishes this shard's size, and holds the graph to its memory limit.
    fn report(&self, algorithms: &Algorithms) -> Result<()> {
        let stations = &self.links.control.stations;
        stations[self.links.shard].vertices.store(self.graph.live_vertices() as u64, Relaxed);
        stations[self.links.shard].bytes.store((self.graph.bytes() + algorithms.bytes()) as u64, Relaxed);
        let Some(limit) = self.max_memory else { return Ok(()) };
        let held: u64 = stations.iter().map(|station| station.bytes.load(Relaxed)).sum();
        if held > limit as u64 {
            let cause = format!("the graph holds {held} bytes, over its limit of {limit}; raise ");
            let message = message![cause, option("maxMemory"), ", or keep fewer edges with a window"];
            return Err(Error::new(Code::Memory, message));
        }
        Ok(())
    }
}

impl Drop for Shard {
    fn drop(&mut self) {
        self.links.control.halt(Error::new(Code::Internal, "a graph thread ended before it began its work"));
    }
}
