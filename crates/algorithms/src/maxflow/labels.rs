//! Global relabeling, at the cost of only the labels that are wrong.
//!
//! First every label that no lower one feeds is withdrawn, and so are those that rested on it. Then labels spread,
//! lowest first, until none is more than one above a label that can feed it. What has a label then is just what the
//! roots reach.
//!
//! A vertex that comes by an excess keeps the label that it has. Dropping to 0 would relabel all around it twice, once
//! now and once when the excess is spent.

use std::cmp::Reverse;

use edgetide_engine::{Any, Comm, Min, Outbox, Result, Sum, Vertex};
use serde::{Deserialize, Serialize};

use super::flow::{BAND, Flow, UNREACHED};
use crate::worklist::TURN;

/// The mail of a phase in which labels rise.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Rise {
    /// From a vertex's own shard to all others.
    Label(Vertex, u32),
    /// A label that fed this slot no longer does. It travels behind the news of that label.
    Recheck(u32),
}

/// The mail of a phase in which labels fall: any shard tells all others of a label that a vertex can have.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Offer(Vertex, u32);

impl<const WORDS: usize> Flow<WORDS> {
    /// Gives a vertex a higher label, and warns those that it no longer feeds.
    pub(super) fn raise(&mut self, slot: u32, label: u32, outbox: &mut Outbox<Rise>) {
        let vertex = self.addresses.vertex(slot);
        let old = std::mem::replace(&mut self.labels[vertex.0 as usize], label);
        outbox.to_others(Rise::Label(vertex, label));
        let fed = old + 1..=label.min(UNREACHED - 1);
        for link in self.network.links(slot) {
            if !link.outward.is_zero() & fed.contains(&self.labels[link.other.0 as usize]) {
                outbox.send(link.other, Rise::Recheck(self.addresses.slot(link.other)));
            }
        }
        if label == UNREACHED {
            self.unpublished.push(slot);
        }
    }

    pub(super) fn receive_rises(&mut self, mail: &[Rise]) {
        for &rise in mail {
            match rise {
                Rise::Label(vertex, label) => self.labels[vertex.0 as usize] = label,
                Rise::Recheck(slot) => self.unchecked.push(slot),
            }
        }
    }

    /// Withdraws every label that does not lead down to a root, and returns the work of all shards.
    pub(super) async fn withdraw_labels(&mut self, comm: &mut Comm<'_>) -> Result<f64> {
        let mut work = 0;
        let withdraw = |flow: &mut Self, outbox: &mut _| {
            let until = work + TURN;
            while work < until
                && let Some(slot) = flow.unchecked.pop()
            {
                work += 1;
                flow.examine(slot, &mut work, outbox);
            }
            Ok(flow.unchecked.is_empty().then_some(Sum(work as f64)))
        };
        Ok(comm.exchange(self, |state, mail, _| state.receive_rises(mail), withdraw).await?.0)
    }

    fn examine(&mut self, slot: u32, work: &mut usize, outbox: &mut Outbox<Rise>) {
        let (label, is_root) = (self.label(slot), self.is_root(slot));
        // Roots hand their labels on, so over a long stream labels would creep up for ever without this ceiling.
        if is_root && label as usize <= self.layout.vertices {
            return;
        }
        if label != UNREACHED && (is_root || self.admissible(slot, work).is_none()) {
            *work += self.network.links(slot).len();
            self.raise(slot, UNREACHED, outbox);
            self.withdrawn.push(slot);
        } else if is_root {
            self.withdrawn.push(slot);
        }
    }

