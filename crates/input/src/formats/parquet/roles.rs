//! The roles of a Parquet file's columns: those that `columns` gives, or those that a table with this header would get.

use std::sync::Arc;

use edgetide_message::{message, option};

use super::cursor::{Cursor, Table};
use super::value::Kind;
use crate::cells::Cells;
use crate::base::columns::{Columns, Role, Roles};
use crate::base::error::{Error, ErrorKind, quote_all};
use crate::roles::{Evidence, check, roles_by_names, Names};
use crate::base::options::Options;
use crate::values::OpStyle;

/// The rows, and the columns from the left, whose values may tell roles.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_COLUMNS: usize = 64;
/// Longer values tell no more than their start.
const SAMPLE_CELL_BYTES: usize = 256;

/// A field of a struct is named by its path. The index of a pandas frame has no name, as in its CSV.
pub(super) fn names_of(table: &Table) -> Vec<String> {
    let names = table.columns().iter().map(|column| match column.max_rep_level() {
        0 => column.path().string(),
        _ => column.path().parts()[0].clone(),
    });
    names.map(|name| if name.starts_with("__index_level_") { String::new() } else { name }).collect()
}

/// The roles, and how the ops are written. It gives the warnings that the first rows give cause for.
pub(super) fn find(table: &Arc<Table>, names: &[String], options: &Options) -> Result<(Roles, OpStyle), Error> {
    let columns = Columns::parse(options)?;
    let is_stated = !matches!(columns, Columns::Unstated);
    let rows = sample(table, is_stated)?;
    let rows: Vec<_> = rows.iter().collect();
    let evidence = Evidence::new(options, &columns, names, &rows, names.len());
    let roles = roles_by_names(&evidence).map_err(|cause| Error::input(&table.origin.name, cause))?;
    if roles.width() > names.len() {
        let cause = format!(" needs {} columns, but those found are {}", roles.width(), quote_all(names));
        return Err(Error::input(&table.origin.name, message![option("columns"), cause]));
    }
    check(&evidence, &roles).warnings.into_iter().for_each(|warning| table.origin.warn(None, warning.cause));
    Ok((roles, roles[Role::Op].map(|at| Names::new(names).op_style(at, is_stated, &rows)).unwrap_or_default()))
}

/// The first rows as text. A column that cannot be read is empty, as the run may not need it.
///
/// Unless the roles are stated, they may follow from any column's values. So one that is too large to look at is then an
/// error, or the reading would depend on the memory limit.
fn sample(table: &Arc<Table>, is_stated: bool) -> Result<Vec<Cells>, Error> {
    let (mut rows, mut text) = (vec![Cells::default(); table.rows.min(SAMPLE_ROWS as u64) as usize], Vec::new());
    for (at, column) in table.columns().iter().enumerate().take(SAMPLE_COLUMNS) {
        let mut cursor = Kind::of(column).ok().map(|kind| Cursor::new(table.clone(), vec![(at, kind)]));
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
