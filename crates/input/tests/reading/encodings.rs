//! Encodings, archives, and what is no edge list at all.

use edgetide_input::{ErrorKind, Options, Source};

use crate::support::*;

const TEXT: &str = "src,dst\nZoë,Søren\n€,b\n";
const EVENTS: [&str; 2] = ["Zoë>Søren", "€>b"];

fn named(label: &str) -> Options {
    Options { encoding: Some(label.into()), ..plain() }
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn encodings_and_archives_are_detected() {
    let marked = format!("\u{FEFF}{TEXT}");
    let encoded = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TEXT, u16::to_le_bytes),
        utf16(TEXT, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(TEXT).0.into_owned(),
    ];
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    for bytes in encoded {
        let (head, tail) = bytes.split_at(11);
        let members = [[gzip(head), gzip(""), gzip(tail)].concat(), [zstd(head), zstd(tail)].concat()];
        for saved in [gzip(&bytes), zstd(&bytes), bytes.clone()].into_iter().chain(members) {
            assert_eq!(read(saved, &plain()).ok(), EVENTS);
        }
    }
}

#[test]
fn windows_1252_may_show_late_but_not_mixed() {
    let late = [b"a b\n".repeat(200_000), b"Zo\xEB b\n".to_vec()].concat();
    assert_eq!(read_file(late, &plain()).ok()[200_000], "Zoë>b");
    read(b"Zo\xC3\xAB b\nZo\xEB b\n", &plain()).fails(2, "with encoding");
    read(b"Zo\xEB b\nZo\xC3\xAB b\n", &plain()).fails(2, "with encoding");
    read(b"Zo\xEB b\n", &named("utf-8")).fails(1, "not valid");
    assert_eq!(read(b"Zo\xC3\xAB,b,\xEB\n", &plain()).ok(), ["Zoë>b"]);
}

#[test]
fn other_code_pages_have_to_be_named() {
    let bytes = encoding_rs::WINDOWS_1251.encode("Анна Борис\n").0;
    read(&bytes, &plain()).fails(1, "with encoding");
    assert_eq!(read(&bytes, &named("windows-1251")).ok(), ["Анна>Борис"]);
    assert_eq!(read(encoding_rs::SHIFT_JIS.encode("表,東京\n").0, &named("sjis")).ok(), ["表>東京"]);
    assert_eq!(read(TEXT, &named("klingon")).error.unwrap().kind, ErrorKind::Usage);
    let cut = utf16("\u{FEFF}a b\nc de", u16::to_le_bytes);
    read(&cut[..cut.len() - 1], &plain()).fails(2, "not valid");
}

#[test]
fn an_archive_that_is_cut_off_or_damaged_fails() {
    let text: String = (0..300).map(|i| format!("{i} {}\n", i * 7919)).collect();
    for archive in [gzip(&text), zstd::encode_all(text.as_bytes(), 1).unwrap()] {
        for len in (4..archive.len()).step_by(37).chain([archive.len() - 1]) {
            let outcome = read_file(&archive[..len], &skipping(plain()));
            outcome.fails(None, "cut off");
            assert!(outcome.events.iter().zip(text.lines()).all(|(event, line)| *event == line.replace(' ', ">")));
        }
    }
    let mut damaged = gzip(&text);
    *damaged.iter_mut().nth_back(5).unwrap() ^= 1;
    read_file(damaged, &plain()).fails(None, "damaged");
}

#[test]
fn other_formats_are_refused_by_name() {
    let samples: [(&[u8], &str); 9] = [
        (b"PK\x03\x04\x14\0\0\0", "zip"),
        (b"\xFD7zXZ\0\0\x04", "xz"),
        (b"\x7FELF\x02\x01\x01\0 \0\0\n", "binary"),
        (b"<?xml version=\"1.0\"?>\n<svg>\n", "XML"),
        (b"<!DOCTYPE html>\n", "web page"),
        (b"*Vertices 3\n", "Pajek"),
        (b"digraph G {\na -> b\n}\n", "Graphviz"),
        (b"[1, 2]\n[2, 3]\n", "JSON"),
        (&gzip(gzip("1 2\n")), "compressed twice"),
    ];
    for (bytes, what) in samples {
        read(bytes, &skipping(plain())).fails(None, what);
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let junk: Vec<_> = (0..2000).map(|_| random.u8(..)).collect();
        assert_eq!(read_file(junk, &plain()).error.unwrap().kind, ErrorKind::Input);
    }
}

#[test]
fn an_empty_folder_or_a_missing_file_is_named() {
    let directory = tempfile::tempdir().unwrap();
    read_source(Source::File(directory.path().into()), &plain()).fails(None, "the folder holds no file");
    let missing = read_source(Source::File(directory.path().join("edges.csv")), &plain());
    missing.fails(None, "edges.csv");
    assert_eq!(missing.error.unwrap().kind, ErrorKind::Io);
}
