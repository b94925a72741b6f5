//! Debezium's feeds, as the settings of real databases make them.

use std::collections::BTreeMap;

use edgetide_input::{Options, Selection};

use crate::support::*;

/// As on the command line.
fn inferring() -> Options {
    Options { selection: Selection { infers: true, infers_keys: true, ..Selection::default() }, ..plain() }
}

fn change(op: &str, before: &str, after: &str) -> String {
    format!(r#"{{"before":{before},"after":{after},"source":{{"table":"t"}},"op":"{op}","ts_ms":9000}}"#) + "\n"
}

/// The ends and the weight of a row. It is an edge only if it has a destination.
type Row = (u8, Option<u8>, u8);

/// The edges that `events` leave, found by their keys if they have any, and else by their ends.
fn replay(events: &[String]) -> Vec<String> {
    let mut live: Vec<(String, String)> = Vec::new();
    for event in events {
        let (event, key) = event.split_once(" key=").unwrap_or((event, ""));
        let (op, edge) = event.split_once(' ').filter(|(op, _)| op.len() == 1).unwrap_or(("a", event));
        let pair = |edge: &str| edge.split(' ').next().unwrap().to_owned();
        let found = live
            .iter()
            .position(|(old, its)| if key.is_empty() { op != "a" && pair(old) == pair(edge) } else { its == key });
        found.into_iter().for_each(|at| _ = live.remove(at));
        live.extend((op != "d").then(|| (edge.to_owned(), key.to_owned())));
    }
    let mut edges = Vec::from_iter(live.into_iter().map(|(edge, _)| edge));
    edges.sort();
    edges
}

#[test]
fn the_edges_follow_the_table_under_any_replica_identity() {
    for seed in 0..60 {
        let (mut random, mut table, mut text) =
            (fastrand::Rng::with_seed(seed), BTreeMap::<u8, Row>::new(), String::new());
        // With no key, a feed needs whole rows and no repeats, and parallel rows cannot be told apart.
        let (identity, has_key) = (seed % 4, seed % 4 < 3);
        let json = |id: u8, (src, dst, weight): Row| {
            format!(
                r#"{{"id":{id},"src":{src},"dst":{},"weight":{weight}}}"#,
                dst.map_or("null".into(), |dst| dst.to_string())
            )
        };
        for _ in 0..80 {
            let id = random.u8(1..9);
            let row = (
                if has_key { random.u8(1..3) } else { id },
                Some(random.u8(1..4)).filter(|&dst| dst < 3),
                random.u8(2..9),
            );
            let old = |row: Row| match identity {
                0 => format!(r#"{{"id":{id}}}"#),
                1 => json(id, (0, Some(0), 0)),
                _ => json(id, row),
            };
            text += &match (table.insert(id, row), random.u8(..4)) {
                (None, _) => change("c", "null", &json(id, row)),
                (Some(was), 0) => {
                    table.remove(&id);
                    change("d", &old(was), "null") + "null\n"
                }
                (Some(was), 1) if has_key => {
                    table.insert(id, was);
                    change("r", "null", &json(id, was))
                }
                (Some(was), _) => change("u", &if identity < 2 { "null".into() } else { old(was) }, &json(id, row)),
            };
        }
        let mut edges =
            Vec::from_iter(table.values().filter_map(|&(src, dst, w)| Some(format!("{src}>{} w{w}", dst?))));
        edges.sort();
        let options = if has_key { inferring() } else { plain() };
        assert_eq!(replay(read_file(&text, &options).clean()), edges, "seed {seed}");
        assert_eq!(replay(read_source(stream(&text, 50), &options).clean()), edges, "seed {seed}");
    }
}

#[test]
fn the_key_is_the_id_of_its_table_unless_another_is_named() {
    let row = r#"{"id":1,"no":7,"src":1,"dst":2}"#;
    let text = change("c", "null", row) + &change("c", "null", row).replace("\"t\"", "\"u\"");
    assert_eq!(read(&text, &inferring()).clean(), ["1>2 key='t:1'", "1>2 key='u:1'"]);
    let named = |columns: &str| Options { columns: Some(columns.into()), ..inferring() };
    assert_eq!(read(&text, &named("src=dst,dst=src")).clean()[0], "2>1 key='t:1'");
    assert_eq!(read(&text, &named("src=src,dst=dst,key=no")).clean()[0], "1>2 key='7'");
    assert_eq!(read(&text, &plain()).clean(), ["1>2", "1>2"]);
    assert_eq!(read(row, &inferring()).clean(), ["1>2"]);
    assert_eq!(read(change("d", r#"{"id":4}"#, "null") + &text, &inferring()).clean()[0], "d t:4>t:4 key='t:4'");

    let friends = [2, 3].map(|friend| change("r", "null", &format!(r#"{{"id":1,"friend":{friend}}}"#))).concat();
    assert_eq!(read_file(friends, &named("src=id,dst=friend")).clean(), ["1>2", "1>3"]);

    let flat = ["1>2 key='5'", "1>3 key='5'", "d 5>5 key='5'"];
    assert_eq!(read("id,src,dst,__op\n5,1,2,c\n5,1,3,u\n5,,,d\n", &inferring()).clean(), flat);
    let objects =
        [(2, "c"), (3, "u"), (0, "d")].map(|(dst, op)| format!(r#"{{"id":5,"src":1,"dst":{dst},"__op":"{op}"}}"#));
    assert_eq!(read(objects.join("\n"), &inferring()).clean(), flat);
}

#[test]
fn with_no_key_a_change_that_names_no_edge_is_told() {
    let first = change("c", "null", r#"{"no":1,"src":1,"dst":2}"#);
    let unmatched = [
        change("d", r#"{"no":1}"#, "null"),
        change("d", r#"{"no":1,"src":null,"dst":null}"#, "null"),
        change("d", r#"{"no":1,"src":"","dst":""}"#, "null"),
        change("d", r#"{"no":1,"src":0,"dst":0}"#, "null"),
        change("d", "null", "null"),
        change("u", "null", r#"{"no":1,"src":1,"dst":3}"#),
    ];
    for second in unmatched {
        for words in ["line 2", "key=", "REPLICA IDENTITY FULL"] {
            read(first.clone() + &second + &second, &inferring()).warns(words);
        }
    }
}

#[test]
fn a_delete_has_the_time_of_its_envelope() {
    let (row, options) =
        (r#"{"id":1,"src":1,"dst":2,"made":"1970-01-01T00:00:02Z"}"#, Some("src=src,dst=dst,time=made".into()));
    let text = change("c", "null", row) + &change("d", row, "null");
    assert_eq!(read(text, &Options { columns: options.clone(), ..timed() }).clean(), ["1>2 t2", "d 1>2 t9"]);
    let text = change("c", "null", row) + &change("d", r#"{"id":1}"#, "null");
    assert_eq!(read(text, &Options { columns: options, ..inferring() }).clean()[1], "d t:1>t:1 t9 key='t:1'");
}

#[test]
fn the_schema_gives_dates_and_decimals() {
    let typed = [
        ("time", r#""io.debezium.time.Date""#, "2", "t172800"),
        ("time", r#""io.debezium.time.Timestamp""#, "1500", "t1.5"),
        ("time", r#""io.debezium.time.MicroTimestamp""#, "-1500000", "t-1.5"),
        ("until", r#""io.debezium.time.MicroTimestamp""#, "9223372036825200000", "until inf"),
        ("weight", r#""org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}"#, r#""BNI=""#, "w12.34"),
        ("weight", r#""org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}"#, "12.34", "w12.34"),
        ("weight", r#""io.debezium.data.VariableScaleDecimal""#, r#"{"scale":1,"value":"8Q=="}"#, "w-1.5"),
    ];
    for (role, name, value, expected) in typed {
        let (field, row) = (format!(r#"{{"field":"v","name":{name}}}"#), format!(r#"{{"src":1,"dst":2,"v":{value}}}"#));
        let envelope =
            (format!(r#"{{"field":"after","fields":[{field}]}}"#), change("c", "null", &row).trim().to_owned());
        for (fields, payload) in [envelope, (field.clone(), row.replacen('{', r#"{"__op":"c","#, 1))] {
            let text = format!(r#"{{"schema":{{"fields":[{fields}]}},"payload":{payload}}}"#);
            assert_eq!(read(text, &columns(&format!("src=src,dst=dst,{role}=v"))).clean(), [format!("1>2 {expected}")]);
        }
    }
}

#[test]
fn tombstones_are_passed_anywhere_and_other_messages_are_named() {
    let add = change("c", "null", r#"{"src":1,"dst":2}"#);
    let wrapped = "{\"schema\":null,\"payload\":null}\n";
    for text in [format!("null\r\nnull\n{add}null"), format!("{wrapped}{add}{wrapped}"), format!("[null,{add},null]")] {
        assert_eq!(read(&text, &plain()).clean(), ["1>2"], "{text}");
    }
    assert!(read("null\n", &plain()).clean().is_empty());
    read("{\"src\":1,\"dst\":2}\nnull\n", &plain()).fails(2, "not a JSON object");
    read(add + r#"{"source":{},"op":"t","ts_ms":1}"#, &plain()).fails(2, "truncated");
    read(change("c", "null", r#""{\"src\": 1}""#), &plain()).fails(1, "MongoDB");
}
