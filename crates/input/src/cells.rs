//! Cutting lines into cells.

use crate::text::Line;
use crate::values::{is_clock, is_date, is_zone};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    /// Any run of spaces and tabs.
    Blanks,
    /// Each of these bytes ends a cell, and blanks around a cell are not part of it.
    Byte(u8),
}

impl Delimiter {
    pub const TAB: Self = Self::Byte(b'\t');
    pub const COMMA: Self = Self::Byte(b',');
    pub const SEMICOLON: Self = Self::Byte(b';');
    pub const BAR: Self = Self::Byte(b'|');

    pub fn describe(self) -> String {
        match self {
            Self::Blanks => "whitespace-separated text".into(),
            Self::TAB => "tab-separated text".into(),
            Self::COMMA => "comma-separated text".into(),
            Self::SEMICOLON => "semicolon-separated text".into(),
            Self::Byte(byte) => format!("text separated by {:?}", char::from(byte)),
        }
    }

    fn pads(self, byte: u8) -> bool {
        is_blank(byte) && self != Self::Byte(byte)
    }

    fn ends_cell(self, byte: u8) -> bool {
        if self == Self::Blanks { is_blank(byte) } else { self == Self::Byte(byte) }
    }
}

#[inline]
pub(crate) fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// How far a line took a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Split {
    Whole,
    /// A quoted cell goes on in the next line.
    Open,
    /// Text follows the quote that closes a cell.
    StrayQuote,
}

/// The cells of one row, without their quotes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cells {
    text: Vec<u8>,
    /// Where each cell ends in `text`, which is bounded by the longest record, and whether it was quoted.
    ends: Vec<(u32, bool)>,
    open: bool,
}

impl Cells {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        let Some(&(last, _)) = self.ends.last().filter(|(last, _)| *last > 0) else { return 0 };
        self.ends.iter().rposition(|&(end, _)| end < last).map_or(1, |before| before + 2)
    }

    pub fn get(&self, at: usize) -> Option<&[u8]> {
        let end = self.ends.get(at)?.0 as usize;
        Some(&self.text[at.checked_sub(1).map_or(0, |before| self.ends[before].0 as usize)..end])
    }

    /// A cell, or nothing if the row ends before it.
    pub fn cell(&self, at: usize) -> &[u8] {
        self.get(at).unwrap_or_default()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|at| self.cell(at))
    }

    pub fn is_quoted(&self, at: usize) -> bool {
        self.ends.get(at).is_some_and(|&(_, quoted)| quoted)
    }

    /// Whether a cell is several whole numbers with spaces between them, and no quotes.
    pub fn is_run(&self, at: usize) -> bool {
        let cell = self.cell(at);
        !self.is_quoted(at) && cell.contains(&b' ') && cell.iter().all(|byte| *byte == b' ' || byte.is_ascii_digit())
    }

    pub fn is_open(&self) -> bool {
        self.open
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.open = false;
    }

    pub fn push(&mut self, cell: &[u8], quoted: bool) {
        self.text.extend_from_slice(cell);
        self.ends.push((self.text.len() as u32, quoted));
    }

    /// The cells of a row that is just `text`.
    pub fn of(text: &[u8], delimiter: Delimiter) -> Self {
        let mut cells = Self::default();
        cells.split(&Line { number: 0, text, before: b"", after: b"" }, delimiter);
        cells
    }

    /// Starts a row with `line`, or goes on with the row that is open.
    pub fn split(&mut self, line: &Line<'_>, delimiter: Delimiter) -> Split {
        let skip_padding = |text: &[u8]| text.iter().take_while(|&&byte| delimiter.pads(byte)).count();
        let mut rest = line.text;
        if self.open {
            self.text.extend_from_slice(line.before);
        } else {
            self.clear();
        }
        loop {
            if !self.open {
                rest = &rest[skip_padding(rest)..];
                let is_comment = self.len() >= 2 && matches!(rest, [b'#'] | [b'#', b' ' | b'\t', ..]);
                if delimiter == Delimiter::Blanks && (rest.is_empty() || is_comment) {
                    return Split::Whole;
                }
                if let [b'"', quoted @ ..] = rest {
                    (self.open, rest) = (true, quoted);
                }
            }
            if self.open {
                let Some(after) = self.close_quote(rest) else {
                    self.text.extend_from_slice(line.after);
                    return Split::Open;
                };
                rest = if delimiter == Delimiter::Blanks { after } else { &after[skip_padding(after)..] };
                if rest.first().is_some_and(|&byte| !delimiter.ends_cell(byte)) {
                    return Split::StrayQuote;
                }
            } else {
                let end = rest.iter().position(|&byte| delimiter.ends_cell(byte)).unwrap_or(rest.len());
                let cell = &rest[..rest[..end].iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1)];
                if delimiter == Delimiter::Blanks && self.continues_date(cell) {
                    self.ends.pop();
                    self.text.push(b' ');
                }
                self.push(cell, false);
                rest = &rest[end..];
            }
            let Some((_, after)) = rest.split_first() else { return Split::Whole };
            rest = after;
        }
    }

    /// Takes the text of a quoted cell, and gives what follows it if it ends on this line.
    fn close_quote<'a>(&mut self, mut rest: &'a [u8]) -> Option<&'a [u8]> {
        while let Some(quote) = memchr::memchr(b'"', rest) {
            if rest.get(quote + 1) != Some(&b'"') {
                self.push(&rest[..quote], true);
                self.open = false;
                return Some(&rest[quote + 1..]);
            }
            self.text.extend_from_slice(&rest[..=quote]);
            rest = &rest[quote + 2..];
        }
        self.text.extend_from_slice(rest);
        None
    }

    /// Whether `word` is the time of day, or its zone, of a date in the last cell.
    fn continues_date(&self, word: &[u8]) -> bool {
        const LONGEST_DATE: usize = 48;
        let Some(at) = self.len().checked_sub(1).filter(|&at| !self.is_quoted(at)) else { return false };
        let last = self.cell(at);
        last.len() < LONGEST_DATE
            && ((is_clock(word) && is_date(last)) || (is_zone(word) && last.contains(&b' ') && is_date(last)))
    }
}
