//! Delimiters, headers, titles, comments, quotes and the widths of rows.

use edgetide_input::{ErrorKind, Options};

use crate::support::*;

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let clean = "source,target,weight,time\nAnn,Bob,1.5,10\nBob,007,2,20\n";
    let saved = [
        clean.to_owned(),
        clean.replace(',', ";"),
        clean.replace(',', "\t"),
        clean.replace(',', "|"),
        clean.replace(',', " "),
        clean.replace(',', " \t "),
        clean.replace(',', " , "),
        clean.replace(',', ";").replace('.', ","),
        clean.replace(',', "\t").replace('.', ","),
        clean.replace(',', " ").replace('.', ","),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', ",\n"),
        clean.replace('\n', "\n,,,\n \n\n"),
        clean.replace('\n', ",note\n"),
        clean.trim_end().to_owned(),
        format!("\u{FEFF}{clean}"),
        format!("sep=;\n{}", clean.replace(',', ";")),
        format!("Who wrote to whom\n\n{clean}"),
        format!("Mail from Ann to Bob,,,\nExported,2024-01-31,,\n,,,\n{clean}"),
        format!("ends,ends,facts,facts\n{clean}"),
        format!("# remark\n% remark\n#{clean}"),
        format!("\"{}\"", clean.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")),
        clean.replace("source,target,weight,time", "From ,TO_,Weight,Time Stamp"),
        clean.replace("source,target,weight,time", "src_id,dst_id,weight,timestamp"),
        clean.replace("source,target", "caller,callee"),
        clean.replace("source,target,weight,time\n", ""),
        clean.replace("Bob,007", "\u{FEFF}source,target,weight,time\nBob,007"),
        "time,weight,target,source\n10,1.5,Bob,Ann\n20,2,007,Bob\n".to_owned(),
        ",source,target,weight,time\n0,Ann,Bob,1.5,10\n1,Bob,007,2,20\n".to_owned(),
        "| src | dst | weight | time |\n|---|---|---|---|\n| Ann | Bob | 1.5 | 10 |\n| Bob | 007 | 2 | 20 |".to_owned(),
    ];
    for text in saved {
        assert_eq!(read(&text, &plain()).ok(), ["Ann>Bob w1.5 t10", "Bob>007 w2 t20"], "{text:?}");
    }
}

#[test]
fn ids_are_text() {
    assert_eq!(read("http://x#a http://x#b\n", &plain()).ok(), ["http://x#a>http://x#b"]);
    assert_eq!(read("0 0", &plain()).ok(), ["0>0"]);
    assert_eq!(read("404647567 38719238\n", &plain()).ok(), ["404647567>38719238"]);
    let large = "1 4294967297\n9007199254740992 9007199254740993\n007 1e5\n18446744073709551616 -1\n";
    assert_eq!(read(large, &plain()).ok(), large.replace(' ', ">").lines().collect::<Vec<_>>());
}

#[test]
fn spaces_and_tabs_mix_unless_ids_hold_spaces() {
    for text in ["1\t2\t5\n3 4 6\n", "1 2\t5\n3 4\t6\n", "  1\t\t2 5\n 3\t4   6 \n", "1 2 5 # why\n3 4 6\n"] {
        assert_eq!(read(text, &weighted()).ok(), ["1>2 w5", "3>4 w6"], "{text:?}");
    }
    assert_eq!(read("1\t2\n".repeat(100) + "3 4\nNew York\tRome\n", &plain()).ok()[100..], ["3>4", "New York>Rome"]);
    read("1\t2\n3 4\t5\n", &plain()).fails(2, "more numbers than the others");
    assert_eq!(read("Doe, J\tNew York\nA\tB\n", &plain()).ok(), ["Doe, J>New York", "A>B"]);
    assert_eq!(read("a b 1,5\nc d 2,5\n", &weighted()).ok(), ["a>b w1.5", "c>d w2.5"]);
    assert_eq!(read("1 2 {'a': 1, 'b': 2}\n", &columns("src,dst")).ok(), ["1>2"]);
}

#[test]
fn a_lone_third_column_is_what_the_run_needs() {
    let text = "Ann,Bob,33\nCy,Di,114\n";
    assert_eq!(read(text, &weighted()).ok(), ["Ann>Bob w33", "Cy>Di w114"]);
    assert_eq!(read(text, &timed()).ok(), ["Ann>Bob t33", "Cy>Di t114"]);
    let unread = read(text, &plain());
    assert_eq!(unread.ok(), ["Ann>Bob", "Cy>Di"]);
    let said = "comma-separated text with no header: src = column 1, dst = column 2; not read: column 3";
    assert_eq!(unread.layout.description, said);
    read(text, &Options { wants_time: true, ..weighted() }).fails(1, "columns: 'src,dst,weight'");
    assert_eq!(read("src,dst,strength\na,b,4\n", &weighted()).ok(), ["a>b w4"]);
    assert_eq!(read("src,dst,cost,year\na,b,4,1999\n", &weighted()).ok(), ["a>b w4"]);
    assert_eq!(read("src,dst,cost,year\na,b,4,1999\n", &timed()).ok(), ["a>b t1999"]);
}

