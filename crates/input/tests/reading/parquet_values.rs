//! Parquet's types, encodings and compressions give the events that the same rows give as text.

use edgetide_input::{Options, Reader, Source, TimeUnit};
use parquet::basic::{Compression, Encoding};
use parquet::file::properties::{WriterProperties, WriterVersion};

use crate::parquet_files::Stored::{self, Float, Int, Int96, Null};
use crate::parquet_files::{parquet, parquet_with, text};
use crate::support::*;

const ENDS: &str = "required int32 src; required int32 dst;";

fn with_third(field: &str, values: &[Stored]) -> Vec<u8> {
    let rows: Vec<_> = values.iter().map(|value| vec![Int(1), Int(2), value.clone()]).collect();
    parquet(&format!("{ENDS} {field};"), &rows)
}

fn id(field: &str, value: Stored) -> Outcome {
    read(parquet(&format!("{field}; required int32 dst;"), &[vec![value, Int(0)]]), &plain())
}

#[test]
fn every_encoding_and_compression_reads_as_the_csv_does() {
    let mut random = fastrand::Rng::with_seed(7);
    let (mut rows, mut csv) = (Vec::new(), String::from("op,src,dst,weight,time\n"));
    for _ in 0..2500 {
        let (op, src, dst) = (["add", "delete"][random.usize(..2)], random.i64(-50..500), random.u16(..300));
        let (dst, weight) = (format!("{}{dst}", ["é", "a long name "][random.usize(..2)]), random.f64());
        let time = random.bool().then(|| random.i64(1 << 30..1 << 31));
        csv += &format!("{op},{src},{dst},{weight},{}\n", time.map(|time| time.to_string()).unwrap_or_default());
        rows.push(vec![text(op), Int(src), text(dst), Float(weight), time.map_or(Null, Int)]);
    }
    let fields = "required binary op (STRING); required int64 src; optional binary dst (STRING); \
                  optional double weight; optional int64 time;";
    let options = Options { wants_weight: true, transpose: true, ..timed() };
    let expected = read_file(csv, &options);
    let (gzip, zstd) = (Compression::GZIP(Default::default()), Compression::ZSTD(Default::default()));
    let text_encodings = [Encoding::PLAIN, Encoding::DELTA_BYTE_ARRAY, Encoding::DELTA_LENGTH_BYTE_ARRAY];
    for compression in [Compression::UNCOMPRESSED, Compression::SNAPPY, gzip, zstd] {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            for encoding in text_encodings.map(Some).into_iter().chain([None]) {
                let properties = WriterProperties::builder()
                    .set_compression(compression)
                    .set_writer_version(version)
                    .set_write_batch_size(100)
                    .set_data_page_row_count_limit(300)
                    .set_dictionary_enabled(encoding.is_none())
                    .set_column_encoding("dst".into(), encoding.unwrap_or(Encoding::PLAIN));
                let outcome = read_file(parquet_with(fields, &rows, 1100, properties), &options);
                assert_eq!(outcome.ok(), expected.ok(), "{compression} {version:?} {encoding:?}");
                assert!(outcome.lines.into_iter().eq(1..=2500));
            }
        }
    }
}

#[test]
fn ids_of_every_type_are_exact() {
    let mut wide = [0; 32];
    wide[15] = 1;
    for (field, value, expected) in [
        ("required int64 src", Int(i64::MIN), "-9223372036854775808"),
        ("required int64 src", Int(9_007_199_254_740_993), "9007199254740993"),
        ("required int64 src (INTEGER(64,false))", Int(-1), "18446744073709551615"),
        ("required int32 src (UINT_32)", Int(-1), "4294967295"),
        ("required double src", Float(2.0), "2"),
        ("required binary src", text("007"), "007"),
        ("required boolean src", Int(1), "true"),
        ("required int32 src (DECIMAL(5,2))", Int(-5), "-0.05"),
        (
            "required fixed_len_byte_array(32) src (DECIMAL(76,0))",
            text(wide),
            "340282366920938463463374607431768211456",
        ),
        ("required fixed_len_byte_array(2) src", text([0xAB, 1]), "ab01"),
        ("required fixed_len_byte_array(16) src (UUID)", text(&wide[..16]), "00000000-0000-0000-0000-000000000001"),
    ] {
        assert_eq!(id(field, value).ok(), [format!("{expected}>0")], "{field}");
    }
    id("required double src", Float(1e17)).fails(1, "stands for no one integer");
    id("required binary src", text([0xFF])).fails(1, "not UTF-8");
    id("required binary src", text("x".repeat(70_000))).fails(1, "70000 bytes");
    id("optional int32 src", Null).fails(1, "src id is empty");
}

