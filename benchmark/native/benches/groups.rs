//! What `incremental` does not show of `communities` and `scc`.
//!
//! `cargo bench -p edgetide-bench --bench groups -- [first|quality|shapes] [edges=1000000] [threads=2]`
//!
//! - `first`: the first solve of `communities`, and then steps that each add a thousandth more edges.
//! - `quality`: its modularity along a stream, growing and under a window, as a share of the sequential solver's.
//! - `shapes`: `scc` on graphs that have no large component, solved once and then changed one edge at a time.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Instant;

use edgetide_algorithms::{Communities, StrongComponents};
use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{Config, Definition, Engine, Feed, Model, Snapshot, Span, Value};
use edgetide_event::{Block, Name, Op};
use fastrand::Rng;

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;

const COMMUNITIES: Communities = Communities { resolution: 1.0, weighted: false };
/// The small steps after a first solve.
const STEPS: usize = 50;

type Pair = (usize, usize);
/// The events before each query.
type Stream = Vec<Vec<Block>>;

fn blocks(op: Op, pairs: &[Pair]) -> Vec<Block> {
    let block = |pairs: &[Pair]| {
        let mut block = Block::default();
        for (src, dst) in pairs.iter().map(|(src, dst)| (src.to_string(), dst.to_string())) {
            block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), 1.0, f64::NAN);
        }
        block
    };
    pairs.chunks(1 << 14).map(block).collect()
}

