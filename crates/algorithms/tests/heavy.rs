//! Heavy work holds nobody up. It is played by an algorithm that works until a test lets it finish.

mod common;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use edgetide_algorithms::{Communities, Components};
use edgetide_engine::{
    Abort, Algorithm, Answer, Code, Config, Definition, Direction, Engine, Error, Facts, Feed, Figures, Instance,
    Meaning, Needs, PlainGraph, Progress, Query, Read, Result, Rules, Selection, Settle, Snapshot, Span, Summary,
    Topology, Tuning, View,
};
use edgetide_event::{Block, Name, Op};
use fastrand::Rng;

const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Default)]
struct Switches {
    is_held: AtomicBool,
    fails: AtomicBool,
    panics: AtomicBool,
    /// How many shards have begun a settle, and how many of those on a lane.
    begun: AtomicUsize,
    on_lanes: AtomicUsize,
}

/// Each vertex's value is its out-degree.
#[derive(Clone)]
struct Held {
    switches: Arc<Switches>,
    is_local: bool,
}

/// The algorithms of single runs, by their indexes as text.
static RUNS: Mutex<Vec<Held>> = Mutex::new(Vec::new());

fn define(index: &str) -> Result<Arc<dyn Definition>> {
    Ok(Arc::new(RUNS.lock().unwrap()[index.parse::<usize>().unwrap()].clone()))
}

fn held(is_local: bool) -> (Held, Arc<Switches>, String) {
    let switches = Arc::new(Switches { is_held: true.into(), ..Switches::default() });
    let mut runs = RUNS.lock().unwrap();
    runs.push(Held { switches: switches.clone(), is_local });
    (runs[runs.len() - 1].clone(), switches, (runs.len() - 1).to_string())
}

impl Algorithm for Held {
    async fn settle(&mut self, Settle { graph, comm, results, .. }: Settle<'_, '_>) -> Result<Progress> {
        let Switches { is_held, fails, panics, begun, on_lanes } = &*self.switches;
        on_lanes.fetch_add(usize::from(std::thread::current().name() == Some("edgetide-lane")), SeqCst);
        begun.fetch_add(1, SeqCst);
        let is_last = graph.addresses().own_shard() + 1 == graph.addresses().shards();
        let work = |(): &mut (), _: &mut _| {
            assert!(!(is_last && panics.load(SeqCst)), "it was told to");
            if is_last && fails.load(SeqCst) {
                return Err(Error::new(Code::Algorithm, "it was told to fail"));
            }
            std::thread::sleep(Duration::from_micros(100));
            Ok((!is_held.load(SeqCst)).then_some(()))
        };
        comm.exchange(&mut (), |(), _: &[()], _| {}, work).await?;
        graph.live_slots().for_each(|slot| results.set(slot, graph.degree(slot, edgetide_engine::Side::Out) as f64));
        Ok(Progress::Settled)
    }
}

impl Summary for Held {
    fn change(&mut self, _: f64, _: f64) {}

    fn figures(&mut self, _: Facts) -> Figures {
        Vec::new()
    }
}

impl Definition for Held {
    fn needs(&self) -> Needs {
        Needs { is_local: self.is_local, ..Needs::default() }
    }

    fn meaning(&self) -> Meaning {
        Meaning::Largest
    }

    fn instance(&self, _: &Topology) -> Instance {
        Box::new(self.clone())
    }

    fn summary(&self) -> Box<dyn Summary> {
        Box::new(self.clone())
    }

    fn verify(&self, graph: &PlainGraph, answer: &Answer) -> std::result::Result<(), String> {
        let degrees = graph.arcs().into_iter().map(|arcs| arcs.len() as f64);
        if degrees.eq(answer.values.iter().copied()) { Ok(()) } else { Err("a degree is wrong".to_owned()) }
    }
}

/// Its first algorithm is `components`, and any others are in the background.
fn open(config: Config, background: Vec<Arc<dyn Definition>>) -> Engine {
    let config = Config { background: (1..=background.len()).collect(), ..config };
    let algorithms = [Arc::new(Components) as _].into_iter().chain(background).collect();
    Engine::start_with(&config, algorithms, define, |_| {}).unwrap()
}

