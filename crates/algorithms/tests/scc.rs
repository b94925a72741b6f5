//! Strongly connected components. Every settled snapshot here is also compared with Tarjan's algorithm.

mod common;

use std::sync::Arc;

use common::{Graph, THREADS, random_streams};
use edgetide_algorithms::StrongComponents;
use edgetide_engine::{Config, PlainEdge, PlainGraph, Snapshot, Tuning};
use fastrand::Rng;

type Pair = (usize, usize);

fn open(threads: usize) -> Graph {
    let tuning = Tuning { encode: threads == 3, ..Tuning::default() };
    Graph::open(Config { threads, tuning, ..Config::default() }, vec![Arc::new(StrongComponents)])
}

fn events(op: char, pairs: impl IntoIterator<Item = Pair>) -> String {
    pairs.into_iter().map(|(src, dst)| format!("{op} {src} {dst}")).collect::<Vec<_>>().join(",")
}

fn chain(vertices: std::ops::Range<usize>) -> impl Iterator<Item = Pair> {
    (vertices.start + 1..vertices.end).map(|dst| (dst - 1, dst))
}

/// `count` and `largest`.
fn summary(snapshot: &Snapshot) -> [usize; 2] {
    [0, 1].map(|index| snapshot.outcomes().next().unwrap().figures()[index].1 as usize)
}

#[test]
fn components_agree_with_the_solver() {
    random_streams(20, || vec![Arc::new(StrongComponents)]);
}

/// Sparse graphs, in which components are many and often merge and split, changed a few edges at a time.
#[test]
fn small_steps_agree_with_the_solver() {
    let factor = std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..16 * factor {
        let (mut rng, graph) = (Rng::with_seed(seed), open(THREADS[seed as usize % 4]));
        let (vertices, edges) = (rng.usize(20..300), rng.usize(10..25));
        // How far an edge goes, and how often it goes back.
        let (reach, back) = [(vertices, 0.5), (4, 0.4), (vertices, 0.04), (12, 0.15)][seed as usize / 4 % 4];
        let mut live = Vec::new();
        for _ in 0..300 {
            for _ in 0..if live.is_empty() { vertices } else { rng.usize(1..6) } {
                if rng.usize(..vertices * edges / 5) < live.len() {
                    graph.events(&events('-', [live.swap_remove(rng.usize(..live.len()))]));
                } else {
                    let low = rng.usize(..vertices);
                    let high = low + rng.usize(..reach.min(vertices - low));
                    live.push(if rng.f64() < back { (high, low) } else { (low, high) });
                    graph.events(&events('+', [live[live.len() - 1]]));
                }
            }
            graph.query();
        }
    }
}

#[test]
fn a_long_chain_closes_and_opens() {
    for (threads, length) in [(1, 200_000), (2, 5000), (7, 2000)] {
        let graph = open(threads);
        assert_eq!(summary(&graph.events(&events('+', chain(0..length))).query()), [length, 1]);
        assert_eq!(summary(&graph.events(&events('+', [(length - 1, 0)])).query()), [1, length]);
        assert_eq!(summary(&graph.events(&events('+', [(length / 2, 0)])).query()), [1, length]);
        let snapshot = graph.events(&events('-', [(length - 2, length - 1)])).query();
        assert_eq!(summary(&snapshot), [length / 2, length / 2 + 1]);
    }
}

#[test]
fn a_long_chain_of_cycles_is_split() {
    for (threads, cycles) in [(1, 20_000), (3, 1000)] {
        let edges = chain(0..3 * cycles).chain((0..cycles).map(|cycle| (3 * cycle + 2, 3 * cycle)));
        assert_eq!(summary(&open(threads).events(&events('+', edges)).query()), [cycles, 3]);
    }
}

/// These have too many edges for one of several shards, so the components are found by rounds of bids.
#[test]
fn a_chain_of_dense_groups_is_split() {
    for (seed, threads) in (0..8).zip([3, 7].into_iter().cycle()) {
        let (mut rng, groups, size) = (Rng::with_seed(seed), 60, 12);
        let mut edges = Vec::new();
        for first in (0..groups).map(|group| group * size) {
            edges.extend(chain(first..first + size).chain([(first + size - 1, first)]));
            edges.extend((0..40 * size).map(|_| (first + rng.usize(..size), first + rng.usize(..size))));
            edges.extend((first > 0).then(|| (rng.usize(first.saturating_sub(3 * size)..first), first)));
        }
        assert_eq!(summary(&open(threads).events(&events('+', edges)).query()), [groups, size]);
    }
}

/// Each new vertex goes between the last two, so the room between their levels runs out again and again.
#[test]
fn crowded_levels_are_spread_out() {
    for threads in [1, 3] {
        let graph = open(threads);
        graph.events(&events('+', chain(1000..2000).chain([(0, 1)]))).query();
        for new in 2..300 {
            let (before, after) = if new % 2 == 0 { (new - 2, new - 1) } else { (new - 1, new - 2) };
            assert_eq!(summary(&graph.events(&events('+', [(before, new), (new, after)])).query())[1], 1);
        }
        assert_eq!(summary(&graph.events("+ 1 0").query())[1], 300);
    }
}

#[test]
fn the_solver_agrees_with_reachability() {
    let mut rng = Rng::with_seed(1);
    for vertices in (1..40).cycle().take(300) {
        let edge = |_| PlainEdge { src: rng.usize(..vertices), dst: rng.usize(..vertices), weight: 1.0, time: 0.0 };
        let edges: Vec<_> = (0..3 * vertices / 2).map(edge).collect();
        let mut reached: Vec<u64> = (0..vertices).map(|vertex| 1 << vertex).collect();
        edges.iter().cycle().take(vertices * edges.len()).for_each(|edge| reached[edge.src] |= reached[edge.dst]);
        let firsts: Vec<_> = reached.iter().map(|own| reached.iter().position(|other| other == own).unwrap()).collect();
        let graph = PlainGraph { ids: vec![String::new(); vertices], edges, ..PlainGraph::default() };
        assert_eq!(StrongComponents.solve(&graph), firsts);
    }
}
