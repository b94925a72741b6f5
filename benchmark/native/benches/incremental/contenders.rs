//! The algorithms that have rows, each with its sequential solver.

use std::hint::black_box;
use std::sync::Arc;

use edgetide_algorithms::{
    Clustering, Coloring, Communities, CoreNumbers, Degree, Direction, EarliestArrival, MaxFlow, StrongComponents,
    Triangles,
};
use edgetide_engine::{
    Algorithm, Answer, Definition, Instance, Meaning, Needs, PlainGraph, Progress, Result, Settle, Summary, Topology,
};

/// Makes a contender from the ids of the two vertices with the most edges.
type Make = fn([String; 2]) -> Contender;

pub const CONTENDERS: &[(&str, Make)] = &[
    ("triangles", |_| Contender::new(Triangles, Triangles::solve)),
    ("coloring", |_| Contender::new(Coloring, Coloring::solve)),
    ("temporal", |[source, _]| Contender::new(EarliestArrival { source, start: None }, EarliestArrival::solve)),
    ("maxflow", |[source, sink]| Contender::new(MaxFlow { source, sink }, MaxFlow::solve)),
    ("degree", |_| Contender::new(Degree { direction: Direction::Both, weighted: false }, Degree::solve)),
    ("kcore", |_| Contender::new(CoreNumbers, CoreNumbers::solve)),
    ("clustering", |_| Contender::new(Clustering, Clustering::solve)),
    ("scc", |_| Contender::new(StrongComponents, StrongComponents::solve)),
    ("communities", |_| Contender::new(Communities { resolution: 1.0, weighted: false }, Communities::solve)),
];

/// An algorithm and its sequential solver.
pub struct Contender {
    pub definition: Arc<dyn Definition>,
    pub solve: Box<dyn Fn(&PlainGraph)>,
}

impl Contender {
    fn new<D: Definition + 'static, S: 'static>(definition: D, solve: fn(&D, &PlainGraph) -> S) -> Self {
        let definition = Arc::new(definition);
        Self {
            definition: definition.clone(),
            solve: Box::new(move |graph| drop(black_box(solve(&definition, graph)))),
        }
    }
}

/// Asks the engine for all that another algorithm does, and computes nothing: what is left is taking the events.
#[derive(Clone)]
pub struct Idle(pub Arc<dyn Definition>);

impl Algorithm for Idle {
    async fn settle(&mut self, _: Settle<'_, '_>) -> Result<Progress> {
        Ok(Progress::Settled)
    }
}

impl Definition for Idle {
    fn needs(&self) -> Needs {
        self.0.needs()
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(self.clone())
    }

    fn summary(&self) -> Box<dyn Summary> {
        self.0.summary()
    }

    fn verify(&self, _: &PlainGraph, _: &Answer) -> std::result::Result<(), String> {
        Err("it gives no answer".into())
    }
}
