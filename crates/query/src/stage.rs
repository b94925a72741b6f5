//! What a query makes of its matches, once it is bound.

use crate::expression::Expression;
use crate::syntax::Fold;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Aggregate {
    pub fold: Fold,
    pub is_distinct: bool,
    /// `None` counts rows.
    pub argument: Option<Expression>,
}

/// From rows to rows. The inputs of the first stage are the pattern's variables, and it is never a filter.
#[derive(Debug)]
pub(crate) enum Stage {
    Map(Vec<Expression>),
    Filter(Expression),
    /// Each row that differs from all others.
    Distinct,
    /// For each different value of the keys, a row of those and then the aggregates. With no key there is always one.
    Group {
        keys: Vec<Expression>,
        aggregates: Vec<Aggregate>,
    },
}

impl Stage {
    pub fn expressions(&self) -> Vec<&Expression> {
        match self {
            Self::Map(items) => items.iter().collect(),
            Self::Filter(condition) => vec![condition],
            Self::Distinct => Vec::new(),
            Self::Group { keys, aggregates } => {
                keys.iter().chain(aggregates.iter().flat_map(|it| &it.argument)).collect()
            }
        }
    }
}

/// All that follows the pattern and its `WHERE`.
#[derive(Debug)]
pub(crate) struct Output {
    pub stages: Vec<Stage>,
    /// The keys of a row. The last stage gives their values, and then one for each item of `ORDER BY`.
    pub columns: Vec<String>,
    /// For each of those items, whether it is descending.
    pub descending: Vec<bool>,
    pub skip: u64,
    pub limit: Option<u64>,
    /// Whether the key of a group may be a vertex or an edge.
    pub keeps_elements: bool,
    /// Whether a row may show an edge.
    pub shows_edges: bool,
}
