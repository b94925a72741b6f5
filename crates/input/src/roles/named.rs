//! The roles of columns that have names.

use edgetide_message::Message;

use super::advice::ask_for_columns;
use super::evidence::Evidence;
use crate::base::columns::{Columns, Roles, find_column, no_such_column};

/// Those that the caller stated, or else those that the names tell.
pub(crate) fn roles_by_names(evidence: &Evidence<'_>) -> Result<Roles, Message> {
    match evidence.stated {
        Columns::ByPosition { roles, .. } => Ok(*roles),
        Columns::ByName(given) => {
            let mut roles = Roles::default();
            for (role, name) in given.iter() {
                roles[role] =
                    Some(find_column(evidence.written, name)?.ok_or_else(|| no_such_column(evidence.written, name))?);
            }
            Ok(roles)
        }
        Columns::Adjacency => Err("adjacency lists are read from delimited text alone".into()),
        Columns::Unstated => {
            evidence.names.roles(evidence.options, evidence.rows).map_err(|cause| ask_for_columns(evidence, &cause))
        }
    }
}
