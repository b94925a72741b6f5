//! What a caller learns of an input once it is open.

use crate::base::role::{Role, Roles};
use crate::base::selection::Selection;

/// What an input was found to be.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The file's path, or the stream's name.
    pub name: String,
    /// One line: the format, and what was taken for what.
    pub description: String,
    /// Whether the edges are undirected, if the input says.
    pub undirected: Option<bool>,
    /// Whether a comment, or a column that is not read, calls the edges undirected.
    pub hints_undirected: bool,
    /// Whether any row may be other than an add.
    pub has_ops: bool,
    /// Whether any row may have a weight.
    pub has_weights: bool,
    /// Whether the description names a column of weights. Later JSON objects may have weights even if it does not.
    pub names_weights: bool,
    /// Whether times were found. A JSON stream's later objects may have times even if this is false.
    pub has_times: bool,
    /// Whether any row may have a `ttl` or an `until`.
    pub has_lifetimes: bool,
    /// Whether any row may have a type.
    pub has_types: bool,
    /// The attributes that are read: the [`selection`](crate::Options::selection) of the options, as the input has completed it.
    pub selection: Selection,
    /// The labels that events name, if the selection was inferred. Of a stream, only those of its first rows.
    pub labels: Vec<String>,
    /// Whether it has neither a header nor a row. This is known only if the selection was inferred.
    pub is_empty: bool,
    /// Whether the first time is written as a date.
    pub has_dates: bool,
    /// The source of a flow problem, if the input names one.
    pub source: Option<String>,
    /// The sink of a flow problem, if the input names one.
    pub sink: Option<String>,
}

impl Layout {
    /// That of a table whose columns have these roles, as far as they tell.
    pub(crate) fn of(roles: &Roles) -> Self {
        Self {
            has_ops: roles.has(Role::Op),
            has_weights: roles.has(Role::Weight),
            names_weights: roles.has(Role::Weight),
            has_times: roles.has(Role::Time),
            has_lifetimes: roles.has_lifetimes(),
            has_types: roles.has(Role::Type),
            ..Self::default()
        }
    }
}
