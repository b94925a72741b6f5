//! A running graph.

use std::sync::Arc;

use edgetide_cluster::Session;
use edgetide_engine::{Code, Engine, Error, Feed, HostedShard, Query, Read, Rules, Selection};
use edgetide_event::Block;
use napi::bindgen_prelude::{Float64ArraySlice, Uint8ArraySlice};
use napi::{Either, Env};
use napi_derive::napi;

use crate::attributes::to_attributes;
use crate::capture::NativeCapture;
use crate::columns::TypedBatch;
use crate::events::{Events, lone_event};
use crate::failure::{Failure, NamedOption, parts, thrown};
use crate::host::PendingShard;
use crate::image::NativeImage;
use crate::lender::Lender;
use crate::port::{Jobs, Payload, Port};
use crate::reads::{self, NativeAbort, NativeDirection, NativeSubgraph};
use crate::rules::{Bounds, Counters};
use crate::session::{NativeSession, Traffic};
use crate::snapshot::NativeSnapshot;
use crate::spec::{GraphSpec, definitions, to_view};
use crate::stats::ShardStats;

#[napi(object, object_from_js = false)]
pub struct Refused {
    pub index: f64,
    pub failure: Failure,
}

/// The fields drop in order, so the graph halts before anything waits for a job.
#[napi]
pub struct NativeGraph {
    engine: Option<Engine>,
    pending: Vec<PendingShard>,
    session: Option<Session>,
    jobs: Jobs,
    feed: Arc<Feed>,
    port: Port,
    rules: Rules,
    staged: Vec<Block>,
    staged_bytes: usize,
}

impl NativeGraph {
    pub fn feed(&self) -> &Arc<Feed> {
        &self.feed
    }

    pub fn rules(&self) -> Rules {
        self.rules
    }

    pub fn port(&self) -> &Port {
        &self.port
    }

    /// `on`, here and in the reads, is the JSON of a `View`.
    fn read(&self, ticket: u32, read: Read, on: Option<String>, abort: Option<&NativeAbort>) -> napi::Result<()> {
        let port = self.port.clone();
        self.feed.read_on(&to_view(on.as_deref())?, read, abort.map(Into::into), move |result| {
            port.answer(ticket, result.map(NativeSubgraph::from))
        });
        Ok(())
    }
}

#[napi]
impl NativeGraph {
    /// `halted` is a ticket that is answered with the reason when the graph ends.
    #[napi(constructor, catch_unwind)]
    pub fn new(
        env: &Env,
        port: &Port,
        halted: u32,
        spec: GraphSpec,
        session: Option<&mut NativeSession>,
    ) -> napi::Result<Self> {
        let (config, mut session) = (spec.config()?, session.map(NativeSession::take).transpose()?);
        let algorithms = definitions(spec.algorithms)?;
        let reply = port.clone();
        let on_halt = move |cause: &Error| reply.answer::<()>(halted, Err(cause.clone()));
        let started = match &session {
            Some(session) => session.start_engine(algorithms, reads::define, on_halt),
            None => Engine::start_hosted(&config, algorithms, reads::define, on_halt),
        };
        let (mut engine, shards) = started.map_err(thrown(env))?;
        let (shards, native): (Vec<_>, _) = shards.into_iter().partition(HostedShard::needs_host);
        match &mut session {
            Some(session) => session.run(native),
            None => engine.run(native).map_err(thrown(env))?,
        }
        Ok(Self {
            feed: engine.feed().clone(),
            engine: Some(engine),
            pending: shards.into_iter().map(PendingShard::new).collect(),
            session,
            jobs: Jobs::default(),
            port: port.clone(),
            rules: (&spec.rules).into(),
            staged: Vec::new(),
            staged_bytes: 0,
        })
    }

    /// The numbers of the shards that wait for a worker each.
    #[napi(catch_unwind)]
    pub fn pending_shards(&self) -> Vec<u32> {
        self.pending.iter().map(PendingShard::number).collect()
    }

    #[napi(catch_unwind)]
    pub fn bounds(&self) -> Bounds {
        self.feed.bounds(self.rules).into()
    }

