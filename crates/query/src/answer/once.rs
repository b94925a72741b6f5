//! Answers a query once, from an excerpt. Several threads may each search from some of its edges.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::pages::Rows;
use super::sorted::Sorted;
use crate::elements::Elements;
use crate::plan::Plan;
use crate::query::Query;
use crate::rows::{Pipeline, write_row};
use crate::search::{Excerpt, Found, Search, Sink};
use crate::value::Value;

/// The most seeds that a thread takes at a time, and about the fewest shares that there are.
const SHARE: usize = 256;

/// How far an [`Evaluation`] has come.
pub struct Progress<'p> {
    /// The work since it last told, in entries read.
    pub work: usize,
    /// The rows that are ready, for a [`Pager`](crate::Pager) to take.
    pub rows: &'p mut Rows,
    /// About how many bytes it holds for groups and for sorting.
    pub bytes: usize,
}

/// Hands out the edges and vertices of an excerpt to start from.
#[derive(Default)]
pub struct Seeds(AtomicUsize);

/// One thread's part of an answer.
pub struct Evaluation<'a> {
    query: &'a Query,
    graph: &'a Excerpt,
    pipeline: Pipeline,
    rows: Rows,
    sorted: Sorted,
}

struct Reporting<'e, 'a> {
    evaluation: &'e mut Evaluation<'a>,
    goes_on: &'e mut dyn FnMut(Progress<'_>) -> bool,
}

fn keep(plan: &Plan, elements: &dyn Elements, (rows, sorted): (&mut Rows, &mut Sorted), row: &[Value<'_>], times: i64) {
    if plan.output.descending.is_empty() {
        rows.push(times, |json| write_row(plan, row, elements, json));
    } else {
        sorted.push(plan, row, elements, times);
    }
}

impl<'a> Sink<'a> for Reporting<'_, 'a> {
    fn accept(&mut self, found: &Found<'_, 'a>, times: u64) {
        let Evaluation { query, graph, pipeline, rows, sorted } = self.evaluation;
        let plan: &'a Plan = &query.plan;
        pipeline.push(&plan.output.stages, found, times as i64, &mut |row, times| {
            keep(plan, *graph, (rows, sorted), row, times)
        });
    }

    fn goes_on(&mut self, work: usize) -> bool {
        let Evaluation { pipeline, rows, sorted, .. } = self.evaluation;
        (self.goes_on)(Progress { work, rows, bytes: pipeline.bytes() + sorted.bytes })
    }
}

impl<'a> Evaluation<'a> {
    /// One that has found nothing yet.
    pub fn new(query: &'a Query, graph: &'a Excerpt) -> Self {
        let pipeline = Pipeline::new(&query.plan.output.stages, false);
        Self { query, graph, pipeline, rows: Rows::default(), sorted: Sorted::default() }
    }

    /// Whether several may share the seeds of a query.
    pub fn can_be_split(query: &Query) -> bool {
        Pipeline::can_be_split(&query.plan.output.stages)
    }

    /// Searches until no seeds are left, and tells whether it came that far. It asks whether it `goes_on` every few
    /// thousand steps, and at the end. All that share the seeds choose alike where to start, so no match is found twice.
    pub fn search(&mut self, seeds: &Seeds, goes_on: &mut dyn FnMut(Progress<'_>) -> bool) -> bool {
        let (query, graph, mut neighbors) = (self.query, self.graph, Vec::new());
        let mut sink = Reporting { evaluation: self, goes_on };
        let Some(mut search) = Search::new(graph, query, &mut sink, (&mut neighbors, 1)) else { return true };
        let starts = search.rarest_hops(&graph.edges);
        let (edges, vertices) =
            (graph.edges.len(), if starts.len() < query.plan.variants.len() { graph.vertex_count() } else { 0 });
        let share = ((edges + vertices) / SHARE).clamp(1, SHARE);
        loop {
            let first = seeds.0.fetch_add(share, Relaxed);
            if first >= edges.max(vertices) || search.is_stopped() {
                return search.report();
            }
            for &(steps, hop) in &starts {
                graph
                    .edges
                    .iter()
                    .skip(first)
                    .take(share)
                    .for_each(|&edge| _ = search.through_hop(steps, hop, edge, true));
            }
            (first..vertices.min(first + share)).for_each(|vertex| search.alone(vertex as u32));
        }
    }

    /// Adds what another has found. That must have no rows ready.
    pub fn merge(&mut self, other: Self) {
        self.pipeline.merge(&self.query.plan.output.stages, other.pipeline);
        self.sorted.merge(other.sorted);
    }

    /// The rest of the rows, once all matches are found.
    pub fn finish(self) -> Rows {
        let Self { query, graph, mut pipeline, mut rows, mut sorted } = self;
        let plan = &*query.plan;
        pipeline.flush(&plan.output.stages, graph, &mut |row, times| {
            keep(plan, graph, (&mut rows, &mut sorted), row, times)
        });
        drop(pipeline);
        sorted.finish(plan, &mut rows);
        rows
    }
}
