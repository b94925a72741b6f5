//! Mends the order around the changed pairs, in two phases.
//!
//! First labels only rise: a vertex with too many later neighbors moves just past enough of them. That hands the excess
//! to those that it passed, and ends at one that has room. Vertices that belong in the next core would pass each other
//! for ever, so one that keeps moving is promoted on trial. All core numbers are then at least the true ones.
//!
//! Then labels only fall: a vertex with too little support drops to the core that its neighbors allow. That gives nobody
//! a new later neighbor, so the order stays whole.

use edgetide_engine::{Addresses, Any, Comm, Grow, Outbox, Result, Vertex};
use serde::{Deserialize, Serialize};

use super::labels::{Counts, Label, Labels};
use super::queue::Queue;
use crate::neighbors::{Diff, Distinct};
use crate::worklist::{TURN, Worklist};

/// The moves that a vertex may make within one core in one settle. With fewer, vertices that would soon have come to
/// rest are promoted, and drag their whole core up and down again.
const PATIENCE: u8 = 8;
/// What a move costs beside its neighbors, in neighbors.
const MOVE: usize = 16;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Mail {
    /// From a vertex's own shard to all others.
    Moved(Vertex, Label),
    /// This slot is a neighbor of the vertex that moved last, and its counts may change.
    Neighbor(u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Up,
    Down,
}

/// One shard's part of the order.
#[derive(Default)]
pub(super) struct Order {
    pub labels: Labels,
    /// By slot.
    pub counts: Vec<Counts>,
    /// By [`Way`], every vertex that may have to move that way.
    unchecked: [Queue; 2],
    /// The slots that moved in this settle, and by slot their moves within their core.
    pub moved: Worklist,
    moves: Vec<u8>,
}

struct Repair<'a> {
    order: &'a mut Order,
    neighbors: &'a Distinct,
    addresses: Addresses,
    /// The neighbors still to be looked at before solving anew is the cheaper way.
    budget: usize,
    seen: Vec<Label>,
    histogram: Vec<u32>,
}

impl Order {
    pub fn fit(&mut self, slots: usize) {
        self.counts.grow(slots, Counts::default());
        self.moves.grow(slots, 0);
        self.moved.fit(slots);
        self.unchecked.iter_mut().for_each(|queue| queue.fit(slots));
    }

    /// Counts the changed pairs, and tells whether any vertex may have to move.
    pub fn absorb(&mut self, diff: &Diff, addresses: Addresses) -> bool {
        for (index, &slot) in diff.slots.iter().enumerate() {
            let ([came, went], own) = (diff.get(index), self.labels.of(addresses.vertex(slot)));
            came.iter().for_each(|&other| self.counts[slot as usize].add(own, self.labels.of(other)));
            went.iter().for_each(|&other| self.counts[slot as usize].remove(own, self.labels.of(other)));
            self.check(slot, own);
        }
        self.unchecked.iter().any(|list| !list.is_empty())
    }

    #[inline]
    fn check(&mut self, slot: u32, own: Label) {
        let Counts { later, support } = self.counts[slot as usize];
        if later > own.core() {
            self.unchecked[Way::Up as usize].push(slot);
        }
        if support < own.core() {
            self.unchecked[Way::Down as usize].push(slot);
        }
    }

    /// Tells whether it was done, or given up as too costly. That is the same on all shards.
    pub async fn repair(&mut self, neighbors: &Distinct, comm: &mut Comm<'_>) -> Result<bool> {
        let (addresses, budget) = (comm.addresses(), neighbors.len() / 2 + self.counts.len() + TURN);
        let mut repair = Repair { order: self, neighbors, addresses, budget, seen: Vec::new(), histogram: Vec::new() };
        for way in [Way::Up, Way::Down] {
            let work = |repair: &mut Repair<'_>, outbox: &mut _| Ok(repair.work(way, outbox));
            let (Any(given_up), Any(more)) =
                comm.exchange(&mut repair, |state, mail, _| state.receive(mail), work).await?;
            if given_up || !more {
                return Ok(!given_up);
            }
        }
        Ok(true)
    }

