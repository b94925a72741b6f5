//! The repair phase: all edges lost since the last settle, dealt with together.
//!
//! A vertex that lost its support asks its in-neighbors, youngest edge first and in growing groups, for an offer as
//! good as its value and no deeper. If none has one it is *emptied*, and those that it supported search in turn.
//! A shard's answer to an ask travels ahead of any later notice that the answering vertex was emptied, so a support that
//! fails after it was taken is always found out.

use edgetide_engine::{Changes, Edge, Outbox, Post, Result, Topology, Turn, Vertex, prefetch};
use foldhash::HashMap;

use super::{Offer, Paths, Rule, Step, TURN, UNREACHED};

#[derive(Clone, Copy)]
enum Mail {
    /// Wants an answer over `edge`, which leads back to the asker.
    Ask { to: u32, edge: Edge },
    /// Its key is NaN if there is nothing to offer.
    Answer(Offer),
    /// `from` was emptied.
    Lost { to: u32, from: Vertex },
    /// Wants an offer over `edge` once the repair is over.
    Request { to: u32, edge: Edge },
}

impl Mail {
    fn to(self) -> u32 {
        match self {
            Self::Ask { to, .. }
            | Self::Answer(Offer { to, .. })
            | Self::Lost { to, .. }
            | Self::Request { to, .. } => to,
        }
    }
}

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
    /// `None`, on all shards, if so much was hit that the repair was given up.
    pub(super) fn repair(
        &mut self,
        changes: &Changes,
        graph: &Topology,
        post: &mut Post<'_>,
    ) -> Result<Option<Damage>> {
        let (outward, inward) = Self::sides(graph);
        let entries: usize = outward.iter().map(|&side| graph.entries(side)).sum();
        let (searches, damage) = (HashMap::default(), Damage::default());
        let mut repair =
            Repair { paths: self, graph, searches, orphans: Vec::new(), damage, budget: (entries / 2 + 256) as isize };
        for lost in changes.select(false, inward, 2 * TURN) {
            for (index, &(slot, edge)) in lost.iter().enumerate() {
                if let Some(ahead) = lost.get(index + 48) {
                    prefetch(&repair.paths.states, ahead.0 as usize);
                }
                repair.lose(slot, edge.other);
            }
        }
        let ballots = post.phase(|turn, outbox| match turn {
            Turn::Mail(mail) => repair.receive(mail, outbox).map(|()| true),
            Turn::Work => Ok(repair.work(outbox)),
        })?;
        Ok((!ballots.any(0)).then_some(repair.damage))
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

    fn receive(&mut self, mail: &[Mail], outbox: &mut Outbox<Mail>) -> Result<()> {
        let graph = self.graph;
        let mut answer = |step: Step, key| outbox.send(step.edge.other, Mail::Answer(Offer::after(step, key, graph)));
        for (index, &letter) in mail.iter().enumerate() {
            if let Some(ahead) = mail.get(index + 48) {
                prefetch(&self.paths.states, ahead.to() as usize);
            }
            match letter {
                Mail::Ask { to, edge } => match self.paths.step(to, edge) {
                    Some(step) => self.paths.rule.extend(step, &mut answer),
                    None => answer(Step { from: to, depth: 0, key: f64::NAN, edge }, f64::NAN),
                },
                Mail::Answer(offer) => self.hear(offer),
                Mail::Lost { to, from } => self.lose(to, from),
                Mail::Request { to, edge } => self.damage.requests.push((to, edge)),
            }
        }
        self.paths.rule.flush(graph, &mut answer)
    }

    fn hear(&mut self, offer: Offer) {
        let own = &mut self.paths.states[offer.to as usize];
        if offer.state.key < own.key {
            self.paths.consider(offer, self.graph);
        } else if offer.state.key == own.key && offer.state.depth <= own.depth && own.support == Vertex::NONE {
            *own = offer.state;
        }
        let search = self.searches.entry(offer.to).or_default();
        search.unanswered -= 1;
        if search.unanswered == 0 && self.paths.states[offer.to as usize].support == Vertex::NONE {
            self.orphans.push(offer.to);
        }
    }

    fn work(&mut self, outbox: &mut Outbox<Mail>) -> bool {
        let (until, inward) = (self.budget - TURN as isize, Paths::<R>::sides(self.graph).1);
        while self.budget > until.max(0)
            && let Some(slot) = self.orphans.pop()
        {
            for (distance, fetch) in [(32, Topology::prefetch_vertex as fn(_, _, _)), (16, Topology::prefetch_edges)] {
                if let Some(&ahead) = self.orphans.get(self.orphans.len().wrapping_sub(distance)) {
                    inward.iter().for_each(|&side| fetch(self.graph, ahead, side));
                }
            }
            if !self.ask(slot, outbox) {
                self.empty(slot, outbox);
            }
        }
        let given_up = self.budget <= 0 && !self.orphans.is_empty();
        outbox.ballot.clear();
        outbox.ballot.push(f64::from(given_up));
        !given_up && !self.orphans.is_empty()
    }

    /// Asks the next group of in-neighbors, and tells whether there was one.
    fn ask(&mut self, slot: u32, outbox: &mut Outbox<Mail>) -> bool {
        let addresses = self.graph.addresses();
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
                    let back = Edge { other: addresses.vertex(slot), ..edge };
                    outbox.send(edge.other, Mail::Ask { to: addresses.slot(edge.other), edge: back });
                    search.unanswered += 1;
                }
            }
        }
        self.budget -= 1 + search.unanswered as isize;
        search.unanswered > 0
    }

    fn empty(&mut self, slot: u32, outbox: &mut Outbox<Mail>) {
        let (addresses, (outward, inward)) = (self.graph.addresses(), Paths::<R>::sides(self.graph));
        let from = addresses.vertex(slot);
        self.paths.states[slot as usize] = UNREACHED;
        self.damage.emptied.push(slot);
        for edge in outward.iter().flat_map(|&side| self.graph.edges(slot, side).iter()) {
            outbox.send(edge.other, Mail::Lost { to: addresses.slot(edge.other), from });
            self.budget -= 1;
        }
        for edge in inward.iter().flat_map(|&side| self.graph.edges(slot, side).iter()) {
            outbox
                .send(edge.other, Mail::Request { to: addresses.slot(edge.other), edge: Edge { other: from, ..edge } });
            self.budget -= 1;
        }
    }
}
