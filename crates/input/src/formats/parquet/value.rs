//! What Parquet's types mean, and a value of one as text.

use std::io::Write;

use edgetide_event::MAX_ID_BYTES;
use jiff::civil::date;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

use crate::base::options;
use crate::values::typed::{NANOS_PER_SECOND, write_instant, write_time_of_day};

pub(super) const SECONDS_PER_DAY: i64 = 86_400;
/// From here up, a float of 32 bits stands for several integers.
pub(super) const SINGLE_INTEGERS: f64 = (1 << 24) as f64;

/// Numbered stretches of time: how long each is, and when number 0 starts, from the start of 1970.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Period {
    Seconds { each: i64, first: i64 },
    Months { each: i64, first: i64 },
}

impl Period {
    /// The second at which one starts. Far outside the calendar, it is only as far outside.
    pub fn start(self, number: i64) -> i64 {
        match self {
            Self::Seconds { each, first } => number.saturating_mul(each).saturating_add(first),
            Self::Months { each, first } => {
                let months = number.saturating_mul(each).saturating_add(first);
                match i16::try_from(1970 + months.div_euclid(12)) {
                    Ok(year @ 0..=9999) => {
                        date(year, months.rem_euclid(12) as i8 + 1, 1).duration_since(date(1970, 1, 1)).as_secs()
                    }
                    _ => months.saturating_mul(31 * SECONDS_PER_DAY),
                }
            }
        }
    }
}

/// How to take what a column stores.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// As it is stored: a signed integer, a float, a Boolean, text or INT96.
    Plain,
    Unsigned,
    Decimal {
        scale: usize,
    },
    Date,
    Timestamp {
        per_second: i64,
    },
    TimeOfDay {
        per_second: i64,
    },
    /// A length of time.
    Span {
        per_second: i64,
    },
    /// The same, to be read as a number in the stream's unit.
    SpanIn {
        per_second: i64,
        unit: options::TimeUnit,
    },
    /// It is read as its start.
    Period(Period),
    Uuid,
    /// Bytes of one length with no stated meaning, such as hashes. They are read in hexadecimal.
    Binary,
}

impl Kind {
    /// The kind of a column, or what it holds if that cannot be read.
    pub fn of(column: &ColumnDescriptor) -> Result<Self, &'static str> {
        use ConvertedType as Old;
        let ticks = |unit| match unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => NANOS_PER_SECOND,
        };
        let is_fixed = column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        Ok(match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => return Err("lists"),
            _ if is_fixed && column.type_length() as usize > MAX_ID_BYTES => return Err("large blocks of bytes"),
            (Some(LogicalType::Float16), _) => return Err("half-precision floats"),
            (_, Old::INTERVAL) => return Err("intervals"),
            (Some(LogicalType::Timestamp(timestamp)), _) => Self::Timestamp { per_second: ticks(timestamp.unit) },
            (_, Old::TIMESTAMP_MILLIS) => Self::Timestamp { per_second: 1_000 },
            (_, Old::TIMESTAMP_MICROS) => Self::Timestamp { per_second: 1_000_000 },
            (Some(LogicalType::Time(time)), _) => Self::TimeOfDay { per_second: ticks(time.unit) },
            (_, Old::TIME_MILLIS) => Self::TimeOfDay { per_second: 1_000 },
            (_, Old::TIME_MICROS) => Self::TimeOfDay { per_second: 1_000_000 },
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, Old::DATE) => Self::Date,
            (_, Old::DECIMAL) => match usize::try_from(column.type_scale()) {
                Ok(0) if matches!(column.physical_type(), Type::INT32 | Type::INT64) => Self::Plain,
                Ok(scale @ 0..=76) => Self::Decimal { scale },
                _ => return Err("decimals of more than 76 places"),
            },
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            _ if is_fixed => Self::Binary,
            _ => Self::Plain,
        })
    }

    /// The kind that gives a span, or the time since midnight, as a number in `unit`.
    pub fn counting(self, unit: options::TimeUnit) -> Self {
        match self {
            Self::Span { per_second } | Self::TimeOfDay { per_second } => Self::SpanIn { per_second, unit },
            _ => self,
        }
    }
}

/// One cell.
#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Null,
    Signed(i64),
    Unsigned(u64),
    Float(f64),
    /// Its digits, exactly.
    Decimal(&'a [u8]),
    Text(&'a [u8]),
    /// The length of one that is longer than any id.
    TooLong(usize),
    /// Seconds from the start of 1970 in UTC, and nanoseconds after that.
    Instant(i64, u32),
    /// Nanoseconds from midnight.
    TimeOfDay(i64),
}

impl Value<'_> {
    /// Appends the text that a CSV export would have.
    pub fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Null | Self::TooLong(_) => {}
            Self::Signed(number) => out.extend(itoa::Buffer::new().format(number).as_bytes()),
            Self::Unsigned(number) => out.extend(itoa::Buffer::new().format(number).as_bytes()),
            Self::Float(number) => match safe_integer(number) {
                Some(whole) => Self::Signed(whole).write(out),
                None => _ = write!(out, "{number:?}"),
            },
            Self::Decimal(text) | Self::Text(text) => out.extend(text),
            Self::Instant(seconds, nanos) => write_instant(seconds, nanos, out),
            Self::TimeOfDay(nanos) => write_time_of_day(nanos, out),
        }
    }
}

/// The integer that `number` is, if no other integer could have been rounded to it.
#[inline]
pub(super) fn safe_integer(number: f64) -> Option<i64> {
    Some(number as i64).filter(|&whole| whole.unsigned_abs() < 1 << 53 && whole as f64 == number)
}

/// Appends `bytes` in hexadecimal, with a UUID's hyphens if it is one.
pub(super) fn write_hex(bytes: &[u8], is_uuid: bool, out: &mut Vec<u8>) {
    for (at, byte) in bytes.iter().enumerate() {
        out.extend((is_uuid && matches!(at, 4 | 6 | 8 | 10)).then_some(b'-'));
        out.extend([byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    }
}
