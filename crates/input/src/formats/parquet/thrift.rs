//! A walk over a struct in Thrift's compact protocol, which holds nothing in memory whatever sizes the struct claims.

use std::io::{self, ErrorKind, Read};

/// Parquet's own structs nest less than half as deep.
const MAX_DEPTH: usize = 24;
/// The most row groups, columns or other items in one list.
const MAX_ITEMS: u64 = 1 << 20;

const TRUE: u8 = 1;
const FALSE: u8 = 2;
const BYTE: u8 = 3;
const STRUCT: u8 = 12;

/// What the walk meets at a path of field ids.
#[derive(Clone, Copy)]
pub(super) enum Item {
    /// An integer, or a Boolean as 1 or 0.
    Number(i64),
    /// Text or bytes, by their length.
    Bytes(u64),
    EndOfField,
    EndOfStruct,
}

pub(super) fn invalid(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

/// Reads one struct from `bytes`, and shows `visit` its items.
pub(super) fn walk(bytes: &mut impl Read, visit: impl FnMut(&[i16], Item)) -> io::Result<()> {
    Walk { bytes, visit, path: Vec::new() }.value(STRUCT, 0)
}

/// Seven bits to the byte, the lowest first.
pub(super) fn varint(bytes: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = byte(bytes)?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(invalid("a number has no end"))
}

fn byte(bytes: &mut impl Read) -> io::Result<u8> {
    let mut byte = [0];
    bytes.read_exact(&mut byte).map(|()| byte[0])
}

struct Walk<'a, R, V> {
    bytes: &'a mut R,
    visit: V,
    path: Vec<i16>,
}

impl<R: Read, V: FnMut(&[i16], Item)> Walk<'_, R, V> {
    fn signed(&mut self) -> io::Result<i64> {
        varint(self.bytes).map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    fn skip(&mut self, count: u64) -> io::Result<()> {
        let skipped = io::copy(&mut self.bytes.take(count), &mut io::sink())?;
        if skipped < count { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    fn value(&mut self, kind: u8, depth: usize) -> io::Result<()> {
        if depth > MAX_DEPTH {
            return Err(invalid("its metadata is nested too deeply"));
        }
        match kind {
            TRUE | FALSE | BYTE => self.skip(1),
            4..=6 => self.signed().map(|number| (self.visit)(&self.path, Item::Number(number))),
            7 => self.skip(8),
            8 => varint(self.bytes).and_then(|len| self.skip(len).map(|()| (self.visit)(&self.path, Item::Bytes(len)))),
            9 | 10 => {
                let head = byte(self.bytes)?;
                let count = if head >> 4 == 15 { varint(self.bytes)? } else { u64::from(head >> 4) };
                if count > MAX_ITEMS {
                    return Err(invalid(format!("it claims a list of {count} items, and the limit is {MAX_ITEMS}")));
                }
                (0..count).try_for_each(|_| self.value(head & 15, depth + 1))
            }
            STRUCT => self.fields(depth),
            _ => Err(invalid("its metadata has a value of no known type")),
        }
    }

    fn fields(&mut self, depth: usize) -> io::Result<()> {
        let mut id = 0i16;
        loop {
            let head = byte(self.bytes)?;
            if head & 15 == 0 {
                (self.visit)(&self.path, Item::EndOfStruct);
                return Ok(());
            }
            id = if head >> 4 == 0 { self.signed()? as i16 } else { id.wrapping_add(i16::from(head >> 4)) };
            self.path.push(id);
            match head & 15 {
                // A field's head holds its Boolean.
                kind @ (TRUE | FALSE) => (self.visit)(&self.path, Item::Number(i64::from(kind == TRUE))),
                kind => self.value(kind, depth + 1)?,
            }
            (self.visit)(&self.path, Item::EndOfField);
            self.path.pop();
        }
    }
}
