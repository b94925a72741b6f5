//! Seeded random streams, run with checking on: every snapshot is compared with the plain model and the solvers.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod described;
pub mod reads;

use std::sync::Arc;
use std::time::Duration;

use edgetide_engine::{
    Config, Definition, Engine, Feed, PlainEdge, PlainGraph, Query, Rules, Selection, Snapshot, Span, Tuning, Value,
};
use edgetide_event::{Block, Name, Op};
use fastrand::Rng;

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;

pub const THREADS: [usize; 4] = [1, 2, 3, 7];

/// Ids of all three kinds. Vertex 0 is "0" and vertex 1 is "v1".
pub fn id(vertex: u32) -> String {
    match vertex % 3 {
        0 => vertex.to_string(),
        1 => format!("v{vertex}"),
        _ => format!("a long name for {vertex}"),
    }
}

/// `EDGETIDE_SEEDS` multiplies the streams.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

/// A checked graph with a blocking interface.
pub struct Graph(Engine);

impl Graph {
    pub fn open(config: Config, algorithms: Vec<Arc<dyn Definition>>) -> Self {
        Self(Engine::start(&Config { check: true, ..config }, algorithms, |_| {}).unwrap())
    }

    pub fn feed(&self) -> &Feed {
        self.0.feed()
    }

    pub fn submit(&self, block: Block) {
        let parts =
            (0..block.len()).step_by(1 << 15).map(|first| block.slice(first..block.len().min(first + (1 << 15))));
        self.feed().submit(parts.collect(), Rules::default()).unwrap().unwrap();
    }

    /// Events as `op src dst weight`, where `op` is `+`, `-` or `=`, separated by commas.
    pub fn events(&self, text: &str) -> &Self {
        let mut block = Block::default();
        for event in text.split(',') {
            let words: Vec<&str> = event.split_whitespace().collect();
            let op = [Op::Add, Op::Delete, Op::Update]["+-=".find(words[0]).unwrap()];
            let weight = words.get(3).map_or(1.0, |weight| weight.parse().unwrap());
            block.push(op, Name::of(words[1].as_bytes()), Name::of(words[2].as_bytes()), weight, f64::NAN);
        }
        self.submit(block);
        self
    }

    pub fn query(&self) -> Snapshot {
        Feed::wait(|reply| self.feed().query(true, reply)).unwrap()
    }
}

/// A directed graph whose ids are its indexes.
pub fn plain(vertices: usize, pairs: &[(usize, usize)]) -> PlainGraph {
    let edges = pairs.iter().map(|&(src, dst)| PlainEdge { src, dst, weight: 1.0, time: f64::NAN }).collect();
    PlainGraph { ids: (0..vertices).map(|id| id.to_string()).collect(), edges, ..PlainGraph::default() }
}

/// The first algorithm's value for a vertex.
pub fn number(snapshot: &Snapshot, id: &str) -> Option<f64> {
    snapshot.outcomes().next().unwrap().get(Name::of(id.as_bytes())).map(|value| match value {
        Value::Number(number) => number,
        Value::Vertex(name) => panic!("{name} is no number"),
    })
}

/// Which of so many algorithms a seeded stream has in the background, and how little work counts as heavy.
pub fn heavy_work(seed: u64, threads: usize, algorithms: usize) -> (Vec<usize>, usize) {
    let mut rng = Rng::with_seed(!seed - threads as u64);
    let share = [0.0, 0.0, 0.5, 1.0][rng.usize(..4)];
    ((0..algorithms).filter(|_| rng.f64() < share).collect(), [0, 40, Tuning::default().light_work][rng.usize(..3)])
}

/// Runs `seeds` random streams at each thread count, directed and undirected. `EDGETIDE_SEEDS` multiplies them.
pub fn random_streams(seeds: u64, algorithms: impl Fn() -> Vec<Arc<dyn Definition>>) {
    let factor = std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..seeds * factor {
        for threads in THREADS {
            for undirected in [false, true] {
                random_stream(seed, threads, undirected, algorithms());
            }
        }
    }
}

