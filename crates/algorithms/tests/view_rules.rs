//! What a schema and views refuse, what they cost in memory, and what only long logs show.

mod common;

use std::sync::Arc;

use common::Graph;
use edgetide_algorithms::{Components, Degree, Direction};
use edgetide_engine::{Code, Config, Definition, Engine, Feed, Image, Query, Rules, Selection, Span, Value, View};
use edgetide_event::{Block, FIRST_PROPERTY, KEY, LABEL, Name, Op, Scalar, Schema, TYPE};
use serde_json::json;

const AMOUNT: usize = FIRST_PROPERTY;
const NOTE: usize = FIRST_PROPERTY + 1;

fn schema() -> Schema {
    serde_json::from_value(json!({
        "types": { "only": ["pay", "card"] },
        "keys": true,
        "properties": [{ "name": "amount", "kind": "number" }, { "name": "note", "kind": "text" }],
        "labels": [{ "name": "Bad" }, { "name": "Shop", "prefix": "shop:" }],
    }))
    .unwrap()
}

fn view(view: serde_json::Value) -> View {
    serde_json::from_value(view).unwrap()
}

fn config(views: &[serde_json::Value]) -> Config {
    Config { threads: 2, schema: schema(), views: views.iter().cloned().map(view).collect(), ..Config::default() }
}

