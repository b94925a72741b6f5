//! What the shards agree on before any flow moves: where the source and the sink are, and the scale of amounts.

use edgetide_engine::{Algorithm, Comm, Progress, Result, Settle, Side, Sum, Topology, Vertex};
use edgetide_event::Name;

use super::flow::{Flow, Layout};
use super::solver::Solver;
use crate::exact::{Job, Places, Scale};

struct NewSolver<'a>(&'a Topology, Layout);

impl Job for NewSolver<'_> {
    type Output = Box<dyn Solver>;

    fn run<const WORDS: usize>(self, scale: Scale) -> Self::Output {
        Box::new(Flow::<WORDS>::new(scale, self.0.addresses(), self.1))
    }
}

/// One shard's part of the algorithm.
pub(super) struct Scaled {
    /// The ids of the source and the sink.
    ends: [String; 2],
    solver: Option<Box<dyn Solver>>,
    /// The changes on all shards since all weights were last read.
    changed: f64,
}

impl Scaled {
    pub fn new(ends: [String; 2]) -> Self {
        Self { ends, solver: None, changed: 0.0 }
    }

    /// This shard's part of the layout.
    fn layout(&self, graph: &Topology) -> Layout {
        let addresses = graph.addresses();
        let find = |id: &str| graph.find(Name::of(id.as_bytes())).map_or(Vertex::NONE, |slot| addresses.vertex(slot));
        let [source, sink] = self.ends.each_ref().map(|id| find(id));
        Layout {
            source,
            sink: if sink == source { Vertex::NONE } else { sink },
            vertices: addresses.vertex_at(0, graph.slots() as u32).0 as usize,
            entries: (graph.entries(Side::Out) + graph.entries(Side::In)) as f64,
        }
    }
}

/// The places that some weights use.
async fn places(weights: impl Iterator<Item = f64> + Send, comm: &mut Comm<'_>) -> Result<Places> {
    let mut places = Places::NONE;
    comm.in_turns(weights, |weights| weights.iter().for_each(|&weight| places.include(weight))).await?;
    Ok(places)
}

impl Algorithm for Scaled {
    async fn settle(&mut self, mut settle: Settle<'_, '_>) -> Result<Progress> {
        let (graph, log) = (settle.graph, settle.changes.map(|changes| changes.edges()));
        let changed = Sum(settle.changes.map_or(0, |changes| changes.len()) as f64);
        let new = places(log.into_iter().flatten().map(|change| change.edge.weight), settle.comm).await?;
        let (layout, Sum(changed), new) = settle.comm.all_reduce((self.layout(graph), changed, new)).await?;
        self.changed += changed;
        self.solver.take_if(|solver| settle.changes.is_none() || !solver.scale().holds(new));

        // The weights that called for a wide scale may have left. Looking once per turnover of the graph costs little.
        let words = self.solver.as_ref().map(|solver| solver.scale().words);
        if words.is_none_or(|words| words > 1 && self.changed > layout.entries) {
            self.changed = 0.0;
            let edges = graph.live_slots().flat_map(|slot| graph.edges(slot, Side::Out).iter());
            let own = places(edges.map(|edge| edge.weight), settle.comm).await?;
            let scale = Scale::fitting(settle.comm.all_reduce(own).await?);
            if words.is_none_or(|words| scale.words < words) {
                settle.comm.expect_work(graph.size()).await;
                self.solver = Some(scale.run(NewSolver(graph, layout)));
                settle.changes = None;
            }
        }
        self.solver.as_mut().expect("one was kept or made").settle(settle, layout).await?;
        Ok(Progress::Settled)
    }
}
