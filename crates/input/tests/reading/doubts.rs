//! Ends, weights, ids, headers and times that may be misread, and their clean twins.

use edgetide_input::Options;

use crate::support::*;

#[test]
fn a_column_that_is_no_vertex_is_told_by_its_values() {
    let ring = ["501>502", "502>503", "503>501"].map(String::from);
    assert_eq!(as_advised("0 501 502\n1 502 503\n2 503 501\n", &plain()), ring);
    assert_eq!(as_advised("5 501 502\n5 502 503\n9 503 501\n", &plain()), ["501>502 t5", "502>503 t5", "503>501 t9"]);
    assert_eq!(as_advised("x pp y\ny pd z\n", &plain()), ["x>y", "y>z"]);
    assert_eq!(as_advised("0.5 501 502\n0.25 502 503\n", &plain()), ring[..2]);
    assert_eq!(read_file("\"V1\" \"V2\"\n\"1\" 501 502\n\"2\" 502 503\n", &plain()).clean(), &ring[..2]);
    assert_eq!(read_file(",0,1\n0,x,y\n1,y,z\n", &plain()).clean(), ["x>y", "y>z"]);

    let mut random = fastrand::Rng::with_seed(1);
    let mut table = |row: fn(u64, [u64; 2]) -> String| {
        (0..500).map(|i| row(i, [0; 2].map(|_| random.u64(1000..1400)))).collect::<String>()
    };
    let doubtful = [
        table(|i, [a, b]| format!("{} {a} {b}\n", 30_000 + i / 3 * 20)),
        table(|i, [a, b]| format!("{} {a} {b}\n", u8::from(i % 5 != 4))),
        table(|_, [a, b]| format!("7 {a} {b}\n")),
        table(|i, [a, b]| format!("{i} {a} {b}\n")),
    ];
    for text in doubtful {
        assert_eq!(read_file(&text, &plain()).warns("read as the ends").len(), 500);
    }
    let clean = [
        table(|i, [a, _]| format!("{i} {} {}\n", i + 1, a - 1000)),
        table(|i, [a, b]| format!("{} {a} {}\n", 1000 + i / 4, b % 100)),
        table(|i, [a, b]| format!("{} {a} {b}\n", 1000 + i / 4)),
        table(|i, [_, b]| format!("1 {i} {}\n", b % 500)),
        table(|i, [a, b]| format!("{a} {b} {}\n", 1_700_000_000 + i)),
    ];
    for text in clean {
        read_file(&text, &weighted()).clean();
    }
}

#[test]
fn the_words_of_a_name_count_before_its_place() {
    for header in ["toStop,fromStop", "callee,caller", "end node,start node", "to_user,from_member"] {
        assert_eq!(read_file(format!("{header}\n2,1\n3,2\n"), &plain()).clean(), ["1>2", "2>3"], "{header}");
    }
    let trips = "trip,start_time,end_time,start_dock_name,start_dock_id,end_dock_name,end_dock_id\nt,1,2,A,a,B,b\n";
    assert_eq!(read(trips, &plain()).clean(), ["a>b"]);
    assert_eq!(read(":START_ID,since,:END_ID,:TYPE\na,1999,b,KNOWS\n", &plain()).clean(), ["a>b"]);
    let sides = ":START_ID(Person),:END_ID(Film)\n1,1\n";
    read(sides, &plain()).warns("bipartite");
    assert_eq!(read(sides, &Options { bipartite: true, ..plain() }).clean(), ["L1>R1"]);
    assert_eq!(read("source_1,target_1\nsource_2,target_2\n", &plain()).clean().len(), 2);
    assert_eq!(as_advised("n,mentor,pupil,grade\n0,x,y,1.5\n1,y,z,2.5\n", &plain()), ["x>y", "y>z"]);
}

