//! A Parquet file that is damaged, or claims more than it holds, is refused: no panic escapes, and no allocation fails.

use edgetide_input::ErrorKind;
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};

use crate::parquet_files::Stored::{Int, Null};
use crate::parquet_files::{parquet_with, text};
use crate::support::*;

fn sample(properties: WriterPropertiesBuilder) -> Vec<u8> {
    let row = |i| vec![text(format!("v{}", i % 7)), Int(i * 31 % 11), if i % 5 == 0 { Null } else { Int(i) }];
    let fields = "optional binary src (STRING); required int64 dst; optional int64 time (TIMESTAMP_MILLIS);";
    parquet_with(fields, &(0..40).map(row).collect::<Vec<_>>(), 25, properties)
}

fn with_footer(footer: &[u8]) -> Vec<u8> {
    [b"PAR1\x15", footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let bytes = sample(WriterProperties::builder());
    for len in (5..bytes.len()).step_by(13) {
        read_file(&bytes[..len], &skipping(plain())).fails(None, "cut off");
    }
}

#[test]
fn a_byte_may_be_wrong_or_start_a_huge_number() {
    let delta = |encoding| {
        let undictionaried = WriterProperties::builder().set_dictionary_enabled(false);
        undictionaried.set_column_encoding("src".into(), encoding)
    };
    let mut refused = 0;
    for properties in [
        WriterProperties::builder(),
        WriterProperties::builder().set_compression(Compression::SNAPPY),
        delta(Encoding::DELTA_LENGTH_BYTE_ARRAY),
        delta(Encoding::DELTA_BYTE_ARRAY).set_writer_version(WriterVersion::PARQUET_2_0),
    ] {
        let bytes = sample(properties);
        for at in (5..bytes.len()).step_by(5) {
            for wrong in
                [&[bytes[at] ^ 0x11][..], &[0xFE, 0xFF, 0xFF, 0xFF, 0x07], &[0xFE, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F]]
            {
                let mut damaged = bytes.clone();
                damaged[at..].iter_mut().zip(wrong).for_each(|(byte, wrong)| *byte = *wrong);
                let outcome = read_file(damaged, &timed());
                assert!(
                    outcome.error.as_ref().map_or(outcome.events.len() == 40, |error| error.kind == ErrorKind::Input)
                );
                refused += usize::from(outcome.error.is_some());
            }
        }
    }
    assert!(refused > 200, "{refused}");
}

#[test]
fn absurd_claims_are_told() {
    let mut long_footer = sample(WriterProperties::builder());
    let end = long_footer.len();
    long_footer[end - 8..end - 4].fill(0xFF);
    read_file(long_footer, &plain()).fails(None, "claims a footer of 4294967295 bytes");
    read_file(with_footer(b"\x29\xFC\xFF\xFF\xFF\xFF\x07"), &plain()).fails(None, "a list of 2147483647 items");
    read_file(with_footer(&[0x1C; 100_000]), &plain()).fails(None, "nested too deeply");
    // A schema of 65,536 groups, each the only child of the one before.
    let chain = [&b"\x29\xFC\x80\x80\x04"[..], &b"\x35\x00\x18\x01a\x15\x02\x00".repeat(1 << 16), b"\x00"].concat();
    read_file(with_footer(&chain), &plain()).fails(None, "nested 65536 deep");
    read_file(b"PARE\x15\0\0\0\0\0\0\0PARE", &plain()).fails(None, "encrypted");
}

#[test]
fn damage_is_told_by_its_place_and_only_where_it_matters() {
    let mut bytes = sample(WriterProperties::builder());
    let saved = file(&bytes);
    let metadata = parquet::file::metadata::ParquetMetaDataReader::new().parse_and_finish(saved.as_file()).unwrap();
    bytes[metadata.row_group(1).column(2).byte_range().0 as usize..][..8].fill(0xFF);
    let outcome = read_file(&bytes, &skipping(timed()));
    outcome.fails(None, "row group 2, row 26: from here on, the Parquet column \"time\" is damaged");
    assert_eq!(outcome.events.len(), 25);
    assert_eq!(read_file(&bytes, &columns("src,dst")).ok().len(), 40);
}
