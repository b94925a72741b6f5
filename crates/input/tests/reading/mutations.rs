//! The fuzzer's seeds with random changes: nothing panics, messages are safe to print, and chunks change no event.

use edgetide_input::{Options, Selection};
use fastrand::Rng;

use crate::support::*;
use crate::workbooks::workbook;

const SEEDS: [&str; 6] = ["graphml", "gexf", "gml", "schema", "debezium", "ranking"];

fn mutate(text: &[u8], random: &mut Rng) -> Vec<u8> {
    const PIECES: [&str; 16] = [
        "<",
        ">",
        "/>",
        "\"",
        "&",
        "[",
        "]",
        "{",
        "}",
        ",",
        "\n",
        "null",
        "NaN",
        "\u{1b}",
        "-9223372036854775808",
        "99999999999",
    ];
    let mut text = text.to_vec();
    for _ in 0..random.usize(1..4) {
        let [start, other] = [0; 2].map(|_| random.usize(..text.len()));
        let new = match random.u8(..4) {
            0 => vec![random.u8(..)],
            1 => text[other..].iter().copied().take(random.usize(1..40)).collect(),
            _ => PIECES[random.usize(..PIECES.len())].into(),
        };
        text.splice(start..text.len().min(start + random.usize(..4)), new);
    }
    text
}

fn check_messages(outcome: &Outcome) {
    for message in outcome.warnings.iter().chain(outcome.error.iter().map(|error| &error.message)) {
        assert!(!message.to_string().contains(char::is_control), "{message:?}");
    }
}

#[test]
fn changed_seeds_give_events_or_an_error() {
    let rounds = 100 * std::env::var("EDGETIDE_SEEDS").map_or(1, |times| times.parse().unwrap());
    let seed = |path: &str| std::fs::read(format!("{}/../../fuzz/seeds/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let (texts, sheet) =
        (SEEDS.map(|name| seed(&format!("reader/{name}"))), String::from_utf8(seed("workbook/cells")).unwrap());
    let rows = sheet.split_once("<sheetData>").unwrap().1.split_once("</sheetData>").unwrap().0;
    let mut read_whole = 0;
    for round in 0..rounds {
        let mut random = Rng::with_seed(round);
        let selection = Selection { infers_keys: random.bool(), ..Selection::default() };
        let options = Options {
            wants_weight: random.bool(),
            wants_time: random.bool(),
            skip_bad: random.bool(),
            selection,
            ..plain()
        };
        for text in &texts {
            // The first two bytes are the fuzz target's options.
            let text = mutate(&text[2..], &mut random);
            let [whole, cut] = [usize::MAX, 23].map(|chunk| read_source(stream(&text, chunk), &options));
            [&whole, &cut].into_iter().for_each(check_messages);
            if whole.error.is_none() && cut.error.is_none() {
                assert_eq!(whole.events, cut.events, "{}", String::from_utf8_lossy(&text));
                read_whole += 1;
            }
        }
        let rows = mutate(rows.as_bytes(), &mut random);
        check_messages(&read_file(
            workbook(&[("S", &String::from_utf8_lossy(&rows))], "<si><t>from</t></si>"),
            &options,
        ));
    }
    assert!(read_whole > rounds / 2, "only {read_whole} could be read");
}
