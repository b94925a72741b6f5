//! From the values in one row of a batch to an event: at once if they are plain, or else as the text of a table.

use edgetide_event::{MAX_ID_BYTES, Name, Op};

use super::column::Column;
use super::value::{Value, safe_integer};
use crate::columns::{ByRole, Role, Roles};
use crate::error::quote;
use crate::rows::Event;
use crate::values::{Damage, Fields, OpStyle, Rejection, Values, parse_op, plain_number, unambiguous_date};

/// Reads the rows of a batch. It knows which of the batch's columns has which role.
pub(super) struct RowReader {
    pub roles: Roles,
    /// The text of each role in the last row that needed it.
    texts: ByRole<Vec<u8>>,
}

impl RowReader {
    pub fn new(roles: Roles) -> Self {
        Self { roles, texts: ByRole::default() }
    }

    /// Whether [`plain_event`](Self::plain_event) knows all that there is to do.
    pub fn may_be_plain(&self, values: &Values) -> bool {
        use Role::{Dst, Op, Src, Time, Weight};
        values.op_style != OpStyle::Deleted
            && self.roles.iter().all(|(role, _)| [Src, Dst, Weight, Time, Op].contains(&role))
    }

    /// The event with its ends as they are stored, unless the row has anything to report or to learn from. `digits` holds ids that must be spelled.
    #[inline(always)]
    pub fn plain_event<'a>(
        &self,
        columns: &'a [Column],
        row: usize,
        values: &Values,
        [src_digits, dst_digits]: &'a mut [itoa::Buffer; 2],
    ) -> Option<Event<'a>> {
        let value = |role| self.roles[role].map(|at| columns[at].get(row));
        let op = match value(Role::Op) {
            None => Op::Add,
            Some(Value::Text(text)) => parse_op(text)?,
            Some(Value::Signed(number)) => parse_op(src_digits.format(number).as_bytes())?,
            Some(_) => return None,
        };
        let (src, dst) = (id(value(Role::Src)?, values, src_digits)?, id(value(Role::Dst)?, values, dst_digits)?);
        let weight = match value(Role::Weight) {
            Some(weight) if op != Op::Delete => number(weight)?,
            _ => 1.0,
        };
        let time = match value(Role::Time) {
            None | Some(Value::Null) => f64::NAN,
            Some(Value::Instant(seconds, nanos)) if YEARS.contains(&seconds) => values.unit.time(seconds, nanos),
            Some(Value::Text(text)) => unambiguous_date(text, values.unit)?,
            Some(time) => number(time)?,
        };
        (op != Op::DeleteVertex).then_some(Event {
            op,
            src,
            dst,
            weight,
            time,
            ttl: f64::NAN,
            until: f64::NAN,
            line: 0,
        })
    }

    /// The row as text, unless it has a fault that its text would hide.
    pub fn fields(&mut self, columns: &[Column], row: usize) -> Result<Fields<'_>, Rejection> {
        for (role, &at) in self.roles.iter() {
            let (value, text) = (columns[at].get(row), self.texts[role].get_or_insert_default());
            text.clear();
            value.write(text);
            let (name, is_id) = (role.name(), matches!(role, Role::Src | Role::Dst));
            return Err(Rejection::bad(match value {
                Value::TooLong(len) => format!("the {name} has {len} bytes, and the limit is {MAX_ID_BYTES}"),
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
        Ok(Fields::from_fn(|role| self.texts[role].as_deref()))
    }
}

/// The seconds of the years 0 to 9999, which are those that a date in text can have.
const YEARS: std::ops::Range<i64> = -62_167_219_200..253_402_300_800;

#[inline(always)]
fn id<'a>(value: Value<'a>, values: &Values, digits: &'a mut itoa::Buffer) -> Option<Name<'a>> {
    Some(match value {
        Value::Signed(number @ 0..) => Name::integer(number as u64),
        Value::Signed(number) => Name::of(digits.format(number).as_bytes()),
        Value::Unsigned(number) => Name::of(digits.format(number).as_bytes()),
        Value::Float(number) => Name::integer(safe_integer(number)?.try_into().ok()?),
        Value::Text(text) if (1..MAX_ID_BYTES).contains(&text.len()) => {
            let is_ascii = text.is_ascii();
            let is_known = Damage::of(text, is_ascii).is_none_or(|damage| values.has_told(damage));
            (is_known && (is_ascii || std::str::from_utf8(text).is_ok())).then(|| Name::of(text))?
        }
        _ => return None,
    })
}

#[inline(always)]
fn number(value: Value<'_>) -> Option<f64> {
    match value {
        Value::Signed(number) => Some(number as f64),
        Value::Float(number) if number.is_finite() => Some(number),
        Value::Decimal(digits) => plain_number(digits),
        _ => None,
    }
}
