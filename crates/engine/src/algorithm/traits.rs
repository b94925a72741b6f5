//! The traits of an algorithm: its definition, its part on one shard, and its summary.

use std::pin::Pin;
use std::sync::Arc;

use edgetide_event::Schema;

use super::plan::{Outlook, Plan, Reading};
use crate::comm::Comm;
use crate::common::Result;
use crate::model::PlainGraph;
use crate::protocol::{Bound, Results};
use crate::topology::{Changes, Needs, Topology};

/// How to read an algorithm's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    /// Numbers, of which the largest lead.
    Largest,
    /// Numbers, of which the smallest lead.
    Smallest,
    /// Each is the [birth](Topology::birth) of a vertex, and reads as that vertex's id.
    Vertex,
    /// Whole numbers from 0 up, each of which names a group of vertices.
    Label,
}

impl Meaning {
    /// Whether the vertices that have one value are a group.
    pub fn names_groups(self) -> bool {
        matches!(self, Self::Vertex | Self::Label)
    }
}

/// The named figures of a summary.
pub type Figures = Vec<(&'static str, f64)>;

/// An algorithm with its parameters, shared by all shards.
pub trait Definition: Send + Sync {
    /// What it asks of the engine.
    fn needs(&self) -> Needs;
    /// Refuses parameters that name what the graph's schema lacks.
    fn check(&self, _: &Schema) -> std::result::Result<(), String> {
        Ok(())
    }
    /// How to read its values.
    fn meaning(&self) -> Meaning;
    /// The state for one shard: a boxed [`Algorithm`]. It is asked for again when one leaves no successor.
    fn instance(&self, graph: &Topology) -> Instance;
    /// Algorithms that share their work name one family here, each with the number of its output. Those of a graph then
    /// have one instance, that of the first, which gives the others' results in [`Algorithm::fill`].
    fn family(&self) -> Option<(&'static str, usize)> {
        None
    }
    /// The summary of an empty graph.
    fn summary(&self) -> Box<dyn Summary>;
    /// Compares an answer with a plain sequential solver's, and describes the first difference.
    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String>;
}

/// Turns the text that [`Feed::run`](crate::Feed::run) was given into an algorithm, alike wherever it is called.
/// If that algorithm fails with [`Code::Algorithm`](crate::Code), it must do so on all shards after the same phase.
pub type Define = fn(&str) -> Result<Arc<dyn Definition>>;

/// One shard's part of an algorithm.
pub trait Algorithm: Send {
    /// Comes before each settle, and tells how that will go.
    fn plan(&mut self, _: Outlook) -> Plan {
        Plan { reading: Reading::Needed, solves_anew: false }
    }

    /// Brings the results up to date with the graph.
    ///
    /// It awaits only [`Comm`]. That lets one thread run several shards when there is little to do, so a settle may go
    /// on on another thread after an `await`.
    fn settle(&mut self, settle: Settle<'_, '_>) -> impl Future<Output = Result<Progress>> + Send;

    /// Whether a few changes, in which no vertex came or went, are *safe*: they leave all of this shard's `results` as they
    /// are, provided that the bounds which it gives to `require` hold. If they are on all shards, a query needs no settle,
    /// and the next one that does gets these changes too. The idea is RisGraph's (Feng and others, SIGMOD 2021).
    fn is_safe(&mut self, _: &Topology, _: &Changes<'_>, _results: &Results, _require: &mut dyn FnMut(Bound)) -> bool {
        false
    }

    /// Follows each settle, for each other `output` of its [family](Definition::family).
    fn fill(&self, _output: usize, _: &Topology, _: &mut Results) {}

    /// An instance that starts over in this one's place, if anything must outlast that. It gets the results so far, and
    /// may name no vertex but by its slot and birth together.
    fn successor(&self, _: &Results) -> Option<Instance> {
        None
    }
}

/// Any [`Algorithm`], boxed.
pub type Instance = Box<dyn DynAlgorithm>;

type Settling<'a> = Pin<Box<dyn Future<Output = Result<Progress>> + Send + 'a>>;

/// [`Algorithm`] in the form that can be boxed. Every algorithm has it.
#[allow(missing_docs)]
pub trait DynAlgorithm: Send {
    fn plan_boxed(&mut self, outlook: Outlook) -> Plan;
    fn settle_boxed<'a>(&'a mut self, settle: Settle<'a, '_>) -> Settling<'a>;
    fn is_safe_boxed(
        &mut self,
        graph: &Topology,
        changes: &Changes<'_>,
        results: &Results,
        require: &mut dyn FnMut(Bound),
    ) -> bool;
    fn fill_boxed(&self, output: usize, graph: &Topology, results: &mut Results);
    fn successor_boxed(&self, results: &Results) -> Option<Instance>;
}

impl<A: Algorithm> DynAlgorithm for A {
    fn plan_boxed(&mut self, outlook: Outlook) -> Plan {
        self.plan(outlook)
    }

    fn settle_boxed<'a>(&'a mut self, settle: Settle<'a, '_>) -> Settling<'a> {
        Box::pin(self.settle(settle))
    }

    fn is_safe_boxed(
        &mut self,
        graph: &Topology,
        changes: &Changes<'_>,
        results: &Results,
        require: &mut dyn FnMut(Bound),
    ) -> bool {
        self.is_safe(graph, changes, results, require)
    }

    fn fill_boxed(&self, output: usize, graph: &Topology, results: &mut Results) {
        self.fill(output, graph, results);
    }

    fn successor_boxed(&self, results: &Results) -> Option<Instance> {
        self.successor(results)
    }
}

/// All that an algorithm has to hand during a settle.
pub struct Settle<'a, 'c> {
    /// This shard's part of the graph.
    pub graph: &'a Topology,
    /// What changed in that part. `None`, on all shards alike, when the instance is new and must read the whole graph:
    /// at the first settle, and when so much changed that starting over costs less. Also when it [planned](Plan) so.
    pub changes: Option<&'a Changes<'a>>,
    /// The way to the other shards.
    pub comm: &'a mut Comm<'c>,
    /// Where values go. A vertex that was born or left since the last settle has had its value cleared.
    pub results: &'a mut Results,
}

/// How a settle ended. It is the same on all shards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// The results are right.
    Settled,
    /// It heeded [`Outbox::should_pause`](crate::Outbox::should_pause), and goes on at the next settle.
    Paused,
}

/// A summary of all values, kept up to date from those that change.
pub trait Summary: Send {
    /// One vertex's value changed. NaN is no value.
    fn change(&mut self, old: f64, new: f64);
    /// The figures now.
    fn figures(&mut self, facts: Facts) -> Figures;
}

/// What the engine knows of a result as a whole.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// The sum of [`Results::figure`].
    pub figure: f64,
    /// If values [name groups](Meaning::names_groups), how many there are.
    pub groups: f64,
    /// The size of the largest of those.
    pub largest_group: f64,
    /// The live vertices.
    pub vertices: f64,
}

/// An algorithm's answer, laid out for [`Definition::verify`].
pub struct Answer {
    /// The value of each vertex of the plain graph, or NaN.
    pub values: Vec<f64>,
    /// The summary.
    pub figures: Figures,
}
