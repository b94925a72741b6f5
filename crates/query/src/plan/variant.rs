//! A pattern whose ranges all have their lengths. Each of its edges is a *hop*.

use std::sync::Arc;

use super::rules::Rules;
use super::times::{SLACK, TimeRule};
use crate::expression::Expression;
use crate::pattern::{Part, Pattern, Subject};
use crate::statement::{Arrow, MAX_EDGES, Mode};

pub(crate) const MAX_VERTICES: usize = MAX_EDGES + 1;

/// Some of a variant's hops and vertices. The hops are the low bits.
pub(super) type Bits = u32;

#[inline]
pub(crate) fn vertex_bit(vertex: usize) -> Bits {
    1 << (16 + vertex)
}

pub(crate) struct Hop {
    /// Its source and its destination.
    pub ends: [usize; 2],
    pub is_directed: bool,
    /// The bit of the test that its edge must pass, or 0.
    pub test: u16,
    /// Whether its edge must have a time.
    pub is_timed: bool,
    /// The hops whose times must be strictly earlier, as bits, and those that must be later.
    pub earlier: Bits,
    pub later: Bits,
    /// For each hop, about the most by which its time may be past this one's.
    pub most_until: [f64; MAX_EDGES],
}

/// What an input stands for, in vertices and hops.
pub(crate) enum Binding {
    Vertex(usize),
    Edge(usize),
    Edges(Vec<usize>),
    /// Its vertices and its hops, in the order of the text.
    Path(Vec<usize>, Vec<usize>),
}

#[derive(Clone, Copy)]
pub(crate) enum Element {
    Vertex(usize),
    Hop(usize),
}

#[derive(Clone)]
pub(crate) enum Check {
    Differ(usize, usize),
    Labels(usize, u32),
    Span {
        hops: Bits,
        limit: f64,
        is_strict: bool,
    },
    /// With the item of its quantifier, if it is the condition of one.
    Holds(Arc<Expression>, Option<Element>),
}

pub(crate) struct Variant {
    pub hops: Vec<Hop>,
    pub vertices: usize,
    /// By input.
    pub bindings: Vec<Binding>,
    /// The vertex of each of the pattern's anchors.
    pub anchors: Vec<usize>,
    /// Those vertices, which are bound before any step.
    pub anchored: Bits,
    /// Each after what it reads.
    pub checks: Vec<(Bits, Check)>,
    /// What the rows are made from.
    pub shown: Bits,
    /// For each vertex, the labels that a check or a row reads of it.
    pub labels_read: [u32; MAX_VERTICES],
}

impl Binding {
    fn vertices(&self) -> &[usize] {
        match self {
            Self::Vertex(vertex) => std::slice::from_ref(vertex),
            Self::Path(vertices, _) => vertices,
            Self::Edge(_) | Self::Edges(_) => &[],
        }
    }

    fn hops(&self) -> &[usize] {
        match self {
            Self::Edge(hop) => std::slice::from_ref(hop),
            Self::Edges(hops) | Self::Path(_, hops) => hops,
            Self::Vertex(_) => &[],
        }
    }

    fn bits(&self) -> Bits {
        self.vertices()
            .iter()
            .map(|&it| vertex_bit(it))
            .chain(self.hops().iter().map(|it| 1 << it))
            .fold(0, |a, b| a | b)
    }
}

