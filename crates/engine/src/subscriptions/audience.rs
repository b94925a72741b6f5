//! The subscriptions that need the same edges, with their replica.
//!
//! Whatever an event does is taken apart into edges that come or go one at a time, and the members search around each
//! while it is there. Rows that come and go within one event cancel out, so the order of those parts does not matter.
//!
//! A view's tests of single edges decide what the replica keeps. Its `without` and `maxDegree` can change their minds
//! about an old edge, so they only mark which of those are *shown*.

use std::sync::Arc;

use edgetide_event::{Name, Scalar, Schema, TYPE};
use edgetide_query::{Change, Elements, Extreme, Field, Lists};

use super::arrival::Arrival;
use super::member::Member;
use super::replica::{Replica, Shared};
use super::subscriber::{Interest, Subscriber};
use super::timers::{Timer, Timers};
use crate::common::{Error, Position, Span};
use crate::patterns::Workers;

/// Beside the tests that an edge has passed: that it is in the view, and that it counts toward `maxDegree`.
const SHOWN: u16 = 1 << 15;
const COUNTED: u16 = 1 << 14;
/// About what a replica takes for each edge.
const EDGE_BYTES: usize = 200;
/// How many expiries lie between two steps of fetching what one will need.
const AHEAD: usize = 4;

/// What an audience makes of an edge that it keeps if that is not too old.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// In the view.
    weight: f64,
    /// The tests of the queries.
    passed: u16,
}

pub(super) struct Audience {
    pub interest: Arc<Interest>,
    pub members: Vec<Member>,
    /// Why it keeps no edges any more.
    failure: Option<Error>,
    replica: Replica,
    /// The graph's own.
    window: Option<Span>,
    is_graph_undirected: bool,
    /// By the graph's window, by the view's, and by lifetimes.
    timers: [Timers; 3],
    /// No edge has had a later time.
    latest: f64,
    /// Whether a member has a match that is one vertex.
    matches_vertices: bool,
    /// Whether the members have searched since they last told.
    has_news: bool,
    /// Scratch space.
    id: Vec<u8>,
}

impl Audience {
    pub fn new(interest: Arc<Interest>, window: Option<Span>, is_graph_undirected: bool) -> Self {
        let (members, failure, mut replica, timers, matches_vertices, has_news, id) =
            <(_, _, Replica, _, _, _, _)>::default();
        replica.is_timed = interest.is_timed;
        replica.required = if interest.without != 0 || interest.max_degree.is_some() { SHOWN } else { 0 };
        let latest = f64::NEG_INFINITY;
        let mut audience = Self {
            interest,
            members,
            failure,
            replica,
            window,
            is_graph_undirected,
            timers,
            latest,
            matches_vertices,
            has_news,
            id,
        };
        audience.orient(is_graph_undirected);
        audience
    }

    /// Sets the direction of a graph that has had no event.
    pub fn orient(&mut self, undirected: bool) {
        (self.is_graph_undirected, self.replica.is_undirected) = (undirected, undirected || self.interest.undirected);
    }

    pub fn join(&mut self, subscriber: Subscriber, workers: Arc<Workers>, position: Position) {
        if let Some(cause) = &self.failure {
            subscriber.pages.end(Err(cause.clone()));
        }
        let vertices = Vec::from_iter((0..self.replica.slots()).filter(|&it| self.replica.degrees(it).shown > 0));
        let outward = vertices.iter().flat_map(|&vertex| self.replica.list(vertex, true)).map(|entry| entry.edge);
        let edges = Vec::from_iter(outward.filter(|&edge| self.replica.passed(edge) & SHOWN != 0));
        self.matches_vertices |= subscriber.query.may_have_no_edge();
        self.members.push(Member::new(subscriber, workers, &self.replica, Change::All(&edges, &vertices), position));
    }

    /// About how many bytes its replica takes.
    pub fn bytes(&self) -> usize {
        EDGE_BYTES * self.replica.edge_count()
    }

    /// Ends all its members, and lets its edges go.
    pub fn fail(&mut self, cause: Error, shared: &mut Shared) {
        self.members.iter_mut().for_each(|member| member.fail(cause.clone()));
        std::mem::take(&mut self.replica).dismantle(&mut shared.kept);
        self.timers = Default::default();
        self.failure = Some(cause);
    }

