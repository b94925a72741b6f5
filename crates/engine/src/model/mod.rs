//! The stream's meaning, written as plainly as it can be: one thread, ordinary maps, and no code shared with the shards.
//! Checking compares the engine with this.

use std::collections::{BTreeMap, HashMap, VecDeque};

use edgetide_event::{Block, Op};

use crate::common::Position;
use crate::common::Span;
use crate::topology::RestoredVertices;

/// A live edge of a [`PlainGraph`].
#[derive(Clone, Copy, Debug)]
pub struct PlainEdge {
    /// The index of its source.
    pub src: usize,
    /// The index of its destination.
    pub dst: usize,
    /// Its weight.
    pub weight: f64,
    /// Its time, or NaN.
    pub time: f64,
}

/// A graph at one moment, for sequential solvers. Vertices are numbered in birth order.
#[derive(Clone, Debug, Default)]
pub struct PlainGraph {
    /// Each vertex's id.
    pub ids: Vec<String>,
    /// Each vertex's [birth](crate::Topology::birth).
    pub births: Vec<f64>,
    /// The live edges, oldest first.
    pub edges: Vec<PlainEdge>,
    /// Whether edges have no direction.
    pub undirected: bool,
    /// The deletes and updates that found no edge.
    pub missed: u64,
    /// The time of the first event that had one.
    pub first_time: Option<f64>,
}

impl PlainGraph {
    /// The index of the vertex with this id.
    pub fn find(&self, id: &str) -> Option<usize> {
        self.ids.iter().position(|other| other == id)
    }

    /// The arcs that leave each vertex, oldest first. An undirected edge is two arcs, unless it is a self-loop.
    pub fn arcs(&self) -> Vec<Vec<PlainEdge>> {
        let mut arcs = vec![Vec::new(); self.ids.len()];
        for &edge in &self.edges {
            arcs[edge.src].push(edge);
            if self.undirected && edge.src != edge.dst {
                arcs[edge.dst].push(PlainEdge { src: edge.dst, dst: edge.src, ..edge });
            }
        }
        arcs
    }
}

struct LiveEdge {
    ends: [String; 2],
    weight: f64,
    time: f64,
}

/// A graph built from admitted events, one at a time.
pub struct Model {
    pub(crate) undirected: bool,
    window: Option<Span>,
    /// By event number.
    edges: BTreeMap<u64, LiveEdge>,
    /// The numbers of each pair's live edges, oldest first.
    pairs: HashMap<[String; 2], VecDeque<u64>>,
    /// Each vertex's birth, and how many ends of live edges it is.
    vertices: HashMap<String, (f64, usize)>,
    missed: u64,
}

impl Model {
    /// An empty graph.
    pub fn new(undirected: bool, window: Option<Span>) -> Self {
        Self { undirected, window, edges: BTreeMap::new(), pairs: HashMap::new(), vertices: HashMap::new(), missed: 0 }
    }

    fn pair(&self, mut ends: [String; 2]) -> [String; 2] {
        if self.undirected {
            ends.sort();
        }
        ends
    }

    /// Applies a block whose events have these numbers.
    pub fn apply(&mut self, block: &Block, numbers: impl Iterator<Item = u64>) {
        for (event, number) in (0..block.len()).zip(numbers) {
            self.expire(number, block.time(event));
            let ends = [2 * event, 2 * event + 1].map(|end| block.name(end).to_string());
            let pair = self.pair(ends.clone());
            match (block.op(event), self.pairs.get(&pair).map(|numbers| numbers[0])) {
                (Op::Add, _) => {
                    for (end, id) in (0..).zip(&ends) {
                        self.vertices.entry(id.clone()).or_insert(((2 * number + end) as f64, 0)).1 += 1;
                    }
                    self.pairs.entry(pair).or_default().push_back(number);
                    self.edges.insert(number, LiveEdge { ends, weight: block.weight(event), time: block.time(event) });
                }
                (Op::Delete, Some(oldest)) => self.remove(oldest),
                (Op::Update, Some(oldest)) => {
                    _ = self.edges.entry(oldest).and_modify(|edge| edge.weight = block.weight(event))
                }
                (_, None) => self.missed += 1,
            }
        }
    }

    pub(crate) fn restore(&mut self, vertices: &RestoredVertices) {
        for (end, &birth) in vertices.births.iter().enumerate() {
            self.vertices.insert(vertices.ids.name(end).to_string(), (birth, 0));
        }
        self.missed = vertices.missed;
    }

    fn expire(&mut self, now: u64, clock: f64) {
        while let Some((&number, edge)) = self.edges.first_key_value() {
            match self.window {
                Some(Span::Events(span)) if number + span <= now => self.remove(number),
                Some(Span::Time(span)) if edge.time <= clock - span && edge.time < clock => self.remove(number),
                _ => break,
            }
        }
    }

    /// Removes an edge that is the oldest of its pair.
    fn remove(&mut self, number: u64) {
        let edge = self.edges.remove(&number).expect("a live edge");
        for id in &edge.ends {
            let (_, ends) = self.vertices.get_mut(id).expect("a live vertex");
            *ends -= 1;
            if *ends == 0 {
                self.vertices.remove(id);
            }
        }
        let pair = self.pair(edge.ends);
        let numbers = self.pairs.get_mut(&pair).expect("a live pair");
        numbers.pop_front();
        if numbers.is_empty() {
            self.pairs.remove(&pair);
        }
    }

    /// The graph once the stream has come to `position`.
    pub fn graph(&mut self, position: Position) -> PlainGraph {
        self.expire(position.events, position.clock.unwrap_or(f64::NAN));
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
