//! Reads of the live graph against the plain model, and single runs against the sequential solvers.

mod common;

use std::sync::Arc;
use std::sync::mpsc::channel;
use std::time::Duration;

use common::reads::{check, ids, newest_edges, random_read};
use common::{THREADS, heavy_work, id};
use edgetide_algorithms::{
    Coloring, Components, EarliestArrival, MaxFlow, PageRank, ShortestPaths, Sources, Spec, Triangles,
};
use edgetide_engine::{
    Abort, Algorithm, Answer, Code, Config, Definition, Direction, Engine, Error, Feed, ImageEdge, Instance, Meaning,
    Model, Needs, PlainGraph, Progress, Read, Result, Rules, Settle, Span, Subgraph, Summary, Topology, Tuning, Value,
    View,
};
use edgetide_event::{Block, Name, Op};
use fastrand::Rng;

const RUNS: [&str; 11] =
    ["sssp", "bfs", "temporal", "components", "triangles", "coloring", "maxflow", "rank", "near", "weighted", "far"];

/// Fails on all shards, after a phase.
struct Failing;

impl Algorithm for Failing {
    async fn settle(&mut self, settle: Settle<'_, '_>) -> Result<Progress> {
        settle.comm.all_reduce(()).await?;
        Err(Error::new(Code::Algorithm, "it failed"))
    }
}

impl Definition for Failing {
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
        unreachable!("it has no result")
    }

    fn verify(&self, _: &PlainGraph, _: &Answer) -> std::result::Result<(), String> {
        unreachable!("it has no result")
    }
}

fn define(name: &str) -> Result<Arc<dyn Definition>> {
    let seeds = Some(Sources::Ids(vec![id(1), id(5), id(1), "nobody".into()]));
    let rank = PageRank { damping: 0.85, tolerance: 1e-6, weighted: false, seeds };
    let spec = match name {
        "sssp" | "bfs" => Spec::ShortestPaths(ShortestPaths { source: "0".into(), weighted: name == "sssp" }),
        "temporal" => Spec::EarliestArrival(EarliestArrival { source: id(0), start: None }),
        "components" => Spec::Components(Components),
        "triangles" => Spec::Triangles(Triangles),
        "coloring" => Spec::Coloring(Coloring),
        "maxflow" => Spec::MaxFlow(MaxFlow { source: id(0), sink: id(1) }),
        "rank" => Spec::PageRank(PageRank { seeds: None, ..rank }),
        "near" => Spec::PageRank(PageRank { tolerance: 1e-2, ..rank }),
        "weighted" => Spec::PageRank(PageRank { weighted: true, damping: 0.5, tolerance: 1e-12, ..rank }),
        "far" => Spec::PageRank(PageRank { damping: 0.99, ..rank }),
        "failing" => return Ok(Arc::new(Failing)),
        _ => return Err(Error::new(Code::Option, "no such algorithm")),
    };
    spec.into_single_run()
}

