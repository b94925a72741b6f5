//! The fast path: rows with no quotes and no surprises, read eight bytes at a time straight from the buffer.
//!
//! It never reports a fault and never learns anything about the input. It stops before any line that it is not sure
//! of, and that line takes the general path, so the two cannot differ in what they accept.

use edgetide_event::{MAX_ID_BYTES, Name, Op};

use super::plan::{Form, Plan};
use super::state::State;
use super::words::{HIGH, before, count_equal, first_below, first_equal, leading_digits};
use crate::base::role::Role;
use crate::cells::{Delimiter, is_blank};
use crate::events::rows::{Attributes, Event, Sink};
use crate::text::encoding::Charset;
use crate::text::{MAX_RECORD_BYTES, Text};
use crate::values::{Damage, Identity, OpStyle, Values, is_clock, parse_op, plain_number, unambiguous_date};

const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The usual columns after two leading ends. Each has a loop compiled for it.
const USUAL: [&[Option<Role>]; 4] =
    [&[], &[Some(Role::Weight)], &[Some(Role::Time)], &[Some(Role::Weight), Some(Role::Time)]];

/// Stands for other columns than those, and for columns among which some hold attributes.
const OTHER: usize = USUAL.len();
const WITH_ATTRIBUTES: usize = OTHER + 1;

/// What a column holds of an edge, beside any role that the event itself has.
#[derive(Clone, Copy)]
enum Attribute {
    Type,
    Key,
    Property(usize),
}

/// A [`Plan`] in the form that the loop needs. Its rows have the source, and right after it the destination.
#[derive(Clone)]
pub(super) struct Shape {
    /// `None` for blanks.
    delimiter: Option<u8>,
    /// The columns before, and after, the two ends. The rest of a line is only searched for its end.
    before: Vec<Option<Role>>,
    after: Vec<Option<Role>>,
    /// By column. Empty if no attribute is read.
    attributes: Vec<Option<Attribute>>,
    /// Which of [`USUAL`] these columns are.
    usual: Option<usize>,
    /// The destination comes first.
    reversed: bool,
    /// How many more cells may follow.
    fewest_more: usize,
    most_more: usize,
    header: Vec<u8>,
    tag: Option<u8>,
    numbered: bool,
    /// An id that starts with `'` is not what it seems.
    escaped: bool,
    /// A column, and the text that it has in a plain row.
    watch: Option<(usize, Vec<u8>)>,
}

impl Shape {
    pub fn of(plan: &Plan, state: &State) -> Option<Self> {
        let (src, dst) = (plan.roles[Role::Src]?, plan.roles[Role::Dst]?);
        let shares_columns = plan.roles.iter().any(|(role, &at)| plan.roles.of_column(at) != Some(role));
        if src.abs_diff(dst) != 1
            || shares_columns
            || plan.roles.has(Role::TimeOfDay)
            || plan.direction.is_some()
            || plan.form != Form::Columns
            || plan.op_style == OpStyle::Deleted
        {
            return None;
        }
        let watch = state.watch.as_ref().map(|watch| (watch.column, watch.usual.clone()));
        let walked = plan.read_width().max(watch.as_ref().map_or(0, |(column, _)| column + 1));
        let (delimiter, width) = match plan.delimiter {
            Delimiter::Byte(byte) if byte.is_ascii() && !byte.is_ascii_alphanumeric() => (Some(byte), walked),
            Delimiter::Byte(_) | Delimiter::Text(..) => return None,
            // Runs of blanks cannot be counted by the word, so each cell that has to be there is walked.
            Delimiter::Blanks => (None, plan.fewest.max(walked)),
        };
        let role_at = |at| plan.roles.of_column(at).filter(|role| !Role::ATTRIBUTES.contains(role));
        let after: Vec<_> = (src.max(dst) + 1..width).map(role_at).collect();
        let named = [(plan.roles[Role::Type], Attribute::Type), (plan.roles[Role::Key], Attribute::Key)];
        let properties = plan.properties.iter().enumerate().map(|(index, &at)| (at, Attribute::Property(index)));
        let mut attributes = Vec::new();
        for (at, attribute) in named.into_iter().chain(properties).filter_map(|(at, it)| Some((at?, it))) {
            attributes.resize(width, None);
            if attributes[at].replace(attribute).is_some() || at == src || at == dst {
                return None;
            }
        }
        Some(Self {
            delimiter,
            before: (0..src.min(dst)).map(role_at).collect(),
            attributes,
            usual: USUAL.iter().position(|&usual| src.min(dst) == 0 && usual == after && watch.is_none()),
            after,
            reversed: dst < src,
            fewest_more: plan.fewest.saturating_sub(width),
            most_more: plan
                .most
                .checked_sub(width)
                .map(|more| if delimiter.is_none() && plan.most < usize::MAX { 0 } else { more })?,
            header: plan.header.clone(),
            tag: plan.tag,
            numbered: plan.numbered,
            escaped: state.escaped,
            watch,
        })
    }

