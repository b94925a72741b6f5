//! Keeps the rows of a query as its graph changes.
//!
//! It stores no match. Those that come or go with an edge are searched for around that edge while it is in the graph,
//! which is the delta join of Graphflow (Kankanamge and others, SIGMOD 2017). Only groups are kept.

use super::pages::Rows;
use crate::elements::{Elements, Lists};
use crate::plan::{Extreme, Plan, Traits};
use crate::query::Query;
use crate::rows::{Pipeline, write_row};
use crate::search::{Found, Neighbors, Search, Sink};

/// What the matches that come or go have in common.
#[derive(Clone, Copy)]
pub enum Change<'c> {
    /// They are all that there are, among these edges and vertices, which are all of the graph's.
    All(&'c [u32], &'c [u32]),
    /// They have this edge.
    Edge(u32, Extreme),
    /// They are this vertex, and no edge.
    Vertex(u32),
    /// They read one of these labels of this vertex.
    Labels(u32, u32),
}

/// A query that stands.
pub struct Standing {
    query: Query,
    pipeline: Pipeline,
    /// Those that came and went since it last told.
    rows: Rows,
    neighbors: Vec<Neighbors>,
    searches: u64,
}

struct Tracking<'t, 'a> {
    plan: &'a Plan,
    pipeline: &'t mut Pipeline,
    rows: &'t mut Rows,
    sign: i64,
    goes_on: &'t mut dyn FnMut(usize, usize) -> bool,
}

impl<'a> Sink<'a> for Tracking<'_, 'a> {
    fn accept(&mut self, found: &Found<'_, 'a>, times: u64) {
        let (plan, rows) = (self.plan, &mut *self.rows);
        self.pipeline.push(&plan.output.stages, found, self.sign * times as i64, &mut |row, times| {
            rows.push(times, |json| write_row(plan, row, found.elements, json));
        });
    }

    #[inline]
    fn goes_on(&mut self, work: usize) -> bool {
        (self.goes_on)(work, self.pipeline.bytes() + self.rows.bytes())
    }
}

impl Standing {
    /// One on a graph with no edge. The query must have passed [`Query::check_standing`].
    pub fn new(query: Query) -> Self {
        let pipeline = Pipeline::new(&query.plan.output.stages, true);
        Self { query, pipeline, rows: Rows::default(), neighbors: Vec::new(), searches: 0 }
    }

    /// About how many bytes its groups take.
    pub fn bytes(&self) -> usize {
        self.pipeline.bytes()
    }

    /// Notes the matches that have just come, or that are about to go. Either way the graph has them now.
    ///
    /// Every few thousand steps, and at the end, it tells its work and about how many bytes it holds, and asks whether it
    /// `goes_on`. Once it was stopped it is of no more use.
    #[inline]
    pub fn note(
        &mut self,
        graph: &impl Lists,
        change: Change<'_>,
        have_come: bool,
        goes_on: &mut dyn FnMut(usize, usize) -> bool,
    ) {
        let Self { query, pipeline, rows, neighbors, searches } = self;
        let plan = &*query.plan;
        if let Change::Edge(edge, extreme) = change {
            let own = Traits::of(graph, edge);
            if !plan.seeds(extreme).iter().any(|seed| seed.suits(own)) {
                return;
            }
        }
        *searches += 1;
        let mut sink = Tracking { plan, pipeline, rows, sign: if have_come { 1 } else { -1 }, goes_on };
        let Some(mut search) = Search::new(graph, query, &mut sink, (neighbors, *searches)) else { return };
        match change {
            Change::All(edges, vertices) => {
                for (steps, hop) in search.rarest_hops(edges) {
                    edges.iter().for_each(|&edge| _ = search.through_hop(steps, hop, edge, true));
                }
                vertices.iter().for_each(|&vertex| search.alone(vertex));
            }
            Change::Edge(edge, extreme) => search.around_edge(edge, extreme, Traits::of(graph, edge)),
            Change::Vertex(vertex) => search.alone(vertex),
            Change::Labels(vertex, labels) => search.around_labels(vertex, labels),
        }
        search.report();
        // The row that is taken back for a group must be made while its keys are as they were.
        if !have_come && self.query.plan.output.keeps_elements {
            self.flush(graph);
        }
    }

    fn flush(&mut self, elements: &dyn Elements) {
        let (plan, rows) = (&*self.query.plan, &mut self.rows);
        self.pipeline.flush(&plan.output.stages, elements, &mut |row, times| {
            rows.push(times, |json| write_row(plan, row, elements, json))
        });
    }

    /// Shows `tell` how the rows differ from those at the last call, in the order of their JSON.
    #[inline]
    pub fn settle<T>(&mut self, elements: &dyn Elements, tell: impl FnOnce(&Rows) -> T) -> T {
        self.flush(elements);
        if self.rows.is_empty() {
            return tell(&self.rows);
        }
        self.rows.consolidate();
        let told = tell(&self.rows);
        self.rows.clear();
        told
    }
}
