//! The shards' structure (vertex order and every list) against a sequential build that is written here, from scratch.

use std::collections::HashMap;
use std::time::Duration;

use edgetide_engine::{Config, Engine, Feed, Image, Rules, Span, Tuning, VertexLists};
use edgetide_event::{Block, Name, Op};
use fastrand::Rng;

#[global_allocator]
static ALLOCATOR: edgetide_engine::Allocator = edgetide_engine::Allocator;

const TINY: Tuning = Tuning {
    event_ring: 1,
    remit_ring: 1,
    mail_ring: 1,
    slack: 8,
    callers_time: Duration::ZERO,
    light_work: 0,
    encode: true,
};

/// The far end's id, the weight and the time of each edge.
type List = Vec<(String, f64, f64)>;
/// Each vertex with its out-list and the far ends of its in-list, in birth order.
type Structure = Vec<(String, List, Vec<String>)>;

#[derive(Default)]
struct Sequential {
    /// Number, source, destination, weight, time, and the end of its own lifetime.
    edges: Vec<(u64, String, String, f64, f64, Option<f64>)>,
    vertices: Vec<String>,
    events: u64,
    missed: u64,
    clock: f64,
}

impl Sequential {
    fn apply(&mut self, config: &Config, op: Op, [src, dst]: [&str; 2], weight: f64, time: f64, until: Option<f64>) {
        (self.events, self.clock) = (self.events + 1, self.clock.max(time));
        let (now, clock) = (self.events, self.clock);
        self.edges.retain(|edge| match (edge.5, config.window) {
            (Some(until), _) => clock < until,
            (None, Some(Span::Events(span))) => edge.0 + span > now,
            (None, Some(Span::Time(span))) => edge.4 > time - span,
            (None, None) => true,
        });
        self.drop_lonely();
        let joins = |a: &str, b: &str| (a, b) == (src, dst) || (config.undirected && (b, a) == (src, dst));
        match (op, self.edges.iter().position(|edge| joins(&edge.1, &edge.2))) {
            (Op::Add | Op::Set, _) => {
                self.edges.retain(|edge| op == Op::Add || !joins(&edge.1, &edge.2));
                if until.is_none_or(|until| clock < until) {
                    self.edges.push((now, src.into(), dst.into(), weight, time, until));
                    for id in [src, dst] {
                        if !self.vertices.iter().any(|vertex| vertex == id) {
                            self.vertices.push(id.into());
                        }
                    }
                }
            }
            (Op::DeleteVertex, _) => {
                self.missed += u64::from(!self.vertices.iter().any(|vertex| vertex == src));
                self.edges.retain(|edge| edge.1 != src && edge.2 != src);
            }
            (Op::Delete, Some(oldest)) => drop(self.edges.remove(oldest)),
            (Op::Update, Some(oldest)) => self.edges[oldest].3 = weight,
            (Op::Delete | Op::Update, None) => self.missed += 1,
            (Op::Label | Op::Unlabel, _) => unreachable!("these streams have no schema"),
        }
        self.drop_lonely();
    }

    fn drop_lonely(&mut self) {
        self.vertices.retain(|id| self.edges.iter().any(|edge| edge.1 == *id || edge.2 == *id));
    }

    fn structure(&self, config: &Config) -> Structure {
        let lists = |id: &String| {
            let (mut out, mut into) = (Vec::new(), Vec::new());
            for (_, src, dst, weight, time, _) in &self.edges {
                if src == id {
                    out.push((dst.clone(), *weight, *time));
                } else if dst == id && config.undirected {
                    out.push((src.clone(), *weight, *time));
                }
                if dst == id && !config.undirected && !config.append_only {
                    into.push(src.clone());
                }
            }
            (id.clone(), out, into)
        };
        self.vertices.iter().map(lists).collect()
    }
}

fn structure(feed: &Feed) -> Structure {
    let mut vertices = Feed::wait(|reply| feed.lists(reply)).unwrap();
    vertices.sort_by(|a, b| a.birth.total_cmp(&b.birth));
    let ids: HashMap<_, _> = vertices.iter().map(|vertex| (vertex.vertex, vertex.id.clone())).collect();
    let named = |VertexLists { id, lists: [out, into], .. }| {
        let out = out.iter().map(|edge| (ids[&edge.other].clone(), edge.weight, edge.time)).collect();
        (id, out, into.iter().map(|edge| ids[&edge.other].clone()).collect())
    };
    vertices.into_iter().map(named).collect()
}

