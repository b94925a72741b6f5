//! What the shards agree on before any flow moves: where the source and the sink are, and the scale of amounts.

use edgetide_engine::{Algorithm, Post, Progress, Result, Settle, Side, Topology, Vertex};
use edgetide_event::Name;

use super::MaxFlow;
use super::exact::{Job, Places, Scale};
use super::flow::Flow;
use super::worklist::in_turns;

/// What is the same on all shards during a settle.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    /// [`Vertex::NONE`] while it is not in the graph, as is the sink.
    pub source: Vertex,
    pub sink: Vertex,
    /// All vertices are below this.
    pub vertices: usize,
    /// The entries in the edge lists of all shards.
    pub entries: f64,
}

/// A [`Flow`] with amounts of any size.
pub(super) trait Solver {
    fn scale(&self) -> Scale;
    fn settle(&mut self, settle: Settle<'_, '_>, layout: Layout) -> Result<()>;
    fn bytes(&self) -> usize;
}

struct NewSolver<'a>(&'a Topology, Layout);

impl Job for NewSolver<'_> {
    type Output = Box<dyn Solver>;

    fn run<const WORDS: usize>(self, scale: Scale) -> Self::Output {
        Box::new(Flow::<WORDS>::new(scale, self.0.addresses(), self.1))
    }
}

/// One shard's part of the algorithm.
pub(super) struct Instance {
    ends: MaxFlow,
    solver: Option<Box<dyn Solver>>,
    /// The changes on all shards since all weights were last read.
    changed: f64,
}

impl Instance {
    pub fn new(ends: MaxFlow) -> Self {
        Self { ends, solver: None, changed: 0.0 }
    }

    fn survey(&mut self, graph: &Topology, changes: usize, post: &mut Post<'_>) -> Result<Layout> {
        let addresses = graph.addresses();
        let find = |id: &str| graph.find(Name::of(id.as_bytes())).map_or(Vertex::NONE, |slot| addresses.vertex(slot));
        let (source, sink) = (find(&self.ends.source).0 as usize, find(&self.ends.sink).0 as usize);
        let entries = graph.entries(Side::Out) + graph.entries(Side::In);
        let ballots = post.gather(&[source, sink, graph.slots(), changes, entries].map(|entry| entry as f64))?;
        let [source, sink] = [0, 1].map(|end| Vertex(ballots.each(end).fold(f64::INFINITY, f64::min) as u32));
        self.changed += ballots.sum(3);
        let vertices = addresses.vertex_at(0, ballots.max(2) as u32).0 as usize;
        Ok(Layout { source, sink: if sink == source { Vertex::NONE } else { sink }, vertices, entries: ballots.sum(4) })
    }
}

/// The places that the weights of all shards use.
fn places(weights: impl Iterator<Item = f64>, post: &mut Post<'_>) -> Result<Places> {
    let mut own = Places::NONE;
    in_turns(post, weights, |weights| weights.iter().for_each(|&weight| own.include(weight)))?;
    let ballots = post.gather(&[-f64::from(own.low), f64::from(own.high)])?;
    Ok(Places { low: -ballots.max(0) as i32, high: ballots.max(1) as i32 })
}

impl Algorithm for Instance {
    fn settle(&mut self, mut settle: Settle<'_, '_>) -> Result<Progress> {
        let (graph, log) = (settle.graph, settle.changes.map(|changes| changes.edges()));
        let layout = self.survey(graph, log.as_ref().map_or(0, ExactSizeIterator::len), settle.post)?;
        let new = places(log.into_iter().flatten().map(|change| change.edge.weight), settle.post)?;
        self.solver.take_if(|solver| settle.changes.is_none() || !solver.scale().holds(new));

        // The weights that called for a wide scale may have left. Looking once per turnover of the graph costs little.
        let words = self.solver.as_ref().map(|solver| solver.scale().words);
        if words.is_none_or(|words| words > 1 && self.changed > layout.entries) {
            self.changed = 0.0;
            let edges = graph.live_slots().flat_map(|slot| graph.edges(slot, Side::Out).iter());
            let scale = Scale::fitting(places(edges.map(|edge| edge.weight), settle.post)?);
            if words.is_none_or(|words| scale.words < words) {
                self.solver = Some(scale.run(NewSolver(graph, layout)));
                settle.changes = None;
            }
        }
        self.solver.as_mut().expect("one was kept or made").settle(settle, layout)?;
        Ok(Progress::Settled)
    }

    fn bytes(&self) -> usize {
        self.solver.as_ref().map_or(0, |solver| solver.bytes())
    }
}
