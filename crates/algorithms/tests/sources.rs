//! Distances and ranks from several ids, or from the vertices that have a label.

mod common;

use std::sync::Arc;
use std::time::Duration;

use common::{Graph, THREADS, id, number};
use edgetide_algorithms::{PageRank, ShortestPaths, Sources, Spec};
use edgetide_engine::{Code, Config, Definition, Engine, Query, Selection, Snapshot, Span, Tuning, View};
use edgetide_event::{Block, LABEL, Label, Name, Op, Scalar, Schema};
use fastrand::Rng;

fn schema() -> Schema {
    let label = |(name, prefix): (&str, Option<&str>)| Label { name: name.into(), prefix: prefix.map(String::from) };
    Schema { labels: [("Hidden", None), ("Bad", None), ("V1", Some("v1"))].map(label).into(), ..Schema::default() }
}

fn labeled(name: &str) -> Sources {
    Sources::Label(name.into())
}

fn distances(source: Sources, weighted: bool) -> Arc<dyn Definition> {
    Arc::new(ShortestPaths { source, weighted })
}

fn rank_from(seeds: Sources) -> PageRank {
    PageRank { damping: 0.7, tolerance: 1e-3, weighted: false, seeds: Some(seeds) }
}

fn push_label(block: &mut Block, op: Op, id: &str, label: &str) {
    block.push(op, Name::of(id.as_bytes()), Name::of(id.as_bytes()), 1.0, f64::NAN);
    block.attributes.set(block.len() - 1, LABEL, Scalar::Text(label.as_bytes()));
}

fn relabel(graph: &Graph, events: &[(Op, &str)]) -> Snapshot {
    let mut block = Block::default();
    events.iter().for_each(|&(op, id)| push_label(&mut block, op, id, "Bad"));
    graph.submit(block);
    graph.query()
}

fn path_to(snapshot: &Snapshot, id: &str) -> Option<Vec<String>> {
    let path = snapshot.outcomes().next().unwrap().path(Name::of(id.as_bytes()))?;
    Some(path.iter().map(Name::to_string).collect())
}

/// The engine's check compares every snapshot with the sequential solvers. The first algorithm's paths are checked here.
fn labeled_stream(seed: u64, threads: usize, undirected: bool) {
    let mut rng = Rng::with_seed(seed);
    let (vertices, append_only) = ([5, 20, 120][rng.usize(..3)], seed % 4 == 3);
    let window = (seed % 4 == 1).then(|| Span::Events(rng.u32(4..4 * vertices).into()));
    let tuning = Tuning { encode: rng.bool(), callers_time: Duration::from_millis(10), ..Tuning::default() };
    let several = || Sources::Ids([0, 1, 2, 1, 17, 1000].map(id).into());
    let algorithms: Vec<Arc<dyn Definition>> = vec![
        distances(labeled("Bad"), true),
        distances(labeled("Bad"), false),
        Arc::new(rank_from(labeled("Bad"))),
        distances(labeled("V1"), true),
        distances(several(), true),
        Arc::new(rank_from(several())),
    ];
    let (count, hidden) = (algorithms.len(), View { without: vec!["Hidden".into()], ..View::default() });
    let views = if rng.u8(..3) == 0 { vec![hidden; 3] } else { Vec::new() };
    let config = Config { threads, undirected, append_only, window, tuning, paths: true, ..Config::default() };
    let graph = Graph::open(Config { schema: schema(), views, retain: rng.bool(), ..config }, algorithms);

    let (mut added, mut bad) = (Vec::<(String, String)>::new(), Vec::<String>::new());
    for _ in 0..60 {
        let mut block = Block::default();
        let most = [1, 1, 3, vertices][rng.usize(..4)];
        for _ in 0..rng.u32(1..=most) {
            let [src, dst] = [(); 2].map(|()| id(rng.u32(..vertices)));
            let weight = [0.0, 0.0, 1.0, 2.0, 0.5][rng.usize(..5)];
            let mut push = |op, src: &str, dst: &str| {
                block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), weight, f64::NAN);
            };
            match rng.u8(..20) {
                0..4 if !bad.is_empty() => {
                    push_label(&mut block, Op::Unlabel, &bad.swap_remove(rng.usize(..bad.len())), "Bad");
                }
                0..7 => {
                    push_label(&mut block, Op::Label, &src, "Bad");
                    bad.push(src);
                }
                7 => push_label(&mut block, if rng.u8(..3) == 0 { Op::Label } else { Op::Unlabel }, &src, "Hidden"),
                8 if !append_only => push(Op::DeleteVertex, &src, &src),
                9..12 if !append_only && !added.is_empty() => {
                    let (src, dst) = added.swap_remove(rng.usize(..added.len()));
                    push(Op::Delete, &src, &dst);
                }
                _ => {
                    push(Op::Add, &src, &dst);
                    added.push((src, dst));
                }
            }
        }
        let (sender, receiver) = std::sync::mpsc::channel();
        let selection = Selection::of((0..count).filter(|&index| index == 0 || rng.u8(..5) > 0));
        graph.feed().lend(|| {
            graph.submit(block);
            let query = Query { settle: true, selection, is_baseline: false };
            graph.feed().query_with(query, move |snapshot| drop(sender.send(snapshot)));
        });
        let snapshot = receiver.recv_timeout(Duration::from_secs(120)).unwrap();
        let snapshot = snapshot.unwrap_or_else(|error| panic!("seed {seed}, {threads} threads, {undirected}: {error}"));
        for id in (0..vertices).map(id).filter(|id| number(&snapshot, id).is_some()) {
            let path = path_to(&snapshot, &id).unwrap_or_else(|| panic!("seed {seed}: no path to {id}"));
            assert!(bad.contains(&path[0]) && number(&snapshot, &path[0]) == Some(0.0), "seed {seed}: {path:?}");
        }
    }
}

