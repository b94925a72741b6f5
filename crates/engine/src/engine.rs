//! Starts a graph's threads, and ends them.

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use crate::admission::{Demands, Position};
use crate::algorithm::{Definition, Needs};
use crate::config::{Config, Span};
use crate::control::Control;
use crate::emitter::{Emitter, Router};
use crate::error::{Code, Error, Result};
use crate::feed::Feed;
use crate::links::Links;
use crate::plain::Model;
use crate::shard::Shard;
use crate::snapshot::Assembler;
use crate::topology::{Addresses, Topology};

/// A running graph. Dropping it halts the graph and waits for its threads.
pub struct Engine {
    feed: Arc<Feed>,
    threads: Vec<JoinHandle<()>>,
}

impl Engine {
    /// Starts the emitter and one thread for each shard.
    ///
    /// `on_halt` is called once, on any thread, when the graph is closed or fails.
    pub fn start(
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        let (mut engine, shards) = Self::start_hosted(config, algorithms, on_halt)?;
        for (index, shard) in shards.into_iter().enumerate() {
            engine.spawn(format!("edgetide-{index}"), || shard.run(None))?;
        }
        Ok(engine)
    }

    /// Starts the emitter alone. The caller runs each shard on a thread of its own.
    pub fn start_hosted(
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        on_halt: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<(Self, Vec<Shard>)> {
        config.validate()?;
        let needs = algorithms.iter().fold(Needs::default(), |needs, algorithm| needs.union(algorithm.needs()));
        let definitions: Arc<[Arc<dyn Definition>]> = algorithms.into();
        let (sender, commands) = mpsc::channel();
        let control = Arc::new(Control::new(config.threads, sender, Box::new(on_halt)));
        let (links, rings) = Links::connect(&control, config.tuning);
        let assembler = Arc::new(Assembler::new(definitions.clone()));
        let shard = |links: Links| Shard {
            graph: Topology::new(Addresses::new(links.shard, config.threads), config, needs),
            links,
            definitions: definitions.clone(),
            assembler: assembler.clone(),
            max_memory: config.max_memory,
            marker: None,
        };
        let shards: Vec<Shard> = links.into_iter().map(shard).collect();

        let mut emitter = Emitter {
            control: control.clone(),
            commands,
            rings,
            router: Router::new(config.threads, shards[0].graph.keeps_both_ends()),
            position: Position::default(),
            model: config.check.then(|| Model::new(config.undirected, config.window)),
        };
        let demands = Demands {
            append_only: config.append_only,
            nonnegative: needs.nonnegative,
            ordered: needs.ordered || matches!(config.window, Some(Span::Time(_))),
        };
        let mut engine = Self { feed: Arc::new(Feed::new(control.clone(), config, demands)), threads: Vec::new() };
        engine.spawn("edgetide-emitter".to_owned(), move || control.supervise("the emitter", || emitter.run()))?;
        Ok((engine, shards))
    }

    fn spawn(&mut self, name: String, life: impl FnOnce() + Send + 'static) -> Result<()> {
        let thread = std::thread::Builder::new().name(name).spawn(life);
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
            // Threads catch their own panics and report them through the halt.
            let _ = thread.join();
        }
    }
}
