//! The fast path: rows with no quotes and no surprises, read eight bytes at a time straight from the buffer.
//!
//! It never reports a fault and never learns anything about the input. It stops before any line that it is not sure
//! of, and that line takes the general path, so the two cannot differ in what they accept.

use edgetide_event::{MAX_ID_BYTES, Name, Op};

use super::{Delimiter, Plan, is_blank};
use crate::columns::Role;
use crate::encoding::Charset;
use crate::rows::{Event, Sink};
use crate::text::{MAX_RECORD_BYTES, Text};
use crate::values::{Values, is_clock, parse_op, plain_number, unambiguous_date};

const ONES: u64 = u64::MAX / 255;
const HIGH: u64 = ONES * 0x80;
const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// A [`Plan`] in the form that the loop needs. Its rows have the source, and right after it the destination.
#[derive(Clone)]
pub(super) struct Shape {
    /// `None` for blanks.
    delimiter: Option<u8>,
    /// The columns before, and after, the two ends. The rest of a line is only searched for its end.
    before: Vec<Option<Role>>,
    after: Vec<Option<Role>>,
    /// The destination comes first.
    reversed: bool,
    /// How many more cells may follow.
    fewest_more: usize,
    most_more: usize,
    header: Vec<u8>,
    tag: Option<u8>,
    numbered: bool,
}

impl Shape {
    pub fn of(plan: &Plan) -> Option<Self> {
        let (src, dst) = (plan.roles[Role::Src]?, plan.roles[Role::Dst]?);
        let shares_columns = plan.roles.iter().any(|(role, &at)| plan.roles.of_column(at) != Some(role));
        if src.abs_diff(dst) != 1 || shares_columns || plan.direction.is_some() || plan.two_sided {
            return None;
        }
        let (delimiter, width) = match plan.delimiter {
            Delimiter::Byte(byte) => (Some(byte), plan.roles.width()),
            // Runs of blanks cannot be counted by the word, so each cell that has to be there is walked.
            Delimiter::Blanks => (None, plan.fewest.max(plan.roles.width())),
        };
        Some(Self {
            delimiter,
            before: (0..src.min(dst)).map(|at| plan.roles.of_column(at)).collect(),
            after: (src.max(dst) + 1..width).map(|at| plan.roles.of_column(at)).collect(),
            reversed: dst < src,
            fewest_more: plan.fewest.saturating_sub(width),
            most_more: if delimiter.is_none() && plan.most < usize::MAX { 0 } else { plan.most.checked_sub(width)? },
            header: plan.header.clone(),
            tag: plan.tag,
            numbered: plan.numbered,
        })
    }

    /// Takes rows until `sink` is full or a line is not plain, and counts them.
    pub fn take(&self, text: &mut Text, values: &Values, sink: &mut impl Sink) -> u64 {
        match self.delimiter {
            None => self.take_with::<true>(b' ', text, values, sink),
            Some(delimiter) => self.take_with::<false>(delimiter, text, values, sink),
        }
    }

    #[inline(never)]
    fn take_with<const BLANKS: bool>(
        &self,
        delimiter: u8,
        text: &mut Text,
        values: &Values,
        sink: &mut impl Sink,
    ) -> u64 {
        let mut cursor = text.cursor;
        let (bytes, end) = text.padded();
        if cursor.at >= end || end - cursor.at > MAX_RECORD_BYTES {
            return 0;
        }
        let mut at = cursor.at + usize::from(cursor.after_cr && bytes[cursor.at] == b'\n');
        let first = cursor.lines;
        while at < end && !sink.is_full() {
            let mut row = Row::<BLANKS> { bytes, at, delimiter, shape: self, values };
            let Some(event) = row.event(cursor.lines + 1) else { break };
            sink.push(event);
            cursor.lines += 1;
            at = row.at + 1;
            at += usize::from(bytes[row.at] == b'\r' && at < end && bytes[at] == b'\n');
        }
        if cursor.lines > first {
            (cursor.at, cursor.after_cr) = (at, bytes[at - 1] == b'\r');
            text.cursor = cursor;
        }
        cursor.lines - first
    }
}