    /// Takes rows until `sink` is full or a line is not plain, and counts them.
    pub fn take(&self, text: &mut Text, values: &Values, sink: &mut impl Sink) -> u64 {
        match self.delimiter {
            None => self.take_by_columns::<true>(text, values, sink),
            Some(_) => self.take_by_columns::<false>(text, values, sink),
        }
    }

    fn take_by_columns<const BLANKS: bool>(&self, text: &mut Text, values: &Values, sink: &mut impl Sink) -> u64 {
        match self.usual.filter(|_| !values.rewrites()) {
            _ if !self.attributes.is_empty() => self.take_rows::<BLANKS, WITH_ATTRIBUTES>(text, values, sink),
            Some(0) => self.take_rows::<BLANKS, 0>(text, values, sink),
            Some(1) => self.take_rows::<BLANKS, 1>(text, values, sink),
            Some(2) => self.take_rows::<BLANKS, 2>(text, values, sink),
            Some(3) => self.take_rows::<BLANKS, 3>(text, values, sink),
            _ => self.take_rows::<BLANKS, OTHER>(text, values, sink),
        }
    }

    /// `COLUMNS` is an index of [`USUAL`], or else [`OTHER`] or [`WITH_ATTRIBUTES`].
    #[inline(never)]
    fn take_rows<const BLANKS: bool, const COLUMNS: usize>(
        &self,
        text: &mut Text,
        values: &Values,
        sink: &mut impl Sink,
    ) -> u64 {
        let mut cursor = text.cursor;
        let (bytes, end) = text.padded();
        if cursor.at >= end || end - cursor.at > MAX_RECORD_BYTES {
            return 0;
        }
        let lines = Lines::<BLANKS> { bytes, delimiter: self.delimiter.unwrap_or(b' '), shape: self, values };
        let rewrites = COLUMNS == WITH_ATTRIBUTES || (COLUMNS == OTHER && values.rewrites());
        let swapped = self.reversed != (values.transpose && !rewrites);
        let mut at = cursor.at + usize::from(cursor.after_cr && bytes[cursor.at] == b'\n');
        let (first, mut found) = (cursor.lines, Found::default());
        while at < end && !sink.is_full() {
            let Some((mut event, stop)) = lines.event::<COLUMNS>(at, cursor.lines + 1, &mut found) else { break };
            if swapped {
                (event.src, event.dst) = (event.dst, event.src);
            }
            if COLUMNS == WITH_ATTRIBUTES {
                values.emit_with(event, found.identity, &mut found.row, sink);
            } else if rewrites {
                values.emit(event, sink);
            } else {
                sink.push(event);
            }
            cursor.lines += 1;
            at = stop.at + 1;
            if stop.byte == b'\r' && at < end && bytes[at] == b'\n' {
                at += 1;
            }
        }
        if cursor.lines > first {
            (cursor.at, cursor.after_cr) = (at, bytes[at - 1] == b'\r');
            text.cursor = cursor;
        }
        cursor.lines - first
    }
}

/// The byte just after a cell.
#[derive(Clone, Copy)]
struct Stop {
    at: usize,
    byte: u8,
}

