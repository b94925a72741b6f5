//! Sets, deletes of vertices, lifetimes, and the options that rewrite events.

use std::sync::Arc;

use edgetide_input::{Options, Reader, Rmat, Source, TimeUnit, write_edge_list, write_rmat};

use crate::support::*;

const MIXED: &str = "s,a,b,2,30,90s,\nupsert,b,c,1,10,-,1970-01-02\ndv,a,,,20,,\nDelete-Vertex,b\na,c,d,1,5,Infinity,\n\
                     a,d,e,1,40,,-3\nd,c,d,,50,7,\na,e,f,1,60,0,\n";
const ROLES: &str = "op,src,dst,weight,time,ttl,until";
const EVENTS: [&str; 8] = [
    "s a>b w2 t30 ttl 90",
    "s b>c t10 until 86400",
    "dv a>a t20",
    "dv b>b",
    "c>d t5 ttl inf",
    "d>e t40 until -3",
    "d c>d t50",
    "e>f t60 ttl 0",
];

#[test]
fn every_kind_of_event_is_read_sorted_and_converted() {
    let outcome = read(MIXED, &columns(ROLES));
    assert!(outcome.clean() == EVENTS && outcome.layout.has_lifetimes);
    for sort_memory in [None, Some(60)] {
        let sorted = read_after(stream(MIXED, 99), &Options { sort_memory, ..columns(ROLES) }, |reader| {
            reader.sort_by_time().map(drop)
        });
        assert_eq!(sorted.ok(), [4, 1, 2, 0, 3, 5, 6, 7].map(|at| EVENTS[at]));
    }
    let (mut reader, mut out) = (Reader::open(stream(MIXED, 99), columns(ROLES), Arc::default()).unwrap(), Vec::new());
    write_edge_list(&mut reader, &mut out).unwrap();
    assert!(out.starts_with(b"# edgetide: ttl until\n"));
    assert_eq!(read(out, &plain()).clean(), EVENTS);

    let objects = "{\"op\":\"dv\",\"src\":1}\n{\"op\":\"set\",\"src\":1,\"dst\":2,\"life\":\"2m\"}\n";
    assert_eq!(read(objects, &plain()).clean(), ["dv 1>1", "s 1>2"]);
    let millis = Options { time_unit: TimeUnit::Millis, ..columns("op=op,src=src,dst=dst,ttl=life") };
    assert_eq!(read(objects, &millis).clean(), ["dv 1>1", "s 1>2 ttl 120000"]);
}

#[test]
fn a_lifetime_is_read_only_when_named_and_a_bad_one_is_refused() {
    let unnamed = read("src,dst,ttl,until\na,b,64,5\n", &plain());
    assert!(unnamed.ok() == ["a>b"] && !unnamed.layout.has_lifetimes);
    let faults = [
        ("a,x,y,-1,", "negative"),
        ("a,x,y,NaN,", "no span"),
        ("a,x,y,5events,", "counts events"),
        ("a,x,y,1mo,", "no span"),
        ("a,x,y,,NaN", "the until"),
        ("a,x,y,5,6", "both"),
        ("u,x,y,5,", "keeps its edge's lifetime"),
    ];
    for (row, cause) in faults {
        read(format!("a,x,y,1,\n{row}\n"), &columns("op,src,dst,ttl,until")).fails(2, cause);
    }
}

#[test]
fn adds_become_sets_and_the_ends_two_sides() {
    let text = "op,src,dst\na,1,1\nd,1,a long name\ndv,1,\ndv,,2\n";
    let outcome = read(text, &Options { upsert: true, bipartite: true, transpose: true, ..plain() });
    assert_eq!(outcome.ok(), ["s R1>L1", "d Ra long name>L1", "dv L1>L1", "dv R2>R2"]);
    let upserted = read("1 2\n", &Options { upsert: true, ..plain() });
    assert!(upserted.ok() == ["s 1>2"] && upserted.layout.has_ops);
    assert_eq!(read("% bip\n1 1\n", &Options { bipartite: true, ..plain() }).ok(), ["L1>R1"]);
}

#[test]
fn a_generated_stream_has_the_shares_and_lifetimes_asked_for() {
    let spec = Rmat {
        scale: 8,
        events: 10_000,
        deletes: 0.1,
        sets: 0.2,
        vertex_deletes: 0.05,
        ttl: Some(50.0),
        seed: 3,
        ..Rmat::default()
    };
    let mut out = Vec::new();
    write_rmat(&spec, &mut out).unwrap();
    let outcome = read_source(Source::File(file(out).path().into()), &plain());
    for (op, share) in [("d ", 1000), ("s ", 2000), ("dv ", 500)] {
        assert!(
            outcome.clean().iter().filter(|event| event.starts_with(op)).count().abs_diff(share) < share / 8,
            "{op}"
        );
    }
    let ttls: Vec<u32> = outcome.events.iter().filter_map(|event| event.split_once("ttl ")?.1.parse().ok()).collect();
    assert_eq!(ttls.len(), outcome.events.iter().filter(|event| !event.starts_with('d')).count());
    assert_eq!((ttls.iter().min(), ttls.iter().max()), (Some(&1), Some(&99)));
    for bad in [Rmat { sets: 0.95, ..spec.clone() }, Rmat { ttl: Some(0.0), ..spec }] {
        assert!(write_rmat(&bad, &mut Vec::new()).is_err());
    }
}
