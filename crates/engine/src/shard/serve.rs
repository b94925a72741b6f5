//! A shard's loop: observe its own ends, remit them, apply the complete prefix, and answer markers.

use std::collections::VecDeque;
use std::pin::pin;
use std::sync::Arc;

use edgetide_ring::{hand_over, is_carrying};

use super::algorithms::Algorithms;
use super::copier::Copier;
use super::lanes::Lanes;
use super::setup::Setup;
use crate::comm::{Comm, Peers, Report, Transport, Wait, expect_work, supervise, wait};
use crate::common::{Account, Ceiling, Meter, Position, Result, limited, split};
use crate::protocol::{Marker, Occasion, Remit, ShardMessage, Share};
use crate::topology::{Addresses, Layout, Located, Numbered, Topology, Vertex, VertexDelete, vertex_deletes};

/// How many blocks a shard observes ahead of those that it can apply.
const LOOKAHEAD: usize = 8;
/// More expiries than this take too long on a caller's thread.
const FEW_EXPIRIES: usize = 512;

pub(crate) struct Shard {
    pub(super) graph: Topology,
    pub(super) algorithms: Algorithms,
    pub(super) setup: Arc<Setup>,
    pub(super) lanes: Lanes,
    /// Counts all that the shard allocates outside its algorithms and reads.
    pub(super) meter: Meter,
    pub(super) meter_of_reads: Meter,
    /// The bytes that no meter counts, as the shard has declared them to the memory limit, if there is one.
    pub(super) account: Option<Account>,
    has_asked_for_upkeep: bool,
    pub(super) copier: Copier,
    /// How many blocks it may observe ahead of those that it has applied.
    pub(super) lookahead: usize,
    applied: u64,
    /// The latest clock that it has learned from an event, or NaN.
    clock: f64,
    /// Scratch space, for the vertex at each end of a block.
    vertices: Vec<Vertex>,
    /// Scratch space, for the ends to be remitted to each shard.
    remits: Vec<Vec<Located>>,
}

/// A block that is observed and waits for remits.
struct Pending {
    events: Arc<Numbered>,
    own: Vec<Located>,
    vertex_deletes: Vec<VertexDelete>,
    expects: usize,
}

impl Shard {
    /// An empty shard. With a `lane`, it is the one that the lane's thread runs, and has that lane's algorithms.
    pub(super) fn new(
        addresses: Addresses,
        setup: &Arc<Setup>,
        lane: Option<usize>,
        meter: Meter,
        lanes: Lanes,
    ) -> Self {
        let Setup { blueprint, config, budget, .. } = &**setup;
        let mut graph = blueprint.graph(addresses, config);
        Self {
            remits: vec![Vec::new(); addresses.shards()],
            algorithms: Algorithms::new(blueprint, lane, &mut graph, config, budget.clone()),
            graph,
            clock: f64::NAN,
            setup: setup.clone(),
            lanes,
            meter,
            meter_of_reads: Meter::new(budget.as_ref().map(|budget| &budget.spare), blueprint.mapping()),
            has_asked_for_upkeep: false,
            account: budget.clone().map(Account::new),
            copier: Copier::new(config),
            lookahead: LOOKAHEAD.min(config.blocks_in_flight()),
            applied: 0,
            vertices: Vec::new(),
        }
    }

    /// Runs until the graph halts. However it ends, the graph halts, so that nothing waits for this shard.
    pub async fn run(mut self: Box<Self>, transport: &mut dyn Transport) {
        let name = format!("graph thread {}", self.graph.addresses().own_shard());
        let (meter, budget) = (self.meter.clone(), self.setup.budget.clone());
        let ceiling = budget.map(|budget| Ceiling { bytes: budget.limit(), budget });
        let cause = supervise(&name, meter.track(limited(ceiling.as_ref(), pin!(self.serve(transport))))).await;
        transport.halt(cause);
        // Freeing a graph takes long.
        hand_over().await;
    }

