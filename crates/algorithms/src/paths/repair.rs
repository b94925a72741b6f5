//! The repair phase: all edges and starts lost since the last settle, dealt with together.
//!
//! A vertex that lost its support asks its in-neighbors, youngest edge first and in growing groups, for an offer as
//! good as its value and no deeper. If none has one it is *emptied*, and those that it supported search in turn.
//! A shard's answer to an ask travels ahead of any later notice that the answering vertex was emptied, so a support that
//! fails after it was taken is always found out.

use edgetide_engine::{Any, Changes, Comm, Edge, Envelope, Requests, Result, Service, Topology, Vertex, prefetch};
use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::rule::{Place, Rule, Step};
use super::state::{Offer, Paths, State, UNREACHED};
use crate::worklist::TURN;

/// An edge in a question, whose envelope has its ends.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Over<P> {
    weight: f64,
    time: f64,
    place: P,
}

impl<P: Place> Over<P> {
    #[inline]
    fn of(edge: Edge) -> Self {
        Self { weight: edge.weight, time: edge.time, place: P::of(edge) }
    }

    #[inline]
    fn to(self, other: Vertex) -> Edge {
        Edge { other, weight: self.weight, time: self.time, place: self.place.number().unwrap_or(0.0) }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Question<P> {
    /// What can the asker have over this edge? The answer is a key, or NaN, and a depth.
    Offer(Over<P>),
    /// The same, but for the spreading phase to answer.
    LaterOffer(Over<P>),
    /// The sender was emptied. There is no answer.
    Emptied,
}

type Asks<'a, P> = Requests<'a, Question<P>, (f64, u32)>;

/// What a repair leaves for the spreading phase to refill.
#[derive(Default)]
pub(super) struct Damage {
    /// Live vertices that have no key, not even their start.
    pub emptied: Vec<u32>,
    /// Edges from this shard's vertices to emptied ones.
    pub requests: Vec<(u32, Edge)>,
}

#[derive(Default)]
struct Search {
    /// The entries of its lists that were asked, from the back.
    asked: u32,
    unanswered: u32,
}

struct Repair<'a, R> {
    paths: &'a mut Paths<R>,
    graph: &'a Topology,
    searches: HashMap<u32, Search>,
    /// Vertices with a key, no support and no answer to wait for.
    orphans: Vec<u32>,
    damage: Damage,
    /// The mail still to be spent before solving anew is the cheaper way.
    budget: isize,
}

impl<R: Rule> Paths<R> {
    /// `orphans` have a key, and have lost the start that it came from. It gives `None`, on all shards, if so much was hit
    /// that the repair was given up.
    pub(super) async fn repair(
        &mut self,
        orphans: Vec<u32>,
        changes: &Changes<'_>,
        graph: &Topology,
        comm: &mut Comm<'_>,
    ) -> Result<Option<Damage>> {
        let (outward, inward) = Self::sides(graph);
        let entries: usize = outward.iter().map(|&side| graph.entries(side)).sum();
        let (searches, damage) = (HashMap::default(), Damage::default());
        let mut repair = Repair { paths: self, graph, searches, orphans, damage, budget: (entries / 2 + 256) as isize };
        for lost in changes.select(false, inward) {
            lost.iter().take(48).for_each(|first| prefetch(&repair.paths.states, first.0 as usize));
            for (index, &(slot, edge)) in lost.iter().enumerate() {
                if let Some(ahead) = lost.get(index + 48) {
                    prefetch(&repair.paths.states, ahead.0 as usize);
                }
                repair.lose(slot, edge.other);
            }
        }
        let Any(given_up) = comm.serve(&mut repair, |repair| Any(!repair.orphans.is_empty())).await?;
        Ok((!given_up).then_some(repair.damage))
    }
}

/// Answers with the offer of each finished step.
#[inline]
fn answerer<'a, P: Place>(graph: &'a Topology, asks: &'a mut Asks<'_, P>) -> impl FnMut(Step, f64) {
    move |step, key| asks.answer(step.from, step.edge.other, (key, Offer::after(step, key, graph).state.depth))
}