/// Checked graphs that let their logs go and that keep them, in which a few hundred edges are many.
fn configs() -> impl Iterator<Item = Config> {
    let tuning = Tuning { light_work: 64, slack: 50, ..Tuning::default() };
    let config = move |threads, window| Config { threads, window, tuning, check: true, ..Config::default() };
    [1, 3].into_iter().flat_map(move |threads| [None, Some(Span::Events(700))].map(|window| config(threads, window)))
}

/// Adds, and deletes of which some find their edges.
fn give(feed: &Feed, rng: &mut Rng, events: usize, vertices: u64) {
    for first in (0..events).step_by(4096) {
        let mut block = Block::default();
        for _ in first..events.min(first + 4096) {
            let [src, dst] = [(); 2].map(|()| Name::integer(rng.u64(..vertices)));
            block.push(if rng.u8(..4) == 0 { Op::Delete } else { Op::Add }, src, dst, 1.0, f64::NAN);
        }
        feed.submit(vec![block], Rules::default()).unwrap().unwrap();
        feed.wait_for_room().unwrap();
    }
}

fn later<T: Send + 'static>(call: impl FnOnce(Box<dyn FnOnce(Result<T>) + Send>)) -> Receiver<Result<T>> {
    let (sender, answer) = channel();
    call(Box::new(move |result| drop(sender.send(result))));
    answer
}

fn ask(feed: &Feed, algorithms: &[usize]) -> Receiver<Result<Snapshot>> {
    let query = Query { settle: true, selection: Selection::of(algorithms.iter().copied()), is_baseline: true };
    later(|reply| feed.query_with(query, reply))
}

fn answer<T>(receiver: Receiver<Result<T>>) -> Result<T> {
    receiver.recv_timeout(PATIENCE).expect("it hangs")
}

fn until(condition: impl Fn() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < PATIENCE, "it hangs");
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// Events, a query, a read and a capture all get their answers.
fn go_on(feed: &Feed, rng: &mut Rng) {
    for _ in 0..5 {
        give(feed, rng, 300, 30);
        let snapshot = answer(ask(feed, &[0])).unwrap();
        assert_eq!(snapshot.position.events, feed.position().events);
        let read = Read::EdgesOf { id: "1".into(), direction: Direction::Both, limit: 2 };
        assert_eq!(answer(later(|reply| feed.read(read, reply))).unwrap().edges.len(), 2);
        assert_eq!(answer(later(|reply| feed.capture(reply))).unwrap().edges().count() as u64, snapshot.edges);
    }
}

#[test]
fn only_the_queries_that_include_a_background_algorithm_wait_for_it() {
    for config in configs() {
        let ((slow, switches, _), (quick, of_quick, _), mut rng) = (held(false), held(false), Rng::with_seed(1));
        of_quick.is_held.store(false, SeqCst);
        let engine = open(config, vec![Arc::new(slow), Arc::new(quick)]);
        let (feed, mut waiting) = (engine.feed(), Vec::new());
        for algorithms in [&[1][..], &[0, 1, 2], &[1, 2]] {
            give(feed, &mut rng, 500, 30);
            waiting.push((feed.position().events, algorithms.len(), ask(feed, algorithms)));
            go_on(feed, &mut rng);
            assert_eq!(answer(ask(feed, &[0, 2])).unwrap().outcomes().count(), 2);
        }
        assert_eq!(feed.pending(), 3);
        switches.is_held.store(false, SeqCst);
        for (events, algorithms, waiting) in waiting {
            let snapshot = answer(waiting).unwrap();
            assert_eq!((snapshot.position.events, snapshot.outcomes().count()), (events, algorithms));
        }
        assert!(feed.stats().iter().all(|shard| shard.algorithms[1].settles == 3 && shard.algorithms[2].settles == 5));
    }
}

