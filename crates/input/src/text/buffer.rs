//! A buffer of an input's text, and the lines in it. Only [`Text::fill`] ever waits.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8};

use crate::base::error::Error;
use crate::bytes::{self, Bytes, Origin};
use crate::text::encoding::{self, Charset};
use crate::text::foreign;

/// The longest line, quoted row or JSON object, in bytes.
pub const MAX_RECORD_BYTES: usize = 16 << 20;
/// The bytes that the buffer keeps beyond the text, so that two words can be loaded at any place in it.
pub(crate) const PADDING: usize = 32;
const READ_BYTES: usize = 256 << 10;
/// The most memory that a byte of a record takes once it is cut up, as when every cell is empty.
const RECORD_COST: usize = 12;
/// The same among the first records, which are cut up in several ways to find their layout.
const FIRST_RECORD_COST: usize = 36;

pub(crate) fn too_long(what: &str) -> String {
    format!("the {what} is longer than the limit of {} MiB", MAX_RECORD_BYTES >> 20)
}

/// Where a format has got to.
pub(crate) enum Step {
    /// At a row, whose fields it can give.
    Row,
    /// Past a record that stands for no event.
    Passed,
    /// The text in the buffer holds no whole row.
    NeedMore,
    End,
}

/// A place in a [`Text`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor {
    pub at: usize,
    /// The line ends passed.
    pub lines: u64,
    /// The last byte was a CR, so an LF that comes next belongs to the same line end.
    pub after_cr: bool,
}

pub(crate) struct Line<'a> {
    pub number: u64,
    pub text: &'a [u8],
    /// The LF of the CRLF before this line, or nothing.
    pub before: &'a [u8],
    /// The CR or LF that ends it, or nothing.
    pub after: &'a [u8],
}

impl Cursor {
    /// The next line, if all of it is in the buffer.
    pub fn next_line<'a>(&mut self, text: &'a Text) -> Option<Line<'a>> {
        let rest = text.buffer.get(self.at..if text.ended { text.len } else { text.lines_end })?;
        let (before, rest) = rest.split_at(usize::from(self.after_cr && rest.first() == Some(&b'\n')));
        if rest.is_empty() {
            return None;
        }
        let (line, rest) = rest.split_at(memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()));
        let after = &rest[..rest.len().min(1)];
        self.at += before.len() + line.len() + after.len();
        self.lines += 1;
        self.after_cr = after == b"\r";
        Some(Line { number: self.lines, text: line, before, after })
    }
}

pub(crate) struct Text {
    pub origin: Origin,
    /// The encoding, if it was marked or named.
    pub encoding: Option<&'static Encoding>,
    /// The text before this is used up.
    pub cursor: Cursor,
    /// While set, used text stays in place, so other cursors stay valid.
    pub hold: bool,
    pub ended: bool,
    bytes: Bytes,
    buffer: Vec<u8>,
    len: usize,
    /// Just after the last CR or LF.
    lines_end: usize,
}

impl Text {
    pub fn new(origin: Origin, bytes: Bytes, named: Option<&'static Encoding>) -> Result<Self, Error> {
        let (head, mut bytes) = bytes::peek(bytes).map_err(|error| origin.explain(error))?;
        if let Some(cause) = foreign::by_magic(&head) {
            return Err(Error::input(&origin.name, cause));
        }
        let encoding = encoding::detect(&head, named);
        if let Some(encoding) = encoding {
            bytes = encoding::to_utf8(bytes, &head, encoding).map_err(|error| origin.explain(error))?;
        }
        let (cursor, buffer) = (Cursor::default(), vec![0; READ_BYTES + PADDING]);
        Ok(Self { origin, encoding, cursor, hold: false, ended: false, bytes, buffer, len: 0, lines_end: 0 })
    }

    /// The first `len` bytes of `buffer`, which has [`PADDING`] after them, as the text after so many `lines`.
    pub fn of_chunk(origin: Origin, buffer: Vec<u8>, len: usize, lines: u64) -> Self {
        let lines_end = memchr::memrchr2(b'\n', b'\r', &buffer[..len]).map_or(0, |last| last + 1);
        let (cursor, bytes) = (Cursor { lines, ..Cursor::default() }, Box::new(io::empty()));
        Self { origin, encoding: None, cursor, hold: false, ended: false, bytes, buffer, len, lines_end }
    }

    pub fn into_buffer(self) -> Vec<u8> {
        self.buffer
    }

