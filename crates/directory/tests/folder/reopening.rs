//! A folder that opens under other options than it was written with.

use std::sync::Arc;

use edgetide_algorithms::ShortestPaths;
use edgetide_engine::{Code, Config, Definition, Feed, Late};
use edgetide_event::{Block, Name, Op};

use crate::simulated::Simulated;
use crate::stream::{Call, Durable, Stream, bytes_of, commit_in, give, live};

fn event(op: Op, dst: &str, weight: f64) -> Call {
    let mut block = Block::default();
    block.push(op, Name::of(b"s"), Name::of(dst.as_bytes()), weight, f64::NAN);
    Call::Events(block, Late::Error)
}

#[test]
fn long_streams_reopen_at_each_of_many_lives() {
    for seed in 0..12 {
        let (stream, disk) = (Stream::random(seed, 120, seed % 2 == 0), Simulated::default());
        let expected = stream.expected();
        for last in [50, 51, 100] {
            live(&disk, &stream, last).1.unwrap();
            assert_eq!(commit_in(disk.state(), &expected), last, "seed {seed}");
        }
    }
}

#[test]
fn commits_in_flight_are_answered_in_order_and_the_last_stands() {
    let (stream, disk) = (Stream::random(2, 300, true), Simulated::default());
    let (graph, (sender, answers)) = (Durable::open(&disk, &stream.config).unwrap(), std::sync::mpsc::channel());
    for (number, calls) in (1..).zip(&stream.commits) {
        give(graph.engine.feed(), calls);
        for note in [Some(format!("{number}")), None] {
            let (sender, disk) = (sender.clone(), disk.clone());
            graph.directory.commit(note, move |outcome| sender.send((number, outcome, disk.state())).unwrap());
        }
    }
    drop(sender);
    let expected = stream.expected();
    for (index, (number, outcome, state)) in answers.iter().enumerate() {
        assert_eq!((number, outcome.is_ok()), (1 + index / 2, true));
        assert!(index % 7 != 0 || commit_in(state.flushed(), &expected) >= number);
    }
    assert_eq!(graph.directory.committed(), graph.engine.feed().position().events);
}

#[test]
fn only_the_live_graph_must_suit_other_options() {
    let paths = || -> Vec<Arc<dyn Definition>> { vec![Arc::new(ShortestPaths { source: "s".into(), weighted: true })] };
    let commits = vec![vec![event(Op::Add, "a", -1.0), event(Op::Add, "b", 2.0)], vec![event(Op::Delete, "a", 1.0)]];
    let (stream, disk) =
        (Stream { config: Config { check: true, ..Config::default() }, commits }, Simulated::default());
    let expected = stream.expected();

    live(&disk, &stream, 1).1.unwrap();
    let before = disk.history().len();
    let error = Durable::open_with(&disk, &stream.config, paths(), None).map(drop).unwrap_err();
    assert_eq!((error.code, disk.history().len()), (Code::Option, before));
    assert!(error.to_string().contains("event 1 has the weight -1"), "{error}");

    // The negative edge is in the journal of the one folder, and in the checkpoint of the other.
    let (seeded, seed) = (Simulated::default(), edgetide_engine::Image::read(&expected[0][..]).unwrap());
    drop(Durable::open_with(&seeded, &stream.config, Vec::new(), Some(&seed)).unwrap());
    for disk in [disk, seeded] {
        live(&disk, &stream, 2).1.unwrap();
        assert_eq!(Durable::open_with(&disk, &stream.config, paths(), None).unwrap().checked(&expected), 2);
        let append_only = Config { append_only: true, ..stream.config.clone() };
        assert_eq!(Durable::open(&disk, &append_only).unwrap().checked(&expected), 2);
    }
}

#[test]
fn a_graph_may_turn_undirected_after_a_commit_of_no_events() {
    let disk = Simulated::default();
    let graph = Durable::open(&disk, &Config::default()).unwrap();
    graph.commit(1).unwrap();
    let feed: &Feed = graph.engine.feed();
    assert!(feed.make_undirected());
    give(feed, &[event(Op::Add, "a", 1.0)]);
    graph.commit(2).unwrap();
    assert_eq!(commit_in(disk.state(), &[Vec::new(), bytes_of(feed, "2")]), 2);
}
