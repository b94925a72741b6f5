//! Triangle counts.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, random_streams};
use edgetide_algorithms::Triangles;
use edgetide_engine::{Answer, Config, Definition, PlainEdge, PlainGraph, Snapshot, Tuning};

fn each_graph(test: impl Fn(Graph)) {
    for threads in THREADS {
        for undirected in [false, true] {
            let tuning = Tuning { mail_ring: 1, ..Tuning::default() };
            test(Graph::open(Config { threads, undirected, tuning, ..Config::default() }, vec![Arc::new(Triangles)]));
        }
    }
}

fn total(snapshot: &Snapshot) -> f64 {
    snapshot.outcomes().next().unwrap().figures()[0].1
}

fn plain(vertices: usize, pairs: &[(usize, usize)]) -> PlainGraph {
    let edges = pairs.iter().map(|&(src, dst)| PlainEdge { src, dst, weight: 1.0, time: f64::NAN }).collect();
    PlainGraph { ids: (0..vertices).map(|id| id.to_string()).collect(), edges, ..PlainGraph::default() }
}

#[test]
fn counts_match_the_solver() {
    random_streams(30, || vec![Arc::new(Triangles)]);
}

#[test]
fn the_solver_matches_a_look_at_every_triple() {
    let mut rng = fastrand::Rng::with_seed(1);
    for vertices in 1..30 {
        let pairs: Vec<_> = (0..5 * vertices).map(|_| (rng.usize(..vertices), rng.usize(..vertices))).collect();
        let joined = |a, b| a != b && (pairs.contains(&(a, b)) || pairs.contains(&(b, a)));
        let count = |a| {
            let others = (0..vertices).flat_map(|b| (0..b).map(move |c| (b, c)));
            others.filter(|&(b, c)| joined(a, b) && joined(b, c) && joined(c, a)).count() as u64
        };
        assert_eq!(Triangles.solve(&plain(vertices, &pairs)), (0..vertices).map(count).collect::<Vec<_>>());
    }
}

#[test]
fn repeats_count_once() {
    each_graph(|graph| {
        assert_eq!(total(&graph.events("+ a b, + a b, + b c, + b c, + c a, + c a").query()), 1.0);
        assert_eq!(total(&graph.events("- a b, - b c, - c a").query()), 1.0);
        assert_eq!(total(&graph.events("+ b a, - a b").query()), 1.0);
        assert_eq!(total(&graph.events("- b a").query()), 0.0);
    });
}

#[test]
fn a_vertex_in_no_triangle_has_zero() {
    each_graph(|graph| {
        let snapshot = graph.events("+ a a, + b b, + b c, + c b").query();
        assert_eq!(["a", "b", "c", "d"].map(|id| number(&snapshot, id)), [Some(0.0), Some(0.0), Some(0.0), None]);
    });
}

#[test]
fn edges_that_change_together_count_once() {
    each_graph(|graph| {
        assert_eq!(total(&graph.events("+ a x, + b x").query()), 0.0);
        assert_eq!(total(&graph.events("+ a b, + b c, + c a").query()), 2.0);
        assert_eq!(total(&graph.events("- a b, - b c, - c a").query()), 0.0);
        assert_eq!(total(&graph.events("+ a b, - a x").query()), 0.0);
        assert_eq!(total(&graph.events("+ a x, - a x").query()), 0.0);
    });
}

#[test]
fn a_vertex_that_leaves_and_returns_has_its_count() {
    each_graph(|graph| {
        assert_eq!(number(&graph.events("+ a b, + b c, + c a").query(), "c"), Some(1.0));
        assert_eq!(number(&graph.events("- b c, - c a, + b c, + c a").query(), "c"), Some(1.0));
        assert_eq!(number(&graph.events("- b c, - c a").query(), "c"), None);
    });
}

#[test]
fn an_edge_between_hubs_closes_a_triangle_at_every_leaf() {
    each_graph(|graph| {
        for leaves in [0..3000, 3000..6000] {
            graph.events(&leaves.map(|leaf| format!("+ a {leaf}, + {leaf} b")).collect::<Vec<_>>().join(","));
        }
        assert_eq!(total(&graph.query()), 0.0);
        let joined = graph.events("+ a b").query();
        assert_eq!([number(&joined, "a"), number(&joined, "17")], [Some(6000.0), Some(1.0)]);
        assert_eq!(total(&graph.events("+ 1 2, - a 3").query()), 6001.0);
        assert_eq!(total(&graph.events("- a b").query()), 2.0);
    });
}

#[test]
fn a_clique_comes_and_goes_at_once() {
    let clique = |op| (0..120).flat_map(|a| (0..a).map(move |b| format!("{op} {a} {b}"))).collect::<Vec<_>>().join(",");
    each_graph(|graph| {
        assert_eq!(total(&graph.events("+ 0 x").query()), 0.0);
        assert_eq!(total(&graph.events(&clique('+')).query()), f64::from(120 * 119 * 118 / 6));
        assert_eq!(total(&graph.events(&clique('-')).query()), 0.0);
    });
}

/// With seven shards, the lists of one settle here take more than one round.
#[test]
fn a_dense_graph_changes_everywhere_at_once() {
    let pairs = || (0..180).flat_map(|a| (0..a).map(move |b| (a, b)));
    // Pairs fall into twelve classes, and each step joins all but one class.
    let is_joined = |(a, b): (usize, usize), step: usize| step > 0 && (a + b) % 12 != step;
    each_graph(|graph| {
        for step in 1..4 {
            let flips = pairs().filter(|&pair| is_joined(pair, step) != is_joined(pair, step - 1));
            let event = |(a, b)| format!("{} {a} {b}", if is_joined((a, b), step) { '+' } else { '-' });
            flips.map(event).collect::<Vec<_>>().chunks(5000).for_each(|events| _ = graph.events(&events.join(",")));
            let triples = pairs().flat_map(|(a, b)| (0..b).map(move |c| [(a, b), (a, c), (b, c)]));
            let expected = triples.filter(|sides| sides.iter().all(|&pair| is_joined(pair, step))).count();
            assert_eq!(total(&graph.query()), expected as f64);
        }
    });
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let graph = plain(4, &[(0, 1), (1, 2), (2, 0), (2, 3)]);
    let verify = |last, total| {
        Triangles.verify(&graph, &Answer { values: vec![1.0, 1.0, 1.0, last], figures: vec![("total", total)] })
    };
    assert_eq!(verify(0.0, 1.0), Ok(()));
    assert!(verify(1.0, 1.0).is_err() && verify(f64::NAN, 1.0).is_err() && verify(0.0, 3.0).is_err());
}
