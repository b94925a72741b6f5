//! What an algorithm implements, and what the engine hands it.
//!
//! Algorithms run only while the graph stands still. At a *settle*, every shard has applied the same prefix of the
//! stream, and calls [`Algorithm::settle`] on its own instance with what changed since the last one. The instances
//! talk through a [`Post`], and all of them must go through the same phases in the same order.

use crate::error::Result;
use crate::plain::PlainGraph;
use crate::post::Post;
use crate::snapshot::Paged;
use crate::topology::{Changes, Topology};

/// What an algorithm asks of the engine. A shard stores only what some algorithm needs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Needs {
    /// It reads weights.
    pub weights: bool,
    /// It cannot take a negative weight.
    pub nonnegative: bool,
    /// It reads times.
    pub times: bool,
    /// Every event must have a time, and none may be late.
    pub ordered: bool,
    /// It reads in-edges even in a graph that only grows. Other graphs always have them.
    pub in_edges: bool,
    /// It calls [`Changes::net`], and is not to start over after its first settle.
    pub every_change: bool,
}

impl Needs {
    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            weights: self.weights | other.weights,
            nonnegative: self.nonnegative | other.nonnegative,
            times: self.times | other.times,
            ordered: self.ordered | other.ordered,
            in_edges: self.in_edges | other.in_edges,
            every_change: self.every_change | other.every_change,
        }
    }
}

/// How to read an algorithm's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Numbers, of which the largest lead.
    Largest,
    /// Numbers, of which the smallest lead.
    Smallest,
    /// Each is the [birth](Topology::birth) of a vertex, and reads as that vertex's id.
    Vertex,
}

/// The named figures of a summary.
pub type Figures = Vec<(&'static str, f64)>;

/// An algorithm with its parameters, shared by all shards.
pub trait Definition: Send + Sync {
    /// What it asks of the engine.
    fn needs(&self) -> Needs;
    /// How to read its values.
    fn meaning(&self) -> Meaning;
    /// The state for one shard. Called on that shard's thread, and again when the algorithm starts over.
    fn instance(&self, graph: &Topology) -> Box<dyn Algorithm>;
    /// The summary of an empty graph.
    fn summary(&self) -> Box<dyn Summary>;
    /// Compares an answer with a plain sequential solver's, and describes the first difference.
    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String>;
}

/// One shard's part of an algorithm.
pub trait Algorithm {
    /// Brings the results up to date with the graph.
    fn settle(&mut self, settle: Settle<'_, '_>) -> Result<Progress>;
    /// The bytes that it holds.
    fn bytes(&self) -> usize;
}

/// All that an algorithm has to hand during a settle.
pub struct Settle<'a, 'p> {
    /// This shard's part of the graph.
    pub graph: &'a Topology,
    /// What changed in that part. `None`, on all shards alike, when the instance is new and must read the whole graph:
    /// at the first settle, and when so much changed that starting over costs less.
    pub changes: Option<&'a Changes>,
    /// The mail.
    pub post: &'a mut Post<'p>,
    /// Where values go. A vertex that was born or left since the last settle has had its value cleared.
    pub results: &'a mut Results,
    /// The time of the first event that had one.
    pub first_time: Option<f64>,
}

/// How a settle ended. It is the same on all shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The results are right.
    Settled,
    /// It heeded [`Outbox::should_pause`](crate::Outbox::should_pause), and goes on at the next settle.
    Paused,
}

/// One shard's values for one algorithm. Cloning shares the pages.
#[derive(Clone)]
pub struct Results {
    pub(crate) values: Paged<f64>,
    /// The factor that every value is read with. It must be the same on all shards.
    pub scale: f64,
    /// This shard's share of a figure that values alone do not give. The summary gets the sum over shards.
    pub figure: f64,
    /// Figures that all shards agreed on, for the caller to name.
    pub totals: Vec<f64>,
}

impl Default for Results {
    fn default() -> Self {
        Self { values: Paged::new(f64::NAN), scale: 1.0, figure: 0.0, totals: Vec::new() }
    }
}

impl Results {
    /// Sets the value of a live vertex. NaN is no value.
    #[inline]
    pub fn set(&mut self, slot: u32, value: f64) {
        if self.values.get(slot as usize).to_bits() != value.to_bits() {
            self.values.set(slot as usize, value);
        }
    }

    /// Sets the values of the first `slots` slots. Those not in the graph must get NaN.
    pub fn fill(&mut self, slots: usize, value: impl FnMut(usize) -> f64) {
        self.values.fill(slots, value);
    }
}

/// A summary of all values, kept up to date from those that change.
pub trait Summary: Send {
    /// One vertex's value changed. NaN is no value.
    fn change(&mut self, old: f64, new: f64);
    /// The figures now. `figure` is the sum of [`Results::figure`].
    fn figures(&mut self, figure: f64) -> Figures;
}

/// An algorithm's answer, laid out for [`Definition::verify`].
pub struct Answer {
    /// The value of each vertex of the plain graph, or NaN.
    pub values: Vec<f64>,
    /// The summary.
    pub figures: Figures,
}
