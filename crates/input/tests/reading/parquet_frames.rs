//! What the writers of data frames keep outside a Parquet file's columns.

use edgetide_input::{Options, Source, TimeUnit};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;

use crate::parquet_files::Stored::{Float, Int};
use crate::parquet_files::*;
use crate::support::*;

/// What Polars writes for `src`, `dst`, `time`, and a `ttl` in milliseconds.
const ARROW_SCHEMA: &str = "//////AAAAAEAAAA8v///xQAAAAEAAEAAAAKAAsACAAKAAQA+P///wwAAAAIAAgAAAAEAAQAAACIAAAAYAAAACwAAAAEAAAAdP///xgAAAAQAAAACAAAAAESAAAAAAAAdP///wMAAAB0dGwAmP///yAAAAAQAAAACAAAAAEKAAAAAAAA+v///wIABgAGAAQABAAAAHRpbWUAAAAAyP///xgAAAAQAAAACAAAAAEUAAAAAAAAyP///wMAAABkc3QA7P///ywAAAAgAAAAGAAAAAEUAAAQABIABAAQABEACAAAAAwAAAAAAPz///8EAAQAAwAAAHNyYwA=";

fn with_metadata(fields: &str, rows: &[Vec<Stored>], key: &str, value: &str) -> Vec<u8> {
    let metadata = vec![KeyValue::new(key.into(), value.to_owned())];
    parquet_with(fields, rows, 2, WriterProperties::builder().set_key_value_metadata(Some(metadata)))
}

