//! A query that is ready to run, and the plans that are kept for texts that come again.

use std::sync::Arc;

use edgetide_event::Schema;
use foldhash::HashMap;

use crate::bind::id_of;
use crate::elements::{EdgeData, Elements};
use crate::error::{Fault, QueryError};
use crate::evaluate::{Context, Scope};
use crate::expression::Exact;
use crate::plan::{Intake, Plan, States, Tests, Walk};
use crate::source::Source;
use crate::stage::Stage;
use crate::statement::Arrow;
use crate::value::Value;

/// The most plans that are kept, and about the most bytes of their texts and constants.
const MAX_PLANS: usize = 256;
const MAX_PLANNED_BYTES: usize = 1 << 20;

/// A plan, with the ids that this call gives its anchors. A clone shares the plan.
#[derive(Clone)]
pub struct Query {
    pub(crate) plan: Arc<Plan>,
    /// `None` for `null`.
    pub(crate) anchors: Vec<Option<String>>,
}

/// One vertex with no graph around it.
pub struct LoneVertex<'a> {
    /// The UTF-8 of its id.
    pub id: &'a [u8],
    /// Its labels, as bits.
    pub labels: u32,
    /// Its edges, in and out.
    pub degree: u64,
}

impl Elements for LoneVertex<'_> {
    fn id(&self, _: u32) -> &[u8] {
        self.id
    }

    fn labels(&self, _: u32) -> u32 {
        self.labels
    }

    fn degree(&self, _: u32) -> u64 {
        self.degree
    }

    fn edge(&self, _: u32) -> EdgeData<'_> {
        unreachable!("no edge follows from a vertex")
    }
}

impl<'a> Context<'a> for &'a LoneVertex<'a> {
    fn input(&self, _: usize) -> Value<'a> {
        Value::Vertex(0)
    }

    fn elements(&self) -> &'a dyn Elements {
        *self
    }
}

impl Query {
    /// Refuses a text that is not a query on a graph of this schema.
    pub fn compile(source: &Source, schema: &Schema) -> Result<Self, QueryError> {
        Plan::new(source, schema).and_then(|plan| Self::of(plan.into(), source)).map_err(|it| it.locate(&source.text))
    }

    fn of(plan: Arc<Plan>, source: &Source) -> Result<Self, Fault> {
        let anchors = plan.pattern.anchors.iter().map(|anchor| id_of(anchor, source)).collect::<Result<_, _>>()?;
        Ok(Self { plan, anchors })
    }

    /// Refuses one that can only be asked once. `text` is that of its source.
    pub fn check_standing(&self, text: &str) -> Result<(), QueryError> {
        self.plan.only_once.clone().map_or(Ok(()), |fault| Err(fault.locate(text)))
    }

    /// The keys of its rows.
    pub fn columns(&self) -> &[String] {
        &self.plan.output.columns
    }

    /// Its conditions that one edge alone decides.
    pub fn tests(&self) -> &Tests {
        &self.plan.rules.tests
    }

    /// For each link, the bit of the test that its edges must pass, or 0.
    pub fn link_tests(&self) -> &[u16] {
        &self.plan.rules.link_tests
    }

    /// Whether its search needs lists in the order of time.
    pub fn is_timed(&self) -> bool {
        !self.plan.rules.times.is_empty()
    }

    /// Whether it reads the attributes or lifetimes of edges.
    pub fn reads_details(&self) -> bool {
        self.plan.reads_details || self.tests().read_attributes()
    }

    /// Whether it reads the degree of a vertex.
    pub fn reads_degree(&self) -> bool {
        self.plan.reads_degree
    }

    /// How many vertices its pattern has, less those within ranges.
    pub fn vertices(&self) -> usize {
        self.plan.pattern.vertices()
    }

    /// The labels whose coming or going may change its rows.
    pub fn labels_read(&self) -> u32 {
        self.plan.variants.iter().flat_map(|it| it.variant.labels_read).fold(0, |all, labels| all | labels)
    }

    /// If any so many rows are a whole answer, and a part of the graph has only rows that all of it has: how many.
    pub fn enough_rows(&self) -> Option<u64> {
        let output = &self.plan.output;
        let needs_all =
            !output.descending.is_empty() || output.stages.iter().any(|it| matches!(it, Stage::Group { .. }));
        output.limit.filter(|_| !needs_all).map(|limit| limit.saturating_add(output.skip))
    }

    /// Which edges it must keep to stand, under a schema.
    pub fn intake(&self, schema: &Schema) -> Intake {
        Intake::new(&self.plan.pattern, &self.plan.rules, &self.anchors, schema)
    }

    /// The walk from the vertices whose ids it gives, if there are any.
    pub fn walk_from_ids(&self) -> Option<&Walk> {
        (self.plan.given != 0).then_some(&self.plan.walk_from_given)
    }