    /// Sets events aside for [`Self::submit`].
    #[napi(catch_unwind)]
    pub fn stage(&mut self, env: &Env, events: Events<'_>) -> napi::Result<()> {
        let block = events.to_block().map_err(thrown(env))?;
        let may_grow = block.may_grow_graph();
        self.staged_bytes += block.bytes();
        self.staged.push(block);
        self.feed.check_memory(if self.staged.len() > 1 { self.staged_bytes } else { 0 }, may_grow).map_err(thrown(env))
    }

    #[napi(catch_unwind)]
    pub fn unstage(&mut self) {
        (self.staged, self.staged_bytes) = (Vec::new(), 0);
    }

    /// Gives the graph all of the staged events, or none.
    #[napi(catch_unwind)]
    pub fn submit(&mut self, env: &Env) -> napi::Result<Option<Refused>> {
        self.staged_bytes = 0;
        let refusal = self
            .feed
            .lend(|| self.feed.submit(std::mem::take(&mut self.staged), self.rules))
            .map_err(thrown(env))?
            .err();
        Ok(refusal.map(|refusal| Refused { index: refusal.index as f64, failure: refusal.error.into() }))
    }

    /// The warning about the latest jump of the clock, if that came after the event numbered `since`.
    #[napi(catch_unwind)]
    pub fn jump_after(&self, since: f64) -> Option<Vec<Either<String, NamedOption>>> {
        self.feed.last_jump().filter(|jump| jump.event as f64 > since).map(|jump| parts(jump.warning()))
    }

