//! Deletes are read as deletes, or told of.

use edgetide_input::{Options, TimeUnit};

use crate::support::*;

const UNDONE: [&str; 3] = ["7>8", "8>9", "d 7>8"];

#[test]
fn words_of_changes_are_read_under_any_name_for_them() {
    for (name, add, delete) in [
        ("change_kind", "Inserted", "Deleted"),
        ("eventType", "create", "remove"),
        ("verb", "follow", "unfollow"),
        ("op", "+I", "-D"),
    ] {
        let table = format!("src,dst,{name}\n7,8,{add}\n8,9,{add}\n7,8,{delete}\n");
        assert_eq!(read(table, &plain()).clean(), UNDONE);
        let objects = [(7, 8, add), (8, 9, add), (7, 8, delete)]
            .map(|(src, dst, op)| format!("{{\"src\":{src},\"dst\":{dst},\"{name}\":\"{op}\"}}\n"));
        assert_eq!(read(objects.concat(), &plain()).clean(), UNDONE);
    }
    read("op,src,dst\na,1,2\nr,1,2\n", &plain()).fails(3, r#"the op "r""#);
}

#[test]
fn a_log_of_other_actions_stays_adds() {
    assert_eq!(read_file("src,dst,type\na,b,create\nb,c,push\n", &plain()).clean(), ["a>b", "b>c"]);
    assert_eq!(read_file("src,dst,type\na,b,create\nb,c,push\na,b,delete\n", &plain()).warns("delete").len(), 3);
    let objects = "{\"src\":1,\"dst\":2,\"type\":\"create\"}\n{\"src\":2,\"dst\":3,\"type\":\"push\"}\n";
    assert_eq!(read_file(objects, &plain()).clean(), ["1>2", "2>3"]);
    let late = format!("src,dst,type\n{}b,c,push\n", "a,b,create\n".repeat(100));
    assert_eq!(read_file(late, &plain()).warns(r#"line 102: the op "push""#)[100], "b>c");
}

#[test]
fn marks_that_are_not_read_get_advice_that_reads_them() {
    let tables = [
        "1 7 8\n1 8 9\n0 7 8\n",
        "7 8 +\n8 9 +\n7 8 -\n",
        "7,8,1\n8,9,1\n7,8,-1\n",
        "7 8 1\n8 9 1\n7 8 0\n",
        "src,dst,x\n7,8,a\n8,9,a\n7,8,d\n",
        "src,dst,multiplicity\n7,8,1\n8,9,1\n7,8,-1\n",
        "src,dst,is_deleted\n7,8,0\n8,9,0\n7,8,1\n",
        "src,dst,status\n7,8,up\n8,9,up\n7,8,down\n",
        "src,dst,active\n7,8,TRUE\n8,9,TRUE\n7,8,FALSE\n",
        "{\"src\":7,\"dst\":8}\n{\"src\":8,\"dst\":9}\n{\"src\":7,\"dst\":8,\"removed\":true}\n",
    ];
    for text in tables {
        assert_eq!(as_advised(text, &plain()), UNDONE, "{text}");
    }
    assert_eq!(as_advised("1 2 + 0\n2 3 + 1\n1 2 - 2\n", &plain()), ["1>2 t0", "2>3 t1", "d 1>2 t2"]);
    assert_eq!(as_advised("a,b,action\n7,8,add\n8,9,add\n7,8,del\n", &columns("src=a,dst=b")), UNDONE);
    assert_eq!(read("7 8 1\n8 9 -1\n", &weighted()).warns("src,dst,op"), ["7>8", "8>9 w-1"]);
    for text in [
        "src,dst,vote\n7,8,up\n7,8,down\n",
        "src,dst,sign\n7,8,1\n8,9,-1\n",
        "src,dst,neutral\n7,8,TRUE\n8,9,FALSE\n",
        "7 8 -\n8 9 -\n",
    ] {
        assert_eq!(read(text, &plain()).clean().len(), 2, "{text}");
    }
    assert_eq!(read("7 8 +\n7 8 -\n", &columns("src,dst,_")).clean().len(), 2);
}

#[test]
fn a_first_delete_is_told_however_late_it_comes() {
    let rows = |row: fn(u32) -> String| (0..5000).map(row).collect::<String>();
    let late = [
        (rows(|i| format!("{i} {} 1\n", i + 1)) + "0 1 -1\n", 5001),
        (rows(|i| format!("1 {i} {}\n", i + 1)) + "0 0 1\n", 5001),
        (format!("src,dst,note,what\n{}0,1,x,removed\n", rows(|i| format!("{i},{},x,added\n", i + 1))), 5002),
        (rows(|i| format!("{{\"src\":{i},\"dst\":1,\"diff\":1}}\n")) + "{\"src\":0,\"dst\":1,\"diff\":-1}", 5001),
    ];
    for (text, line) in late {
        read_file(&text, &plain()).warns(&format!("line {line}: "));
        assert_eq!(as_advised(&text, &plain())[5000], "d 0>1");
    }
    read_file(rows(|i| format!("{i} {} 1\n", i + 1)) + "0 1 5\n0 1 -1\n", &weighted()).clean();
}

#[test]
fn debezium_is_read_flat_or_in_its_envelope() {
    let flat = "src,dst,__op\n7,8,r\n8,9,c\n7,8,d\n";
    assert_eq!(read(flat, &plain()).clean(), UNDONE);
    assert_eq!(read("src,dst,__deleted\n7,8,false\n8,9,false\n7,8,true\n", &plain()).clean(), UNDONE);

    let row = |dst: u8, weight: u8| format!(r#"{{"from_id":1,"to_id":{dst},"weight":{weight}}}"#);
    let none = || "null".to_owned();
    let changes =
        [("r", none(), row(2, 5)), ("u", row(2, 5), row(2, 6)), ("u", row(2, 6), row(3, 6)), ("d", row(3, 6), none())];
    let envelopes = changes.map(|(op, before, after)| {
        format!(r#"{{"before":{before},"after":{after},"source":{{"db":"x"}},"op":"{op}","ts_ms":1500}}"#)
    });
    let events = ["1>2 w5", "u 1>2 w6", "d 1>2", "1>3 w6", "d 1>3"];
    let text = envelopes.join("\n") + "\nnull\n";
    let outcome = read(&text, &plain());
    assert_eq!((outcome.clean(), &outcome.lines[..]), (&events.map(String::from)[..], &[1, 2, 3, 3, 4][..]));
    let wrapped = envelopes.map(|payload| format!(r#"{{"schema":{{}},"payload":{payload}}}"#)).join("\n");
    let named = read(wrapped, &columns("src=payload.after.from_id,dst=to_id,weight=after.weight"));
    assert!(named.clean() == events && named.layout.has_ops);
    assert_eq!(read(&text, &timed()).ok()[0], "1>2 w5 t1.5");
    assert_eq!(read(&text, &Options { time_unit: TimeUnit::Millis, ..timed() }).ok()[0], "1>2 w5 t1500");
    read(r#"{"before":null,"after":null,"source":{},"op":"t"}"#, &plain()).fails(1, "truncated");
}

#[test]
fn skipping_is_offered_only_where_it_helps() {
    let offers = |text: &str| read_file(text, &weighted()).error.unwrap().to_string().contains("skipBad");
    assert!(offers("op,src,dst,weight\na,1,2,3\na,1,2,x\nd,1,2,\n"));
    assert!(!offers("src,dst,weight\n1,2,5kg\n2,3,6kg\n3,4,7\n"));
    assert!(!offers("op,src,dst\na,1,2\na,2,3\na,3,4\nerase,1,2\n"));
    assert!(!offers("op,src,dst,weight\na,1,2,3\na,1,2,3\na,1,2,x\na,1,2,3\nd,1,,\n"));
    read("op,src,dst\na,1,2\nd,1,\n", &skipping(plain())).warns("is a delete");
}