impl<R: Rule> Service for Repair<'_, R> {
    type Question = Question<R::Place>;
    type Answer = (f64, u32);

    #[inline]
    fn prefetch(&self, slot: u32) {
        prefetch(&self.paths.states, slot as usize);
    }

    #[inline]
    fn on_question(
        &mut self,
        Envelope { to, from }: Envelope,
        question: Self::Question,
        asks: &mut Asks<'_, R::Place>,
    ) {
        match question {
            Question::Offer(over) => match self.paths.step(to, over.to(from)) {
                Some(step) => self.paths.rule.extend(step, &mut answerer(self.graph, asks)),
                None => asks.answer(to, from, (f64::NAN, 0)),
            },
            Question::LaterOffer(over) => self.damage.requests.push((to, over.to(from))),
            Question::Emptied => self.lose(to, from),
        }
    }

    #[inline]
    fn on_answer(&mut self, Envelope { to, from }: Envelope, (key, depth): (f64, u32), _: &mut Asks<'_, R::Place>) {
        let (own, state) = (&mut self.paths.states[to as usize], State { key, support: from, depth });
        if key < own.key {
            self.paths.consider(Offer { to, state });
        } else if key == own.key && depth <= own.depth && own.support == Vertex::NONE {
            *own = state;
            self.paths.parents.note(to);
        }
        let search = self.searches.entry(to).or_default();
        search.unanswered -= 1;
        if search.unanswered == 0 && self.paths.states[to as usize].support == Vertex::NONE {
            self.orphans.push(to);
        }
    }

    /// Orphans are left only when the budget is spent.
    fn work(&mut self, asks: &mut Asks<'_, R::Place>) -> Result<bool> {
        self.paths.rule.flush(self.graph, &mut answerer(self.graph, asks))?;
        let (until, inward) = (self.budget - TURN as isize, Paths::<R>::sides(self.graph).1);
        while self.budget > until.max(0)
            && let Some(slot) = self.orphans.pop()
        {
            for (distance, fetch) in [(32, Topology::prefetch_vertex as fn(_, _, _)), (16, Topology::prefetch_edges)] {
                if let Some(&ahead) = self.orphans.get(self.orphans.len().wrapping_sub(distance)) {
                    inward.iter().for_each(|&side| fetch(self.graph, ahead, side));
                }
            }
            if !self.ask(slot, asks) {
                self.empty(slot, asks);
            }
        }
        Ok(self.budget > 0 && !self.orphans.is_empty())
    }
}

impl<R: Rule> Repair<'_, R> {
    #[inline]
    fn lose(&mut self, slot: u32, support: Vertex) {
        let state = &mut self.paths.states[slot as usize];
        if state.support == support {
            state.support = Vertex::NONE;
            if self.searches.get(&slot).is_none_or(|search| search.unanswered == 0) {
                self.orphans.push(slot);
            }
        }
    }

    /// Asks the next group of in-neighbors, and tells whether there was one.
    fn ask(&mut self, slot: u32, asks: &mut Asks<'_, R::Place>) -> bool {
        let lists = || Paths::<R>::sides(self.graph).1.iter().map(|&side| self.graph.edges(slot, side));
        let longest = lists().map(|list| list.others.len()).max().unwrap_or(0);
        let search = self.searches.entry(slot).or_default();
        while search.unanswered == 0 && (search.asked as usize) < longest {
            let group = search.asked as usize..longest.min(4 * search.asked as usize + 4);
            search.asked = group.end as u32;
            for list in lists() {
                let len = list.others.len();
                let indexes = len.saturating_sub(group.end)..len.saturating_sub(group.start);
                for edge in indexes.rev().map(|index| list.get(index)).filter(|edge| edge.other != Vertex::NONE) {
                    asks.ask(slot, edge.other, Question::Offer(Over::of(edge)));
                    search.unanswered += 1;
                }
            }
        }
        self.budget -= 1 + search.unanswered as isize;
        search.unanswered > 0
    }

    fn empty(&mut self, slot: u32, asks: &mut Asks<'_, R::Place>) {
        let (outward, inward) = Paths::<R>::sides(self.graph);
        self.paths.states[slot as usize] = UNREACHED;
        self.damage.emptied.push(slot);
        for edge in outward.iter().flat_map(|&side| self.graph.edges(slot, side).iter()) {
            asks.ask(slot, edge.other, Question::Emptied);
            self.budget -= 1;
        }
        for edge in inward.iter().flat_map(|&side| self.graph.edges(slot, side).iter()) {
            asks.ask(slot, edge.other, Question::LaterOffer(Over::of(edge)));
            self.budget -= 1;
        }
    }
}