    /// Stages and submits one block, and tells whether there is room for more. The arguments are the fields of `Events`,
    /// which cross faster one by one; for a lone event that is much of its cost.
    #[napi(catch_unwind)]
    #[allow(clippy::too_many_arguments)]
    pub fn give<'a>(
        &mut self,
        env: &Env,
        count: u32,
        src: Float64ArraySlice<'a>,
        dst: Float64ArraySlice<'a>,
        src_text: Uint8ArraySlice<'a>,
        dst_text: Uint8ArraySlice<'a>,
        ops: Option<Uint8ArraySlice<'a>>,
        weights: Option<Float64ArraySlice<'a>>,
        times: Option<Float64ArraySlice<'a>>,
        ttls: Option<Float64ArraySlice<'a>>,
        untils: Option<Float64ArraySlice<'a>>,
        attributes: Option<Uint8ArraySlice<'a>>,
    ) -> napi::Result<Either<bool, Refused>> {
        // The block is of calls that have returned, so the memory limit cannot refuse it.
        let events = Events { count, src, dst, src_text, dst_text, ops, weights, times, ttls, untils, attributes };
        self.staged.push(events.to_block().map_err(thrown(env))?);
        Ok(self.submit(env)?.map_or_else(|| Either::A(self.has_room()), Either::B))
    }

    /// Gives the graph a large batch, unless an event needs a closer look, and tells whether it did.
    #[napi(catch_unwind)]
    pub fn submit_typed(&self, env: &Env, batch: TypedBatch<'_>) -> napi::Result<bool> {
        self.feed.check_memory(batch.bytes(), true).map_err(thrown(env))?;
        batch
            .to_columns()
            .map_or(Ok(false), |columns| self.feed.submit_columns(columns, self.rules))
            .map_err(thrown(env))
    }

    #[napi(catch_unwind)]
    pub fn lender(&self) -> Lender {
        Lender::new(self.feed.clone(), self.port.clone())
    }

    #[napi(catch_unwind)]
    pub fn has_room(&self) -> bool {
        self.feed.has_room()
    }

    #[napi(catch_unwind)]
    pub fn check_backlog(&self, env: &Env, may_grow: bool) -> napi::Result<()> {
        self.feed.check_backlog(may_grow).map_err(thrown(env))
    }

    #[napi(catch_unwind)]
    pub fn advance(&self, env: &Env, time: f64) -> napi::Result<()> {
        self.feed.lend(|| self.feed.advance(time, self.rules)).map_err(thrown(env))
    }

    #[napi(catch_unwind)]
    pub fn is_undirected(&self) -> bool {
        self.feed.is_undirected()
    }

    #[napi(catch_unwind)]
    pub fn watch(&self, ids: Vec<String>) {
        ids.into_iter().for_each(|id| self.feed.watch(id));
    }

    #[napi(catch_unwind)]
    pub fn has_appeared(&self, id: String) -> bool {
        self.feed.has_appeared(&id)
    }

    #[napi(catch_unwind)]
    pub fn counters(&self) -> Counters {
        self.feed.position().into()
    }

    #[napi(catch_unwind)]
    pub fn backlog(&self) -> f64 {
        self.feed.backlog() as f64
    }

    #[napi(catch_unwind)]
    pub fn shards(&self) -> Vec<ShardStats> {
        self.feed.stats().into_iter().map(ShardStats::from).collect()
    }

    #[napi(catch_unwind)]
    pub fn pending_calls(&self) -> u32 {
        self.feed.pending() as u32
    }

    /// For each machine of a cluster.
    #[napi(catch_unwind)]
    pub fn traffic(&self) -> Vec<Traffic> {
        self.session.iter().flat_map(Session::traffic).map(Traffic::from).collect()
    }

    #[napi(catch_unwind)]
    pub fn drain(&self, ticket: u32) {
        let port = self.port.clone();
        self.feed.drain(move |result| port.answer(ticket, result));
    }

    #[napi(catch_unwind)]
    pub fn query(&self, ticket: u32, settle: bool, is_baseline: bool, only: Option<Vec<u32>>) {
        let selection = only.map(|only| Selection::of(only.into_iter().map(|index| index as usize)));
        let (port, query) =
            (self.port.clone(), Query { settle, selection: selection.unwrap_or_default(), is_baseline });
        self.feed.query_with(query, move |result| port.answer(ticket, result.map(NativeSnapshot::new)));
    }

    /// Gives one event that cannot be refused, if there is an `op`, and asks for a snapshot, all in one crossing. If that
    /// is done within the graph's budget, it puts the snapshot `into` an empty one, writes its
    /// [head](NativeSnapshot::head) and says so. Otherwise the answer comes through the port.
    #[napi(catch_unwind)]
    #[allow(clippy::too_many_arguments)]
    pub fn step<'a>(
        &self,
        env: &Env,
        ticket: u32,
        settle: bool,
        only: Option<Vec<u32>>,
        into: &mut NativeSnapshot,
        head: Float64ArraySlice<'a>,
        op: Option<u32>,
        src: f64,
        dst: f64,
        weight: f64,
        time: f64,
        src_text: Option<Uint8ArraySlice<'a>>,
        dst_text: Option<Uint8ArraySlice<'a>>,
        attributes: Option<Uint8ArraySlice<'a>>,
    ) -> napi::Result<bool> {
        let calls = || -> edgetide_engine::Result<()> {
            if let Some(op) = op {
                let mut block = lone_event(op as u8, [(src, src_text), (dst, dst_text)], weight, time)?;
                block.attributes = to_attributes(attributes.as_deref())?;
                self.feed.submit(vec![block], self.rules)?.map_err(|refusal| refusal.error)?;
            }
            self.query(ticket, settle, true, only);
            Ok(())
        };
        let (given, answer) = self.port.intercept(ticket, || self.feed.lend(calls));
        given.map_err(thrown(env))?;
        let Some(snapshot) = answer.and_then(Payload::into_value) else { return Ok(false) };
        *into = snapshot;
        into.head(env, head).map(|()| true)
    }

    /// Answers at the next event or move of the clock, unless a later call has taken this one's place.
    #[napi(catch_unwind)]
    pub fn on_move(&self, ticket: u32) {
        let port = self.port.clone();
        self.feed.on_move(move || port.answer(ticket, Ok(())));
    }

    #[napi(catch_unwind)]
    pub fn track_expiries(&self) {
        self.feed.track_expiries();
    }

    /// No edge expires between `clock`, which the graph has reached, and this time, which may be infinite.
    #[napi(catch_unwind)]
    pub fn next_expiry(&self, clock: f64) -> f64 {
        self.feed.next_expiry(clock).unwrap_or(f64::INFINITY)
    }

    #[napi(catch_unwind)]
    pub fn edges_of(
        &self,
        ticket: u32,
        id: String,
        direction: NativeDirection,
        limit: f64,
        on: Option<String>,
        abort: Option<&NativeAbort>,
    ) -> napi::Result<()> {
        self.read(ticket, Read::EdgesOf { id, direction: direction.into(), limit: limit as usize }, on, abort)
    }

    #[napi(catch_unwind)]
    #[allow(clippy::too_many_arguments)]
    pub fn neighborhood(
        &self,
        ticket: u32,
        id: String,
        hops: f64,
        direction: NativeDirection,
        limit: f64,
        on: Option<String>,
        abort: Option<&NativeAbort>,
    ) -> napi::Result<()> {
        let (hops, direction, limit) = (hops as usize, direction.into(), limit as usize);
        self.read(ticket, Read::Neighborhood { id, hops, direction, limit }, on, abort)
    }

    #[napi(catch_unwind)]
    pub fn route(
        &self,
        ticket: u32,
        from: String,
        to: String,
        weighted: bool,
        on: Option<String>,
        abort: Option<&NativeAbort>,
    ) -> napi::Result<()> {
        self.read(ticket, Read::Route { from, to, weighted }, on, abort)
    }

    #[napi(catch_unwind)]
    pub fn edge(&self, ticket: u32, key: String) -> napi::Result<()> {
        self.read(ticket, Read::Edge { key }, None, None)
    }

    #[napi(catch_unwind)]
    pub fn labels_of(&self, ticket: u32, id: String) -> napi::Result<()> {
        self.read(ticket, Read::Labels { id }, None, None)
    }

    /// Answers with a snapshot that has one result. `spec` is the JSON of a `Spec`.
    #[napi(catch_unwind)]
    pub fn run(&self, ticket: u32, spec: String, on: Option<String>, abort: Option<&NativeAbort>) -> napi::Result<()> {
        let port = self.port.clone();
        self.feed.run_on(&to_view(on.as_deref())?, spec, abort.map(Into::into), move |result| {
            port.answer(ticket, result.map(NativeSnapshot::new))
        });
        Ok(())
    }

    /// Answers with the graph at this point of the stream. One that `takes_turns` must be used soon.
    #[napi(catch_unwind)]
    pub fn capture(&self, ticket: u32, takes_turns: bool) {
        let port = self.port.clone();
        self.feed.capture_with(takes_turns, move |result| port.answer(ticket, result.map(NativeCapture::from)));
    }

    /// Answers with the edges of a view at this point of the stream.
    #[napi(catch_unwind)]
    pub fn capture_on(&self, ticket: u32, on: String) -> napi::Result<()> {
        let port = self.port.clone();
        self.feed.capture_on(&to_view(Some(&on))?, move |result| port.answer(ticket, result.map(NativeCapture::from)));
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn restore(&mut self, ticket: u32, image: &NativeImage) -> napi::Result<()> {
        let (feed, image) = (self.feed.clone(), image.shared()?);
        self.jobs.run(&self.port, ticket, move || feed.restore(&image));
        Ok(())
    }

    /// Halts the graph with this message, for a fault that only JavaScript can see.
    #[napi(catch_unwind)]
    pub fn fail(&self, message: String) {
        self.feed.fail(Error::new(Code::Internal, message));
    }

    /// Makes the emitter or a shard panic, so that the handling of faults can be shown to work.
    #[napi(catch_unwind)]
    pub fn inject_panic(&self, shard: Option<u32>) {
        self.feed.inject_panic(shard.map(|shard| shard as usize));
    }

    /// Halts the graph, and answers once the engine's own threads have ended.
    #[napi(catch_unwind)]
    pub fn close(&mut self, ticket: u32) {
        self.feed.close();
        self.pending.clear();
        let threads = (self.engine.take(), self.session.take());
        self.jobs.run(&self.port, ticket, move || {
            drop(threads);
            Ok(())
        });
    }
}
