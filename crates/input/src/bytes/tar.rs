//! The one file in a tar archive, read as it passes.

use std::io::{self, Read};

use super::archive::{is_data, not_one_file};
use super::origin::{Bytes, Origin};
use crate::base::error::{Error, quote};

/// The size of a header, and the unit that contents are padded to.
pub(super) const BLOCK: usize = 512;
/// The longest extended header that is looked into.
const MAX_EXTENSION_BYTES: u64 = 1 << 20;
const SPARSE: &str = "the tar archive holds a sparse file; unpack it first";

pub(super) fn starts(head: &[u8]) -> bool {
    head.get(257..262) == Some(b"ustar") && head.len() == BLOCK && has_its_checksum(head)
}

/// Whether `head` shows that this is no archive, which starts with a file's name: a row or an object has ended.
pub(super) fn is_told_by(head: &[u8]) -> bool {
    head.iter().any(|byte| b"\n\r}".contains(byte))
}

pub(super) fn open(origin: &mut Origin, bytes: Bytes) -> Result<Bytes, Error> {
    let mut archive = Archive { origin: origin.clone(), bytes, path: None, left: 0, padding: 0 };
    let path = archive.next_file()?.ok_or_else(|| not_one_file(&origin.name, "tar", &[]))?;
    origin.member = Some(quote(&path));
    archive.path = Some(path);
    Ok(Box::new(archive))
}

/// Reads as the contents of the archive's one data file. Its errors wrap an [`Error`].
struct Archive {
    origin: Origin,
    bytes: Bytes,
    /// The file that is being read, until the rest of the archive has been checked.
    path: Option<String>,
    /// The bytes left of the current entry, and those after it.
    left: u64,
    padding: u64,
}

impl Archive {
    fn broken(&self, how: &str) -> Error {
        Error::input(&self.origin.name, format!("the tar archive is {how}; get a whole copy"))
    }

    fn copy(&mut self, count: u64, to: &mut impl io::Write) -> Result<u64, Error> {
        io::copy(&mut (&mut self.bytes).take(count), to).map_err(|error| self.origin.explain(error))
    }

    /// Moves to the contents of the next data file, and gives its path.
    fn next_file(&mut self) -> Result<Option<String>, Error> {
        let (mut long_path, mut long_size) = (None, None);
        loop {
            let (rest, mut header) = (self.left.saturating_add(self.padding), Vec::new());
            if self.copy(rest, &mut io::sink())? < rest || self.copy(BLOCK as u64, &mut header)? < BLOCK as u64 {
                return Err(self.broken("cut off"));
            }
            (self.left, self.padding) = (0, 0);
            if header.iter().all(|&byte| byte == 0) {
                // Reading on lets a compressor check its sum, and finds archives that were joined.
                if self.skip_zeros()? {
                    return Ok(None);
                }
                return Err(Error::input(
                    &self.origin.name,
                    "more follows the end of the tar archive; unpack it first",
                ));
            }
            let size = number(&header[124..136]).filter(|_| has_its_checksum(&header));
            self.left = long_size.take().or(size).filter(|_| size.is_some()).ok_or_else(|| self.broken("damaged"))?;
            self.padding = self.left.wrapping_neg() % BLOCK as u64;
            let path = long_path.take().unwrap_or_else(|| path_in(&header));
            match header[156] {
                0 | b'0' | b'7' if is_data(&path) => return Ok(Some(path)),
                b'S' => return Err(Error::input(&self.origin.name, SPARSE)),
                kind @ (b'L' | b'x') => {
                    let mut extension = Vec::new();
                    self.left -= self.copy(self.left.min(MAX_EXTENSION_BYTES), &mut extension)?;
                    let extension = text(&extension);
                    if pax_value(&extension, "GNU.sparse.major").is_some() {
                        return Err(Error::input(&self.origin.name, SPARSE));
                    }
                    long_size = pax_value(&extension, "size").and_then(|size| size.parse().ok());
                    long_path =
                        if kind == b'L' { Some(&*extension) } else { pax_value(&extension, "path") }.map(Into::into);
                }
                _ => {}
            }
        }
    }

    /// Passes the zeros that come next, and says whether the bytes end with them.
    fn skip_zeros(&mut self) -> Result<bool, Error> {
        let mut piece = Vec::new();
        while self.copy(1 << 16, &mut piece)? > 0 {
            if piece.drain(..).any(|byte| byte != 0) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read_file(&mut self, buffer: &mut [u8]) -> Result<usize, Error> {
        if self.left == 0 {
            if let Some(path) = self.path.take()
                && let Some(other) = self.next_file()?
            {
                return Err(not_one_file(&self.origin.name, "tar", &[path, other]));
            }
            return Ok(0);
        }
        let count = (&mut self.bytes).take(self.left).read(buffer).map_err(|error| self.origin.explain(error))?;
        self.left -= count as u64;
        if count == 0 && !buffer.is_empty() { Err(self.broken("cut off")) } else { Ok(count) }
    }
}

impl Read for Archive {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_file(buffer).map_err(io::Error::other)
    }
}

/// POSIX keeps the start of a long path in a field of its own.
fn path_in(header: &[u8]) -> String {
    match text(&header[345..500]) {
        folder if folder.is_empty() || &header[257..263] != b"ustar\0" => text(&header[..100]),
        folder => format!("{folder}/{}", text(&header[..100])),
    }
}

fn text(field: &[u8]) -> String {
    String::from_utf8_lossy(field.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}

/// A header's number: in octal, or in binary after a byte that has only its top bit set.
fn number(field: &[u8]) -> Option<u64> {
    match field {
        [0x80, rest @ ..] => rest.iter().try_fold(0u64, |sum, &byte| Some(sum.checked_mul(256)? + u64::from(byte))),
        _ => u64::from_str_radix(text(field).trim(), 8).ok(),
    }
}

fn has_its_checksum(header: &[u8]) -> bool {
    let blanked = header.iter().enumerate().map(|(at, &byte)| if (148..156).contains(&at) { b' ' } else { byte });
    number(&header[148..156]) == Some(blanked.map(u64::from).sum())
}

/// The value of `key` among records such as `19 path=edges.csv`.
fn pax_value<'a>(records: &'a str, key: &str) -> Option<&'a str> {
    records.lines().find_map(|record| record.split_once(' ')?.1.strip_prefix(key)?.strip_prefix('='))
}
