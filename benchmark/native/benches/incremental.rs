//! Each algorithm kept up to date by the engine, beside its sequential solver run anew at every query.
//!
//! `cargo bench -p edgetide-bench --bench incremental -- [ALGORITHM...] [growing|window] [engine-only] [scale=16]
//! [threads=2]`
//!
//! The stream is a million R-MAT edges with a query after each 10,000, and the window holds a quarter of it. The engine
//! is timed from each batch of events to the answer of its query. The solver is timed on a graph that is already built.
//! Every answer of the timed run is verified afterward, unless `engine-only` leaves out the solver and the check.
//!
//! Each row has a process of its own. Its peak memory is read before the solver's side begins, and includes the stream
//! and the answers kept for the check. CPU time is that of the engine's threads. Both need Linux.

use std::collections::HashMap;
use std::hint::black_box;
use std::process::{Command, ExitCode};
use std::sync::Arc;
use std::time::Instant;

use edgetide_algorithms::{Coloring, EarliestArrival, MaxFlow, Triangles};
use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{
    Answer, Config, Definition, Engine, HugePages, Model, PlainGraph, Position, Snapshot, Span, Value,
};
use edgetide_event::Block;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

const EDGES: usize = 1_000_000;
const QUERIES: usize = 100;
const ALGORITHMS: [&str; 4] = ["triangles", "coloring", "temporal", "maxflow"];
const MODES: [&str; 2] = ["growing", "window"];
/// Tells a child process to run the one row that its other arguments select.
const CHILD: &str = "--row";

/// The events before each query.
fn batches(scale: u32) -> Result<Vec<Vec<Block>>, Failure> {
    rmat(scale, EDGES, EDGES / QUERIES, "src,dst,weight,time")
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

/// An algorithm and its sequential solver.
struct Contender {
    definition: Arc<dyn Definition>,
    solve: Box<dyn Fn(&PlainGraph)>,
}

impl Contender {
    fn new<D: Definition + 'static, S: 'static>(definition: D, solve: fn(&D, &PlainGraph) -> S) -> Self {
        let definition = Arc::new(definition);
        Self {
            definition: definition.clone(),
            solve: Box::new(move |graph| drop(black_box(solve(&definition, graph)))),
        }
    }

    fn named(name: &str, [source, sink]: [String; 2]) -> Self {
        match name {
            "triangles" => Self::new(Triangles, Triangles::solve),
            "coloring" => Self::new(Coloring, Coloring::solve),
            "temporal" => Self::new(EarliestArrival { source, start: None }, EarliestArrival::solve),
            "maxflow" => Self::new(MaxFlow { source, sink }, MaxFlow::solve),
            _ => unreachable!("{name} is not among the algorithms"),
        }
    }
}

/// What a snapshot said, in less room than the snapshot takes.
struct Record {
    position: Position,
    /// The vertices that have a value, in birth order.
    ids: Vec<u32>,
    answer: Answer,
}

impl Record {
    fn of(snapshot: &Snapshot) -> Result<Self, Failure> {
        let outcome = snapshot.outcomes().next().ok_or("the snapshot has no result")?;
        let (mut ids, mut values) = (Vec::new(), Vec::new());
        for (id, value) in outcome.entries() {
            let Value::Number(value) = value else { return Err("a value is not a number".into()) };
            ids.push(id.to_string().parse()?);
            values.push(value);
        }
        Ok(Self { position: snapshot.position, ids, answer: Answer { values, figures: outcome.figures().clone() } })
    }

    fn verify(self, definition: &dyn Definition, graph: &PlainGraph) -> Result<(), Failure> {
        let mut entries = self.ids.into_iter().zip(self.answer.values).peekable();
        let value = |id: &String| entries.next_if(|entry| id.parse() == Ok(entry.0)).map_or(f64::NAN, |entry| entry.1);
        let values = graph.ids.iter().map(value).collect();
        let verdict = match entries.next() {
            Some((id, _)) => Err(format!("vertex {id} has a value, and is not in the graph or is out of birth order")),
            None => definition.verify(graph, &Answer { values, figures: self.answer.figures }),
        };
        Ok(verdict.map_err(|problem| format!("after event {}: {problem}", self.position.events))?)
    }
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

fn run_row(name: &str, mode: &str, options: &Options) -> Result<(), Failure> {
    let stream = batches(options.scale)?;
    let Contender { definition, solve } = Contender::named(name, hubs(&stream));
    let window = (mode == "window").then_some(Span::Time((EDGES / 4) as f64));
    let (threads, append_only) = (options.threads, window.is_none());
    let config = Config { threads, window, append_only, retain: false, ..Config::default() };

    let engine = Engine::start(&config, vec![definition.clone()], |_| {})?;
    let (mut seconds, mut records) = (0.0, Vec::new());
    for batch in stream {
        let start = Instant::now();
        let snapshot = feed_and_query(engine.feed(), batch)?;
        seconds += start.elapsed().as_secs_f64();
        records.push(Record::of(&snapshot)?);
    }
    let (cpu, peak) = (thread_seconds().unwrap_or(f64::NAN), peak_megabytes().unwrap_or(f64::NAN));
    drop(engine);
    let row = format!("{name:<10} {mode:<8} {seconds:>9.3} {cpu:>9.3} {peak:>8.0}");
    if options.engine_only {
        println!("{row}");
        return Ok(());
    }

    let (mut model, mut events, mut solver) = (Model::new(false, window), 0, 0.0);
    for (batch, record) in batches(options.scale)?.iter().zip(records) {
        for block in batch {
            model.apply(block, events + 1..);
            events += block.len() as u64;
        }
        let graph = model.graph(record.position);
        let start = Instant::now();
        solve(&graph);
        solver += start.elapsed().as_secs_f64();
        record.verify(&*definition, &graph)?;
    }
    println!("{row} {solver:>9.3} {:>8.1}", solver / seconds);
    Ok(())
}

struct Options {
    algorithms: Vec<&'static str>,
    modes: Vec<&'static str>,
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
        let (mut scale, mut threads) = (16, 2);
        let words = [&ALGORITHMS[..], &MODES, &["engine-only", "--bench", CHILD]].concat();
        for argument in arguments.iter().filter(|argument| !words.contains(&argument.as_str())) {
            match argument.split_once('=').map(|(key, value)| (key, value.parse::<u32>())) {
                Some(("scale", Ok(value @ 1..=24))) => scale = value,
                Some(("threads", Ok(value))) => threads = value as usize,
                _ => {
                    let known = format!("{ALGORITHMS:?}, {MODES:?}, engine-only, scale=N (1 to 24) or threads=N");
                    return Err(format!("{argument:?} is not known; give any of {known}").into());
                }
            }
        }
        let (algorithms, modes) = (select(&ALGORITHMS), select(&MODES));
        Ok(Self { algorithms, modes, scale, threads, engine_only: has("engine-only"), is_child: has(CHILD) })
    }
}

fn run() -> Result<(), Failure> {
    let options = Options::parse(&std::env::args().skip(1).collect::<Vec<_>>())?;
    let Options { scale, threads, .. } = options;
    if options.is_child {
        return run_row(options.algorithms[0], options.modes[0], &options);
    }
    println!("{EDGES} R-MAT edges of scale {scale}, {QUERIES} queries, {threads} threads");
    println!("algorithm  stream    engine s     CPU s  peak MB  solver s  speedup");
    for name in &options.algorithms {
        for mode in &options.modes {
            let mut child = Command::new(std::env::current_exe()?);
            child.args([CHILD, name, mode, &format!("scale={scale}"), &format!("threads={threads}")]);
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