/// Every kind of event, repeats, self-loops, zero and fractional weights, missed deletes, lifetimes, windows, a graph that
/// empties and refills, queries of only some algorithms, steps that the caller carries, algorithms in the background, and a memory limit that it stays in.
pub fn random_stream(seed: u64, threads: usize, undirected: bool, algorithms: Vec<Arc<dyn Definition>>) {
    let mut rng = Rng::with_seed(seed);
    let vertices = [4, 9, 25, 80, 300][rng.usize(..5)];
    let append_only = rng.u8(..6) == 0;
    let span = rng.u32(2..4 * vertices);
    let window = [None, None, Some(Span::Events(span.into())), Some(Span::Time(span.into()))][rng.usize(..4)];
    let tiny = Tuning { event_ring: 1, remit_ring: 1, mail_ring: 1, slack: rng.usize(..40), ..Tuning::default() };
    let encode = (seed as usize + threads).is_multiple_of(3);
    let tuning = Tuning {
        encode,
        callers_time: Duration::from_micros([30, 10_000][seed as usize % 2]),
        ..if rng.bool() { tiny } else { Tuning::default() }
    };
    let window = window.filter(|_| !append_only);
    let (retain, max_memory) = (rng.bool(), (seed as usize + threads).is_multiple_of(4).then_some(1 << 30));
    let mut config =
        Config { threads, undirected, window, append_only, retain, max_memory, tuning, ..Config::default() };
    let count = algorithms.len();
    (config.background, config.tuning.light_work) = heavy_work(seed, threads, count);
    let graph = Graph::open(config.clone(), algorithms);
    let lifetimes = if append_only { 0.0 } else { [0.0, 0.0, 0.2, 1.0][rng.usize(..4)] };

    let (mut added, mut time, mut pending) = (Vec::new(), 0.0, Vec::new());
    // Lists change their layout at the first delete, and at the first weight that is not whole.
    let [first_delete, first_fraction] = [(); 2].map(|()| rng.usize(..30).saturating_sub(15));
    let expect = |answer: std::sync::mpsc::Receiver<edgetide_engine::Result<()>>| {
        let answer =
            answer.recv_timeout(Duration::from_secs(120)).unwrap_or_else(|_| panic!("seed {seed} hangs: {config:?}"));
        answer.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{config:?}"));
    };
    for round in 0..60 {
        // The last rounds are of an event or two, as those of a live service are.
        let is_small = round >= 40;
        let is_carried = is_small || (seed + round as u64 / 10).is_multiple_of(3);
        let only_adds = append_only || round < first_delete;
        let mut block = Block::default();
        let deletes = if only_adds { 0.0 } else { [0.1, 0.3, 0.5][round / 5 % 3] };
        let empties = !only_adds && rng.u8(..25) == 0;
        let most = [2, 8, vertices as usize, 2 * vertices as usize][rng.usize(..if is_small { 1 } else { 4 })];
        for _ in 0..if empties { added.len() } else { rng.usize(..=most) } {
            let skewed = |rng: &mut Rng| rng.u32(..vertices).min(rng.u32(..2 * vertices));
            let fresh = (skewed(&mut rng), skewed(&mut rng));
            let (op, (src, dst)) = match rng.f64() {
                roll if !added.is_empty() && (empties || roll < deletes) => {
                    (Op::Delete, added.swap_remove(rng.usize(..added.len())))
                }
                roll if !added.is_empty() && roll < 1.3 * deletes => (Op::Update, added[rng.usize(..added.len())]),
                roll if roll < 1.4 * deletes => (if rng.bool() { Op::Delete } else { Op::Update }, fresh),
                roll if roll < 1.45 * deletes => (Op::DeleteVertex, (fresh.0, fresh.0)),
                _ => {
                    added.push(if !added.is_empty() && rng.u8(..8) == 0 {
                        added[rng.usize(..added.len())]
                    } else {
                        fresh
                    });
                    (if !only_adds && rng.u8(..6) == 0 { Op::Set } else { Op::Add }, added[added.len() - 1])
                }
            };
            time += f64::from(rng.u8(..3));
            let weight =
                [0.0, 1.0, 1.0, 2.0, 7.0, 0.1, 0.2, 0.3][rng.usize(..if round < first_fraction { 5 } else { 8 })];
            block.push(op, Name::of(id(src).as_bytes()), Name::of(id(dst).as_bytes()), weight, time);
            if op.adds_edge() && !only_adds && rng.f64() < lifetimes {
                let ttl = f64::from(rng.u32(..8 * vertices));
                let (ttl, until) = if rng.bool() { (ttl, f64::NAN) } else { (f64::NAN, time + ttl) };
                block.push_lifetime(ttl, until);
            } else {
                block.push_lifetime(f64::NAN, f64::NAN);
            }
        }
        let (sender, receiver) = std::sync::mpsc::channel();
        pending.push(receiver);
        let settle = rng.u8(..5) > 0;
        let is_partial = count > 1 && rng.u8(..3) == 0;
        let selection = Selection::of((0..count).filter(|_| !is_partial || rng.bool()));
        let step = || {
            graph.submit(block);
            let query = Query { settle, selection, is_baseline: !is_partial };
            graph.feed().query_with(query, move |snapshot| drop(sender.send(snapshot.map(drop))));
        };
        if is_carried {
            // A caller can carry only tasks that are waiting, and a query is probed only if no other is pending.
            pending.drain(..pending.len() - 1).for_each(expect);
            graph.feed().lend(step);
        } else {
            step();
        }
        if !settle {
            // The background settle that follows gets a moment to start, and the next events then pause it.
            graph.feed().drain(drop);
            std::thread::sleep(Duration::from_micros(rng.u64(..300)));
        }
        if rng.u8(..10) == 0 {
            time += f64::from(rng.u32(..span));
            graph.feed().advance(time, Rules::default()).unwrap();
        }
    }
    pending.into_iter().for_each(expect);
}
