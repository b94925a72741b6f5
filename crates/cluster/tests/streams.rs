//! Graphs on real sockets, with checking on: every snapshot is compared with the plain model and the solvers.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use edgetide_algorithms::{Coloring, Components, Triangles};
use edgetide_cluster::{Access, Event, Session, Worker, open};
use edgetide_engine::{Config, Definition, Engine, Feed, Result, Rules, Span, Tuning};
use edgetide_event::{BLOCK_EVENTS, Block, Name, Op};
use fastrand::Rng;

fn algorithms() -> Vec<Arc<dyn Definition>> {
    vec![Arc::new(Components), Arc::new(Triangles), Arc::new(Coloring)]
}

fn define(index: &str) -> Result<Arc<dyn Definition>> {
    Ok(algorithms().swap_remove(index.parse().unwrap()))
}

struct Cluster {
    access: Access,
    workers: Vec<Worker>,
}

impl Cluster {
    fn new(workers: usize) -> Self {
        let access = Access::new("a secret for the tests", "1").unwrap();
        let serve = |event| {
            let Event::Opened(_, mut session) = event else { return };
            let (sender, halted) = mpsc::channel();
            let shards = session.start_shards(algorithms(), define, move |_| sender.send(()).unwrap());
            session.run(shards);
            halted.recv().unwrap();
        };
        let workers = (0..workers).map(|_| Worker::listen("127.0.0.1:0", access.clone(), 8, serve).unwrap()).collect();
        Self { access, workers }
    }

    fn open(&self, workers: usize, config: Config) -> (Engine, Session) {
        let hosts = self.workers[..workers].iter().map(|worker| worker.address().to_string()).collect();
        let mut session = open(hosts, &self.access, Config { check: true, ..config }, false, Vec::new()).unwrap();
        let (engine, shards) = session.start_engine(algorithms(), define, |_| {}).unwrap();
        session.run(shards);
        (engine, session)
    }
}

fn id(vertex: u32) -> String {
    if vertex.is_multiple_of(3) { format!("a long name for {vertex}") } else { vertex.to_string() }
}

#[test]
fn seeded_streams_agree_with_the_model_however_few_the_credits() {
    let cluster = Cluster::new(3);
    for seed in 0..18 {
        let mut rng = Rng::with_seed(seed);
        let tiny = Tuning { event_ring: 1, mail_ring: 1, slack: 8, ..Tuning::default() };
        let (tuning, append_only) = (if rng.bool() { tiny } else { Tuning::default() }, seed % 4 == 0);
        let window = [None, Some(Span::Events(90)), Some(Span::Time(70.0))][rng.usize(..3)].filter(|_| !append_only);
        let (threads, undirected, vertices) = (1 + seed as usize / 3 % 3, rng.bool(), rng.u32(5..60));
        let mut config = Config { threads, undirected, window, append_only, tuning, ..Config::default() };
        config.background = (0..3).filter(|_| rng.u8(..3) == 0).collect();
        config.tuning.light_work = if rng.bool() { 0 } else { config.tuning.light_work };
        let (engine, _session) = cluster.open(1 + seed as usize % 3, config);

        let (mut time, (sender, answers)) = (0.0, mpsc::channel());
        for _ in 0..20 {
            let mut block = Block::default();
            for _ in 0..rng.usize(..40) {
                let op = if append_only || rng.u8(..3) > 0 {
                    Op::Add
                } else {
                    rng.choice(Op::ALL).filter(|op| !op.is_labeling()).unwrap_or(Op::Delete)
                };
                let src = id(rng.u32(..vertices));
                let dst = if op == Op::DeleteVertex { src.clone() } else { id(rng.u32(..vertices)) };
                time += [0.0, 1.0, 2.0][rng.usize(..3)];
                let weight = [1.0, 3.0, 0.5][rng.usize(..3)];
                block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), weight, time);
                let has_ttl = !append_only && op.adds_edge() && rng.u8(..10) == 0;
                block.push_lifetime(if has_ttl { f64::from(rng.u8(..50)) } else { f64::NAN }, f64::NAN);
            }
            engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
            let (sender, of_run) = (sender.clone(), sender.clone());
            engine.feed().run(rng.usize(..3).to_string(), move |snapshot| drop(of_run.send(snapshot.map(drop))));
            engine.feed().query(rng.u8(..4) > 0, move |snapshot| drop(sender.send(snapshot.map(drop))));
        }
        for _ in 0..40 {
            let answer = answers.recv_timeout(Duration::from_secs(120)).unwrap_or_else(|_| panic!("seed {seed} hangs"));
            answer.unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        }
    }
}

#[test]
fn a_copy_of_more_pieces_than_may_be_under_way_arrives_whole_from_a_shard_and_from_a_lane() {
    let cluster = Cluster::new(1);
    [1 << 30, 0].into_iter().for_each(|light_work| copy_many_edges(&cluster, light_work));
}

fn copy_many_edges(cluster: &Cluster, light_work: usize) {
    let tuning = Tuning { light_work, ..Tuning::default() };
    let (engine, session) = cluster.open(1, Config { threads: 1, tuning, ..Config::default() });
    let edges = 30 * BLOCK_EVENTS as u64;
    for first in (0..edges).step_by(BLOCK_EVENTS) {
        let mut block = Block::default();
        for edge in first..first + BLOCK_EVENTS as u64 {
            block.push(Op::Add, Name::integer(edge), Name::integer(edge + 1), edge as f64, f64::NAN);
        }
        engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
    }
    let (sender, captured) = std::sync::mpsc::channel();
    engine.feed().capture(move |capture| drop(sender.send(capture)));
    assert_eq!(Feed::wait(|reply| engine.feed().query(true, reply)).unwrap().edges, edges);
    // One that is made in place is answered in its turn.
    let capture = captured.recv_timeout(Duration::from_secs(if light_work == 0 { 120 } else { 0 })).unwrap().unwrap();
    assert!(session.traffic()[1].received > 1 << 20);
    let found = capture
        .edges()
        .map(std::io::Result::unwrap)
        .map(|edge| (capture.name(edge.src), capture.name(edge.dst), edge.weight));
    assert!(found.eq((0..edges).map(|edge| (Name::integer(edge), Name::integer(edge + 1), edge as f64))));
}
