//! Each algorithm kept up to date by the engine, beside its sequential solver run anew at every query.
//!
//! `cargo bench -p edgetide-bench --bench incremental -- [ALGORITHM...] [growing|window|lone] [engine-only]
//! [edges=1000000] [scale=16] [threads=2]`
//!
//! The stream is R-MAT edges. `growing` has 100 queries at even steps, and `window` the same with a window that holds a
//! quarter of the stream. The engine is timed from each batch of events to the answer of its query, and so is an engine
//! that only takes the events. The solver is timed on a graph that is already built. `lone` loads the stream, and then
//! times single adds and deletes in turn, each with its query. Every answer of a timed run is verified afterward (of
//! `lone`, the last), unless `engine-only` leaves out the solver and the check.
//!
//! Each row has a process of its own. Its peak memory is read before the solver's side begins, and includes the stream
//! and the answers kept for the check. CPU time is that of the engine's threads. Both need Linux.

mod contenders;
mod record;

use std::collections::HashMap;
use std::process::{Command, ExitCode};
use std::sync::Arc;
use std::time::Instant;

use contenders::{CONTENDERS, Contender, Idle};
use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{Config, Engine, Model, Snapshot, Span};
use edgetide_event::{Block, Op};
use record::Record;

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;

const QUERIES: usize = 100;
/// The adds of a `lone` row. It has as many deletes.
const LONE_STEPS: usize = 500;
const MODES: [&str; 3] = ["growing", "window", "lone"];
/// Tells a child process to run the one row that its other arguments select.
const CHILD: &str = "--row";

/// The events before each query.
fn batches(mode: &str, &Options { scale, edges, .. }: &Options) -> Result<Vec<Vec<Block>>, Failure> {
    const COLUMNS: &str = "src,dst,weight,time";
    if mode != "lone" {
        return rmat(scale, edges, edges / QUERIES, COLUMNS);
    }
    let mut batches = rmat(scale, edges + LONE_STEPS, edges, COLUMNS)?;
    let added = batches.split_off(1).concat();
    let single = |op, (block, index): (&Block, usize), time| {
        let mut single = Block::default();
        single.push(op, block.name(2 * index), block.name(2 * index + 1), 1.0, time);
        vec![single]
    };
    let mut steps = Vec::new();
    for (new @ (block, index), old) in events(&added).zip(events(&batches[0]).step_by(edges / LONE_STEPS)) {
        // The model takes events as they are once admitted, so each must have its time.
        let time = block.time(index);
        steps.extend([single(Op::Add, new, time), single(Op::Delete, old, time)]);
    }
    batches.extend(steps);
    Ok(batches)
}

fn events(blocks: &[Block]) -> impl Iterator<Item = (&Block, usize)> {
    blocks.iter().flat_map(|block| (0..block.len()).map(move |index| (block, index)))
}

/// The ids of the two vertices with the most edges.
fn hubs(batches: &[Vec<Block>]) -> [String; 2] {
    let mut degrees = HashMap::<_, u32>::new();
    for block in batches.iter().flatten() {
        (0..2 * block.len()).for_each(|end| *degrees.entry(block.name(end)).or_default() += 1);
    }
    let mut ranked: Vec<_> = degrees.into_iter().map(|(name, degree)| (degree, name.to_string())).collect();
    ranked.sort_unstable_by(|a, b| b.cmp(a));
    [0, 1].map(|rank| ranked[rank].1.clone())
}

fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

/// The CPU time of all live threads but the main one.
fn thread_seconds() -> Option<f64> {
    let threads = std::fs::read_dir("/proc/self/task").ok()?.flatten();
    let seconds = |thread: std::fs::DirEntry| {
        let schedule = std::fs::read_to_string(thread.path().join("schedstat")).ok()?;
        Some(schedule.split_whitespace().next()?.parse::<f64>().ok()? / 1e9)
    };
    threads.filter(|thread| thread.file_name() != *std::process::id().to_string()).map(seconds).sum()
}

/// The seconds from each batch to the answer of its query.
fn time(
    engine: &Engine,
    stream: Vec<Vec<Block>>,
    mut keep: impl FnMut(usize, &Snapshot) -> Result<(), Failure>,
) -> Result<Vec<f64>, Failure> {
    let step = |(index, batch)| {
        let start = Instant::now();
        let snapshot = feed_and_query(engine.feed(), batch)?;
        let seconds = start.elapsed().as_secs_f64();
        keep(index, &snapshot).map(|()| seconds)
    };
    stream.into_iter().enumerate().map(step).collect()
}

