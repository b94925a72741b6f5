//! What is read from a snapshot beside its values: paths, groups and changes, with many queries under way at once.

mod common;

use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};

use common::{Graph, THREADS, id};
use edgetide_algorithms::{Components, EarliestArrival, ShortestPaths};
use edgetide_engine::{
    Config, Definition, Model, Outcome, PlainEdge, PlainGraph, Query, Selection, Snapshot, Span, Tuning, Value,
};
use edgetide_event::{Block, Name, Op};
use fastrand::Rng;

/// The value after an edge, for each path algorithm of `algorithms`.
const STEPS: [fn(f64, &PlainEdge) -> f64; 3] = [
    |value, edge| value + edge.weight,
    |value, _| value + 1.0,
    |value, edge| if edge.time >= value { edge.time } else { f64::NAN },
];
const GROUPS: usize = 3;

fn algorithms() -> Vec<Arc<dyn Definition>> {
    vec![
        Arc::new(ShortestPaths { source: "0".into(), weighted: true }),
        Arc::new(ShortestPaths { source: "0".into(), weighted: false }),
        Arc::new(EarliestArrival { source: "0".into(), start: Some(0.0) }),
        Arc::new(Components),
    ]
}

fn name(id: &str) -> Name<'_> {
    Name::of(id.as_bytes())
}

fn text(value: Value<'_>) -> String {
    match value {
        Value::Number(number) => number.to_string(),
        Value::Vertex(name) => name.to_string(),
    }
}

fn walk_paths(outcome: Outcome<'_>, step: fn(f64, &PlainEdge) -> f64, graph: &PlainGraph) {
    let arcs = graph.arcs();
    let index: BTreeMap<&str, usize> = graph.ids.iter().map(String::as_str).zip(0..).collect();
    for id in &graph.ids {
        let walk = |path: Vec<Name<'_>>| {
            let path: Vec<usize> = path.iter().map(|name| index[name.to_string().as_str()]).collect();
            assert_eq!([&graph.ids[path[0]], &graph.ids[path[path.len() - 1]]], ["0", id]);
            Value::Number(path.windows(2).fold(0.0, |value, hop| {
                let edges = arcs[hop[0]].iter().filter(|edge| edge.dst == hop[1]);
                edges.map(|edge| step(value, edge)).reduce(f64::min).expect("a live edge")
            }))
        };
        assert_eq!(outcome.path(name(id)).map(walk), outcome.get(name(id)), "the path to {id}");
    }
}