/// An event's values, but for its ends.
struct Rest {
    op: Op,
    weight: f64,
    time: f64,
    ttl: f64,
    until: f64,
}

/// The attributes of a line.
#[derive(Default)]
struct Found<'a> {
    identity: Identity<'a>,
    /// Its properties.
    row: Vec<u8>,
}

/// Whole lines with padding after them. No step goes past the end of the line that it starts in.
#[derive(Clone, Copy)]
struct Lines<'a, const BLANKS: bool> {
    bytes: &'a [u8],
    delimiter: u8,
    shape: &'a Shape,
    values: &'a Values,
}

impl<'a, const BLANKS: bool> Lines<'a, BLANKS> {
    /// The event of the line that starts at `start`, with its ends as they are written, and the line's end.
    #[inline(always)]
    fn event<const COLUMNS: usize>(self, start: usize, line: u64, found: &mut Found<'a>) -> Option<(Event<'a>, Stop)> {
        let shape = self.shape;
        let (before, after) = USUAL.get(COLUMNS).map_or((&shape.before[..], &shape.after[..]), |after| (&[], after));
        let (mut at, mut rest) =
            (start, Rest { op: Op::Add, weight: 1.0, time: f64::NAN, ttl: f64::NAN, until: f64::NAN });
        let watch = shape.watch.as_ref().filter(|_| COLUMNS >= OTHER);
        let watched = |column: usize, at: usize| match watch {
            Some((watched, usual)) if *watched == column => self.has_text(at, usual).then_some(at),
            _ => Some(at),
        };
        if !before.is_empty() && shape.tag.is_some_and(|tag| self.bytes[at] != tag || !is_blank(self.bytes[at + 1])) {
            return None;
        }
        for (column, &role) in before.iter().enumerate() {
            at = self.next_cell(self.column::<COLUMNS>(column, role, watched(column, at)?, &mut rest, found)?)?;
        }
        let (src, stop) = self.id(watched(before.len(), at)?, start)?;
        let (dst, mut stop) = self.id(self.next_cell(stop)?, start)?;
        for (index, &role) in after.iter().enumerate() {
            let column = before.len() + 2 + index;
            stop = self.column::<COLUMNS>(column, role, watched(column, self.next_cell(stop)?)?, &mut rest, found)?;
        }
        if !is_line_end(stop.byte) {
            stop = self.tail(stop)?;
        } else if !BLANKS && shape.fewest_more > 0 {
            return None;
        }
        let Rest { op, weight, time, ttl, until } = rest;
        let is_plain = match op {
            Op::Add | Op::Set => ttl.is_nan() || until.is_nan(),
            Op::Update if COLUMNS == WITH_ATTRIBUTES => false,
            Op::Delete | Op::Update => ttl.is_nan() && until.is_nan(),
            Op::DeleteVertex | Op::Label | Op::Unlabel => false,
        };
        let weight = if op == Op::Delete { 1.0 } else { weight };
        is_plain.then_some((Event { op, src, dst, weight, time, ttl, until, attributes: Attributes::None, line }, stop))
    }

    /// Takes the cell at `at`, which is no end.
    #[inline(always)]
    fn column<const COLUMNS: usize>(
        self,
        column: usize,
        role: Option<Role>,
        at: usize,
        rest: &mut Rest,
        found: &mut Found<'a>,
    ) -> Option<Stop> {
        let attribute = if COLUMNS == WITH_ATTRIBUTES { self.shape.attributes[column] } else { None };
        let Some(attribute) = attribute else { return self.value(role, at, rest) };
        let (text, stop) = self.text(at).filter(|(text, _)| !(self.shape.escaped && text.starts_with(b"'")))?;
        let name = |role| self.values.is_plain_name(role, text).then(|| Some(text).filter(|text| !text.is_empty()));
        match attribute {
            Attribute::Type => found.identity.type_name = name(Role::Type)?,
            Attribute::Key => found.identity.key = name(Role::Key)?,
            Attribute::Property(index) => self.values.properties.write_plain(index, text, &mut found.row)?,
        }
        if role.is_some() { self.value(role, at, rest) } else { Some(stop) }
    }