    /// Gives up the bytes that have not been read. From now on they come by [`append`](Self::append).
    pub fn take_bytes(&mut self) -> Bytes {
        std::mem::replace(&mut self.bytes, Box::new(io::empty()))
    }

    /// Drops the text so far, and starts anew on `bytes`, which are UTF-8.
    pub fn restart(&mut self, bytes: Bytes) {
        (self.bytes, self.cursor, self.len, self.lines_end, self.ended) = (bytes, Cursor::default(), 0, 0, false);
    }

    /// Whether the cursor is past a line's whole end, with nothing after it.
    pub fn is_used_up(&self) -> bool {
        let rest = &self.bytes()[self.cursor.at..];
        self.len == self.lines_end && if self.cursor.after_cr { rest == b"\n" } else { rest.is_empty() }
    }

    /// Passes the lines of a chunk that was parsed elsewhere. The text is used up.
    pub fn skip_lines(&mut self, lines: u64) {
        self.cursor = Cursor { at: self.len, lines: self.cursor.lines + lines, after_cr: false };
    }

    pub fn append(&mut self, more: &[u8]) {
        self.make_room(more.len());
        self.buffer[self.len..self.len + more.len()].copy_from_slice(more);
        self.grow(more.len());
    }

    /// A copy of what has arrived, to which no more will come.
    pub fn arrived(&self) -> Self {
        let (origin, buffer) = (self.origin.clone(), self.buffer[..self.len + PADDING].to_vec());
        Self { origin, buffer, bytes: Box::new(io::empty()), ..*self }
    }

    pub fn charset(&self) -> Charset {
        if self.encoding.is_some() { Charset::Utf8 } else { Charset::Unknown }
    }

    /// The compression and the encoding, unless they are the plain ones.
    pub fn codecs(&self) -> impl Iterator<Item = &'static str> {
        self.origin.compression.into_iter().chain(self.encoding.filter(|&known| known != UTF_8).map(Encoding::name))
    }

    /// All the text in the buffer, used or not.
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.len]
    }

    /// The buffer with its padding, and where its whole lines end.
    pub fn padded(&self) -> (&[u8], usize) {
        (&self.buffer, self.lines_end)
    }

    /// The bytes of the line that has not ended yet.
    pub fn unfinished(&self) -> usize {
        self.len - self.lines_end
    }

    /// Refuses a record that starts on `line` and has `len` bytes so far, if the allowance could not hold its cells.
    pub fn afford_record(&self, len: usize, line: u64) -> Result<(), Error> {
        let cost = if self.hold { FIRST_RECORD_COST } else { RECORD_COST };
        // A record that is no longer than one read fits the buffers that every input has anyway.
        let claim = self.origin.allowance.claim(len.saturating_sub(READ_BYTES) * cost);
        let refusal = |cause| Error::memory(&self.origin.name, Some(line), cause);
        claim.map(drop).map_err(|shortfall| refusal(shortfall.explain("the row", "give shorter rows")))
    }

    /// The same for the record at the cursor, which has not ended yet.
    pub fn afford_next_record(&self) -> Result<(), Error> {
        self.afford_record(self.len - self.cursor.at, self.cursor.lines + 1)
    }

    /// Reads once. The caller keeps the unused text within a limit.
    pub fn fill(&mut self) -> Result<(), Error> {
        self.origin.check_canceled()?;
        self.make_room(READ_BYTES / 2);
        let room = (self.buffer.len() - PADDING - self.len).min(READ_BYTES);
        let fresh = &mut self.buffer[self.len..self.len + room];
        let count = self.bytes.read(fresh).map_err(|error| self.origin.explain(error))?;
        self.grow(count);
        self.ended = count == 0;
        Ok(())
    }

    /// Drops the used text, unless it is held, and leaves room for at least `bytes`.
    fn make_room(&mut self, bytes: usize) {
        let used = if self.hold { 0 } else { std::mem::take(&mut self.cursor.at) };
        if used > 0 {
            self.buffer.copy_within(used..self.len, 0);
            (self.len, self.lines_end) = (self.len - used, self.lines_end.saturating_sub(used));
        }
        if self.buffer.len() < self.len + bytes + PADDING {
            self.buffer.resize(self.len + bytes.max(READ_BYTES) + PADDING, 0);
        }
    }

    /// Makes the next `count` bytes of the buffer part of the text.
    fn grow(&mut self, count: usize) {
        if let Some(last) = memchr::memrchr2(b'\n', b'\r', &self.buffer[self.len..self.len + count]) {
            self.lines_end = self.len + last + 1;
        }
        self.len += count;
    }
}
