//! The pages of one column in one row group.
//!
//! The library's own page reader allocates whatever a page claims, and a failed allocation ends the process. This one
//! holds every size against the file, and against the input's allowance, before the library's decoders see it.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::data_type::{ByteArray, Int96};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;

use super::codec::Codec;
use super::delta;
use super::thrift::{Item, invalid, walk};
use crate::base::allowance::{Allowance, Claim};

const MAX_PAGE_BYTES: u32 = 1 << 30;
const MAX_DICTIONARY_VALUES: u32 = 1 << 25;
/// Texts are decoded this many at a time, so that very long ones never pile up.
const TEXTS_AT_ONCE: usize = 64;

/// The fields of a `PageHeader`, and those of the header in it for its kind of page, by their ids in `parquet.thrift`.
#[derive(Default)]
struct Header {
    outer: [Option<i64>; 5],
    inner: [Option<i64>; 8],
}

impl Header {
    fn read(bytes: &mut impl Read) -> io::Result<Self> {
        let mut header = Self::default();
        walk(bytes, |path, item| match (path, item) {
            (&[id @ 1..5], Item::Number(number)) => header.outer[id as usize] = Some(number),
            (&[5 | 7 | 8, id @ 1..8], Item::Number(number)) => header.inner[id as usize] = Some(number),
            _ => {}
        })?;
        Ok(header)
    }
}

fn size(field: Option<i64>, most: u32, what: &str) -> io::Result<u32> {
    let claimed = field.ok_or_else(|| invalid("a page's header is incomplete"))?;
    let size = u32::try_from(claimed).ok().filter(|&size| size <= most);
    size.ok_or_else(|| invalid(format!("a page claims {claimed} {what}, and can have at most {most}")))
}

fn encoding(field: Option<i64>) -> io::Result<Encoding> {
    let known = Encoding::VARIANTS.iter().find(|&&encoding| Some(encoding as i64) == field);
    known.copied().ok_or_else(|| invalid("a page has no known encoding"))
}

/// A page's bytes, which count against the allowance until the library lets go of the last value in them.
struct Held {
    bytes: Vec<u8>,
    claim: Claim,
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

/// What the library keeps for each value of a dictionary.
fn entry_bytes(stored_as: Type) -> usize {
    match stored_as {
        Type::BOOLEAN => 1,
        Type::INT32 | Type::FLOAT => 4,
        Type::INT64 | Type::DOUBLE => 8,
        Type::INT96 => size_of::<Int96>(),
        Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => size_of::<ByteArray>(),
    }
}

pub(super) struct Pages {
    pub allowance: Allowance,
    /// The most texts that may be decoded in one call.
    pub texts_at_once: usize,
    /// Shared with the other columns, so every read seeks first.
    file: Arc<File>,
    unread: Range<u64>,
    rows_left: u64,
    codec: Codec,
    /// Whether a page's values come after levels that tell its nulls.
    has_levels: bool,
    entry_bytes: usize,
    /// For the dictionary as it is decoded, which lasts as long as the column.
    dictionary_claim: Claim,
}

impl Pages {
    pub fn new(file: Arc<File>, chunk: &ColumnChunkMetaData, rows: u64, allowance: &Allowance) -> io::Result<Self> {
        // Some writers say 0 for no dictionary.
        let start = chunk.dictionary_page_offset().filter(|&start| start > 0).unwrap_or(chunk.data_page_offset());
        let (len, file_len) = (chunk.compressed_size(), file.metadata()?.len());
        let end = start.checked_add(len).filter(|&end| start >= 0 && len >= 0 && end as u64 <= file_len);
        let Some(end) = end.filter(|_| chunk.file_path().is_none_or(str::is_empty)) else {
            return Err(invalid(format!("it claims {len} bytes at {start}, which are not in the file")));
        };
        if u64::try_from(chunk.num_values()) != Ok(rows) {
            return Err(invalid(format!("it claims {} values for {rows} rows", chunk.num_values())));
        }
        let (codec, has_levels) = (Codec::of(chunk.compression())?, chunk.column_descr().max_def_level() > 0);
        // Each text with a shared prefix is a copy, and may be as long as its page.
        let copies_texts = chunk.encodings().any(|encoding| encoding == Encoding::DELTA_BYTE_ARRAY);
        Ok(Self {
            allowance: allowance.clone(),
            texts_at_once: if copies_texts && allowance.is_limited() { 1 } else { TEXTS_AT_ONCE },
            file,
            unread: start as u64..end as u64,
            rows_left: rows,
            codec,
            has_levels,
            entry_bytes: entry_bytes(chunk.column_type()),
            dictionary_claim: allowance.empty_claim(),
        })
    }

