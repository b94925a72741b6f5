//! The values of formats that have types, as the text that a table would have for them.

use std::io::Write;

use jiff::SignedDuration;
use jiff::civil::date;

pub(crate) const NANOS_PER_SECOND: i64 = 1_000_000_000;
/// The widest decimal that any writer makes has 76 digits.
pub(crate) const MAX_DECIMAL_BYTES: usize = 32;

/// Appends the instant that is `nanos` after so many `seconds` from the start of 1970.
pub(crate) fn write_instant(seconds: i64, nanos: u32, out: &mut Vec<u8>) {
    let since = SignedDuration::new(seconds.min(i64::MAX - 1), nanos as i32);
    let _ = match date(1970, 1, 1).at(0, 0, 0, 0).checked_add(since) {
        Ok(time) => write!(out, "{time}Z"),
        Err(_) => write!(out, "{seconds} seconds from 1970"),
    };
}

/// Appends the time of day that is so many `nanos` after midnight.
pub(crate) fn write_time_of_day(nanos: i64, out: &mut Vec<u8>) {
    let (seconds, fraction) = (nanos / NANOS_PER_SECOND, nanos % NANOS_PER_SECOND);
    let _ = write!(out, "{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if fraction != 0 {
        out.extend(format!(".{fraction:09}").trim_end_matches('0').bytes());
    }
}

/// Appends the decimal whose digits are `bytes`, an integer in two's complement with the highest byte first.
/// A whole one has no point, so that it is the same id as an integer.
pub(crate) fn write_decimal(bytes: &[u8], scale: usize, out: &mut Vec<u8>) {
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
    if digits[point..].iter().any(|&digit| digit != b'0') {
        out.push(b'.');
        out.extend(&digits[point..]);
    }
}