fn run_row(name: &str, mode: &str, options: &Options) -> Result<(), Failure> {
    let stream = batches(mode, options)?;
    let (_, make) = CONTENDERS.iter().find(|contender| contender.0 == name).ok_or("there is no such algorithm")?;
    let Contender { definition, solve } = make(hubs(&stream));
    let window = (mode == "window").then_some(Span::Time((options.edges / 4) as f64));
    let (threads, append_only) = (options.threads, mode == "growing");
    let config = Config { threads, window, append_only, retain: false, ..Config::default() };

    let engine = Engine::start(&config, vec![definition.clone()], |_| {})?;
    let (mut records, last) = (HashMap::new(), stream.len() - 1);
    let mut steps = time(&engine, stream, |index, snapshot| {
        if !options.engine_only && (mode != "lone" || index == last) {
            records.insert(index, Record::of(snapshot)?);
        }
        Ok(())
    })?;
    let (cpu, peak) = (thread_seconds().unwrap_or(f64::NAN), peak_megabytes().unwrap_or(f64::NAN));
    drop(engine);
    let (row, seconds) = if mode == "lone" {
        let first = steps.remove(0);
        steps.sort_by(f64::total_cmp);
        let [median, p99] = [50, 99].map(|percent| steps[steps.len() * percent / 100]);
        (format!("{:>9.1} {:>9.0} {peak:>8.0} {first:>9.3}", 1e6 * median, 1e6 * p99), median)
    } else {
        let idle = Engine::start(&config, vec![Arc::new(Idle(definition.clone()))], |_| {})?;
        let taking: f64 = time(&idle, batches(mode, options)?, |_, _| Ok(()))?.iter().sum();
        let seconds = steps.iter().sum();
        (format!("{seconds:>9.3} {cpu:>9.3} {peak:>8.0} {taking:>9.3}"), seconds)
    };
    if options.engine_only {
        println!("{name:<12} {row}");
        return Ok(());
    }

    let (mut model, mut events, mut solver) = (Model::new(false, window), 0, 0.0);
    for (index, batch) in batches(mode, options)?.iter().enumerate() {
        for block in batch {
            model.apply(block, events + 1..);
            events += block.len() as u64;
        }
        let Some(record) = records.remove(&index) else { continue };
        let graph = model.graph(record.position);
        let start = Instant::now();
        solve(&graph);
        solver += start.elapsed().as_secs_f64();
        record.verify(&*definition, &graph)?;
    }
    println!("{name:<12} {row} {solver:>9.3} {:>8.1}", solver / seconds);
    Ok(())
}

struct Options {
    algorithms: Vec<&'static str>,
    modes: Vec<&'static str>,
    edges: usize,
    scale: u32,
    threads: usize,
    engine_only: bool,
    is_child: bool,
}

impl Options {
    fn parse(arguments: &[String]) -> Result<Self, Failure> {
        let has = |word: &str| arguments.iter().any(|argument| argument == word);
        let select = |all: &[&'static str]| {
            let named: Vec<_> = all.iter().copied().filter(|word| has(word)).collect();
            if named.is_empty() { all.to_vec() } else { named }
        };
        let (mut edges, mut scale, mut threads) = (1_000_000, 16, 2);
        let names: Vec<_> = CONTENDERS.iter().map(|contender| contender.0).collect();
        let words = [&names[..], &MODES, &["engine-only", "--bench", CHILD]].concat();
        for argument in arguments.iter().filter(|argument| !words.contains(&argument.as_str())) {
            match argument.split_once('=').map(|(key, value)| (key, value.parse::<u32>())) {
                Some(("edges", Ok(value @ 1000..))) => edges = value as usize,
                Some(("scale", Ok(value @ 1..=24))) => scale = value,
                Some(("threads", Ok(value))) => threads = value as usize,
                _ => {
                    let known =
                        format!("{names:?}, {MODES:?}, engine-only, edges=N (1000 up), scale=N (1 to 24), threads=N");
                    return Err(format!("{argument:?} is not known; give any of {known}").into());
                }
            }
        }
        let (algorithms, modes) = (select(&names), select(&MODES));
        Ok(Self { algorithms, modes, edges, scale, threads, engine_only: has("engine-only"), is_child: has(CHILD) })
    }
}

fn run() -> Result<(), Failure> {
    let options = Options::parse(&std::env::args().skip(1).collect::<Vec<_>>())?;
    let Options { edges, scale, threads, .. } = options;
    if options.is_child {
        return run_row(options.algorithms[0], options.modes[0], &options);
    }
    println!("{edges} R-MAT edges of scale {scale}, {threads} threads");
    for &mode in &options.modes {
        let columns = if mode == "lone" {
            "median µs    p99 µs  peak MB   first s"
        } else {
            " engine s     CPU s  peak MB  events s"
        };
        println!("\n{mode:<12} {columns}  solver s  speedup");
        for name in &options.algorithms {
            let mut child = Command::new(std::env::current_exe()?);
            child.args([CHILD, name, mode]);
            child.args([format!("edges={edges}"), format!("scale={scale}"), format!("threads={threads}")]);
            if !child.args(options.engine_only.then_some("engine-only")).status()?.success() {
                return Err(format!("the row for {name}, {mode}, failed").into());
            }
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            eprintln!("{failure}");
            ExitCode::FAILURE
        }
    }
}
