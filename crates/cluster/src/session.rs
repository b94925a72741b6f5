//! One machine's part in one graph: its links to all the others, and the threads of its shards.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use edgetide_engine::network::{Machine, start_shards};
use edgetide_engine::{Config, Define, Definition, Engine, Error, HostedShard, Result, start_thread};

use crate::connection::Connection;
use crate::fate::Fate;
use crate::link::Link;
use crate::setup::Plan;
use crate::startup::networks;

/// Machines that are connected for one graph. Dropping it ends the graph on all of them, and waits for its threads.
pub struct Session {
    plan: Plan,
    fate: Arc<Fate>,
    /// By machine.
    links: Vec<Option<Arc<Link>>>,
    threads: Vec<JoinHandle<()>>,
    /// On a worker, what keeps other graphs out until this one has freed its memory.
    _reservation: Option<Box<dyn Send>>,
}

/// The bytes that have crossed between this machine and another.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// From this one.
    pub sent: u64,
    /// To this one.
    pub received: u64,
}

impl Session {
    /// Takes a connection to every other machine, by machine.
    pub(crate) fn new(
        plan: Plan,
        connections: Vec<Option<Connection>>,
        reservation: Option<Box<dyn Send>>,
    ) -> Result<Self> {
        let fate = Arc::new(Fate::new((plan.index > 0).then(|| plan.name(plan.index))));
        let link = |(machine, connection): (usize, Option<Connection>)| {
            Some(Arc::new(Link::new(connection?, plan.name(machine), fate.clone())))
        };
        let links: Vec<_> = connections.into_iter().enumerate().map(link).collect();
        let mut session = Self { plan, fate, links: links.clone(), threads: Vec::new(), _reservation: reservation };
        links.into_iter().flatten().try_for_each(|link| session.spawn("link", move || link.keep_alive()))?;
        Ok(session)
    }

    /// The graph's options. Its threads are those of each machine.
    pub fn config(&self) -> &Config {
        &self.plan.config
    }

    /// What the caller gave for its workers.
    pub fn job(&self) -> &[u8] {
        &self.plan.job
    }

    /// The number of machines.
    pub fn machines(&self) -> usize {
        self.links.len()
    }

    /// By machine.
    pub fn traffic(&self) -> Vec<Traffic> {
        let count = |link: &Arc<Link>| Traffic {
            sent: link.connection.sent.load(Relaxed),
            received: link.connection.received.load(Relaxed),
        };
        self.links.iter().map(|link| link.as_ref().map(count).unwrap_or_default()).collect()
    }

    /// On the caller, starts the emitter and the collector, as [`Engine::start_hosted`] does.
    pub fn start_engine(
        &self,
        algorithms: Vec<Arc<dyn Definition>>,
        define: Define,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<(Engine, Vec<HostedShard>)> {
        let (engine, shards) =
            Engine::start_on(Some(self.machine()), self.config(), algorithms, define, self.tell_all(on_halt))?;
        let feed = engine.feed().clone();
        self.fate.on_end(move |cause| feed.fail(cause));
        Ok((engine, shards))
    }

    /// On a worker, makes its shards.
    pub fn start_shards(
        &self,
        algorithms: Vec<Arc<dyn Definition>>,
        define: Define,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Vec<HostedShard> {
        let (shards, halt) = start_shards(self.machine(), self.config(), algorithms, define, self.tell_all(on_halt));
        self.fate.on_end(halt);
        shards
    }

    /// Gives each shard a thread of the session's, where none needs a host's.
    pub fn run(&mut self, shards: Vec<HostedShard>) {
        // A shard that gets none halts the graph as it is dropped.
        drop(shards.into_iter().try_for_each(|shard| self.spawn("shard", move || shard.run(|| true))));
    }

    /// Ends the graph on all machines, for a cause that arose on this one.
    pub fn end(&self, cause: Error) {
        self.fate.end_here(cause);
    }

    fn machine(&self) -> Machine {
        let networks = networks(self.links.clone(), self.plan.index, self.config().threads);
        Machine { index: self.plan.index, count: self.machines(), networks }
    }

    fn tell_all<F: Fn(&Error)>(&self, on_halt: F) -> impl Fn(&Error) + use<F> {
        let fate = self.fate.clone();
        move |cause| {
            fate.end_here(cause.clone());
            on_halt(cause);
        }
    }

    fn spawn(&mut self, name: &str, life: impl FnOnce() + Send + 'static) -> Result<()> {
        self.threads.push(start_thread(name, life)?);
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.end(Error::closed());
        // Shards catch their own panics and report them through the halt.
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
