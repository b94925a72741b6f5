//! Each algorithm kept up to date by the engine, beside its sequential solver run anew at every query.
//!
//! `cargo bench -p edgetide-algorithms --bench incremental -- [ALGORITHM...] [growing|window] [engine-only] [scale=16]
//! [threads=2]`
//!
//! The stream is a million R-MAT edges with a query after each 10,000, and the window holds a quarter of it. The engine
//! is timed from each batch of events to the answer of its query. The solver is timed on a graph that is already built.
//! Every answer of the timed run is verified afterward, unless `engine-only` leaves out the solver and the check.
//!
//! Each row has a process of its own. Its peak memory is read before the solver's side begins, and includes the stream
//! and the answers kept for the check. CPU time is that of the engine's threads. Both need Linux.

use std::hint::black_box;
use std::process::{Command, ExitCode};
use std::sync::Arc;
use std::time::Instant;

use edgetide_algorithms::{Coloring, EarliestArrival, MaxFlow, Triangles};
use edgetide_engine::{
    Answer, Config, Definition, Engine, Feed, HugePages, Model, PlainGraph, Position, Rules, Snapshot, Span, Value,
};
use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};
use fastrand::Rng;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

const EDGES: usize = 1_000_000;
const QUERIES: usize = 100;
const ALGORITHMS: [&str; 4] = ["triangles", "coloring", "temporal", "maxflow"];
const MODES: [&str; 2] = ["growing", "window"];
/// Tells a child process to run the one row that its other arguments select.
const CHILD: &str = "--row";

type Failure = Box<dyn std::error::Error>;

struct Stream {
    /// The events before each query.
    batches: Vec<Vec<Block>>,
    /// The ids of the two vertices with the most edges.
    hubs: [String; 2],
}

/// R-MAT with the skew of Graph500, weights from 1 to 255, and times that rise by one.
fn rmat(scale: u32) -> Stream {
    let mut rng = Rng::with_seed(1);
    let mut degrees = vec![0_u32; 1 << scale];
    let mut batches = vec![Vec::<Block>::new(); QUERIES];
    for event in 0..EDGES {
        let (src, dst) = (0..scale).fold((0, 0), |(src, dst), _| {
            let roll = rng.u8(..100);
            let quadrant = [57, 76, 95].iter().filter(|&&end| roll >= end).count();
            (2 * src + quadrant / 2, 2 * dst + quadrant % 2)
        });
        degrees[src] += 1;
        degrees[dst] += 1;
        let batch = &mut batches[event * QUERIES / EDGES];
        if batch.last().is_none_or(|block| block.len() == BLOCK_EVENTS) {
            batch.push(Block::default());
        }
        let (last, [src, dst]) = (batch.len() - 1, [src, dst].map(|end| Name::integer(end as u64)));
        batch[last].push(Op::Add, src, dst, rng.u8(1..).into(), event as f64);
    }
    let mut vertices: Vec<usize> = (0..degrees.len()).collect();
    vertices.sort_by_key(|&vertex| std::cmp::Reverse(degrees[vertex]));
    Stream { batches, hubs: [vertices[0].to_string(), vertices[1].to_string()] }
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
    let Stream { batches, hubs } = rmat(options.scale);
    let Contender { definition, solve } = Contender::named(name, hubs);
    let window = (mode == "window").then_some(Span::Time((EDGES / 4) as f64));
    let (threads, append_only) = (options.threads, window.is_none());
    let config = Config { threads, window, append_only, retain: false, ..Config::default() };

    let engine = Engine::start(&config, vec![definition.clone()], |_| {})?;
    let (mut seconds, mut records) = (0.0, Vec::new());
    for batch in batches {
        let start = Instant::now();
        engine.feed().submit(batch, Rules::default())?.map_err(|refusal| refusal.error)?;
        let snapshot = Feed::wait(|reply| engine.feed().query(true, reply))?;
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
    for (batch, record) in rmat(options.scale).batches.iter().zip(records) {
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
