//! JSON Lines and arrays of objects.

use crate::support::*;

#[test]
fn objects_read_the_same_however_they_are_laid_out() {
    let (one, two) =
        (r#"{"src":"a\u00e9\"}","dst":7,"weight":1.5,"x":[{"src":0}]}"#, r#"{"dst":"b","Src":-7,"weight":"2"}"#);
    let pretty = |object: &str| object.replacen('{', "{\r\n  ", 1).replace(",\"", ",\r\n  \"");
    let layouts = [
        (format!("{one}\n{two}\n"), [1, 2]),
        (format!("\u{FEFF}\r\n{one}\r\n\r\n{two}"), [2, 4]),
        (format!("{one}\r{two}\r"), [1, 2]),
        (format!("[{one},{two}]"), [1, 1]),
        (format!("[\n{},\n{}\n]\n", pretty(one), pretty(two)), [2, 7]),
        (format!("{}\n{}\n", pretty(one), pretty(two)), [1, 6]),
    ];
    for (text, lines) in layouts {
        let outcome = read(&text, &plain());
        assert_eq!(outcome.ok(), ["aé\"}>7 w1.5", "-7>b w2"], "{text}");
        assert_eq!(outcome.lines, lines, "{text}");
    }
    assert_eq!(read("{a-1},{b-2}\n", &plain()).ok(), ["{a-1}>{b-2}"]);
    assert_eq!(read("[::1] [::2]\n", &plain()).ok(), ["[::1]>[::2]"]);
}

#[test]
fn whole_numbers_are_exact_ids_and_other_values_are_none() {
    let text = "{\"src\":1,\"dst\":4294967297}\n{\"src\":9007199254740992,\"dst\":9007199254740993}\n\
                {\"src\":150188698577042438264952193024,\"dst\":0}";
    let events = ["1>4294967297", "9007199254740992>9007199254740993", "150188698577042438264952193024>0"];
    assert_eq!(read(text, &plain()).ok(), events);
    for id in ["1.5", "1.0", "1e5", "null", "true", "[1]", r#""\ud800""#] {
        read(format!(r#"{{"src":{id},"dst":2}}"#), &plain()).fails(1, "nor a whole number");
    }
}

#[test]
fn optional_keys_may_come_late() {
    let text =
        "{\"from\":1,\"to\":2}\n".repeat(3) + r#"{"from":1,"to":2,"op":"update","weight":3,"date":"1970-01-02"}"#;
    let outcome = read(&text, &timed());
    assert_eq!(outcome.ok()[2..], ["1>2", "u 1>2 w3 t86400"]);
    let layout = outcome.layout;
    assert!(layout.has_ops && layout.has_weights && layout.has_times && layout.has_dates);
    for given in ["src=from,dst=to", "src,dst"] {
        let ends_only = read(&text, &columns(given));
        assert_eq!(ends_only.ok()[3], "1>2");
        assert!(!ends_only.layout.has_ops);
    }
    read_file(&text, &columns("src=from,dst=to,weight=cost")).fails(None, r#"the key "cost""#);
}

#[test]
fn faults_name_their_line() {
    let good = "{\"src\":1,\"dst\":2}\n";
    let faults = [
        (r#"{"src":1,"dst":"#, "not valid"),
        (r#"{"src":1}"#, r#"no key "dst""#),
        (r#"{"src":1,"src":3,"dst":2}"#, r#"2 columns are called "src""#),
        (r#"{"src":1,"dst":2,"weight":null}"#, "the weight is missing"),
        (r#"{"src":1,"dst":2,"op":"u"}"#, "the weight is missing"),
        ("oops", "not a JSON object"),
    ];
    for (bad, cause) in faults {
        let text = format!("{good}{bad}\n{good}");
        read(&text, &plain()).fails(2, cause);
        let skipped = read(&text, &skipping(plain()));
        assert_eq!((skipped.ok().len(), skipped.skipped), (2, 1));
    }
    read(r#"{"left":1,"right":2}"#, &plain()).fails(1, "columns: 'src=left,dst=right'");
    read(format!("[{good}"), &skipping(plain())).fails(1, "cut off");
    read(format!("[{good},\n5]"), &skipping(plain())).fails(3, "other than objects");
    read_file(format!("Edges\n{good}"), &skipping(plain())).fails(1, "JSON follows");
}
