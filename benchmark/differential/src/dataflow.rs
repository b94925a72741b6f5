//! The side of differential-dataflow, with its own library's algorithms.
//!
//! It gets each advantage that we know of: ids are `u32`, the events between two queries share one timestamp, both workers
//! feed input, and small labels enter the loop first. The smallest id is also the largest hub.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Instant;

use differential_dataflow::algorithms::graphs::{bfs::bfs, propagate::propagate_at};
use differential_dataflow::input::Input;

use crate::{EVERY, Failure, Job, SOURCE, THREADS, WINDOW};

/// For each query, the changes to the count of each pair of a vertex and its value.
type Updates = Vec<Vec<((u32, u32), isize)>>;

/// The seconds that it took, and its output.
pub fn run(job: Job, edges: Vec<(u32, u32)>) -> Result<(f64, Updates), Failure> {
    let queries = edges.len().div_ceil(EVERY);
    let workers = timely::execute(timely::Config::process(THREADS), move |worker| {
        let updates = Rc::new(RefCell::new(vec![Vec::new(); queries]));
        let (output, probe) = (updates.clone(), timely::dataflow::ProbeHandle::new());
        let sources = (worker.index() == 0).then_some(SOURCE);
        let mut input = worker.dataflow::<u32, _, _>(|scope| {
            let (input, edges) = scope.new_collection::<(u32, u32), isize>();
            let values = if job == Job::Bfs {
                bfs(edges, scope.new_collection_from(sources).1)
            } else {
                let arcs = edges.flat_map(|(src, dst)| [(src, dst), (dst, src)]);
                let labels = arcs.clone().map(|(src, _)| src).distinct().map(|vertex| (vertex, vertex));
                propagate_at(arcs, labels, |&label| label.into())
            };
            let note = move |&(entry, query, change): &_| output.borrow_mut()[query as usize].push((entry, change));
            values.inspect(note).probe_with(&probe);
            input
        });

        let start = Instant::now();
        for query in 0..queries {
            for event in (query * EVERY..edges.len().min((query + 1) * EVERY)).skip(worker.index()).step_by(THREADS) {
                input.insert(edges[event]);
                if event >= WINDOW {
                    input.remove(edges[event - WINDOW]);
                }
            }
            input.advance_to(query as u32 + 1);
            input.flush();
            worker.step_while(|| probe.less_than(input.time()));
        }
        let seconds = start.elapsed().as_secs_f64();
        // Closing the input would only run the dataflow down.
        worker.installed_dataflows().into_iter().for_each(|dataflow| worker.drop_dataflow(dataflow));
        (seconds, updates.take())
    })?;

    let (mut seconds, mut updates): (f64, Updates) = (0.0, vec![Vec::new(); queries]);
    for outcome in workers.join() {
        let (took, own) = outcome?;
        seconds = seconds.max(took);
        updates.iter_mut().zip(own).for_each(|(all, own)| all.extend(own));
    }
    Ok((seconds, updates))
}
