//! The roles of a Parquet file's columns: those that `columns` gives, or those that a table with this header would get.

use std::sync::Arc;

use edgetide_message::{Message, message, option};

use super::cursor::{Cursor, Table};
use super::value::Kind;
use crate::base::columns::Columns;
use crate::base::error::{Error, ErrorKind, quote, quote_all};
use crate::base::options::{Options, TimeUnit};
use crate::base::role::{Role, Roles};
use crate::cells::Cells;
use crate::roles::{Evidence, Findings, Names, check, roles_by_names, suggestion};
use crate::values::OpStyle;

/// The rows, and the columns from the left, whose values may tell roles.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_COLUMNS: usize = 64;
/// Longer values tell no more than their start.
const SAMPLE_CELL_BYTES: usize = 256;

/// What the first rows have shown.
pub(super) struct Found {
    pub roles: Roles,
    pub op_style: OpStyle,
    /// Other roles, to suggest at a bad row.
    pub advice: Option<Message>,
}

/// Finds the roles, and gives the warnings that the first rows call for. It refuses a role whose column cannot be read.
pub(super) fn find(table: &Arc<Table>, names: &[String], options: &Options, columns: &Columns) -> Result<Found, Error> {
    let is_stated = !matches!(columns, Columns::Unstated);
    let rows = sample(table, is_stated, options.time_unit)?;
    let rows: Vec<_> = rows.iter().collect();
    let evidence = Evidence::new(options, columns, names, &rows, names.len());
    let refuse = |cause| Error::input(&table.origin.name, cause);
    let roles = roles_by_names(&evidence).map_err(refuse)?;
    if roles.width() > names.len() {
        let cause = format!(" needs {} columns, but those found are {}", roles.width(), quote_all(names));
        return Err(refuse(message![option("columns"), cause, suggestion(&evidence)]));
    }
    for (role, &at) in roles.iter() {
        if let Err(held) = table.fields[at].kind {
            return Err(refuse(message![
                unreadable(&names[at], held, &format!("the {}", role.name())),
                suggestion(&evidence)
            ]));
        }
    }
    let Findings { warnings, advice, .. } = check(&evidence, &roles);
    warnings.into_iter().for_each(|warning| table.origin.warn(None, warning.cause));
    let op_style = roles[Role::Op].map(|at| Names::new(names).op_style(at, is_stated, &rows)).unwrap_or_default();
    Ok(Found { roles, op_style, advice })
}

/// Why the column called `name` cannot be `what`.
pub(super) fn unreadable(name: &str, held: &str, what: &str) -> Message {
    let cause = format!("the column {} holds {held}, so it cannot be {what}", quote(name));
    message![cause, "; export it as plain values, or name another with ", option("columns")]
}

/// The first rows as text. A column that cannot be read is empty, as the run may not need it.
///
/// Unless the roles are stated, they may follow from any column's values. So one that is too large to look at is then an
/// error, or the reading would depend on the memory limit.
fn sample(table: &Arc<Table>, is_stated: bool, unit: TimeUnit) -> Result<Vec<Cells>, Error> {
    let (mut rows, mut text) = (vec![Cells::default(); table.rows.min(SAMPLE_ROWS as u64) as usize], Vec::new());
    for (at, field) in table.fields.iter().enumerate().take(SAMPLE_COLUMNS) {
        let kind = field.kind.ok().map(|kind| if let Kind::Span { .. } = kind { kind.counting(unit) } else { kind });
        let mut cursor = kind.map(|kind| Cursor::new(table.clone(), vec![(at, kind)]));
        for (number, row) in (0..).zip(&mut rows) {
            if let Some(open) = cursor.as_mut().filter(|open| number == open.before + open.len as u64) {
                match open.advance() {
                    Ok(true) => {}
                    Err(error) if error.kind == ErrorKind::Canceled => return Err(error),
                    Err(error) if error.kind == ErrorKind::Memory && !is_stated => {
                        let mend =
                            message![". If that column is not needed, name those that are with ", option("columns")];
                        return Err(Error { message: message![error.message, mend], ..error });
                    }
                    _ => cursor = None,
                }
            }
            text.clear();
            if let Some(open) = &cursor {
                open.columns[0].get((number - open.before) as usize).write(&mut text);
            }
            row.push(&text[..text.len().min(SAMPLE_CELL_BYTES)], false);
        }
    }
    Ok(rows)
}
