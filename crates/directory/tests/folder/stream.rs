//! Seeded streams with commits, and what a graph that never had a folder is at each of those.

use std::sync::Arc;

use edgetide_directory::{Directory, Notes, Setup, Stored};
use edgetide_engine::{Config, Definition, Engine, Feed, Image, Late, Result, Rules, Span};
use edgetide_event::{
    Block, FIRST_PROPERTY, IntegerColumns, Integers, KEY, Kind, LABEL, Label, Name, Op, Property, Scalar, Schema, TYPE,
    Types,
};
use fastrand::Rng;

use crate::simulated::{Simulated, State};

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "most are events")]
pub enum Call {
    Events(Block, Late),
    /// So many adds with no times.
    Columns(u32),
    Advance(f64),
}

/// The calls before each commit. The note of a commit is its number, from 1.
pub struct Stream {
    pub config: Config,
    pub commits: Vec<Vec<Call>>,
}

pub fn seeds() -> std::ops::Range<u64> {
    0..3 * std::env::var("EDGETIDE_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

pub fn schema() -> Schema {
    let property = |name: &str, kind| Property { name: name.into(), kind };
    Schema {
        types: Types::Any,
        keys: true,
        properties: vec![
            property("amount", Kind::Number),
            property("memo", Kind::Text),
            property("online", Kind::Boolean),
        ],
        labels: vec![Label { name: "Bad".into(), prefix: None }],
    }
}

fn events(random: &mut Rng, clock: &mut f64, count: usize) -> Block {
    let mut block = Block::default();
    for event in 0..count {
        let op = if random.bool() { Op::Add } else { Op::ALL[random.usize(..Op::ALL.len())] };
        let [src, dst] = [(); 2].map(|()| ["0", "1", "70000", "-4", "é", "a long name"][random.usize(..6)]);
        let dst = if op.is_labeling() || op == Op::DeleteVertex { src } else { dst };
        *clock += [0.0, 1.0, 0.5][random.usize(..3)];
        let time = *clock - if random.u8(..6) == 0 { f64::from(random.u8(..30)) } else { 0.0 };
        block.push(op, Name::of(src.as_bytes()), Name::of(dst.as_bytes()), [1.0, 3.0, 0.25][random.usize(..3)], time);
        block.push_lifetime([0.0, 4.0, f64::INFINITY].get(random.usize(..9)).copied().unwrap_or(f64::NAN), f64::NAN);
        let key = [b'a' + random.u8(..9)];
        let values = [
            (TYPE, Scalar::Text([&b"pay"[..], b"card"][random.usize(..2)])),
            (KEY, Scalar::Text(&key)),
            (FIRST_PROPERTY, Scalar::Number(f64::from(random.i16(..)) / f64::from(random.u8(1..3)))),
            (FIRST_PROPERTY + 1, Scalar::Text(dst.as_bytes())),
            (FIRST_PROPERTY + 2, Scalar::Boolean(random.bool())),
        ];
        if op.is_labeling() {
            block.attributes.set(event, LABEL, Scalar::Text(b"Bad"));
        } else if op != Op::DeleteVertex {
            let read = values.into_iter().take(if op.adds_edge() { 5 } else { 2 });
            read.filter(|_| random.bool()).for_each(|(column, value)| block.attributes.set(event, column, value));
        }
    }
    block
}

/// An edge that comes and goes, and leaves enough bytes in the journal to call for a checkpoint.
fn ballast(clock: f64) -> Call {
    let (mut block, id) = (Block::default(), [b'x'; 20_000]);
    [Op::Add, Op::Delete].into_iter().for_each(|op| block.push(op, Name::of(&id), Name::of(&id), 1.0, clock));
    Call::Events(block, Late::Keep)
}

impl Stream {
    pub fn random(seed: u64, commits: usize, has_checkpoints: bool) -> Self {
        let (mut random, mut clock) = (Rng::with_seed(seed), 100.0);
        let window = [None, Some(Span::Time(12.0)), Some(Span::Events(20))][seed as usize % 3];
        let config = Config {
            threads: random.usize(1..4),
            undirected: random.bool(),
            window,
            schema: schema(),
            ..Config::default()
        };
        let mut calls = |commit: usize| {
            let mut calls = Vec::new();
            for call in 0..random.usize(1..5) {
                calls.push(match random.u8(..6) {
                    0 if call > 0 => Call::Columns(random.u32(1..5)),
                    1 if call > 0 => Call::Advance(clock + f64::from(random.u8(..4))),
                    roll => {
                        let late = [Late::Keep, Late::Clamp, Late::Drop][random.usize(..3)];
                        Call::Events(events(&mut random, &mut clock, 1 + usize::from(roll % 2) * 5), late)
                    }
                });
            }
            calls.extend((has_checkpoints && commit % 3 == 1).then(|| ballast(clock)));
            calls
        };
        Self { config, commits: (0..commits).map(&mut calls).collect() }
    }

    /// The graph at each commit.
    pub fn expected(&self) -> Vec<Vec<u8>> {
        let engine = Engine::start(&self.config, Vec::new(), |_| {}).unwrap();
        let at_commit = |(number, calls): (usize, &Vec<Call>)| {
            give(engine.feed(), calls);
            bytes_of(engine.feed(), &number.to_string())
        };
        (1..).zip(&self.commits).map(at_commit).collect()
    }
}

pub fn give(feed: &Feed, calls: &[Call]) {
    for call in calls.iter().cloned() {
        match call {
            Call::Events(block, late) => feed.submit(vec![block], Rules { late, ..Rules::default() }).unwrap().unwrap(),
            Call::Advance(time) => feed.advance(time, Rules::default()).unwrap(),
            Call::Columns(count) => {
                let (src, dst) =
                    (Integers::Narrow((0..count).collect()), Integers::Wide(vec![1 << 40; count as usize]));
                let columns = IntegerColumns { len: count as usize, src, dst, weights: Vec::new(), times: Vec::new() };
                assert!(feed.submit_columns(columns, Rules::default()).unwrap());
            }
        }
    }
}

/// A checkpoint of the graph, whose bytes tell all about it.
pub fn bytes_of(feed: &Feed, note: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    Feed::wait(|reply| feed.capture(reply)).unwrap().write(note, &mut bytes).unwrap();
    bytes
}

/// A graph with its folder.
pub struct Durable {
    pub directory: Directory,
    pub engine: Engine,
    /// That of the commit that it was opened at.
    pub note: Option<String>,
}

impl Durable {
    pub fn open(disk: &Simulated, config: &Config) -> Result<Self> {
        Self::open_with(disk, config, Vec::new(), None)
    }

    pub fn open_with(
        disk: &Simulated,
        config: &Config,
        algorithms: Vec<Arc<dyn Definition>>,
        seed: Option<&Image>,
    ) -> Result<Self> {
        let stored = Stored::open(Arc::new(disk.clone()), None)?;
        let note = stored.head().map(|head| head.note.clone()).or(seed.map(|seed| seed.note.clone()));
        let engine = Engine::start(config, algorithms, |_| {})?;
        let notes = Notes { blank: String::new(), restored: note.clone().filter(|note| !note.is_empty()) };
        Ok(Self { directory: Directory::start(stored, engine.feed().clone(), seed, notes)?, engine, note })
    }

    pub fn commit(&self, number: usize) -> Result<()> {
        Feed::wait(|reply| self.directory.commit(Some(number.to_string()), reply))
    }

    /// The number of the commit that it was opened at, or 0, once its graph has been compared with that of the commit.
    pub fn checked(&self, expected: &[Vec<u8>]) -> usize {
        let Some(note) = &self.note else {
            assert_eq!(self.engine.feed().position(), Default::default());
            return 0;
        };
        let number = note.parse::<usize>().unwrap();
        assert!(bytes_of(self.engine.feed(), note) == expected[number - 1], "the graph is not that of commit {number}");
        Feed::wait(|reply| self.engine.feed().query(true, reply)).expect("the sequential model agrees");
        number
    }
}

/// Opens a folder by what it says of itself, on another number of threads, and beside the sequential model.
pub fn recover(disk: &Simulated) -> Result<Durable> {
    let stored = Stored::open(Arc::new(disk.clone()), None)?;
    let empty = Setup { undirected: false, window: None, schema: Schema::default() };
    let Setup { undirected, window, schema } = stored.head().map_or(empty, |head| head.setup.clone());
    Durable::open(disk, &Config { threads: 2, undirected, window, schema, check: true, ..Config::default() })
}

/// The number of the commit that a folder opens at.
pub fn commit_in(state: State, expected: &[Vec<u8>]) -> usize {
    recover(&Simulated::new(state, None)).unwrap().checked(expected)
}

/// Gives a folder the commits that it lacks, up to `last`, and then events with none. It closes the folder, and tells the
/// last commit that was acknowledged, with the first error.
pub fn live(disk: &Simulated, stream: &Stream, last: usize) -> (usize, Result<()>) {
    let mut acknowledged = 0;
    let mut life = || {
        let graph = Durable::open(disk, &stream.config)?;
        acknowledged = graph.note.as_ref().map_or(0, |note| note.parse().unwrap());
        for number in acknowledged + 1..=last {
            give(graph.engine.feed(), &stream.commits[number - 1]);
            if let Err(error) = graph.commit(number) {
                assert!(graph.commit(number).is_err(), "a failure is for good");
                bytes_of(graph.engine.feed(), "the graph can still be saved");
                return graph.directory.close().and(Err(error));
            }
            acknowledged = number;
            disk.acknowledge(number);
        }
        stream.commits.get(last).inspect(|calls| give(graph.engine.feed(), calls));
        graph.directory.close()
    };
    let outcome = life();
    (acknowledged, outcome)
}
