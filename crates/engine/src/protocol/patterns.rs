//! What shards are asked for a pattern query, and what they answer.

use std::fmt;
use std::sync::OnceLock;

use edgetide_event::Schema;
use edgetide_query::{Query, Source, Table};
use serde::{Deserialize, Serialize};

/// A query that has been checked. Only its source crosses a wire, and it is planned again on the other side.
#[derive(Serialize, Deserialize)]
pub struct Pattern {
    source: Source,
    #[serde(skip)]
    query: OnceLock<Query>,
}

impl Pattern {
    pub(crate) fn new(source: Source, query: Query) -> Self {
        Self { source, query: query.into() }
    }

    pub(crate) fn query(&self, schema: &Schema) -> &Query {
        self.query.get_or_init(|| Query::compile(&self.source, schema).expect("the first machine has checked it"))
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.source.fmt(f)
    }
}

/// One shard's part of all that a query could match. Each vertex is named by its owner.
#[derive(Serialize, Deserialize)]
pub(crate) struct Candidates {
    pub table: Table,
    /// Whether another shard may have one of its edges too.
    pub may_repeat: bool,
    pub is_undirected: bool,
    /// Whether the query reads the attributes or lifetimes of its edges.
    pub needs_details: bool,
}