    async fn serve(&mut self, transport: &mut dyn Transport) -> Result<()> {
        let (mut pending, mut remits) = (VecDeque::<Pending>::new(), VecDeque::new());
        // A message that must wait until all earlier blocks are applied.
        let mut held = None;
        loop {
            transport.running()?;
            let has_remitted = transport.trade_remits(&mut remits);
            // Observing comes first, since other shards wait for it.
            let wants_message = held.is_none() && pending.len() < self.lookahead;
            if wants_message && let Some(message) = transport.receive_message() {
                match message {
                    ShardMessage::Events(share) if !share.events.deletes_vertices => {
                        pending.push_back(self.observe(share, transport).await?);
                    }
                    message => held = Some(message),
                }
            } else if pending.front().is_some_and(|next| next.expects <= remits.len())
                && let Some(next) = pending.pop_front()
            {
                let last = next.events.block.len() - 1;
                self.expect_expiry(next.events.number(last), next.events.clock(last)).await;
                // The estimate looks at each list that the block names.
                if is_carrying() {
                    expect_work(4 * next.own.len() + self.graph.cost_of_finding(&next.events, &next.own)).await;
                }
                let remitted = remits.drain(..next.expects);
                self.clock = self.clock.max(next.events.clock(last));
                // A shard that is never idle must still finish its copies.
                let quota = (16 * next.own.len()).min(16 * self.copy_turn());
                self.apply(next, remitted)?;
                self.lanes.copy(&mut self.graph, quota)?;
                self.tidy(transport).await?;
            } else if let Some(message) = held.take_if(|_| pending.is_empty() && has_remitted) {
                match message {
                    ShardMessage::Events(share) => pending.push_back(self.observe(share, transport).await?),
                    ShardMessage::Marker(marker) => self.answer(marker, transport).await?,
                }
            } else if self.lanes.is_copying() {
                hand_over().await;
                let quota = self.copy_turn();
                self.lanes.copy(&mut self.graph, quota)?;
                // Whoever is about to give it a call may be waiting for this core.
                std::thread::yield_now();
            } else {
                wait(transport, Wait::Topology { wants_message }).await?;
            }
        }
    }

    /// The entries of its lists that it copies for a lane between two looks at its ring.
    fn copy_turn(&self) -> usize {
        1 + self.setup.config.tuning.light_work / 16
    }

    async fn observe(&mut self, share: Share, transport: &mut dyn Transport) -> Result<Pending> {
        let Share { events, ends, stamps, expects } = share;
        let growth = self.graph.growth_for_ids(ends.len());
        expect_work(if events.deletes_vertices { usize::MAX } else { 4 * ends.len() + growth / 64 }).await;
        let shard = self.graph.addresses().own_shard();
        if events.deletes_vertices {
            self.graph.follow(self.graph.sides(), Layout::NONE)?;
        }
        self.make_room(growth).await?;
        let own = self.graph.observe(&events, &ends)?;
        let mut deletes = if events.deletes_vertices { vertex_deletes(&self.graph, &events, &own) } else { Vec::new() };
        let mut deletes_for = |shard: usize| deletes.get_mut(shard).map(std::mem::take).unwrap_or_default();
        if !stamps.is_empty() {
            let (both_ways, remits, owners) = (self.graph.keeps_both_ends(), &mut self.remits, &events.owners[..]);
            let peer = |index: usize| {
                // An end that no other shard needs goes to this shard's own pile, which is dropped. That spares a
                // branch that the processor could not predict.
                let end = own[index].end as usize;
                std::hint::select_unpredictable(both_ways | (end & 1 == 1), usize::from(owners[end ^ 1]), shard)
            };
            split(own.len(), |index| own[index], peer, remits, Some(shard));
            for (to, stamp) in stamps.into_iter().map(|(to, stamp)| (usize::from(to), stamp)) {
                let remit = Remit { ends: std::mem::take(&mut remits[to]), vertex_deletes: deletes_for(to) };
                transport.queue_remit(to, stamp, remit);
            }
        }
        Ok(Pending { events, own, vertex_deletes: deletes_for(shard), expects })
    }

    fn apply(&mut self, mut block: Pending, remits: impl Iterator<Item = Remit>) -> Result<()> {
        let vertices = &mut self.vertices;
        vertices.resize(vertices.len().max(block.events.owners.len()), Vertex::NONE);
        let mut note =
            |ends: &[Located]| ends.iter().for_each(|located| vertices[located.end as usize] = located.vertex);
        note(&block.own);
        for remit in remits {
            note(&remit.ends);
            block.vertex_deletes.extend(remit.vertex_deletes);
        }
        self.applied += block.own.len() as u64;
        self.graph.apply(&block.events, block.own, vertices, block.vertex_deletes)
    }

