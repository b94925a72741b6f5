//! Filling deficits, in rounds. A *discharge* carries deficits down the labels, highest first so that they merge on the
//! way. Then each active vertex that was left with no lower label to pull from is *relabeled* above its lowest open
//! neighbor. A vertex is *active* if it has a deficit and a label.
//!
//! Only the end that flow comes to ever uses up a residual capacity, so it need not ask the other end first.

use std::collections::BinaryHeap;

use edgetide_engine::{Comm, Max, Outbox, Result, Sum, Vertex};
use serde::{Deserialize, Serialize};

use super::flow::{BAND, Flow, UNREACHED};
use crate::exact::Amount;
use crate::worklist::TURN;

/// What the end of a phase costs, in links covered.
const PHASE: usize = 256;

/// `by` took `amount` from the vertex in slot `from`.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pull<const WORDS: usize> {
    from: u32,
    by: Vertex,
    amount: Amount<WORDS>,
}

/// The highest label that is ready on any shard.
type Highest = Max<Option<u32>>;

/// One shard's active vertices during a run of rounds.
#[derive(Default)]
struct Queue {
    /// The labels and slots of those that are to pull in this discharge. Those that are stuck go back to `active`.
    ready: BinaryHeap<(u32, u32)>,
    work: usize,
}

impl Queue {
    /// The highest label that is ready.
    fn highest(&self) -> Option<u32> {
        self.ready.peek().map(|&(label, _)| label)
    }
}

impl<const WORDS: usize> Flow<WORDS> {
    /// Runs rounds until no vertex is active or the budget is spent, and tells whether any was.
    ///
    /// Vertices that no root reaches would relabel above each other for ever; only global relabeling stops them. The budget is
    /// what that last cost, so that neither kind of work swamps the other.
    pub(super) async fn fill_deficits(&mut self, budget: f64, comm: &mut Comm<'_>) -> Result<bool> {
        let mut queue = Queue::default();
        while let Some(slot) = self.active.pop() {
            self.enqueue(slot, &mut queue);
        }
        let (Max(mut highest), mut spent) = (comm.all_reduce(Max(queue.highest())).await?, 0.0);
        let was_active = highest.is_some();
        while highest.is_some() && spent <= budget {
            while let Some(label) = highest {
                Max(highest) = self.discharge(label.saturating_sub(BAND), &mut queue, comm).await?;
            }
            (Max(highest), Sum(spent)) = self.relabel(&mut queue, comm).await?;
        }
        queue.ready.into_iter().for_each(|(_, slot)| self.active.push(slot));
        Ok(was_active)
    }

    #[inline]
    fn enqueue(&mut self, slot: u32, queue: &mut Queue) {
        if !self.has_deficit(slot) {
            return;
        }
        if self.label(slot) != UNREACHED {
            queue.ready.push((self.label(slot), slot));
        } else if self.orientation.is_mirrored {
            self.search.unlabeled.push(slot);
        }
    }

    /// Carries deficits down to below `floor`.
    async fn discharge(&mut self, floor: u32, queue: &mut Queue, comm: &mut Comm<'_>) -> Result<Highest> {
        queue.work += PHASE;
        let give = |(flow, queue): &mut (&mut Self, &mut Queue), pulls: &[Pull<WORDS>], _: &mut _| {
            for (index, &pull) in pulls.iter().enumerate() {
                flow.network.prefetch(|distance| pulls.get(index + distance).map(|pull| (pull.from, pull.by)), false);
                flow.give(pull, queue);
            }
        };
        let pull = |(flow, queue): &mut (&mut Self, &mut Queue), outbox: &mut _| {
            let until = queue.work + TURN;
            while queue.work < until
                && queue.highest() >= Some(floor)
                && let Some((_, slot)) = queue.ready.pop()
            {
                flow.pull(slot, queue, outbox);
            }
            Ok((queue.highest() < Some(floor)).then_some(Max(queue.highest())))
        };
        comm.exchange(&mut (self, queue), give, pull).await
    }

    fn pull(&mut self, slot: u32, queue: &mut Queue, outbox: &mut Outbox<Pull<WORDS>>) {
        self.unchecked.push(slot);
        while self.network.balance(slot).is_negative() {
            let Some(index) = self.admissible(slot, &mut queue.work) else {
                return self.active.push(slot);
            };
            let link = self.network.links(slot)[index];
            let amount = link.inward.min(-self.network.balance(slot));
            self.network.take_in(slot, index, amount);
            let pull = Pull { from: self.addresses.slot(link.other), by: self.addresses.vertex(slot), amount };
            if self.addresses.shard(link.other) == self.addresses.own_shard() {
                self.give(pull, queue);
            } else {
                outbox.send(link.other, pull);
            }
        }
    }

    #[inline]
    fn give(&mut self, Pull { from, by, amount }: Pull<WORDS>, queue: &mut Queue) {
        // One that already had a deficit is ready or stuck, and this changes neither.
        let had_deficit = self.has_deficit(from);
        let index = self.network.find(from, by).expect("both ends keep a link");
        self.network.take_in(from, index, -amount);
        if !had_deficit {
            self.unchecked.push(from);
            self.enqueue(from, queue);
        }
    }

    /// Relabels the active vertices that are stuck. It returns the highest label that is ready, and the work of all shards in this run.
    ///
    /// A neighbor may be rising too, before this shard has heard of it. Its old label is then too low, which is safe.
    async fn relabel(&mut self, queue: &mut Queue, comm: &mut Comm<'_>) -> Result<(Highest, Sum<f64>)> {
        queue.work += PHASE;
        let relabel = |flow: &mut Self, outbox: &mut _| {
            let until = queue.work + TURN;
            while queue.work < until
                && let Some(slot) = flow.active.pop()
            {
                queue.work += 1 + 2 * flow.network.links(slot).len();
                flow.raise(slot, flow.best_label(slot), outbox);
                flow.enqueue(slot, queue);
            }
            Ok(flow.active.is_empty().then_some((Max(queue.highest()), Sum(queue.work as f64))))
        };
        comm.exchange(self, |state, mail, _| state.receive_rises(mail), relabel).await
    }
}
