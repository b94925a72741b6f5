//! Vertex ids. An id is text, and each text has exactly one representation.

use std::fmt;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use serde::{Deserialize, Serialize};

/// The longest id, in bytes of UTF-8.
pub const MAX_ID_BYTES: usize = 65_535;

const HASHER: FixedState = FixedState::with_seed(0x6564_6765_7469_6465);
const SHORT: u64 = 0x80 << 56;
const LONG: u64 = 0xC0 << 56;

/// An id in one word: a plain decimal below 2^63 as its value, other text of up to seven bytes in place,
/// and longer text as a mark, with the bytes kept elsewhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Id(u64);

impl Id {
    /// The word.
    #[inline]
    pub fn to_bits(self) -> u64 {
        self.0
    }

    /// The id that gave this word.
    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// Whether the text is kept outside this word.
    #[inline]
    pub fn is_long(self) -> bool {
        self.0 >= LONG
    }

    /// A long id whose text lies at `offset` in some store.
    #[inline]
    pub fn long(offset: usize, len: usize) -> Self {
        Self(LONG | (offset as u64) << 16 | len as u64)
    }

    /// Where a long id's text lies in its store.
    #[inline]
    pub fn text_range(self) -> std::ops::Range<usize> {
        let offset = ((self.0 & !LONG) >> 16) as usize;
        offset..offset + usize::from(self.0 as u16)
    }
}

/// An id with its text at hand. Two names are equal when their texts are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name<'a> {
    /// An id that is not long.
    Word(Id),
    /// The UTF-8 of an id that does not fit a word.
    Text(&'a [u8]),
}

impl<'a> Name<'a> {
    /// The name of `text`, which is UTF-8.
    #[inline(always)]
    pub fn of(text: &'a [u8]) -> Self {
        if let Some(value) = plain_decimal(text) {
            Self::Word(Id(value))
        } else if text.len() < 8 {
            let word = match (text.first_chunk(), text.last_chunk()) {
                // The two halves overlap, and agree where they do.
                (Some(&head), Some(&tail)) => {
                    u64::from(u32::from_le_bytes(head)) | u64::from(u32::from_le_bytes(tail)) << (8 * (text.len() - 4))
                }
                _ => text.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
            };
            Self::Word(Id(SHORT | (text.len() as u64) << 56 | word))
        } else {
            Self::Text(text)
        }
    }

    /// The name of the decimal text of `value`, which is below 2^63.
    #[inline]
    pub fn integer(value: u64) -> Self {
        debug_assert!(value < SHORT);
        Self::Word(Id(value))
    }

    /// The value that [`Self::integer`] makes this name of, if there is one.
    #[inline]
    pub fn to_integer(self) -> Option<u64> {
        match self {
            Self::Word(Id(word)) if word < SHORT => Some(word),
            _ => None,
        }
    }

    /// The hash that picks the shard, by its high bits. It may change between builds, so it is never stored.
    #[inline(always)]
    pub fn hash32(self) -> u32 {
        let hash = match self {
            Self::Word(id) => HASHER.hash_one(id.0),
            Self::Text(text) => HASHER.hash_one(text),
        };
        (hash >> 32) as u32
    }

    /// Appends the id's UTF-8.
    pub fn write_to(self, out: &mut Vec<u8>) {
        match self {
            Self::Word(Id(word)) if word < SHORT => out.extend(itoa::Buffer::new().format(word).as_bytes()),
            Self::Word(Id(word)) => out.extend(&word.to_le_bytes()[..(word >> 56 & 7) as usize]),
            Self::Text(text) => out.extend(text),
        }
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write_to(&mut text);
        f.write_str(&String::from_utf8_lossy(&text))
    }
}

/// The value of `text` if printing that value gives `text` again: `7`, but not `007` or `+7`.
#[inline]
fn plain_decimal(text: &[u8]) -> Option<u64> {
    if text.is_empty() || text.len() > 19 || (text[0] == b'0' && text.len() > 1) {
        return None;
    }
    let mut value = 0;
    for &byte in text {
        if !byte.is_ascii_digit() {
            return None;
        }
        value = value * 10 + u64::from(byte - b'0');
    }
    (value < SHORT).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_text_is_its_own_id_and_prints_as_itself() {
        let texts = [
            "",
            "0",
            "00",
            "7",
            "007",
            "+7",
            "-7",
            "1e5",
            "100000",
            "a",
            "a\0",
            "seven77",
            "eight888",
            "é",
            "4294967297",
            "9007199254740993",
            "9223372036854775807",
            "9223372036854775808",
            "99999999999999999999",
        ];
        for a in texts {
            assert_eq!(Name::of(a.as_bytes()).to_string(), a);
            for b in texts {
                assert_eq!(Name::of(a.as_bytes()) == Name::of(b.as_bytes()), a == b);
            }
        }
        assert_eq!(Name::integer(7), Name::of(b"7"));
    }

    #[test]
    fn patterned_ids_spread_over_shards_and_tables() {
        for stride in [1, 2, 1000, 1 << 16, 1 << 32, (1 << 32) + 1, 1 << 44] {
            let (mut high, mut low) = ([0; 64], [0; 64]);
            for i in 0..64_000 {
                let hash = Name::integer(i * stride).hash32();
                high[(hash >> 26) as usize] += 1;
                low[(hash & 63) as usize] += 1;
            }
            assert!(high.iter().chain(&low).all(|n| (800..1200).contains(n)), "stride {stride}");
        }
    }
}
