//! The fast path: a batch's columns are converted one after the other, and its plain rows then become events.
//!
//! It never reports a fault and never learns anything about the input. A row that it is not sure of is left to be read
//! as text, so the two cannot differ in what they accept.

use std::ops::Range;

use edgetide_event::{FIRST_PROPERTY, Kind, MAX_ID_BYTES, Name, Op, Scalar, write_row};

use super::cursor::Cursor;
use super::row::RowReader;
use super::value::{SINGLE_INTEGERS, Value, safe_integer};
use crate::base::role::Role;
use crate::events::rows::{Attributes, Event, Sink};
use crate::values::{Damage, Identity, OpStyle, Values, plain_number, unambiguous_date};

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
    /// The columns of the type and the key, and of each property after its place. These are read a row at a time.
    names: [Option<usize>; 2],
    properties: Vec<(usize, usize)>,
}

impl Plain {
    /// Converts the batch at `cursor`, whose columns `reader` knows.
    pub fn prepare(&mut self, cursor: &Cursor, reader: &RowReader, values: &Values) {
        self.names = [reader.roles[Role::Type], reader.roles[Role::Key]];
        self.properties = reader.properties.iter().enumerate().filter_map(|(index, &at)| Some((index, at?))).collect();
        for (role, &at) in reader.roles.iter() {
            let column = &cursor.columns[at];
            match role {
                Role::Src | Role::Dst => {
                    let side = usize::from(role == Role::Dst);
                    self.sides[side] = at;
                    let most = if column.is_single() { SINGLE_INTEGERS } else { f64::INFINITY };
                    column.convert(&mut self.ends[side], |value| end(value, most, values));
                }
                Role::Op => column.convert(&mut self.ops, |value| op(value, values)),
                Role::Weight => column.convert(&mut self.weights, number),
                Role::Time => column.convert(&mut self.times, |value| time(value, values)),
                Role::Ttl | Role::Until | Role::TimeOfDay => return self.ends.iter_mut().for_each(Vec::clear),
                Role::Type | Role::Key | Role::Label => {}
            }
        }
    }

    /// Takes rows from `row` on until `sink` is full or one is not plain, and returns the first that is left.
    pub fn take(&self, cursor: &Cursor, row: usize, values: &Values, sink: &mut impl Sink) -> usize {
        if self.names == [None; 2] && self.properties.is_empty() {
            self.take_rows::<false>(cursor, row, values, sink)
        } else {
            self.take_rows::<true>(cursor, row, values, sink)
        }
    }

    fn take_rows<const ATTRIBUTES: bool>(
        &self,
        cursor: &Cursor,
        mut row: usize,
        values: &Values,
        sink: &mut impl Sink,
    ) -> usize {
        let (mut properties, mut name_digits) = (Vec::new(), [itoa::Buffer::new(); 2]);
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
            let (ttl, until, line) = (f64::NAN, f64::NAN, cursor.before + row as u64 + 1);
            let event = Event { op, src, dst, weight, time, ttl, until, attributes: Attributes::None, line };
            if ATTRIBUTES {
                let found = self.attributes(cursor, row, values, &mut properties, &mut name_digits);
                let Some(identity) = found.filter(|_| op != Op::Update) else { break };
                values.emit_with(event, identity, &mut properties, sink);
            } else {
                values.emit(event, sink);
            }
            row += 1;
        }
        row
    }

    /// The type and the key of a row, whose properties it appends to `properties`.
    fn attributes<'a>(
        &self,
        cursor: &'a Cursor,
        row: usize,
        values: &Values,
        properties: &mut Vec<u8>,
        [type_digits, key_digits]: &'a mut [itoa::Buffer; 2],
    ) -> Option<Identity<'a>> {
        for &(index, at) in &self.properties {
            let value = match (cursor.columns[at].get(row), values.properties.kind_of(index)) {
                (Value::Null, _) => continue,
                (Value::Text(text @ [_, ..]), _) => {
                    values.properties.write_plain(index, str::from_utf8(text).ok()?.as_bytes(), properties)?;
                    continue;
                }
                (value, Kind::Number) => Some(number(value)).filter(|&number| number != UNSURE)?,
                _ => return None,
            };
            write_row([(FIRST_PROPERTY + index, Scalar::Number(value))], properties);
        }
        let name =
            |role, at: Option<usize>, digits: &'a mut itoa::Buffer| match at.map(|at| cursor.columns[at].get(row)) {
                None | Some(Value::Null | Value::Text(b"")) => Some(None),
                Some(Value::Signed(number)) => Some(Some(digits.format(number).as_bytes())),
                Some(Value::Text(text)) if str::from_utf8(text).is_ok() && values.is_plain_name(role, text) => {
                    Some(Some(text))
                }
                _ => None,
            };
        Some(Identity {
            type_name: name(Role::Type, self.names[0], type_digits)?,
            key: name(Role::Key, self.names[1], key_digits)?,
        })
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
fn end(value: Value<'_>, most_float: f64, values: &Values) -> End {
    match value {
        Value::Signed(number) => End::Signed(number),
        Value::Unsigned(number) => End::Unsigned(number),
        Value::Float(number) if number.abs() < most_float => safe_integer(number).map_or(End::Unsure, End::Signed),
        Value::Decimal(digits) => {
            str::from_utf8(digits).ok().and_then(|it| it.parse().ok()).map_or(End::Unsure, End::Signed)
        }
        // One byte is left for the `L` or `R` that a bipartite input puts before each id.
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
        // A first `c` shows that the ops are Debezium's, which the general path has to learn.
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
