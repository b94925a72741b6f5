//! A journal's header, and the checked frames that follow it.
//!
//! A frame's checksum also covers the journal's salt and the frame's offset. So no bytes pass for a frame anywhere else:
//! not those of an older file that a power cut uncovers, and not an event's own text.

use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::columns::Fields;
use crate::disk::Input;

const MAGIC: &[u8; 8] = b"EDGETIDJ";
pub(crate) const VERSION: u32 = 1;
pub(crate) const HEADER_BYTES: u64 = 40;
/// A payload's length and checksum, which come before it.
const FRAME_HEAD: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Header {
    /// As in the file's name.
    pub number: u64,
    /// The length of the journal before this one, up to the end of its last commit.
    pub previous_len: u64,
    pub salt: u64,
}

/// Why a file's first bytes are refused.
pub(crate) enum NotHeader {
    Damaged,
    Newer(u32),
}

impl Header {
    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
        bytes.extend([self.number, self.previous_len, self.salt].map(u64::to_le_bytes).as_flattened());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Every version keeps the place of the magic, the version and the checksum, so that damage is not taken for one.
    pub fn read(bytes: &[u8]) -> Result<Self, NotHeader> {
        let read = || {
            let (checked, sum) = bytes.split_last_chunk().filter(|_| bytes.len() as u64 == HEADER_BYTES)?;
            let mut fields =
                Fields(checked.strip_prefix(MAGIC).filter(|_| crc32fast::hash(checked).to_le_bytes() == *sum)?);
            let version = u32::from_le_bytes(fields.take()?);
            Some((version, Self { number: fields.word()?, previous_len: fields.word()?, salt: fields.word()? }))
        };
        match read() {
            Some((VERSION, header)) => Ok(header),
            Some((newer @ 2.., _)) => Err(NotHeader::Newer(newer)),
            _ => Err(NotHeader::Damaged),
        }
    }

    fn frame_head(&self, offset: u64, payload: &[u8]) -> [u8; FRAME_HEAD] {
        let mut sum = crc32fast::Hasher::new();
        sum.update([self.salt, offset].map(u64::to_le_bytes).as_flattened());
        sum.update(payload);
        let len = u32::try_from(payload.len()).expect("a block or a note is far smaller than 4 GiB");
        (u64::from(len) | u64::from(sum.finalize()) << 32).to_le_bytes()
    }

    /// Appends a frame that will lie at `offset`. `fill` appends its payload.
    pub fn write_frame(&self, offset: u64, out: &mut Vec<u8>, fill: impl FnOnce(&mut Vec<u8>)) {
        let start = out.len();
        out.extend([0; FRAME_HEAD]);
        fill(out);
        let (head, payload) = out[start..].split_at_mut(FRAME_HEAD);
        head.copy_from_slice(&self.frame_head(offset, payload));
    }
}

/// Why there is no next frame.
pub(crate) enum Flaw {
    Unreadable(io::Error),
    Damaged(&'static str),
}

impl From<io::Error> for Flaw {
    fn from(error: io::Error) -> Self {
        Self::Unreadable(error)
    }
}

pub(crate) struct FrameReader {
    input: BufReader<Box<dyn Input>>,
    header: Header,
    /// That of the next frame.
    offset: u64,
    end: u64,
    payload: Vec<u8>,
}

impl FrameReader {
    /// Reads the frames before `end`, which is within the file.
    pub fn new(mut input: Box<dyn Input>, header: Header, end: u64) -> io::Result<Self> {
        input.seek(SeekFrom::Start(HEADER_BYTES))?;
        Ok(Self {
            input: BufReader::with_capacity(1 << 16, input),
            header,
            offset: HEADER_BYTES,
            end,
            payload: Vec::new(),
        })
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The next payload, or `None` at the end.
    pub fn next(&mut self) -> Result<Option<&[u8]>, Flaw> {
        let (left, mut head) = (self.end - self.offset, [0; FRAME_HEAD]);
        if left == 0 {
            return Ok(None);
        }
        let room = left.checked_sub(FRAME_HEAD as u64).ok_or(Flaw::Damaged("a frame is cut off"))?;
        self.input.read_exact(&mut head)?;
        let len = u64::from_le_bytes(head) & u64::from(u32::MAX);
        if !(1..=room).contains(&len) {
            return Err(Flaw::Damaged("a frame's length is out of range"));
        }
        self.payload.resize(len as usize, 0);
        self.input.read_exact(&mut self.payload)?;
        if head != self.header.frame_head(self.offset, &self.payload) {
            return Err(Flaw::Damaged("a checksum does not match"));
        }
        self.offset += FRAME_HEAD as u64 + len;
        Ok(Some(&self.payload))
    }

    /// Whether a frame with just this payload lies anywhere from the next frame on. That one need not be whole.
    pub fn finds(mut self, payload: &[u8]) -> io::Result<bool> {
        let (len, mut piece) = (FRAME_HEAD + payload.len(), Vec::new());
        const STEP: usize = 1 << 20;
        for start in (self.offset..self.end).step_by(STEP) {
            piece.resize((self.end - start).min((STEP + len) as u64) as usize, 0);
            self.input.seek(SeekFrom::Start(start))?;
            self.input.read_exact(&mut piece)?;
            let is_it = |(offset, frame): (u64, &[u8])| {
                frame[0] == payload.len() as u8
                    && frame.ends_with(payload)
                    && frame.starts_with(&self.header.frame_head(offset, payload))
            };
            if (start..).zip(piece.windows(len)).any(is_it) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
