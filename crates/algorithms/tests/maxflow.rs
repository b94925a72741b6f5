//! Maximum flow and its minimum cut.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, number, random_streams};
use edgetide_algorithms::MaxFlow;
use edgetide_engine::{Answer, Config, Definition, PlainEdge, PlainGraph, Snapshot, Span};
use fastrand::Rng;

fn between(source: &str, sink: &str) -> MaxFlow {
    MaxFlow { source: source.into(), sink: sink.into() }
}

fn open(config: Config) -> Graph {
    Graph::open(config, vec![Arc::new(between("s", "t"))])
}

fn each_graph(test: impl Fn(Graph)) {
    THREADS.into_iter().for_each(|threads| test(open(Config { threads, ..Config::default() })));
}

fn flow(snapshot: &Snapshot) -> f64 {
    snapshot.outcomes().next().unwrap().figures()[0].1
}

/// The flow after some events, and the one-letter vertices on the source's side.
fn cut(graph: &Graph, events: &str) -> (f64, String) {
    let snapshot = graph.events(events).query();
    (flow(&snapshot), ('a'..='z').filter(|id| number(&snapshot, &id.to_string()) == Some(1.0)).collect())
}

fn submit_all(graph: &Graph, events: impl IntoIterator<Item = String>) {
    events.into_iter().collect::<Vec<_>>().chunks(5000).for_each(|events| _ = graph.events(&events.join(",")));
}

#[test]
fn flows_and_cuts_match_dinic() {
    random_streams(30, || vec![Arc::new(between("0", "v1")), Arc::new(between("v7", "3"))]);
}

#[test]
fn tenths_end_with_the_right_flow() {
    each_graph(|graph| {
        let (flow, _) = cut(&graph, "+ s a 0.1, + s b 0.2, + a c 0.3, + b c 0.3, + a b 0.1, + c t 0.3");
        assert_eq!(flow, 0.3);
        assert_eq!(cut(&graph, "= c t 1"), (0.1 + 0.2, "s".into()));
        assert_eq!(cut(&graph, "- s b"), (0.1, "s".into()));
        assert_eq!(cut(&graph, "- s a, + s z 0.2"), (0.0, "sz".into()));
    });
}

#[test]
fn a_long_stream_of_fractions_leaves_no_residue() {
    let graph = open(Config { threads: 2, ..Config::default() });
    let mut rng = Rng::with_seed(3);
    graph.events("+ s a 0.3, + a b 0.3, + b t 0.3");
    for _ in 0..1000 {
        let [x, y, z] = [(); 3].map(|()| rng.f64());
        graph.events(&format!("+ s b {x}, + b a {y}, + a t {z}")).query();
        assert_eq!(cut(&graph, "- s b, - b a, - a t"), (0.3, "s".into()));
    }
}

#[test]
fn the_cut_is_the_one_nearest_the_source() {
    each_graph(|graph| {
        assert_eq!(cut(&graph, "+ s a 5, + a b 2, + b t 2, + a a 9, + s z 0"), (2.0, "as".into()));
        assert_eq!(cut(&graph, "+ a b 1"), (2.0, "abs".into()));
        assert_eq!(cut(&graph, "+ b t 7, + s t 4"), (7.0, "as".into()));
        assert_eq!(cut(&graph, "- a b"), (5.0, "as".into()));
    });
}

#[test]
fn the_source_and_the_sink_come_and_go() {
    each_graph(|graph| {
        assert_eq!(cut(&graph, "+ a b 2"), (0.0, "".into()));
        assert_eq!(cut(&graph, "+ s a 3"), (0.0, "abs".into()));
        assert_eq!(cut(&graph, "+ b t 4"), (2.0, "as".into()));
        assert_eq!(cut(&graph, "- s a"), (0.0, "".into()));
        assert_eq!(number(&graph.query(), "t"), Some(0.0));
        assert_eq!(cut(&graph, "+ c b 1, + s a 1"), (1.0, "s".into()));
        assert_eq!(cut(&graph, "- b t, + b t 0.5, - s a, + s c 9"), (0.5, "bcs".into()));
        assert_eq!(cut(&graph, "- b t"), (0.0, "bcs".into()));
    });
}

#[test]
fn extreme_weights_are_exact() {
    each_graph(|graph| {
        assert_eq!(cut(&graph, "+ s a 1e300, + a b 1e-300, + b t 1e300"), (1e-300, "as".into()));
        assert_eq!(cut(&graph, "+ a b 1e300"), (1e300, "s".into()));
        assert_eq!(cut(&graph, "+ s a 5e-324"), (1e300, "abs".into()));
        assert_eq!(cut(&graph, "- s a"), (5e-324, "s".into()));
        let largest = format!("+ s t {:e}", f64::MAX);
        assert_eq!(cut(&graph, &largest).0, f64::MAX);
        assert_eq!(cut(&graph, &largest).0, f64::INFINITY);
        assert_eq!(cut(&graph, "- s t, - s t, = s a 3"), (3.0, "s".into()));
    });
}

