//! Cutting lines into cells.

use super::delimiter::{Delimiter, is_blank};
use crate::text::Line;
use crate::values::{Record, is_clock, is_date, is_zone};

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
        let mut rest = line.text;
        if self.open {
            self.text.extend_from_slice(line.before);
        } else {
            self.clear();
        }
        loop {
            if !self.open {
                rest = delimiter.skip_padding(rest);
                let is_comment = self.len() >= 2 && matches!(rest, [b'#'] | [b'#', b' ' | b'\t', ..]);
                if delimiter == Delimiter::Blanks && (rest.is_empty() || is_comment) {
                    return Split::Whole;
                }
                if let [b'"', quoted @ ..] = rest {
                    (self.open, rest) = (true, quoted);
                }
            }
            if self.open {
                let (before, is_new) = (self.text.len(), !std::ptr::eq(rest, line.text));
                let ends_cell = |after: &&[u8]| after.is_empty() || delimiter.leading(after).is_some();
                let unpadded =
                    |after| if delimiter == Delimiter::Blanks { after } else { delimiter.skip_padding(after) };
                let closed = self.close_quote(rest).map(unpadded);
                if let Some(after) = closed.filter(ends_cell) {
                    rest = after;
                } else if is_new
                    && let Some((cell, after)) = unescape_quoted(rest)
                    && ends_cell(&unpadded(after))
                {
                    self.ends.truncate(self.len() - usize::from(closed.is_some()));
                    self.text.truncate(before);
                    self.push(&cell, true);
                    (self.open, rest) = (false, unpadded(after));
                } else if closed.is_some() {
                    return Split::StrayQuote;
                } else {
                    self.text.extend_from_slice(line.after);
                    return Split::Open;
                }
            } else {
                let end = delimiter.find(rest);
                let cell = &rest[..rest[..end].iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1)];
                if delimiter == Delimiter::Blanks && self.continues_date(cell) {
                    self.ends.pop();
                    self.text.push(b' ');
                }
                self.push(cell, false);
                rest = &rest[end..];
            }
            let Some(len) = delimiter.leading(rest) else { return Split::Whole };
            rest = &rest[len..];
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

impl Record for Cells {
    fn written(&self, at: usize) -> Option<(&[u8], bool)> {
        Some((self.get(at)?, self.is_quoted(at)))
    }
}

/// A quoted cell as Spark and MySQL write it, with a backslash before a quote, and what follows the cell.
fn unescape_quoted(mut rest: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut cell = Vec::new();
    loop {
        match rest {
            [] => return None,
            [b'"', after @ ..] => return Some((cell, after)),
            [b'\\', byte @ (b'"' | b'\\'), after @ ..] | [byte, after @ ..] => {
                cell.push(*byte);
                rest = after;
            }
        }
    }
}