/// All five kinds of event, with windows, lifetimes and a hub. Nothing waits for an answer until the stream is over.
/// Gives every neighborhood's vertices.
fn random_stream(seed: u64, threads: usize) -> Vec<Vec<String>> {
    let mut rng = Rng::with_seed(seed);
    let (vertices, undirected, append_only) = ([5, 20, 90, 400][rng.usize(..4)], rng.u8(..4) == 0, rng.u8(..6) == 0);
    let span = rng.u32(10..12 * vertices);
    let window = [None, Some(Span::Events(span.into())), Some(Span::Time(span.into()))][rng.usize(..3)];
    let window = window.filter(|_| !append_only);
    let tiny = Tuning { event_ring: 1, remit_ring: 1, mail_ring: 1, slack: 10, ..Tuning::default() };
    let encode = (seed as usize + threads).is_multiple_of(2);
    let tuning = Tuning { encode, ..if rng.bool() { tiny } else { Tuning::default() } };
    let mut config = Config { threads, undirected, window, append_only, check: true, tuning, ..Config::default() };
    (config.background, config.tuning.light_work) = heavy_work(seed, threads, 1);
    // An algorithm that is kept up to date decides which columns the in-lists start with, and must not be disturbed.
    let kept = [None, None, Some("sssp"), Some("components"), Some("bfs")][rng.usize(..5)];
    let engine =
        Engine::start_with(&config, kept.map(|name| define(name).unwrap()).into_iter().collect(), define, |_| {});
    let engine = engine.unwrap();
    let (feed, has_in_edges) = (engine.feed(), undirected || !append_only);

    // Lists change their layout at each of these, in any order.
    let [first_read, first_delete, first_lifetime, first_weight, first_fraction, first_time] =
        [(); 6].map(|()| rng.usize(..16).saturating_sub(3));
    let first_time = if matches!(window, Some(Span::Time(_))) { 0 } else { first_time };
    let (has_hub, has_negatives) = (rng.u8(..4) == 0, kept != Some("sssp") && rng.u8(..4) == 0);
    let (mut model, mut time, mut pairs) = (Model::new(undirected, window), 0.0, vec![(0, 0)]);
    let (mut reads, mut runs, mut queries, mut captures) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for round in 0..20 {
        let mut block = Block::default();
        for _ in 0..rng.usize(1..if has_hub { 600 } else { vertices as usize }) {
            let op = match rng.u8(..if append_only || round < first_delete { 1 } else { 100 }) {
                0..60 => Op::Add,
                60..80 => Op::Delete,
                80..90 => Op::Update,
                90..99 => Op::Set,
                _ => Op::DeleteVertex,
            };
            if op == Op::Add {
                pairs.push((if has_hub && rng.bool() { 0 } else { rng.u32(..vertices) }, rng.u32(..vertices)));
            }
            let (src, dst) = pairs[if op == Op::Add { pairs.len() - 1 } else { rng.usize(..pairs.len()) }];
            let (src, dst) = if op == Op::DeleteVertex { (dst, dst) } else { (src, dst) };
            // Eighths add up exactly, in any order.
            let weight = match () {
                () if round < first_weight => 1.0,
                () if has_negatives && rng.u32(..4 * vertices) == 0 => -1.0,
                () => f64::from(rng.u8(..12).saturating_sub(2)) / if round < first_fraction { 1.0 } else { 8.0 },
            };
            time += f64::from(rng.u8(..2));
            let now = if round < first_time { f64::NAN } else { time };
            block.push(op, Name::of(id(src).as_bytes()), Name::of(id(dst).as_bytes()), weight, now);
            let has_lifetime = !append_only && round >= first_lifetime && op.adds_edge() && rng.u8(..4) == 0;
            block.push_lifetime(f64::NAN, if has_lifetime { now + f64::from(rng.u32(1..span)) } else { f64::NAN });
        }
        model.apply(&block, feed.position().events + 1..);
        feed.submit(vec![block], Rules::default()).unwrap().unwrap();
        if round >= first_time && rng.u8(..8) == 0 {
            time += f64::from(rng.u32(..span / 2));
            feed.advance(time, Rules::default()).unwrap();
        }
        let graph = Arc::new(model.graph(feed.position()));
        for _ in 0..if round < first_read { 0 } else { 8 } {
            let (read, (sender, answer)) = (random_read(&mut rng, vertices), channel());
            feed.read(read.clone(), move |subgraph| drop(sender.send(subgraph)));
            reads.push((graph.clone(), read, answer));
        }
        for _ in 0..rng.usize(..5).saturating_sub(2) {
            let (sender, answer) = channel();
            feed.capture(move |capture| drop(sender.send(capture)));
            captures.push((graph.clone(), answer));
        }
        // Whatever becomes of a call that is aborted, it must leave the others alone.
        let abort = Abort::default();
        if round >= first_read && rng.u8(..3) == 0 {
            feed.run_on(&View::default(), RUNS[rng.usize(..RUNS.len())].into(), Some(abort.clone()), drop);
            feed.read_on(&View::default(), random_read(&mut rng, vertices), Some(abort.clone()), drop);
            std::thread::sleep(Duration::from_micros(rng.u64(..400)));
        }
        abort.raise();
        if round >= first_read && rng.bool() {
            let (name, (sender, answer)) = (RUNS[rng.usize(..RUNS.len())], channel());
            feed.run(name.into(), move |snapshot| drop(sender.send(snapshot.map(drop))));
            runs.push((graph, name, answer));
        }
        if rng.bool() {
            let (sender, answer) = channel();
            feed.query(true, move |snapshot| drop(sender.send(snapshot.map(drop))));
            queries.push(answer);
        }
    }

    println!("seed {seed}: {config:?}");
    let (patience, mut neighborhoods) = (Duration::from_secs(120), Vec::new());
    for (graph, read, answer) in reads {
        let answer = answer.recv_timeout(patience).unwrap();
        if let (Read::Neighborhood { .. }, Ok(subgraph)) = (&read, &answer) {
            neighborhoods.push(ids(subgraph));
        }
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&graph, has_in_edges, &read, answer)));
        assert!(outcome.is_ok(), "{read:?}");
    }
    for (graph, answer) in captures {
        let capture = answer.recv_timeout(patience).unwrap().unwrap();
        let show =
            |it: ImageEdge| format!("{} > {} {} {}", capture.name(it.src), capture.name(it.dst), it.weight, it.time);
        let edges = Vec::from_iter(capture.edges().map(|edge| show(edge.unwrap())));
        assert!(edges.iter().rev().eq(&newest_edges(&graph, |_| true)));
    }
    for (graph, name, answer) in runs {
        let needs = define(name).unwrap().needs();
        let is_refused = (needs.in_edges && !has_in_edges)
            || graph
                .edges
                .iter()
                .any(|it| (needs.nonnegative && it.weight < 0.0) || (needs.ordered && it.time.is_nan()));
        let error = answer.recv_timeout(patience).unwrap().err();
        assert_eq!(error.as_ref().map(|error| error.code), is_refused.then_some(Code::Option), "{name}: {error:?}");
    }
    queries.into_iter().for_each(|answer| answer.recv_timeout(patience).unwrap().unwrap());
    neighborhoods
}