#[test]
fn the_range_of_weights_grows_and_shrinks() {
    for (seed, threads) in (0..).zip(THREADS) {
        let graph =
            open(Config { threads, undirected: seed == 1, window: Some(Span::Events(40)), ..Config::default() });
        let (mut rng, mut flowing) = (Rng::with_seed(seed), 0);
        for round in 0..300 {
            let reach = [0, 5, 25, 0, 150, 300][round / 25 % 6];
            let ids = ["s", "t", "a", "b", "c", "d", "e"];
            let add = |_| {
                let (src, dst) = (ids[rng.usize(..7)], ids[rng.usize(..7)]);
                format!("+ {src} {dst} {}e{}", rng.u8(1..10), rng.i32(-reach..=reach))
            };
            submit_all(&graph, (0..4).map(add));
            flowing += usize::from(flow(&graph.query()) > 0.0);
        }
        assert!(flowing > 200);
    }
}

#[test]
fn a_long_path_is_narrowed_cut_and_mended() {
    each_graph(|graph| {
        submit_all(&graph, (0..20_000).map(|i| format!("+ {i} {} 5", i + 1)));
        assert_eq!(cut(&graph, "+ s 0 9, + 20000 t 9").0, 5.0);
        let narrowed = graph.events("= 12000 12001 2").query();
        assert_eq!(
            (flow(&narrowed), number(&narrowed, "12000"), number(&narrowed, "12001")),
            (2.0, Some(1.0), Some(0.0))
        );
        assert_eq!(cut(&graph, "- 7 8").0, 0.0);
        assert_eq!(cut(&graph, "+ 3 9 4, + 11000 13000 1").0, 3.0);
    });
}

#[test]
fn a_path_drains_at_every_vertex() {
    each_graph(|graph| {
        submit_all(&graph, (0..2000).map(|i| format!("+ {i} {} 5000, + {i} t 1", i + 1)));
        assert_eq!(cut(&graph, "+ s 0 5000").0, 2000.0);
        assert_eq!(cut(&graph, "= 999 1000 10").0, 1010.0);
    });
}

#[test]
fn a_grid_follows_its_updates() {
    const SIDE: usize = 40;
    for (seed, threads) in (0..).zip(THREADS) {
        let graph = open(Config { threads, undirected: seed % 2 == 1, ..Config::default() });
        let across = (0..SIDE * SIDE).filter(|cell| cell % SIDE < SIDE - 1).map(|cell| (cell, cell + 1));
        let down = (SIDE..SIDE * SIDE).flat_map(|cell| [(cell - SIDE, cell), (cell, cell - SIDE)]);
        let edges: Vec<_> = across.chain(down).collect();
        submit_all(&graph, edges.iter().map(|(src, dst)| format!("+ {src} {dst} 1")));
        submit_all(&graph, (0..SIDE).map(|row| format!("+ s {} 99, + {} t 99", row * SIDE, (row + 1) * SIDE - 1)));
        assert_eq!(flow(&graph.query()), SIDE as f64);

        let mut rng = Rng::with_seed(seed);
        for _ in 0..15 {
            let update = |_| {
                let (src, dst) = edges[rng.usize(..edges.len())];
                format!("= {src} {dst} {}", f64::from(rng.u8(..40)) / 10.0)
            };
            submit_all(&graph, (0..400).map(update));
            assert!(flow(&graph.query()) > 0.0);
        }
    }
}

/// A cut that stays beside the source brings on the mirror image, and one beside the sink ends it.
#[test]
fn the_cut_moves_between_the_two_ends_of_a_dense_graph() {
    for (seed, threads) in (0..).zip(THREADS) {
        let window = Some(Span::Events(600));
        let graph = open(Config { threads, undirected: seed % 2 == 1, window, ..Config::default() });
        let (mut rng, mut sides) = (Rng::with_seed(seed), [0; 2]);
        for round in 0..600 {
            let (supply, demand) = [(0.1, 9.0), (9.0, 0.1), (0.3, 9.0), (0.0, 9.0), (0.2, 0.0)][round / 60 % 5];
            let mut vertex = || rng.u8(..40);
            let mut events: Vec<_> = (0..20).map(|_| format!("+ {} {} 7", vertex(), vertex())).collect();
            if supply > 0.0 {
                events.push(format!("+ s a {supply}, + a {} {}", vertex(), supply * [0.5, 1.5][round % 3 / 2]));
            }
            if demand > 0.0 {
                events.push(format!("+ {} t {demand}", vertex()));
            }
            if let Some(side) = number(&graph.events(&events.join(",")).query(), "0") {
                sides[side as usize] += 1;
            }
        }
        assert!(sides[0] > 100 && sides[1] > 100, "{sides:?}");
    }
}

#[test]
fn a_wrong_answer_fails_the_check() {
    let edge = |src, dst, weight| PlainEdge { src, dst, weight, time: f64::NAN };
    let graph = PlainGraph {
        ids: ["s", "a", "b", "t"].map(String::from).into(),
        edges: vec![edge(0, 1, 3.0), edge(1, 2, 2.0), edge(2, 3, 2.0)],
        ..PlainGraph::default()
    };
    let verify = |values: [f64; 4], flow| {
        between("s", "t").verify(&graph, &Answer { values: values.into(), figures: vec![("flow", flow)] })
    };
    assert_eq!(verify([1.0, 1.0, 0.0, 0.0], 2.0), Ok(()));
    assert!(verify([1.0, 1.0, 0.0, 0.0], 2.000_000_1).is_err());
    assert!(verify([1.0, 1.0, 1.0, 0.0], 2.0).is_err(), "a minimum cut, but not the nearest");
    assert!(verify([1.0, 0.0, 0.0, 0.0], 2.0).is_err());
    assert!(verify([1.0, 1.0, 0.0, f64::NAN], 2.0).is_err());
}