    #[inline(always)]
    fn has_text(self, at: usize, text: &[u8]) -> bool {
        let at = at + usize::from(self.bytes[at] == b' ');
        text.iter().zip(&self.bytes[at..]).all(|(a, b)| a == b)
            && self.stop(at + text.len()).is_some_and(|stop| self.ends_cell(stop.byte))
    }

    #[inline(always)]
    fn stop(self, at: usize) -> Option<Stop> {
        Some(Stop { at, byte: *self.bytes.get(at)? })
    }

    #[inline(always)]
    fn word(self, at: usize) -> Option<u64> {
        Some(u64::from_le_bytes(*self.bytes.get(at..)?.first_chunk()?))
    }

    #[inline(always)]
    fn is_separator(self, byte: u8) -> bool {
        if BLANKS { is_blank(byte) } else { byte == self.delimiter }
    }

    #[inline(always)]
    fn ends_cell(self, byte: u8) -> bool {
        self.is_separator(byte) || is_line_end(byte)
    }

    #[inline(always)]
    fn next_cell(self, stop: Stop) -> Option<usize> {
        self.is_separator(stop.byte).then_some(stop.at + 1)
    }

    /// A cell of one to sixteen digits with no leading zero.
    #[inline(always)]
    fn integer(self, at: usize) -> Option<(u64, Stop)> {
        let cell: &[u8; 17] = self.bytes.get(at..)?.first_chunk()?;
        if !matches!(cell[0], b'1'..=b'9') {
            return (cell[0] == b'0' && self.ends_cell(cell[1])).then_some((0, Stop { at: at + 1, byte: cell[1] }));
        }
        let (mut value, mut count) = leading_digits(u64::from_le_bytes(*cell.first_chunk()?));
        if count == 8 {
            let (low, more) = leading_digits(u64::from_le_bytes(*cell[8..].first_chunk()?));
            (value, count) = (value * POWERS_OF_TEN[more] + low, 8 + more);
        }
        self.ends_cell(cell[count]).then_some((value, Stop { at: at + count, byte: cell[count] }))
    }

    #[inline(always)]
    fn id(self, at: usize, line_start: usize) -> Option<(Name<'a>, Stop)> {
        if let Some((value, stop)) = self.integer(at) {
            return Some((Name::integer(value), stop));
        }
        let (text, stop, is_ascii) = self.cell(at)?;
        if Damage::of(text, is_ascii).is_some_and(|damage| !self.values.has_told(damage)) {
            return None;
        }
        let (line, Shape { header, numbered, escaped, .. }) = (&self.bytes[line_start..], self.shape);
        let is_header =
            header.first() == line.first() && header.last() == line.get(header.len() - 1) && line.starts_with(header);
        let is_escaped = *escaped && text.starts_with(b"'");
        let is_allowed = !is_header && !is_escaped && (!numbered || text.iter().all(u8::is_ascii_digit));
        (is_allowed && (1..MAX_ID_BYTES).contains(&text.len())).then(|| (Name::of(text), stop))
    }

    #[inline(always)]
    fn value(self, role: Option<Role>, at: usize, Rest { op, weight, time, ttl, until }: &mut Rest) -> Option<Stop> {
        let stop;
        match role {
            Some(Role::Weight) => (*weight, stop) = self.number(Role::Weight, at)?,
            Some(Role::Time) => (*time, stop) = self.number(Role::Time, at)?,
            Some(Role::Ttl) => (*ttl, stop) = self.lifetime(at)?,
            Some(Role::Until) => (*until, stop) = self.lifetime(at)?,
            Some(_) => (*op, stop) = self.text(at).and_then(|(text, stop)| Some((parse_op(text)?, stop)))?,
            None => (_, stop) = self.text(at)?,
        }
        Some(stop)
    }

    #[inline(always)]
    fn number(self, role: Role, at: usize) -> Option<(f64, Stop)> {
        match self.integer(at) {
            Some((value, stop)) => Some((value as i64 as f64, stop)),
            None => self.other_number(role, at),
        }
    }

