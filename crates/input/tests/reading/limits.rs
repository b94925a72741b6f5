//! The limits, each at its edge or against an input with no end.

use std::io::{Cursor, Read, repeat};

use edgetide_event::MAX_ID_BYTES;
use edgetide_input::MAX_JSON_DEPTH;

use crate::support::*;

#[test]
fn an_id_has_a_longest_length() {
    let row = |len| format!("a b\n{} b\n", "x".repeat(len));
    assert_eq!(read_file(row(MAX_ID_BYTES), &plain()).ok().len(), 2);
    read_file(row(MAX_ID_BYTES + 1), &plain()).fails(2, "the limit is 65535");
    read_file([b"a b\n".to_vec(), b"x\xE9".repeat(30_000), b" b\n".to_vec()].concat(), &plain())
        .fails(2, "90000 bytes");
}

#[test]
fn a_record_with_no_end_is_refused() {
    let starts = [
        ("", b'x', Some(1)),
        ("1 2\n", b'x', Some(2)),
        ("src,dst\n1,2\n\"", b'\n', Some(3)),
        ("{\"src\":\"", b'x', Some(1)),
        ("", b'\n', None),
    ];
    for (start, byte, line) in starts {
        let endless = stream_of(Cursor::new(start).chain(repeat(byte)));
        read_source(endless, &skipping(plain())).fails(line, "longer than the limit of 16 MiB");
    }
    read_source(stream_of(repeat(0)), &plain()).fails(1, "binary");
}

#[test]
fn json_has_a_greatest_depth() {
    let nested = |depth| format!(r#"{{"src":1,"dst":2,"x":{}{}}}"#, "[".repeat(depth), "]".repeat(depth));
    assert_eq!(read(nested(MAX_JSON_DEPTH - 1), &plain()).ok(), ["1>2"]);
    read(nested(MAX_JSON_DEPTH), &plain()).fails(1, "nests deeper");
}

#[test]
fn a_very_wide_row_gets_a_short_message() {
    for cell in ["1,", "word,", "src,dst,"] {
        let error = read_file(format!("{}\n", cell.repeat(100_000)).repeat(2), &plain()).error.unwrap();
        assert!(error.to_string().len() < 1000, "{}", error.to_string().len());
    }
}
