//! A zip or tar of one file, padded gzip, and zstd with a long window.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::support::*;

const EDGES: &[u8] = b"src,dst\na,b\nb,c\n";

pub fn zip_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in files {
        let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::STORE);
        archive.start_file(*path, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The same archive of one file, with the file deflated.
fn deflated_zip(bytes: &[u8]) -> Vec<u8> {
    let gzip = gzip(bytes);
    let (packed, crc_and_size) = gzip[10..].split_at(gzip.len() - 18);
    let mut archive = zip_of(&[("edges.csv", packed)]);
    let central = archive.windows(4).rposition(|mark| mark == b"PK\x01\x02").unwrap();
    for method in [8, central + 10] {
        archive[method] = 8;
        archive[method + 6..][..4].copy_from_slice(&crc_and_size[..4]);
        archive[method + 14..][..4].copy_from_slice(&crc_and_size[4..]);
    }
    archive
}

fn tar_of(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = Vec::new();
    for (path, bytes) in files {
        let mut header = [0; 512];
        let kind = if path.ends_with('/') {
            "5"
        } else if *path == "pax" {
            "x"
        } else {
            "0"
        };
        for (at, field) in
            [(0, *path), (124, &format!("{:011o}", bytes.len())), (148, "        "), (156, kind), (257, "ustar")]
        {
            header[at..][..field.len()].copy_from_slice(field.as_bytes());
        }
        let sum = format!("{:06o}\0", header.iter().map(|&byte| u32::from(byte)).sum::<u32>());
        header[148..155].copy_from_slice(sum.as_bytes());
        archive.extend(header.iter().chain(*bytes));
        archive.resize(archive.len().next_multiple_of(512), 0);
    }
    [archive, vec![0; 1024]].concat()
}

#[test]
fn an_archive_of_one_file_is_that_file() {
    let packed = gzip(EDGES);
    for pack in [zip_of, tar_of] {
        let with_notes = pack(&[("d/", b""), ("d/README.md", b"x"), ("d/e.csv", EDGES), ("__MACOSX/._e.csv", b"\0")]);
        for archive in [gzip(&with_notes), with_notes, pack(&[("d/e.csv.gz", &packed)])] {
            let outcome = read(archive, &plain());
            assert_eq!(outcome.ok(), ["a>b", "b>c"]);
            assert!(outcome.layout.description.starts_with("\"d/e.csv"), "{}", outcome.layout.description);
        }
        read(pack(&[("a.csv", EDGES), ("b.csv", EDGES)]), &plain()).fails(None, r#"one file ("a.csv", "b.csv")"#);
        read(pack(&[("d/", b"")]), &plain()).fails(None, "holds no data file");
    }
    assert_eq!(read(deflated_zip(EDGES), &plain()).ok(), ["a>b", "b>c"]);
    let renamed = read(tar_of(&[("pax", b"17 path=long.csv\n"), (".short", EDGES)]), &plain());
    assert!(renamed.ok().len() == 2 && renamed.layout.description.contains("long.csv"));
    read(zip_of(&[("[Content_Types].xml", b"<"), ("word/document.xml", b"<")]), &plain()).fails(None, "office file");
}

#[test]
fn an_archive_counts_the_files_that_a_folder_does() {
    let left_out =
        [".ipynb_checkpoints/e-checkpoint.csv", "d/_temporary/0/e.csv", "d/.git/HEAD", "LICENSE", "readme.txt"];
    for data in ["license.csv", "./d/readme.tsv"] {
        let files = Vec::from_iter(left_out.into_iter().chain([data]).map(|path| (path, EDGES)));
        assert_eq!(
            read_source(edgetide_input::Source::File(folder(&files).path().into()), &plain()).clean(),
            ["a>b", "b>c"]
        );
        for pack in [zip_of, tar_of] {
            assert_eq!(read(pack(&files), &plain()).clean(), ["a>b", "b>c"]);
        }
    }
}

#[test]
fn an_archive_that_is_not_whole_fails() {
    let (zip, tar) = (zip_of(&[("e.csv", EDGES)]), tar_of(&[("e.csv", EDGES)]));
    for cut in [&zip[..zip.len() - 30], &tar[..520], &tar[..1024]] {
        read(cut, &skipping(plain())).fails(None, "cut off");
    }
    let mut altered = zip.clone();
    altered[zip.windows(3).position(|row| row == b"a,b").unwrap()] = b'x';
    read(altered, &plain()).fails(None, "checksum is wrong");
    read([&tar[..], &tar].concat(), &plain()).fails(None, "more follows");
}

#[test]
fn gzip_may_be_padded_with_zeros_but_not_with_anything_else() {
    let padded = [gzip("a b\n"), vec![0; 3], gzip("b c\n"), vec![0; 70_000]].concat();
    assert_eq!(read(&padded, &plain()).ok(), ["a>b", "b>c"]);
    read([&padded[..], b"c d\nd e\ne f\n"].concat(), &plain()).fails(None, "damaged");
}

#[test]
fn a_long_zstd_window_is_told_by_its_limit() {
    // A frame with a window of 2 GiB and one raw block.
    let frame = [&b"\x28\xB5\x2F\xFD\x00\xA8\x21\0\0"[..], b"a b\n"].concat();
    read(frame, &plain()).fails(None, "window longer than the limit of 128 MiB");
}
