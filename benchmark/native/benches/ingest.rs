//! Events a second through the parser alone, through the emitter alone, and into a graph with no algorithm.
//!
//! `cargo bench -p edgetide-bench --bench ingest`, with `-- parser` for the parser's rows only
//!
//! The stream is 10.5 million R-MAT edges. Past the parser's rows, it is parsed beforehand. Each figure is the median of three rounds.

use std::fs::File;
use std::path::Path;
use std::time::Instant;

use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{Config, Engine, Router};
use edgetide_event::Block;
use edgetide_input::{Options, Reader, Rmat, Source, write_rmat};

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;

const EDGES: usize = 10 << 20;

/// Millions of events a second. `round` returns the seconds that it took.
fn rate(mut round: impl FnMut() -> Result<f64, Failure>) -> Result<f64, Failure> {
    let mut seconds = [round()?, round()?, round()?];
    seconds.sort_by(f64::total_cmp);
    Ok(EDGES as f64 / seconds[1] / 1e6)
}

/// The seconds that it takes to open the file, and to read all of it.
fn parse(path: &Path, threads: usize) -> Result<[f64; 2], Failure> {
    let (options, start) = (Options { threads: Some(threads), ..Options::default() }, Instant::now());
    let mut reader = Reader::open(Source::File(path.into()), options, Default::default())?;
    let (opening, mut events) = (start.elapsed().as_secs_f64(), 0);
    while let Some(rows) = reader.read()? {
        events += rows.block.len();
    }
    if events == EDGES {
        Ok([opening, start.elapsed().as_secs_f64()])
    } else {
        Err(format!("{events} were read").into())
    }
}

fn report_parser(path: &Path) -> Result<(), Failure> {
    write_rmat(&Rmat { scale: 20, events: EDGES as u64, seed: 1, ..Rmat::default() }, &mut File::create(path)?)?;
    let (one, two) = (rate(|| Ok(parse(path, 1)?[1]))?, rate(|| Ok(parse(path, 2)?[1]))?);
    let [opening, whole] = parse(path, 1)?;
    println!("{one:>8.1}  the parser alone, threads=1; sniffing is {:.2}% of that", 100.0 * opening / whole);
    println!("{two:>8.1}  the parser alone, threads=2: {:.2} times as fast", two / one);
    Ok(())
}

fn emit(stream: &[Block], shards: usize) -> Result<f64, Failure> {
    let (mut router, mut ends, mut seconds) = (Router::new(shards, true), 0, 0.0);
    for block in stream {
        // The copy leaves the block in the cache, as parsing does.
        let (block, start) = (block.clone(), Instant::now());
        ends += router.count_ends(block);
        seconds += start.elapsed().as_secs_f64();
    }
    if ends == 2 * EDGES { Ok(seconds) } else { Err(format!("{ends} ends were routed").into()) }
}

/// `vertices` holds the count that every round must find.
fn ingest(stream: &[Block], config: &Config, vertices: &mut Option<u64>) -> Result<f64, Failure> {
    let (engine, blocks) = (Engine::start(config, Vec::new(), |_| {})?, stream.to_vec());
    let start = Instant::now();
    let snapshot = feed_and_query(engine.feed(), blocks)?;
    let seconds = start.elapsed().as_secs_f64();
    if (snapshot.edges, snapshot.vertices) != (EDGES as u64, *vertices.get_or_insert(snapshot.vertices)) {
        return Err(format!("the graph has {} edges and {} vertices", snapshot.edges, snapshot.vertices).into());
    }
    Ok(seconds)
}

fn main() -> Result<(), Failure> {
    println!("millions of events a second");
    let path = std::env::temp_dir().join(format!("edgetide-ingest-{}.txt", std::process::id()));
    let reported = report_parser(&path);
    reported.and(std::fs::remove_file(&path).map_err(Failure::from))?;
    if std::env::args().any(|argument| argument == "parser") {
        return Ok(());
    }
    let stream = rmat(20, EDGES, EDGES, "src,dst")?.remove(0);
    for shards in [2, 8, 64] {
        println!("{:>8.1}  the emitter alone, for {shards} shards", rate(|| emit(&stream, shards))?);
    }
    let mut vertices = None;
    for (name, undirected, append_only) in [
        ("directed, with the remit skipped", false, true),
        ("directed, with both remits and in-edges", false, false),
        ("undirected", true, true),
    ] {
        for threads in [1, 2] {
            let config = Config { threads, undirected, append_only, retain: false, ..Config::default() };
            println!("{:>8.1}  {name}, threads={threads}", rate(|| ingest(&stream, &config, &mut vertices))?);
        }
    }
    Ok(())
}