#[test]
fn times_of_every_type_are_converted_to_the_unit() {
    let millis = Options { time_unit: TimeUnit::Millis, ..timed() };
    for (field, value, expected) in [
        ("required int64 time (TIMESTAMP(MILLIS,true))", Int(-1500), -1500.0),
        ("required int64 time (TIMESTAMP_MICROS)", Int(1_700_000_000_000_500), 1_700_000_000_000.5),
        ("required int64 time (TIMESTAMP(NANOS,false))", Int(1_700_000_000_001_000_000), 1_700_000_000_001.0),
        ("required int96 time", Int96(2_440_589, 3_600_250_000_000), 90_000_250.0),
        ("required int32 time (DATE)", Int(-2), -172_800_000.0),
        ("required binary time (STRING)", text("1970-01-01T00:01:00Z"), 60_000.0),
    ] {
        let outcome = read(with_third(field, &[value]), &millis);
        assert_eq!(outcome.ok(), [format!("1>2 t{expected}")], "{field}");
        assert!(outcome.layout.has_dates);
    }
    assert_eq!(read(with_third("optional int64 time", &[Null, Int(5)]), &millis).ok(), ["1>2", "1>2 t5"]);
    let slashed = with_third("required binary time (STRING)", &[text("02/01/1970"), text("13/01/1970")]);
    assert_eq!(read(slashed, &timed()).ok(), ["1>2 t86400", "1>2 t1036800"]);
    read(with_third("required int64 time (TIMESTAMP_MILLIS)", &[Int(i64::MAX)]), &timed()).fails(1, "nor a date");
}

#[test]
fn weights_of_every_type_are_numbers() {
    for (field, value, expected) in [
        ("required float weight", Float(0.5), "0.5"),
        ("required int64 weight (DECIMAL(18,3))", Int(1234), "1.234"),
        ("required binary weight (DECIMAL(9,1))", text([0xFF, 0x85]), "-12.3"),
        ("required binary weight (STRING)", text("2.5"), "2.5"),
    ] {
        assert_eq!(read(with_third(field, &[value]), &weighted()).ok(), [format!("1>2 w{expected}")]);
    }
    read(with_third("required double weight", &[Float(f64::NAN)]), &weighted()).fails(1, "not a finite number");
}

#[test]
fn a_bad_row_is_told_by_its_row_group_and_row() {
    let rows: Vec<_> = (0..10).map(|i| vec![Int(i), Int(0), if i == 6 { Null } else { Float(2.0) }]).collect();
    let bytes = parquet_with(&format!("{ENDS} optional double weight;"), &rows, 3, WriterProperties::builder());
    let stopped = read(&bytes, &weighted());
    stopped.fails(7, "row group 3, row 7: the weight is missing");
    assert_eq!(stopped.events.len(), 6);
    let skipped = read(&bytes, &skipping(weighted()));
    assert_eq!((skipped.ok().len(), skipped.skipped), (9, 1));
    assert!(skipped.first_skipped.unwrap().contains("row group 3, row 7"));
}

#[test]
fn columns_are_found_by_name_position_or_path() {
    let fields = "repeated int32 tags; optional group actor { optional binary login (STRING); } required int32 repo;";
    let bytes = parquet(fields, &[vec![Int(1), text("ann"), Int(7)]]);
    assert_eq!(read(&bytes, &columns("src=actor.login,dst=REPO")).ok(), ["ann>7"]);
    assert_eq!(read(&bytes, &columns("_,dst,src")).ok(), ["7>ann"]);
    read(&bytes, &columns("src,dst")).fails(None, "\"tags\" holds lists");
    read(&bytes, &columns("_,_,src,dst")).fails(None, "needs 4 columns");
    read(&bytes, &columns("src=actor,dst=repo")).fails(None, "\"actor.login\"");
    assert!(read(parquet(ENDS, &[]), &plain()).ok().is_empty());
    assert_eq!(read("PAR1 PAR2\n", &plain()).ok(), ["PAR1>PAR2"]);
}

#[test]
fn a_file_is_sorted_whether_it_is_plain_or_compressed() {
    let bytes = with_third("required int64 time", &[Int(3), Int(1), Int(2)]);
    for saved in [file(&bytes), file(gzip(&bytes))] {
        let outcome = read_after(Source::File(saved.path().into()), &timed(), |reader| reader.sort_by_time().map(drop));
        assert_eq!(outcome.ok(), ["1>2 t1", "1>2 t2", "1>2 t3"]);
        assert_eq!(outcome.lines, [2, 3, 1]);
    }
}

#[test]
fn ops_and_lifetimes_are_read_as_in_a_table() {
    assert_eq!(read(with_third("required boolean __deleted", &[Int(0), Int(1)]), &plain()).ok(), ["1>2", "d 1>2"]);
    assert_eq!(read(with_third("required int32 op", &[Int(1), Int(-1)]), &plain()).ok(), ["1>2", "d 1>2"]);
    let fields = format!("{ENDS} required int32 time (DATE); optional int64 end (TIMESTAMP_MILLIS);");
    let saved = file(parquet(&fields, &[vec![Int(1), Int(2), Int(0), Int(1500)], vec![Int(1), Int(2), Int(0), Null]]));
    let mut reader = Reader::open(Source::File(saved.path().into()), columns("src,dst,time,until"), Default::default());
    let block = reader.as_mut().unwrap().read().unwrap().unwrap().block;
    assert!(block.until(0) == 1.5 && block.until(1).is_nan());
}
