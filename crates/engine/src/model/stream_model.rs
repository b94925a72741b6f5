//! A graph built from admitted events, one at a time.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use edgetide_event::{Block, Op};

use super::plain_graph::{PlainEdge, PlainGraph};
use crate::common::{Position, Span};
use crate::topology::RestoredVertices;

struct LiveEdge {
    ends: [String; 2],
    weight: f64,
    time: f64,
    /// NaN if it has no lifetime of its own.
    until: f64,
}

/// An integer that sorts as the time does.
fn rank(time: f64) -> i64 {
    let bits = time.to_bits() as i64;
    if bits < 0 { -(bits & i64::MAX) } else { bits }
}

/// A graph built from admitted events, one at a time. Edges are known by their events' numbers.
#[derive(Default)]
pub struct Model {
    pub(crate) undirected: bool,
    window: Option<Span>,
    clock: Option<f64>,
    edges: BTreeMap<u64, LiveEdge>,
    /// The live edges with no lifetime of their own, if there is a window.
    windowed: BTreeSet<u64>,
    /// Those with one, each after the rank of its end.
    lifetimes: BTreeSet<(i64, u64)>,
    /// Each pair's live edges.
    pairs: HashMap<[String; 2], BTreeSet<u64>>,
    /// Each vertex's birth, and its live edges.
    vertices: HashMap<String, (f64, BTreeSet<u64>)>,
    missed: u64,
}

impl Model {
    /// An empty graph.
    pub fn new(undirected: bool, window: Option<Span>) -> Self {
        Self { undirected, window, ..Self::default() }
    }

    /// About how many items it passes over to give its graph.
    pub(crate) fn size(&self) -> usize {
        self.edges.len() + self.vertices.len()
    }

    fn pair(&self, mut ends: [String; 2]) -> [String; 2] {
        if self.undirected {
            ends.sort();
        }
        ends
    }

    /// Moves the clock, unless it is later already.
    pub fn advance(&mut self, time: Option<f64>) {
        if time.is_some_and(|time| !time.is_nan()) && time > self.clock {
            self.clock = time;
        }
    }

    /// Applies a block whose events have these numbers.
    pub fn apply(&mut self, block: &Block, numbers: impl Iterator<Item = u64>) {
        for (event, number) in (0..block.len()).zip(numbers) {
            let (op, weight, time, until) =
                (block.op(event), block.weight(event), block.time(event), block.until(event));
            self.advance(Some(time));
            self.expire(number);
            let ends = [2 * event, 2 * event + 1].map(|end| block.name(end).to_string());
            let of_pair = self.pairs.get(&self.pair(ends.clone())).into_iter().flatten().copied();
            let targets: Vec<u64> = match op {
                Op::Add | Op::Label | Op::Unlabel => Vec::new(),
                Op::Set => of_pair.collect(),
                Op::Delete | Op::Update => of_pair.take(1).collect(),
                Op::DeleteVertex => {
                    self.vertices.get(&ends[0]).into_iter().flat_map(|vertex| &vertex.1).copied().collect()
                }
            };
            if matches!(op, Op::Add | Op::Set) {
                if self.clock.is_none_or(|clock| until.is_nan() || clock < until) {
                    self.add(number, LiveEdge { ends, weight, time, until });
                }
            } else if targets.is_empty() {
                self.missed += 1;
            }
            for target in targets {
                if op == Op::Update {
                    _ = self.edges.entry(target).and_modify(|edge| edge.weight = weight)
                } else {
                    self.remove(target)
                }
            }
        }
    }

    pub(crate) fn restore(&mut self, vertices: &RestoredVertices) {
        for (end, &birth) in vertices.births.iter().enumerate() {
            self.vertices.insert(vertices.ids.name(end).to_string(), (birth, BTreeSet::new()));
        }
        self.missed = vertices.missed;
    }

    fn expire(&mut self, now: u64) {
        let clock = self.clock.unwrap_or(f64::NAN);
        while let Some(&number) = self.windowed.first() {
            let time = self.edges[&number].time;
            match self.window {
                Some(Span::Events(span)) if number + span <= now => self.remove(number),
                Some(Span::Time(span)) if time <= clock - span && time < clock => self.remove(number),
                _ => break,
            }
        }
        while let Some(&(_, number)) = self.lifetimes.first()
            && self.edges[&number].until <= clock
        {
            self.remove(number);
        }
    }

    fn add(&mut self, number: u64, edge: LiveEdge) {
        for (end, id) in (0..).zip(&edge.ends) {
            self.vertices.entry(id.clone()).or_insert(((2 * number + end) as f64, BTreeSet::new())).1.insert(number);
        }
        self.pairs.entry(self.pair(edge.ends.clone())).or_default().insert(number);
        if !edge.until.is_nan() {
            self.lifetimes.insert((rank(edge.until), number));
        } else if self.window.is_some() {
            self.windowed.insert(number);
        }
        self.edges.insert(number, edge);
    }

    fn remove(&mut self, number: u64) {
        let edge = self.edges.remove(&number).expect("a live edge");
        self.windowed.remove(&number);
        self.lifetimes.remove(&(rank(edge.until), number));
        for id in &edge.ends {
            if self.vertices.get_mut(id).is_some_and(|(_, edges)| edges.remove(&number) && edges.is_empty()) {
                self.vertices.remove(id);
            }
        }
        let pair = self.pair(edge.ends);
        if self.pairs.get_mut(&pair).is_some_and(|edges| edges.remove(&number) && edges.is_empty()) {
            self.pairs.remove(&pair);
        }
    }

    /// The graph once the stream has come to `position`.
    pub fn graph(&mut self, position: Position) -> PlainGraph {
        self.advance(position.clock);
        self.expire(position.events);
        let mut vertices: Vec<(f64, &String)> = self.vertices.iter().map(|(id, &(birth, _))| (birth, id)).collect();
        vertices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let index: HashMap<&String, usize> = vertices.iter().enumerate().map(|(index, &(_, id))| (id, index)).collect();
        let plain = |edge: &LiveEdge| PlainEdge {
            src: index[&edge.ends[0]],
            dst: index[&edge.ends[1]],
            weight: edge.weight,
            time: edge.time,
        };
        PlainGraph {
            ids: vertices.iter().map(|&(_, id)| id.clone()).collect(),
            births: vertices.iter().map(|&(birth, _)| birth).collect(),
            edges: self.edges.values().map(plain).collect(),
            undirected: self.undirected,
            missed: self.missed,
            first_time: position.first_time,
        }
    }
}