fn recount_groups(outcome: Outcome<'_>, graph: &PlainGraph, rng: &mut Rng) {
    let mut groups: BTreeMap<usize, Vec<String>> = BTreeMap::new();
    for (id, root) in graph.ids.iter().zip(Components.solve(graph)) {
        groups.entry(root).or_default().push(id.clone());
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    for members in &groups {
        let (member, limit) = (name(&members[rng.usize(..members.len())]), [0, 1, 3, usize::MAX][rng.usize(..4)]);
        assert_eq!(outcome.size(member, 0), members.len() as u64);
        let found: Vec<_> = outcome.members(member, limit, 0).iter().map(Name::to_string).collect();
        assert_eq!(found, members[..limit.min(members.len())]);
    }
    assert_eq!((outcome.size(name("nobody"), 0), outcome.members(name("nobody"), 9, 0).len()), (0, 0));
    groups.sort_by_key(|members| usize::MAX - members.len());
    let (count, min_size) = ([0, 1, 5, usize::MAX][rng.usize(..4)], rng.u64(..4));
    let listed = outcome.list_groups(count, 2).into_iter();
    assert_eq!(
        listed.map(|(_, _, members)| members.iter().map(Name::to_string).collect()).collect::<Vec<Vec<_>>>(),
        groups.iter().take(count).map(|members| &members[..members.len().min(2)]).collect::<Vec<_>>()
    );
    let expected = groups.iter().map(|members| (members[0].clone(), members.len() as u64));
    assert_eq!(
        outcome.groups(count, min_size).into_iter().map(|(label, size)| (text(label), size)).collect::<Vec<_>>(),
        expected.filter(|&(_, size)| size >= min_size).take(count).collect::<Vec<_>>()
    );
}

fn compare_changes(changes: Vec<(Name<'_>, Option<Value<'_>>)>, old: Option<Outcome<'_>>, new: Outcome<'_>, min: f64) {
    let ids = old.into_iter().chain([new]).flat_map(Outcome::entries).map(|(name, _)| name);
    let moved = ids.filter(|&name| match (old.and_then(|old| old.get(name)), new.get(name)) {
        (Some(Value::Number(old)), Some(Value::Number(new))) => old != new && (new - old).abs() >= min,
        (old, new) => old != new,
    });
    let expected: BTreeMap<_, _> = moved.map(|name| (name.to_string(), new.get(name).map(text))).collect();
    let mut changes: Vec<_> = changes.into_iter().map(|(name, value)| (name.to_string(), value.map(text))).collect();
    changes.sort();
    assert_eq!(changes, expected.into_iter().collect::<Vec<_>>());
}

fn random_block(rng: &mut Rng, vertices: u32, added: &mut Vec<(u32, u32)>, time: &mut f64) -> Block {
    let (mut block, most) = (Block::default(), [1, 1, 6, vertices][rng.usize(..4)]);
    for _ in 0..rng.u32(1..=most) {
        let fresh = (rng.u32(..vertices).min(rng.u32(..vertices)), rng.u32(..vertices));
        let (op, (src, dst)) = match rng.u8(..20) {
            0..5 if !added.is_empty() => (Op::Delete, added.swap_remove(rng.usize(..added.len()))),
            5..8 if !added.is_empty() => (Op::Set, added[rng.usize(..added.len())]),
            8 => (Op::DeleteVertex, (fresh.1, fresh.1)),
            _ => {
                added.push(fresh);
                (Op::Add, fresh)
            }
        };
        *time += f64::from(rng.u8(..2));
        block.push(op, name(&id(src)), name(&id(dst)), rng.u8(..3).into(), *time);
    }
    block
}

fn read_a_stream(seed: u64, threads: usize) {
    let mut rng = Rng::with_seed(seed);
    let (vertices, undirected) = ([5, 30, 400][seed as usize % 3], rng.bool());
    let window = rng.bool().then(|| Span::Events(rng.u64(2..4 * u64::from(vertices))));
    let tuning = Tuning { slack: [0, 20, 16_384][rng.usize(..3)], encode: rng.bool(), ..Tuning::default() };
    let graph = Graph::open(Config { threads, undirected, window, tuning, ..Config::default() }, algorithms());
    let (mut model, mut added, mut time) = (Model::new(undirected, window), Vec::new(), 0.0);

    let mut asked = Vec::new();
    for _ in 0..50 {
        let block = random_block(&mut rng, vertices, &mut added, &mut time);
        model.apply(&block, graph.feed().position().events + 1..);
        graph.submit(block);
        let (sender, answer) = mpsc::channel();
        let only: Vec<usize> = (0..=GROUPS).filter(|_| rng.u8(..4) > 0).collect();
        let is_baseline = rng.u8(..4) > 0;
        let query = Query { settle: rng.u8(..6) > 0, selection: Selection::of(only.clone()), is_baseline };
        graph.feed().query_with(query, move |snapshot| drop(sender.send(snapshot)));
        asked.push((answer, only, is_baseline, model.graph(graph.feed().position())));
    }

    let mut taken: Vec<(Snapshot, bool)> = Vec::new();
    for (answer, only, is_baseline, plain) in asked {
        let snapshot = answer.recv().unwrap().unwrap();
        assert_eq!(snapshot.outcomes().count(), only.len());
        for algorithm in only {
            let outcome = snapshot.outcome(algorithm).unwrap();
            match STEPS.get(algorithm) {
                _ if !snapshot.is_settled() => {}
                Some(&step) => walk_paths(outcome, step, &plain),
                None => recount_groups(outcome, &plain, &mut rng),
            }
            let earlier =
                || taken.iter().filter_map(|(old, is_baseline)| Some((old.outcome(algorithm)?, *is_baseline)));
            let last = earlier().rfind(|&(_, was_baseline)| was_baseline && is_baseline).map(|(old, _)| old);
            compare_changes(outcome.changes(), last, outcome, 0.0);
            if let Some((old, _)) = rng.choice(earlier().collect::<Vec<_>>()) {
                let min_delta = f64::from(rng.u8(..3));
                compare_changes(outcome.changes_since(Some(old), min_delta), Some(old), outcome, min_delta);
            }
        }
        taken.push((snapshot, is_baseline));
    }
}

#[test]
fn paths_groups_and_changes_agree_with_the_model() {
    let factor: u64 = std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..12 * factor {
        println!("seed {seed}");
        THREADS.into_iter().for_each(|threads| read_a_stream(seed, threads));
    }
}
