//! Starts a graph's threads, and ends them.

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use edgetide_ring::Task;

use crate::algorithm::{Define, Definition};
use crate::comm::{Control, Encoding, Rings, Transport, reason, supervise};
use crate::common::{Code, Config, Error, Position, Result, Span, cores};
use crate::model::Model;
use crate::shard::Shard;
use crate::snapshot::Assembler;
use crate::stream::{Calls, Collector, Demands, Emitter, Feed, Interest, Router};
use crate::topology::{Addresses, Needs, Topology};

/// How often a parked shard asks whether its host thread is being torn down.
const HEARTBEAT: Duration = Duration::from_millis(250);

/// A running graph. Dropping it halts the graph and waits for its threads.
pub struct Engine {
    feed: Arc<Feed>,
    control: Arc<Control>,
    threads: Vec<JoinHandle<()>>,
}

/// One shard, ready to be given a thread. Dropping it halts the graph.
pub struct HostedShard {
    control: Arc<Control>,
    index: usize,
    graph: Option<(Shard, Box<dyn Transport + Send>)>,
}

impl Engine {
    /// Starts the emitter, the collector and one thread for each shard.
    ///
    /// `on_halt` is called once, on any thread, when the graph is closed or fails.
    pub fn start(
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        let refuse =
            |_: &str| Err(Error::new(Code::Option, "this graph was started with no algorithms for single runs"));
        Self::start_with(config, algorithms, refuse, on_halt)
    }

    /// [`Self::start`] for a graph that is to take [`Feed::run`].
    pub fn start_with(
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        define: Define,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        let (mut engine, shards) = Self::start_hosted(config, algorithms, define, on_halt)?;
        for shard in shards {
            let (index, spin_for) = (shard.index, shard.spin_for());
            engine.spawn(&index.to_string(), index, spin_for, shard, async |mut shard| shard.serve().await)?;
        }
        Ok(engine)
    }

    /// Starts the emitter and the collector alone. The caller runs each shard on a thread of its own.
    pub fn start_hosted(
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        define: Define,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<(Self, Vec<HostedShard>)> {
        config.validate()?;
        let needs = algorithms.iter().fold(Needs::default(), |needs, algorithm| needs.union(algorithm.needs()));
        let definitions: Arc<[Arc<dyn Definition>]> = algorithms.into();
        let calls = Arc::new(Calls::default());
        let pending = calls.clone();
        let control = Arc::new(Control::new(config.threads, move |cause| {
            on_halt(cause);
            pending.fail_all(cause);
        }));
        let ((to_emitter, commands), (to_collector, notices)) = (mpsc::channel(), mpsc::channel());
        let (transports, rings) = Rings::connect(&control, &to_collector, config.tuning);
        let shard = |(index, rings): (usize, Rings)| {
            let graph = Topology::new(Addresses::new(index, config.threads), config, needs);
            let transport: Box<dyn Transport + Send> =
                if config.tuning.encode { Box::new(Encoding::new(rings)) } else { Box::new(rings) };
            let shard = Shard::new(graph, definitions.clone(), define, config);
            HostedShard { control: control.clone(), index, graph: Some((shard, transport)) }
        };
        let shards: Vec<HostedShard> = transports.into_iter().enumerate().map(shard).collect();

        let emitter = Emitter {
            control: control.clone(),
            calls: calls.clone(),
            commands,
            backlog: Arc::default(),
            notices: to_collector,
            rings,
            router: Router::new(config.threads, needs.keeps_in_edges(config) || config.undirected),
            position: Position::default(),
            interest: Interest::new(definitions.iter().map(|definition| !definition.needs().every_change)),
            has_lifetimes: false,
            model: config.check.then(|| Model::new(config.undirected, config.window)),
        };
        let collector = Collector {
            control: control.clone(),
            calls,
            notices,
            define,
            assembler: Assembler::new(definitions, config.threads),
        };
        let demands = Demands {
            append_only: config.append_only,
            max_jump: config.max_jump,
            window: config.window,
            nonnegative: needs.nonnegative,
            ordered: needs.ordered || matches!(config.window, Some(Span::Time(_))),
        };
        let feed = Arc::new(Feed::new(&emitter, to_emitter, config, demands));
        let mut engine = Self { feed, control: control.clone(), threads: Vec::new() };
        engine.spawn("emitter", control.emitter(), 0, emitter, async |mut emitter| {
            let cause = supervise("the emitter", emitter.run()).await;
            emitter.control.halt(cause);
        })?;
        engine.spawn("collector", control.collector(), 0, collector, async |mut collector| {
            let cause = supervise("the collector", collector.run()).await;
            collector.control.halt(cause);
        })?;
        Ok((engine, shards))
    }

    /// Starts the home thread of the task `life(state)`.
    fn spawn<S: Send + 'static>(
        &mut self,
        name: &str,
        index: usize,
        spin_for: u8,
        state: S,
        life: impl AsyncFnOnce(S) + Send + 'static,
    ) -> Result<()> {
        // SAFETY: the task owns `state`, which is `Send`, and holds across an `await` only what it made itself. Of the
        // code that it runs, only hosted algorithms keep anything in a thread, and those run in `HostedShard::run`.
        #[allow(unsafe_code)]
        let task = unsafe { Task::new(async move { life(state).await }) };
        let control = self.control.clone();
        let builder = std::thread::Builder::new().name(format!("edgetide-{name}"));
        let thread = builder.spawn(move || control.scheduler.run(index, task, spin_for));
        let refused = |error| Error::new(Code::Io, format!("cannot start a thread: {error}; ask for fewer threads"));
        self.threads.push(thread.map_err(refused)?);
        Ok(())
    }

    /// The way in, for any thread.
    pub fn feed(&self) -> &Arc<Feed> {
        &self.feed
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.feed.close();
        for thread in self.threads.drain(..) {
            // Tasks catch their own panics and report them through the halt.
            let _ = thread.join();
        }
    }
}

impl HostedShard {
    /// Runs on this thread alone until the graph halts. While parked it calls `heartbeat` now and then, and halts the
    /// graph if that says no.
    pub fn run(mut self, heartbeat: fn() -> bool) {
        let (control, index, spin_for) = (self.control.clone(), self.index, self.spin_for());
        control.scheduler.run_pinned(index, self.serve(), spin_for, HEARTBEAT, || {
            if !heartbeat() {
                control.halt(Error::new(Code::Internal, "a graph thread's worker was stopped"));
            }
        });
    }

    /// Spinning pays only when every shard has a core.
    fn spin_for(&self) -> u8 {
        if self.control.shards() <= cores() { reason::MAIL } else { 0 }
    }

    async fn serve(&mut self) {
        if let Some((shard, mut transport)) = self.graph.take() {
            shard.run(&mut *transport).await;
        }
    }
}

impl Drop for HostedShard {
    fn drop(&mut self) {
        self.control.halt(Error::new(Code::Internal, "a graph thread ended before it began its work"));
    }
}
