//! The yardstick: one tuned thread, which checks no input, keeps no order across threads and takes no delete.
//!
//! `yardstick FILE sssp|components|pagerank` loads the file and solves once. With `WINDOW EVERY` after that, both counts
//! of events, it solves `sssp` or `components` anew at each query under a sliding window.
//! It has no dependency, so that the benchmarks can build it for the CPU at hand with `rustc` alone.

mod input;
mod once;
mod windowed;

use std::time::{Duration, Instant};

use input::{Ids, read};
use windowed::Window;

/// The answer, and the time of the solve.
fn solve_once(path: &str, job: &str) -> std::io::Result<(usize, Duration)> {
    let mut ids = Ids::new();
    let graph = once::load(path, &mut ids)?;
    let loaded = Instant::now();
    let answer = match job {
        "sssp" => once::sssp(&graph, ids.index(1)),
        "components" => once::components(&graph),
        "pagerank" => once::pagerank(&graph),
        other => panic!("unknown algorithm {other}"),
    };
    // Freeing the graph is not part of the job.
    std::mem::forget(graph);
    Ok((answer, loaded.elapsed()))
}

/// The last answer, and the time of all solves.
fn solve_along(path: &str, job: &str, capacity: usize, every: usize) -> std::io::Result<(usize, Duration)> {
    let (mut ids, mut window, mut solving) = (Ids::new(), Window::new(capacity), Duration::ZERO);
    let source = ids.index(1);
    let mut solve = |window: &mut Window| {
        let start = Instant::now();
        let answer = match job {
            "sssp" => window.sssp(source),
            "components" => window.components(),
            other => panic!("{other} has no yardstick under a window"),
        };
        solving += start.elapsed();
        std::hint::black_box(answer)
    };
    read(path, &mut ids, |mut block, vertices| {
        while !block.is_empty() {
            let before_query;
            (before_query, block) = block.split_at(block.len().min(every - window.events % every));
            window.push(before_query, vertices);
            if window.events % every == 0 {
                solve(&mut window);
            }
        }
    })?;
    Ok((solve(&mut window), solving))
}

fn main() -> std::io::Result<()> {
    let args: Vec<String> = std::env::args().collect();
    let count = |text: &String| text.parse().expect("a count of events");
    let (answer, solving) = match &args[1..] {
        [path, job] => solve_once(path, job)?,
        [path, job, window, every] => solve_along(path, job, count(window), count(every))?,
        _ => panic!("usage: yardstick FILE JOB [WINDOW EVERY]"),
    };
    println!(r#"{{"answer":{answer},"solveSeconds":{}}}"#, solving.as_secs_f64());
    Ok(())
}
