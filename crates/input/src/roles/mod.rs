//! Which column plays which role, by its name and by the values of the first rows, in any format.
//!
//! `names` knows the `words` of headers, and `evidence` the values below them. `ends` ranks the pairs of columns by
//! both, and all else draws on that one ranking: `named` for the reading, `advice` for the roles that it tries and
//! suggests, and `rules` and `ids` for the reasons to doubt a reading. A doubt never changes the reading, which may be
//! right: it is a warning. `census` finds the kinds of properties.

mod advice;
mod census;
mod column;
mod ends;
mod evidence;
mod ids;
mod named;
mod names;
mod pair;
mod rules;
mod words;

pub(crate) use advice::{ask_for_columns, no_such_column, suggestion};
pub(crate) use census::Census;
pub(crate) use column::is_value;
pub(crate) use evidence::Evidence;
pub(crate) use named::{named_ends, roles_by_names};
pub(crate) use names::Names;
pub(crate) use rules::{Findings, NUMERIC_TIMES, Warning, Watch, check, unread_deletes};