/// A place in a line. The line's end is in `bytes`, with padding after it, and no step goes past that end.
struct Row<'a, const BLANKS: bool> {
    bytes: &'a [u8],
    at: usize,
    delimiter: u8,
    shape: &'a Shape,
    values: &'a Values,
}

impl<'a, const BLANKS: bool> Row<'a, BLANKS> {
    /// Reads the whole line, and stops at its CR or LF.
    #[inline(always)]
    fn event(&mut self, line: u64) -> Option<Event<'a>> {
        let shape = self.shape;
        let first = self.byte()?;
        if shape.header.first() == Some(&first) && self.bytes[self.at..].starts_with(&shape.header) {
            return None;
        }
        if shape.tag.is_some_and(|tag| first != tag || !is_blank(self.bytes[self.at + 1])) {
            return None;
        }
        let mut rest = (Op::Add, 1.0, f64::NAN);
        for &role in &shape.before {
            self.value(role, &mut rest)?;
            self.separator()?;
        }
        let one = self.id()?;
        self.separator()?;
        let other = self.id()?;
        for &role in &shape.after {
            self.separator()?;
            self.value(role, &mut rest)?;
        }
        if !is_line_end(self.byte()?) {
            self.tail()?;
        } else if shape.fewest_more > 0 {
            return None;
        }
        let (op, weight, time) = rest;
        let (src, dst) = if shape.reversed == self.values.transpose { (one, other) } else { (other, one) };
        Some(Event { op, src, dst, weight: if op == Op::Delete { 1.0 } else { weight }, time, line })
    }

    #[inline(always)]
    fn byte(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    #[inline(always)]
    fn word(&self, at: usize) -> Option<u64> {
        Some(u64::from_le_bytes(self.bytes.get(at..at + 8)?.try_into().ok()?))
    }

    #[inline(always)]
    fn is_separator(&self, byte: u8) -> bool {
        if BLANKS { is_blank(byte) } else { byte == self.delimiter }
    }

    #[inline(always)]
    fn ends_cell(&self, at: usize) -> bool {
        self.bytes.get(at).is_some_and(|&byte| self.is_separator(byte) || is_line_end(byte))
    }

    #[inline(always)]
    fn separator(&mut self) -> Option<()> {
        self.is_separator(self.byte()?).then(|| self.at += 1)
    }

    /// The value of the digits here and their number, up to sixteen.
    #[inline(always)]
    fn digits(&self) -> Option<(u64, usize)> {
        let (value, count) = leading_digits(self.word(self.at)?);
        if count < 8 {
            return Some((value, count));
        }
        let (more, count) = leading_digits(self.word(self.at + 8)?);
        Some((value * POWERS_OF_TEN[count] + more, 8 + count))
    }

    #[inline(always)]
    fn id(&mut self) -> Option<Name<'a>> {
        let first = self.byte()?;
        if first.is_ascii_digit() {
            let (value, count) = self.digits()?;
            if self.ends_cell(self.at + count) && (first != b'0' || count == 1) {
                self.at += count;
                return Some(Name::integer(value));
            }
        }
        let text = self.text()?;
        let is_allowed = !self.shape.numbered || text.iter().all(u8::is_ascii_digit);
        (is_allowed && (1..=MAX_ID_BYTES).contains(&text.len())).then(|| Name::of(text))
    }

    #[inline(always)]
    fn value(&mut self, role: Option<Role>, (op, weight, time): &mut (Op, f64, f64)) -> Option<()> {
        match role {
            Some(Role::Weight) => *weight = self.number(Role::Weight)?,
            Some(Role::Time) => *time = self.number(Role::Time)?,
            Some(_) => *op = parse_op(self.text()?)?,
            None => _ = self.text()?,
        }
        Some(())
    }

    #[inline(always)]
    fn number(&mut self, role: Role) -> Option<f64> {
        let (value, count) = self.digits()?;
        if count > 0 && self.ends_cell(self.at + count) {
            self.at += count;
            return Some(value as i64 as f64);
        }
        let text = self.text()?;
        match plain_number(text) {
            Some(value) => (self.values.decimal_marks[role] == Some(b'.') || !text.contains(&b'.')).then_some(value),
            None if role == Role::Time => unambiguous_date(text, self.values.unit),
            None => None,
        }
    }

    /// A cell of valid text that the general path would take just as it is.
    #[inline(always)]
    fn text(&mut self) -> Option<&'a [u8]> {
        while is_blank(self.byte()?) && (BLANKS || self.byte()? != self.delimiter) {
            self.at += 1;
        }
        let start = self.at;
        let mut is_ascii = true;
        loop {
            let word = self.word(self.at)?;
            let stops = below(word, b' ' + u8::from(BLANKS)) | (word & HIGH);
            let stops = if BLANKS { stops } else { stops | equal(word, self.delimiter) };
            self.at += stops.trailing_zeros() as usize / 8;
            if stops != 0 {
                if self.byte()?.is_ascii() {
                    break;
                }
                (is_ascii, self.at) = (false, self.at + 1);
            }
        }
        let text = self.bytes.get(start..self.at)?;
        let is_plain = match text {
            [] => !BLANKS,
            // A quote, a comment's mark, or the first byte of a byte-order mark.
            [b'"' | b'#' | b'%' | 0xEF, ..] | [.., b' '] => false,
            // Among blanks, a date may go on in the next word.
            [b'0'..=b'9', ..] if BLANKS => !self.is_before_clock(),
            _ => true,
        };
        let is_valid = is_ascii || (self.values.charset == Charset::Utf8 && std::str::from_utf8(text).is_ok());
        (is_plain && is_valid && self.ends_cell(self.at)).then_some(text)
    }

    fn is_before_clock(&self) -> bool {
        let rest = &self.bytes[self.at..];
        is_clock(&rest[rest.iter().take_while(|&&byte| is_blank(byte)).count()..])
    }

    /// Passes the cells that are not read, from the separator before them.
    #[inline(always)]
    fn tail(&mut self) -> Option<()> {
        let shape = self.shape;
        if BLANKS && shape.most_more == 0 {
            while is_blank(self.byte()?) {
                self.at += 1;
            }
            return is_line_end(self.byte()?).then_some(());
        }
        let mut more = 0;
        loop {
            let word = self.word(self.at)?;
            let stops = equal(word, b'\n') | equal(word, b'\r') | equal(word, b'"');
            if !BLANKS {
                let before_stop = stops.wrapping_sub(1) & !stops;
                more += (((equal(word, self.delimiter) & before_stop) >> 7).wrapping_mul(ONES) >> 56) as usize;
            }
            self.at += stops.trailing_zeros() as usize / 8;
            if stops != 0 {
                return (self.byte()? != b'"' && (shape.fewest_more..=shape.most_more).contains(&more)).then_some(());
            }
        }
    }
}

#[inline(always)]
fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// The high bit of each byte of `word` that is below `bound`, which is at most 128.
#[inline(always)]
fn below(word: u64, bound: u8) -> u64 {
    !(((word & !HIGH) + ONES * u64::from(0x80 - bound)) | word) & HIGH
}

/// The high bit of each byte of `word` that is `byte`.
#[inline(always)]
fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (ONES * u64::from(byte)), 1)
}

/// The value and the number of the digits that `word` starts with. Neighbors merge into pairs, fours, then all eight.
#[inline(always)]
fn leading_digits(word: u64) -> (u64, usize) {
    let digits = word ^ (ONES * u64::from(b'0'));
    let count = (below(digits, 10) ^ HIGH).trailing_zeros() / 8;
    let digits = digits.unbounded_shl(64 - 8 * count);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}