    /// Forgets the work of a settle.
    pub fn finish(&mut self) {
        self.moved.slots().iter().for_each(|&slot| self.moves[slot as usize] = 0);
        self.moved.clear();
        self.unchecked.iter_mut().for_each(Queue::clear);
    }
}

impl Repair<'_> {
    /// A [`Mail::Moved`] comes together with the [`Mail::Neighbor`]s that follow it, so no vertex counts its neighbors
    /// between the two.
    fn receive(&mut self, mail: &[Mail]) {
        let mut last = [Label::default(); 2];
        for &message in mail {
            match message {
                Mail::Moved(vertex, label) => last = [self.order.labels.set(vertex, label), label],
                Mail::Neighbor(slot) => self.note_move(slot, last),
            }
        }
    }

    #[inline]
    fn note_move(&mut self, slot: u32, [old, new]: [Label; 2]) {
        let (own, counts) = (self.order.labels.of(self.addresses.vertex(slot)), &mut self.order.counts[slot as usize]);
        counts.add(own, new);
        counts.remove(own, old);
        self.order.check(slot, own);
    }

    /// Once it is out of work or of budget, it tells whether it gave up, and whether any vertex may have to fall.
    fn work(&mut self, way: Way, outbox: &mut Outbox<Mail>) -> Option<(Any, Any)> {
        let until = self.budget.saturating_sub(TURN);
        while self.budget > until
            && let Some(slot) = self.order.unchecked[way as usize].pop()
        {
            self.budget = self.budget.saturating_sub(MOVE + self.neighbors.of(slot).len());
            self.relabel(slot, way, outbox);
        }
        let [has_work, may_fall] = [way, Way::Down].map(|way| !self.order.unchecked[way as usize].is_empty());
        (!has_work || self.budget == 0).then_some((Any(has_work), Any(may_fall)))
    }

    /// Counts a vertex's neighbors anew, and moves it if it must.
    fn relabel(&mut self, slot: u32, way: Way, outbox: &mut Outbox<Mail>) {
        let (vertex, neighbors) = (self.addresses.vertex(slot), self.neighbors.of(slot));
        let old = self.order.labels.of(vertex);
        self.seen.clear();
        self.seen.extend(neighbors.iter().map(|&other| self.order.labels.of(other)));
        let count = |seen: &[Label], own| {
            let mut counts = Counts::default();
            seen.iter().for_each(|&other| counts.add(own, other));
            counts
        };
        let (mut new, mut counts) = (old, count(&self.seen, old));
        if if way == Way::Up { counts.later > old.core() } else { counts.support < old.core() } {
            let moves = &mut self.order.moves[slot as usize];
            let is_promoted = way == Way::Up && *moves == PATIENCE;
            let floor = if is_promoted { old.core() + 1 } else { u32::from(!neighbors.is_empty()) };
            new = Label::lowest_among(&mut self.seen, floor, &mut self.histogram);
            *moves = if new.core() == old.core() { moves.saturating_add(1) } else { 0 };
            counts = count(&self.seen, new);
        }
        self.order.counts[slot as usize] = counts;
        self.order.check(slot, new);
        if new == old {
            return;
        }

        self.order.labels.set(vertex, new);
        self.order.moved.push(slot);
        outbox.to_others(Mail::Moved(vertex, new));
        for &other in neighbors {
            // Skips the neighbors whose counts cannot change, even if they have moved the same way and this shard has
            // not heard of that yet.
            let known = self.order.labels.of(other);
            if if way == Way::Up { known.core() > new.core() } else { known <= new } {
                continue;
            }
            if self.addresses.shard(other) == self.addresses.own_shard() {
                self.note_move(self.addresses.slot(other), [old, new]);
            } else {
                outbox.send(other, Mail::Neighbor(self.addresses.slot(other)));
            }
        }
    }
}
