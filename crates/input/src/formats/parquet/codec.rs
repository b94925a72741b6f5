//! The compressions of Parquet's pages. None is given more memory than its data turns out to need.

use std::io::{self, ErrorKind, Read};

use parquet::basic::Compression;

use super::thrift::invalid;

/// Snappy's densest item makes 64 bytes of 3.
const MAX_SNAPPY_RATIO: usize = 22;

#[derive(Clone, Copy)]
pub(super) enum Codec {
    Plain,
    Snappy,
    Gzip,
    Zstd,
}

impl Codec {
    pub fn of(compression: Compression) -> io::Result<Self> {
        let name = match compression {
            Compression::UNCOMPRESSED => return Ok(Self::Plain),
            Compression::SNAPPY => return Ok(Self::Snappy),
            Compression::GZIP(_) => return Ok(Self::Gzip),
            Compression::ZSTD(_) => return Ok(Self::Zstd),
            Compression::LZO => "LZO",
            Compression::BROTLI(_) => "Brotli",
            Compression::LZ4 | Compression::LZ4_RAW => "LZ4",
        };
        let cause = format!("is compressed with {name}; export it with snappy, zstd or gzip");
        Err(io::Error::new(ErrorKind::Unsupported, cause))
    }

    /// `page`, with all but its first `kept` bytes decompressed, which must make `size` bytes in all.
    pub fn unpack(self, page: Vec<u8>, kept: usize, size: usize) -> io::Result<Vec<u8>> {
        let wrong_size = || invalid(format!("a page does not hold the {size} bytes that it claims"));
        let (levels, packed) = page.split_at_checked(kept).ok_or_else(wrong_size)?;
        let rest = size.checked_sub(kept).ok_or_else(wrong_size)?;
        let mut out = levels.to_vec();
        match self {
            Self::Plain => return Ok(page),
            _ if rest == 0 => {}
            Self::Snappy if rest / MAX_SNAPPY_RATIO > packed.len() => return Err(wrong_size()),
            Self::Snappy => {
                out.try_reserve_exact(rest)?;
                out.resize(size, 0);
                let len = snap::raw::Decoder::new().decompress(packed, &mut out[kept..])?;
                out.truncate(kept + len);
            }
            Self::Gzip => {
                _ = flate2::bufread::MultiGzDecoder::new(packed).take(rest as u64 + 1).read_to_end(&mut out)?
            }
            Self::Zstd => {
                // Memory that is only reserved costs nothing until it is written.
                out.try_reserve_exact(rest)?;
                let mut end = io::Cursor::new(&mut out);
                end.set_position(kept as u64);
                zstd::bulk::Decompressor::new()?.decompress_to_buffer(packed, &mut end)?;
            }
        }
        if out.len() == size { Ok(out) } else { Err(wrong_size()) }
    }
}
