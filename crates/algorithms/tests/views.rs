//! Every algorithm on random views, under every kind of event, against the plain model and the sequential solvers.

mod common;

use std::sync::Arc;
use std::time::Duration;

use common::reads::{check, found_edges, newest_edges, random_read};
use common::{THREADS, id};
use edgetide_algorithms::Spec;
use edgetide_engine::{
    Code, Config, Definition, Engine, Feed, Image, Late, Model, Query, Read, Result, Rules, Selection, Span, Tuning,
    View,
};
use edgetide_event::{Block, FIRST_PROPERTY, KEY, LABEL, Name, Op, Scalar, Schema, TYPE, read_row};
use edgetide_query::Source;
use fastrand::Rng;
use serde_json::json;

const TYPES: [&str; 3] = ["pay", "card", "device"];
const LABELS: [&str; 2] = ["Bad", "Shop"];

fn schema(keys: bool) -> Schema {
    let properties = [("amount", "number"), ("currency", "text"), ("online", "boolean")];
    serde_json::from_value(json!({
        "types": { "only": TYPES },
        "keys": keys,
        "properties": properties.map(|(name, kind)| json!({ "name": name, "kind": kind })),
        "labels": [{ "name": "Bad" }, { "name": "Long", "prefix": "a long name for 1" }, { "name": "Shop" }],
    }))
    .unwrap()
}

fn specs() -> Vec<String> {
    let specs = [
        json!({ "Components": null }),
        json!({ "ShortestPaths": { "source": { "ids": ["0"] }, "weighted": true } }),
        json!({ "ShortestPaths": { "source": { "ids": ["v1"] }, "weighted": false } }),
        json!({ "PageRank": { "damping": 0.85, "tolerance": 1e-4, "weighted": true, "seeds": null } }),
        json!({ "EarliestArrival": { "source": "0", "start": null } }),
        json!({ "Triangles": null }),
        json!({ "Clustering": null }),
        json!({ "Coloring": null }),
        json!({ "CoreNumbers": null }),
        json!({ "StrongComponents": null }),
        json!({ "Communities": { "resolution": 1.0, "weighted": true } }),
        json!({ "Degree": { "direction": "both", "weighted": true } }),
        json!({ "MaxFlow": { "source": "0", "sink": "v1" } }),
    ];
    specs.iter().map(ToString::to_string).collect()
}

fn define(spec: &str) -> Result<Arc<dyn Definition>> {
    serde_json::from_str::<Spec>(spec).unwrap().into_single_run()
}

fn kept(spec: &str) -> Arc<dyn Definition> {
    serde_json::from_str::<Spec>(spec).unwrap().into_definition(|| unreachable!("none is hosted"))
}

fn condition(text: &str) -> Option<Source> {
    Some(Source { text: text.to_owned(), params: Default::default(), units_per_second: 1.0 })
}

fn random_view(rng: &mut Rng, schema: &Schema, span: u32) -> View {
    let plain = ["weight > 1", "weight <= 1 OR time % 2 = 0", "time % 3 <> 0"];
    let rich = ["amount >= 2.5", "currency = 'c1' OR online", "weight < amount", "key ENDS WITH '1' OR key IS NULL"];
    let mut view = View {
        window: (rng.u8(..3) == 0).then(|| rng.u32(1..span).into()),
        max_degree: (rng.u8(..3) == 0).then(|| rng.u64(1..9)),
        undirected: rng.u8(..4) == 0,
        reversed: rng.u8(..4) == 0,
        condition: condition(plain[rng.usize(..3)]).filter(|_| rng.u8(..3) == 0),
        ..View::default()
    };
    if !schema.is_empty() {
        view.types = rng.bool().then(|| TYPES.iter().filter(|_| rng.u8(..3) > 0).map(|&name| name.into()).collect());
        view.condition =
            condition(rich[rng.usize(..3 + usize::from(schema.keys))]).filter(|_| rng.u8(..4) == 0).or(view.condition);
        view.weight = (rng.u8(..4) == 0).then(|| "amount".into());
        view.without = ["Bad", "Long", "Shop"].iter().filter(|_| rng.u8(..5) == 0).map(|&name| name.into()).collect();
    }
    view
}

