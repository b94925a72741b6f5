//! A Parquet file's index of row groups and columns, read only once its sizes are known to be sane.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
    RowGroupMetaData,
};

use super::library::guarded;
use super::thrift::{Item, invalid, walk};
use crate::base::allowance::{Allowance, Claim};
use crate::base::places::MAX_LINES;

const MAX_FOOTER_BYTES: u64 = 256 << 20;
/// The library builds the schema by recursion.
const MAX_SCHEMA_DEPTH: usize = 64;
/// About what the library keeps for a node of the schema, beside its path.
const NODE_BYTES: usize = 400;

/// The metadata, in which the counts of rows agree and are not negative, and the claim on its memory.
pub(super) fn read(mut file: &File, allowance: &Allowance) -> io::Result<(ParquetMetaData, Claim)> {
    let (size, mut tail) = (file.metadata()?.len(), [0; 8]);
    file.seek(SeekFrom::Start(size.saturating_sub(8)))?;
    file.read_exact(&mut tail)?;
    let len = match tail {
        [a, b, c, d, b'P', b'A', b'R', b'1'] => u64::from(u32::from_le_bytes([a, b, c, d])),
        [.., b'P', b'A', b'R', b'E'] => {
            return Err(io::Error::new(ErrorKind::Unsupported, "is encrypted; export it without encryption"));
        }
        _ => return Err(invalid("its footer is missing, as when a file is cut off or still being written")),
    };
    if len + 12 > size || len > MAX_FOOTER_BYTES {
        return Err(invalid(format!("it claims a footer of {len} bytes")));
    }
    let _stored = allowance.claim(len as usize)?;
    let mut footer = vec![0; len as usize];
    file.seek(SeekFrom::Start(size - 8 - len))?;
    file.read_exact(&mut footer)?;
    let claim = allowance.claim(check_shape(&footer)?)?;
    drop_extensions(&mut footer)?;

    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let metadata = guarded(|| ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)))?;
    let claimed = metadata.file_metadata().num_rows();
    let mut groups = metadata.row_groups().iter().map(|group| u64::try_from(group.num_rows()).ok());
    match groups.try_fold(0u64, |sum, rows| sum.checked_add(rows?)) {
        // Some writers leave the count of the whole at 0.
        Some(rows) if rows < MAX_LINES && (rows as i64 == claimed || claimed == 0) => Ok((metadata, claim)),
        _ => Err(invalid(format!("it claims {claimed} rows, which its row groups do not hold"))),
    }
}

/// Takes out the last fields of each column chunk, from number 14 on, which reading has no use for. Dremio had given
/// those numbers to fields of its own before Parquet did, and the library would take them for damage.
fn drop_extensions(footer: &mut Vec<u8>) -> io::Result<()> {
    struct Counted<'a>(&'a [u8], &'a Cell<usize>);

    impl Read for Counted<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).inspect(|count| self.1.set(self.1.get() + count))
        }
    }

    let (read, mut kept_end, mut cuts) = (Cell::new(0), None, Vec::new());
    walk(&mut Counted(footer, &read), |path, item| match (path, item) {
        ([4, 1, 3, ..14], Item::EndOfField) => kept_end = Some(read.get()),
        ([4, 1, 3], Item::EndOfStruct) => {
            cuts.extend(kept_end.take().map(|end| end..read.get() - 1).filter(|cut| !cut.is_empty()))
        }
        _ => {}
    })?;
    let (mut cuts, mut at) = (cuts.into_iter().peekable(), 0);
    footer.retain(|_| {
        cuts.next_if(|cut| cut.end <= at);
        at += 1;
        cuts.peek().is_none_or(|cut| !cut.contains(&(at - 1)))
    });
    Ok(())
}

/// Makes sure that every list has the items that it claims, and that the schema is shallow. Returns about the bytes
/// that the footer takes once it is decoded.
fn check_shape(mut footer: &[u8]) -> io::Result<usize> {
    // The schema is a list of its tree's nodes, each before its children. For each node that has children yet to come,
    // these are their number, and the bytes of the path to them, which every column below has a copy of.
    let mut awaited = Vec::<(i64, usize)>::new();
    let (mut children, mut name, mut deepest, mut decoded) = (0, 0, 0, 0usize);
    walk(&mut footer, |path, item| {
        decoded = decoded.saturating_add(match (path, item) {
            ([2, 5], Item::Number(count)) => {
                children = count as i32;
                0
            }
            ([2, 4], Item::Bytes(len)) => {
                name = len as usize;
                name
            }
            ([2], Item::EndOfStruct) => {
                let above = awaited.last_mut().map_or(0, |(siblings, above)| {
                    *siblings -= 1;
                    *above
                });
                let path_bytes = above + size_of::<String>() + std::mem::take(&mut name);
                awaited.push((std::mem::take(&mut children).into(), path_bytes));
                deepest = deepest.max(awaited.len());
                while awaited.pop_if(|(left, _)| *left <= 0).is_some() {}
                NODE_BYTES + path_bytes
            }
            ([4], Item::EndOfStruct) => size_of::<RowGroupMetaData>(),
            ([4, 1], Item::EndOfStruct) => size_of::<ColumnChunkMetaData>(),
            ([5, _] | [6] | [4, 1, 1], Item::Bytes(len)) => size_of::<String>() + len as usize,
            _ => 0,
        });
    })?;
    if deepest > MAX_SCHEMA_DEPTH {
        return Err(invalid(format!("its columns are nested {deepest} deep, and the limit is {MAX_SCHEMA_DEPTH}")));
    }
    Ok(decoded)
}
