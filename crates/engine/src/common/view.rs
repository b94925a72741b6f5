//! A view: the part of a graph that an algorithm or a read sees, and the steps that lead to it from the whole graph.

use edgetide_event::{Kind, Scalar, Schema};
use edgetide_query::{Condition, Field, Source};
use serde::{Deserialize, Serialize};

use super::error::{Code, Error, Result};
use super::span::Span;

/// The default is the whole graph.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, rename_all = "camelCase", deny_unknown_fields)]
pub struct View {
    /// Only edges of these types.
    pub types: Option<Vec<String>>,
    /// Only edges of which this is true.
    pub condition: Option<Source>,
    /// Only edges whose time is later than the clock minus this.
    pub window: Option<f64>,
    /// The property that is each edge's weight. An edge that lacks it is left out.
    pub weight: Option<String>,
    /// No vertex that has one of these labels.
    pub without: Vec<String>,
    /// No vertex that has more edges than this among those that pass all the above.
    pub max_degree: Option<u64>,
    /// Whether its edges have no direction.
    pub undirected: bool,
    /// Whether they are turned around.
    pub reversed: bool,
}

/// The tests of a view that one edge alone decides.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct EdgeFilter {
    /// In order, each once.
    pub types: Option<Vec<String>>,
    pub condition: Option<Condition>,
    pub window: Option<f64>,
    /// A column of numbers.
    pub weight: Option<usize>,
}

/// The vertices that one step leaves out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum VertexTest {
    /// Those with one of these labels.
    Without(u32),
    /// Those with more edges than this, before the step.
    MaxDegree(u64),
}

/// What one step does to the direction of edges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Orientation {
    #[default]
    Kept,
    Reversed,
    Undirected,
}

/// From one graph to a part of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Step {
    pub filter: EdgeFilter,
    pub vertices: Option<VertexTest>,
    pub orientation: Orientation,
}

impl EdgeFilter {
    /// The latest time that is too early at this clock. With no window it is NaN.
    pub fn horizon(&self, clock: f64) -> f64 {
        self.window.map_or(f64::NAN, |span| if clock.is_nan() { f64::MIN } else { Span::Time(span).horizon(0, clock) })
    }

    pub fn reads(&self, field: Field) -> bool {
        self.condition.as_ref().is_some_and(|condition| condition.reads(field))
    }

    pub fn takes_type(&self, name: Option<Scalar<'_>>) -> bool {
        let is_named = |wanted: &String| name == Some(Scalar::Text(wanted.as_bytes()));
        self.types.as_ref().is_none_or(|types| types.iter().any(is_named))
    }
}

fn refuse(problem: String) -> Error {
    Error::new(Code::Option, format!("in a view, {problem}"))
}

impl View {
    /// Whether it is the whole graph.
    pub fn is_whole(&self) -> bool {
        *self == Self::default()
    }

    /// Whether each edge alone decides if it is in the view, and keeps its direction.
    pub(crate) fn is_edge_filter(&self) -> bool {
        self.without.is_empty() && self.max_degree.is_none() && !self.undirected && !self.reversed
    }

    pub(crate) fn edge_filter(&self, schema: &Schema) -> Result<EdgeFilter> {
        let mut types = self.types.clone();
        if let Some(types) = &mut types {
            types.iter().try_for_each(|name| schema.check_type(name.as_bytes())).map_err(refuse)?;
            types.sort_unstable();
            types.dedup();
        }
        let compile = |source| Condition::compile(source, schema).map_err(|it| Error::new(Code::Query, it.to_string()));
        let column = |name: &String| match schema.property(name).map_err(refuse)? {
            (column, Kind::Number) => Ok(column),
            (_, kind) => Err(refuse(format!("the weight is the property {name:?}, which is {kind}; name a number"))),
        };
        if self.window.is_some_and(|span| !Span::Time(span).is_valid()) {
            return Err(refuse("the window must be finite and above zero".to_owned()));
        }
        let condition = self.condition.as_ref().map(compile).transpose()?;
        Ok(EdgeFilter { types, condition, window: self.window, weight: self.weight.as_ref().map(column).transpose()? })
    }

    /// The labels of [`Self::without`].
    pub(crate) fn excluded_labels(&self, schema: &Schema) -> Result<u32> {
        self.without.iter().try_fold(0, |all, name| Ok(all | schema.label(name.as_bytes()).map_err(refuse)?))
    }

    /// The steps that lead to it, from a graph that may be `undirected` itself. Equal views have equal steps.
    pub(crate) fn steps(&self, schema: &Schema, undirected: bool) -> Result<Vec<Step>> {
        let (filter, labels) = (self.edge_filter(schema)?, self.excluded_labels(schema)?);
        // A label that comes with a prefix never changes, so it can be tested with the edges. A test whose verdict on a
        // vertex may change needs the lists of the graph before it, and those of a stage are smaller than the whole graph's.
        let without = (labels != 0).then_some(VertexTest::Without(labels));
        let (fixed, changing) = if labels & !schema.prefixed() == 0 { (without, None) } else { (None, without) };
        let mut steps = vec![Step { filter, vertices: fixed, ..Step::default() }];
        steps.retain(|first| *first != Step::default());
        let later = changing.into_iter().chain(self.max_degree.map(VertexTest::MaxDegree));
        steps.extend(later.map(|test| Step { vertices: Some(test), ..Step::default() }));
        if !undirected && (self.undirected || self.reversed) {
            let orientation = if self.undirected { Orientation::Undirected } else { Orientation::Reversed };
            let last = steps.pop().unwrap_or_default();
            steps.push(Step { orientation, ..last });
        }
        Ok(steps)
    }
}
