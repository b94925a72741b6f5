//! Coloring. Every settled snapshot here is also checked to be proper and within the bound.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, random_streams};
use edgetide_algorithms::Coloring;
use edgetide_engine::{Answer, Config, Definition, PlainEdge, PlainGraph, Snapshot, Tuning};
use fastrand::Rng;

fn each_graph(test: impl Fn(Graph)) {
    for threads in THREADS {
        for undirected in [false, true] {
            let tuning = Tuning { mail_ring: 1, ..Tuning::default() };
            test(Graph::open(Config { threads, undirected, tuning, ..Config::default() }, vec![Arc::new(Coloring)]));
        }
    }
}

fn events(op: char, pairs: impl IntoIterator<Item = (usize, usize)>) -> String {
    pairs.into_iter().map(|(src, dst)| format!("{op} {src} {dst}")).collect::<Vec<_>>().join(",")
}

fn clique(vertices: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..vertices).flat_map(|a| (0..a).map(move |b| (a, b)))
}

fn colors(snapshot: &Snapshot) -> f64 {
    snapshot.outcomes().next().unwrap().figures()[0].1
}

/// The vertices whose values differ from the snapshot before.
fn recolored(snapshot: &Snapshot) -> Vec<String> {
    snapshot.outcomes().next().unwrap().changes().iter().map(|(id, _)| id.to_string()).collect()
}

fn plain(vertices: usize, pairs: &[(usize, usize)]) -> PlainGraph {
    let edges = pairs.iter().map(|&(src, dst)| PlainEdge { src, dst, weight: 1.0, time: f64::NAN }).collect();
    PlainGraph { ids: (0..vertices).map(|id| id.to_string()).collect(), edges, ..PlainGraph::default() }
}

#[test]
fn colors_are_proper_and_bounded() {
    random_streams(30, || vec![Arc::new(Coloring)]);
}

#[test]
fn a_change_recolors_only_its_own_ends() {
    each_graph(|graph| {
        let mut rng = Rng::with_seed(1);
        // The self-loops keep every vertex in the graph, so that each change of value is a recoloring.
        graph.events(&events('+', (0..40).map(|vertex| (vertex, vertex)))).query();
        let mut live = Vec::new();
        for step in 0..400 {
            let (op, (src, dst), most) = if step < 200 {
                live.push((rng.usize(..40), rng.usize(..40)));
                ('+', live[step], 1)
            } else {
                ('-', live.swap_remove(rng.usize(..live.len())), 2)
            };
            let recolored = recolored(&graph.events(&events(op, [(src, dst)])).query());
            let are_ends = recolored.iter().all(|id| [src, dst].contains(&id.parse().unwrap()));
            assert!(are_ends && recolored.len() <= most, "{op} {src} {dst} recolors {recolored:?}");
        }
    });
}

#[test]
fn a_hub_keeps_its_color_in_a_clash() {
    each_graph(|graph| {
        graph.events(&events('+', (1..3000).map(|leaf| (0, leaf))));
        let before = graph.events("+ a b, + c d").query();
        let alike = |ids: [&'static str; 2]| ids.into_iter().find(|id| number(&before, id) == number(&before, "0"));
        let (first, second) = (alike(["a", "b"]).unwrap(), alike(["c", "d"]).unwrap());
        assert_eq!(recolored(&graph.events(&format!("+ 0 {first}, + {second} 0")).query()), [first, second]);
        assert_eq!(recolored(&graph.events("- 0 1, = 0 2 5").query()), ["1"]);
    });
}

#[test]
fn colors_fall_as_a_clique_is_taken_apart() {
    each_graph(|graph| {
        assert_eq!(colors(&graph.events(&events('+', clique(100))).query()), 100.0);
        for sizes in [100, 99, 98, 90, 70, 50, 49, 20, 3, 2, 0].windows(2) {
            let gone = clique(sizes[0]).filter(|&(a, _)| a >= sizes[1]);
            assert_eq!(colors(&graph.events(&events('-', gone)).query()), sizes[1] as f64);
        }
    });
}

#[test]
fn repeats_and_self_loops_do_not_raise_the_bound() {
    each_graph(|graph| {
        let snapshot = graph.events(&events('+', clique(4))).query();
        let hub = (0..4).find(|vertex| number(&snapshot, &vertex.to_string()) == Some(3.0)).unwrap();
        let (id, [friend, second, third]) = (hub.to_string(), [1, 2, 3].map(|step| (hub + step) % 4));
        let pair = |other: usize| (hub.max(other), hub.min(other));
        graph.events(&events('+', [pair(friend), pair(hub)].repeat(200))).query();
        assert_eq!(number(&graph.events(&events('-', [pair(friend)])).query(), &id), Some(3.0));
        graph.events(&events('+', [pair(9)])).events(&events('-', [pair(second)]));
        assert_eq!(number(&graph.query(), &id), Some(3.0));
        assert!(number(&graph.events(&events('-', [pair(third), pair(9)])).query(), &id).unwrap() <= 1.0);
        assert_eq!(number(&graph.events(&events('-', [pair(friend)].repeat(200))).query(), &id), Some(0.0));
    });
}

#[test]
fn hubs_with_many_repeats_stay_within_the_bound() {
    each_graph(|graph| {
        let (mut rng, mut live) = (Rng::with_seed(2), Vec::new());
        for _ in 0..150 {
            let pair = (rng.usize(..7), rng.usize(..7));
            if live.len() < rng.usize(..24) {
                live.push((pair, [1, 1, 90][rng.usize(..3)]));
                graph.events(&events('+', [pair].repeat(live[live.len() - 1].1)));
            } else if !live.is_empty() {
                let (pair, repeats) = live.swap_remove(rng.usize(..live.len()));
                graph.events(&events('-', [pair].repeat(repeats)));
            }
            assert!(colors(&graph.query()) <= 7.0);
        }
    });
}

#[test]
fn a_long_path_needs_three_colors_at_most() {
    each_graph(|graph| assert!(colors(&graph.events(&events('+', (0..8000).map(|a| (a, a + 1)))).query()) <= 3.0));
}

#[test]
fn the_solver_passes_the_check() {
    let mut rng = Rng::with_seed(3);
    for vertices in 1..60 {
        let pairs: Vec<_> = (0..5 * vertices).map(|_| (rng.usize(..vertices), rng.usize(..vertices))).collect();
        let graph = plain(vertices, &pairs);
        let values: Vec<f64> = Coloring.solve(&graph).into_iter().map(f64::from).collect();
        let figures = vec![("colors", values.iter().copied().fold(0.0, f64::max) + 1.0)];
        assert_eq!(Coloring.verify(&graph, &Answer { values, figures }), Ok(()));
    }
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let graph = plain(3, &[(0, 1), (1, 2), (2, 1), (2, 2)]);
    let verify = |values: [f64; 3], colors| {
        Coloring.verify(&graph, &Answer { values: values.to_vec(), figures: vec![("colors", colors)] })
    };
    assert_eq!(verify([0.0, 1.0, 0.0], 2.0), Ok(()));
    assert_eq!(verify([0.0, 2.0, 0.0], 2.0), Ok(()));
    assert!(verify([0.0, 2.0, 0.0], 3.0).unwrap_err().contains("summary"));
    assert!(verify([0.0, 1.0, 1.0], 2.0).unwrap_err().contains("neighbors"));
    for color in [2.0, -1.0, 0.5, f64::NAN, f64::INFINITY] {
        assert!(verify([0.0, 1.0, color], 3.0).unwrap_err().contains("from 0 to 1"));
    }
}
