//! What Parquet's types mean, and a value of one as text.

use std::io::Write;

use edgetide_event::MAX_ID_BYTES;
use jiff::SignedDuration;
use jiff::civil::date;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

pub(super) const NANOS_PER_SECOND: i64 = 1_000_000_000;
pub(super) const SECONDS_PER_DAY: i64 = 86_400;
/// The widest decimal that any writer makes has 76 digits.
pub(super) const MAX_DECIMAL_BYTES: usize = 32;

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
    Uuid,
    /// Bytes of one length with no stated meaning, such as hashes. They are read in hexadecimal.
    Binary,
}

impl Kind {
    /// The kind of a column, or what it holds if that cannot be read.
    pub fn of(column: &ColumnDescriptor) -> Result<Self, &'static str> {
        use ConvertedType as Old;
        let per_second = |per_second| Self::Timestamp { per_second };
        let is_fixed = column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY;
        Ok(match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => return Err("lists"),
            _ if is_fixed && column.type_length() as usize > MAX_ID_BYTES => return Err("large blocks of bytes"),
            (Some(LogicalType::Float16), _) => return Err("half-precision floats"),
            (_, Old::INTERVAL) => return Err("intervals"),
            (Some(LogicalType::Timestamp(timestamp)), _) => match timestamp.unit {
                TimeUnit::MILLIS => per_second(1_000),
                TimeUnit::MICROS => per_second(1_000_000),
                TimeUnit::NANOS => per_second(NANOS_PER_SECOND),
            },
            (_, Old::TIMESTAMP_MILLIS) => per_second(1_000),
            (_, Old::TIMESTAMP_MICROS) => per_second(1_000_000),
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
            Self::Instant(seconds, nanos) => {
                let since = SignedDuration::new(seconds.min(i64::MAX - 1), nanos as i32);
                let _ = match date(1970, 1, 1).at(0, 0, 0, 0).checked_add(since) {
                    Ok(time) => write!(out, "{time}Z"),
                    Err(_) => write!(out, "{seconds} seconds from 1970"),
                };
            }
        }
    }
}

/// The integer that `number` is, if no other integer could have been rounded to it.
#[inline]
pub(super) fn safe_integer(number: f64) -> Option<i64> {
    Some(number as i64).filter(|&whole| whole.unsigned_abs() < 1 << 53 && whole as f64 == number)
}

/// Appends the decimal whose digits are `bytes`, an integer in two's complement with the highest byte first.
pub(super) fn write_decimal(bytes: &[u8], scale: usize, out: &mut Vec<u8>) {
    const GROUP: u128 = 10u128.pow(19);
    let is_negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
    let mut wide = [if is_negative { 0xFF } else { 0 }; MAX_DECIMAL_BYTES];
    wide[MAX_DECIMAL_BYTES - bytes.len()..].copy_from_slice(bytes);
    let mut words: [u64; 4] = std::array::from_fn(|at| u64::from_be_bytes(wide.as_chunks().0[at]));
    if is_negative {
        out.push(b'-');
        let mut carry = true;
        for word in words.iter_mut().rev() {
            (*word, carry) = (!*word).overflowing_add(carry.into());
        }
    }
    // The digits are made from the right, and nineteen at a time while the number needs more than one word.
    let (mut digits, mut end) = ([b'0'; 96], 96);
    let mut place = |group: u64, end: usize| {
        let mut text = itoa::Buffer::new();
        let text = text.format(group).as_bytes();
        digits[end - text.len()..end].copy_from_slice(text);
        end - text.len()
    };
    while words[..3] != [0; 3] {
        let mut rest = 0;
        for word in &mut words {
            let part = rest << 64 | u128::from(*word);
            (*word, rest) = ((part / GROUP) as u64, part % GROUP);
        }
        place(rest as u64, end);
        end -= 19;
    }
    let (start, point) = (place(words[3], end), 96 - scale);
    out.extend(&digits[start.min(point - 1)..point]);
    if scale > 0 {
        out.push(b'.');
        out.extend(&digits[point..]);
    }
}

/// Appends `bytes` in hexadecimal, with a UUID's hyphens if it is one.
pub(super) fn write_hex(bytes: &[u8], is_uuid: bool, out: &mut Vec<u8>) {
    for (at, byte) in bytes.iter().enumerate() {
        out.extend((is_uuid && matches!(at, 4 | 6 | 8 | 10)).then_some(b'-'));
        out.extend([byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    }
}
