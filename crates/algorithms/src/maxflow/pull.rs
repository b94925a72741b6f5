//! Paying debts, in pulses. A *wave* carries debts down the labels, highest first so that they merge on the way. Then
//! each debtor that was left with no lower label to pull from is *lifted* above its lowest open neighbor.
//!
//! Only the end that flow comes to ever uses up a residual capacity, so it needs no leave from the other end.

use std::collections::BinaryHeap;

use edgetide_engine::{Outbox, Post, Result, Turn, Vertex};

use super::exact::Amount;
use super::flow::{BAND, Flow, UNREACHED};
use super::worklist::TURN;

/// What the end of a phase costs, in links covered.
const PHASE: usize = 256;

/// `by` took `amount` from the vertex in slot `from`.
#[derive(Clone, Copy)]
struct Pull<const WORDS: usize> {
    from: u32,
    by: Vertex,
    amount: Amount<WORDS>,
}

/// One shard's debtors during a run of pulses.
#[derive(Default)]
struct Pulses {
    /// The labels and slots of those that are to pull in this wave. Those that are stuck go back to `debtors`.
    ready: BinaryHeap<(u32, u32)>,
    work: usize,
}

impl Pulses {
    /// The highest label that is ready, or -1.
    fn highest(&self) -> f64 {
        self.ready.peek().map_or(-1.0, |&(label, _)| f64::from(label))
    }
}

impl<const WORDS: usize> Flow<WORDS> {
    /// Runs pulses until no debtor has a label or the budget is spent, and tells whether any debtor had one.
    ///
    /// Debtors that no root reaches would lift each other for ever; only global relabeling stops them. The budget is
    /// what that last cost, so that neither kind of work swamps the other.
    pub(super) fn pay_debts(&mut self, budget: f64, post: &mut Post<'_>) -> Result<bool> {
        let mut pulses = Pulses::default();
        while let Some(slot) = self.debtors.pop() {
            self.enlist(slot, &mut pulses);
        }
        let (mut highest, mut spent) = (post.gather(&[pulses.highest()])?.max(0), 0.0);
        let had_debtors = highest >= 0.0;
        while highest >= 0.0 && spent <= budget {
            while highest >= 0.0 {
                highest = self.wave((highest as u32).saturating_sub(BAND), &mut pulses, post)?;
            }
            (highest, spent) = self.lift(&mut pulses, post)?;
        }
        pulses.ready.into_iter().for_each(|(_, slot)| self.debtors.push(slot));
        Ok(had_debtors)
    }

    #[inline]
    fn enlist(&mut self, slot: u32, pulses: &mut Pulses) {
        if !self.is_debtor(slot) {
            return;
        }
        if self.label(slot) != UNREACHED {
            pulses.ready.push((self.label(slot), slot));
        } else if self.view.is_mirrored {
            self.search.stranded.push(slot);
        }
    }

    /// Carries debts down to below `floor`, and returns the highest label that is ready on any shard.
    fn wave(&mut self, floor: u32, pulses: &mut Pulses, post: &mut Post<'_>) -> Result<f64> {
        pulses.work += PHASE;
        let ballots = post.phase(|turn: Turn<'_, Pull<WORDS>>, outbox| {
            if let Turn::Mail(pulls) = turn {
                for (index, &pull) in pulls.iter().enumerate() {
                    self.network
                        .prefetch(|distance| pulls.get(index + distance).map(|pull| (pull.from, pull.by)), false);
                    self.give(pull, pulses);
                }
                return Ok(true);
            }
            let until = pulses.work + TURN;
            while pulses.work < until
                && pulses.highest() >= f64::from(floor)
                && let Some((_, slot)) = pulses.ready.pop()
            {
                self.pull(slot, pulses, outbox);
            }
            outbox.ballot.clear();
            outbox.ballot.push(pulses.highest());
            Ok(pulses.highest() >= f64::from(floor))
        })?;
        Ok(ballots.max(0))
    }

    fn pull(&mut self, slot: u32, pulses: &mut Pulses, outbox: &mut Outbox<Pull<WORDS>>) {
        self.doubted.push(slot);
        while self.network.balance(slot).is_negative() {
            let Some(index) = self.feeder(slot, &mut pulses.work) else {
                return self.debtors.push(slot);
            };
            let link = self.network.links(slot)[index];
            let amount = link.inward.min(-self.network.balance(slot));
            self.network.take_in(slot, index, amount);
            let pull = Pull { from: self.addresses.slot(link.other), by: self.addresses.vertex(slot), amount };
            if self.addresses.shard(link.other) == self.addresses.own_shard() {
                self.give(pull, pulses);
            } else {
                outbox.send(link.other, pull);
            }
        }
    }

    #[inline]
    fn give(&mut self, Pull { from, by, amount }: Pull<WORDS>, pulses: &mut Pulses) {
        // One that already had a debt is ready or stuck, and this changes neither.
        let was_debtor = self.is_debtor(from);
        let index = self.network.find(from, by).expect("both ends keep a link");
        self.network.take_in(from, index, -amount);
        if !was_debtor {
            self.doubted.push(from);
            self.enlist(from, pulses);
        }
    }

    /// Lifts the stuck debtors. It returns the highest label that is ready, and the work of all shards in this run.
    ///
    /// A neighbor may be rising too, unheard of. Its old label is then too low, which is safe.
    fn lift(&mut self, pulses: &mut Pulses, post: &mut Post<'_>) -> Result<(f64, f64)> {
        pulses.work += PHASE;
        let ballots = post.phase(|turn, outbox| {
            if let Turn::Mail(mail) = turn {
                self.hear_rises(mail);
                return Ok(true);
            }
            let until = pulses.work + TURN;
            while pulses.work < until
                && let Some(slot) = self.debtors.pop()
            {
                pulses.work += 1 + 2 * self.network.links(slot).len();
                self.raise(slot, self.best_label(slot), outbox);
                self.enlist(slot, pulses);
            }
            outbox.ballot.clear();
            outbox.ballot.extend([pulses.highest(), pulses.work as f64]);
            Ok(!self.debtors.is_empty())
        })?;
        Ok((ballots.max(0), ballots.sum(1)))
    }
}