struct Stream {
    rng: Rng,
    config: Config,
    vertices: u32,
    span: u32,
    time: f64,
    has_lifetimes: bool,
    has_late: bool,
    pairs: Vec<(u32, u32)>,
}

impl Stream {
    fn key(&mut self) -> String {
        let number = self.rng.u32(..3 * self.vertices);
        format!("{}{number}", "k".repeat([0, 1, 16, 300][number as usize % 4]))
    }

    fn push_event(&mut self, block: &mut Block) {
        let (schema, key, event) = (self.config.schema.clone(), self.key(), block.len());
        let rng = &mut self.rng;
        let op = match rng.u8(..100) {
            0..8 if !schema.labels.is_empty() => [Op::Label, Op::Unlabel, Op::Unlabel][rng.usize(..3)],
            _ if self.config.append_only => Op::Add,
            8..22 => Op::Delete,
            22..32 => Op::Update,
            32..40 => Op::Set,
            40 => Op::DeleteVertex,
            _ => Op::Add,
        };
        let mut skewed = || rng.u32(..self.vertices).min(rng.u32(..2 * self.vertices));
        let fresh = (skewed(), skewed());
        self.pairs.extend((op == Op::Add).then_some(fresh));
        let (src, dst) = if op == Op::Add { fresh } else { self.pairs[rng.usize(..self.pairs.len())] };
        let has_key = schema.keys && rng.bool() && (op.has_weight() || op == Op::Delete);
        let [src, dst] = match op {
            Op::Delete | Op::Update if has_key => [key.clone(), key.clone()],
            Op::Label | Op::Unlabel | Op::DeleteVertex => [id(fresh.0), id(fresh.0)],
            _ => [id(src), id(dst)],
        };
        self.time += f64::from(rng.u8(..3));
        let time = self.time - if self.has_late && rng.u8(..5) == 0 { rng.u32(..self.span).into() } else { 0.0 };
        let weight = [0.0, 1.0, 1.0, 2.0, 7.0, 0.125][rng.usize(..6)];
        block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), weight, time);
        let has_lifetime = self.has_lifetimes && op.adds_edge() && rng.u8(..5) == 0;
        block.push_lifetime(f64::NAN, if has_lifetime { time + f64::from(rng.u32(..2 * self.span)) } else { f64::NAN });

        let currency = format!("c{}", if rng.bool() { 1 } else { self.time as u32 });
        let mut set = |column, value| block.attributes.set(event, column, value);
        if op.is_labeling() {
            return set(LABEL, Scalar::Text(LABELS[rng.usize(..2)].as_bytes()));
        }
        has_key.then(|| set(KEY, Scalar::Text(key.as_bytes())));
        let values = [
            (TYPE, Scalar::Text(TYPES[rng.usize(..3)].as_bytes())),
            (FIRST_PROPERTY, Scalar::Number([0.0, 2.5, 3.0, 300.0, 0.125][rng.usize(..5)])),
            (FIRST_PROPERTY + 1, Scalar::Text(currency.as_bytes())),
            (FIRST_PROPERTY + 2, Scalar::Boolean(rng.bool())),
        ];
        let count = if schema.is_empty() || op == Op::DeleteVertex { 0 } else { [1, 4][usize::from(op.adds_edge())] };
        values.into_iter().take(count).filter(|_| rng.u8(..4) > 0).for_each(|(column, value)| set(column, value));
    }
}

