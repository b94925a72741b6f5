//! One row of a batch as the text of a table, for the rows that are not plain.

use edgetide_event::MAX_ID_BYTES;

use super::column::Column;
use super::value::{SINGLE_INTEGERS, Value, safe_integer};
use crate::base::error::quote;
use crate::base::role::{ByRole, Role, Roles};
use crate::cells::Cells;
use crate::values::{Fields, Properties, Quotes, Rejection};

/// Reads the rows of a batch. It knows which of the batch's columns has which role.
pub(super) struct RowReader {
    pub roles: Roles,
    /// The column of each property.
    pub properties: Vec<Option<usize>>,
    /// The row by column, if it has properties.
    cells: Cells,
    /// The text of each role in the last row that needed it.
    texts: ByRole<Vec<u8>>,
}

impl RowReader {
    pub fn new(roles: Roles, properties: Vec<Option<usize>>) -> Self {
        Self { roles, properties, cells: Cells::default(), texts: ByRole::default() }
    }

    /// The row as text, unless it has a fault that its text would hide.
    pub fn fields(&mut self, columns: &[Column], row: usize) -> Result<Fields<'_>, Rejection> {
        for (role, &at) in self.roles.iter() {
            let (value, text) = (columns[at].get(row), self.texts[role].get_or_insert_default());
            text.clear();
            value.write(text);
            let (name, is_id) = (role.name(), matches!(role, Role::Src | Role::Dst | Role::Key));
            return Err(Rejection::bad(match value {
                Value::TooLong(len) => format!("the {name} has {len} bytes, and the limit is {MAX_ID_BYTES}"),
                Value::Float(number) if is_id && columns[at].is_single() && number.abs() >= SINGLE_INTEGERS => {
                    let cause = format!("the {name} id {number} is a float of 32 bits, which from 2^24 up is rounded");
                    format!("{cause}; store ids as integers or text")
                }
                Value::Float(number) if is_id && safe_integer(number).is_none() => {
                    format!(
                        "the {name} id {number:?} is a float that stands for no one integer; store ids as integers or text"
                    )
                }
                Value::Text(_) if is_id && std::str::from_utf8(text).is_err() => {
                    format!("the {name} id {} is not UTF-8; store ids as integers or text", quote(text))
                }
                _ => continue,
            }));
        }
        self.cells.clear();
        let mut text = Vec::new();
        for (at, column) in columns.iter().enumerate().filter(|_| !self.properties.is_empty()) {
            let value = if self.properties.contains(&Some(at)) { column.get(row) } else { Value::Null };
            if let Value::TooLong(len) = value {
                return Err(Rejection::bad(format!("a property has {len} bytes, and the limit is {MAX_ID_BYTES}")));
            }
            text.clear();
            value.write(&mut text);
            self.cells.push(
                &text,
                matches!(value, Value::Text(_) | Value::Instant(..) | Value::TimeOfDay(_)) && !column.is_boolean(),
            );
        }
        let properties = Properties::new(&self.cells, &self.properties, Quotes::String);
        Ok(Fields::new(|role| self.texts[role].as_deref(), properties))
    }
}
