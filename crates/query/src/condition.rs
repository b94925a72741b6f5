//! A test of one edge, from its text.

use std::collections::HashSet;

use edgetide_event::{Scalar, Schema};

use crate::bind::bind_condition;
use crate::error::QueryError;
use crate::evaluate::Scope;
use crate::expression::{Expression, Field};
use crate::guard::{Guard, guards_of};
use crate::parser::parse;
use crate::source::Source;

/// A test of one edge. Spacing, the case of keywords, and whether a value was a parameter make no two unequal.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition(Expression);

impl Condition {
    /// Refuses a text that is not a condition on the edges of this schema.
    pub fn compile(source: &Source, schema: &Schema) -> Result<Self, QueryError> {
        let expression = parse(&source.text).and_then(|node| bind_condition(&node, source, schema));
        expression.map(Self).map_err(|fault| fault.locate(&source.text))
    }

    /// Whether it is true of an edge, and not false or `null`. It allocates only to join texts or to build a list of
    /// the edge's values.
    #[inline]
    pub fn holds<'a>(&'a self, edge: &impl Fn(Field) -> Option<Scalar<'a>>) -> bool {
        Scope::of(edge).truth(&self.0) == Some(true)
    }

    /// False only if it is sure not to hold, whatever the fields that are not known turn out to be. It reads none of them.
    pub fn may_hold<'a>(
        &'a self,
        edge: &impl Fn(Field) -> Option<Scalar<'a>>,
        is_known: &impl Fn(Field) -> bool,
    ) -> bool {
        Scope::of(edge).may_be(true, &self.0, is_known)
    }

    /// Simple tests that each edge passes of which it holds.
    pub fn guards(&self) -> Vec<Guard> {
        guards_of(&self.0)
    }

    /// Whether it may read this field.
    pub fn reads(&self, field: Field) -> bool {
        self.0.reads(&|read| read == field)
    }
}

/// The names that a condition reads of an edge, each once, in order. It needs no schema, so that one can follow from it.
pub fn free_names(text: &str) -> Result<Vec<String>, QueryError> {
    let node = parse(text).map_err(|fault| fault.locate(text))?;
    let (mut names, mut seen) = (Vec::new(), HashSet::new());
    node.visit_free_names(&mut Vec::new(), &mut |name| names.extend(seen.insert(name).then(|| name.to_owned())));
    Ok(names)
}