fn random_stream(seed: u64, threads: usize, sizes: &[u32], rounds: usize) {
    let mut rng = Rng::with_seed(seed);
    let (vertices, append_only, has_schema) = (sizes[rng.usize(..sizes.len())], rng.u8(..6) == 0, rng.u8(..4) > 0);
    let span = rng.u32(4..8 * vertices);
    let window = [None, Some(Span::Events(span.into())), Some(Span::Time(span.into()))][rng.usize(..3)];
    let tiny = Tuning { event_ring: 1, remit_ring: 1, mail_ring: 1, slack: rng.usize(..60), ..Tuning::default() };
    let tuning = Tuning { encode: rng.u8(..3) == 0, ..if rng.bool() { tiny } else { Tuning::default() } };
    // With no schema and no view of its own, a graph has to make its log anew for the first read of one.
    let has_views = has_schema || rng.bool();
    let schema = if has_schema { schema(!append_only) } else { Schema::default() };
    let shared = random_view(&mut rng, &schema, span);
    let specs = Vec::from_iter(specs().into_iter().filter(|_| rng.u8(..3) == 0));
    let view = |_| match rng.u8(..if has_views { 6 } else { 1 }) {
        0 => View::default(),
        1 | 2 => shared.clone(),
        _ => random_view(&mut rng, &schema, span),
    };
    let mut config = Config {
        views: specs.iter().map(view).collect(),
        schema: schema.clone(),
        window: window.filter(|_| !append_only),
        undirected: rng.u8(..4) == 0,
        retain: rng.u8(..4) > 0,
        max_memory: (rng.u8(..5) == 0).then_some(1 << 30),
        threads,
        append_only,
        tuning,
        check: true,
        ..Config::default()
    };
    (config.background, config.tuning.light_work) = common::heavy_work(seed, threads, specs.len());
    let start = |config: &Config| Engine::start_with(config, specs.iter().map(|it| kept(it)).collect(), define, |_| {});
    let (mut engine, mut model) = (start(&config).unwrap(), Model::of(&config));
    let (has_lifetimes, has_late) = (!append_only && rng.u8(..4) == 0, rng.bool());
    let mut stream = Stream {
        rng: rng.fork(),
        config: config.clone(),
        vertices,
        span,
        time: span.into(),
        has_lifetimes,
        has_late,
        pairs: vec![(0, 0)],
    };
    let reads = Vec::from_iter((0..6).map(|_| random_view(&mut rng, &schema, span)).chain(config.views.clone()));
    let (rules, first_read) = (Rules { late: Late::Keep, ..Rules::default() }, rng.usize(..rounds / 2));
    for round in 0..rounds {
        let context = format!("seed {seed}, round {round}: {specs:?}\n{config:?}");
        let (feed, mut block) = (engine.feed().clone(), Block::default());
        let most = [2, 2, 8, vertices as usize, 3 * vertices as usize][rng.usize(..5)];
        (0..rng.usize(..=most)).for_each(|_| stream.push_event(&mut block));
        model.apply(&block, feed.position().events + 1..);
        feed.submit(vec![block], rules).unwrap().unwrap();
        if rng.u8(..12) == 0 {
            stream.time += f64::from(rng.u32(..span));
            feed.advance(stream.time, rules).unwrap();
            model.advance(Some(stream.time));
        }
        let (is_partial, settle) = (rng.u8(..3) == 0, rng.u8(..6) > 0);
        let selection = Selection::of((0..specs.len()).filter(|_| !is_partial || rng.bool()));
        if rng.u8(..5) > 0 {
            let query = Query { settle, selection, is_baseline: !is_partial };
            let answer = Feed::wait(|reply| feed.lend(|| feed.query_with(query, reply)));
            answer.unwrap_or_else(|error| panic!("{error}\n{context}"));
            std::thread::sleep(Duration::from_micros(if settle { 0 } else { rng.u64(..300) }));
        }
        if config.retain && round >= first_read && rng.bool() {
            let view = &reads[rng.usize(..reads.len())];
            let compare = std::panic::AssertUnwindSafe(|| compare_reads(&feed, &mut model, view, &mut stream));
            assert!(std::panic::catch_unwind(compare).is_ok(), "{view:?}\n{context}");
        }
        if config.retain && rng.u8(..30) == 0 {
            let mut bytes = Vec::new();
            Feed::wait(|reply| feed.capture(reply)).unwrap().write("", &mut bytes).unwrap();
            config.threads = THREADS[rng.usize(..4)];
            engine = start(&config).unwrap();
            engine.feed().restore(&Image::read(&bytes[..]).unwrap()).unwrap();
        }
    }
}