    /// Spreads labels until all are right or a shard has covered its allowance of links. It returns the work of all
    /// shards, and whether all labels are right.
    pub(super) async fn spread_labels(&mut self, allowance: usize, comm: &mut Comm<'_>) -> Result<(f64, bool)> {
        let (mut seeding, mut spreading, mut ceiling) = (0, 0, BAND);
        loop {
            let spread = |flow: &mut Self, outbox: &mut _| {
                if !flow.withdrawn.is_empty() || !flow.openings.is_empty() {
                    seeding += flow.seed(outbox);
                    return Ok(None);
                }
                let until = allowance.min(spreading + TURN);
                while spreading < until && flow.lowest() < ceiling {
                    spreading += flow.spread_lowest(outbox);
                }
                let (work, is_spent) = ((seeding + spreading) as f64, spreading >= allowance);
                Ok((is_spent || flow.lowest() >= ceiling).then_some((Sum(work), Any(is_spent), Min(flow.lowest()))))
            };
            let accept =
                |flow: &mut Self, offers: &[Offer], _: &mut _| offers.iter().for_each(|&offer| _ = flow.accept(offer));
            let (Sum(work), Any(is_spent), Min(lowest)) = comm.exchange(self, accept, spread).await?;
            if lowest == UNREACHED || is_spent {
                return Ok((work, lowest == UNREACHED));
            }
            ceiling = lowest.saturating_add(BAND);
        }
    }

    fn lowest(&self) -> u32 {
        self.frontier.peek().map_or(UNREACHED, |&Reverse((label, _))| label)
    }

    /// Finds labels for a turn's worth of withdrawn vertices and openings, and returns the work.
    fn seed(&mut self, outbox: &mut Outbox<Offer>) -> usize {
        let mut work = 0;
        while work < TURN {
            let (slot, label) = if let Some(slot) = self.withdrawn.pop() {
                work += 1 + self.network.links(slot).len();
                (slot, if self.is_root(slot) { 0 } else { self.best_label(slot) })
            } else if let Some((slot, other)) = self.openings.pop() {
                work += 1;
                let link = self.network.find(slot, other).map(|index| &self.network.links(slot)[index]);
                let is_open = link.is_some_and(|link| !link.inward.is_zero());
                (slot, if is_open { self.labels[other.0 as usize].saturating_add(1) } else { UNREACHED })
            } else {
                break;
            };
            self.offer(Offer(self.addresses.vertex(slot), label), outbox);
        }
        work
    }

    /// Offers the lowest label of the frontier on, and returns the work.
    fn spread_lowest(&mut self, outbox: &mut Outbox<Offer>) -> usize {
        let Reverse((_, slot)) = self.frontier.pop().expect("the frontier has a lowest label");
        let label = self.label(slot).saturating_add(1);
        if !std::mem::take(&mut self.unspread[slot as usize]) || label == UNREACHED {
            return 1;
        }
        let is_bettered = |labels: &[u32], other: Vertex| label < labels[other.0 as usize];
        let mut next = 0;
        while let Some(skipped) = self.network.links(slot)[next..]
            .iter()
            .position(|link| is_bettered(&self.labels, link.other) & !link.outward.is_zero())
        {
            self.offer(Offer(self.network.links(slot)[next + skipped].other, label), outbox);
            next += skipped + 1;
        }
        1 + self.network.links(slot).len()
    }

    #[inline]
    fn offer(&mut self, offer: Offer, outbox: &mut Outbox<Offer>) {
        if self.accept(offer) {
            outbox.to_others(offer);
        }
    }

    /// Takes a label that is lower than the one known, and tells whether it was.
    #[inline]
    fn accept(&mut self, Offer(vertex, label): Offer) -> bool {
        let old = self.labels[vertex.0 as usize];
        if label >= old {
            return false;
        }
        self.labels[vertex.0 as usize] = label;
        if self.addresses.shard(vertex) == self.addresses.own_shard() {
            let slot = self.addresses.slot(vertex);
            self.unspread[slot as usize] = true;
            self.frontier.push(Reverse((label, slot)));
            if old == UNREACHED {
                self.unpublished.push(slot);
                if self.has_deficit(slot) {
                    self.active.push(slot);
                }
            }
        }
        true
    }
}