    /// The ids that that walk starts at, each after its state.
    pub fn given_ids(&self) -> impl Iterator<Item = (States, &str)> {
        let Plan { pattern, rules, given, .. } = &*self.plan;
        (0..pattern.vertices()).filter(move |vertex| given >> vertex & 1 == 1).flat_map(move |vertex| {
            let anchor = pattern.anchors.iter().position(|anchor| anchor.vertex == vertex);
            let ids = anchor.map(|anchor| self.anchors[anchor].as_slice()).or_else(|| rules.listed_ids(vertex));
            ids.into_iter().flatten().map(move |id| (1 << vertex, id.as_str()))
        })
    }

    /// The walk from some vertices of the pattern.
    pub fn walk_from(&self, starts: States) -> Walk {
        Walk::new(&self.plan.pattern, &self.plan.rules.link_tests, starts)
    }

    /// The vertices of the pattern that not every vertex suits.
    pub fn choosy_vertices(&self) -> States {
        let Plan { rules, vertex_conditions, .. } = &*self.plan;
        (0..rules.labels.len())
            .map(|it| States::from(rules.labels[it] != 0 || !vertex_conditions[it].is_empty()) << it)
            .sum()
    }

    /// If there are several links, for each that must have an edge which passes a test: that test's bit, a vertex of the pattern, and whether
    /// that may be the destination of the edge as well as its source.
    pub fn choosy_links(&self) -> impl Iterator<Item = (u16, States, bool)> {
        let links = self
            .plan
            .pattern
            .links
            .iter()
            .zip(self.link_tests())
            .filter(|&(link, &test)| link.least > 0 && test != 0 && self.link_tests().len() > 1);
        links.map(|(link, &test)| {
            (test, 1 << link.ends[usize::from(link.arrow == Arrow::Backward)], link.arrow == Arrow::Either)
        })
    }

    /// Whether a match may have no edge.
    pub fn may_have_no_edge(&self) -> bool {
        self.plan.pattern.links.iter().all(|link| link.least == 0)
    }

    /// Those of some states that a vertex suits.
    pub fn suited(&self, states: States, vertex: &LoneVertex<'_>) -> States {
        let Plan { rules, vertex_conditions, .. } = &*self.plan;
        let is_refused = |&own: &usize| {
            states >> own & 1 == 1
                && (vertex.labels & rules.labels[own] != rules.labels[own]
                    || vertex_conditions[own].iter().any(|it| Scope::within(&vertex).truth(it) != Some(true)))
        };
        (0..rules.labels.len()).filter(is_refused).fold(states, |rest, own| rest & !(1 << own))
    }

    /// All states of a walk that a vertex is in, once moves have led it to these.
    pub fn arrive(&self, walk: &Walk, states: States, vertex: &LoneVertex<'_>) -> States {
        let jump = |all: States, &(from, to): &(States, States)| {
            if all & from == 0 { all } else { all | self.suited(to, vertex) }
        };
        walk.jumps.iter().fold(self.suited(states, vertex), jump)
    }
}

/// The latest plans of one graph, by their texts. A plan serves for any ids, and is made anew if another parameter differs.
#[derive(Default)]
pub struct Plans {
    by_text: HashMap<String, Arc<Plan>>,
    bytes: usize,
}

impl Plans {
    /// [`Query::compile`]. The schema and the unit of time must be the same at every call.
    pub fn compile(&mut self, source: &Source, schema: &Schema) -> Result<Query, QueryError> {
        let is_same = |(name, value): &(String, Exact)| source.params.get(name).is_some_and(|given| value.is(given));
        if let Some(plan) = self.by_text.get(&source.text).filter(|plan| plan.constants.iter().all(is_same)) {
            return Query::of(plan.clone(), source).map_err(|fault| fault.locate(&source.text));
        }
        let query = Query::compile(source, schema)?;
        let bytes = source.text.len()
            + query.plan.constants.iter().map(|it| it.1.0.bytes()).sum::<usize>()
            + 1024 * query.plan.variants.len();
        if self.by_text.len() == MAX_PLANS || self.bytes + bytes > MAX_PLANNED_BYTES {
            *self = Self::default();
        }
        if bytes <= MAX_PLANNED_BYTES {
            self.by_text.insert(source.text.clone(), query.plan.clone());
            self.bytes += bytes;
        }
        Ok(query)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::Constant;

    #[test]
    fn a_plan_serves_for_any_id_and_not_for_another_constant() {
        let mut plans = Plans::default();
        let mut compile = |who: f64, least: f64| {
            let params =
                [("who", who), ("least", least)].map(|(name, value)| (name.to_owned(), Constant::Number(value)));
            let text = "MATCH ({id: $who})-[e]->(b) WHERE e.weight > $least RETURN b".to_owned();
            plans.compile(&Source { text, params: params.into(), units_per_second: 1.0 }, &Schema::default()).unwrap()
        };
        let [first, second, third] = [compile(1.0, 5.0), compile(2.0, 5.0), compile(2.0, 6.0)];
        assert!(Arc::ptr_eq(&first.plan, &second.plan) && !Arc::ptr_eq(&second.plan, &third.plan));
        assert_eq!(second.anchors, [Some("2".to_owned())]);
    }
}
