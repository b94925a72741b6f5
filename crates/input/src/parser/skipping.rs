//! Whether skipping bad rows is good advice.

use super::format::Format;
use crate::base::error::Fault;
use crate::events::rows::Discard;
use crate::text::{Step, Text};
use crate::values::{Rejection, Values};

/// The rows that are tried after a bad one, and the most that count of the good ones before it.
const ROWS: u64 = 256;

/// `format` has just met its first bad row. Skipping must leave most rows, or nine in ten if there is another reading
/// to suggest, and must drop none that may be a delete.
pub(super) fn would_help(mut format: Format, mut text: Text, mut values: Values) -> bool {
    if values.may_delete(&format.fields()) {
        return false;
    }
    let (mut good, mut bad) = (format.rows().saturating_sub(1).min(ROWS), 1);
    for _ in 0..ROWS {
        let is_bad = match format.next(&mut text) {
            Ok(Step::Row) => {
                values.op_style = format.op_style();
                matches!(values.push(&format.fields(), 0, &mut Discard), Err(Rejection::Bad(_)))
            }
            Ok(Step::Passed) => false,
            Err(Fault::Bad(_)) => true,
            _ => break,
        };
        if is_bad && values.may_delete(&format.fields()) {
            return false;
        }
        *(if is_bad { &mut bad } else { &mut good }) += 1;
    }
    good >= if format.advice().is_some() { 9 * bad } else { bad }
}
