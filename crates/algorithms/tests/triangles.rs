//! Triangle counts.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, plain, random_streams};
use edgetide_algorithms::{Clustering, Triangles};
use edgetide_engine::{Answer, Config, Definition, Snapshot, Tuning};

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

#[test]
fn counts_match_the_solver() {
    random_streams(30, || vec![Arc::new(Triangles)]);
}

#[test]
fn coefficients_match_the_solver_alone_and_beside_counts() {
    random_streams(5, || vec![Arc::new(Clustering)]);
    random_streams(5, || vec![Arc::new(Clustering), Arc::new(Triangles), Arc::new(Clustering)]);
}

#[test]
fn a_coefficient_follows_the_neighbors_too() {
    let graph = Graph::open(Config { threads: 2, ..Config::default() }, vec![Arc::new(Clustering)]);
    assert_eq!(total(&graph.query()), 0.0);
    assert_eq!(total(&graph.events("+ a b, + b c, + c a, + a b, + a a").query()), 1.0);
    let snapshot = graph.events("+ a d").query();
    assert_eq!(["a", "b", "d"].map(|id| number(&snapshot, id)), [Some(1.0 / 3.0), Some(1.0), Some(0.0)]);
    assert!((total(&snapshot) - 7.0 / 12.0).abs() < 1e-15);
}

#[test]
fn a_hub_grows_and_shrinks() {
    let graph = Graph::open(Config { threads: 2, ..Config::default() }, vec![Arc::new(Triangles)]);
    let spokes = |op, step: usize| {
        (0..1000).map(|leaf| format!("{op} hub {}", 1000 * step + leaf * 7 % 1000)).collect::<Vec<_>>().join(",")
    };
    graph
        .events(&(0..6000).map(|pair| format!("+ {} {}", 2 * pair, 2 * pair + 1)).collect::<Vec<_>>().join(","))
        .query();
    for step in 0..12 {
        assert_eq!(total(&graph.events(&spokes('+', step)).query()), 500.0 * (step + 1) as f64);
    }
    assert_eq!(total(&graph.events("+ 5 hub, - hub 5, - hub 6, + 0 11999").query()), 6000.0);
    assert_eq!(total(&graph.events("- 5 hub, + hub 5, + hub 6, - 0 11999").query()), 6000.0);
    for step in 0..12 {
        assert_eq!(total(&graph.events(&spokes('-', step)).query()), 500.0 * (11 - step) as f64);
    }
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

    let verify = |last, average| {
        Clustering
            .verify(&graph, &Answer { values: vec![1.0, 1.0, 1.0 / 3.0, last], figures: vec![("average", average)] })
    };
    assert_eq!(verify(0.0, 7.0 / 12.0), Ok(()));
    assert!(verify(1.0, 7.0 / 12.0).is_err() && verify(0.0, 7.0 / 12.0 + 1e-12).is_err());
}
