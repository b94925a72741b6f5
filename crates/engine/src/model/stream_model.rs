//! A graph built from admitted events, one at a time.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use edgetide_event::{Block, KEY, LABEL, Name, Op, Schema, TYPE, write_row};
use edgetide_query::{PlainAnswer, Query, Table};

use super::plain_graph::{PlainEdge, PlainGraph};
use super::plain_view::view_of;
use crate::common::{Config, Position, Span, View};
use crate::topology::RestoredVertices;

#[derive(Clone)]
struct LiveEdge {
    ends: [String; 2],
    weight: f64,
    time: f64,
    /// NaN if it has no lifetime of its own.
    until: f64,
    of_type: Option<Vec<u8>>,
    key: Option<Vec<u8>>,
    /// All its attributes.
    row: Vec<u8>,
}

/// What a snapshot is compared with.
pub(crate) struct Expected {
    pub whole: PlainGraph,
    /// By algorithm, unless it sees the whole graph.
    pub views: Vec<Option<PlainGraph>>,
}

/// An integer that sorts as the time does.
fn rank(time: f64) -> i64 {
    let bits = time.to_bits() as i64;
    if bits < 0 { -(bits & i64::MAX) } else { bits }
}

/// A graph built from admitted events, one at a time. Edges are known by their events' numbers.
#[derive(Clone, Default)]
pub struct Model {
    pub(crate) undirected: bool,
    window: Option<Span>,
    schema: Schema,
    /// Those of the graph's algorithms.
    views: Vec<View>,
    clock: Option<f64>,
    edges: BTreeMap<u64, LiveEdge>,
    /// The live edges with no lifetime of their own, if there is a window, each after its [age](Self::age).
    windowed: BTreeSet<(i64, u64)>,
    /// Those with one, each after the rank of its end.
    lifetimes: BTreeSet<(i64, u64)>,
    /// Each pair's live edges.
    pairs: HashMap<[String; 2], BTreeSet<u64>>,
    /// Each vertex's birth, and its live edges.
    vertices: HashMap<String, (f64, BTreeSet<u64>)>,
    keys: HashMap<Vec<u8>, u64>,
    /// The labels that events have given.
    labels: HashMap<String, u32>,
    missed: u64,
}

impl Model {
    /// An empty graph.
    pub fn new(undirected: bool, window: Option<Span>) -> Self {
        Self { undirected, window, ..Self::default() }
    }

    /// An empty graph with these options.
    pub fn of(config: &Config) -> Self {
        Self {
            schema: config.schema.clone(),
            views: config.views.clone(),
            ..Self::new(config.undirected, config.window)
        }
    }

