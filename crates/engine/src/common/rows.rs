//! The attributes of edges that are copied or read from a checkpoint. A row has any length, so it is kept as pieces of one size, which can be spilled.

use std::io;

use serde::{Deserialize, Serialize};

use super::runs::{Record, word_at};

const PIECE: usize = 23;

/// A part of the row of one edge.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct RowPiece {
    number: u64,
    len: u8,
    bytes: [u8; PIECE],
}

impl Record for RowPiece {
    const BYTES: usize = 9 + PIECE;

    fn number(&self) -> u64 {
        self.number
    }

    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.number.to_le_bytes().into_iter().chain([self.len]).chain(self.bytes));
    }

    fn read(bytes: &[u8]) -> Self {
        Self { number: word_at(bytes, 0), len: bytes[8], bytes: std::array::from_fn(|index| bytes[9 + index]) }
    }
}

impl RowPiece {
    /// Those of the row of the edge with this number.
    pub fn of(number: u64, row: &[u8]) -> impl Iterator<Item = Self> {
        row.chunks(PIECE).map(move |chunk| {
            let mut bytes = [0; PIECE];
            bytes[..chunk.len()].copy_from_slice(chunk);
            Self { number, len: chunk.len() as u8, bytes }
        })
    }

    /// The rows that some pieces make, each after its edge's number.
    pub fn join(pieces: impl Iterator<Item = io::Result<Self>>) -> impl Iterator<Item = io::Result<(u64, Vec<u8>)>> {
        let mut pieces = pieces.peekable();
        std::iter::from_fn(move || {
            let Self { number, len, bytes } = match pieces.next()? {
                Ok(first) => first,
                Err(error) => return Some(Err(error)),
            };
            let mut row = bytes[..len.into()].to_vec();
            while let Some(Ok(next)) = pieces.next_if(|next| next.as_ref().is_ok_and(|next| next.number == number)) {
                row.extend(&next.bytes[..next.len.into()]);
            }
            Some(Ok((number, row)))
        })
    }
}
