//! The checksummed frames that a checkpoint is made of, and the fields within them.

use std::io::{self, Read, Write};

/// A frame ends at the first record that takes it past this size.
pub(super) const FRAME_TARGET: usize = 1 << 20;
pub(super) const MAX_FRAME: usize = 1 << 22;

/// Why a file is refused, as the end of a sentence about it.
pub(super) type Refused<T> = std::result::Result<T, String>;

pub(super) fn damaged<T>(what: &str) -> Refused<T> {
    Err(format!("is damaged ({what}); restore an earlier copy"))
}

pub(super) fn unreadable(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "is cut off; restore an earlier copy".to_owned(),
        _ => format!("cannot be read: {error}"),
    }
}

/// Each frame's checksum covers all frames so far, so frames that are lost or swapped show too.
pub(super) struct FrameWriter<'a, W> {
    pub out: &'a mut W,
    pub frame: Vec<u8>,
    pub sum: crc32fast::Hasher,
}

impl<W: Write> FrameWriter<'_, W> {
    /// Writes the frame if it holds more than `size` bytes.
    pub fn end_frame(&mut self, size: usize) -> io::Result<()> {
        if self.frame.len() > size {
            self.sum.update(&self.frame);
            self.out.write_all(&(self.frame.len() as u32).to_le_bytes())?;
            self.out.write_all(&self.frame)?;
            self.out.write_all(&self.sum.clone().finalize().to_le_bytes())?;
            self.frame.clear();
        }
        Ok(())
    }
}

pub(super) struct FrameReader<R> {
    pub input: R,
    pub sum: crc32fast::Hasher,
}

impl<R: Read> FrameReader<R> {
    pub fn number(&mut self) -> Refused<u32> {
        let mut bytes = [0; 4];
        self.input.read_exact(&mut bytes).map_err(unreadable)?;
        Ok(u32::from_le_bytes(bytes))
    }

    pub fn next(&mut self) -> Refused<Vec<u8>> {
        let len = self.number()? as usize;
        if !(1..=MAX_FRAME).contains(&len) {
            return damaged("a frame's length is out of range");
        }
        let mut frame = vec![0; len];
        self.input.read_exact(&mut frame).map_err(unreadable)?;
        self.sum.update(&frame);
        if self.number()? == self.sum.clone().finalize() { Ok(frame) } else { damaged("a checksum does not match") }
    }
}

pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take<const N: usize>(&mut self) -> Refused<[u8; N]> {
        let Some((field, rest)) = self.0.split_first_chunk() else { return damaged("a record is short") };
        self.0 = rest;
        Ok(*field)
    }

    pub fn word(&mut self) -> Refused<u64> {
        self.take().map(u64::from_le_bytes)
    }

    pub fn float(&mut self) -> Refused<f64> {
        self.take().map(f64::from_le_bytes)
    }

    /// Text after its length, in two bytes.
    pub fn short_text(&mut self) -> Refused<&'a str> {
        let len = u16::from_le_bytes(self.take()?);
        self.text(len.into())
    }

    pub fn text(&mut self, len: usize) -> Refused<&'a str> {
        let Some(bytes) = self.0.split_off(..len) else { return damaged("a record is short") };
        str::from_utf8(bytes).or_else(|_| damaged("text is not UTF-8"))
    }
}