    /// Has each member tell what the event at hand did.
    #[inline]
    pub fn tell(&mut self, position: Position) {
        if std::mem::take(&mut self.has_news) {
            self.members.iter_mut().for_each(|member| member.tell(&self.replica, position, false));
        }
    }

    /// The ends of an edge as the view has them.
    #[inline]
    fn turned<'n>(&self, [src, dst]: [Name<'n>; 2]) -> [Name<'n>; 2] {
        if self.interest.reversed && !self.is_graph_undirected { [dst, src] } else { [src, dst] }
    }

    /// `None` unless the edge is in the view, but for its window, and a match could have it. It depends on no other edge.
    #[inline]
    pub fn judge(&mut self, edge: &Arrival<'_>, schema: &Schema) -> Option<Verdict> {
        let Interest { filter, never, intake, .. } = &*self.interest;
        let is_in_view = (filter.types.is_none() || filter.takes_type(edge.field(Field::Attribute(TYPE))))
            && filter.condition.as_ref().is_none_or(|condition| condition.holds(&|field| edge.field(field)));
        let weight = is_in_view.then(|| edge.field(filter.weight.map_or(Field::Weight, Field::Attribute)));
        let Some(Some(Scalar::Number(weight))) = weight else { return None };
        let edge = Arrival { ends: self.turned(edge.ends), weight, ..*edge };
        let passed = intake.tests().passed_by(&|field| edge.field(field));
        let is_taken = intake.takes(passed, edge.ends, self.replica.is_undirected, &mut self.id);
        let is_left_out = |end: Name<'_>| {
            self.id.clear();
            end.write_to(&mut self.id);
            schema.labels_of_id(&self.id) & never != 0
        };
        (is_taken && (*never == 0 || !edge.ends.into_iter().any(is_left_out))).then_some(Verdict { weight, passed })
    }

    /// Starts fetching what edges with these ends will need. Their misses of the cache then overlap.
    pub fn prefetch<'n>(&self, edges: impl Iterator<Item = [Name<'n>; 2]>) {
        if self.replica.is_large() {
            let known = Vec::from_iter(edges.map(|ends| self.turned(ends).map(|end| self.replica.vertex_named(end))));
            known.iter().for_each(|&ends| self.replica.prefetch_ends(ends));
            known.iter().for_each(|&ends| self.replica.prefetch_entries(ends, true));
        }
    }

    /// Judges a live edge, and [keeps](Self::keep) it if so.
    pub fn offer(&mut self, edge: &Arrival<'_>, clock: f64, shared: &mut Shared) {
        self.judge(edge, &shared.schema).into_iter().for_each(|verdict| self.keep(edge, verdict, clock, shared));
    }

    /// Keeps a live edge, unless the view's window has passed it at this clock.
    pub fn keep(
        &mut self,
        arrival: &Arrival<'_>,
        Verdict { weight, passed }: Verdict,
        clock: f64,
        shared: &mut Shared,
    ) {
        let filter = &self.interest.filter;
        let is_in_view = filter.window.is_none() || arrival.time > filter.horizon(clock);
        if !is_in_view || self.failure.is_some() {
            return;
        }
        let edge =
            self.replica.insert(&Arrival { ends: self.turned(arrival.ends), weight, ..*arrival }, passed, shared);
        let age = match self.window {
            // The view's own window ends the edge first.
            Some(Span::Time(span)) if filter.window.is_some_and(|own| own < span) => None,
            Some(Span::Time(_)) => Some(arrival.time),
            Some(Span::Events(_)) => Some(2.0 * arrival.number as f64),
            None => None,
        };
        let dues = [
            age.filter(|_| arrival.until.is_nan()),
            self.interest.filter.window.map(|_| arrival.time),
            Some(arrival.until).filter(|until| !until.is_nan()),
        ];
        for (timers, due) in self.timers.iter_mut().zip(dues) {
            let Some(due) = due else { continue };
            timers.push(Timer { due, edge, generation: self.replica.generation(edge) });
            if timers.len() > 2 * self.replica.edge_count() + 1024 {
                timers.retain(|timer| self.replica.generation(timer.edge) == timer.generation);
            }
        }
        self.latest = self.latest.max(arrival.time);
        self.count(
            edge,
            self.has_allowed_ends(edge),
            if arrival.time == self.latest { Extreme::Latest } else { Extreme::Unknown },
        );
    }

    fn remove(&mut self, edge: u32, extreme: Extreme, shared: &mut Shared) {
        self.count(edge, false, extreme);
        self.replica.remove(edge, &mut shared.kept);
    }

    /// Nothing expires before the clock has reached the first of these, or the count of events the second.
    #[inline]
    pub fn next_expiry(&self) -> (f64, f64) {
        // The sum is rounded otherwise than the window's own test.
        let end =
            |time: f64, span: f64| if time.is_finite() { time + span - (time.abs() + span) * 1e-15 } else { time };
        let [by_graph, by_view, by_lifetime] = self.timers.each_ref().map(Timers::next);
        let clock = by_lifetime.min(end(by_view, self.interest.filter.window.unwrap_or(0.0)));
        match self.window {
            Some(Span::Time(span)) => (clock.min(end(by_graph, span)), f64::INFINITY),
            Some(Span::Events(span)) => (clock, by_graph / 2.0 + span as f64),
            None => (clock, f64::INFINITY),
        }
    }

    /// Removes what the event with this number and clock has passed.
    #[inline]
    pub fn expire(&mut self, number: u64, clock: f64, shared: &mut Shared) {
        let horizons = [
            self.window.map_or(f64::NAN, |span| span.horizon(number, clock)),
            self.interest.filter.horizon(clock),
            clock,
        ];
        // Whether those timers are of all edges, and in the order of their times.
        let is_by_time = [matches!(self.window, Some(Span::Time(_))) && self.timers[2].len() == 0, true, false];
        for kind in 0..3 {
            while let Some(Timer { edge, generation, .. }) = self.timers[kind].pop(horizons[kind]) {
                if self.replica.is_large() {
                    self.prefetch_expiries(&self.timers[kind]);
                }
                if self.replica.generation(edge) == generation {
                    self.remove(edge, if is_by_time[kind] { Extreme::Earliest } else { Extreme::Unknown }, shared);
                }
            }
        }
    }

    #[inline]
    fn prefetch_expiries(&self, timers: &Timers) {
        let ends = |others: usize| timers.upcoming(others).map(|edge| self.replica.ends(edge).map(Some));
        timers.upcoming(3 * AHEAD).inspect(|&edge| self.replica.prefetch_edge(edge));
        ends(2 * AHEAD).inspect(|&ends| self.replica.prefetch_ends(ends));
        ends(AHEAD).inspect(|&ends| self.replica.prefetch_entries(ends, false));
    }

    pub fn remove_key(&mut self, key: &[u8], shared: &mut Shared) {
        self.replica.edge_with_key(key).into_iter().for_each(|edge| self.remove(edge, Extreme::Unknown, shared));
    }

    /// The edges that an event names by these ends.
    fn named(&self, ends: [Name<'_>; 2]) -> impl Iterator<Item = u32> {
        let [src, dst] = self.turned(ends).map(|end| self.replica.vertex_named(end));
        let back = dst.zip(src).filter(|_| self.is_graph_undirected && src != dst);
        src.zip(dst)
            .into_iter()
            .chain(back)
            .flat_map(|(src, dst)| self.replica.between(src, dst))
            .map(|entry| entry.edge)
    }

    /// Removes the edges of a pair, or those `of_type`.
    pub fn remove_pair(&mut self, ends: [Name<'_>; 2], of_type: Option<&[u8]>, shared: &mut Shared) {
        let is_named = |&edge: &u32| {
            of_type.is_none_or(|name| self.replica.edge(edge).field(Field::Attribute(TYPE)) == Some(Scalar::Text(name)))
        };
        Vec::from_iter(self.named(ends).filter(is_named))
            .into_iter()
            .for_each(|edge| self.remove(edge, Extreme::Unknown, shared));
    }

    /// Removes the edge of a pair that the event with this number added.
    pub fn remove_numbered(&mut self, ends: [Name<'_>; 2], number: u64, shared: &mut Shared) {
        let found = self.named(ends).find(|&edge| self.replica.edge(edge).number == number);
        found.into_iter().for_each(|edge| self.remove(edge, Extreme::Unknown, shared));
    }

    pub fn remove_vertex(&mut self, name: Name<'_>, shared: &mut Shared) {
        let edges = self.replica.vertex_named(name).map(|vertex| self.replica.edges_at(vertex));
        edges.into_iter().flatten().for_each(|edge| self.remove(edge, Extreme::Unknown, shared));
    }

    /// Gives a vertex a label, or takes it.
    pub fn relabel(&mut self, name: Name<'_>, label: u32, is_given: bool) {
        let Some(vertex) = self.replica.vertex_named(name) else { return };
        if (self.replica.labels(vertex) & label != 0) == is_given {
            return;
        }
        let edges = if self.interest.without & label == 0 { Vec::new() } else { self.replica.edges_at(vertex) };
        edges.iter().take_while(|_| is_given).for_each(|&edge| self.count(edge, false, Extreme::Unknown));
        for have_come in [false, true] {
            let readers = self
                .members
                .iter_mut()
                .filter(|it| it.labels_read & label != 0 && self.replica.degrees(vertex).shown > 0);
            readers.for_each(|member| member.note(&self.replica, Change::Labels(vertex, label), have_come));
            self.replica.labels[vertex as usize] ^= if have_come { 0 } else { label };
        }
        self.has_news = true;
        edges.iter().for_each(|&edge| self.count(edge, self.has_allowed_ends(edge), Extreme::Unknown));
    }

    #[inline]
    fn has_allowed_ends(&self, edge: u32) -> bool {
        self.interest.without == 0
            || self.replica.ends(edge).iter().all(|&end| self.replica.labels(end) & self.interest.without == 0)
    }

    #[inline]
    fn is_crowded(&self, vertex: u32) -> bool {
        self.interest.max_degree.is_some_and(|most| u64::from(self.replica.degrees(vertex).counted) > most)
    }

    /// Lets an edge count toward the degrees of its ends, or not, and shows or hides all that this concerns.
    #[inline]
    fn count(&mut self, edge: u32, counts: bool, extreme: Extreme) {
        if (self.replica.passed(edge) & COUNTED != 0) == counts {
            return;
        }
        let ends = self.replica.ends(edge);
        let were_crowded = ends.map(|end| self.is_crowded(end));
        self.replica.passed[edge as usize] ^= COUNTED;
        for end in ends {
            let counted = &mut self.replica.degrees_mut(end).counted;
            *counted = if counts { *counted + 1 } else { *counted - 1 };
        }
        self.refresh(edge, extreme);
        for (end, was_crowded) in ends.into_iter().zip(were_crowded) {
            if self.is_crowded(end) != was_crowded {
                self.replica.edges_at(end).into_iter().for_each(|other| self.refresh(other, Extreme::Unknown));
            }
        }
    }

    /// Shows an edge or hides it, as the view has it now.
    fn refresh(&mut self, edge: u32, extreme: Extreme) {
        let (passed, ends) = (self.replica.passed(edge), self.replica.ends(edge));
        let shows = passed & COUNTED != 0 && !ends.iter().any(|&end| self.is_crowded(end));
        if shows == (passed & SHOWN != 0) {
            return;
        }
        self.replica.passed[edge as usize] = passed | SHOWN;
        self.members.iter_mut().for_each(|member| member.note(&self.replica, Change::Edge(edge, extreme), shows));
        self.replica.passed[edge as usize] = passed ^ SHOWN;
        for end in ends {
            let shown = &mut self.replica.degrees_mut(end).shown;
            *shown = if shows { *shown + 1 } else { *shown - 1 };
            if self.matches_vertices && *shown == u32::from(shows) {
                self.members.iter_mut().for_each(|member| member.note(&self.replica, Change::Vertex(end), shows));
            }
        }
        self.has_news = true;
    }
}