/// R-MAT, which has hardly any communities, and planted ones of 200 vertices with three in ten edges at random.
fn streams(edges: usize, batch: usize) -> Result<[(&'static str, Stream); 2], Failure> {
    let (mut rng, vertices) = (Rng::with_seed(1), edges / 10);
    let edge = |_| {
        let src = rng.usize(..vertices);
        (src, if rng.f64() < 0.3 { rng.usize(..vertices) } else { src / 200 * 200 + rng.usize(..200) })
    };
    let planted = (0..edges).map(edge).collect::<Vec<_>>().chunks(batch).map(|pairs| blocks(Op::Add, pairs)).collect();
    Ok([("R-MAT", rmat((edges / 10).ilog2(), edges, batch, "src,dst")?), ("planted", planted)])
}

fn start(definition: impl Definition + 'static, threads: usize, window: Option<Span>) -> Result<Engine, Failure> {
    let config = Config { threads, window, retain: false, ..Config::default() };
    Ok(Engine::start(&config, vec![Arc::new(definition)], |_| {})?)
}

/// The milliseconds from the first event to the answer.
fn timed(feed: &Feed, batch: Vec<Block>) -> Result<(f64, Snapshot), Failure> {
    let start = Instant::now();
    let snapshot = feed_and_query(feed, batch)?;
    Ok((1e3 * start.elapsed().as_secs_f64(), snapshot))
}

fn modularity(snapshot: &Snapshot) -> f64 {
    snapshot.outcomes().map(|outcome| outcome.figures()[2].1).sum()
}

fn numbers(snapshot: &Snapshot) -> HashMap<String, f64> {
    let number = |(id, value): (Name<'_>, Value<'_>)| match value {
        Value::Number(number) => Some((id.to_string(), number)),
        Value::Vertex(_) => None,
    };
    snapshot.outcomes().flat_map(|outcome| outcome.entries().filter_map(number).collect::<Vec<_>>()).collect()
}

/// The least, the median and the greatest.
fn spread(mut numbers: Vec<f64>) -> String {
    numbers.sort_by(f64::total_cmp);
    format!("{:.3} / {:.3} / {:.3}", numbers[0], numbers[numbers.len() / 2], numbers[numbers.len() - 1])
}

fn first(edges: usize, threads: usize) -> Result<(), Failure> {
    for (name, mut stream) in streams(edges + STEPS * edges / 1000, edges / 1000)? {
        let (engine, steps) = (start(COMMUNITIES, threads, None)?, stream.split_off(1000));
        let (first, mut snapshot) = timed(engine.feed(), stream.concat())?;
        let bytes = engine.feed().stats().iter().map(|shard| shard.bytes).sum::<u64>() / edges as u64;
        println!(
            "{name}: {first:.0} ms with the events, modularity {:.4}, {bytes} bytes an edge",
            modularity(&snapshot)
        );
        let (mut costs, mut shares) = (Vec::new(), Vec::new());
        for step in steps {
            let (before, cost);
            (before, (cost, snapshot)) = (numbers(&snapshot), timed(engine.feed(), step)?);
            let kept = numbers(&snapshot).into_iter().filter(|(id, number)| before.get(id) == Some(number)).count();
            costs.push(cost / first);
            shares.push(kept as f64 / before.len() as f64);
        }
        println!("  a step costs {} of that, and {} keep their number", spread(costs), spread(shares));
    }
    Ok(())
}

fn quality(edges: usize, threads: usize) -> Result<(), Failure> {
    for (mode, window) in [("growing", None), ("window", Some(Span::Events(edges as u64 / 4)))] {
        for (name, stream) in streams(edges, edges / 400)? {
            let (engine, mut model) = (start(COMMUNITIES, threads, window)?, Model::new(false, window));
            let (mut events, mut shares) = (0, Vec::new());
            for (index, batch) in stream.into_iter().enumerate() {
                for block in &batch {
                    model.apply(block, events + 1..);
                    events += block.len() as u64;
                }
                let snapshot = feed_and_query(engine.feed(), batch)?;
                if index % 37 == 28 {
                    let graph = model.graph(snapshot.position);
                    shares.push(modularity(&snapshot) / COMMUNITIES.modularity(&graph, &COMMUNITIES.solve(&graph)));
                }
            }
            println!("{name}, {mode}: {} of a fresh solve's modularity", spread(shares));
        }
    }
    Ok(())
}

fn shapes(edges: usize, threads: usize) -> Result<(), Failure> {
    let mut rng = Rng::with_seed(1);
    let chain = |length: usize| (0..length).map(|src| (src, src + 1));
    let mut rising = |vertices: usize| {
        let (a, b) = (rng.usize(..vertices), rng.usize(..vertices));
        (a.min(b), a.max(b) + 1)
    };
    let graphs: [(_, Vec<Pair>, _); 4] = [
        ("chain", chain(edges).collect(), edges),
        ("cycle", chain(edges).chain([(edges, 0)]).collect(), edges),
        (
            "chain of cycles",
            chain(edges / 4 * 3).chain((0..edges / 4).map(|k| (3 * k + 2, 3 * k))).collect(),
            edges / 2,
        ),
        ("acyclic", (0..edges).map(|_| rising(edges / 10)).collect(), edges / 10),
    ];
    for (name, pairs, vertices) in graphs {
        let engine = start(StrongComponents, threads, None)?;
        let (first, _) = timed(engine.feed(), blocks(Op::Add, &pairs))?;
        let steps: Vec<Pair> = (0..10 * STEPS).map(|_| rising(vertices)).collect();
        let cost = |op| steps.iter().map(|&pair| Ok(timed(engine.feed(), blocks(op, &[pair]))?.0)).collect();
        let [adds, deletes]: [Result<_, Failure>; 2] = [Op::Add, Op::Delete].map(cost);
        println!(
            "{name}: {first:.0} ms; an add that closes no cycle {}; its delete {}",
            spread(adds?),
            spread(deletes?)
        );
    }
    Ok(())
}

fn main() -> Result<(), Failure> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let setting = |key: &str, usual| words.iter().find_map(|word| word.strip_prefix(key)).map_or(Ok(usual), str::parse);
    let (edges, threads) = (setting("edges=", 1_000_000)?, setting("threads=", 2)?);
    let parts = [("first", first as fn(_, _) -> _), ("quality", quality), ("shapes", shapes)];
    let named: Vec<&String> = words.iter().filter(|word| !word.contains('=')).collect();
    if let Some(word) = named.iter().find(|word| parts.iter().all(|part| part.0 != **word)) {
        return Err(format!("{word:?} is not known; give first, quality, shapes, edges=N or threads=N").into());
    }
    println!("{edges} edges, {threads} threads; three figures are the least, the median and the greatest");
    let is_wanted = |name: &str| named.is_empty() || named.iter().any(|word| *word == name);
    parts.into_iter().filter(|part| is_wanted(part.0)).try_for_each(|(_, run)| run(edges, threads))
}
