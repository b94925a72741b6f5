//! Which columns are the ends, and the advice that comes with a doubt or an error about columns.

use edgetide_input::{Options, Selection};
use fastrand::Rng;

use crate::support::*;

/// A header, unless it is empty, and 600 rows.
fn table(header: &str, seed: u64, mut row: impl FnMut(u64, &mut Rng) -> String) -> String {
    let mut random = Rng::with_seed(seed);
    let rows = (0..600).map(|i| row(i, &mut random));
    [header.to_owned()].into_iter().filter(|line| !line.is_empty()).chain(rows).map(|line| line + "\n").collect()
}

fn two(random: &mut Rng, bound: u64) -> [u64; 2] {
    [0; 2].map(|_| random.u64(1..bound))
}

#[test]
fn values_outweigh_the_names_of_ends() {
    for seed in 0..8 {
        let banks = table("From Bank,Account,To Bank,Account.1,Paid", seed, |_, random| {
            let [a, b] = two(random, 500);
            format!("{},X{a},{},X{b},9.5", a % 6, b % 6)
        });
        read_file(&banks, &bare()).warns("only the groups");
        assert_eq!(advice(&banks, &bare()), "src=Account,dst=Account.1");
        let years = table("a_id,b_id,from,to", seed, |_, random| {
            let [a, b] = two(random, 90);
            format!("{a},{b},{},{}", 1990 + a % 9, 2000 + b % 20)
        });
        assert_eq!(advice(years, &bare()), "src=a_id,dst=b_id");
        let triples = table("", seed, |i, random| {
            let [a, b] = two(random, 200);
            format!("p{a}\t{}\tp{b}", ["knows", "owes", "likes"][i as usize % 3])
        });
        assert_eq!(advice(triples, &bare()), "src,_,dst");
    }
    assert_eq!(read("one_a,one_b,from,to\nx,y,2020-01-01,2021-01-01\n", &bare()).clean(), ["x>y"]);
    assert_eq!(read("from,to\n2020-01-01,2021-01-01\n", &bare()).clean(), ["2020-01-01>2021-01-01"]);
    let ibans = "payer_country,payer_iban,payee_country,payee_iban\nDE,D1,FR,F1\nFR,F1,DE,D2\n";
    assert_eq!(read(ibans, &bare()).clean(), ["D1>F1", "F1>D2"]);
    read("source,src,target\nx,y,z\n", &bare()).fails(1, "could be the src");
    assert_eq!(as_advised("x1 binds x2\nx3 binds x4\n", &bare()), ["x1>x2", "x3>x4"]);
}

#[test]
fn clean_tables_get_no_warning() {
    type Row = fn(u64, [u64; 2]) -> String;
    let tables: [(&str, Row); 9] = [
        ("from_country,to_country,exports,imports", |_, [a, b]| format!("C{},C{},{a},{b}", a % 5, b % 5)),
        ("source,target,note", |_, [a, b]| format!("hub,p{a},p{b}")),
        ("user_id,friend_id", |_, [a, b]| format!("{a},{b}")),
        ("rater,ratee", |_, [a, b]| format!("{a},{b}")),
        ("paper_id,cited_paper_id", |_, [a, b]| format!("{a},{b}")),
        ("from,to", |i, [a, _]| format!("\"Doe, P{a}\",{}", ["Doe", "Roe"][i as usize % 2])),
        ("", |i, [a, b]| format!("{} {} {}", i / 40, a % 100, b % 100)),
        ("", |i, [a, b]| format!("{} {} {}", i / 3, a * 997 + 5000, b * 991)),
        ("", |i, [a, b]| format!("u{a} i{b} {}", ["view", "buy"][i as usize % 2])),
    ];
    for (header, row) in tables {
        for seed in 0..8 {
            read_file(table(header, seed, |i, random| row(i, two(random, 900))), &bare()).clean();
        }
    }
}

