//! One shard's side of a search from both ends of a route, within one round.
//!
//! Each end has labels and a queue. A shard expands its nearest vertices first, but does not wait for the others, so a
//! label may fall after its vertex was expanded, which is then expanded again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::comm::{Any, Min, Outbox, Sum};
use crate::topology::{Side, Topology, Vertex};

/// The edges to cover in one turn of work.
const TURN: usize = 2048;

/// The best way so far between an end and a vertex.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Label {
    pub distance: f64,
    /// The next vertex toward the end, and the weight of the edge between. The end itself has [`Vertex::NONE`].
    pub parent: Vertex,
    pub weight: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Offer {
    end: u8,
    slot: u32,
    label: Label,
}

/// What a round leaves at one end: the least distance that is still to be expanded, whether the allowance stopped
/// any shard, the work that was done, and how much of that was done before.
pub(super) type EndVote = (Option<Min<f64>>, Any, Sum<u64>, Sum<u64>);
/// Both ends, and the best route so far, as its distance and a vertex on it.
pub(super) type Vote = (EndVote, EndVote, Option<Min<(f64, Vertex)>>);

/// The search from one end.
#[derive(Default)]
pub(super) struct End {
    /// Each label, and whether its vertex was ever expanded.
    pub labels: HashMap<u32, (Label, bool)>,
    /// Distances are never negative, so their bits are in their order.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// The list that it follows; `None` if the graph does not keep that.
    side: Option<Side>,
    /// Nothing nearer than this is left to expand on any shard.
    pub floor: f64,
    /// Nothing further than this is expanded in this round.
    pub ceiling: f64,
    spent: u64,
    work: u64,
    repeated: u64,
    is_stopped: bool,
}

impl End {
    /// The nearest vertex that is still to be expanded.
    fn nearest(&mut self) -> Option<(f64, u32)> {
        loop {
            let &Reverse((bits, slot)) = self.queue.peek()?;
            if self.labels[&slot].0.distance.to_bits() == bits {
                return Some((f64::from_bits(bits), slot));
            }
            self.queue.pop();
        }
    }

    /// After a turn of work the front of the queue is current, unless the other end has run out.
    fn vote(&self) -> EndVote {
        let nearest = self.queue.peek().map(|&Reverse((bits, _))| Min(f64::from_bits(bits)));
        (nearest, Any(self.is_stopped), Sum(self.work), Sum(self.repeated))
    }
}

pub(super) struct Search<'a> {
    graph: &'a Topology,
    weighted: bool,
    /// From the source, and from the target.
    pub ends: [End; 2],
    pub best: Option<(f64, Vertex)>,
    /// The work that each end may have done on this shard by the end of this round.
    pub allowance: u64,
}

impl<'a> Search<'a> {
    /// `slots` has the ends that this shard owns.
    pub fn new(graph: &'a Topology, slots: [Option<u32>; 2], weighted: bool, allowance: u64) -> Self {
        let sides = [Some(Side::Out), graph.keeps_both_ends().then(|| graph.inward())];
        let ends = sides.map(|side| End { side, ceiling: f64::INFINITY, ..End::default() });
        let mut search = Self { graph, weighted, ends, best: None, allowance };
        for (end, slot) in slots.into_iter().enumerate() {
            slot.inspect(|&slot| search.offer(end, slot, Label { distance: 0.0, parent: Vertex::NONE, weight: 0.0 }));
        }
        search
    }

    /// Whether the best route stands, once all that is nearer than these distances to the two ends is expanded.
    pub fn is_decided(&self, one: f64, other: f64) -> bool {
        // Where each edge counts 1, the vertices at those very distances have their labels too.
        self.best.is_some_and(|(best, _)| best <= one + other + f64::from(!self.weighted))
    }

    pub fn begin_round(&mut self) {
        self.ends.iter_mut().for_each(|end| (end.work, end.repeated) = (0, 0));
    }

    pub fn vote(&self) -> Vote {
        (self.ends[0].vote(), self.ends[1].vote(), self.best.map(Min))
    }

    fn offer(&mut self, end: usize, slot: u32, label: Label) {
        match self.ends[end].labels.entry(slot) {
            Entry::Occupied(known) if known.get().0.distance <= label.distance => return,
            Entry::Occupied(mut known) => known.get_mut().0 = label,
            Entry::Vacant(entry) => _ = entry.insert((label, false)),
        }
        self.ends[end].queue.push(Reverse((label.distance.to_bits(), slot)));
        if let Some((other, _)) = self.ends[1 - end].labels.get(&slot)
            && self.best.is_none_or(|(best, _)| label.distance + other.distance < best)
        {
            self.best = Some((label.distance + other.distance, self.graph.addresses().vertex(slot)));
        }
    }

    /// The vertex that an end may expand next, and what that end will then have spent.
    fn next(&mut self, end: usize) -> Option<(u64, usize, u32, Side)> {
        self.ends[end].is_stopped = true;
        let (nearest, side) = (self.ends[end].nearest(), self.ends[end].side?);
        self.ends[end].is_stopped = false;
        let (distance, slot) = nearest?;
        if distance > self.ends[end].ceiling || self.is_decided(distance, self.ends[1 - end].floor) {
            return None;
        }
        let spent = self.ends[end].spent + 1 + self.graph.degree(slot, side) as u64;
        self.ends[end].is_stopped = spent > self.allowance;
        (spent <= self.allowance).then_some((spent, end, slot, side))
    }

    pub fn receive(&mut self, mail: &[Offer], _: &mut Outbox<Offer>) {
        mail.iter().for_each(|offer| self.offer(offer.end.into(), offer.slot, offer.label));
    }

    /// Does one turn, and tells whether more remains.
    pub fn work(&mut self, outbox: &mut Outbox<Offer>) -> bool {
        let (graph, addresses, mut effort) = (self.graph, self.graph.addresses(), 0);
        // A lone shard knows exactly how far each end has come.
        let is_alone = addresses.shards() == 1;
        while effort < TURN {
            for end in self.ends.iter_mut().filter(|_| is_alone) {
                let Some((distance, _)) = end.nearest() else { return false };
                end.floor = distance;
            }
            let choices = [self.next(0), self.next(1)];
            let Some((spent, end, slot, side)) = choices.into_iter().flatten().min_by_key(|choice| choice.0) else {
                return false;
            };
            let state = &mut self.ends[end];
            state.queue.pop();
            let cost = spent - std::mem::replace(&mut state.spent, spent);
            let (label, was_expanded) = state.labels.get_mut(&slot).expect("it was queued");
            state.repeated += if std::mem::replace(was_expanded, true) { cost } else { 0 };
            state.work += cost;
            effort += cost as usize;
            let (distance, parent) = (label.distance, addresses.vertex(slot));
            for edge in graph.edges(slot, side).iter() {
                let weight = if self.weighted { edge.weight } else { 1.0 };
                let (label, slot) = (Label { distance: distance + weight, parent, weight }, addresses.slot(edge.other));
                if addresses.shard(edge.other) == addresses.own_shard() {
                    self.offer(end, slot, label);
                } else {
                    outbox.send(edge.other, Offer { end: end as u8, slot, label });
                }
            }
        }
        true
    }
}
