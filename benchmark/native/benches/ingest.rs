//! Events a second through the emitter alone, and into a graph with no algorithm.
//!
//! `cargo bench -p edgetide-bench --bench ingest`
//!
//! The stream is 10.5 million R-MAT edges, parsed beforehand. Each figure is the median of three rounds.

use std::time::Instant;

use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{Config, Engine, HugePages, Router};
use edgetide_event::Block;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

const EDGES: usize = 10 << 20;

/// Millions of events a second. `round` returns the seconds that it took.
fn rate(mut round: impl FnMut() -> Result<f64, Failure>) -> Result<f64, Failure> {
    let mut seconds = [round()?, round()?, round()?];
    seconds.sort_by(f64::total_cmp);
    Ok(EDGES as f64 / seconds[1] / 1e6)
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
    let stream = rmat(20, EDGES, EDGES, "src,dst")?.remove(0);
    println!("millions of events a second");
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