#[test]
fn reads_and_runs_agree_with_the_model() {
    let factor = std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..32 * factor {
        let answers = THREADS.map(|threads| random_stream(seed, threads));
        assert!(answers.iter().all(|answer| *answer == answers[0]), "seed {seed}: the order depends on the threads");
    }
}

/// A graph of these edges, and its model.
fn build(config: Config, edges: impl IntoIterator<Item = (u32, u32, f64)>) -> (Engine, PlainGraph) {
    let engine = Engine::start_with(&config, Vec::new(), define, |_| {}).unwrap();
    let (mut model, mut blocks) = (Model::new(config.undirected, None), Vec::new());
    for edges in edges.into_iter().collect::<Vec<_>>().chunks(1000) {
        let mut block = Block::default();
        for &(src, dst, weight) in edges {
            block.push(Op::Add, Name::of(id(src).as_bytes()), Name::of(id(dst).as_bytes()), weight, f64::NAN);
        }
        model.apply(&block, 1000 * blocks.len() as u64 + 1..);
        blocks.push(block);
    }
    engine.feed().submit(blocks, Rules::default()).unwrap().unwrap();
    let graph = model.graph(engine.feed().position());
    (engine, graph)
}

fn ask(engine: &Engine, read: &Read) -> Result<Subgraph> {
    Feed::wait(|reply| engine.feed().read(read.clone(), reply))
}

#[test]
fn long_routes_across_a_grid_are_shortest() {
    const SIDE: u32 = 40;
    for (threads, append_only) in [(1, false), (2, true), (3, false), (7, false)] {
        let mut rng = Rng::with_seed(threads as u64);
        let pairs = (0..SIDE * SIDE).flat_map(|at| [(at, at + 1), (at + 1, at), (at, at + SIDE), (at + SIDE, at)]);
        let edges: Vec<_> = pairs.map(|(src, dst)| (src, dst, f64::from(rng.u8(..20)))).collect();
        let (engine, graph) = build(Config { threads, append_only, ..Config::default() }, edges);
        for _ in 0..12 {
            let [from, to] = [(); 2].map(|()| id(rng.u32(..SIDE * SIDE)));
            let read = Read::Route { from, to, weighted: rng.u8(..4) > 0 };
            check(&graph, !append_only, &read, ask(&engine, &read));
        }
    }
}

#[test]
fn a_small_neighborhood_at_a_hub_follows_its_changes() {
    for undirected in [false, true] {
        let engine =
            Engine::start(&Config { threads: 2, undirected, ..Config::default() }, Vec::new(), |_| {}).unwrap();
        let (feed, mut rng, mut model) = (engine.feed(), Rng::with_seed(1), Model::new(undirected, None));
        for round in 0..40 {
            let mut block = Block::default();
            for _ in 0..if round == 0 { 3000 } else { 100 } {
                let op = [Op::Add, Op::Add, Op::Add, Op::Delete, Op::Set][rng.usize(..if round == 0 { 1 } else { 5 })];
                block.push(op, Name::of(b"0"), Name::of(id(rng.u32(..600)).as_bytes()), rng.f64(), f64::NAN);
            }
            model.apply(&block, feed.position().events + 1..);
            feed.submit(vec![block], Rules::default()).unwrap().unwrap();
            let graph = model.graph(feed.position());
            assert!(graph.edges.len() > 1024, "the hub is too small for an index");
            let read = Read::Neighborhood { id: id(0), hops: 1, direction: Direction::Out, limit: 20 };
            check(&graph, true, &read, ask(&engine, &read));
        }
    }
}

#[test]
fn a_route_whose_distance_overflows_is_still_found() {
    let (engine, graph) = build(Config { threads: 3, ..Config::default() }, (0..200).map(|at| (at, at + 1, f64::MAX)));
    let read = Read::Route { from: id(0), to: id(200), weighted: true };
    check(&graph, true, &read, ask(&engine, &read));
}

