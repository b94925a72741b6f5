//! What `write_edge_list` and `write_rmat` write.

use std::collections::HashMap;
use std::sync::Arc;

use edgetide_input::{Options, Reader, Rmat, Source, TimeUnit, write_edge_list, write_rmat};

use crate::support::*;

/// Converts `text`, and checks that the result reads back to the same.
#[track_caller]
fn convert(text: &str, options: &Options) -> String {
    let (before, file) = (read_file(text, options), file(text));
    let [_, written] = [stream(text, 1000), Source::File(file.path().into())].map(|source| {
        let (mut reader, mut out) = (Reader::open(source, options.clone(), Arc::default()).unwrap(), Vec::new());
        assert_eq!(write_edge_list(&mut reader, &mut out).unwrap(), before.ok().len() as u64);
        let after = read(&out, &plain());
        assert_eq!(after.ok(), before.events);
        let facts =
            |outcome: &Outcome| (outcome.layout.undirected, outcome.layout.source.clone(), outcome.layout.sink.clone());
        assert_eq!(facts(&after), facts(&before));
        String::from_utf8(out).unwrap()
    });
    written
}

#[test]
fn a_converted_list_is_clean() {
    assert_eq!(convert("Title\n\nFrom;To;Weight\na b;c;1,5\n", &plain()), "src,dst,weight\na b,c,1.5\n");
    assert_eq!(convert("{\"src\":1,\"dst\":2}", &plain()), "src,dst\n1,2\n");
    assert_eq!(convert("", &plain()), "src,dst\n");
    assert_eq!(convert("a b 31.01.1872\n", &timed()), "src,dst,time\na,b,1872-01-31T00:00:00Z\n");
    assert_eq!(
        convert("a b 1970-01-02\n", &Options { time_unit: TimeUnit::Millis, ..timed() }),
        "src,dst,time\na,b,86400000\n"
    );
    assert_eq!(convert("% sym dynamic\n1 2 -1 5\n", &plain()), "# edgetide: undirected\nop,src,dst,time\nd,1,2,5\n");
    assert!(
        convert("p max 2 1\nn 1 s\nn 2 t\na 1 2 3\n", &plain()).starts_with("# edgetide: directed source=1 sink=2\n")
    );
}

#[test]
fn any_id_and_any_number_survive() {
    let ids = [
        "src",
        "dst",
        "#a",
        "// a",
        "%",
        " a ",
        "a,b",
        ";",
        "\"",
        "a\r\nb",
        "\r",
        "\n",
        "\0",
        "\t",
        "\u{FEFF}a",
        "---",
        "{\"a\":1}",
        "é",
        "=1+1",
        "'=1",
        "a\\\"\u{1b}\\u0041",
    ];
    for src in ids {
        for dst in ids {
            let row = format!("{{\"src\":{},\"dst\":{}}}\n", serde_json::json!(src), serde_json::json!(dst));
            convert(&row.repeat(2), &plain());
        }
    }
    let numbers = ["1.234", "-0.0", "1e300", "5e-324", "0.1", "9007199254740993", "-1e18"];
    let rows = numbers.map(|n| {
        format!("{{\"src\":1,\"dst\":2}}\n{{\"src\":1,\"dst\":2,\"op\":\"u\",\"weight\":{n},\"time\":{n}}}\n")
    });
    convert(&rows.concat(), &plain());
}

#[test]
fn no_id_acts_in_a_spreadsheet_or_a_terminal() {
    let written = convert("src,dst\n'a,-5\n=A1,@b\n'a,\"\u{1b}[2J\u{202E}\"\n", &plain());
    let lines: Vec<_> = written.lines().collect();
    assert_eq!((&lines[..2], &lines[3..]), (&["src,dst", "'a,-5"][..], &["'=A1,'@b", "''a,'\\u001b[2J\\u202e"][..]));
    let twice = read(written.repeat(2), &plain()).events;
    assert_eq!(twice[..3], twice[3..]);
}

fn rmat(scale: u32, events: u64, deletes: f64, seed: u64) -> Result<String, edgetide_input::Error> {
    let mut out = Vec::new();
    write_rmat(&Rmat { scale, events, deletes, seed, ..Rmat::default() }, &mut out)
        .map(|()| String::from_utf8(out).unwrap())
}

#[test]
fn a_generated_stream_is_skewed_and_deletes_only_live_edges() {
    let text = rmat(10, 50_000, 0.3, 7).unwrap();
    assert_eq!(read_file(&text, &plain()).ok().len(), 50_000);
    let (mut live, mut degrees, mut deletes, mut clock) = (HashMap::new(), [0; 1025], 0, 0);
    for line in text.lines().skip(2) {
        let numbers: Vec<usize> = line[2..].split(' ').map(|cell| cell.parse().unwrap()).collect();
        let [src @ 1..=1024, dst @ 1..=1024, 1..=255, time] = numbers[..] else { panic!("{line}") };
        assert!(time > std::mem::replace(&mut clock, time));
        let copies = live.entry((src, dst)).or_insert(0);
        *copies += if line.starts_with('d') { -1 } else { 1 };
        assert!(*copies >= 0);
        deletes += usize::from(line.starts_with('d'));
        degrees[src] += 1;
    }
    assert!((14_500..15_500).contains(&deletes));
    assert!(degrees[2..].iter().all(|degree| 2 * degree < degrees[1]));
    assert!(degrees.iter().filter(|&&degree| degree > 0).count() > 800);
}

#[test]
fn a_seed_fixes_the_generated_bytes() {
    let text = "# A synthetic R-MAT stream: scale 32, 2 events, deletes 0, seed 1\nsrc dst weight time\n\
                1087759440 2232952568 104 1704067200\n41163420 2446864022 226 1704067201\n";
    assert_eq!(rmat(32, 2, 0.0, 1).unwrap(), text);
    assert_ne!(rmat(8, 50, 0.0, 1).unwrap().lines().last(), rmat(8, 50, 0.0, 2).unwrap().lines().last());
    assert!(rmat(0, 1, 0.0, 1).is_err() && rmat(33, 1, 0.0, 1).is_err() && rmat(8, 1, f64::NAN, 1).is_err());
}
