//! A shard's loop: observe its own ends, remit them, apply the complete prefix, and answer markers.

use std::collections::VecDeque;
use std::sync::Arc;

use edgetide_event::BLOCK_EVENTS;
use edgetide_ring::hand_over;

use super::copier::Copier;
use super::settle::Algorithms;
use crate::algorithm::{Define, Definition};
use crate::comm::{Comm, Report, Transport, Wait, expect_work, supervise, wait};
use crate::common::{Account, Budget, Config, Position, Purpose, Result};
use crate::protocol::{Marker, Occasion, Part, Remit, Reply, Request, Selection, ShardMessage, Share, VertexLists};
use crate::reads::Reader;
use crate::topology::{Located, Numbered, Topology, Vertex, VertexDelete};

/// How many blocks a shard observes ahead of those that it can apply.
const LOOKAHEAD: usize = 16;
/// More expiries than this take too long on a thread that is only lent.
const FEW_EXPIRIES: usize = 512;
/// A larger share of a block has left such a thread before it is applied.
const FEW_ENDS: usize = 512;

pub(crate) struct Shard {
    graph: Topology,
    algorithms: Algorithms,
    define: Define,
    /// What it holds of the memory limit, if there is one.
    account: Option<Account>,
    copier: Copier,
    lookahead: usize,
    applied: u64,
    /// Scratch space, for the vertex at each end of a block.
    vertices: Vec<Vertex>,
}

/// A block that is observed and waits for remits.
struct Pending {
    events: Arc<Numbered>,
    own: Vec<Located>,
    vertex_deletes: Vec<VertexDelete>,
    expects: usize,
}

impl Shard {
    pub fn new(
        graph: Topology,
        definitions: Arc<[Arc<dyn Definition>]>,
        define: Define,
        config: &Config,
        budget: Option<Arc<Budget>>,
    ) -> Self {
        Self {
            graph,
            algorithms: Algorithms::new(definitions, config, budget.clone()),
            define,
            account: budget.map(Account::new),
            copier: Copier::new(config),
            lookahead: LOOKAHEAD.min(config.blocks_in_flight()),
            applied: 0,
            vertices: Vec::new(),
        }
    }

