//! PageRank.

mod common;

use std::sync::Arc;
use std::time::Duration;

use common::{Graph, THREADS, number, random_stream, random_streams};
use edgetide_algorithms::{PageRank, Sources};
use edgetide_engine::{Config, Definition, Feed};
use edgetide_event::{Block, Name, Op};

fn plain() -> PageRank {
    PageRank { damping: 0.85, tolerance: 1e-4, weighted: false, seeds: None }
}

fn open(threads: usize, options: PageRank) -> Graph {
    Graph::open(Config { threads, ..Config::default() }, vec![Arc::new(options)])
}

fn variants() -> Vec<Arc<dyn Definition>> {
    let seeds = Some(Sources::Ids(vec!["0".to_owned(), "v4".to_owned(), "absent".to_owned()]));
    vec![
        Arc::new(plain()),
        Arc::new(PageRank { weighted: true, tolerance: 1e-8, ..plain() }),
        Arc::new(PageRank { seeds, damping: 0.6, tolerance: 0.05, ..plain() }),
    ]
}

#[test]
fn ranks_match_power_iteration() {
    random_streams(12, variants);
}

#[test]
fn ranks_match_with_too_many_shards_to_merge_mail() {
    (0..4).for_each(|seed| random_stream(seed, 9, seed % 2 == 0, variants()));
}

#[test]
fn a_lone_self_loop_has_rank_one() {
    let snapshot = open(2, plain()).events("+ 0 0").query();
    assert_eq!((snapshot.vertices, snapshot.edges), (1, 1));
    assert!((number(&snapshot, "0").unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn personalized_rank_does_not_leak() {
    let snapshot = open(2, PageRank { seeds: Some("2".into()), ..plain() }).events("+ 1 2").query();
    assert_eq!([number(&snapshot, "1"), number(&snapshot, "2")], [Some(0.0), Some(1.0)]);
}

#[test]
fn weights_of_any_size_come_and_go() {
    for threads in THREADS {
        let graph = open(threads, PageRank { weighted: true, tolerance: 1e-9, ..plain() });
        let before = number(&graph.events("+ a b 1, + b c 1e-320, + c a 3, + a c 2").query(), "a").unwrap();
        for events in ["+ a d 1e18", "- a d", "+ b a 1.7e308, + b d 1.7e308", "- b a", "- b d"] {
            graph.events(events).query();
        }
        assert!((number(&graph.query(), "a").unwrap() - before).abs() < 2e-9);
    }
}

#[test]
fn a_million_events_on_fifty_vertices_do_not_drift() {
    let (graph, mut rng, mut live) =
        (open(2, PageRank { tolerance: 1e-9, ..plain() }), fastrand::Rng::with_seed(1), Vec::new());
    for _ in 0..1000 {
        let mut block = Block::default();
        for _ in 0..1000 {
            let (op, (src, dst)) = if live.len() > 200 {
                (Op::Delete, live.swap_remove(rng.usize(..live.len())))
            } else {
                live.push((rng.u64(..50), rng.u64(..50)));
                (Op::Add, live[live.len() - 1])
            };
            block.push(op, Name::integer(src), Name::integer(dst), 1.0, f64::NAN);
        }
        graph.submit(block);
        assert_eq!(graph.query().edges, live.len() as u64);
    }
}

#[test]
fn the_bound_holds_for_a_million_vertices() {
    let (graph, mut rng) = (open(2, plain()), fastrand::Rng::with_seed(2));
    for first in (0..1_000_000).step_by(8000) {
        let mut block = Block::default();
        (first..first + 8000)
            .for_each(|src| block.push(Op::Add, Name::integer(src), Name::integer(rng.u64(..=src)), 1.0, f64::NAN));
        graph.submit(block);
    }
    assert_eq!(graph.query().vertices, 1_000_000);
}

#[test]
fn rounds_that_give_way_midway_keep_the_bound() {
    for threads in [1, 2, 3] {
        let (graph, mut rng) = (open(threads, plain()), fastrand::Rng::with_seed(3));
        for size in [200_000].into_iter().chain([4000; 12]) {
            let mut block = Block::default();
            for _ in 0..size {
                let [src, dst] = [30_000, 20_000].map(|vertices| Name::integer(rng.u64(..vertices)));
                block.push(Op::Add, src, dst, 1.0, f64::NAN);
            }
            graph.submit(block);
            // Rounds start in the background, and the next event comes during one of them.
            Feed::wait(|reply| graph.feed().query(false, reply)).unwrap();
            std::thread::sleep(Duration::from_micros(rng.u64(..20_000)));
            graph.events("+ 1 2").query();
        }
        assert_eq!(graph.query().edges, 248_013);
    }
}
