//! A Parquet file's index of row groups and columns, read only once its sizes are known to be sane.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};

use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};

use super::library::guarded;
use super::thrift::{Item, invalid, walk};
use crate::places::MAX_LINES;

const MAX_FOOTER_BYTES: u64 = 256 << 20;
/// The library builds the schema by recursion.
const MAX_SCHEMA_DEPTH: usize = 64;

/// The metadata, in which the counts of rows agree and are not negative.
pub(super) fn read(mut file: &File) -> io::Result<ParquetMetaData> {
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
    let mut footer = vec![0; len as usize];
    file.seek(SeekFrom::Start(size - 8 - len))?;
    file.read_exact(&mut footer)?;
    check_shape(&footer)?;

    let options = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let metadata = guarded(|| ParquetMetaDataReader::decode_metadata_with_options(&footer, Some(&options)))?;
    let claimed = metadata.file_metadata().num_rows();
    let mut groups = metadata.row_groups().iter().map(|group| u64::try_from(group.num_rows()).ok());
    match groups.try_fold(0u64, |sum, rows| sum.checked_add(rows?)) {
        Some(rows) if rows < MAX_LINES && rows as i64 == claimed => Ok(metadata),
        _ => Err(invalid(format!("it claims {claimed} rows, which its row groups do not hold"))),
    }
}

/// Makes sure that every list has the items that it claims, and that the schema is shallow.
fn check_shape(mut footer: &[u8]) -> io::Result<()> {
    // The schema is a list of its tree's nodes, each before its children. These are the children yet to come.
    let (mut awaited, mut children, mut deepest) = (Vec::<i64>::new(), 0, 0);
    walk(&mut footer, |path, item| match (path, item) {
        ([2, 5], Item::Number(count)) => children = count as i32,
        ([2], Item::EndOfStruct) => {
            if let Some(siblings) = awaited.last_mut() {
                *siblings -= 1;
            }
            awaited.push(std::mem::take(&mut children).into());
            deepest = deepest.max(awaited.len());
            while awaited.pop_if(|left| *left <= 0).is_some() {}
        }
        _ => {}
    })?;
    if deepest > MAX_SCHEMA_DEPTH {
        return Err(invalid(format!("its columns are nested {deepest} deep, and the limit is {MAX_SCHEMA_DEPTH}")));
    }
    Ok(())
}
