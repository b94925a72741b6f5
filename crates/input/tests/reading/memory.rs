//! A small file that unpacks to much is refused under an allowance, and an ordinary one is read as without it.

use std::io::Write;

use edgetide_input::{Allowance, ErrorKind, Options, Source};
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder, WriterVersion};

use crate::parquet_files::Stored::{self, Int};
use crate::parquet_files::{parquet_with, text};
use crate::support::*;

const MIB: usize = 1 << 20;
const NUMBERS: &str = "required int64 src; required int64 dst;";
const TEXTS: &str = "required binary src (STRING); required int64 dst;";

fn within(bytes: usize, options: Options) -> Options {
    Options { allowance: Allowance::of(bytes), ..options }
}

/// `bytes` are good, and under `allowance` are refused before any event, with these `words`.
#[track_caller]
fn assert_refused(bytes: &[u8], allowance: usize, words: &str) {
    assert!(bytes.len() < allowance / 2, "the file has {} bytes", bytes.len());
    assert!(!read_file(bytes, &plain()).ok().is_empty());
    let options = within(allowance, skipping(plain()));
    for outcome in [read_file(bytes, &options), read_source(stream(bytes, 1 << 16), &options)] {
        let error = outcome.error.expect("it was read");
        let message = error.to_string();
        assert_eq!((error.kind, outcome.events.len()), (ErrorKind::Memory, 0), "{message}");
        assert!(message.contains(words) && message.contains("maxMemory"), "{message}");
    }
}

fn paged(rows: usize, compression: Compression) -> WriterPropertiesBuilder {
    WriterProperties::builder()
        .set_compression(compression)
        .set_dictionary_enabled(false)
        .set_data_page_size_limit(usize::MAX)
        .set_data_page_row_count_limit(rows)
        .set_write_batch_size(rows.min(1024))
}

fn one_group(fields: &str, rows: &[Vec<Stored>], properties: WriterPropertiesBuilder) -> Vec<u8> {
    parquet_with(fields, rows, usize::MAX, properties)
}

fn zstd_pages(rows: usize) -> WriterPropertiesBuilder {
    paged(rows, Compression::ZSTD(Default::default()))
}

fn zstd_frame(text: &str, window_log: u32) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(window_log).unwrap();
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn a_large_page_is_refused_and_the_same_rows_in_small_pages_are_read() {
    let rows = vec![vec![Int(1), Int(2)]; 40_000];
    for compression in
        [Compression::ZSTD(Default::default()), Compression::GZIP(Default::default()), Compression::SNAPPY]
    {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let file = |page| {
                let properties = paged(page, compression).set_writer_version(version).set_encoding(Encoding::PLAIN);
                one_group(NUMBERS, &rows, properties)
            };
            assert_refused(&file(usize::MAX), MIB / 4, "row group 1, row 1: a page of the Parquet column \"src\"");
            // One column's page fits, and two do not.
            assert_refused(&file(usize::MAX), MIB / 2, "the Parquet column \"dst\"");
            assert_eq!(read_file(file(2048), &within(MIB / 4, plain())).ok().len(), rows.len());
        }
    }
}

#[test]
fn a_dictionary_counts_as_it_is_decoded() {
    let rows: Vec<_> = (0..40_000).map(|at| vec![text(format!("v{at}")), Int(1)]).collect();
    let bytes = one_group(TEXTS, &rows, zstd_pages(1024).set_dictionary_enabled(true));
    assert_refused(&bytes, MIB, "the Parquet column \"src\"");
    assert_eq!(read_file(bytes, &within(2 * MIB, plain())).ok().len(), rows.len());
}

#[test]
fn a_long_text_counts_each_time_that_it_is_repeated() {
    let rows = vec![vec![text("x".repeat(8000)), Int(1)]; 1000];
    let prefixed = zstd_pages(usize::MAX).set_column_encoding("src".into(), Encoding::DELTA_BYTE_ARRAY);
    for properties in [zstd_pages(usize::MAX).set_dictionary_enabled(true), prefixed] {
        assert_refused(&one_group(TEXTS, &rows, properties), MIB, "the Parquet column \"src\"");
    }
}

#[test]
fn the_lengths_in_a_delta_encoded_page_count() {
    let rows = vec![vec![text("x"), Int(1)]; 100_000];
    for encoding in [Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY] {
        let file = |page| {
            let properties = zstd_pages(page).set_column_encoding("dst".into(), Encoding::DELTA_BINARY_PACKED);
            one_group(TEXTS, &rows, properties.set_column_encoding("src".into(), encoding))
        };
        assert_refused(&file(usize::MAX), MIB / 4, "the Parquet column \"src\"");
        assert_eq!(read_file(file(2048), &within(MIB / 4, plain())).ok().len(), rows.len());
    }
}

#[test]
fn a_large_column_with_no_role_is_passed_over_once_the_roles_are_stated() {
    let rows = vec![vec![Int(1), Int(2), text("x".repeat(2000))]; 1000];
    let bytes = one_group(&format!("{NUMBERS} required binary body (STRING);"), &rows, zstd_pages(usize::MAX));
    assert_refused(&bytes, MIB, "name those that are with columns");
    assert_eq!(read_file(bytes, &within(MIB, columns("src=src,dst=dst"))).ok().len(), rows.len());
}

#[test]
fn a_footer_counts_as_it_is_decoded() {
    let bytes = parquet_with(NUMBERS, &vec![vec![Int(1), Int(2)]; 1500], 1, WriterProperties::builder());
    assert_refused(&gzip(bytes), MIB, "footer");
}

#[test]
fn a_zstd_window_counts_in_any_frame() {
    assert_refused(&zstd_frame("a b\n", 24), 4 * MIB, "the zstd data's window");
    let frames = [zstd_frame("a b\n", 20), zstd_frame("b c\n", 24)].concat();
    assert_eq!(read_file(&frames, &within(4 * MIB, plain())).error.unwrap().kind, ErrorKind::Memory);
    assert_eq!(read_file(&frames, &within(20 * MIB, plain())).ok(), ["a>b", "b>c"]);
}

#[test]
fn files_give_back_their_windows_in_turn() {
    let files = [0; 4].map(|_| file(zstd_frame("src,dst\na,b\n", 21)));
    let source = Source::Files(files.iter().map(|file| file.path().into()).collect());
    assert_eq!(read_source(source, &within(4 * MIB, plain())).ok().len(), 4);
}

#[test]
fn a_row_counts_as_it_is_cut_up() {
    let (table, json) =
        (format!("1,2{}\n", ",".repeat(MIB)), format!("{{\"src\":1,\"dst\":2,\"x\":\"{}\"}}\n", "x".repeat(MIB)));
    for (short, long) in [("1,2\n", table), ("{\"src\":1,\"dst\":2}\n", json)] {
        assert_refused(&gzip(&long), 4 * MIB, "line 1: the row is too large");
        for threads in [1, 2] {
            let (later, options) = (gzip(short.repeat(20_000) + &long), Options { threads: Some(threads), ..plain() });
            read_file(&later, &within(MIB, options.clone())).fails(20_001, "the row is too large");
            assert_eq!(read_file(&later, &within(12 * MIB, options)).ok().len(), 20_001);
        }
    }
}

#[test]
fn the_nodes_of_a_whole_graph_are_no_row() {
    let nodes = r#"{"id":1},"#.repeat(200_000);
    let graph = format!(r#"{{"nodes":[{nodes}{{"id":2}}],"links":[{{"source":1,"target":2}}]}}"#);
    assert_eq!(read_file(graph, &within(4 * MIB, plain())).ok(), ["1>2"]);
}
