//! Mail between the shards of one algorithm, in phases.
//!
//! Within a phase, shards run freely: each takes its mail, does a little of its own work, and repeats. The phase ends
//! on all of them when none has work and no mail is in flight. Mail from one shard to another keeps its order.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::control::reason;
use crate::error::Result;
use crate::links::Links;
use crate::topology::{Addresses, Vertex};

/// A shard's way to the others during a settle.
pub struct Post<'a> {
    pub(crate) links: &'a mut Links,
    /// In a background settle, the activity count at which it began.
    pub(crate) background: Option<u64>,
}

/// Why a phase calls its algorithm.
pub enum Turn<'a, M> {
    /// Mail has come, perhaps before the first turn of work. The answer is not read, and a turn of work follows.
    Mail(&'a [M]),
    /// Do a bounded amount of work, some thousands of edges, and answer whether more remains.
    /// It comes again after any mail, so it must be harmless when there is nothing to do.
    Work,
}

/// Where an algorithm puts mail during a phase.
pub struct Outbox<M> {
    boxes: Vec<Vec<M>>,
    addresses: Addresses,
    pause: bool,
    /// What this shard tells the others at the end of the phase.
    pub ballot: Vec<f64>,
}

impl<M> Outbox<M> {
    /// Sends to the shard of a vertex, which may be this one.
    #[inline]
    pub fn send(&mut self, to: Vertex, mail: M) {
        self.boxes[self.addresses.shard(to)].push(mail);
    }

    /// The mail bound for one shard. What is added in one turn arrives in one piece.
    #[inline]
    pub fn to_shard(&mut self, shard: usize) -> &mut Vec<M> {
        &mut self.boxes[shard]
    }

    /// Whether nobody waits for this settle and the stream has gone on. An algorithm that can carry its work over a
    /// change of the graph may then report no more work, and say so on its ballot. Never true in the first turn.
    pub fn should_pause(&self) -> bool {
        self.pause
    }
}

/// The ballots of all shards, the same on each.
pub struct Ballots(Arc<[Vec<f64>]>);

impl Ballots {
    /// Entry `index` of each shard's ballot, in shard order. A short ballot reads as zeros.
    pub fn each(&self, index: usize) -> impl Iterator<Item = f64> + '_ {
        self.0.iter().map(move |ballot| ballot.get(index).copied().unwrap_or(0.0))
    }

    /// The sum of one entry.
    pub fn sum(&self, index: usize) -> f64 {
        self.each(index).sum()
    }

    /// The largest of one entry.
    pub fn max(&self, index: usize) -> f64 {
        self.each(index).fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether any shard put something other than zero in one entry.
    pub fn any(&self, index: usize) -> bool {
        self.each(index).any(|entry| entry != 0.0)
    }
}

impl Post<'_> {
    /// Runs one phase to its end.
    pub fn phase<M: Copy + Send + 'static>(
        &mut self,
        mut turn: impl FnMut(Turn<'_, M>, &mut Outbox<M>) -> Result<bool>,
    ) -> Result<Ballots> {
        let (shard, shards) = (self.links.shard, self.links.shards());
        let boxes = (0..shards).map(|_| Vec::new()).collect();
        let mut outbox = Outbox { boxes, addresses: Addresses::new(shard, shards), pause: false, ballot: Vec::new() };
        let (mut local, mut spare) = (Vec::new(), Vec::new());
        let (mut has_work, mut turns) = (true, 0_usize);
        loop {
            self.links.control.running()?;
            for from in 0..shards {
                while let Some(batch) = self.links.receive_mail(from) {
                    let mut mail = batch.downcast::<Vec<M>>().expect("all shards are in the same phase");
                    turn(Turn::Mail(&mail), &mut outbox)?;
                    has_work = true;
                    if spare.len() < 2 * shards {
                        mail.clear();
                        spare.push(mail);
                    }
                }
            }
            if !outbox.boxes[shard].is_empty() {
                std::mem::swap(&mut local, &mut outbox.boxes[shard]);
                turn(Turn::Mail(&local), &mut outbox)?;
                local.clear();
                has_work = true;
            }

            // A full ring stops new work, and so bounds the mail in flight.
            let congested = !self.links.send_mail();
            if has_work && !congested {
                has_work = turn(Turn::Work, &mut outbox)?;
                turns += 1;
                outbox.pause = self.should_pause();
            }
            // With many shards a turn's mail is spread thin, so a few turns' worth goes together.
            if !has_work || congested || turns.is_multiple_of(shards.div_ceil(4)) {
                for (to, mail) in
                    outbox.boxes.iter_mut().enumerate().filter(|(to, mail)| *to != shard && !mail.is_empty())
                {
                    let mut batch: Box<Vec<M>> = spare.pop().unwrap_or_default();
                    std::mem::swap(mail, &mut batch);
                    self.links.queue_mail(to, batch);
                }
            }
            let congested = !self.links.send_mail();
            if (has_work && !congested) || !outbox.boxes[shard].is_empty() {
                continue;
            }

            if !has_work && self.links.party.is_active() && self.links.party.rest(outbox.ballot.clone()) {
                self.links.control.ring_all(reason::MAIL);
            }
            if !self.links.party.is_active() && self.links.party.is_over() {
                return Ok(Ballots(self.links.party.finish()));
            }
            self.links.wait_for_mail()?;
        }
    }

    /// A phase with no mail: every shard learns every ballot.
    pub fn gather(&mut self, ballot: &[f64]) -> Result<Ballots> {
        self.phase(|_: Turn<'_, ()>, outbox| {
            outbox.ballot = ballot.to_vec();
            Ok(false)
        })
    }

    /// As [`Outbox::should_pause`], between phases. Shards may disagree, so put it on a ballot.
    pub fn should_pause(&self) -> bool {
        self.background.is_some_and(|activity| activity != self.links.control.activity.load(Relaxed))
    }
}
