//! What the values of the first rows say about the roles of their columns, in any format.
//!
//! `rules` holds every reason to doubt a reading, each with its evidence. A doubt never changes the reading, which may
//! be right: it is a warning, with the roles that `advice` has found and tried.

mod advice;
mod column;
mod named;
mod rules;
mod table;

pub(crate) use advice::ask_for_columns;
pub(crate) use column::is_value;
pub(crate) use named::roles_by_names;
pub(crate) use rules::{Findings, Warning, Watch, check, unread_deletes};
pub(crate) use table::Evidence;
