//! Extends one edge or one vertex to all matches that have it, depth first, in no memory but the match at hand.

use std::cmp::Reverse;

use super::found::Found;
use super::neighbors::Neighbors;
use crate::elements::{Entry, Lists};
use crate::evaluate::Scope;
use crate::plan::{Check, Closer, Element, Extreme, MAX_VERTICES, Step, Steps, Traits, Variant, vertex_bit};
use crate::query::Query;
use crate::statement::MAX_EDGES;
use crate::value::Value;

/// The work between two turns of the sink, in entries read.
const STRIDE: usize = 4096;
/// How many edges are tried on each hop, to find the hop that the fewest suit.
const SAMPLE: usize = 256;
/// What other work counts as.
const STEP: usize = 4;
const CONDITION: usize = 8;
const ROW: usize = 32;

/// Where matches go.
pub(crate) trait Sink<'a> {
    /// Takes so many matches, which differ in nothing that a row reads.
    fn accept(&mut self, found: &Found<'_, 'a>, times: u64);
    /// Hears of so much work, and tells whether the search is to go on.
    fn goes_on(&mut self, work: usize) -> bool;
}

/// The edges that a step may take. Only a step that ignores direction has any in the second list.
type Candidates<'a> = [&'a [Entry]; 2];

/// The graph must stand still for as long as it lives.
pub(crate) struct Search<'a, 's, G> {
    graph: &'a G,
    sink: &'s mut dyn Sink<'a>,
    /// By the hop that is to close a cycle.
    neighbors: &'s mut Vec<Neighbors>,
    /// It tells this search from all others that have used those.
    number: u64,
    query: &'a Query,
    /// The vertex of each of the pattern's anchors.
    anchors: [u32; MAX_VERTICES],
    vertices: [u32; MAX_VERTICES],
    edges: [u32; MAX_EDGES],
    times: [f64; MAX_EDGES],
    /// A vertex of the graph, and as bits those of the variant that must not be it.
    avoided: (u32, u32),
    /// Matches that no row reads anything of, and that the sink has not yet been given.
    counted: u64,
    work: usize,
    is_stopped: bool,
}

