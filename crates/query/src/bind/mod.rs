//! Finds what the names of a text stand for, and checks that its parts fit.
//!
//! The `binder` does that for an expression, with its `names`, `operand`s and their `shape`s. `paths` does it for a
//! query's pattern, and `projections` for all that follows that.

mod binder;
mod names;
mod operand;
mod paths;
mod projections;
mod shape;

use edgetide_event::Schema;

use crate::error::Fault;
use crate::pattern::Pattern;
use crate::source::Source;
use crate::stage::Output;
use crate::statement::Statement;
use binder::Binder;
pub(crate) use binder::bind_condition;
pub(crate) use paths::id_of;

/// A query whose names are all known.
pub(crate) struct BoundQuery {
    pub pattern: Pattern,
    pub output: Output,
    /// The parameters whose values have become constants of it.
    pub parameters: Vec<String>,
    /// The refusal of the first part that a subscription cannot have.
    pub only_once: Option<Fault>,
}

pub(crate) fn bind_query(statement: &Statement, source: &Source, schema: &Schema) -> Result<BoundQuery, Fault> {
    let mut binder = Binder::new(source, schema, Some(Vec::new()));
    let (pattern, output) = (binder.pattern(statement)?, binder.output(statement)?);
    binder.parameters.sort_unstable();
    binder.parameters.dedup();
    let parameters = binder.parameters.into_iter().map(str::to_owned).collect();
    Ok(BoundQuery { pattern, output, parameters, only_once: binder.only_once })
}