#[test]
fn an_unknown_header_is_told_by_the_rows_below_it() {
    assert_eq!(read("u v\n1 2\n2 3\n", &plain()).ok(), ["1>2", "2>3"]);
    assert_eq!(read_file("My little graph\n1 2\n2 3\n", &plain()).ok(), ["1>2", "2>3"]);
    assert_eq!(read("person1,person2\nAnn,Bob\nBob,Cy\n", &plain()).ok(), ["Ann>Bob", "Bob>Cy"]);
    assert_eq!(read("user1,user2\nuser3,user4\nuser5,user6\n", &plain()).ok().len(), 3);
    assert_eq!(read("s t\ns 1\n1 t\n", &plain()).ok().len(), 3);
    assert_eq!(read("source target 5\n", &weighted()).ok(), ["source>target w5"]);
    assert_eq!(read("# Nodes: 2\n# ToNodeId\tFromNodeId\n1\t2\n", &plain()).ok(), ["2>1"]);
    assert_eq!(read("# from one to two\n1 2 3 4\n", &plain()).ok(), ["1>2 w3 t4"]);
    read("a b oops\nb c 1\n", &weighted()).fails(1, "not a finite number");
    read("a b\nfrom to\nc d\n", &plain()).fails(2, "looks like a header");
    assert_eq!(read("a b\nfrom to\nc d\n", &columns("src,dst")).ok().len(), 3);
}

#[test]
fn columns_that_cannot_be_told_are_asked_for() {
    let matches = "date,home,away,goals\n1872-11-30,Scotland,England,0\n";
    read(matches, &timed()).fails(1, "columns: 'src=home,dst=away,time=date'");
    read("1 2 3 4 5\n", &plain()).fails(1, "5 columns and no header");
    read("a 1 2 30\nd 1 2 30\na 2 3 7\n", &plain()).fails(1, "columns: 'op,src,dst,weight'");
    read("2024-01-31,a,b\n", &plain()).fails(1, "columns: 'time,src,dst'");
    read("a -> b\n", &plain()).fails(1, "columns: 'src,_,dst'");
    read("src,dst,date,time\na,b,2024-01-31,1000\n", &timed()).fails(1, "could be the time");
    read("src,dst,cost,length\na,b,1,2\n", &weighted()).fails(1, "columns: 'src=src,dst=dst,weight=cost'");
    read("src,dst,date\na,b,45304\n", &timed()).fails(1, "count of days");
    assert_eq!(read("a b 1\na c 2\nd b 3\n", &weighted()).ok().len(), 3);
}