impl<'a, 's, G: Lists> Search<'a, 's, G> {
    /// `None` if the graph lacks an id that the query gives.
    #[inline]
    pub fn new(
        graph: &'a G,
        query: &'a Query,
        sink: &'s mut dyn Sink<'a>,
        (neighbors, number): (&'s mut Vec<Neighbors>, u64),
    ) -> Option<Self> {
        let mut anchors = [0; MAX_VERTICES];
        for (anchor, id) in anchors.iter_mut().zip(&query.anchors) {
            *anchor = graph.find(id.as_ref()?.as_bytes())?;
        }
        let (vertices, edges, times, avoided, counted, work, is_stopped) = Default::default();
        Some(Self {
            graph,
            sink,
            neighbors,
            number,
            query,
            anchors,
            vertices,
            edges,
            times,
            avoided,
            counted,
            work,
            is_stopped,
        })
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    /// Gives the sink all that it has not had, and a turn. It tells whether the search is to go on.
    #[inline]
    pub fn report(&mut self) -> bool {
        if self.counted > 0 {
            let found = Found { bindings: &[], vertices: &self.vertices, edges: &self.edges, elements: self.graph };
            self.sink.accept(&found, std::mem::take(&mut self.counted));
        }
        self.is_stopped = self.is_stopped || !self.sink.goes_on(std::mem::take(&mut self.work));
        !self.is_stopped
    }

    #[inline]
    fn spend(&mut self, work: usize) -> bool {
        self.work += work;
        if self.work >= STRIDE { self.report() } else { !self.is_stopped }
    }

    /// Finds all matches that have an edge. No match has it twice, so each is found once.
    pub fn around_edge(&mut self, edge: u32, extreme: Extreme, traits: Traits) {
        let (plan, data) = (&*self.query.plan, self.graph.edge(edge));
        for seed in plan.seeds(extreme) {
            if seed.suits(traits) {
                self.seed_hop(&plan.variants[seed.variant], seed.hop, edge, data.ends, data.time, true);
            }
        }
    }

    /// For each variant that has hops, the one to find all its matches from: that which the fewest of all `edges` suit,
    /// or else that which is most tightly joined.
    pub fn rarest_hops(&mut self, edges: &[u32]) -> Vec<(&'a Steps, usize)> {
        let (query, mut starts) = (self.query, Vec::new());
        for steps @ Steps { variant, .. } in &query.plan.variants {
            let sampled = if variant.hops.len() > 1 && edges.len() > SAMPLE { edges.len() } else { 0 };
            let rarest = (0..variant.hops.len()).min_by_key(|&hop| {
                let sample = edges[..sampled].iter().step_by(1 + sampled / SAMPLE);
                let suiting = sample.filter(|&&edge| self.through_hop(steps, hop, edge, false)).count();
                let [src, dst] = variant.hops[hop].ends;
                let bits = 1 << hop | vertex_bit(src) | vertex_bit(dst);
                let ties = (
                    variant.anchored & bits != 0,
                    variant.degree(src).min(variant.degree(dst)),
                    (variant.shown & bits).count_ones(),
                );
                (suiting, Reverse(ties))
            });
            starts.extend(rarest.map(|hop| (steps, hop)));
        }
        starts
    }

    /// Finds the matches in which a hop has an edge, or if it is not to `extend` them only tests that. It tells whether
    /// the edge suits the hop.
    pub fn through_hop(&mut self, steps: &'a Steps, hop: usize, edge: u32, extends: bool) -> bool {
        let (data, test) = (self.graph.edge(edge), steps.variant.hops[hop].test);
        self.spend(1)
            && self.graph.passed(edge) & test == test
            && self.seed_hop(steps, hop, edge, data.ends, data.time, extends)
    }

    #[inline]
    fn seed_hop(
        &mut self,
        steps: &'a Steps,
        index: usize,
        edge: u32,
        [src, dst]: [u32; 2],
        time: f64,
        extends: bool,
    ) -> bool {
        let (Steps { variant, .. }, mut suits) = (steps, false);
        let (hop, step) = (&variant.hops[index], steps.at_hop(index));
        if (hop.is_timed && time.is_nan()) || (hop.ends[0] == hop.ends[1] && src != dst) {
            return false;
        }
        let is_either = (!hop.is_directed || self.graph.is_undirected()) && src != dst;
        for turn in 0..1 + usize::from(is_either) {
            (self.edges[index], self.times[index]) = (edge, time);
            (self.vertices[hop.ends[turn]], self.vertices[hop.ends[1 - turn]]) = (src, dst);
            let bound = vertex_bit(hop.ends[0]) | vertex_bit(hop.ends[1]);
            if self.bind_anchors(variant, bound) && self.passes(variant, step) {
                suits = true;
                if extends {
                    self.descend(steps, step);
                }
            }
        }
        suits
    }

    /// Finds the matches that are one vertex and no edge.
    pub fn alone(&mut self, vertex: u32) {
        self.query
            .plan
            .variants
            .iter()
            .filter(|it| it.variant.hops.is_empty())
            .for_each(|steps| self.seed_vertex(steps, 0, vertex));
    }

    /// Finds, each once, the matches in which one of these labels is read of a vertex.
    pub fn around_labels(&mut self, vertex: u32, labels: u32) {
        for steps in &self.query.plan.variants {
            for own in (0..steps.variant.vertices).filter(|&own| steps.variant.labels_read[own] & labels != 0) {
                self.seed_vertex(steps, own, vertex);
                self.avoided = (vertex, self.avoided.1 | vertex_bit(own));
            }
            self.avoided.1 = 0;
        }
    }

    fn seed_vertex(&mut self, steps: &'a Steps, own: usize, vertex: u32) {
        self.vertices[own] = vertex;
        if self.spend(1)
            && self.bind_anchors(&steps.variant, vertex_bit(own))
            && self.passes(&steps.variant, steps.at_vertex(own))
        {
            self.descend(steps, steps.at_vertex(own));
        }
    }

    /// Tells whether they agree with each other, and with the vertices that are `bound`.
    #[inline(always)]
    fn bind_anchors(&mut self, variant: &Variant, mut bound: u32) -> bool {
        for anchor in 0..variant.anchors.len() {
            let (own, vertex) = (variant.anchors[anchor], self.anchors[anchor]);
            if bound & vertex_bit(own) != 0 && self.vertices[own] != vertex {
                return false;
            }
            (self.vertices[own], bound) = (vertex, bound | vertex_bit(own));
        }
        true
    }

    #[inline(always)]
    fn passes(&mut self, variant: &'a Variant, step: &'a Step) -> bool {
        for check in &step.checks {
            let passes = match *check {
                Check::Differ(first, second) => self.vertices[first] != self.vertices[second],
                Check::Labels(vertex, labels) => self.graph.labels(self.vertices[vertex]) & labels == labels,
                _ => self.holds(variant, check),
            };
            if !passes {
                return false;
            }
        }
        true
    }

    fn holds(&mut self, variant: &'a Variant, check: &'a Check) -> bool {
        match check {
            Check::Span { hops, limit, is_strict } => {
                let times = || (0..variant.hops.len()).filter(|hop| hops >> hop & 1 == 1).map(|hop| self.times[hop]);
                let span = times().fold(f64::MIN, f64::max) - times().fold(f64::MAX, f64::min);
                span < *limit || (!is_strict && span == *limit)
            }
            Check::Holds(condition, item) => {
                self.work += CONDITION;
                let found = Found {
                    bindings: &variant.bindings,
                    vertices: &self.vertices,
                    edges: &self.edges,
                    elements: self.graph,
                };
                let scope = Scope::within(&found);
                Some(true)
                    == match *item {
                        None => scope.truth(condition),
                        Some(Element::Vertex(vertex)) => {
                            scope.truth_for(Value::Vertex(self.vertices[vertex]), condition)
                        }
                        Some(Element::Hop(hop)) => scope.truth_for(Value::Edge(self.edges[hop]), condition),
                    }
            }
            Check::Differ(..) | Check::Labels(..) => unreachable!("`passes` tests these"),
        }
    }

    /// Goes on from a step that has been taken, by the one of the next that has the fewest edges to try.
    fn descend(&mut self, steps: &'a Steps, taken: &'a Step) {
        self.work += STEP;
        match steps.after(taken) {
            [] => self.emit(&steps.variant, 1),
            [step] => match self.candidates(step) {
                [[], []] => {}
                candidates => self.take(steps, step, candidates, None),
            },
            choices => self.choose(steps, choices),
        }
    }

    fn choose(&mut self, steps: &'a Steps, choices: &'a [Step]) {
        let (mut least, mut best, mut other) = (usize::MAX, (&choices[0], [&[][..]; 2]), None);
        for step in choices {
            let candidates = self.candidates(step);
            let count = candidates[0].len() + candidates[1].len();
            if count == 0 {
                return;
            }
            let cost = count + if step.is_leaf && count > 1 { usize::MAX / 2 } else { 0 };
            other =
                Some(if cost < least { std::mem::replace(&mut best, (step, candidates)) } else { (step, candidates) });
            least = least.min(cost);
        }
        let (step, candidates) = best;
        // The hop that is to close a cycle is among the choices too, from its other end.
        let filter = step.closer.and_then(|closer| {
            let closing = match other {
                Some((other, lists)) if other.hop == closer.hop => lists,
                _ => self.candidates(choices.iter().find(|it| it.hop == closer.hop)?),
            };
            if self.neighbors.len() <= closer.hop {
                self.neighbors.resize_with(closer.hop + 1, Neighbors::default);
            }
            let cost = (candidates[0].len() + candidates[1].len()) * G::LOOKUP_COST;
            self.neighbors[closer.hop].prepare(self.number, closing, cost).then_some(closer.hop)
        });
        self.take(steps, step, candidates, filter);
    }

    #[inline(always)]
    fn candidates(&self, step: &Step) -> Candidates<'a> {
        let (graph, from, to) = (self.graph, self.vertices[step.from], self.vertices[step.to]);
        let list = |is_outward: bool| match (step.closes, is_outward) {
            (false, _) => graph.list(from, is_outward),
            (true, true) => graph.between(from, to),
            (true, false) => graph.between(to, from),
        };
        let is_either = !step.is_directed || graph.is_undirected();
        let lists = [
            list(step.is_outward),
            if is_either && !(step.closes && from == to) { list(!step.is_outward) } else { &[] },
        ];
        if !step.is_timed || lists[0].len() + lists[1].len() == 0 {
            return lists;
        }
        let (earliest, latest) = step.time_range(&self.times);
        [stretch(lists[0], earliest, latest), stretch(lists[1], earliest, latest)]
    }

    /// Tries each candidate, or those that pass the `filter` with this index.
    fn take(&mut self, steps: &'a Steps, step: &'a Step, candidates: Candidates<'a>, filter: Option<usize>) {
        let (graph, from, required) = (self.graph, self.vertices[step.from], step.test | self.graph.required());
        let tests_nothing = required == 0 && step.labels == 0 && step.checks.is_empty();
        if step.is_counted && tests_nothing && candidates[1].is_empty() {
            let times = candidates[0].len() - self.rivals_among(step, &steps.variant, candidates[0]);
            if times > 0 {
                self.emit(&steps.variant, times as u64);
            }
            return;
        }
        let mut times = 0;
        for (is_second, list) in [(false, candidates[0]), (true, candidates[1])] {
            self.work += list.len();
            for entries in list.chunks(u32::BITS as usize) {
                for entry in each(entries, self.shortlist(step, entries, filter)) {
                    // A self-loop is in both lists of its vertex.
                    if (is_second && !step.closes && entry.other == from)
                        || (step.labels != 0 && graph.labels(entry.other) & step.labels != step.labels)
                        || (required != 0 && graph.passed(entry.edge) & required != required)
                        || step.rivals.iter().any(|&rival| self.edges[rival] == entry.edge)
                    {
                        continue;
                    }
                    (self.edges[step.hop], self.times[step.hop]) = (entry.edge, entry.time);
                    if !step.closes {
                        self.vertices[step.to] = entry.other;
                    }
                    if self.passes(&steps.variant, step) {
                        if step.is_counted { times += 1 } else { self.descend(steps, step) }
                    }
                    if !self.spend(0) {
                        return;
                    }
                }
            }
        }
        if times > 0 {
            self.emit(&steps.variant, times);
        }
    }

    /// As bits, those of at most 32 candidates that are worth trying. Where a cycle is to be closed, they are those whose
    /// far ends have an edge that could close it. What is read of each is fetched for all first, so that the misses overlap.
    #[inline]
    fn shortlist(&self, step: &Step, entries: &[Entry], filter: Option<usize>) -> u32 {
        let graph = self.graph;
        let mut bits = filter.map_or(u32::MAX >> (32 - entries.len()), |it| self.neighbors[it].select(entries));
        if entries.len() == 1 || step.closes || step.is_counted {
            return bits;
        }
        let Some(Closer { vertex, is_outward, is_directed, .. }) = step.closer else {
            entries.iter().for_each(|entry| graph.prefetch_lists(entry.other));
            return bits;
        };
        let (vertex, is_either) = (self.vertices[vertex], !is_directed || graph.is_undirected());
        let pair = |entry: &Entry| if is_outward { (vertex, entry.other) } else { (entry.other, vertex) };
        each(entries, bits).map(pair).for_each(|(src, dst)| graph.prefetch_between(src, dst));
        for (index, (src, dst)) in entries.iter().map(pair).enumerate().take_while(|_| filter.is_none()) {
            let is_stranger = graph.between(src, dst).is_empty() && (!is_either || graph.between(dst, src).is_empty());
            bits ^= u32::from(is_stranger) << index;
        }
        bits
    }

    /// How many edges of bound hops are in the first list of a step's candidates.
    fn rivals_among(&self, step: &Step, variant: &Variant, list: &[Entry]) -> usize {
        let (near, times) = (usize::from(!step.is_outward), || list[0].time..=list[list.len() - 1].time);
        let from = self.vertices[step.from];
        // The ends of a hop are at hand, which spares reading most edges.
        let is_near = |&&rival: &&usize| {
            let ends = variant.hops[rival].ends.map(|end| self.vertices[end]);
            ends.contains(&from) && (!step.closes || ends.contains(&self.vertices[step.to]))
        };
        let is_there = |&&rival: &&usize| {
            let edge = self.graph.edge(self.edges[rival]);
            edge.ends[near] == from
                && (!step.closes || edge.ends[1 - near] == self.vertices[step.to])
                && (!step.is_timed || times().contains(&edge.time))
        };
        step.rivals.iter().filter(is_near).filter(is_there).count()
    }

    #[inline]
    fn emit(&mut self, variant: &'a Variant, times: u64) {
        let (avoided, bits) = self.avoided;
        if bits != 0 && (0..variant.vertices).any(|own| bits & vertex_bit(own) != 0 && self.vertices[own] == avoided) {
        } else if self.query.plan.only_counts {
            self.counted += times;
        } else {
            let found = Found {
                bindings: &variant.bindings,
                vertices: &self.vertices,
                edges: &self.edges,
                elements: self.graph,
            };
            self.sink.accept(&found, times);
            self.work += ROW;
        }
    }
}

/// The entries whose bits are set.
#[inline]
fn each(entries: &[Entry], mut bits: u32) -> impl Iterator<Item = &Entry> {
    std::iter::from_fn(move || {
        let entry = entries.get(bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(entry)
    })
}

/// The entries from one time to another.
#[inline]
fn stretch(mut list: &[Entry], earliest: f64, latest: f64) -> &[Entry] {
    let (Some(first), Some(last)) = (list.first(), list.last()) else { return list };
    if last.time < earliest || first.time > latest {
        return &[];
    }
    if first.time < earliest {
        list = &list[list.partition_point(|entry| entry.time < earliest)..];
    }
    if last.time <= latest {
        return list;
    }
    // Most stretches are short, so the search for the end widens from the start.
    let mut reach = 1;
    while reach < list.len() && list[reach - 1].time <= latest {
        reach *= 2;
    }
    &list[..reach / 2 + list[reach / 2..list.len().min(reach)].partition_point(|entry| entry.time <= latest)]
}
