//! Windowed `bfs` and `components`, in edgetide and in differential-dataflow, on two threads each.
//!
//! `npm run bench:differential -- [EVENTS]`
//!
//! The stream is 10.5 million R-MAT edges, parsed beforehand, with a window of a million and a query after each 100,000.
//! Both sides use mimalloc, as differential-dataflow's own examples do. Every vertex's value is compared at every query,
//! outside the timing.

mod dataflow;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use edgetide_algorithms::{Components, ShortestPaths};
use edgetide_bench::{Failure, feed_and_query, rmat};
use edgetide_engine::{Config, Definition, Engine, Snapshot, Span, Value};
use edgetide_event::{Block, Name};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const WINDOW: usize = 1_000_000;
const EVERY: usize = 100_000;
const THREADS: usize = 2;
const SOURCE: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Job {
    Bfs,
    Components,
}

fn number(name: Name<'_>) -> u32 {
    name.to_string().parse().expect("R-MAT ids are numbers")
}

/// Each vertex's hops, or the smallest id in its component, in the order of ids.
fn answer(snapshot: &Snapshot) -> Vec<(u32, u32)> {
    let mut smallest = HashMap::new();
    let entries = snapshot.outcomes().flat_map(|outcome| outcome.entries());
    let entries: BTreeMap<_, _> = entries.map(|(id, value)| (number(id), value)).collect();
    let canonical = |(id, value)| match value {
        Value::Number(hops) => (id, hops as u32),
        Value::Vertex(root) => (id, *smallest.entry(root).or_insert(id)),
    };
    entries.into_iter().map(canonical).collect()
}

fn compare(job: Job, batches: Vec<Vec<Block>>) -> Result<(), Failure> {
    let pair = |block: &Block, event: usize| (number(block.name(2 * event)), number(block.name(2 * event + 1)));
    let edges = batches.iter().flatten().flat_map(|block| (0..block.len()).map(move |event| pair(block, event)));
    let (theirs, updates) = dataflow::run(job, edges.collect())?;

    let definition: Arc<dyn Definition> = match job {
        Job::Bfs => Arc::new(ShortestPaths { source: SOURCE.to_string().as_str().into(), weighted: false }),
        Job::Components => Arc::new(Components),
    };
    let config =
        Config { threads: THREADS, window: Some(Span::Events(WINDOW as u64)), ..Config::default() };
    let engine = Engine::start(&config, vec![definition], |_| {})?;
    let (mut ours, mut counts) = (0.0, BTreeMap::<(u32, u32), isize>::new());
    for (query, (batch, updates)) in batches.into_iter().zip(updates).enumerate() {
        let start = Instant::now();
        let snapshot = feed_and_query(engine.feed(), batch)?;
        ours += start.elapsed().as_secs_f64();

        updates.into_iter().for_each(|(entry, change)| *counts.entry(entry).or_default() += change);
        counts.retain(|_, count| *count != 0);
        if !counts
            .iter()
            .map(|(&entry, &count)| (entry, count))
            .eq(answer(&snapshot).into_iter().map(|entry| (entry, 1)))
        {
            return Err(format!("{job:?}: the answers differ at query {query}").into());
        }
    }
    println!("{job:?}: edgetide {ours:.2} s, differential-dataflow {theirs:.2} s, {:.1} times as fast", theirs / ours);
    Ok(())
}

fn main() -> Result<(), Failure> {
    let events = std::env::args().nth(1).map_or(Ok(10 << 20), |events| events.parse())?;
    let batches = rmat(20, events, EVERY, "src,dst")?;
    compare(Job::Bfs, batches.clone())?;
    compare(Job::Components, batches)
}
