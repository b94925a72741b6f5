//! Types, keys, labels and properties, as a schema declares them, in every format.

use std::sync::Arc;

use edgetide_event::{Kind, Property};
use edgetide_input::{
    ErrorKind, Options, Reader, Rmat, SelectedProperty, Selection, Source, write_edge_list, write_rmat,
};

use crate::parquet_files::Stored::{Float, Int, Null};
use crate::parquet_files::{parquet, text};
use crate::support::*;

const PROPERTIES: [(&str, Kind); 3] = [("amount", Kind::Number), ("currency", Kind::Text), ("online", Kind::Boolean)];

fn declaring(properties: &[(&str, Kind)], options: Options) -> Options {
    let properties = properties.iter().map(|&(name, kind)| SelectedProperty::new(name, Some(kind))).collect();
    let selection = Selection { types: true, keys: true, labels: true, properties, ..Selection::default() };
    Options { selection, ..options }
}

fn all(options: Options) -> Options {
    declaring(&PROPERTIES, options)
}

fn inferring() -> Options {
    Options { selection: Selection { infers: true, ..Selection::default() }, ..plain() }
}

const TABLE: &str = "op,src,dst,type,key,label,amount,currency,online\n\
                     a,ann,bob,pay,t1,,12.5,EUR,true\n\
                     a,ann,cy,,,,NA,NA,\n\
                     label,bob,,,,Bad\n\
                     d,,,,t1\n\
                     d,ann,cy,pay,,,3,USD,false\n\
                     unlabel,bob,,,,Bad,,,\n\
                     dv,cy,,pay,t2,,,,\n";
const EVENTS: [&str; 7] = [
    "ann>bob type='pay' key='t1' amount=12.5 currency='EUR' online=true",
    "ann>cy currency='NA'",
    "label bob>bob label='Bad'",
    "d t1>t1 key='t1'",
    "d ann>cy type='pay'",
    "unlabel bob>bob label='Bad'",
    "dv cy>cy",
];

#[test]
fn a_table_json_and_parquet_give_the_same_events() {
    assert_eq!(read(TABLE, &all(plain())).clean(), EVENTS);
    let json = r#"{"src":"ann","dst":"bob","type":"pay","key":"t1","amount":12.5,"currency":"EUR","online":true}
        {"src":"ann","dst":"cy","type":null,"amount":null,"currency":"NA"}
        {"op":"label","src":"bob","label":"Bad"}
        {"op":"delete","key":"t1"}
        {"op":"delete","src":"ann","dst":"cy","type":"pay","amount":3}
        {"op":"unlabel","src":"bob","label":"Bad"}
        {"op":"dv","src":"cy"}"#;
    assert_eq!(read(json, &all(plain())).clean(), EVENTS);

    let cell = |(at, cell): (usize, &str)| match (at, cell) {
        (_, "") => Null,
        (6, number) => Float(number.parse().unwrap_or(f64::NAN)),
        (8, flag) => Int((flag == "true").into()),
        _ => text(cell),
    };
    let rows = TABLE.lines().skip(1).map(|line| line.split(',').chain([""; 9]).take(9).enumerate().map(cell).collect());
    let texts = ["op", "src", "dst", "type", "key", "label"].map(|name| format!("optional binary {name} (STRING);"));
    let fields = texts.concat() + "optional double amount; optional binary currency (STRING); optional boolean online;";
    assert_eq!(read(parquet(&fields, &Vec::from_iter(rows)), &all(plain())).clean(), EVENTS);
}