impl Variant {
    /// The one whose links have these `lengths`, unless it can have no match. Its rows read the inputs that are `shown`,
    /// and those labels.
    pub fn new(pattern: &Pattern, rules: &Rules, lengths: &[usize], (shown, labels): (u64, u32)) -> Option<Self> {
        let mut variant = Self::lay_out(pattern, rules, lengths);
        variant.shown = variant.bits_of(shown);
        variant.note_labels(variant.shown, labels);
        for (vertex, &labels) in rules.labels.iter().enumerate().filter(|it| *it.1 != 0) {
            let vertex = variant.bindings[vertex].vertices()[0];
            variant.checks.push((vertex_bit(vertex), Check::Labels(vertex, labels)));
            variant.note_labels(vertex_bit(vertex), labels);
        }
        variant.add_modes(pattern)?;
        variant.add_times(&rules.times)?;
        for (subject, condition) in &rules.conditions {
            let items: Vec<(Bits, Option<Element>)> = match *subject {
                Subject::Match => vec![(0, None)],
                Subject::EachEdge(input) => {
                    variant.bindings[input].hops().iter().map(|&it| (1 << it, Some(Element::Hop(it)))).collect()
                }
                Subject::EachVertex(input) => variant.bindings[input]
                    .vertices()
                    .iter()
                    .map(|&it| (vertex_bit(it), Some(Element::Vertex(it))))
                    .collect(),
            };
            for (bits, item) in items {
                let read = bits | variant.bits_of(condition.inputs());
                variant.checks.push((read, Check::Holds(condition.clone(), item)));
                variant.note_labels(read, condition.labels());
            }
        }
        Some(variant)
    }

    fn lay_out(pattern: &Pattern, rules: &Rules, lengths: &[usize]) -> Self {
        // The ends of a link with no edge are one vertex.
        let mut same = Vec::from_iter(0..pattern.vertices());
        for (link, _) in pattern.links.iter().zip(lengths).filter(|it| *it.1 == 0) {
            let [kept, dropped] = link.ends.map(|end| same[end]);
            same.iter_mut().filter(|it| **it == dropped).for_each(|it| *it = kept);
        }
        let kept = Vec::from_iter((0..same.len()).filter(|vertex| same.contains(vertex)));
        let own = |vertex: usize| kept.partition_point(|&it| it < same[vertex]);

        // For each link, its hops, and the vertex that each leads to along the text.
        let (mut hops, mut vertices, mut links) = (Vec::new(), kept.len(), Vec::new());
        for ((link, &length), &test) in pattern.links.iter().zip(lengths).zip(&rules.link_tests) {
            let (first_hop, inner) = (hops.len(), length.saturating_sub(1));
            let stops = Vec::from_iter((vertices..vertices + inner).chain([own(link.ends[1])]).take(length));
            vertices += inner;
            for (&from, &to) in [own(link.ends[0])].iter().chain(&stops).zip(&stops) {
                let ends = if link.arrow == Arrow::Backward { [to, from] } else { [from, to] };
                let (is_directed, most_until) = (link.arrow != Arrow::Either, [f64::INFINITY; MAX_EDGES]);
                hops.push(Hop { ends, is_directed, test, is_timed: false, earlier: 0, later: 0, most_until });
            }
            links.push((first_hop..hops.len(), stops));
        }
        let binding = |input| match pattern.part(input) {
            Part::Vertex(vertex) => Binding::Vertex(own(vertex)),
            Part::Link(link) if pattern.links[link].is_range => Binding::Edges(links[link].0.clone().collect()),
            Part::Link(link) => Binding::Edge(links[link].0.start),
            Part::Path(path) => {
                let (first, links) = (own(pattern.paths[path].first), &links[pattern.links_of(input)]);
                let vertices = [first].into_iter().chain(links.iter().flat_map(|link| link.1.iter().copied()));
                Binding::Path(vertices.collect(), links.iter().flat_map(|link| link.0.clone()).collect())
            }
        };
        let anchors = Vec::from_iter(pattern.anchors.iter().map(|anchor| own(anchor.vertex)));
        let anchored = anchors.iter().fold(0, |all, &vertex| all | vertex_bit(vertex));
        let bindings = (0..pattern.inputs()).map(binding).collect();
        Self {
            hops,
            vertices,
            bindings,
            anchors,
            anchored,
            checks: Vec::new(),
            shown: 0,
            labels_read: [0; MAX_VERTICES],
        }
    }

