//! The bytes of a document, with a count of their lines and a limit on the length of one token.

use std::io::{self, BufRead, BufReader, Read};

use crate::base::error::Error;
use crate::bytes::{Bytes, Origin};
use crate::text::{MAX_RECORD_BYTES, too_long};

/// The errors that it gives as a reader wrap an [`Error`].
pub(super) struct Tokens {
    pub origin: Origin,
    bytes: BufReader<Bytes>,
    /// The line of the next byte.
    line: u64,
    /// The line on which the token in hand starts, and its bytes so far.
    pub token_line: u64,
    token_bytes: usize,
}

impl Tokens {
    pub fn new(origin: Origin, bytes: Bytes) -> Self {
        Self { origin, bytes: BufReader::with_capacity(1 << 16, bytes), line: 1, token_line: 1, token_bytes: 0 }
    }

    pub fn start_token(&mut self) {
        (self.token_line, self.token_bytes) = (self.line, 0);
    }

    /// The error for a fault in the token in hand.
    pub fn fault(&self, cause: impl Into<String>) -> Error {
        Error::at(&self.origin.name, self.token_line, cause.into())
    }

    /// The next bytes, which are none at the end.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        if self.bytes.buffer().is_empty() {
            if self.token_bytes > MAX_RECORD_BYTES {
                return Err(self.fault(too_long("tag, text or comment")));
            }
            self.origin.afford(self.token_bytes, self.token_line)?;
        }
        self.bytes.fill_buf().map_err(|error| self.origin.explain(error))
    }
}

impl BufRead for Tokens {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek().map_err(io::Error::other)
    }

    fn consume(&mut self, count: usize) {
        self.line += self.bytes.buffer()[..count].iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.token_bytes += count;
        self.bytes.consume(count);
    }
}

impl Read for Tokens {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