#[test]
fn streams_with_labels_match_the_solvers() {
    let factor = std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..24 * factor {
        THREADS
            .into_iter()
            .for_each(|threads| labeled_stream(seed, threads, (seed / 4 + threads as u64).is_multiple_of(2)));
    }
}

#[test]
fn a_path_starts_at_the_nearest_source() {
    for (threads, append_only) in THREADS.into_iter().zip([false, true, false, true]) {
        let config = Config { threads, append_only, paths: true, schema: schema(), ..Config::default() };
        let graph = Graph::open(config, vec![distances(labeled("Bad"), true)]);
        assert_eq!(path_to(&graph.events("+ a b 0, + b a 0, + b d 2, + c d 1").query(), "d"), None);
        assert_eq!(path_to(&relabel(&graph, &[(Op::Label, "a")]), "d").unwrap(), ["a", "b", "d"]);
        assert_eq!(path_to(&relabel(&graph, &[(Op::Label, "b")]), "d").unwrap(), ["b", "d"]);
        assert_eq!(path_to(&relabel(&graph, &[(Op::Label, "c")]), "d").unwrap(), ["c", "d"]);
        let after = relabel(&graph, &[(Op::Unlabel, "c"), (Op::Unlabel, "b")]);
        assert_eq!(path_to(&after, "d").unwrap(), ["a", "b", "d"]);
        // The cycle of no weight must not keep itself at 0.
        let after = relabel(&graph, &[(Op::Unlabel, "a")]);
        assert_eq!(["a", "b", "d"].map(|id| number(&after, id)), [None; 3]);
    }
}

#[test]
fn all_ranks_are_zero_while_no_vertex_has_the_label() {
    let config = Config { threads: 2, schema: schema(), ..Config::default() };
    let graph = Graph::open(config, vec![Arc::new(rank_from(labeled("Bad")))]);
    let ranks = |snapshot: Snapshot| ["a", "b", "c"].map(|id| number(&snapshot, id).unwrap());
    assert_eq!(ranks(graph.events("+ a b, + b a, + b c").query()), [0.0; 3]);
    assert_eq!(ranks(relabel(&graph, &[(Op::Label, "c")])), [0.0, 0.0, 1.0]);
    assert!(ranks(relabel(&graph, &[(Op::Unlabel, "c"), (Op::Label, "a")]))[0] > 0.5);
    assert_eq!(ranks(relabel(&graph, &[(Op::Unlabel, "a")])), [0.0; 3]);
}

#[test]
fn an_unknown_label_is_refused_with_the_nearest() {
    let once = Spec::PageRank(rank_from(labeled("Bda"))).into_single_run().unwrap();
    for algorithm in [distances(labeled("Bda"), false), Arc::new(rank_from(labeled("Bda"))), once] {
        let config = Config { schema: schema(), ..Config::default() };
        let error = Engine::start(&config, vec![algorithm], |_| {}).err().unwrap();
        assert!(error.code == Code::Option && error.to_string().contains(r#"did you mean "Bad"?"#), "{error}");
    }
}