/// Feeds a random stream over `ids` and compares at many points. Halfway, the graph moves through a checkpoint.
fn compare(seed: u64, mut config: Config, ids: &[String]) {
    let (mut rng, mut expected, mut time) = (Rng::with_seed(seed), Sequential::default(), 0.0);
    let mut engine = Engine::start(&config, Vec::new(), |_| {}).unwrap();
    // Lists change their layout at the first lifetime, which some streams never have.
    let first_lifetime = if config.append_only { usize::MAX } else { rng.usize(..16) };
    for round in 0..12 {
        let deletes = if config.append_only { 0 } else { [10, 25, 65][round % 3] };
        for _ in 0..rng.usize(1..20) {
            let mut block = Block::default();
            for _ in 0..rng.usize(1..25) {
                // The first id is a hub, with lists long enough to be indexed.
                let mut pick = || if rng.bool() { &ids[0] } else { &ids[rng.usize(..ids.len())] };
                let (src, dst) = (pick(), pick());
                let op = if rng.u8(..100) >= deletes {
                    Op::Add
                } else {
                    match rng.u8(..40) {
                        0 => Op::DeleteVertex,
                        1..12 => Op::Set,
                        12..20 => Op::Update,
                        _ => Op::Delete,
                    }
                };
                let weight = if round < 2 { 1.0 } else { f64::from(rng.u8(..9)) };
                time += f64::from(rng.u8(..2));
                // Where order does not matter, some times lie behind the clock.
                let lags = !matches!(config.window, Some(Span::Time(_))) && rng.u8(..8) == 0;
                let time = (time - if lags { 6.0 } else { 0.0 }).max(0.0);
                let ttl = (round >= first_lifetime && rng.bool())
                    .then(|| [0.0, 0.5, 3.0, 20.0, 200.0, f64::INFINITY][rng.usize(..6)]);
                block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), weight, time);
                let given = ttl.unwrap_or(f64::NAN);
                if rng.bool() {
                    block.push_lifetime(given, f64::NAN)
                } else {
                    block.push_lifetime(f64::NAN, time + given)
                }
                expected.apply(&config, op, [src, dst], weight, time, ttl.map(|ttl| time + ttl));
            }
            engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
        }
        assert_eq!(structure(engine.feed()), expected.structure(&config), "seed {seed}, round {round}: {config:?}");
        let snapshot = Feed::wait(|reply| engine.feed().query(rng.bool(), reply)).unwrap();
        assert_eq!((snapshot.vertices, snapshot.edges), (expected.vertices.len() as u64, expected.edges.len() as u64));
        assert_eq!(snapshot.missed, expected.missed);
        if round == 6 {
            let mut bytes = Vec::new();
            Feed::wait(|reply| engine.feed().capture(reply)).unwrap().write("", &mut bytes).unwrap();
            config.threads = rng.usize(1..5);
            engine = Engine::start(&config, Vec::new(), |_| {}).unwrap();
            engine.feed().restore(&Image::read(&bytes[..]).unwrap()).unwrap();
        }
    }
}

fn each_config(threads: &[usize], mut test: impl FnMut(u64, Config)) {
    let kinds = [(true, None), (false, None), (false, Some(Span::Events(150))), (false, Some(Span::Time(9.0)))];
    let mut seed = 0;
    for &threads in threads {
        for (undirected, tuning) in [(false, TINY), (true, TINY), (false, Tuning::default()), (true, Tuning::default())]
        {
            for (append_only, window) in kinds {
                seed += 1;
                test(
                    seed,
                    Config { threads, undirected, window, append_only, tuning, check: true, ..Config::default() },
                );
            }
        }
    }
}

fn ids() -> impl Iterator<Item = String> {
    (0..).map(|id: u32| [format!("{id}"), format!("v{id}"), format!("a longer name {id}")][id as usize % 3].clone())
}

#[test]
fn the_structure_is_that_of_a_sequential_build() {
    each_config(&[1, 2, 3, 7], |seed, config| compare(seed, config, &ids().take(40).collect::<Vec<_>>()));
}

#[test]
fn all_events_may_go_to_one_shard() {
    // The top bits of the hash pick the shard, so these all land on the last one.
    let ids: Vec<String> = ids().filter(|id| Name::of(id.as_bytes()).hash32() >> 28 == 15).take(30).collect();
    each_config(&[2, 3, 7], |seed, config| compare(seed, config, &ids));
}

#[test]
fn sixty_four_threads_work() {
    let config = Config { threads: 64, tuning: TINY, ..Config::default() };
    compare(1, config, &ids().take(200).collect::<Vec<_>>());
}

#[test]
fn replaced_edges_leave_nothing_behind() {
    let engine = Engine::start(&Config { threads: 2, tuning: TINY, ..Config::default() }, Vec::new(), |_| {}).unwrap();
    let peaks = [0..20, 20..200].map(|rounds| {
        let peak = rounds.map(|round: u32| {
            let mut block = Block::default();
            for pair in 0..1000 {
                block.push(Op::Set, Name::integer(pair % 7), Name::integer(pair), 1.0, round.into());
                block.push_lifetime(1e9, f64::NAN);
            }
            engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
            assert_eq!(Feed::wait(|reply| engine.feed().query(true, reply)).unwrap().edges, 1000);
            engine.feed().stats().iter().map(|shard| shard.bytes).sum::<u64>()
        });
        peak.max().unwrap()
    });
    assert!(peaks[1] < peaks[0] * 3 / 2, "{peaks:?}");
}

#[test]
fn memory_follows_the_live_graph() {
    // New ids for ever under a window, and adds that are deleted long before a wide window would expire them.
    for (window, deletes) in [(1000, false), (1 << 40, true)] {
        let config = Config {
            threads: 2,
            window: Some(Span::Events(window)),
            tuning: Tuning { slack: 64, ..TINY },
            ..Config::default()
        };
        let engine = Engine::start(&config, Vec::new(), |_| {}).unwrap();
        let name = |id: u64| format!("a long name for {id}");
        let peaks = [0..200, 200..2000].map(|blocks| {
            let peak = blocks.map(|number: u64| {
                let mut block = Block::default();
                for id in 100 * number..100 * (number + 1) {
                    let mut push = |op, id| {
                        block.push(op, Name::of(name(id).as_bytes()), Name::of(name(id + 1).as_bytes()), 1.0, f64::NAN)
                    };
                    push(Op::Add, id);
                    if deletes && id >= 1000 {
                        push(Op::Delete, id - 1000);
                    }
                }
                engine.feed().submit(vec![block], Rules::default()).unwrap().unwrap();
                Feed::wait(|reply| engine.feed().capture(reply)).unwrap();
                engine.feed().stats().iter().map(|shard| shard.bytes).sum::<u64>()
            });
            peak.max().unwrap()
        });
        assert!(peaks[1] < peaks[0] * 3 / 2, "{peaks:?}");
    }
}
