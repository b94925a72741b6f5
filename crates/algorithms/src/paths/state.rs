//! One shard's keys and supports, and the offers that change them.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use edgetide_engine::{Edge, Mask, Outbox, Result, Side, Topology, Vertex, prefetch};
use serde::{Deserialize, Serialize};

use super::backoff::Backoff;
use super::frontier::Frontier;
use super::parents::Parents;
use super::rule::{Rule, Step};
use super::throttle::Throttle;
use crate::worklist::TURN;

/// The vertices taken from the frontier at once, and how far ahead among them edges are fetched.
const GROUP: usize = 256;
const AHEAD: usize = 12;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct State {
    pub(super) key: f64,
    /// None for a vertex that has no value or its own start.
    pub(super) support: Vertex,
    pub(super) depth: u32,
}

pub(super) const UNREACHED: State = State { key: f64::NAN, support: Vertex::NONE, depth: 0 };

/// A path's worth, sent to the vertex at its end.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Offer {
    pub(super) to: u32,
    pub(super) state: State,
}

impl Offer {
    #[inline]
    pub(super) fn after(step: Step, key: f64, graph: &Topology) -> Self {
        let addresses = graph.addresses();
        let depth = if key == step.key { step.depth + 1 } else { 0 };
        Self { to: addresses.slot(step.edge.other), state: State { key, support: addresses.vertex(step.from), depth } }
    }
}

/// Sends the offer of each finished step.
#[inline]
fn mailer<'a>(graph: &'a Topology, outbox: &'a mut Outbox<Offer>) -> impl FnMut(Step, f64) + 'a {
    move |step, key| {
        if !key.is_nan() {
            outbox.send(step.edge.other, Offer::after(step, key, graph));
        }
    }
}

/// One shard's part of a path algorithm.
pub(crate) struct Paths<R> {
    pub(super) rule: R,
    pub(super) states: Vec<State>,
    /// The vertices whose keys are still to be published and offered on.
    pub(super) frontier: Frontier,
    pub(super) backoff: Backoff,
    /// The share of the edges that the coming settle has lost.
    pub(super) loss: f64,
    pub(super) throttle: Throttle,
    pub(super) parents: Parents,
}

impl<R: Rule> Paths<R> {
    pub fn new(rule: R) -> Self {
        Self {
            rule,
            states: Vec::new(),
            frontier: Frontier::default(),
            backoff: Backoff::default(),
            loss: 0.0,
            throttle: Throttle::new(),
            parents: Parents::default(),
        }
    }

    /// The lists that paths leave a vertex by, and those that they reach it by.
    pub(super) fn sides(graph: &Topology) -> (&'static [Side], &'static [Side]) {
        match (graph.is_undirected(), R::BOTH_WAYS) {
            (true, _) => (&[Side::Out], &[Side::Out]),
            (false, true) => (&[Side::Out, Side::In], &[Side::Out, Side::In]),
            (false, false) => (&[Side::Out], &[Side::In]),
        }
    }

    /// A step from a vertex, if it has a key.
    #[inline]
    pub(super) fn step(&self, from: u32, edge: Edge) -> Option<Step> {
        let State { key, depth, .. } = self.states[from as usize];
        (!key.is_nan()).then_some(Step { from, depth, key, edge })
    }

    /// Takes an offer to a live vertex, if it is better. One that is as good, and no deeper, becomes the support: it came
    /// over a younger edge, which will expire later.
    #[inline(always)]
    pub(super) fn consider(&mut self, Offer { to, state }: Offer) {
        let own = &mut self.states[to as usize];
        if state.key > own.key {
            return;
        }
        if state.key == own.key {
            let (tie, is_taken) = (*own, (state.depth <= own.depth) & (own.support != Vertex::NONE));
            (own.support, own.depth) =
                select_unpredictable(is_taken, (state.support, state.depth), (tie.support, tie.depth));
            if R::SHOWS_PATHS {
                self.parents.note(to);
            }
        } else {
            *own = state;
            self.frontier.push(to, state.key, state.depth);
        }
    }

    /// Considers the offers to those slots that hold a vertex, which `is_live` tells.
    #[inline(never)]
    pub(super) fn receive(&mut self, offers: &[Offer], is_live: impl Fn(u32) -> bool) {
        offers.iter().take(Mask::LEN).for_each(|first| prefetch(&self.states, first.to as usize));
        for (first, run) in (0..).step_by(Mask::LEN).zip(offers.chunks(Mask::LEN)) {
            let (states, mut ahead) = (&self.states[..], offers[first + run.len()..].iter());
            // Most offers are worse.
            let hopeful = Mask::of(run, |offer| {
                ahead.next().inspect(|ahead| prefetch(states, ahead.to as usize));
                offer.state.key.partial_cmp(&states[offer.to as usize].key) != Some(Ordering::Greater)
            });
            hopeful.map(|index| run[index]).filter(|offer| is_live(offer.to)).for_each(|offer| self.consider(offer));
        }
    }

