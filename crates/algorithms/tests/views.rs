//! Every algorithm on random views, under every kind of event, against the plain model and the sequential solvers.

mod common;

use std::sync::Arc;
use std::time::Duration;

use common::described::{Stream, random_view, schema};
use common::reads::{check, found_edges, newest_edges, random_read};
use common::{THREADS, id, seeds};
use edgetide_algorithms::Spec;
use edgetide_engine::{
    Code, Config, Definition, Engine, Feed, Image, Late, Model, Query, Read, Result, Rules, Selection, Span, Tuning,
    View,
};
use edgetide_event::{Block, KEY, Scalar, Schema, read_row};
use fastrand::Rng;
use serde_json::json;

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
