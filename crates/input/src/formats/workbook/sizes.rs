//! The check of what a workbook unpacks to. The library holds some of its parts whole, and any one cell, unasked.

use std::fs::File;
use std::io::{self, BufReader, Read};

use memchr::memmem;
use zip::ZipArchive;

use crate::base::allowance::Claim;
use crate::base::error::{Error, printable, quote};
use crate::bytes::Origin;
use crate::text::{MAX_RECORD_BYTES, too_long};

const PIECE_BYTES: usize = 256 << 10;

/// The most bytes that the part at `path` may unpack to, and about the memory that the library takes for each of them.
fn limit(path: &str) -> Option<(u64, usize)> {
    let is_held = ["styles.xml", "workbook.xml", ".rels", "theme1.xml"].iter().any(|name| path.ends_with(name));
    match path {
        _ if is_held => Some((16 << 20, 16)),
        _ if path.ends_with("sharedstrings.xml") => Some((1 << 30, 3)),
        _ if path.contains("worksheets/") => Some((4 << 30, 0)),
        _ => None,
    }
}

/// Holds each part that will be read against its limit and its checksum, and claims the memory for them.
pub(super) fn check(origin: &Origin, file: &File) -> Result<Claim, Error> {
    let damaged = |error: io::Error| {
        Error::input(
            &origin.name,
            format!("the workbook is cut off or damaged ({}); get a whole copy", printable(&error)),
        )
    };
    let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|error| damaged(error.into()))?;
    let (mut claim, mut held, mut piece) = (origin.allowance.empty_claim(), 0usize, Vec::new());
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(|error| damaged(error.into()))?;
        let (path, mut left) = (String::from_utf8_lossy(part.name_raw()).replace('\\', "/"), part.size());
        let Some((most, cost)) = limit(&path.to_ascii_lowercase()) else { continue };
        if left > most {
            let cause = format!("{} in the workbook unpacks to more than the limit of {} MiB", quote(path), most >> 20);
            return Err(Error::input(&origin.name, format!("{cause}; save the sheet as CSV")));
        }
        held = held.saturating_add(left as usize * cost);
        claim.grow_to(held).map_err(|shortfall| {
            Error::memory(&origin.name, None, shortfall.explain("the workbook's text", "save the sheet as CSV"))
        })?;
        // The bytes since a row last ended, while the rows of a sheet last.
        let mut in_row = (cost == 0).then_some(0);
        loop {
            origin.check_canceled()?;
            piece.clear();
            let count = (&mut part).take(PIECE_BYTES as u64).read_to_end(&mut piece).map_err(damaged)?;
            left = left
                .checked_sub(count as u64)
                .ok_or_else(|| damaged(io::Error::other("a part is longer than it claims")))?;
            let has = |mark: &[u8]| memmem::find(&piece, mark).is_some();
            in_row = in_row.filter(|_| !has(b"</sheetData>")).map(|bytes| if has(b"row>") { 0 } else { bytes + count });
            if in_row > Some(MAX_RECORD_BYTES) {
                return Err(Error::input(&origin.name, too_long("row of a sheet")));
            }
            origin.afford(in_row.unwrap_or(0), None)?;
            if count == 0 {
                break;
            }
        }
    }
    Ok(claim)
}
