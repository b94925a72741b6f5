//! gzip of any number of members, with the zeros that a tape or a block device pads them with.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::origin::Bytes;

/// Decodes one member after another. It holds `None` after the last.
pub(super) struct Members(Option<GzDecoder<BufReader<Bytes>>>);

impl Members {
    pub fn new(bytes: Bytes) -> Self {
        Self(Some(GzDecoder::new(BufReader::with_capacity(1 << 16, bytes))))
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// Passes the zeros that come next, and says whether anything follows them.
fn skip_zeros(bytes: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let held = bytes.fill_buf()?;
        match held.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!held.is_empty()),
            zeros => bytes.consume(zeros),
        }
    }
}
