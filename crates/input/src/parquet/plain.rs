//! The fast path: a batch's columns are converted one after the other, and its plain rows then become events.
//!
//! It never reports a fault and never learns anything about the input. A row that it is not sure of is left to be read
//! as text, so the two cannot differ in what they accept.

use std::ops::Range;

use edgetide_event::{MAX_ID_BYTES, Name, Op};

use super::cursor::Cursor;
use super::value::{Value, safe_integer};
use crate::columns::{Role, Roles};
use crate::rows::{Event, Sink};
use crate::values::{Damage, OpStyle, Values, plain_number, unambiguous_date};

/// The seconds of the years 0 to 9999, which are those that a date in text can have.
const YEARS: Range<i64> = -62_167_219_200..253_402_300_800;
/// Stands for a weight or a time that is not plain.
const UNSURE: f64 = f64::INFINITY;

#[derive(Clone, Copy)]
enum End {
    Signed(i64),
    Unsigned(u64),
    /// The column's own text.
    Text,
    Unsure,
}

/// The columns of one batch. Those of roles that the file lacks are empty.
#[derive(Default)]
pub(super) struct Plain {
    /// Where the two ends are among the cursor's columns.
    sides: [usize; 2],
    ends: [Vec<End>; 2],
    ops: Vec<Option<Op>>,
    weights: Vec<f64>,
    times: Vec<f64>,
}

impl Plain {
    /// Converts the batch at `cursor`, whose columns have `roles`.
    pub fn prepare(&mut self, cursor: &Cursor, roles: &Roles, values: &Values) {
        for (role, &at) in roles.iter() {
            let column = &cursor.columns[at];
            match role {
                Role::Src | Role::Dst => {
                    let side = usize::from(role == Role::Dst);
                    self.sides[side] = at;
                    column.convert(&mut self.ends[side], |value| end(value, values));
                }
                Role::Op => column.convert(&mut self.ops, |value| op(value, values)),
                Role::Weight => column.convert(&mut self.weights, number),
                Role::Time => column.convert(&mut self.times, |value| time(value, values)),
                Role::Ttl | Role::Until => return self.ends.iter_mut().for_each(Vec::clear),
            }
        }
    }

    /// Takes rows from `row` on until `sink` is full or one is not plain, and returns the first that is left.
    pub fn take(&self, cursor: &Cursor, mut row: usize, values: &Values, sink: &mut impl Sink) -> usize {
        let (len, mut digits) = (self.ends[0].len().min(self.ends[1].len()), [itoa::Buffer::new(); 2]);
        while row < len && !sink.is_full() {
            let [src_digits, dst_digits] = &mut digits;
            let Some(src) = self.name(cursor, 0, row, src_digits) else { break };
            let Some(dst) = self.name(cursor, 1, row, dst_digits) else { break };
            let Some(op) = self.ops.get(row).copied().unwrap_or(Some(Op::Add)) else { break };
            let weight = self.weights.get(row).copied().filter(|_| op != Op::Delete).unwrap_or(1.0);
            let time = self.times.get(row).copied().unwrap_or(f64::NAN);
            if weight == UNSURE || time == UNSURE {
                break;
            }
            row += 1;
            let (ttl, until, line) = (f64::NAN, f64::NAN, cursor.before + row as u64);
            values.emit(Event { op, src, dst, weight, time, ttl, until, line }, sink);
        }
        row
    }

    #[inline(always)]
    fn name<'a>(&self, cursor: &'a Cursor, side: usize, row: usize, digits: &'a mut itoa::Buffer) -> Option<Name<'a>> {
        Some(Name::of(match self.ends[side][row] {
            End::Signed(number @ 0..) => return Some(Name::integer(number as u64)),
            End::Signed(number) => digits.format(number).as_bytes(),
            End::Unsigned(number) => digits.format(number).as_bytes(),
            End::Text => cursor.columns[self.sides[side]].text(row),
            End::Unsure => return None,
        }))
    }
}

#[inline(always)]
fn end(value: Value<'_>, values: &Values) -> End {
    match value {
        Value::Signed(number) => End::Signed(number),
        Value::Unsigned(number) => End::Unsigned(number),
        Value::Float(number) => safe_integer(number).map_or(End::Unsure, End::Signed),
        // There is room for the letter of a side.
        Value::Text(text) if (1..MAX_ID_BYTES).contains(&text.len()) => {
            let is_ascii = text.is_ascii();
            let is_known = Damage::of(text, is_ascii).is_none_or(|damage| values.has_told(damage));
            if is_known && (is_ascii || std::str::from_utf8(text).is_ok()) { End::Text } else { End::Unsure }
        }
        _ => End::Unsure,
    }
}

fn op(value: Value<'_>, values: &Values) -> Option<Op> {
    let op = match value {
        // It shows the other rows to be Debezium's.
        Value::Text(b"c") if values.op_style != OpStyle::Debezium => None,
        Value::Text(text) => values.op_style.parse(text),
        Value::Signed(number) => values.op_style.parse(itoa::Buffer::new().format(number).as_bytes()),
        _ => None,
    };
    op.filter(|&op| op != Op::DeleteVertex)
}

#[inline(always)]
fn number(value: Value<'_>) -> f64 {
    match value {
        Value::Signed(number) => number as f64,
        Value::Float(number) if number.is_finite() => number,
        Value::Decimal(digits) => plain_number(digits).unwrap_or(UNSURE),
        _ => UNSURE,
    }
}

#[inline(always)]
fn time(value: Value<'_>, values: &Values) -> f64 {
    match value {
        Value::Null => f64::NAN,
        Value::Instant(seconds, nanos) if YEARS.contains(&seconds) => values.unit.time(seconds, nanos),
        Value::Text(text) => unambiguous_date(text, values.unit).unwrap_or(UNSURE),
        _ => number(value),
    }
}