#[test]
fn json_may_start_with_an_event_that_lacks_an_end() {
    let add = "\n{\"source\":1,\"target\":2,\"key\":7}";
    let events = |first: &str| read(format!("{first}{add}"), &all(plain())).clean().to_vec();
    assert_eq!(events(r#"{"op":"d","key":7}"#), ["d 7>7 key='7'", "1>2 key='7'"]);
    assert_eq!(events(r#"{"op":"label","source":1,"label":"A"}"#)[0], "label 1>1 label='A'");
    read(r#"{"op":"add","key":7}"#, &all(plain())).fails(1, "no keys tell which are src and dst");
}

#[test]
fn only_what_is_declared_is_read() {
    let text = "src,dst,type,key,label,amount\na,b,pay,k,Bad,x\n";
    assert_eq!(read(text, &plain()).clean(), ["a>b"]);
    assert_eq!(read("src,dst,type\na,b,delete\n", &plain()).clean(), ["d a>b"]);
    assert_eq!(read("src,dst,type\na,b,delete\n", &all(plain())).clean(), ["a>b type='delete'"]);
    assert_eq!(read("Source,Target,Type\na,b,Directed\n", &all(plain())).clean(), ["a>b"]);
    read("op,src,dst\nlabel,a,b\n", &plain()).fails(2, "no labels are read");
    let refused = read(text, &columns("src=src,dst=dst,key=key"));
    refused.fails(None, "the schema has no keys");
    assert_eq!(refused.error.unwrap().kind, ErrorKind::Usage);
}

#[test]
fn columns_places_roles_and_properties() {
    assert_eq!(
        read("k1 a b 5 pay\n", &all(columns("key,src,dst,amount,type"))).clean(),
        ["a>b type='pay' key='k1' amount=5"]
    );
    let text = "a,b,kind,type,Paid,CURRENCY\nx,y,pay,no,5,EUR\n";
    assert_eq!(
        read(text, &all(columns("src=a,dst=b,type=kind,amount=Paid,weight=Paid"))).clean(),
        ["x>y w5 type='pay' amount=5 currency='EUR'"]
    );
    let nested = r#"{"src":1,"dst":2,"sum":{"value":5},"geo":{"city":"Oslo"}}"#;
    let options = declaring(&[PROPERTIES[0], ("geo.city", Kind::Text)], columns("src=src,dst=dst,amount=sum.value"));
    assert_eq!(read(nested, &options).clean(), ["1>2 amount=5 geo.city='Oslo'"]);
    assert_eq!(
        read("a b {'amount': 2, 'type': 'pay'}\nb c {}\n", &all(plain())).clean(),
        ["a>b type='pay' amount=2", "b>c"]
    );
    assert_eq!(
        read("buyer,seller,currency\nx,y,EUR\n", &all(columns("src=buyer,dst=seller"))).clean(),
        ["x>y currency='EUR'"]
    );
}

#[test]
fn a_value_of_the_wrong_kind_is_refused_with_its_line() {
    let text = "src,dst,amount,online\na,b,1,no\na,b,ten,yes\na,b,2,maybe\na,b,null,NA\n";
    read(text, &all(plain())).fails(3, r#"the value "ten" of the property "amount" is not a finite number"#);
    let skipped = read(text, &all(skipping(plain())));
    assert_eq!((skipped.clean(), skipped.skipped), (&["a>b amount=1 online=false".into(), "a>b".into()][..], 2));
    read("src,dst,amount\na,b,Infinity\n", &all(plain())).fails(2, "not a finite number");
    read(r#"{"src":1,"dst":2,"currency":["EUR"]}"#, &all(plain())).fails(1, "is no text");
    read(r#"{"src":1,"dst":2,"amount":true}"#, &all(plain())).fails(1, "not a finite number");
    read(r#"{"src":1,"dst":2,"key":1.5}"#, &all(plain())).fails(1, r#"the key "1.5" is neither"#);
    read("op,src,dst,label\nlabel,a,,\n", &all(plain())).fails(2, "names no label");
    let long = format!("src,dst,currency\na,b,{}\n", "x".repeat(65_536));
    read_file(long, &all(plain())).fails(2, "has 65536 bytes");
}

#[test]
fn numbers_and_text_are_read_as_a_spreadsheet_saves_them() {
    let saved = b"src;dst;amount;currency\na;b;1.234;Kr\xF6ne\na;b;2,5;\"\"\n";
    assert_eq!(read_file(saved, &all(plain())).clean(), ["a>b amount=1234 currency='Kröne'", "a>b amount=2.5"]);
    read("src,dst,amount\na,b,\"1,234\"\n", &all(plain())).fails(2, "no other row tells");
}

#[test]
fn what_would_be_lost_in_silence_gets_a_warning() {
    assert_eq!(read("src,dst,key\na,b,NULL\nb,c,NULL\n", &all(plain())).warns("is read as one key").len(), 2);
    let update = read("op,src,dst,weight,key,amount\nu,,,2,k,5\n", &all(plain()));
    assert_eq!(update.warns("an update changes only the weight"), ["u k>k w2 key='k'"]);
    let flags = "src,dst,active\na,b,true\na,b,false\n";
    assert_eq!(read(flags, &declaring(&[("active", Kind::Boolean)], plain())).clean().len(), 2);
}

#[test]
fn sides_and_transposing_leave_keys_alone() {
    let text = "op,src,dst,key,label\na,1,2,k,\nd,1,2,k,\nlabel,,2,,A\n";
    assert_eq!(
        read(text, &all(Options { bipartite: true, transpose: true, ..plain() })).clean(),
        ["R2>L1 key='k'", "d k>k key='k'", "label R2>R2 label='A'"]
    );
}

#[test]
fn a_change_feed_replaces_a_row_whose_attributes_changed() {
    let change = |op: &str, before: &str, after: &str| format!(r#"{{"op":"{op}","before":{before},"after":{after}}}"#);
    let (old, new) = (r#"{"id":1,"src":"a","dst":"b","amount":5}"#, r#"{"id":1,"src":"a","dst":"b","amount":6}"#);
    assert_eq!(read(change("u", old, new), &all(plain())).clean(), ["d a>b", "a>b amount=6"]);
    assert_eq!(read(change("u", new, new), &all(plain())).clean(), ["u a>b"]);
    let feed = [change("u", "null", new), change("d", r#"{"id":1,"src":null,"dst":null}"#, "null")].join("\n");
    assert_eq!(read(feed, &all(columns("src=src,dst=dst,key=id"))).clean(), ["a>b key='1' amount=6", "d 1>1 key='1'"]);
}

#[test]
fn parts_have_their_own_columns_or_those_of_the_part_before() {
    let files = [
        ("1.csv", "src,dst,amount,type\n1,2,5,pay\n"),
        ("2.csv", "2,3,6,card\n"),
        ("3.csv", "currency,src,dst\nEUR,3,4\n"),
    ];
    assert_eq!(
        read_folder(&files, &all(plain())).clean(),
        ["1>2 type='pay' amount=5", "2>3 type='card' amount=6", "3>4 currency='EUR'"]
    );
}

/// Rows out of time order, with `quote` around each source, which keeps them off the fast path.
fn random_table(quote: &str) -> String {
    let mut random = fastrand::Rng::with_seed(5);
    let mut text = String::from("key,op,src,dst,time,type,amount,currency,online\n");
    for row in 0..20_000 {
        let (src, dst, time) = (random.u8(..), random.u8(..), 100_000 + random.u32(..500));
        let mut pick = |cells: &[&'static str]| cells[random.usize(..cells.len())];
        let key = if pick(&["", "k"]).is_empty() { String::new() } else { format!("k{}", row % 900) };
        let (op, name) = (pick(&["a", "a", "s", "d"]), pick(&["", "pay", " card ", "Überweisung"]));
        let (amount, currency) = (pick(&["", "NA", "7", "-0.25", "1e3"]), pick(&["", "EUR", "=1", "'x", "a b"]));
        let online = pick(&["", "TRUE", "0", "null"]);
        text += &format!("{key},{op},{quote}{src}{quote},{dst},{time},{name},{amount},{currency},{online}\n");
    }
    text
}

#[test]
fn the_fast_path_threads_and_sorting_keep_every_attribute() {
    let (expected, text) = (read_file(random_table("\""), &all(plain())), random_table(""));
    let mut by_time = expected.clean().to_vec();
    by_time.sort_by_key(|event| event.split(" t").nth(1).unwrap()[..6].to_owned());
    for (threads, sort_memory) in [(1, None), (3, Some(100_000))] {
        let options = all(Options { threads: Some(threads), sort_memory, ..plain() });
        assert_eq!(read_file(&text, &options).clean(), expected.events);
        let sorted = read_after(Source::File(file(&text).path().into()), &options, |it| it.sort_by_time().map(drop));
        assert_eq!(sorted.clean(), by_time);
    }
}

#[test]
fn a_block_holds_a_repeated_text_once() {
    let text = format!("src,dst,type,currency\n{}", "1,2,pay,EUR\n2,3,card,USD\n".repeat(1000));
    let rows = Reader::open(stream(text, usize::MAX), all(plain()), Arc::default()).unwrap().read().unwrap().unwrap();
    assert_eq!((rows.block.len(), rows.block.attributes.texts()), (2000, 4));
}

#[test]
fn a_converted_list_reads_back_with_no_schema() {
    let odd = [("date", Kind::Text), ("=a, b%", Kind::Number), ("Type", Kind::Text)];
    let json = r#"{"src":1,"dst":2,"date":"","=a, b%":1,"Type":"Directed"} {"src":1,"dst":2,"date":"=1+1\n"} {"src":1,"dst":2}"#;
    let cases = [
        (TABLE.to_owned(), all(plain())),
        (random_table(""), all(plain())),
        (json.to_owned(), declaring(&odd, columns("src=src,dst=dst"))),
    ];
    for (text, options) in cases {
        let (mut reader, mut out) =
            (Reader::open(stream(&text, 999), options.clone(), Arc::default()).unwrap(), vec![]);
        write_edge_list(&mut reader, &mut out).unwrap();
        assert_eq!(read_file(&out, &inferring()).clean(), read_file(&text, &options).ok());
        assert!(!String::from_utf8(out).unwrap().contains(",="));
    }
}

#[test]
fn a_generated_stream_deletes_its_edges_by_their_keys() {
    let spec = Rmat {
        scale: 6,
        events: 3000,
        deletes: 0.3,
        types: vec!["pay".into(), "a card".into()],
        keys: true,
        labels: vec!["Very bad".into()],
        properties: PROPERTIES.map(|(name, kind)| Property { name: name.into(), kind }).into(),
        ..Rmat::default()
    };
    let mut out = Vec::new();
    write_rmat(&spec, &mut out).unwrap();
    let (outcome, mut live) = (read(&out, &inferring()), std::collections::HashSet::new());
    for event in outcome.clean() {
        match event.split_once("key='").map(|(_, rest)| rest.split('\'').next()) {
            Some(key) if event.starts_with("d ") => assert!(live.remove(&key), "{event}"),
            Some(key) => assert!(live.insert(key) && event.contains("type=") && event.contains("online="), "{event}"),
            None => assert!(event.ends_with("label='Very bad'"), "{event}"),
        }
    }
    assert!((1000..1400).contains(&live.len()) && outcome.events.iter().any(|event| event.starts_with("unlabel")));
    assert_eq!(outcome.layout.labels, spec.labels);
}
