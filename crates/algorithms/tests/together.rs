//! All algorithms on one graph, and a fault in one of them.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, random_streams};
use edgetide_algorithms::{
    Clustering, Coloring, Communities, Components, CoreNumbers, Degree, Direction, EarliestArrival, MaxFlow, PageRank,
    ShortestPaths, StrongComponents, Triangles,
};
use edgetide_engine::{
    Algorithm, Answer, Code, Config, Definition, Feed, Instance, Meaning, Needs, PlainGraph, Progress, Result, Settle,
    Summary, Topology,
};

#[test]
fn all_algorithms_share_a_graph() {
    random_streams(10, || {
        vec![
            Arc::new(PageRank { damping: 0.85, tolerance: 1e-4, weighted: true, seeds: None }),
            Arc::new(Components),
            Arc::new(ShortestPaths { source: "0".into(), weighted: true }),
            Arc::new(ShortestPaths { source: "v1".into(), weighted: false }),
            Arc::new(EarliestArrival { source: "0".into(), start: None }),
            Arc::new(Triangles),
            Arc::new(Coloring),
            Arc::new(Clustering),
            Arc::new(CoreNumbers),
            Arc::new(StrongComponents),
            Arc::new(Communities { resolution: 1.0, weighted: true }),
            Arc::new(Degree { direction: Direction::Both, weighted: true }),
            Arc::new(MaxFlow { source: "0".into(), sink: "v1".into() }),
        ]
    });
}

/// Panics on the first shard, while the others wait for it in a phase.
struct Faulty;

impl Algorithm for Faulty {
    async fn settle(&mut self, settle: Settle<'_, '_>) -> Result<Progress> {
        assert_ne!(settle.graph.addresses().own_shard(), 0, "on purpose");
        settle.comm.all_reduce(()).await.map(|_| Progress::Settled)
    }
}

impl Definition for Faulty {
    fn needs(&self) -> Needs {
        Needs::default()
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(Self)
    }

    fn summary(&self) -> Box<dyn Summary> {
        Components.summary()
    }

    fn verify(&self, _: &PlainGraph, _: &Answer) -> std::result::Result<(), String> {
        Err("it never gives an answer".into())
    }
}

#[test]
fn a_panic_in_an_algorithm_fails_every_call_and_ends_every_thread() {
    for threads in THREADS {
        let graph = Graph::open(Config { threads, ..Config::default() }, vec![Arc::new(Components), Arc::new(Faulty)]);
        graph.events("+ a b");
        for _ in 0..2 {
            let error = Feed::wait(|reply| graph.feed().query(true, reply)).err().unwrap();
            assert_eq!(error.code, Code::Internal);
            assert!(
                error.to_string().contains("graph thread 0 panicked") && error.to_string().contains("on purpose"),
                "{error}"
            );
        }
    }
}