    /// Runs until the graph halts. However it ends, the graph halts, so that nothing waits for this shard.
    pub async fn run(mut self, transport: &mut dyn Transport) {
        let name = format!("graph thread {}", self.graph.addresses().own_shard());
        let cause = supervise(&name, self.serve(transport)).await;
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
                if next.own.len() <= FEW_ENDS {
                    expect_work(self.graph.cost_of_applying(&next.events, &next.own)).await;
                }
                self.make_room(|graph| graph.growth_of_applying(&next.events)).await?;
                let remitted = remits.drain(..next.expects);
                self.apply(next, remitted)?;
                self.make_room(|_| 0).await?;
                self.report(transport);
            } else if let Some(message) = held.take_if(|_| pending.is_empty() && has_remitted) {
                match message {
                    ShardMessage::Events(share) => pending.push_back(self.observe(share, transport).await?),
                    ShardMessage::Marker(marker) => self.answer(marker, transport).await?,
                }
            } else {
                wait(transport, Wait::Topology { wants_message }).await?;
            }
        }
    }

    async fn observe(&mut self, share: Share, transport: &mut dyn Transport) -> Result<Pending> {
        let Share { events, ends, stamps, expects } = share;
        expect_work(if events.deletes_vertices { usize::MAX } else { self.graph.cost_of_taking(ends.len()) }).await;
        let (shard, shards) = (self.graph.addresses().own_shard(), self.graph.addresses().shards());
        if events.deletes_vertices {
            self.graph.finish_loading()?;
        }
        self.make_room(|graph| graph.growth_of_observing(ends.len())).await?;
        let own = self.graph.observe(&events, &ends)?;
        let mut deletes = if events.deletes_vertices { self.graph.vertex_deletes(&events, &own) } else { Vec::new() };
        let mut deletes_for = |shard: usize| deletes.get_mut(shard).map(std::mem::take).unwrap_or_default();
        if !stamps.is_empty() {
            let room = own.len() / shards * 5 / 4;
            let mut remits: Vec<Vec<Located>> = (0..shards).map(|_| Vec::with_capacity(room)).collect();
            let both_ways = self.graph.keeps_both_ends();
            for &located in &own {
                // What nobody needs goes to this shard's own pile, which spares a branch that would be a coin toss.
                let peer = usize::from(events.owners[located.end as usize ^ 1]);
                remits[std::hint::select_unpredictable(both_ways | (located.end & 1 == 1), peer, shard)].push(located);
            }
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

    /// One event can make the whole graph expire.
    async fn expect_expiry(&self, number: u64, clock: f64) {
        if self.graph.expires_more_than(FEW_EXPIRIES, number, clock) {
            hand_over().await;
        }
    }

    /// Makes the lists stand at a marker's point of the stream.
    async fn catch_up(&mut self, position: Position) -> Result<()> {
        expect_work(self.graph.cost_of_merging()).await;
        self.graph.finish_loading()?;
        self.expect_expiry(position.events, position.clock.unwrap_or(f64::NAN)).await;
        self.graph.expire_to(position)?;
        expect_work(self.graph.cost_of_shrinking()).await;
        self.graph.shrink();
        Ok(())
    }

    async fn answer(&mut self, marker: Marker, transport: &mut dyn Transport) -> Result<()> {
        match marker {
            Marker::Restore(vertices) => {
                self.make_room(|graph| graph.growth_of_observing(vertices.births.len())).await?;
                self.graph.restore(&vertices)?;
            }
            Marker::Orient { undirected } => self.graph.orient(undirected),
            Marker::Settle { position, selection, occasion } => {
                self.catch_up(position).await?;
                self.settle(position, &selection, occasion, transport).await?;
            }
            Marker::Request(position, request) => {
                self.catch_up(position).await?;
                let lacked_in_columns = self.graph.lacks_in_columns();
                let reply = match request {
                    Request::Query(query) => {
                        if query.settle {
                            self.settle(position, &query.selection, Occasion::Query, transport).await?;
                        } else {
                            self.report(transport);
                        }
                        match self.algorithms.publish(&self.graph, &query.selection).await {
                            Ok(results) => Reply::Query(Part::of(&self.graph, results)),
                            Err(error) => Reply::Refused(error),
                        }
                    }
                    Request::Read(read) => self.reader(transport).read(&read).await?,
                    Request::Run(spec) => {
                        let define = self.define;
                        self.reader(transport).run(define, &spec, position.first_time).await?
                    }
                    Request::Capture => {
                        expect_work(self.graph.slots() + self.graph.half_edges() as usize).await;
                        Reply::Capture(self.copier.capture(&self.graph, position))
                    }
                    Request::Lists => Reply::Lists(VertexLists::of(&self.graph)),
                    Request::Panic { shard } => {
                        assert_ne!(self.graph.addresses().own_shard(), shard, "injected");
                        return Ok(());
                    }
                };
                if lacked_in_columns && !self.graph.lacks_in_columns() {
                    self.report(transport);
                }
                transport.reply(reply);
            }
        }
        Ok(())
    }

    async fn settle(
        &mut self,
        position: Position,
        selection: &Selection,
        occasion: Occasion,
        transport: &mut dyn Transport,
    ) -> Result<()> {
        let background = if let Occasion::Background(activity) = occasion { Some(activity) } else { None };
        self.count(0);
        let mut comm = Comm::new(transport, self.graph.addresses(), background);
        self.algorithms.settle(&mut self.graph, &mut comm, selection, occasion, position.first_time).await?;
        self.report(transport);
        Ok(())
    }

    fn reader<'a, 'c>(&'a mut self, transport: &'c mut dyn Transport) -> Reader<'a, 'c> {
        self.count(0);
        let comm = Comm::new(transport, self.graph.addresses(), None);
        Reader { comm, graph: &mut self.graph, account: self.account.as_mut() }
    }

    /// Publishes this shard's size.
    fn report(&mut self, transport: &mut dyn Transport) {
        self.count(0);
        transport.report(Report {
            vertices: self.graph.live_vertices() as u64,
            bytes: (self.graph.bytes() + self.algorithms.bytes()) as u64,
            applied: self.applied,
            wants_settle: self.graph.ask_for_settle(self.algorithms.is_overdue()),
        });
    }

    /// Counts the graph, and `growth` more bytes, against the memory limit.
    fn count(&mut self, growth: usize) {
        let Some(account) = &mut self.account else { return };
        account.set(Purpose::Graph, self.graph.bytes() + growth);
        // Events that are on their way will be taken whatever they cost, so what they may set off is counted now.
        let ends_in_flight = (4 * self.lookahead + 2) * 2 * BLOCK_EVENTS / self.graph.addresses().shards();
        let upcoming = self.graph.growth_of_observing(ends_in_flight.min(self.graph.slots() / 2));
        account.set(Purpose::Upcoming, upcoming.saturating_sub(growth) + self.graph.next_pages());
    }

    /// Under a memory limit, finds room for the graph and its `growth`: algorithms give way, or else the graph ends.
    async fn make_room(&mut self, growth: impl FnOnce(&Topology) -> usize) -> Result<()> {
        let Some(budget) = self.account.as_ref().map(|account| account.budget.clone()) else { return Ok(()) };
        self.count(growth(&self.graph));
        if budget.is_crowded() {
            self.algorithms.give_way().await;
        }
        budget.check_graph()
    }
}