fn compare_reads(feed: &Feed, model: &mut Model, view: &View, stream: &mut Stream) {
    let whole = model.graph(feed.position());
    let (graph, key, rng) = (model.view(&whole, view), stream.key(), &mut stream.rng);
    let capture = Feed::wait(|reply| feed.capture_on(view, reply)).unwrap();
    let edges = Vec::from_iter(capture.whole_edges().map(|edge| edge.unwrap()));
    let show = |edge: &edgetide_engine::ImageEdge| {
        format!("{} > {} {} {}", capture.name(edge.src), capture.name(edge.dst), edge.weight, edge.time)
    };
    assert_eq!(Vec::from_iter(edges.iter().rev().map(|it| show(&it.edge))), newest_edges(&graph, |_| true));
    assert!(
        edges
            .iter()
            .all(|it| model.describe(it.edge.number) == (Some(it.until).filter(|it| !it.is_nan()), &it.row[..]))
    );

    for view in [view.clone(), View { window: Some(rng.u32(1..stream.span).into()), ..view.clone() }] {
        let read = random_read(rng, stream.vertices);
        let answer = Feed::wait(|reply| feed.read_on(&view, read.clone(), None, reply));
        if let Ok(answer) = &answer {
            assert!(answer.edges.iter().all(|edge| model.describe(edge.number).1 == answer.row(edge)));
        }
        // An append-only graph has in-edges only once it has had a view.
        let has_in_edges = answer.is_ok() || !stream.config.append_only || !stream.config.schema.is_empty();
        check(&model.view(&whole, &view), has_in_edges, &read, answer);
    }
    let spec = specs().swap_remove(rng.usize(..specs().len()));
    match Feed::wait(|reply| feed.run_on(view, spec, None, reply)) {
        Err(error) if view.is_whole() || stream.config.append_only => assert_eq!(error.code, Code::Option, "{error}"),
        answer => drop(answer.unwrap()),
    }

    let all = Feed::wait(|reply| feed.capture(reply)).unwrap();
    let has_key = |row: &[u8]| read_row(row).any(|value| value == Some((KEY, Scalar::Text(key.as_bytes()))));
    let keyed = all.whole_edges().map(|edge| edge.unwrap()).filter(|it| has_key(&it.row)).map(|it| show(&it.edge));
    let found = Feed::wait(|reply| feed.read(Read::Edge { key: key.clone() }, reply)).unwrap();
    assert_eq!(found_edges(&found), Vec::from_iter(keyed));
    let id = id(rng.u32(..stream.vertices + 20));
    assert_eq!(
        Feed::wait(|reply| feed.read(Read::Labels { id: id.clone() }, reply)).unwrap().labels,
        model.labels_of(&id)
    );
}

/// `EDGETIDE_SEEDS` multiplies the streams.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

#[test]
fn algorithms_and_reads_on_views_match_the_model() {
    for (seed, threads) in seeds(24).flat_map(|seed| THREADS.map(|threads| (seed, threads))) {
        random_stream(4 * seed + threads as u64, threads, &[4, 9, 25, 80, 300], 50);
    }
}

#[test]
fn so_they_do_where_logs_have_many_segments() {
    seeds(4).for_each(|seed| random_stream(seed, 1 + seed as usize % 2, &[2500], 16));
}
