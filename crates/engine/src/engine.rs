//! Starts a graph's threads, and ends them.

use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use edgetide_ring::{Task, hand_over};

use crate::algorithm::{Define, Definition};
use crate::comm::{Control, Encoding, Machine, Mailboxes, Rings, Unconnected, supervise};
use crate::common::{Code, Config, Error, Position, Result, Span, start_thread};
use crate::model::Model;
use crate::patterns::Workers;
use crate::shard::{AnyTransport, HostedShard, Setup, make_shards};
use crate::stream::{Backpressure, Calls, Collector, Conformity, Demands, Emitter, Feed, Probes, Router, Schedule};
use crate::subscriptions::Relay;

/// A running graph. Dropping it halts the graph and waits for its threads.
pub struct Engine {
    feed: Arc<Feed>,
    control: Arc<Control>,
    threads: Vec<JoinHandle<()>>,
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
        engine.run(shards).map(|()| engine)
    }

    /// Gives each of some shards a thread of the engine's own.
    pub fn run(&mut self, shards: Vec<HostedShard>) -> Result<()> {
        shards.into_iter().try_for_each(|mut shard| {
            let (index, spin_for) = (shard.index, shard.spin_for());
            if shard.can_move() {
                self.spawn(&index.to_string(), index, spin_for, async move { shard.serve(&|| {}).await })
            } else {
                self.add_thread(&index.to_string(), move || shard.run(|| true))
            }
        })
    }

    /// Starts the emitter and the collector alone. The caller gives each shard a thread, or has [`Self::run`] do so.
    pub fn start_hosted(
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        define: Define,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<(Self, Vec<HostedShard>)> {
        Self::start_on(None, config, algorithms, define, on_halt)
    }

    /// [`Self::start_hosted`], on the first `machine` of a cluster if one is given.
    pub fn start_on(
        machine: Option<Machine>,
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        define: Define,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<(Self, Vec<HostedShard>)> {
        let setup = Setup::new(config, algorithms, define)?;
        let (blueprint, budget) = (&setup.blueprint, setup.budget.clone());
        let all_shards = config.threads * machine.as_ref().map_or(1, |machine| machine.count);
        let (needs, conformity) = (blueprint.needs, Conformity::new(config, blueprint)?);
        let calls = Arc::new(Calls::default());
        let pending = calls.clone();
        let control = Arc::new(Control::new(all_shards, move |cause| {
            on_halt(cause);
            pending.fail_all(cause);
        }));
        let ((to_emitter, commands), (to_collector, notices)) = (mpsc::channel(), mpsc::channel());
        let (to_prober, verdicts) = mpsc::channel();
        let tells_safe = machine.is_none().then(|| blueprint.members.iter().map(|it| it.needs.tells_safe).collect());
        let (transports, rings): (Vec<AnyTransport>, _) = if let Some(machine) = machine {
            let (transports, rings) = Unconnected::first(machine, &to_collector, config.fitted_tuning());
            (transports.into_iter().map(|transport| AnyTransport::Network(Box::new(transport))).collect(), rings)
        } else {
            let (transports, rings) = Rings::connect(&control, &to_collector, config.fitted_tuning());
            let local =
                |it| AnyTransport::Local(if config.tuning.encode { Box::new(Encoding::new(it)) } else { Box::new(it) });
            (transports.into_iter().map(local).collect(), rings)
        };
        let mailboxes = Mailboxes::new(control.clone(), 0, setup.lanes(), config, Some(to_collector.clone()));
        let shards = make_shards(&setup, &mailboxes, 0, transports);

        let mut emitter = Emitter {
            control: control.clone(),
            calls: calls.clone(),
            commands,
            backlog: Arc::default(),
            notices: to_collector,
            rings,
            router: Router::new(all_shards, needs.keeps_in_edges(config) || config.undirected),
            position: Position::default(),
            schedule: Schedule::new(blueprint.members.iter().map(|member| member.needs)),
            backpressure: Backpressure::new(blueprint.lanes.clone()),
            probes: Probes::new(tells_safe, config.window, verdicts),
            model: config.check.then(|| Model::of(config)),
            relay: Relay::new(Workers::new(&control, budget.clone(), config), config),
            has_time_window: matches!(config.window, Some(Span::Time(_))),
        };
        let mut collector = Collector::new(control.clone(), calls, notices, to_prober, setup.clone());
        let demands = Demands {
            append_only: config.append_only,
            max_jump: config.max_jump,
            window: config.window,
            nonnegative: needs.nonnegative,
            ordered: needs.ordered || matches!(config.window, Some(Span::Time(_))),
        };
        let feed = Arc::new(Feed::new(&emitter, to_emitter, config, demands, conformity, budget));
        let mut engine = Self { feed, control: control.clone(), threads: Vec::new() };
        engine.spawn("emitter", control.emitter(), 0, async move {
            let cause = supervise("the emitter", pin!(emitter.run())).await;
            emitter.control.halt(cause);
        })?;
        engine.spawn("collector", control.collector(), 0, async move {
            let cause = supervise("the collector", pin!(collector.run())).await;
            collector.control.halt(cause);
            // Dropping the collector joins the thread of its lanes' collector, which a caller must not wait for.
            hand_over().await;
        })?;
        Ok((engine, shards))
    }

    /// Starts the home thread of a task.
    fn spawn(
        &mut self,
        name: &str,
        index: usize,
        spin_for: u8,
        life: impl Future<Output = ()> + Send + 'static,
    ) -> Result<()> {
        let (task, control) = (Task::new(life), self.control.clone());
        self.add_thread(name, move || control.scheduler.run(index, task, spin_for))
    }

    fn add_thread(&mut self, name: &str, life: impl FnOnce() + Send + 'static) -> Result<()> {
        self.threads.push(start_thread(name, life)?);
        Ok(())
    }

    /// The handle through which any thread gives events to the graph and asks it questions.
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
        self.feed.workers.join();
    }
}
