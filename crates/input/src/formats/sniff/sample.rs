//! The first lines of an input. Which lines these are depends on the text alone, not on how it arrived.

use std::collections::VecDeque;

use crate::cells::{Cells, Delimiter, Split};
use crate::formats::table::note::Note;
use crate::formats::table::{Start, is_marked};
use crate::text::encoding::BYTE_ORDER_MARK;
use crate::text::{Cursor, Line, Text};

const ROWS: usize = 64;
/// These two count from the first row, and bound the sample whatever its lines are.
const LINES: usize = 1024;
const BYTES: usize = 1 << 20;
/// The lines of a [widened](Sample::widened) sample.
const WIDE_LINES: usize = 2048;
/// The comments kept at each end of those above the first row.
const COMMENTS: usize = 8;

#[derive(Clone)]
pub(super) struct Numbered {
    pub number: u64,
    pub text: Vec<u8>,
}

impl Numbered {
    pub fn as_line(&self) -> Line<'_> {
        Line { number: self.number, text: &self.text, before: b"", after: b"\n" }
    }
}

/// A row of the sample, under one delimiter.
pub(super) struct Record<'a> {
    pub first: &'a Numbered,
    pub last_line: u64,
    pub cells: Cells,
    /// An empty row comes before it.
    pub after_gap: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Sample {
    cursor: Cursor,
    /// The first and the last of the comments above the first row.
    pub(super) comments: VecDeque<Numbered>,
    /// Every line from the first row on.
    pub(super) lines: Vec<Numbered>,
    /// The delimiter that the caller, or a first line such as `sep=;`, names.
    pub(super) stated: Option<Delimiter>,
    /// The line after such a `sep=` line, or 0 if there is none.
    pub(super) first_line: u64,
    pub(super) rows: usize,
    bytes: usize,
    /// The first rows, which may as well be the comments of a DIMACS file, and do not fill the sample.
    pub(super) dimacs_comments: usize,
    pub(super) complete: bool,
}

impl Sample {
    pub fn new(separator: Option<Delimiter>) -> Self {
        Self { stated: separator, ..Self::default() }
    }

    /// This sample with more of the lines that have arrived. It may give warnings, but never a plan.
    pub fn widened(&self, text: &Text) -> Self {
        let mut wide = self.clone();
        while wide.lines.len() < WIDE_LINES
            && wide.bytes < BYTES
            && let Some(line) = wide.cursor.next_line(text)
        {
            wide.take(line.number, line.text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line.text));
        }
        wide
    }

    /// Takes the lines that have arrived in `text`, which holds all from its start. Says whether there is news.
    pub fn extend(&mut self, text: &Text) -> bool {
        let rows = self.rows;
        while !self.complete {
            let Some(line) = self.cursor.next_line(text) else {
                self.complete = text.ended;
                break;
            };
            self.take(line.number, line.text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line.text));
            self.complete =
                self.rows >= self.dimacs_comments + ROWS || self.lines.len() >= LINES || self.bytes >= BYTES;
        }
        self.complete || self.rows > rows
    }

    pub fn is_complete(&self) -> bool {
        self.complete
    }

    pub fn has_rows(&self) -> bool {
        self.rows > 0
    }

    /// What a converted edge list tells of itself.
    pub fn note(&self) -> Note {
        self.comments.front().map(|line| Note::parse(&line.text)).unwrap_or_default()
    }

    pub fn next_line(&self) -> u64 {
        self.cursor.lines + 1
    }

    fn take(&mut self, number: u64, text: &[u8]) {
        if self.lines.is_empty() {
            if let [b's', b'e', b'p', b'=', byte] | [b'"', b's', b'e', b'p', b'=', byte, b'"'] = *text
                && (byte == b'\t' || (byte.is_ascii_punctuation() && byte != b'"'))
            {
                let by_caller = self.stated.filter(|_| self.first_line == 0);
                (self.stated, self.first_line) = (by_caller.or(Some(Delimiter::Byte(byte))), number + 1);
                return;
            }
            if is_gap(text) {
                return;
            }
            if Start::of(text) != Start::Plain && !has_two_marked_ids(text) {
                if self.comments.len() == 2 * COMMENTS {
                    self.comments.remove(COMMENTS);
                }
                self.comments.push_back(Numbered { number, text: text.to_vec() });
                return;
            }
        }
        self.bytes += text.len();
        self.lines.push(Numbered { number, text: text.to_vec() });
        if !is_gap(text) && Start::of(text) != Start::Comment {
            self.dimacs_comments += usize::from(self.dimacs_comments == self.rows && is_dimacs_comment(text));
            self.rows += 1;
        }
    }

    /// Whether the first row has a quote that has not closed yet.
    pub(super) fn starts_open(&self, delimiter: Delimiter) -> bool {
        self.lines.first().is_some_and(|line| Cells::of(&line.text, delimiter).is_open())
            && self.records(delimiter).is_empty()
    }

    /// The rows that are whole and cannot be comments.
    pub(super) fn records(&self, delimiter: Delimiter) -> Vec<Record<'_>> {
        let (mut records, mut cells, mut first, mut after_gap) = (Vec::new(), Cells::default(), None, false);
        for numbered in &self.lines {
            let text = &numbered.text[..];
            if !cells.is_open() {
                if Start::of(text) != Start::Plain && !has_two_marked_ids(text) {
                    continue;
                }
                first = Some(numbered);
            }
            let split = cells.split(&numbered.as_line(), delimiter);
            match (split, first) {
                (Split::Whole, _) if cells.width() == 0 => after_gap = true,
                (Split::Whole | Split::StrayQuote, Some(first)) => {
                    let (cells, after_gap) = (std::mem::take(&mut cells), std::mem::take(&mut after_gap));
                    records.push(Record { first, last_line: numbered.number, cells, after_gap });
                }
                _ => {}
            }
        }
        records
    }
}

fn is_gap(text: &[u8]) -> bool {
    [b',', b';'].iter().any(|mark| text.iter().all(|byte| b" \t".contains(byte) || byte == mark))
}

pub(super) fn is_dimacs_comment(text: &[u8]) -> bool {
    matches!(text, [b'c'] | [b'c', b' ' | b'\t' | b'-' | b'*' | b'=', ..])
}

/// Whether the line starts like `#rust #go`, which no comment does.
fn has_two_marked_ids(text: &[u8]) -> bool {
    let mut words = text.split(|byte| b" \t,;|".contains(byte)).filter(|word| !word.is_empty());
    words.next().is_some_and(is_marked) && words.next().is_some_and(is_marked)
}
