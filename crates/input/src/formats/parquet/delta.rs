//! The check of the counts inside a page of delta-encoded text, for which the library would allocate unasked.

use std::io;

use parquet::basic::Encoding;

use super::thrift::{invalid, varint};

/// The most values in such a page: the library unpacks all their lengths at once.
const MAX_VALUES: u64 = 1 << 26;
/// Each value of a page with shared prefixes may be as long as the page, and the library copies it.
const MAX_PREFIXED_BYTES: usize = 64 << 20;

/// The bytes that the library takes beside a page of `len` bytes and `rows` rows, to decode so many values `at_once`.
pub(super) fn decoding_bytes(encoding: Encoding, len: usize, rows: u32, at_once: usize) -> usize {
    let lengths = (rows as usize).saturating_mul(size_of::<i32>());
    match encoding {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => lengths,
        // It also keeps the value before them.
        Encoding::DELTA_BYTE_ARRAY => lengths.saturating_mul(2).saturating_add(len.saturating_mul(at_once + 1)),
        _ => 0,
    }
}

/// Checks the `values` of a page that has `rows` rows.
pub(super) fn check(encoding: Encoding, mut values: &[u8], rows: u32) -> io::Result<()> {
    let runs = match encoding {
        Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
        Encoding::DELTA_BYTE_ARRAY if values.len() <= MAX_PREFIXED_BYTES => 2,
        Encoding::DELTA_BYTE_ARRAY => {
            return Err(invalid("a page of prefixed text is larger than the limit of 64 MiB"));
        }
        _ => 0,
    };
    (0..runs).try_for_each(|run| skip_lengths(&mut values, u64::from(rows).min(MAX_VALUES), run + 1 == runs))
}

/// Moves past a run of at most `most` lengths, or if it `is_last`, past its head.
fn skip_lengths(bytes: &mut &[u8], most: u64, is_last: bool) -> io::Result<()> {
    let (block, miniblocks, count, _first) = (varint(bytes)?, varint(bytes)?, varint(bytes)?, varint(bytes)?);
    let each = block.checked_div(miniblocks).filter(|each| (1..=MAX_VALUES).contains(each) && count <= most);
    let each =
        each.ok_or_else(|| invalid(format!("a page of {most} rows claims {count} values, in blocks of {block}")))?;
    let mut left = if is_last { 0 } else { count.saturating_sub(1) };
    while left > 0 {
        let _least = varint(bytes)?;
        for &width in take(bytes, miniblocks)? {
            if left > 0 {
                take(bytes, u64::from(width) * each / 8)?;
                left = left.saturating_sub(each);
            }
        }
    }
    Ok(())
}

fn take<'a>(bytes: &mut &'a [u8], count: u64) -> io::Result<&'a [u8]> {
    let taken = usize::try_from(count).ok().and_then(|count| bytes.split_off(..count));
    taken.ok_or_else(|| invalid("a page ends inside its lengths"))
}