    fn bits_of(&self, inputs: u64) -> Bits {
        (0..).zip(&self.bindings).filter(|(input, _)| inputs >> input & 1 == 1).fold(0, |all, (_, it)| all | it.bits())
    }

    fn note_labels(&mut self, bits: Bits, labels: u32) {
        (0..self.vertices).filter(|&it| bits & vertex_bit(it) != 0).for_each(|it| self.labels_read[it] |= labels);
    }

    fn add_modes(&mut self, pattern: &Pattern) -> Option<()> {
        let paths = pattern.paths.iter().zip(&self.bindings[pattern.inputs() - pattern.paths.len()..]);
        for (path, vertices) in paths.filter(|it| it.0.mode != Mode::Trail).map(|(path, it)| (path, it.vertices())) {
            let (mut pairs, last) = (Vec::new(), vertices.len() - 1);
            for (earlier, later) in (1..=last).flat_map(|later| (0..later).map(move |earlier| (earlier, later))) {
                let [a, b] = [vertices[earlier], vertices[later]];
                let may_repeat = path.mode == Mode::Simple && (earlier, later) == (0, last);
                if !may_repeat && !pairs.contains(&(a.min(b), a.max(b))) {
                    pairs.push((a != b).then_some((a.min(b), a.max(b)))?);
                }
            }
            self.checks.extend(pairs.into_iter().map(|(a, b)| (vertex_bit(a) | vertex_bit(b), Check::Differ(a, b))));
        }
        Some(())
    }

    fn add_times(&mut self, rules: &[TimeRule]) -> Option<()> {
        let Self { hops, bindings, checks, .. } = self;
        let mut bound = |first: usize, second: usize, most: f64, is_strictly_earlier: bool| {
            hops[first].most_until[second] = hops[first].most_until[second].min(most);
            hops[first].earlier |= Bits::from(is_strictly_earlier) << second;
            (hops[first].is_timed, hops[second].is_timed) = (true, true);
        };
        for &rule in rules {
            let hop = |input: usize| bindings[input].hops()[0];
            match rule {
                TimeRule::Before(earlier, later) => bound(hop(later), hop(earlier), 0.0, true),
                TimeRule::Within(earlier, later, most) => bound(hop(earlier), hop(later), most, false),
                TimeRule::InOrder(path) => {
                    bindings[path].hops().windows(2).for_each(|pair| bound(pair[1], pair[0], 0.0, true))
                }
                TimeRule::Span { path, limit, is_strict } => {
                    let own = bindings[path].hops();
                    (0.0 < limit || (!is_strict && limit == 0.0)).then_some(())?;
                    own.iter().for_each(|&a| own.iter().for_each(|&b| bound(a, b, limit * (1.0 + SLACK), false)));
                    let bits = own.iter().map(|hop| 1 << hop).sum();
                    checks.extend((own.len() > 1).then_some((bits, Check::Span { hops: bits, limit, is_strict })));
                }
            }
        }
        // All that follows from those, by Floyd and Warshall's method.
        let count = if rules.is_empty() { 0 } else { hops.len() };
        for via in 0..count {
            let (earlier, most_until) = (hops[via].earlier, hops[via].most_until);
            for hop in hops.iter_mut() {
                hop.earlier |= if hop.earlier >> via & 1 == 1 { earlier } else { 0 };
                let first = hop.most_until[via];
                hop.most_until.iter_mut().zip(most_until).for_each(|(most, second)| *most = most.min(first + second));
            }
        }
        for hop in 0..count {
            (hops[hop].earlier >> hop & 1 == 0).then_some(())?;
            hops[hop].later = (0..count).map(|other| (hops[other].earlier >> hop & 1) << other).sum();
        }
        Some(())
    }

    /// How many ends of hops are at a vertex.
    pub fn degree(&self, vertex: usize) -> usize {
        self.hops.iter().flat_map(|hop| hop.ends).filter(|&end| end == vertex).count()
    }
}
