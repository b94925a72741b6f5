//! The one file in a zip archive. An xlsx workbook is such an archive too, and is passed on whole.

use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::sync::atomic::Ordering::Relaxed;

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::archive::{is_data, not_one_file};
use super::origin::{Bytes, Origin, PEEK_BYTES, Raw};
use super::seekable::seekable;
use crate::base::error::{Error, quote};

/// Office Open XML and OpenDocument files are zip archives that hold one of these.
const OFFICE_FILES: [&str; 2] = ["[Content_Types].xml", "META-INF/manifest.xml"];

pub(super) fn starts(head: &[u8]) -> bool {
    matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

pub(super) fn open(origin: &mut Origin, bytes: Bytes, counted: bool) -> Result<Bytes, Error> {
    let name = origin.name.clone();
    let damaged =
        |error| Error::input(&name, format!("the zip archive is cut off or damaged ({error}); get a whole copy"));
    let mut archive = ZipArchive::new(BufReader::new(seekable(origin, bytes)?)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_some() {
        let mut file = archive.into_inner().into_inner();
        origin.is_workbook = true;
        return file.rewind().map(|()| Box::new(file) as Bytes).map_err(|error| origin.explain(error));
    }
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let path = String::from_utf8_lossy(archive.by_index_raw(index).map_err(damaged)?.name_raw()).into_owned();
        if OFFICE_FILES.contains(&path.as_str()) {
            return Err(Error::input(
                &name,
                "this is a spreadsheet that is not xlsx, or another office file; save it as xlsx or CSV",
            ));
        }
        files.extend(is_data(&path).then_some((index, path)));
    }
    let [(index, path)] = &files[..] else {
        return Err(not_one_file(&name, "zip", &files.into_iter().map(|(_, path)| path).collect::<Vec<_>>()));
    };
    let entry = archive.by_index_raw(*index).map_err(damaged)?;
    let (method, packed, crc) = (entry.compression(), entry.compressed_size(), entry.crc32());
    let is_readable = !entry.encrypted() && [CompressionMethod::STORE, CompressionMethod::DEFLATE].contains(&method);
    let Some(start) = entry.data_start().filter(|_| is_readable) else {
        let cause = format!("{} in the zip archive is encrypted, or not packed with deflate", quote(path));
        return Err(Error::input(&name, format!("{cause}; unpack it first")));
    };
    let size = entry.size();
    drop(entry);

    let mut file = archive.into_inner().into_inner();
    file.seek(SeekFrom::Start(start)).map_err(|error| origin.explain(error))?;
    // A copy was counted as it was made. A file's first bytes were counted as they were looked at, and come again.
    let counted = counted && origin.plain_path().is_some();
    if counted {
        let looked_at = file.metadata().map_or(0, |about| about.len()).min(PEEK_BYTES as u64);
        let _ = origin.progress.bytes_read.fetch_update(Relaxed, Relaxed, |read| read.checked_sub(looked_at));
    }
    let mut bytes: Bytes = Box::new(Raw { bytes: Box::new(file.take(packed)), origin: origin.clone(), counted });
    if method == CompressionMethod::DEFLATE {
        bytes = Box::new(DeflateDecoder::new(BufReader::with_capacity(1 << 16, bytes)));
    }
    (origin.compression, origin.member) = (Some("zip"), Some(quote(path)));
    Ok(Box::new(Checked { bytes: CrcReader::new(bytes), crc, left: size }))
}

/// Fails at the end unless the bytes have the size and the checksum that the archive lists.
struct Checked {
    bytes: CrcReader<Bytes>,
    crc: u32,
    left: u64,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        self.left = self.left.wrapping_sub(count as u64);
        if count == 0 && !buffer.is_empty() && (self.left != 0 || self.bytes.crc().sum() != self.crc) {
            return Err(io::Error::new(ErrorKind::InvalidData, "its size or its checksum is wrong"));
        }
        Ok(count)
    }
}