fn of_pandas(name: &str, numpy_type: &str, value: i64) -> Vec<u8> {
    let fields = format!("required int32 src; required int32 dst; required int64 {name};");
    let pandas = format!(r#"{{"columns": [{{"field_name": "{name}", "numpy_type": "{numpy_type}"}}]}}"#);
    with_metadata(&fields, &[vec![Int(1), Int(2), Int(value)]], "pandas", &pandas)
}

#[test]
fn a_duration_is_a_span_in_the_unit_of_the_stream() {
    let options = columns("src=src,dst=dst,ttl=ttl");
    for (unit, ticks) in [("s", 90), ("ms", 90_000), ("us", 90_000_000), ("ns", 90_000_000_000)] {
        let file = of_pandas("ttl", &format!("timedelta64[{unit}]"), ticks);
        assert_eq!(read_file(&file, &options).clean(), ["1>2 ttl 90"]);
        assert_eq!(
            read_file(&file, &Options { time_unit: TimeUnit::Millis, ..options.clone() }).clean(),
            ["1>2 ttl 90000"]
        );
    }
    let (fields, rows) =
        ("required int32 src; required int32 dst; required int64 ttl;", [vec![Int(1), Int(2), Int(1500)]]);
    assert_eq!(
        read_file(with_metadata(fields, &rows, "ARROW:schema", ARROW_SCHEMA), &options).clean(),
        ["1>2 ttl 1.5"]
    );
    for cut in (0..ARROW_SCHEMA.len()).step_by(4) {
        read_file(with_metadata(fields, &rows, "ARROW:schema", &ARROW_SCHEMA[..cut]), &options).clean();
    }
}

#[test]
fn a_period_is_its_start() {
    let periods = [
        ("D", 19_858, "2024-05-15"),
        ("M", 652, "2024-05-01"),
        ("Q-DEC", 217, "2024-04-01"),
        ("Y-JUN", 54, "2023-07-01"),
        ("W-SUN", 2838, "2024-05-13"),
        ("W-THU", 2837, "2024-05-10"),
        ("h", 476_602, "2024-05-15T10:00"),
    ];
    for (frequency, number, start) in periods {
        let start = edgetide_input::parse_time(start, TimeUnit::Seconds).unwrap();
        let outcome = read_file(of_pandas("time", &format!("period[{frequency}]"), number), &timed());
        assert_eq!(outcome.clean(), [format!("1>2 t{start}")], "{frequency}");
    }
    read_file(of_pandas("time", "period[B]", 5), &timed()).fails(None, "business days");
}

#[test]
fn a_time_of_day_is_joined_to_its_date_and_infinity_is_an_until() {
    let ends = "required int32 src; required int32 dst;";
    let fields = format!("{ends} required int32 date (DATE); required int64 time (TIME(MICROS,false));");
    let file = parquet(&fields, &[vec![Int(1), Int(2), Int(2), Int(61_500_000)]]);
    assert_eq!(read_file(&file, &timed()).clean(), ["1>2 t172861.5"]);
    assert_eq!(read_file(&file, &columns("src=src,dst=dst,time=time")).clean(), ["1>2 t61.5"]);
    for (field, most) in [("int32 until (DATE)", i32::MAX.into()), ("int64 until (TIMESTAMP(MICROS,true))", i64::MAX)] {
        let file = parquet(&format!("{ends} required {field};"), &[vec![Int(1), Int(2), Int(most)]]);
        assert_eq!(read_file(&file, &columns("src,dst,until")).clean(), ["1>2 until inf"]);
        read_file(&file, &columns("src,dst,time")).fails(1, "neither a finite number");
    }
}

#[test]
fn an_id_is_the_integer_that_it_stands_for_or_is_refused() {
    let file = parquet(
        "required int64 src (DECIMAL(10,2)); required int32 dst;",
        &[vec![Int(100), Int(1)], vec![Int(150), Int(1)]],
    );
    assert_eq!(read_file(file, &plain()).clean(), ["1>1", "1.50>1"]);
    let rows = [16_777_215.0, 16_777_217.0].map(|id| vec![Float(id), Int(1)]);
    let outcome = read_file(parquet("required float src; required int32 dst;", &rows), &plain());
    outcome.fails(2, "float of 32 bits");
    assert_eq!(outcome.events, ["16777215>1"]);
}

#[test]
fn an_index_that_counts_up_is_a_column_if_it_has_a_role() {
    let index =
        |name: &str| format!(r#"{{"index_columns": [{{"kind": "range", "name": "{name}", "start": 10, "step": 5}}]}}"#);
    let rows = [7, 8, 9].map(|id| vec![Int(id), Int(2)]);
    let file = with_metadata("required int32 dst; required int32 weight;", &rows, "pandas", &index("src"));
    assert_eq!(read_file(file, &plain()).clean(), ["10>7 w2", "15>8 w2", "20>9 w2"]);
    let file = with_metadata("required int32 a; required int32 b;", &rows, "pandas", &index("row"));
    assert_eq!(read_file(file, &plain()).clean(), ["7>2", "8>2", "9>2"]);
}

#[test]
fn the_names_of_folders_are_columns() {
    let read = |fields: &str, paths: &[&str], options: &Options| {
        let files = Vec::from_iter(paths.iter().map(|&path| (path, parquet(fields, &[vec![Int(1), Int(2)]]))));
        read_source(Source::File(folder(&files).path().into()), options)
    };
    let paths = ["date=1970-01-02/src=a%2Fb/0.parquet", "date=__HIVE_DEFAULT_PARTITION__/src=7/0.parquet"];
    assert_eq!(
        read("required int32 dst; required int32 weight;", &paths, &plain()).clean(),
        ["a/b>1 w2 t86400", "7>1 w2"]
    );
    let ends = "required int32 a; required int32 b;";
    assert_eq!(read(ends, &["region=north/0.parquet"], &plain()).clean(), ["1>2"]);
    assert_eq!(read(ends, &["n=3/0.parquet"], &columns("src=a,dst=b,weight=n")).clean(), ["1>2 w3"]);
    assert_eq!(read(ends, &["op=add/0.parquet", "op=delete/0.parquet"], &plain()).warns("order"), ["1>2", "d 1>2"]);
}

#[test]
fn a_footer_may_count_no_rows_and_hold_fields_of_its_writer() {
    let file = parquet("required int32 src; required int32 dst;", &[1, 2, 3].map(|id| vec![Int(id), Int(9)]));
    let start = file.len() - 8 - u32::from_le_bytes(*file[file.len() - 8..].first_chunk().unwrap()) as usize;
    let with = |old: &[u8], new: &[u8]| {
        let at = start + file[start..].windows(old.len()).position(|bytes| bytes == old).unwrap();
        let footer = [&file[start..at], new, &file[at + old.len()..file.len() - 8]].concat();
        [&file[..start], &footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
    };
    // The file's count of rows comes before its list of one row group.
    let uncounted = with(&[0x16, 6, 0x19, 0x1C], &[0x16, 0, 0x19, 0x1C]);
    // A column's last field, number 13, ends with the count of its data pages. A list follows it as number 15.
    let extended = with(&[0x15, 0x10, 0x15, 2, 0, 0], &[0x15, 0x10, 0x15, 2, 0, 0x29, 0x1C, 0x16, 8, 0, 0]);
    for file in [uncounted, extended] {
        assert_eq!(read_file(file, &plain()).clean(), ["1>9", "2>9", "3>9"]);
    }
}
