//! Which column plays which role, by its name and by the values of the first rows, in any format.
//!
//! `rules` holds every reason to doubt a reading, each with its evidence. A doubt never changes the reading, which may
//! be right: it is a warning, with the roles that `advice` has found and tried.

mod advice;
mod census;
mod column;
mod evidence;
mod named;
mod names;
mod rules;

pub(crate) use advice::ask_for_columns;
pub(crate) use census::Census;
pub(crate) use column::is_value;
pub(crate) use evidence::Evidence;
pub(crate) use named::roles_by_names;
pub(crate) use names::Names;
pub(crate) use rules::{Findings, Warning, Watch, check, unread_deletes};