#[test]
fn advice_names_the_best_pair_and_only_what_the_run_needs() {
    let routes = table("", 1, |i, random| {
        let [a, b] = two(random, 200);
        format!(
            "L{},{},A{a},{},A{b},{},,0,jet",
            i / 400,
            70 + i / 400,
            3 * a,
            if i == 9 { "\\N".into() } else { (3 * b).to_string() }
        )
    });
    assert_eq!(advice(routes, &bare()), "_,_,src,_,dst");
    let flows = table("seen,src_port,dst_port,client,server,amount", 1, |i, random| {
        let [a, b] = two(random, 99);
        format!("{},{b},{a},h{a},h{b},{a}", 1_700_000_000 + i)
    });
    assert_eq!(advice(&flows, &bare()), "src=client,dst=server");
    assert_eq!(
        advice(&flows, &Options { wants_time: true, ignores_times: false, ..bare() }),
        "src=client,dst=server,time=seen"
    );
    assert_eq!(
        advice(&flows, &Options { wants_weight: true, ignores_weights: false, ..bare() }),
        "src=client,dst=server,weight=amount"
    );
    assert_eq!(as_advised("head,link,tail\nann,owes,bob\nbob,owes,eve\n", &bare()), ["ann>bob", "bob>eve"]);
    let objects =
        [("x", "y"), ("y", "z")].map(|(a, b)| format!(r#"{{"no":"n{a}","one":"{a}","memo":"m{b}","two":"{b}"}}"#));
    assert_eq!(as_advised(objects.join("\n"), &bare()), ["x>y", "y>z"]);
}

#[test]
fn every_error_about_columns_has_advice() {
    let typo = Options { columns: Some("src=byer,dst=seller".into()), ..bare() };
    assert_eq!(advice("buyer,seller,price\nx,y,1\n", &typo), "src=buyer,dst=seller");
    assert_eq!(advice(r#"{"buyer":"x","seller":"y"}"#, &typo), "src=buyer,dst=seller");
    assert_eq!(advice("1,2\n2,3\n", &typo), "src,dst");
    assert_eq!(as_advised("src,dst,op\nx,y,wire\n", &bare()), ["x>y"]);
    assert_eq!(as_advised("src,dst,weight,km\nx,y,heavy,4\n", &weighted()), ["x>y w4"]);
    assert_eq!(as_advised("createTime,fromId,toId,n\n1704067200,1,2,x\n", &timed()), ["1>2 t1704067200"]);
    let typed = Options { selection: Selection { types: true, infers: true, ..Selection::default() }, ..bare() };
    assert_eq!(as_advised("src,dst,relation\nx,y,owes\n", &typed), ["x>y type='owes'"]);
    assert_eq!(
        as_advised("from,to,time\nx,y,30\ny,z,5\n", &Options { ignores_times: true, ..weighted() }),
        ["x>y w30", "y>z w5"]
    );
}

#[test]
fn an_operation_of_other_words_is_no_op() {
    assert_eq!(read("src,dst,operation\nx,y,transfer\ny,z,payment\n", &bare()).clean(), ["x>y", "y>z"]);
    assert_eq!(read("{\"src\":1,\"dst\":2,\"operation\":\"transfer\"}\n", &bare()).clean(), ["1>2"]);
    read("src,dst,operation\nx,y,INSERT_ROW\n", &bare()).fails(2, "none of add");
    read("src,dst,operation\nx,y,2\n", &bare()).fails(2, "none of add");
    let late = format!("src,dst,operation\n{}x,y,delete\n", "x,y,transfer\n".repeat(100));
    read_file(late, &bare()).warns("seems to mark deletes");
}

#[test]
fn ids_of_two_sorts_lists_and_nodes_are_told() {
    for header in ["userId,movieId", "student_id,course_id", "from_author,to_paper", "customerid,productid"] {
        let text = format!("{header}\n1,2\n2,1\n");
        read(&text, &bare()).warns("bipartite");
        read(&text, &Options { bipartite: true, ..bare() }).clean();
        read_file(format!("{header}\n1,7002\n2,7001\n"), &bare()).clean();
    }
    for cell in ["\"b@x.test, c@x.test\"", "y;z", "\"['y', 'z']\"", "\"y, z\""] {
        read_file(format!("from,to\nx,{cell}\ny,z\n"), &bare()).warns("several ids");
    }
    read_file("Id,Label\nn1,Ann\nn2,Bob\n", &bare()).warns("table of nodes");
    read_file("id,name,age,town\n1,Ann,2,X\n2,Bob,1,Y\n", &bare()).fails(1, "table of nodes");
    assert_eq!(advice("id,name,manager_id\n1,Ann,1\n2,Bob,1\n3,Cy,2\n", &bare()), "src=id,dst=manager_id");
}

#[test]
fn a_day_and_its_time_are_joined_and_a_zone_is_passed() {
    let text = "Time,Date,from,to\n00:01:01.5,1970-01-02,x,y\n,1970-01-03,y,z\n";
    assert_eq!(read(text, &timed()).clean(), ["x>y t86461.5", "y>z t172800"]);
    assert_eq!(as_advised("1970-01-02,1:00 AM,x,y,5\n", &Options { ignores_weights: true, ..timed() }), ["x>y t90000"]);
    let named = columns("src,dst,time,timeOfDay");
    read("x,y,1970-01-02T05:00,01:00\n", &named).fails(1, "can take no time of day");
    read("x,y,1970-01-02,25:00\n", &named).fails(1, "timeOfDay");
    assert_eq!(read("src,dst,date,duration\nx,y,1970-01-02,01:00\n", &timed()).clean(), ["x>y t86400"]);
    for zoned in ["01:00+01:00[Europe/Paris]", "00:00:00Z[UTC]", "02:00+02:00[Asia/Jerusalem][u-ca=hebrew]"] {
        assert_eq!(read(format!("src,dst,time\nx,y,1970-01-02T{zoned}\n"), &timed()).clean(), ["x>y t86400"]);
    }
    read("src,dst,time\nx,y,1970-01-02T01:00[Europe/Paris]\n", &timed()).fails(2, "neither");
}

#[test]
fn a_span_that_dwarfs_small_times_is_told_once() {
    let week = Options { assumed_span: Some(604_800.0), ..timed() };
    let read = |first: u64, last: u64| read(format!("src,dst,time\nx,y,{first}\ny,z,{last}\n"), &week);
    read(1, 45).warns("only from 1 to 45");
    read(1995, 2020).warns("a year");
    read(1, 900_000).clean();
    read(1_700_000_000, 1_700_000_009).clean();
}

#[test]
fn brackets_are_read_whole_or_refused_by_name() {
    for text in ["(0, 1) (1, 1) 2.0\n", "# made by hand\nRow(a=1, b=2)\n", "{1, 2}\n{2, 3}\n", "(1, 2, {'w': 3})\n"] {
        assert!(read_file(text, &bare()).error.unwrap().to_string().contains("brackets"), "{text}");
    }
    read_file("+I[1, 2]\n-D[1, 2]\n", &bare()).fails(1, "Flink");
    read_file("/* one\n   two */\ndigraph {\n 1 -> 2\n}\n", &bare()).fails(None, "Graphviz");
    read_file("-- a dump\nINSERT INTO e VALUES (1, 2);\n", &bare()).fails(None, "SQL");
    assert_eq!(read_file("(0, 1)\t(1, 1)\n", &bare()).clean(), ["(0, 1)>(1, 1)"]);
    assert_eq!(read_file("\"(0, 1)\",Al (Jr)\n", &bare()).clean(), ["(0, 1)>Al (Jr)"]);
}

#[test]
fn a_number_that_is_no_json_matters_only_where_it_is_read() {
    let text = "{\"src\":\"NaN x\",\"dst\":2,\"a\":NaN,\"b\":[-Infinity,{\"w\":3,\"c\":Infinity}]}\n";
    assert_eq!(read(text, &columns("src=src,dst=dst,weight=b.1.w")).clean(), ["NaN x>2 w3"]);
    assert_eq!(read(text, &columns("src=src,dst=dst,until=b.1.c")).clean(), ["NaN x>2 until inf"]);
    read(text, &columns("src=src,dst=dst,weight=a")).fails(1, "\"NaN\" is not a finite number");
    read(text, &columns("src=a,dst=dst")).fails(1, "neither a valid string");
    read("{\"src\":1,\"dst\":2,\"a\":NaNa}\n", &plain()).fails(1, "not valid");
}
