//! A file that is parsed on several threads gives what it gives on one.

use edgetide_input::{Options, Source};

use crate::support::*;

/// Lines that teach the parser something, need a warning, are bad, or span chunks.
const ODD_ROWS: &[&str] = &[
    "",
    "# remark",
    "src,dst,weight,time",
    "#tag,b,1,2",
    "é,b,1,2",
    "NA,2.0,1,2",
    "a,b,\"1,5\",2",
    "a,b,0.5,2",
    "a,b,1,13/02/2024",
    "a,b,1,01/02/2024",
    "a,b,x,2",
    "a,b",
    "\"a\n1,2,3,4\n5,6,7,8\r\nb\",c,1,2",
    "# edgetide: below this line an id that starts with ' is escaped",
    "'=a,b,1,2",
];
const ODD_OBJECTS: &[&str] = &[
    "",
    "oops",
    r#"{"src":"é","dst":"NA"}"#,
    r#"{"src":1,"dst":2,"op":"d"}"#,
    r#"{"src":1,"dst":2,"active":false}"#,
    "{\n\"src\":1,\n\"dst\":2\n}",
];

#[track_caller]
fn agree(bytes: impl AsRef<[u8]>, options: &Options, sorts: bool) -> Outcome {
    let file = file(bytes);
    let [one, several] = [1, 3].map(|threads| {
        let options = Options { threads: Some(threads), ..options.clone() };
        read_after(Source::File(file.path().into()), &options, |reader| {
            if sorts { reader.sort_by_time().map(drop) } else { Ok(()) }
        })
    });
    assert_eq!((&several.error, &several.warnings), (&one.error, &one.warnings));
    assert_eq!((several.skipped, &several.first_skipped), (one.skipped, &one.first_skipped));
    assert!(several.events == one.events && several.lines == one.lines);
    several
}

#[test]
fn events_lines_warnings_and_errors_are_the_same() {
    for seed in 0..24 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (is_json, rarity, end) =
            (seed % 4 == 3, [20, 500, 3000][seed as usize % 3], random.choice(["\n", "\r\n", "\n", "\r"]).unwrap());
        let mut text = if is_json { String::new() } else { format!("src,dst,weight,time{end}") };
        for row in 0..if is_json { 6000 } else { 12_000 } {
            let (src, dst) = (random.u32(..), random.u16(..));
            text += &match (row > 3000 && random.u32(..rarity) == 0, is_json) {
                (true, _) => random.choice(if is_json { ODD_OBJECTS } else { ODD_ROWS }).unwrap().to_string(),
                (false, true) => format!(r#"{{"src":{src},"dst":{dst},"time":{row}}}"#),
                (false, false) => format!("{src},{dst},7,{row}"),
            };
            text += end;
        }
        let options = Options { skip_bad: seed % 5 != 0, ..plain() };
        let outcome = agree(if seed % 7 == 0 { gzip(&text) } else { text.into_bytes() }, &options, seed % 5 == 1);
        assert!(outcome.events.len() > 3000, "seed {seed}");
    }
}

#[test]
fn the_end_of_a_file_is_judged_the_same() {
    let rows: String = (1..30_000).map(|i| format!("{i} {}\n", i + 1)).collect();
    agree(format!("{rows}\"a b\n{rows}"), &plain(), false).fails(30_000, "never closes");
    assert_eq!(agree(rows.trim_end(), &plain(), false).clean().len(), 29_999);
    let archive = gzip(&rows);
    agree(&archive[..archive.len() - 9], &plain(), false).fails(None, "cut off");
    let matrix = |size: &str| {
        agree(format!("%%MatrixMarket matrix coordinate pattern general\n{size}\n{rows}"), &plain(), false)
    };
    matrix("30000 30000 30000").fails(30_001, "has 29999");
    matrix("29000 29000 29999").warns("line 29002");
    let objects: String = (0..9000).map(|i| format!("{{\"src\":{i},\"dst\":0}},\n")).collect();
    agree(format!("[{objects}"), &plain(), false).fails(9000, "cut off");
    assert_eq!(agree(format!("{{\"links\":[{objects}]}}"), &plain(), false).ok().len(), 9000);
}