    /// The next header, and the bytes after it as they are stored.
    fn read_stored(&mut self) -> io::Result<(Header, Held)> {
        (&*self.file).seek(SeekFrom::Start(self.unread.start))?;
        let mut bytes = BufReader::with_capacity(512, &*self.file).take(self.unread.end - self.unread.start);
        let header = Header::read(&mut bytes)?;
        let len = size(header.outer[3], bytes.limit().min(MAX_PAGE_BYTES.into()) as u32, "bytes")?;
        let (mut stored, claim) = (Vec::new(), self.allowance.claim(len as usize)?);
        stored.try_reserve_exact(len as usize)?;
        (&mut bytes).take(len.into()).read_to_end(&mut stored)?;
        self.unread.start = self.unread.end - bytes.limit();
        let mut sum = flate2::Crc::new();
        if header.outer[4].inspect(|_| sum.update(&stored)).is_some_and(|crc| crc as u32 != sum.sum()) {
            return Err(invalid("a page's checksum is wrong"));
        }
        Ok((header, Held { bytes: stored, claim }))
    }

    /// `stored`, with all but its first `kept` bytes decompressed, which must make `len` bytes in all.
    fn unpack(&self, stored: Held, kept: usize, len: usize) -> io::Result<Held> {
        if let Codec::Plain = self.codec {
            return Ok(Held { bytes: self.codec.unpack(stored.bytes, kept, len)?, ..stored });
        }
        let claim = self.allowance.claim(len)?;
        Ok(Held { bytes: self.codec.unpack(stored.bytes, kept, len)?, claim })
    }

    /// A data page's bytes for the library, once there is room to decode its `rows`.
    fn hand_over(&self, mut page: Held, encoding: Encoding, rows: u32) -> io::Result<Bytes> {
        let len = page.bytes.len();
        page.claim.grow_to(len.saturating_add(delta::decoding_bytes(encoding, len, rows, self.texts_at_once)))?;
        Ok(Bytes::from_owner(page))
    }

    fn read(&mut self) -> io::Result<Option<Page>> {
        while !self.unread.is_empty() {
            let (Header { outer, inner }, stored) = self.read_stored()?;
            let len = size(outer[2], MAX_PAGE_BYTES, "bytes")? as usize;
            let page = match outer[1] {
                Some(0) => self.data_page(inner, stored, len)?,
                Some(3) => self.data_page_v2(inner, stored, len)?,
                Some(2) => {
                    let page = self.unpack(stored, 0, len)?;
                    let num_values = size(inner[1], MAX_DICTIONARY_VALUES.min(page.bytes.len() as u32), "values")?;
                    self.dictionary_claim.grow_to(num_values as usize * self.entry_bytes)?;
                    Page::DictionaryPage {
                        buf: Bytes::from_owner(page),
                        num_values,
                        encoding: encoding(inner[2])?,
                        is_sorted: false,
                    }
                }
                Some(1) => continue,
                _ => return Err(invalid("a page is of no known kind")),
            };
            // The library takes a page with no rows for the end.
            if page.is_dictionary_page() || page.num_values() > 0 {
                return Ok(Some(page));
            }
        }
        Ok(None)
    }

    fn take_rows(&mut self, claimed: Option<i64>) -> io::Result<u32> {
        let rows = size(claimed, self.rows_left.min(u32::MAX.into()) as u32, "rows")?;
        self.rows_left -= u64::from(rows);
        Ok(rows)
    }

    fn data_page(&mut self, fields: [Option<i64>; 8], stored: Held, len: usize) -> io::Result<Page> {
        let (num_values, page) = (self.take_rows(fields[1])?, self.unpack(stored, 0, len)?);
        let (encoding, def_level_encoding) = (encoding(fields[2])?, encoding(fields[3])?);
        let levels = match (self.has_levels, def_level_encoding, page.bytes.first_chunk()) {
            (false, ..) => Some(0),
            (true, Encoding::RLE, Some(&len)) => Some(u32::from_le_bytes(len) as usize + 4),
            // Levels of the older kind were never written with delta-encoded text.
            _ => None,
        };
        delta::check(encoding, levels.and_then(|levels| page.bytes.get(levels..)).unwrap_or_default(), num_values)?;
        let (buf, rep_level_encoding) = (self.hand_over(page, encoding, num_values)?, Encoding::RLE);
        Ok(Page::DataPage { buf, num_values, encoding, def_level_encoding, rep_level_encoding, statistics: None })
    }

    fn data_page_v2(&mut self, fields: [Option<i64>; 8], stored: Held, len: usize) -> io::Result<Page> {
        let (num_values, encoding) = (self.take_rows(fields[1])?, encoding(fields[4])?);
        let def_levels_byte_len = size(fields[5], stored.bytes.len() as u32, "bytes of levels")?;
        let rep_levels_byte_len = size(fields[6], stored.bytes.len() as u32 - def_levels_byte_len, "bytes of levels")?;
        let levels = (def_levels_byte_len + rep_levels_byte_len) as usize;
        let page = if fields[7] == Some(0) { stored } else { self.unpack(stored, levels, len)? };
        delta::check(encoding, &page.bytes[levels..], num_values)?;
        Ok(Page::DataPageV2 {
            buf: self.hand_over(page, encoding, num_values)?,
            num_values,
            encoding,
            num_nulls: size(fields[2], num_values, "nulls")?,
            num_rows: num_values,
            def_levels_byte_len,
            rep_levels_byte_len,
            is_compressed: false,
            statistics: None,
        })
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// The library looks ahead only to skip rows or to read lists, and is asked for neither.
impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.read().map_err(|error| ParquetError::External(Box::new(error)))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Err(ParquetError::NYI("looking ahead at a page".into()))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }
}