#[test]
fn in_edges_cost_memory_only_once_they_are_read_and_never_end_the_graph() {
    let edges = || (0..20_000).map(|at| (at / 40, at / 40 + 1, 0.5));
    let bytes = |engine: &Engine| {
        Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
        engine.feed().stats().iter().map(|shard| shard.bytes).sum::<u64>()
    };
    let edges_of = |direction| Read::EdgesOf { id: id(3), direction, limit: usize::MAX };
    let config = Config { threads: 2, ..Config::default() };
    let (engine, graph) = build(config.clone(), edges());
    let unread = bytes(&engine);
    ask(&engine, &edges_of(Direction::Out)).unwrap();
    let outward = bytes(&engine);
    let neighborhood = Read::Neighborhood { id: id(3), hops: 2, direction: Direction::Both, limit: 50 };
    ask(&engine, &neighborhood).unwrap();
    // Once both sides have lists the log is freed, and they hold an edge in fewer bytes.
    let before = bytes(&engine);
    assert!(outward > unread && before < unread, "{unread}, {outward}, {before}");
    ask(&engine, &edges_of(Direction::Out)).unwrap();
    ask(&engine, &neighborhood).unwrap();
    ask(&engine, &Read::Route { from: id(3), to: id(4), weighted: false }).unwrap();
    Feed::wait(|reply| engine.feed().run("sssp".into(), reply)).unwrap();
    assert_eq!(bytes(&engine), before);
    ask(&engine, &edges_of(Direction::In)).unwrap();
    assert!(bytes(&engine) >= before + 12 * 20_000);

    let (engine, _) = build(Config { max_memory: Some(before as usize + 230_000), ..config }, edges());
    ask(&engine, &edges_of(Direction::Out)).unwrap();
    let before = bytes(&engine);
    assert_eq!(ask(&engine, &edges_of(Direction::In)).err().map(|error| error.code), Some(Code::Memory));
    check(&graph, true, &edges_of(Direction::Out), ask(&engine, &edges_of(Direction::Out)));
    assert_eq!(bytes(&engine), before);
}

/// Lists that keep weights and times for algorithms get places on the shards that see a delete or a lifetime, which
/// must not pass for all that a read of in-edges needs.
#[test]
fn in_edges_are_read_right_where_only_some_lists_have_places() {
    for (threads, window) in THREADS.into_iter().flat_map(|it| [(it, None), (it, Some(Span::Events(100_000)))]) {
        let config = Config { threads, window, ..Config::default() };
        let engine = Engine::start(&config, ["sssp", "temporal"].map(|name| define(name).unwrap()).into(), |_| {});
        let (engine, mut model, mut rng) = (engine.unwrap(), Model::new(false, window), Rng::with_seed(1));
        for round in 0..41 {
            let mut block = Block::default();
            for _ in 0..if round < 40 { 100 } else { 1 } {
                let [src, dst] = [(); 2].map(|()| id(if round < 40 { rng.u32(..30) } else { 0 }));
                let op = if round == 40 && window.is_some() { Op::Delete } else { Op::Add };
                block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), rng.f64(), round.into());
                block.push_lifetime(f64::NAN, if round == 40 && window.is_none() { 100.0 } else { f64::NAN });
            }
            model.apply(&block, engine.feed().position().events + 1..);
            engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
            Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
        }
        let graph = model.graph(engine.feed().position());
        for vertex in 0..30 {
            let (read, (sender, answer)) =
                (Read::EdgesOf { id: id(vertex), direction: Direction::In, limit: usize::MAX }, channel());
            engine.feed().read(read.clone(), move |subgraph| drop(sender.send(subgraph)));
            check(&graph, true, &read, answer.recv_timeout(Duration::from_secs(120)).expect("the read hangs"));
        }
    }
}

#[test]
fn a_seeded_rank_holds_values_only_where_it_reached() {
    let ring = (0..6).map(|at| (at, (at + 1) % 6, 1.0));
    let (engine, _) = build(
        Config { threads: 2, check: true, ..Config::default() },
        ring.chain((10..40_000).map(|at| (at, at + 1, 1.0))),
    );
    let [near, all] = ["near", "rank"].map(|name| Feed::wait(|reply| engine.feed().run(name.into(), reply)).unwrap());
    assert!(near.own_bytes * 20 < all.own_bytes);
    let top = near.outcomes().next().unwrap().top(7);
    assert_eq!((top[6].0.to_string(), top[6].1), (id(10), Value::Number(0.0)));
}

#[test]
fn the_graph_goes_on_after_a_run_that_is_unknown_or_fails() {
    let (engine, _) = build(Config { threads: 3, ..Config::default() }, [(0, 1, 1.0)]);
    let run = |name: &str| Feed::wait(|reply| engine.feed().run(name.into(), reply)).map_err(|error| error.code);
    assert_eq!(run("nothing").err(), Some(Code::Option));
    assert_eq!(run("failing").err(), Some(Code::Algorithm));
    assert_eq!(run("bfs").unwrap().vertices, 2);
}