#[test]
fn only_the_columns_named_are_read() {
    let text = "when,home,away,weight\n5,a,b,x\n6,b,c,y\n";
    for given in ["src=home,dst=AWAY,time=when", "time,src,dst", "time, src, dst, _"] {
        assert_eq!(read(text, &columns(given)).ok(), ["a>b t5", "b>c t6"], "{given}");
    }
    assert_eq!(read(text, &Options { transpose: true, ..columns("_,src,dst") }).ok(), ["b>a", "c>b"]);
    assert_eq!(read("source,target\na,b\n", &columns("dst,src")).ok(), ["b>a"]);
    assert_eq!(read("0,1\n0,1\n", &columns("src=0,dst=1")).ok(), ["0>1"]);
    assert_eq!(read("1 2\n3 4 five six\n", &columns("src,dst")).ok(), ["1>2", "3>4"]);
    read(text, &columns("src=home,dst=guest")).fails(1, r#""when", "home", "away", "weight""#);
    read(text, &columns("src=home,dst=away,time=date")).fails(1, r#"names "date""#);
    for given in ["", "src", "src,dst,src", "src,dst,wieght", "src=a,dst", "src=,dst=b"] {
        assert_eq!(read(text, &columns(given)).error.unwrap().kind, ErrorKind::Usage, "{given}");
    }
}

#[test]
fn ops_have_many_spellings_and_a_delete_may_be_short() {
    for (words, event) in
        [("a ADD insert + +1 1", "x>y w2"), ("D del Delete - -1 0", "d x>y"), ("u Update", "u x>y w2")]
    {
        for word in words.split(' ') {
            assert_eq!(read(format!("{word} x y 2\n"), &columns("op,src,dst,weight")).ok(), [event]);
        }
    }
    let changes = read("op,src,dst,weight\nd,a,b\nd,a,b,\na,a,b,5\n", &plain());
    assert_eq!(changes.ok(), ["d a>b", "d a>b", "a>b w5"]);
    assert!(changes.layout.has_ops);
    assert_eq!(read("action,from,to\nadd,a,b\ndelete,a,b\n", &plain()).ok(), ["a>b", "d a>b"]);
    read("a x y 1\nu x y\n", &columns("op,src,dst,weight")).fails(2, "3 cells, where 4");
    read("a x y\nswap x y\n", &columns("op,src,dst")).fails(2, r#"the op "swap""#);
}

#[test]
fn quoted_cells_hold_anything() {
    let outcome = read("src,dst\n\"a,\"\"b\"\"\",\" c\r\n\n# d\"\n5'11\",e\n", &plain());
    assert_eq!(outcome.ok(), ["a,\"b\"> c\r\n\n# d", "5'11\">e"]);
    assert_eq!(outcome.lines, [2, 5]);
    assert_eq!(read("\"New York\" Rome\n", &plain()).ok(), ["New York>Rome"]);
    assert_eq!(read("1,2,\"x\n3,4,y\"\n5,6,z\n", &columns("src,dst")).ok(), ["1>2", "5>6"]);
    read("src,dst\n\"a\"b,c\n", &plain()).fails(2, "follows a closing quote");
    read("src,dst\n\"a,b\nc,d\n", &skipping(plain())).fails(2, "never closes");
    read("src,dst\n\"a,b\n\"c\",d\n", &skipping(plain())).fails(2, "on line 3");
}

#[test]
fn a_mark_starts_a_comment_or_an_id() {
    assert_eq!(read("#edge list\n1 2\n#3 4\n%no more\n5 6\n", &plain()).ok(), ["1>2", "5>6"]);
    assert_eq!(read("#my graph\na b\n# c d\n// e\n#just some words\n", &plain()).ok(), ["a>b"]);
    assert_eq!(read("#rust #go\n#go ann\n", &plain()).ok(), ["#rust>#go", "#go>ann"]);
    assert_eq!(read("src,dst\n#rust,ann\n%20,bob\n# no,row\n", &plain()).ok(), ["#rust>ann", "%20>bob"]);
    assert_eq!(read("ann #go\n#go bob\n", &plain()).ok(), ["ann>#go", "#go>bob"]);
    read("ann bob\n#go bob\n", &plain()).fails(2, "may start a comment or be an id");
    read("#go,bob\nann,bob\n", &plain()).fails(1, "may start a comment or be an id");
    read("#go,bob\n#rust,ann\n", &plain()).fails(1, "every line starts like a comment");
}

#[test]
fn a_row_of_another_width_is_bad() {
    read("src,dst,weight\na,b,1\nc,d,1,5\n", &plain()).fails(3, "4 cells, where 3");
    read("src,dst,note\na,b,x\nc,5\n", &plain()).fails(3, "2 cells, where 3");
    read("a,b,1\nc,d,1,5\n", &columns("src,dst,weight")).fails(2, "4 cells, where 3");
    read("1 2\n3 4\n5 6 7\n", &plain()).fails(3, "3 cells, where 2");
    read("1\n2 3\n4 5\n", &plain()).fails(1, "1 cell, where 2");
    read("src,dst\na,\n", &plain()).fails(2, "the dst id is empty");
    read("a b\nc \u{1b}[31md\n", &plain()).fails(2, r"\u{1b}[31md");
}

#[test]
fn good_rows_come_before_a_bad_one_which_may_be_skipped() {
    let text = "1 2 1\n\n3 4 x\n5 6 1\n7\n";
    let stopped = read(text, &weighted());
    stopped.fails(3, "skipBad");
    assert_eq!(stopped.events, ["1>2"]);
    let skipped = read(text, &skipping(weighted()));
    assert_eq!(skipped.ok(), ["1>2", "5>6"]);
    assert_eq!((skipped.skipped, &skipped.lines[..]), (2, &[1, 4][..]));
    assert!(skipped.first_skipped.unwrap().ends_with(r#"line 3: the weight "x" is not a finite number"#));
}

#[test]
fn an_input_with_no_rows_has_no_events() {
    for text in ["", "\n", " \r\n\t\n", "\u{FEFF}", "# nothing\n", "src,dst\n", ",,\n", "[]", "sep=;\n"] {
        assert!(read(text, &timed()).ok().is_empty(), "{text:?}");
    }
}
