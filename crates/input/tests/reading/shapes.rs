//! Inputs that are more than plain columns: other separators, lists, dictionaries, nested JSON, other formats.

use edgetide_input::{ErrorKind, Options, TimeUnit, parse_time};

use crate::support::*;

#[test]
fn any_separator_can_be_named_and_is_suggested() {
    for (written, named) in [("::", "::"), ("\u{1}", "\\x01"), ("~", "~"), ("→", "→")] {
        let text = ["x", "\"y z\"", "5\n1", "2", "6\n"].join(written);
        read_file(text.replace("\"y z\"", "y"), &weighted()).fails(1, &format!("separator: '{named}'"));
        assert_eq!(
            read(&text, &Options { separator: Some(named.into()), ..weighted() }).clean(),
            ["x>y z w5", "1>2 w6"]
        );
    }
    let named = |separator: &str| Options { separator: Some(separator.into()), ..plain() };
    assert_eq!(read("a-b - c,d\n", &named(" - ")).ok(), ["a-b>c,d"]);
    assert_eq!(read("a,b c,d\n", &named(" ")).ok(), ["a,b>c,d"]);
    for bad in ["", "\"", "\\x0a", "much too long to be one"] {
        assert_eq!(read("a b\n", &named(bad)).error.unwrap().kind, ErrorKind::Usage);
    }
}

#[test]
fn a_backslash_may_escape_a_quote() {
    let text = "src,dst\n\"the \\\"Kid\\\", Jr\",\"6\\\"\"\n\"C:\\\",\"a\\\\b\"\n";
    assert_eq!(read(text, &plain()).ok(), ["the \"Kid\", Jr>6\"", "C:\\>a\\\\b"]);
}

#[test]
fn adjacency_lists_are_read_when_named() {
    for text in ["# lists\n1 2 3\n2 3\n3\n", "1,2,3\n2,3,\n3,,\n", "1: 2 3\n2: 3\n3:\n", "1\t2 3\n2\t3\n3\n"] {
        assert_eq!(read_file(text, &columns("src,dst...")).clean(), ["1>2", "1>3", "2>3"], "{text}");
    }
    assert_eq!(read("a b c\n\nd\nb c\n", &columns("src,dst...")).lines, [1, 1, 4]);
    assert_eq!(as_advised("x y\ny z\nz x y\nw\n", &plain()), ["x>y", "y>z", "z>x", "z>y"]);
    assert_eq!(as_advised("1 2 3 4 5\n2 1 3 4 5\n3 1\n", &plain()).len(), 9);
    assert_eq!(read("a b\n", &columns("op,src,dst...")).error.unwrap().kind, ErrorKind::Usage);
}

#[test]
fn the_dictionaries_of_networkx_give_weights_and_times() {
    let text =
        "a b {'label': 'x, y: }', 'weight': np.float64(2.5), 'time': 7}\nb c {'at': (1, 2), 'weight': 3}\nc d {}\n";
    assert_eq!(read_file(text, &weighted()).warns("only some rows"), ["a>b w2.5 t7", "b>c w3", "c>d"]);
    assert_eq!(read("a,b,{'cost': 2}\n", &weighted()).clean(), ["a>b w2"]);
    assert_eq!(read("1 2 {}\n".repeat(100) + "2 3 {'weight': 4}\n", &plain()).ok()[100], "2>3 w4");
    read("a b {'weight': 1}\nb c 5\n", &plain()).fails(2, "dictionary");
}

#[test]
fn a_name_may_be_a_path_into_nested_json() {
    let text = r#"{"who":{"a.b":{"id":7}},"to":["x",{"id":"y"}],"w":{"kg":1},"w.kg":2}"#;
    assert_eq!(read(text, &columns("src=who.a.b.id,dst=to.1.id,weight=w.kg")).clean(), ["7>y w2"]);
    read(text, &columns("src=who.name,dst=to.0")).fails(1, r#"names "who.name""#);
    assert_eq!(as_advised(r#"{"actor":{"login":"x"},"repo":{"name":"y"}}"#, &plain()), ["x>y"]);
}

#[test]
fn node_link_json_is_read_by_its_edges() {
    let edges = "[\n{\"source\":1,\"target\":2,\"weight\":3},\n{\"source\":2,\"target\":\"]\"}]";
    let nodes = r#""nodes":[{"id":"\"links\":[","links":[{"source":8,"target":9}]}]"#;
    let graphs = [
        (format!(r#"{{"directed":false,{nodes},"links":{edges}}}"#), Some(true)),
        (format!("{{\"edges\" : {edges},\n{nodes},\"directed\": true}}\n"), Some(false)),
        (format!(r#"{{"graph":{{{nodes},"edges":{edges}}}}}"#), None),
    ];
    for (text, undirected) in graphs {
        let outcome = read(&text, &plain());
        assert_eq!(outcome.clean(), ["1>2 w3", "2>]"]);
        assert_eq!((&outcome.lines[..], outcome.layout.undirected), (&[2, 3][..], undirected));
        assert!(read(&text[..text.len() - 2], &plain()).error.unwrap().to_string().contains("cut off"));
    }
    assert_eq!(
        as_advised(r#"{"elements":{"edges":[{"data":{"id":"e","source":"a","target":"b"}}]}}"#, &plain()),
        ["a>b"]
    );
    assert_eq!(read(r#"{"links":[{"source":8,"target":9}],"src":1,"dst":2}"#, &plain()).ok(), ["1>2"]);
}

#[test]
fn other_formats_are_never_read_as_rows() {
    let samples = [
        ("# x\ny 0.5\n# y\nz 2\n", "LGL"),
        ("nodedef>name VARCHAR\nx\n", "GDF"),
        ("1 One\n2 Two\n#\n1 2\n", "TGF"),
        ("3 3\n2 3\n1 3\n1 2\n", "METIS"),
        (",x,y\nx,0,1\ny,1,0\n", "adjacency matrix"),
        ("('x', 'y')\n('y', 'z')\n", "parentheses"),
        ("DL n=3\nformat=edgelist1\n", "UCINET"),
        ("graph TD\nA --> B\n", "Mermaid"),
        ("digraph G\n{\n", "Graphviz"),
    ];
    for (text, name) in samples {
        let error = read_file(text, &skipping(plain())).error.map(|error| error.to_string());
        assert!(error.as_ref().is_some_and(|error| error.contains(name)), "{name}: {error:?}");
    }
    assert_eq!(read("# one\n1 2\n# two\n2 3\n#\n3 1\n", &plain()).clean().len(), 3);
}

#[test]
fn dates_of_mail_and_logs_are_read() {
    let forms = [
        "Wed, 31 Jan 2024 05:30:00 -0800 (PST)",
        "Wednesday, 31 Jan 2024 08:30 EST",
        "Wed Jan 31 13:30:00 2024",
        "Wed Jan 31 13:30:00 +0000 2024",
        "Wed Jan 31 2024 14:30:00 GMT+0100 (Central European Standard Time)",
        "31/Jan/2024:13:30:00 +0000",
    ];
    for form in forms {
        assert_eq!(parse_time(form, TimeUnit::Seconds), Some(1_706_707_800.0), "{form}");
    }
    assert_eq!(parse_time("2024-01-31 13:30 CST", TimeUnit::Seconds), None);
}