#[test]
fn a_run_moves_at_once_if_it_is_sure_to_be_heavy_and_else_when_something_waits() {
    for (config, is_local) in configs().flat_map(|config| [(config.clone(), false), (config, true)]) {
        let ((_, switches, spec), mut rng, threads) = (held(is_local), Rng::with_seed(2), config.threads);
        let engine = open(config, Vec::new());
        give(engine.feed(), &mut rng, 600, 30);
        let run = later(|reply| engine.feed().run(spec, reply));
        until(|| switches.begun.load(SeqCst) >= threads);
        std::thread::sleep(Duration::from_millis(5));
        if !is_local {
            assert_eq!(switches.on_lanes.load(SeqCst), threads);
        }
        go_on(engine.feed(), &mut rng);
        switches.is_held.store(false, SeqCst);
        assert_eq!(answer(run).unwrap().position.events, 600);
        assert_eq!(switches.begun.load(SeqCst), if is_local { 2 * threads } else { threads });
    }
}

#[test]
fn a_hundred_runs_at_one_point_hold_nobody_up_and_go_when_they_are_aborted() {
    for config in configs() {
        let ((_, switches, spec), mut rng, abort) = (held(false), Rng::with_seed(3), Abort::default());
        let (threads, engine) = (config.threads, open(config, Vec::new()));
        let feed = engine.feed();
        give(feed, &mut rng, 600, 30);
        let run = |_| later(|reply| feed.run_on(&View::default(), spec.clone(), Some(abort.clone()), reply));
        let runs = Vec::from_iter((0..100).map(run));
        until(|| switches.begun.load(SeqCst) == 3 * threads);
        give(feed, &mut rng, 600, 30);
        answer(ask(feed, &[0])).unwrap();
        assert_eq!(feed.pending(), 100);
        abort.raise();
        runs.into_iter().for_each(|run| assert_eq!(answer(run).err().unwrap().code, Code::Aborted));
        assert_eq!(switches.begun.load(SeqCst), 3 * threads);
        go_on(feed, &mut rng);
    }
}

#[test]
fn a_background_algorithm_that_fails_fails_only_its_queries_and_is_tried_again() {
    for config in configs() {
        let ((failing, switches, _), mut rng) = (held(false), Rng::with_seed(4));
        let engine = open(config, vec![Arc::new(failing)]);
        for _ in 0..2 {
            switches.fails.store(true, SeqCst);
            switches.is_held.store(true, SeqCst);
            give(engine.feed(), &mut rng, 600, 30);
            assert_eq!(answer(ask(engine.feed(), &[0, 1])).err().unwrap().to_string(), "it was told to fail");
            go_on(engine.feed(), &mut rng);
            switches.fails.store(false, SeqCst);
            switches.is_held.store(false, SeqCst);
            assert_eq!(answer(ask(engine.feed(), &[0, 1])).unwrap().outcomes().count(), 2);
        }
    }
}

#[test]
fn closing_and_a_panic_on_a_lane_end_all_calls_and_threads() {
    for (config, panics) in configs().flat_map(|config| [(config.clone(), false), (config, true)]) {
        let ((slow, switches, spec), threads) = (held(false), config.threads);
        let engine = open(config, vec![Arc::new(slow)]);
        give(engine.feed(), &mut Rng::with_seed(5), 600, 30);
        let calls = [ask(engine.feed(), &[1]), ask(engine.feed(), &[1]), later(|reply| engine.feed().run(spec, reply))];
        until(|| switches.begun.load(SeqCst) == 2 * threads);
        if panics {
            switches.panics.store(true, SeqCst)
        } else {
            engine.feed().close()
        }
        for call in calls {
            assert_eq!(answer(call).err().unwrap().code, if panics { Code::Internal } else { Code::Closed });
        }
        drop(engine);
        // Only this test and the list of runs have the switches now, so no thread has an instance.
        assert_eq!(Arc::strong_count(&switches), 2);
    }
}

#[test]
fn memory_stays_flat_however_far_a_background_algorithm_falls_behind() {
    let ((slow, switches, _), mut rng) = (held(false), Rng::with_seed(6));
    let config = Config { threads: 2, window: Some(Span::Events(50_000)), ..Config::default() };
    let engine = open(config, vec![Arc::new(slow)]);
    let feed = engine.feed();
    give(feed, &mut rng, 50_000, 1 << 40);
    let waiting = ask(feed, &[1]);
    let mut most_bytes = |rounds| {
        let round = |_| {
            give(feed, &mut rng, 20_000, 1 << 40);
            answer(ask(feed, &[0])).unwrap();
            feed.stats().iter().map(|shard| shard.bytes).sum::<u64>()
        };
        (0..rounds).map(round).max().unwrap()
    };
    let (early, late) = (most_bytes(15), most_bytes(30));
    assert!(late < early + early / 4, "{early} bytes, and then {late}");
    switches.is_held.store(false, SeqCst);
    assert_eq!(answer(waiting).unwrap().position.events, 50_000);
}

