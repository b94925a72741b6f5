//! The path algorithms: distances, hops, earliest arrivals and components.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, random_streams};
use edgetide_algorithms::{Components, EarliestArrival, ShortestPaths};
use edgetide_engine::{Answer, Config, Definition, PlainEdge, PlainGraph};
use edgetide_event::{Block, Name, Op};

fn distances(source: &str, weighted: bool) -> Arc<dyn Definition> {
    Arc::new(ShortestPaths { source: source.into(), weighted })
}

fn each_graph(test: impl Fn(Graph)) {
    for threads in THREADS {
        test(Graph::open(Config { threads, ..Config::default() }, vec![distances("s", true), Arc::new(Components)]));
    }
}

#[test]
fn distances_match_dijkstra() {
    random_streams(30, || vec![distances("0", true)]);
}

#[test]
fn hops_match_dijkstra() {
    random_streams(30, || vec![distances("v1", false)]);
}

#[test]
fn components_match_union_find() {
    random_streams(30, || vec![Arc::new(Components)]);
}

#[test]
fn arrivals_match_a_scan_in_time_order() {
    let from = |start| Arc::new(EarliestArrival { source: "0".into(), start });
    random_streams(30, || vec![from(None), from(Some(40.0))]);
}

#[test]
fn a_delete_takes_the_oldest_parallel_edge() {
    each_graph(|graph| {
        assert_eq!(number(&graph.events("+ s b 1, + s b 5").query(), "b"), Some(1.0));
        assert_eq!(number(&graph.events("- s b").query(), "b"), Some(5.0));
        assert_eq!(number(&graph.events("= s b 2").query(), "b"), Some(2.0));
    });
}

#[test]
fn a_cycle_does_not_support_itself() {
    each_graph(|graph| {
        assert_eq!(number(&graph.events("+ s a 1, + a b 0, + b a 0, + s c 1").query(), "b"), Some(1.0));
        let after = graph.events("- s a").query();
        assert_eq!([number(&after, "a"), number(&after, "b"), number(&after, "c")], [None, None, Some(1.0)]);
    });
}

#[test]
fn nothing_is_reached_while_the_source_is_away() {
    each_graph(|graph| {
        assert_eq!(number(&graph.events("+ s a 1, + a b 1").query(), "b"), Some(2.0));
        assert_eq!(number(&graph.events("- s a").query(), "a"), None);
        assert_eq!(number(&graph.events("+ s b 4").query(), "b"), Some(4.0));
    });
}

#[test]
fn a_long_path_is_cut_and_mended() {
    each_graph(|graph| {
        let mut block = Block::default();
        (0..5000).for_each(|i| block.push(Op::Add, Name::integer(i), Name::integer(i + 1), 1.0, f64::NAN));
        graph.submit(block);
        assert_eq!(number(&graph.events("+ s 0").query(), "5000"), Some(5001.0));
        assert_eq!(number(&graph.events("- 4990 4991").query(), "5000"), None);
        assert_eq!(number(&graph.events("- 2 3, + 4990 4991").query(), "5000"), None);
        assert_eq!(number(&graph.events("+ 1 3").query(), "5000"), Some(5000.0));
    });
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let edges = vec![PlainEdge { src: 0, dst: 1, weight: 2.0, time: f64::NAN }];
    let graph =
        PlainGraph { ids: vec!["s".into(), "a".into()], births: vec![2.0, 3.0], edges, ..PlainGraph::default() };
    let verify = |a, reached| {
        distances("s", true).verify(&graph, &Answer { values: vec![0.0, a], figures: vec![("reached", reached)] })
    };
    assert_eq!(verify(2.0, 2.0), Ok(()));
    assert!(verify(3.0, 2.0).is_err() && verify(f64::NAN, 2.0).is_err() && verify(2.0, 1.0).is_err());
    let split = Answer { values: vec![2.0, 3.0], figures: vec![("count", 1.0), ("largest", 2.0)] };
    assert!(Components.verify(&graph, &split).is_err());
}
