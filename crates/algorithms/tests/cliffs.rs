//! Graphs whose shape must not make an algorithm cost much more than their size calls for.
//!
//! The cost is the bytes allocated, on a transport that encodes. That counts all mail between shards, and every pass
//! that builds something, and it does not depend on the speed of the machine.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use edgetide_algorithms::{Communities, CoreNumbers, ShortestPaths, Sources, StrongComponents};
use edgetide_engine::{Config, Definition, Engine, Feed, Query, Rules, Selection, Tuning};
use edgetide_event::{Block, LABEL, Label, Name, Op, Scalar, Schema};
use fastrand::Rng;

const COMMUNITIES: Communities = Communities { resolution: 1.0, weighted: false };

type Pair = (usize, usize);

static ALLOCATED: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[allow(unsafe_code, reason = "an allocator cannot be written without it")]
// SAFETY: Every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.fetch_add(layout.size(), Relaxed);
        // SAFETY: The caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: The system's allocator gave this pointer for this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn adding(pairs: &[Pair]) -> Vec<Block> {
    let block = |pairs: &[Pair]| {
        let mut block = Block::default();
        for [src, dst] in pairs.iter().map(|&(src, dst)| [src.to_string(), dst.to_string()]) {
            block.push(Op::Add, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), 1.0, f64::NAN);
        }
        block
    };
    pairs.chunks(4096).map(block).collect()
}

/// The cost of the query after each batch of new edges.
fn costs(algorithm: impl Definition + 'static, threads: usize, batches: &[Vec<Pair>]) -> Vec<usize> {
    costs_under(Config { threads, ..Config::default() }, algorithm, batches.iter().map(|batch| adding(batch)))
}

/// The cost of the query after each batch of any events.
fn costs_under(
    config: Config,
    algorithm: impl Definition + 'static,
    batches: impl Iterator<Item = Vec<Block>>,
) -> Vec<usize> {
    // All tests share the counter.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let config = Config { tuning: Tuning { encode: true, ..Tuning::default() }, ..config };
    let engine = Engine::start(&config, vec![Arc::new(algorithm)], |_| {}).unwrap();
    let take_events = || {
        let query = Query { settle: true, selection: Selection::of([]), is_baseline: false };
        Feed::wait(|reply| engine.feed().query_with(query, reply)).unwrap();
    };
    // An algorithm that a query has left out is not settled unasked.
    take_events();
    let cost = |batch: Vec<Block>| {
        for block in batch {
            engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
        }
        take_events();
        let before = ALLOCATED.load(Relaxed);
        Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
        ALLOCATED.load(Relaxed) - before
    };
    batches.map(cost).collect()
}

/// The first `loaded` edges in one batch, and then each alone.
fn then_alone(edges: &[Pair], loaded: usize) -> Vec<Vec<Pair>> {
    [&edges[..loaded]].into_iter().chain(edges[loaded..].chunks(1)).map(<[Pair]>::to_vec).collect()
}

/// Some of these pairs lie on two shards, where each vertex wants to join the other at the same moment.
#[test]
fn the_ends_of_a_hot_pair_do_not_keep_trading_communities() {
    let repeats = 50_000;
    for (threads, other) in [2, 3].into_iter().flat_map(|threads| (1..6).map(move |other| (threads, other))) {
        let cost = costs(COMMUNITIES, threads, &[vec![(0, other); repeats]])[0];
        assert!(cost < 600 * repeats, "{cost} bytes for 0 and {other} on {threads} threads");
    }
}

#[test]
fn a_lone_edge_runs_no_leiden_where_the_modularity_is_near_zero() {
    let edges: Vec<Pair> = (2..50_012).flat_map(|vertex| [(0, vertex), (vertex, 1)]).collect();
    let costs = costs(COMMUNITIES, 2, &then_alone(&edges, 100_000));
    let steps: usize = costs[1..].iter().sum();
    assert!(steps < costs[0] / 2, "the first solve and each step cost {costs:?}");
}

#[test]
fn a_chain_of_cycles_costs_about_what_a_chain_does() {
    let chain: Vec<Pair> = (0..24_000).map(|vertex| (vertex, vertex + 1)).collect();
    for (threads, length) in [(2, 3), (3, 2), (7, 5)] {
        let back = (0..chain.len() / length).map(|cycle| (length * cycle + length - 1, length * cycle));
        let cycles = chain.iter().copied().chain(back).collect();
        let [chain, cycles] = [chain.clone(), cycles].map(|edges| costs(StrongComponents, threads, &[edges])[0]);
        assert!(cycles < 3 * chain, "{cycles} against {chain} on {threads} threads");
    }
}

/// Half the edges lead to a few hubs. The other vertices have one core number, and go in one avalanche when peeled.
#[test]
fn a_lone_edge_does_not_move_a_whole_core() {
    let mut rng = Rng::with_seed(1);
    let edges: Vec<Pair> = (0..401_500).map(|edge| (rng.usize(..8000), rng.usize(..[8000, 500][edge % 2]))).collect();
    let costs = costs(CoreNumbers, 2, &then_alone(&edges, 400_000));
    let large = costs[1..].iter().filter(|&&cost| cost > costs[0] / 20).count();
    assert!(large < 15, "{large} of 1500 steps cost over a twentieth of the first solve");
}

/// One vertex in twenty is a source, so each is the nearest for few others.
#[test]
fn a_lone_label_does_not_solve_distances_anew() {
    let relabel = |op, vertices: std::ops::Range<u64>| {
        let mut block = Block::default();
        for (event, name) in vertices.map(Name::integer).enumerate() {
            block.push(op, name, name, 1.0, f64::NAN);
            block.attributes.set(event, LABEL, Scalar::Text(b"Bad"));
        }
        vec![block]
    };
    let mut rng = Rng::with_seed(1);
    let edges: Vec<Pair> = (0..200_000).map(|_| (rng.usize(..40_000), rng.usize(..40_000))).collect();
    for append_only in [false, true] {
        let schema = Schema { labels: vec![Label { name: "Bad".into(), prefix: None }], ..Schema::default() };
        let config = Config { threads: 2, append_only, schema, ..Config::default() };
        let loaded = adding(&edges).into_iter().chain(relabel(Op::Label, 0..2000)).collect();
        let steps = (0..20).flat_map(|at| [relabel(Op::Unlabel, at..at + 1), relabel(Op::Label, at + 5000..at + 5001)]);
        let hops = ShortestPaths { source: Sources::Label("Bad".into()), weighted: false };
        let costs = costs_under(config, hops, [loaded].into_iter().chain(steps));
        assert!(costs[1..].iter().all(|&cost| cost < costs[0] / 20), "the first solve and each step cost {costs:?}");
    }
}
