//! What a graph is opened with.

use std::time::Duration;

use edgetide_event::Schema;
use serde::{Deserialize, Serialize};

use super::error::{Code, Error, Result};
use super::span::Span;
use super::view::View;

/// The most graph threads. A set of shards is one 64-bit word.
pub const MAX_THREADS: usize = 64;

/// The options of a graph.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Config {
    /// The number of shards on each machine, each with its thread.
    pub threads: usize,
    /// Whether edges have no direction.
    pub undirected: bool,
    /// How long an edge stays live.
    pub window: Option<Span>,
    /// What is read of events beside their ends, weights and times.
    pub schema: Schema,
    /// What each algorithm sees. Those past the end see the whole graph.
    pub views: Vec<View>,
    /// The algorithms that are settled beside the stream, by their indexes.
    pub background: Vec<usize>,
    /// The most that an event may be ahead of the clock.
    pub max_jump: Option<f64>,
    /// A promise of nothing but adds with no lifetime, and no window.
    pub append_only: bool,
    /// Whether to keep each edge's number, weight and time though no algorithm reads them. A capture needs them.
    pub retain: bool,
    /// Whether path algorithms publish their paths beside their values.
    pub paths: bool,
    /// Whether to compare every snapshot with the sequential model and solvers.
    pub check: bool,
    /// The most bytes that the graph may take on one machine.
    pub max_memory: Option<usize>,
    /// What errors call each algorithm.
    pub names: Vec<String>,
    /// Sizes that change speed and never results.
    pub tuning: Tuning,
}

/// Sizes that change speed and never results.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Tuning {
    /// The blocks and markers that may wait for a shard before the emitter does.
    pub event_ring: usize,
    /// The slots of a shard's remit ring.
    pub remit_ring: usize,
    /// The batches of mail that may be under way from one shard to another.
    pub mail_ring: usize,
    /// The changes, or departed vertices, that a shard always puts up with between two settles.
    pub slack: usize,
    /// How long a caller works for the graph before its threads take over. The last turn may run a little over.
    pub callers_time: Duration,
    /// Work on more entries of one shard than this takes some milliseconds, and gets out of the stream's way.
    pub light_work: usize,
    /// Whether all that crosses between threads is encoded and decoded, as between machines. It is for tests.
    pub encode: bool,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            event_ring: 12,
            remit_ring: 128,
            mail_ring: 16,
            slack: 16_384,
            callers_time: Duration::from_micros(400),
            light_work: 1 << 17,
            encode: false,
        }
    }
}

impl Default for Config {
    fn default() -> Self {
        Self {
            threads: cores().min(MAX_THREADS),
            undirected: false,
            window: None,
            schema: Schema::default(),
            views: Vec::new(),
            background: Vec::new(),
            max_jump: None,
            append_only: false,
            retain: true,
            paths: true,
            check: false,
            max_memory: None,
            names: Vec::new(),
            tuning: Tuning::default(),
        }
    }
}

impl Config {
    /// The blocks that may wait at each stage of their way. They have been taken, so they must fit in a graph that
    /// turns out to be full.
    pub(crate) fn blocks_in_flight(&self) -> usize {
        self.max_memory.map_or(usize::MAX, |limit| (limit >> 26).max(1))
    }

    /// What errors call an algorithm.
    pub(crate) fn name_of(&self, algorithm: usize) -> String {
        self.names.get(algorithm).map_or("an algorithm".into(), |name| format!("algorithm {name:?}"))
    }

    /// The tuning, within the memory limit.
    pub(crate) fn fitted_tuning(&self) -> Tuning {
        Tuning { event_ring: self.tuning.event_ring.min(self.blocks_in_flight().max(2)), ..self.tuning }
    }

    /// Refuses options that are out of range or contradict each other.
    pub fn validate(&self) -> Result<()> {
        let problem = if !(1..=MAX_THREADS).contains(&self.threads) {
            format!("threads is {}; give a whole number from 1 to {MAX_THREADS}", self.threads)
        } else if self.window.is_some_and(|window| !window.is_valid()) {
            "the window must be finite and above zero".to_owned()
        } else if self.append_only && self.window.is_some() {
            "appendOnly promises that no edge leaves, but a window makes edges leave; drop one of the two".to_owned()
        } else if self.append_only && self.schema.keys {
            "appendOnly promises that no edge leaves, but an edge with a key can be replaced; drop one of the two"
                .to_owned()
        } else if let Err(problem) = self.schema.validate() {
            problem
        } else {
            return self.views.iter().try_for_each(|view| view.steps(&self.schema, self.undirected).map(drop));
        };
        Err(Error::new(Code::Option, problem))
    }
}

/// The cores that this process may use.
pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