fn push(block: &mut Block, op: Op, ends: [&str; 2], weight: f64, values: &[(usize, Scalar<'_>)]) {
    block.push(op, Name::of(ends[0].as_bytes()), Name::of(ends[1].as_bytes()), weight, f64::NAN);
    values.iter().for_each(|&(column, value)| block.attributes.set(block.len() - 1, column, value));
}

fn event(op: Op, ends: [&str; 2], weight: f64, values: &[(usize, Scalar<'_>)]) -> Block {
    let mut block = Block::default();
    push(&mut block, op, ends, weight, values);
    block
}

fn text(column: usize, text: &str) -> (usize, Scalar<'_>) {
    (column, Scalar::Text(text.as_bytes()))
}

fn flow() -> Arc<dyn Definition> {
    let spec = json!({ "MaxFlow": { "source": "a", "sink": "b" } });
    serde_json::from_value::<edgetide_algorithms::Spec>(spec).unwrap().into_single_run().unwrap()
}

fn refusal(graph: &Graph, block: Block) -> Option<String> {
    let before = graph.feed().position();
    let refusal = graph.feed().submit(vec![block], Rules::default()).unwrap().err()?;
    assert_eq!((refusal.error.code, graph.feed().position()), (Code::Input, before));
    Some(refusal.error.to_string())
}

#[test]
fn what_the_schema_does_not_allow_is_refused_and_changes_nothing() {
    let graph = Graph::open(config(&[]), Vec::new());
    let cases = [
        (Op::Add, text(TYPE, "pya"), "did you mean \"pay\""),
        (Op::Delete, text(TYPE, "device"), "no type \"device\""),
        (Op::Label, text(LABEL, "bad"), "did you mean \"Bad\""),
        (Op::Unlabel, text(LABEL, "Shop"), "by their prefix"),
        (Op::Label, text(TYPE, "pay"), "has no label"),
        (Op::Add, (AMOUNT, Scalar::Number(f64::INFINITY)), "\"amount\" is inf"),
        (Op::Set, text(AMOUNT, "9"), "\"amount\" is text"),
        (Op::Add, (NOTE + 1, Scalar::Boolean(true)), "does not declare"),
    ];
    for (op, value, words) in cases {
        let refusal = refusal(&graph, event(op, ["a", "a"], 1.0, &[value])).unwrap();
        assert!(refusal.contains(words), "{refusal}");
    }
}

#[test]
fn a_negative_weight_is_refused_only_where_it_could_enter_the_view() {
    let condition = json!({ "text": "note IS NULL", "params": {}, "unitsPerSecond": 1 });
    let own = json!({ "types": ["pay"], "condition": condition, "without": ["Bad", "Shop"] });
    let graph = Graph::open(config(&[own, json!({ "types": ["card"], "weight": "amount" })]), vec![flow(), flow()]);
    let (pay, card, debit) = (text(TYPE, "pay"), text(TYPE, "card"), (AMOUNT, Scalar::Number(-5.0)));
    let cases: [(_, _, _, &[_], _); 11] = [
        (Op::Add, "b", -1.0, &[pay], true),
        (Op::Add, "b", -1.0, &[card], false),
        (Op::Add, "b", -1.0, &[], false),
        (Op::Add, "b", -1.0, &[pay, text(NOTE, "refund")], false),
        (Op::Add, "shop:1", -1.0, &[pay], false),
        (Op::Add, "b", 1.0, &[pay, debit], false),
        (Op::Set, "b", 1.0, &[card, debit], true),
        (Op::Update, "b", -1.0, &[pay], true),
        (Op::Update, "b", -1.0, &[card], false),
        (Op::Update, "b", -1.0, &[], true),
        (Op::Update, "b", -1.0, &[card, text(KEY, "k")], true),
    ];
    for (op, dst, weight, values, is_refused) in cases {
        let refusal = refusal(&graph, event(op, ["a", dst], weight, values));
        assert_eq!(refusal.is_some_and(|it| it.contains("no negative weight")), is_refused, "{op:?} {values:?}");
        graph.query();
    }
}

fn saved(graph: &Graph) -> Image {
    let mut bytes = Vec::new();
    Feed::wait(|reply| graph.feed().capture(reply)).unwrap().write("", &mut bytes).unwrap();
    Image::read(&bytes[..]).unwrap()
}

#[test]
fn a_restore_may_add_to_the_schema_in_any_order_and_drops_nothing() {
    let graph = Graph::open(config(&[]), Vec::new());
    graph.submit(event(Op::Add, ["a", "b"], 1.0, &[(AMOUNT, Scalar::Number(-5.0)), text(NOTE, "hi")]));
    graph.submit(event(Op::Label, ["c", "c"], 1.0, &[text(LABEL, "Bad")]));
    let (image, mut wider) = (saved(&graph), config(&[]));
    wider.schema.properties.reverse();
    wider.schema.labels.insert(0, edgetide_event::Label { name: "New".into(), prefix: None });
    let restored = Graph::open(wider, Vec::new());
    restored.feed().restore(&image).unwrap();
    let again = saved(&restored);
    let row = again.whole_edges().next().unwrap().unwrap().row;
    assert!(edgetide_event::read_row(&row).flatten().eq([text(AMOUNT, "hi"), (NOTE, Scalar::Number(-5.0))]));
    assert_eq!(again.labeled, [("c".to_owned(), 2)]);

    let mut narrower = config(&[]);
    narrower.schema.properties.pop();
    let refusal = |config, algorithms| Graph::open(config, algorithms).feed().restore(&image).unwrap_err().to_string();
    assert!(refusal(narrower, Vec::new()).contains("the property \"note\""));
    assert!(refusal(config(&[json!({ "weight": "amount" })]), vec![flow()]).contains("would weigh -5"));
}

#[test]
fn old_edges_enter_a_view_in_their_order_however_many_they_are() {
    let degree = Arc::new(Degree { direction: Direction::Both, weighted: true });
    let graph = Graph::open(Config { threads: 1, ..config(&[json!({ "without": ["Bad"] })]) }, vec![degree]);
    let label = |op| graph.submit(event(op, ["hub", "hub"], 1.0, &[text(LABEL, "Bad")]));
    label(Op::Label);
    let mut block = Block::default();
    for edge in 0..30_000 {
        let other = (edge % 5000).to_string();
        push(&mut block, Op::Add, [if edge % 10 == 0 { "quiet" } else { "hub" }, &other], edge.into(), &[]);
    }
    graph.submit(block);
    for op in [Op::Label, Op::Unlabel, Op::Label, Op::Unlabel] {
        label(op);
        graph.submit(event(Op::Delete, ["hub", "7"], 1.0, &[]));
        let snapshot = graph.query();
        assert_eq!(common::number(&snapshot, "hub").is_some(), op == Op::Unlabel);
        let on = view(json!({ "without": ["Bad"] }));
        let capture = Feed::wait(|reply| graph.feed().capture_on(&on, reply)).unwrap();
        let numbers = Vec::from_iter(capture.edges().map(|edge| edge.unwrap().number));
        assert!(numbers.is_sorted() && numbers.len() as u64 == if op == Op::Unlabel { snapshot.edges } else { 3000 });
    }
}

#[test]
fn groups_count_by_label_and_values_rank_from_both_ends() {
    let degree = Arc::new(Degree { direction: Direction::Out, weighted: false });
    let graph = Graph::open(config(&[]), vec![Arc::new(Components), degree]);
    graph.events("+ a shop:1, + a b, + b shop:2, + c d");
    let before = graph.query();
    graph.submit(event(Op::Label, ["b", "b"], 1.0, &[text(LABEL, "Bad")]));
    let (after, a) = (graph.query(), Name::of(b"a"));
    let [old, new] = [&before, &after].map(|snapshot| snapshot.outcome(0).unwrap());
    assert_eq!([old.size(a, 1), new.size(a, 1), new.size(a, 2), new.size(a, 0)], [0, 1, 2, 4]);
    assert_eq!(new.members(a, 9, 2), [Name::of(b"shop:1"), Name::of(b"shop:2")]);
    let lowest = [("shop:1", 0.0), ("shop:2", 0.0), ("d", 0.0), ("b", 1.0)];
    assert_eq!(
        after.outcome(1).unwrap().bottom(4),
        lowest.map(|(id, it)| (Name::of(id.as_bytes()), Value::Number(it)))
    );
}

/// The most bytes after any of some rounds, in each of which all ids, keys and texts are new.
fn peak(engine: &Engine, rounds: std::ops::Range<u32>) -> u64 {
    let round = |round: u32| {
        let mut block = Block::default();
        for edge in 500 * round..500 * (round + 1) {
            let [src, dst, key, note] = ["from", "to", "key", "note"].map(|it| format!("a long {it} {}", edge / 2));
            let values = [text(TYPE, "pay"), text(KEY, &key), text(NOTE, &note)];
            push(&mut block, Op::Add, [&src, &dst], 1.0, &values);
        }
        engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
        Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
        engine.feed().stats().iter().map(|shard| shard.bytes).sum::<u64>()
    };
    rounds.map(round).max().unwrap()
}

fn windowed(views: &[serde_json::Value]) -> Engine {
    let algorithms = views.iter().map(|_| Arc::new(edgetide_algorithms::Triangles) as Arc<dyn Definition>).collect();
    Engine::start(&Config { window: Some(Span::Events(5000)), ..config(views) }, algorithms, |_| {}).unwrap()
}

#[test]
fn memory_is_flat_under_a_window_with_ever_new_keys_and_texts() {
    let engine = windowed(&[json!({ "types": ["pay"], "maxDegree": 5 })]);
    let peaks = [peak(&engine, 0..100), peak(&engine, 100..700)];
    assert!(peaks[1] < peaks[0] * 5 / 4, "{peaks:?}");
}

#[test]
fn equal_views_are_one() {
    let [one, same, other] =
        [json!(["pay", "card"]), json!(["card", "pay", "pay"]), json!(["pay"])].map(|it| json!({ "types": it }));
    let [alone, equal, different] =
        [vec![one.clone()], vec![one.clone(), same], vec![one, other]].map(|views| peak(&windowed(&views), 0..30));
    assert!(3 * (equal - alone.min(equal)) < different - alone, "{alone}, {equal}, {different}");
}

#[test]
fn texts_go_with_their_edges() {
    let engine = Engine::start(&Config { window: Some(Span::Time(10.0)), ..config(&[]) }, Vec::new(), |_| {}).unwrap();
    let bytes_at = |time| {
        engine.feed().advance(time, Rules::default()).unwrap();
        Feed::wait(|reply| engine.feed().query(true, reply)).unwrap();
        engine.feed().stats().iter().map(|shard| shard.bytes).sum::<u64>()
    };
    bytes_at(0.0);
    for round in 0..20 {
        let mut block = Block::default();
        (0..500)
            .for_each(|edge| push(&mut block, Op::Add, ["a", "b"], 1.0, &[text(NOTE, &format!("{round}{edge:1000}"))]));
        engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
    }
    let [full, empty] = [1.0, 20.0].map(bytes_at);
    assert!(empty < full / 4, "{full}, {empty}");
}

#[test]
fn a_view_that_does_not_fit_is_refused_and_the_graph_goes_on() {
    let wide = view(json!({ "undirected": true, "window": 1e9, "maxDegree": 1_000_000 }));
    for (schema, views) in [(Schema::default(), Vec::new()), (schema(), Vec::new()), (schema(), vec![wide.clone()])] {
        let algorithms = views.iter().map(|_| Arc::new(Components) as Arc<dyn Definition>).collect();
        let config = Config { threads: 2, schema, views, max_memory: Some(32 << 20), ..Config::default() };
        let engine = Engine::start(&config, algorithms, |_| {}).unwrap();
        let (feed, mut rng, mut edges) = (engine.feed(), fastrand::Rng::with_seed(1), 0);
        let counts = Query { settle: true, selection: Selection::of([]), is_baseline: false };
        loop {
            let mut block = Block::default();
            let mut id = || Name::integer(rng.u64(..5000));
            (0..2000).for_each(|_| block.push(Op::Add, id(), id(), 1.0, 1.0));
            if feed.submit_prefix(block, Rules::default()).is_err() {
                break;
            }
            edges = Feed::wait(|reply| feed.query_with(counts.clone(), reply)).unwrap().edges;
        }
        assert_eq!(Feed::wait(|reply| feed.capture_on(&wide, reply)).err().map(|error| error.code), Some(Code::Memory));
        let refusal = Feed::wait(|reply| feed.query(true, reply)).err().map(|error| error.code);
        assert_eq!(refusal, config.views.first().map(|_| Code::Memory));
        assert_eq!(Feed::wait(|reply| feed.capture(reply)).unwrap().edges().count() as u64, edges);
    }
}
