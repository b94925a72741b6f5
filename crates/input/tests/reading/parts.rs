//! Several files, or a folder, as one input.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use edgetide_input::{Options, Progress, Reader, Source};

use crate::parquet_files::Stored::Int;
use crate::parquet_files::parquet;
use crate::support::*;

fn warnings(files: &[(&str, &str)], options: Options) -> String {
    let progress = Arc::new(Progress::default());
    Reader::open(Source::File(folder(files).path().into()), options, progress.clone()).unwrap();
    progress.take_warnings().iter().map(ToString::to_string).collect()
}

#[test]
fn a_folder_is_read_by_name_and_a_list_as_given() {
    let files = folder(&[
        ("b.csv.gz", gzip("dst,src\n4,3\n")),
        ("a.csv", b"src,dst\n1,2\n".to_vec()),
        ("c/part.parquet", parquet("required int32 src; required int32 dst;", &[vec![Int(5), Int(6)]])),
        ("d.empty", vec![]),
        ("e.jsonl", br#"{"src":7,"dst":8}"#.to_vec()),
        ("_SUCCESS", b"x y".to_vec()),
        ("README.txt", b"Daily export".to_vec()),
        ("LICENSE", b"MIT License".to_vec()),
        (".a.csv.crc", b"\0".to_vec()),
    ]);
    let outcome = read_source(Source::File(files.path().into()), &plain());
    assert_eq!(outcome.ok(), ["1>2", "3>4", "5>6", "7>8"]);
    assert!(outcome.layout.description.starts_with("5 files"));
    let listed = ["c", "_SUCCESS", "a.csv"].map(|name| files.path().join(name));
    assert_eq!(read_source(Source::Files(listed.into()), &plain()).ok(), ["5>6", "x>y", "1>2"]);
    read_source(Source::Files(vec![]), &plain()).fails(None, "empty");
}

#[test]
fn a_part_with_no_header_takes_the_columns_of_the_one_before() {
    let files =
        [("a", "time,dst,src\n1,b,a\n"), ("b", ""), ("c", "2,d,c\n"), ("d", "src,dst,time\n"), ("e", "e,f,3\n")];
    for options in [timed(), columns("src=src,dst=dst,time=time")] {
        assert_eq!(read_folder(&files, &options).ok(), ["a>b t1", "c>d t2", "e>f t3"]);
    }
    let flagged = [("a", "src,dst,__deleted\n1,2,0\n"), ("b", "1,2,1\n3,4,0\n")];
    assert_eq!(read_folder(&flagged, &plain()).ok(), ["1>2", "d 1>2", "3>4"]);
    let changes = [("a", "op,src,dst\nadd,1,2\n"), ("b", "delete,1,2\n")];
    assert_eq!(read_folder(&changes, &plain()).ok(), ["1>2", "d 1>2"]);
}

#[test]
fn the_layout_is_that_of_all_the_parts() {
    let outcome = read_folder(&[("a", "src,dst\n1,2\n"), ("b", "op,src,dst\ndelete,1,2\n")], &plain());
    assert!(outcome.layout.has_ops);
    let opposed = [("a", "% sym unweighted\n1 2\n"), ("b", "% asym unweighted\n1 2\n")];
    read_folder(&opposed, &plain()).fails(None, "b: this is directed");

    let files = folder(&[("a", "src,dst\n1,2\n"), ("b", "src,dst,weight\n3,4,5\n")]);
    let mut reader = Reader::open(Source::File(files.path().into()), weighted(), Arc::default()).unwrap();
    let mut written = Vec::new();
    edgetide_input::write_edge_list(&mut reader, &mut written).unwrap();
    assert_eq!(written, b"src,dst,weight\n1,2,1\n3,4,5\n");
}

#[test]
fn what_may_mislead_gets_a_warning() {
    let (bare, weighed) = ("src,dst\n1,2\n", "src,dst,weight\n1,2,3\n");
    assert!(warnings(&[("a", weighed), ("b", bare)], weighted()).contains("b: other files have weights"));
    assert!(warnings(&[("p-2.csv", bare), ("p-10.csv", bare)], plain()).contains("\"p-10.csv\" comes before"));
    assert!(warnings(&[("op=delete/a", bare)], plain()).contains("names of folders"));
    assert!(warnings(&[("_delta_log/0.json", "{}"), ("a", bare)], plain()).contains("Delta"));
    assert_eq!(warnings(&[("day=1/p-09.csv", weighed), ("day=1/p-10.csv", weighed), ("z", "")], weighted()), "");
}

#[test]
fn faults_name_their_own_file() {
    let files =
        [("a", "src,dst,weight\n1,2,3\n"), ("b", "src,dst,weight\n1,2,3\n3,4,x\n"), ("c", "src,dst,weight\n5,6,y\n")];
    read_folder(&files, &weighted()).fails(3, "b, line 3");
    let skipped = read_folder(&files, &skipping(weighted()));
    assert_eq!((skipped.ok().len(), skipped.skipped), (2, 2));
    assert!(skipped.first_skipped.unwrap().contains("b, line 3"));
}

#[test]
fn sorting_and_progress_span_the_parts() {
    // Each file is in order by itself.
    let part = |first: usize| (0..9000).map(|i| format!("{i} {first} {}\n", 2 * i + first)).collect::<String>();
    let (files, size) = (folder(&[("a", part(1)), ("b", part(0))]), (part(0).len() + part(1).len()) as u64);
    for sorts in [false, true] {
        let progress = Arc::new(Progress::default());
        let mut reader = Reader::open(Source::File(files.path().into()), timed(), progress.clone()).unwrap();
        assert!(!sorts || reader.sort_by_time().unwrap());
        let (mut times, mut places, mut read) = (Vec::<f64>::new(), Vec::new(), Vec::new());
        while let Some(rows) = reader.read().unwrap() {
            times.extend(&rows.block.times);
            places.push(rows.place(0));
            read.push(progress.bytes_read.load(Relaxed));
        }
        assert_eq!((times.len(), times.is_sorted()), (18_000, sorts));
        assert!(places[0].ends_with(if sorts { "b, line 1" } else { "a, line 1" }));
        assert!(read.is_sorted() && read[0] < size);
        assert_eq!((read[read.len() - 1], progress.bytes_total.load(Relaxed)), (size, size));
    }
}