#[test]
fn the_stream_waits_once_too_many_queries_do() {
    let (slow, switches, _) = held(false);
    let engine = open(configs().next().unwrap(), vec![Arc::new(slow)]);
    let mut waiting = Vec::from_iter((0..256).map(|_| ask(engine.feed(), &[1])));
    answer(ask(engine.feed(), &[0])).unwrap();
    waiting.push(ask(engine.feed(), &[1]));
    let behind = ask(engine.feed(), &[0]);
    assert!(behind.recv_timeout(Duration::from_millis(100)).is_err());
    switches.is_held.store(false, SeqCst);
    waiting.into_iter().chain([behind]).for_each(|query| drop(answer(query).unwrap()));
}

#[test]
fn the_stream_waits_once_the_queries_that_do_hold_too_much() {
    let ((slow, switches, _), mut rng) = (held(false), Rng::with_seed(8));
    let engine =
        open(Config { threads: 2, window: Some(Span::Events(1 << 40)), ..Config::default() }, vec![Arc::new(slow)]);
    let (feed, mut waiting) = (engine.feed(), Vec::new());
    give(feed, &mut rng, 400_000, 1000);
    // A few deletes make the shards copy nearly every segment that a fork shares.
    while waiting.len() < 40 && ask(feed, &[]).recv_timeout(Duration::from_secs(3)).is_ok() {
        give(feed, &mut rng, 3000, 1000);
        waiting.push(ask(feed, &[1]));
    }
    assert!((3..20).contains(&waiting.len()), "{} wait", waiting.len());
    switches.is_held.store(false, SeqCst);
    waiting.into_iter().for_each(|query| drop(answer(query).unwrap()));
}

#[test]
fn no_run_on_a_view_shares_a_fork_from_before_the_graph_kept_its_log() {
    let ((_, switches, spec), (_, of_last, last)) = (held(false), held(false));
    let (engine, view) = (open(configs().next().unwrap(), Vec::new()), View { undirected: true, ..View::default() });
    let feed = engine.feed();
    give(feed, &mut Rng::with_seed(9), 600, 30);
    of_last.is_held.store(false, SeqCst);
    let mut runs = Vec::from_iter((0..3).map(|_| later(|reply| feed.run(spec.clone(), reply))));
    let read = Read::Neighborhood { id: "nobody".into(), hops: 1, direction: Direction::Both, limit: 9 };
    answer(later(|reply| feed.read_on(&view, read, None, reply))).unwrap();
    runs.push(later(|reply| feed.run_on(&view, last, None, reply)));
    answer(ask(feed, &[0])).unwrap();
    switches.is_held.store(false, SeqCst);
    runs.into_iter().for_each(|run| drop(answer(run).unwrap()));
}

#[test]
fn communities_are_the_same_in_the_background() {
    for config in configs() {
        let algorithms = || vec![Arc::new(Communities { resolution: 1.0, weighted: false }) as _];
        let config = Config { tuning: Tuning { slack: 1000, ..config.tuning }, check: false, ..config };
        let [in_place, beside] = [Vec::new(), vec![0]].map(|background| {
            let engine = Engine::start(&Config { background, ..config.clone() }, algorithms(), |_| {}).unwrap();
            let mut rng = Rng::with_seed(7);
            let step = |round: usize| {
                give(engine.feed(), &mut rng, [600, 3, 40][round % 3], 150);
                let snapshot = answer(ask(engine.feed(), &[0])).unwrap();
                Vec::from_iter((0..150).map(|id| common::number(&snapshot, &id.to_string())))
            };
            Vec::from_iter((0..12).map(step))
        });
        assert!(in_place == beside, "{config:?}");
    }
}