    /// Leaves a caller's thread if much is about to expire. One event can make the whole graph expire.
    async fn expect_expiry(&mut self, number: u64, clock: f64) {
        if self.graph.expires_more_than(FEW_EXPIRIES, number, clock) {
            hand_over().await;
        }
    }

    async fn answer(&mut self, marker: Marker, transport: &mut dyn Transport) -> Result<()> {
        if let Marker::Settle(position, _) | Marker::Request(position, ..) = marker {
            self.expect_expiry(position.events, position.clock.unwrap_or(f64::NAN)).await;
            self.graph.move_to(position)?;
        }
        let reply = match marker {
            Marker::Restore(vertices) => {
                self.make_room(self.graph.growth_for_ids(vertices.ids.hashes().len())).await?;
                self.graph.restore(&vertices).map(|()| None)?
            }
            Marker::MakeUndirected => {
                self.graph.make_undirected();
                self.algorithms.views.begin(&mut self.graph);
                self.lanes.give_way(&mut self.graph, &self.setup)?;
                None
            }
            Marker::Settle(position, occasion) => self.settle(&occasion, position, transport).await.map(|()| None)?,
            Marker::Request(position, request, call) => self.dispatch(request, position, call, transport).await?,
        };
        // Whoever has the answer reads counters no older than it.
        self.tidy(transport).await?;
        reply.into_iter().for_each(|reply| transport.reply(reply));
        let quota = self.copy_turn().div_ceil(8);
        self.lanes.copy(&mut self.graph, quota)
    }

    pub(super) async fn settle(
        &mut self,
        occasion: &Occasion,
        position: Position,
        transport: &mut dyn Peers,
    ) -> Result<()> {
        let background = if let Occasion::Background { activity, .. } = *occasion { Some(activity) } else { None };
        self.keep_up().await?;
        let mut comm = Comm::new(transport, self.graph.addresses());
        comm.background = background;
        self.algorithms.catch_up(&mut self.graph, &mut comm, position, occasion).await?;
        Box::pin(self.algorithms.settle(&mut self.graph, &mut comm, position, occasion)).await?;
        self.has_asked_for_upkeep = false;
        // Lists that have been read may soon be again, and nobody waits now.
        if background.is_some() && !comm.should_pause() {
            let sides = self.graph.listed_sides();
            expect_work(self.graph.lag(&sides, Layout::NONE)).await;
            self.graph.follow(&sides, Layout::NONE)?;
        }
        Ok(())
    }

    /// Frees what the graph no longer needs. Long upkeep all happens here, and never on a caller's thread.
    pub(super) async fn keep_up(&mut self) -> Result<()> {
        self.algorithms.views.keep_up(&mut self.graph, self.clock).await?;
        for graph in std::iter::once(&mut self.graph).chain(self.algorithms.views.graphs()) {
            graph.trim()?;
            if graph.needs_upkeep() {
                expect_work(graph.size()).await;
                graph.upkeep()?;
            }
        }
        self.state_memory(0);
        Ok(())
    }

    /// Runs after each block and marker: it does any upkeep, and publishes this shard's size.
    async fn tidy(&mut self, transport: &mut dyn Transport) -> Result<()> {
        self.keep_up().await?;
        self.make_room(0).await?;
        let needs_upkeep = self.graph.is_wasteful(1.5)
            || self.graph.has_overdue_changes()
            || self.algorithms.views.graphs().any(|view| view.has_overdue_changes());
        transport.report(Report {
            vertices: self.graph.live_vertices() as u64,
            half_edges: self.graph.half_edges(),
            bytes: self.bytes() as u64,
            applied: self.applied,
            half_expired: self.graph.half_expired(),
            algorithms: self.algorithms.stats(),
            next_age: self.graph.next_age(),
            wants_upkeep: needs_upkeep && !std::mem::replace(&mut self.has_asked_for_upkeep, true),
        });
        Ok(())
    }
}