    /// Offers each of these live vertices its own start.
    pub(super) fn start(&mut self, slots: &[u32], graph: &Topology) -> Result<()> {
        for (&slot, key) in slots.iter().zip(self.rule.start(graph, slots)?) {
            if !key.is_nan() {
                self.offer_start(slot, key);
            }
        }
        Ok(())
    }

    /// The same for live vertices whose starts may have changed. It gives those whose key was a start that is now worse.
    pub(super) fn restart(&mut self, slots: &[u32], graph: &Topology) -> Result<Vec<u32>> {
        let mut orphans = Vec::new();
        for (&slot, start) in slots.iter().zip(self.rule.start(graph, slots)?) {
            let State { key, support, .. } = self.states[slot as usize];
            if support == Vertex::NONE && !key.is_nan() && (start.is_nan() || start > key) {
                orphans.push(slot);
            } else if !start.is_nan() {
                self.offer_start(slot, start);
            }
        }
        Ok(orphans)
    }

    pub(super) fn offer_start(&mut self, slot: u32, key: f64) {
        self.consider(Offer { to: slot, state: State { key, ..UNREACHED } });
    }

    /// Makes an offer over each of `edges`.
    pub(super) fn offer_over(
        &mut self,
        edges: &[(u32, Edge)],
        graph: &Topology,
        outbox: &mut Outbox<Offer>,
    ) -> Result<()> {
        let mut send = mailer(graph, outbox);
        edges.iter().take(48).for_each(|first| prefetch(&self.states, first.0 as usize));
        for (index, &(from, edge)) in edges.iter().enumerate() {
            if let Some(ahead) = edges.get(index + 48) {
                prefetch(&self.states, ahead.0 as usize);
            }
            if let Some(step) = self.step(from, edge) {
                self.rule.extend(step, &mut send);
            }
        }
        self.rule.flush(graph, &mut send)
    }

    /// Offers on the best keys of the frontier.
    #[inline(never)]
    pub(super) fn spread(&mut self, graph: &Topology, outbox: &mut Outbox<Offer>) -> Result<()> {
        let outward = Self::sides(graph).0;
        let mut send = mailer(graph, outbox);
        let (mut quota, mut edges) = (self.throttle.next_quota(self.frontier.len()), 0);
        let mut group = Vec::new();
        while quota > 0 && edges < TURN && !self.frontier.is_empty() {
            self.frontier.take(quota.min(GROUP), &mut group);
            edges += group.len();
            group.iter().for_each(|&(slot, _)| prefetch(&self.states, slot as usize));
            let mut kept = 0;
            for first in (0..group.len()).step_by(Mask::LEN) {
                let run = &group[first..group.len().min(first + Mask::LEN)];
                for index in Mask::of(run, |&(slot, key)| self.states[slot as usize].key == key) {
                    group[kept] = group[first + index];
                    kept += 1;
                }
            }
            group.truncate(kept);
            // Three steps at three places of the group: find a list, fetch it, and read it.
            for index in 0..group.len() + 2 * AHEAD {
                let behind = |distance| group.get(index.wrapping_sub(distance));
                for &side in outward {
                    behind(0).inspect(|&&(slot, _)| graph.prefetch_vertex(slot, side));
                    behind(AHEAD).inspect(|&&(slot, _)| graph.prefetch_edges(slot, side));
                }
                let Some(&(from, key)) = behind(2 * AHEAD) else { continue };
                // The mail of a whole group of hubs would fit no cache, so the rest of it waits again.
                if edges > 2 * TURN {
                    for (slot, key) in group.drain(index - 2 * AHEAD..) {
                        self.frontier.push(slot, key, self.states[slot as usize].depth);
                    }
                    break;
                }
                let depth = self.states[from as usize].depth;
                for &side in outward {
                    let list = graph.edges(from, side);
                    edges += list.others.len();
                    for edge in list.iter() {
                        self.rule.extend(Step { from, depth, key, edge }, &mut send);
                    }
                }
            }
            quota -= group.len();
            self.throttle.note(&group);
        }
        self.rule.flush(graph, &mut send)
    }
}
