//! A source's bytes: counted, and decompressed or taken from an archive if their first bytes say so.

mod archive;
mod gzip;
mod names;
mod origin;
mod seekable;
mod tar;
mod zip;
mod zstd;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

pub(crate) use names::is_left_out;
pub(crate) use origin::{Bytes, Origin, Partition};
use origin::{PEEK_BYTES, Raw};
pub(crate) use seekable::seekable;

use crate::base::error::Error;
use crate::base::options::Options;
use crate::base::progress::Progress;

/// Opens a file. If it is `counted`, its bytes add to the progress.
pub(crate) fn open_file(
    path: &Path,
    options: &Options,
    progress: Arc<Progress>,
    counted: bool,
) -> Result<(Origin, Bytes), Error> {
    let name = path.display().to_string();
    let cannot_open = |error| Error::io(format!("cannot open {name}"), &error);
    let file = File::open(path).map_err(cannot_open)?;
    // A named pipe has a path, but passes only once.
    let path = file.metadata().map_err(cannot_open)?.is_file().then(|| path.to_owned());
    unpack(Origin { path, ..Origin::new(name, progress, options) }, Box::new(file), counted)
}

/// Opens bytes that pass once.
pub(crate) fn open_stream(
    name: String,
    bytes: Bytes,
    options: &Options,
    progress: Arc<Progress>,
) -> Result<(Origin, Bytes), Error> {
    unpack(Origin::new(name, progress, options), bytes, true)
}

fn unpack(mut origin: Origin, bytes: Bytes, counted: bool) -> Result<(Origin, Bytes), Error> {
    let raw = Box::new(Raw { bytes, origin: origin.clone(), counted });
    let bytes = decompress(&mut origin, raw)?;
    let (head, bytes) = peek_until(bytes, |head| zip::starts(head) || tar::is_told_by(head), tar::BLOCK)
        .map_err(|error| origin.explain(error))?;
    let member = if zip::starts(&head) {
        zip::open(&mut origin, bytes, counted)?
    } else if tar::starts(&head) {
        tar::open(&mut origin, bytes)?
    } else {
        return Ok((origin, bytes));
    };
    let bytes = decompress(&mut origin, member)?;
    Ok((origin, bytes))
}

fn decompress(origin: &mut Origin, bytes: Bytes) -> Result<Bytes, Error> {
    let (head, bytes) = peek(bytes).map_err(|error| origin.explain(error))?;
    Ok(match head[..] {
        [0x1F, 0x8B, ..] => {
            origin.compression = Some("gzip");
            Box::new(gzip::Members::new(bytes))
        }
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
            origin.compression = Some("zstd");
            zstd::open(bytes, &origin.allowance)
        }
        _ => bytes,
    })
}

/// At least the first four bytes if there are as many, and all the bytes again. No row is shorter than that with its
/// line end, so this never holds up a live stream.
pub(crate) fn peek(bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    peek_until(bytes, |_| true, 16)
}

/// Up to `most` of the first bytes, read until there are four and `is_enough` says so, and all the bytes again.
pub(crate) fn peek_until(
    mut bytes: Bytes,
    is_enough: impl Fn(&[u8]) -> bool,
    most: usize,
) -> io::Result<(Vec<u8>, Bytes)> {
    let (mut head, mut len) = (vec![0; PEEK_BYTES], 0);
    while len < 4 || (len < most && !is_enough(&head[..len])) {
        match bytes.read(&mut head[len..])? {
            0 => {
                // A terminal would wait for more if it were read past its end.
                bytes = Box::new(io::empty());
                break;
            }
            count => len += count,
        }
    }
    head.truncate(len);
    Ok((head[..len.min(most)].to_vec(), Box::new(Cursor::new(head).chain(bytes))))
}