    /// What a window takes edges in the order of, before their numbers.
    fn age(&self, time: f64) -> i64 {
        if matches!(self.window, Some(Span::Time(_))) { rank(time) } else { 0 }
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
            let [of_type, key] = [TYPE, KEY].map(|column| block.attributes.text(event, column).map(<[u8]>::to_vec));
            let keyed = key.as_ref().and_then(|key| self.keys.get(key)).copied();
            let of_pair = self.pairs.get(&self.pair(ends.clone())).into_iter().flatten().copied();
            let of_pair = of_pair.filter(|edge| of_type.is_none() || self.edges[edge].of_type == of_type);
            let targets: BTreeSet<u64> = match op {
                Op::Label | Op::Unlabel => {
                    let name = block.attributes.text(event, LABEL).unwrap_or_default();
                    let (label, labels) =
                        (self.schema.label(name).unwrap_or(0), self.labels.entry(ends[0].clone()).or_default());
                    *labels = if op == Op::Label { *labels | label } else { *labels & !label };
                    continue;
                }
                Op::Add => keyed.into_iter().collect(),
                Op::Set => of_pair.chain(keyed).collect(),
                Op::Delete | Op::Update if key.is_some() => keyed.into_iter().collect(),
                Op::Delete | Op::Update => of_pair.take(1).collect(),
                Op::DeleteVertex => {
                    self.labels.remove(&ends[0]);
                    self.vertices.get(&ends[0]).into_iter().flat_map(|vertex| &vertex.1).copied().collect()
                }
            };
            if matches!(op, Op::Add | Op::Set) {
                if self.clock.is_none_or(|clock| until.is_nan() || clock < until) {
                    let mut row = Vec::new();
                    write_row(block.attributes.of_event(event), &mut row);
                    self.add(number, LiveEdge { ends, weight, time, until, of_type, key, row });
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
        for (end, &labels) in vertices.labels.iter().enumerate() {
            self.labels.insert(vertices.ids.name(end).to_string(), labels);
        }
        self.missed = vertices.missed;
    }

    fn expire(&mut self, now: u64) {
        let clock = self.clock.unwrap_or(f64::NAN);
        while let Some(&(_, number)) = self.windowed.first() {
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
            self.windowed.insert((self.age(edge.time), number));
        }
        self.keys.extend(edge.key.clone().map(|key| (key, number)));
        self.edges.insert(number, edge);
    }

    fn remove(&mut self, number: u64) {
        let edge = self.edges.remove(&number).expect("a live edge");
        self.windowed.remove(&(self.age(edge.time), number));
        if let Some(key) = edge.key.filter(|key| self.keys[key] == number) {
            self.keys.remove(&key);
        }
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
            labels: vertices.iter().map(|&(_, id)| self.labels_of(id)).collect(),
            schema: self.schema.clone(),
            edges: self.edges.values().map(plain).collect(),
            undirected: self.undirected,
            missed: self.missed,
            first_time: position.first_time,
        }
    }

    /// The labels of an id, whether or not it is in the graph.
    pub fn labels_of(&self, id: &str) -> u32 {
        self.labels.get(id).copied().unwrap_or(0) | self.schema.labels_of_id(id.as_bytes())
    }

    /// The end of the lifetime of the live edge with this number, and its attributes as a row.
    pub fn describe(&self, number: u64) -> (Option<f64>, &[u8]) {
        let LiveEdge { until, row, .. } = &self.edges[&number];
        (Some(*until).filter(|until| !until.is_nan()), row)
    }

    /// A view of the `graph` that it has just given.
    pub fn view(&self, graph: &PlainGraph, view: &View) -> PlainGraph {
        view_of(graph, &self.rows(), view, self.clock).0
    }

    fn rows(&self) -> Vec<&[u8]> {
        self.edges.values().map(|edge| &edge.row[..]).collect()
    }

    /// The rows that the plain matcher gives a query on a view, once the stream has come to `position`.
    pub(crate) fn answer(&mut self, position: Position, view: &View, query: &Query) -> PlainAnswer {
        let (whole, mut table) = (self.graph(position), Table::default());
        let ((graph, origins), numbers) =
            (view_of(&whole, &self.rows(), view, self.clock), Vec::from_iter(self.edges.keys()));
        let mut degrees = vec![0; graph.ids.len()];
        for (edge, origin) in graph.edges.iter().zip(origins) {
            table.push_edge(*numbers[origin], [edge.src as u32, edge.dst as u32], edge.weight, edge.time);
            [edge.src, edge.dst].into_iter().for_each(|end| degrees[end] += 1);
        }
        for (vertex, id) in graph.ids.iter().enumerate() {
            table.push_vertex(vertex as u32, Name::of(id.as_bytes()), graph.labels[vertex], degrees[vertex]);
        }
        table.describe(|number, row| {
            row.extend(&self.edges[&number].row);
            self.edges[&number].until
        });
        PlainAnswer::of(query, &table, graph.undirected)
    }

    /// What a query is to show, or else a single run on a view.
    pub(crate) fn expected(&mut self, position: Position, run_on: Option<&View>) -> Expected {
        let whole = self.graph(position);
        let views = run_on.map_or(&self.views[..], std::slice::from_ref);
        Expected { views: views.iter().map(|it| (!it.is_whole()).then(|| self.view(&whole, it))).collect(), whole }
    }
}