#[test]
fn weights_are_never_one_in_silence() {
    assert_eq!(as_advised("src,dst,road_id,minutes\na,b,9,2.5\n", &weighted()), ["a>b w2.5"]);
    assert_eq!(as_advised(r#"{"src":1,"dst":2,"data":{"cost":3}}"#, &weighted()), ["1>2 w3"]);
    assert_eq!(as_advised("src,dst,time,capacity\na,b,5,3\n", &timed()), ["a>b w3 t5"]);
    assert_eq!(as_advised("1 2 1700000000 4\n2 3 1700000009 2\n", &timed())[0], "1>2 w4 t1700000000");
    let some = "{\"src\":1,\"dst\":2}\n{\"src\":2,\"dst\":3,\"weight\":4}\n";
    read(some, &weighted()).warns("line 2: only some rows");
    read(some, &plain()).clean();
    read("src,dst,data\na,b,\"{'weight': 2}\"\n", &weighted()).warns("inside it");
    read("src,dst,id,note\na,b,9,x\n", &weighted()).clean();
    read("a b 5\n", &Options { wants_weight: true, ..columns("src,dst") }).clean();
}

#[test]
fn a_damaged_id_gets_one_warning_wherever_it_is() {
    let damaged = [
        ("12.0", "than 12"),
        ("1e+05", "rewrote"),
        ("1.23E+11", "rounded"),
        ("NA", "missing"),
        ("\\N", "missing"),
        ("x\u{A0}", "space"),
    ];
    for (id, words) in damaged {
        let outcome = read_file(format!("src,dst\n{}1,{id}\n2,{id}\n", "é,2\n".repeat(3000)), &plain());
        assert_eq!(outcome.warns(words)[3001], format!("2>{id}"));
        outcome.warns("line 3002");
    }
    read("src,dst\n10.0.0.0,Nan\nv1.0,e+12\n-5,none\n", &plain()).clean();
    read(b"src,dst\nZo\xEB M\xC3\xBCller,b\n", &plain()).fails(2, "mixes UTF-8");
}

#[test]
fn a_first_row_that_may_be_a_header_is_told() {
    for top in ["mentor,pupil", "V1,V2", "_c0,_c1", "0,1"] {
        let text = format!("{top}\nxena,yuri\nyuri,zoe\n");
        assert_eq!(read_file(&text, &plain()).warns("if it is a header").len(), 3, "{top}");
        assert_eq!(as_advised(&text, &plain()), ["xena>yuri", "yuri>zoe"]);
    }
    for text in
        ["xena,yuri\nyuri,zoe\n", "a b\nc d\nd e\n", "v1 v2\nv3 v4\nv4 v5\n", "0 1\n2 3\n3 4\n", "xena yuri\nzoe abe\n"]
    {
        read(text, &plain()).clean();
    }
    assert_eq!(read("4 3\n1 2\n2 3\n3 4\n", &plain()).warns("numbers of vertices and of edges").len(), 4);
    let zeek = "#separator \\x09\n#fields\tts\tid.orig_h\tid.orig_p\tid.resp_h\tid.resp_p\n#types\ttime\taddr\tport\taddr\tport\n1.5\tx\t1\ty\t2\n#close\t2024\n";
    assert_eq!(read(zeek, &plain()).clean(), ["x>y t1.5"]);
    assert_eq!(read("u,i,features\n1,2,0.5,0.25\n", &columns("src=u,dst=i")).warns("more cells"), ["1>2"]);
}

#[test]
fn coded_dates_and_a_stated_direction_are_told() {
    for (time, words) in
        [("1999", "a year"), ("20240229", "hyphens"), ("20240229130000", "hyphens"), ("45304.5", "count of days")]
    {
        let text = format!("src,dst,time\na,b,{time}\n");
        assert_eq!(read(&text, &timed()).warns(words), [format!("a>b t{time}")]);
        read(format!(r#"{{"src":1,"dst":2,"time":{time}}}"#), &plain()).warns(words);
        read(&text, &Options { unitless_times: true, ..timed() }).clean();
    }
    read("a b 1999\nb c 2500\n", &timed()).clean();
    let said = "# An undirected network\n1 2\n";
    read(said, &plain()).warns("undirected: 'true'");
    read(said, &Options { knows_direction: true, ..plain() }).clean();
    read("Source,Target,Type\na,b,Undirected\n", &columns("src=Source,dst=Target")).warns("undirected");
}

#[test]
fn a_bad_cell_that_the_run_does_not_need_stops_nothing() {
    let needs_neither = Options { ignores_weights: true, ignores_times: true, ..plain() };
    assert_eq!(read("src,dst,weight\na,b,2\nb,c,NA\nc,d,\n", &needs_neither).warns("line 3"), ["a>b w2", "b>c", "c>d"]);
    for date in ["1/31/24", "01/02/2024", "soon"] {
        assert_eq!(
            read(format!("src,dst,date\na,b,{date}\nb,c,{date}\n"), &needs_neither).warns("no time"),
            ["a>b", "b>c"]
        );
    }
    read("a b NA\n", &Options { columns: Some("src,dst,weight".into()), ..needs_neither }).fails(1, "finite");
}

#[test]
fn declared_sizes_are_held_against_the_ids() {
    let matrix = |body: &str| read(format!("%%MatrixMarket matrix coordinate pattern general\n{body}"), &plain());
    assert_eq!(matrix("2 2 2\n1 2\n2 3\n").warns(r#"line 4: the index "3""#), ["1>2", "2>3"]);
    matrix("2 2 2\n1 2\n0 1\n").warns(r#"the index "0""#);
    matrix("5 5 1\n1 2\n").warns("3 of the 5 declared vertices have no edge");
    matrix("1 3 2\n1 1\n1 3\n").warns("1 of the 4 declared vertices has no edge");
    matrix("1 2 2\n1 1\n1 2\n").clean();
    read("p sp 9999999999999 1\na 1 2 3\n", &plain()).warns("at least 9999999999997");
}