    /// A whole number, or NaN for an empty cell.
    #[inline(always)]
    fn lifetime(self, at: usize) -> Option<(f64, Stop)> {
        let empty = || self.text(at).filter(|(text, _)| matches!(*text, b"" | b"-")).map(|(_, stop)| (f64::NAN, stop));
        self.integer(at).map(|(value, stop)| (value as i64 as f64, stop)).or_else(empty)
    }

    #[inline(never)]
    fn other_number(self, role: Role, at: usize) -> Option<(f64, Stop)> {
        let (text, stop) = self.text(at)?;
        let value = match plain_number(text) {
            Some(value) => (self.values.decimal_marks[role] == Some(b'.') || !text.contains(&b'.')).then_some(value),
            None if role == Role::Time => unambiguous_date(text, self.values.unit),
            None => None,
        };
        Some((value?, stop))
    }

    #[inline(always)]
    fn text(self, at: usize) -> Option<(&'a [u8], Stop)> {
        self.cell(at).map(|(text, stop, _)| (text, stop))
    }

    /// A cell of valid text that the general path would take just as it is, and whether it is ASCII.
    #[inline(always)]
    fn cell(self, at: usize) -> Option<(&'a [u8], Stop, bool)> {
        let mut start = self.stop(at)?;
        while is_blank(start.byte) && (BLANKS || start.byte != self.delimiter) {
            start = self.stop(start.at + 1)?;
        }
        let (mut at, mut is_ascii) = (start.at, true);
        let stop = loop {
            let word = self.word(at)?;
            let stops = first_below(word, b' ' + u8::from(BLANKS)) | (word & HIGH);
            let stops = if BLANKS { stops } else { stops | first_equal(word, self.delimiter) };
            if stops == 0 {
                at += 8;
                continue;
            }
            let stop = self.stop(at + before(stops))?;
            if stop.byte.is_ascii() {
                break stop;
            }
            (at, is_ascii) = (stop.at + 1, false);
        };
        let text = self.bytes.get(start.at..stop.at)?;
        let is_plain = match text {
            [] => !BLANKS,
            [.., b' '] if !BLANKS => false,
            [b'A'..=b'z', ..] => true,
            // A quote, a comment's mark, or the first byte of a byte-order mark.
            [b'"' | b'#' | b'%' | b'/' | 0xEF, ..] => false,
            // Among tabs, this may be two cells.
            [b'0'..=b'9', ..] if self.delimiter == b'\t' => !text.contains(&b' '),
            // Among blanks, a date may go on in the next word.
            _ => !BLANKS || !is_clock(&self.bytes[self.after_blanks(stop.at)..]),
        };
        let is_valid = is_ascii || (self.values.charset == Charset::Utf8 && std::str::from_utf8(text).is_ok());
        (is_plain && is_valid && self.ends_cell(stop.byte)).then_some((text, stop, is_ascii))
    }

    fn after_blanks(self, at: usize) -> usize {
        at + self.bytes[at..].iter().take_while(|&&byte| is_blank(byte)).count()
    }

    /// Passes the cells that are not read, from the separator before them to the line's end.
    #[inline(always)]
    fn tail(self, Stop { mut at, .. }: Stop) -> Option<Stop> {
        let shape = self.shape;
        if BLANKS && shape.most_more == 0 {
            return self.stop(self.after_blanks(at)).filter(|stop| is_line_end(stop.byte));
        }
        let mut more = 0;
        loop {
            let word = self.word(at)?;
            let stops = first_equal(word, b'\n') | first_equal(word, b'\r') | first_equal(word, b'"');
            if !BLANKS {
                more += count_equal(word, self.delimiter, stops);
            }
            if stops != 0 {
                let fits = BLANKS || (shape.fewest_more..=shape.most_more).contains(&more);
                return self.stop(at + before(stops)).filter(|stop| fits && stop.byte != b'"');
            }
            at += 8;
        }
    }
}

#[inline(always)]
fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}
