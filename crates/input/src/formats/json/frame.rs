//! Finding where each JSON object starts and ends, in an array or one after another, without holding more than one.

use std::ops::Range;

use super::node_link::{Mark, Outer};
use crate::base::error::Fault;
use crate::text::{MAX_RECORD_BYTES, Text, too_long};

/// How deep the arrays and objects of one JSON row may nest.
pub const MAX_JSON_DEPTH: usize = 128;

pub(super) enum Frame {
    /// In the text's buffer, until it is next filled.
    Object(Range<usize>),
    NeedMore,
    End,
}

/// The progress through a record, which starts at the text's cursor.
#[derive(Clone, Default)]
struct Record {
    scanned: usize,
    lines: u64,
    depth: usize,
    in_string: bool,
    escaped: bool,
    /// It is in an array or pretty-printed, so a line end does not end it.
    spans_lines: bool,
}

#[derive(Clone, Default)]
pub(super) struct Framer {
    /// Where the latest record starts.
    pub line: u64,
    pub in_array: bool,
    /// Set if the records are the edges of a whole graph.
    pub outer: Option<Outer>,
    record: Option<Record>,
}

impl Framer {
    pub fn drop_record(&mut self) {
        self.record = None;
    }

    pub fn is_between_records(&self) -> bool {
        self.record.is_none()
    }

    pub fn next(&mut self, text: &mut Text) -> Result<Frame, Fault> {
        let mut record = match self.record.take() {
            Some(record) => record,
            None if self.find_start(text)? => Record { spans_lines: self.in_array, ..Record::default() },
            None if !text.ended => return Ok(Frame::NeedMore),
            None if self.in_array => {
                return Err(Fault::fatal("the JSON array never closes, so it seems cut off"));
            }
            None if self.outer.as_ref().is_some_and(|outer| outer.depth > 0) => {
                return Err(Fault::fatal("the JSON object never closes, so the input seems cut off"));
            }
            None => return Ok(Frame::End),
        };
        let start = text.cursor.at;
        let is_whole = record.scan(&text.bytes()[start..])?;
        if record.scanned > MAX_RECORD_BYTES {
            return Err(Fault::fatal(too_long("JSON object")));
        }
        if !is_whole && !text.ended {
            self.record = Some(record);
            return Ok(Frame::NeedMore);
        }
        if !is_whole && record.spans_lines {
            return Err(Fault::fatal("the JSON object never closes, so the input seems cut off"));
        }
        text.cursor.at += record.scanned;
        text.cursor.lines += record.lines;
        Ok(Frame::Object(start..text.cursor.at))
    }

    /// Passes what lies between records, and says whether one starts in the buffer.
    fn find_start(&mut self, text: &mut Text) -> Result<bool, Fault> {
        while let Some(&byte) = text.bytes().get(text.cursor.at) {
            let cursor = &mut text.cursor;
            let after_cr = std::mem::replace(&mut cursor.after_cr, byte == b'\r');
            if !byte.is_ascii_whitespace() {
                self.line = cursor.lines + 1;
            }
            match byte {
                b'\r' | b'\n' => cursor.lines += u64::from(byte == b'\r' || !after_cr),
                _ if !self.in_array && self.outer.is_some() => {
                    self.in_array = self.outer.as_mut().is_some_and(|outer| outer.step(byte) == Mark::Edges);
                }
                // The last four are the record separator of RFC 7464, and a byte-order mark where files were joined.
                b' ' | b'\t' | b',' | 0x1E | 0xEF | 0xBB | 0xBF => {}
                b'[' if !self.in_array => self.in_array = true,
                b']' if self.in_array => self.in_array = false,
                b'{' => return Ok(true),
                // Between objects, `null` is the tombstone of a change feed.
                b'n' => return Ok(true),
                _ if self.in_array => {
                    return Err(Fault::fatal(
                        r#"the JSON array holds something other than objects such as {"src": 1, "dst": 2}"#,
                    ));
                }
                _ => return Ok(true),
            }
            cursor.at += 1;
        }
        Ok(false)
    }
}

impl Record {
    /// Goes on through `bytes`, and says whether the record ends in them. One that is no object ends with its line.
    fn scan(&mut self, bytes: &[u8]) -> Result<bool, Fault> {
        let is_object = bytes.first() == Some(&b'{');
        while let Some(&byte) = bytes.get(self.scanned) {
            match byte {
                b'\r' | b'\n' => {
                    self.spans_lines = self.spans_lines || bytes[..self.scanned].trim_ascii_end() == b"{";
                    if !self.spans_lines || !is_object {
                        return Ok(true);
                    }
                    self.lines += u64::from(byte == b'\r' || bytes[self.scanned - 1] != b'\r');
                }
                b',' | b']' if !is_object && self.scanned < 64 && bytes[..self.scanned].trim_ascii_end() == b"null" => {
                    return Ok(true);
                }
                _ if !is_object => {}
                _ if self.escaped => self.escaped = false,
                b'"' => self.in_string = !self.in_string,
                b'\\' => self.escaped = self.in_string,
                _ if self.in_string => {}
                b'{' | b'[' if self.depth == MAX_JSON_DEPTH => {
                    return Err(Fault::fatal(format!(
                        "the JSON nests deeper than the limit of {MAX_JSON_DEPTH} levels"
                    )));
                }
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' if self.depth == 1 => {
                    self.scanned += 1;
                    return Ok(true);
                }
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
            self.scanned += 1;
        }
        Ok(false)
    }
}
