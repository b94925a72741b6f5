//! The phase that every operation is made of.
//!
//! Within a phase, shards run freely: each takes its mail, does a turn of its own work, and repeats. The phase ends on
//! all of them when none has work and no mail is in flight. Mail from one shard to another keeps its order.

use edgetide_ring::{hand_over, yield_now};

use super::interruption::Interruption;
use super::packet::{Data, Packet};
use super::reduce::Reduce;
use super::transport::{Peers, Wait, wait};
use crate::common::{Code, Error, Result, afford, stop};
use crate::protocol::Abort;
use crate::topology::{Addresses, Vertex};

/// The vertices and edges that may be covered in one go on a thread that carries several tasks, such as a caller's.
const SMALL_WORK: usize = 2048;

/// See [`Comm::expect_work`].
pub(crate) async fn expect_work(items: usize) {
    if items > SMALL_WORK {
        hand_over().await;
    }
}

/// Where the mail of an exchange is put.
pub struct Outbox<M> {
    boxes: Vec<Vec<M>>,
    addresses: Addresses,
    pause: bool,
}

impl<M> Outbox<M> {
    /// Sends to the shard of a vertex, which may be this one.
    #[inline]
    pub fn send(&mut self, to: Vertex, mail: M) {
        self.boxes[self.addresses.shard(to)].push(mail);
    }

    /// Sends to every shard but this one.
    #[inline]
    pub fn to_others(&mut self, mail: M)
    where
        M: Copy,
    {
        let others = self.boxes.iter_mut().enumerate().filter(|(shard, _)| *shard != self.addresses.own_shard());
        others.for_each(|(_, queued)| queued.push(mail));
    }

    /// The mail bound for one shard. What is added in one turn arrives in one piece.
    #[inline]
    pub fn to_shard(&mut self, shard: usize) -> &mut Vec<M> {
        &mut self.boxes[shard]
    }

    /// Whether nobody waits for this settle and the stream has gone on. An algorithm that can carry its work over a
    /// change of the graph may then report no more work, and say so in its vote. Never true in the first turn.
    pub fn should_pause(&self) -> bool {
        self.pause
    }
}

/// A shard's way to the others. All shards must call the same operations in the same order.
pub struct Comm<'a> {
    pub(super) transport: &'a mut dyn Peers,
    addresses: Addresses,
    /// In a background settle, the activity count at which it began.
    pub(crate) background: Option<u64>,
    /// Whether the latest phase ended with a shard that had withdrawn.
    pub(super) lacks_vote: bool,
    /// What may stop the work in progress, beside the memory limit.
    pub(super) interruption: Interruption,
    /// The items that this work has covered so far.
    pub(super) work: usize,
}

impl<'a> Comm<'a> {
    pub(crate) fn new(transport: &'a mut dyn Peers, addresses: Addresses) -> Self {
        Self {
            transport,
            addresses,
            background: None,
            lacks_vote: false,
            interruption: Interruption::default(),
            work: 0,
        }
    }

    /// How vertices are named across shards.
    pub fn addresses(&self) -> Addresses {
        self.addresses
    }

    /// How many machines the shards are on.
    pub fn machines(&self) -> usize {
        self.transport.machines()
    }

    /// Lets mail flow until all shards are quiet, and gives the total of their votes. Every other operation is this one.
    ///
    /// `receive` takes mail, which may come before the first turn of work. `work` does one turn, some thousands of edges
    /// at most, and gives this shard's vote once nothing remains. It is called again after any mail, so it must be
    /// harmless when there is nothing to do, and its last vote counts.
    #[allow(clippy::manual_async_fn, reason = "the bound spares each caller a proof that its closures are `Send`")]
    pub fn exchange<S: Send, M: Data, V: Reduce>(
        &mut self,
        state: &mut S,
        mut receive: impl FnMut(&mut S, &[M], &mut Outbox<M>) + Send,
        mut work: impl FnMut(&mut S, &mut Outbox<M>) -> Result<Option<V>> + Send,
    ) -> impl Future<Output = Result<V>> + Send {
        async move { self.run_phase(state, &mut receive, &mut work).await }
    }

    async fn run_phase<S: Send, M: Data, V: Reduce>(
        &mut self,
        state: &mut S,
        receive: &mut (impl FnMut(&mut S, &[M], &mut Outbox<M>) + Send),
        work: &mut (impl FnMut(&mut S, &mut Outbox<M>) -> Result<Option<V>> + Send),
    ) -> Result<V> {
        let (addresses, shard, shards) = (self.addresses, self.addresses.own_shard(), self.addresses.shards());
        let mut outbox = Outbox { boxes: (0..shards).map(|_| Vec::new()).collect(), addresses, pause: false };
        let (mut local, mut spare) = (Vec::new(), Vec::new());
        let (mut has_work, mut turns, mut received, mut vote) = (true, 0_usize, 0, None);
        loop {
            self.transport.running()?;
            while let Some(packet) = self.transport.receive_mail() {
                if packet.is_no_vote() {
                    self.withdraw().await?;
                    return Err(self.note_withdrawal());
                }
                let mut mail = packet.open::<Vec<M>>()?;
                received += mail.len();
                expect_work(mail.len()).await;
                receive(state, &mail, &mut outbox);
                self.count_work(mail.len());
                has_work = true;
                if spare.len() < 2 * shards {
                    mail.clear();
                    spare.push(mail);
                }
            }
            if !outbox.boxes[shard].is_empty() {
                std::mem::swap(&mut local, &mut outbox.boxes[shard]);
                received += local.len();
                expect_work(local.len()).await;
                receive(state, &local, &mut outbox);
                self.count_work(local.len());
                local.clear();
                has_work = true;
            }

            // A full ring stops new work, and so bounds the mail in flight.
            let congested = !self.transport.flush_mail();
            if has_work && !congested {
                vote = work(state, &mut outbox)?;
                has_work = vote.is_none();
                self.count_work(if has_work { SMALL_WORK } else { 16 });
                turns += 1;
                outbox.pause = self.should_pause();
            }
            // With many shards a turn's mail is spread thin, so a few turns' worth goes together.
            if !has_work || congested || turns.is_multiple_of(shards.div_ceil(4)) {
                let remote = outbox.boxes.iter_mut().enumerate().filter(|(to, mail)| *to != shard && !mail.is_empty());
                for (to, mail) in remote {
                    let mut batch: Box<Vec<M>> = spare.pop().unwrap_or_default();
                    std::mem::swap(mail, &mut batch);
                    self.transport.queue_mail(to, Packet::new(batch));
                }
            }
            let congested = !self.transport.flush_mail();
            if (has_work && !congested) || !outbox.boxes[shard].is_empty() {
                yield_now().await;
                continue;
            }

            if !has_work && self.transport.is_active() {
                self.transport.rest(Packet::vote(vote.take().expect("a turn has followed the last mail")));
            }
            if let Some(votes) = self.transport.finish_phase() {
                // What follows a phase is mostly in proportion to it, so a thread that is only lent looks at its clock here.
                if turns + received > SMALL_WORK / 8 {
                    yield_now().await;
                }
                return self.count_votes(&votes);
            }
            wait(self.transport, Wait::Mail).await?;
        }
    }

    fn count_votes<V: Reduce>(&mut self, votes: &[Packet]) -> Result<V> {
        let mut read = |vote: &Packet| vote.read_vote::<V>()?.ok_or_else(|| self.note_withdrawal());
        let mut total = read(&votes[0])?;
        for vote in &votes[1..] {
            total.reduce(&read(vote)?);
        }
        Ok(total)
    }

    fn note_withdrawal(&mut self) -> Error {
        self.lacks_vote = true;
        Error::new(Code::Memory, "another shard has given up")
    }

    /// Sits out the phase, and casts no vote. The shard must be active, so that the phase cannot have ended with an
    /// earlier one.
    pub(super) async fn withdraw(&mut self) -> Result<()> {
        loop {
            while self.transport.receive_mail().is_some() {}
            self.transport.flush_mail();
            if self.transport.is_active() {
                self.transport.rest(Packet::no_vote());
            }
            if self.transport.finish_phase().is_some() {
                return Ok(());
            }
            wait(self.transport, Wait::Mail).await?;
        }
    }

    /// Counts `items` of work. If the work is to stop on this shard, this unwinds and does not return. The shard must
    /// be active in its phase.
    #[inline]
    pub(crate) fn count_work(&mut self, items: usize) {
        afford(0);
        self.work += items;
        let Interruption { abort, deadline, .. } = &self.interruption;
        if abort.as_ref().is_some_and(Abort::is_raised)
            || deadline.is_some_and(|it| self.work >= it.work && it.has_passed(self.transport.activity()))
        {
            stop();
        }
    }

    /// A small step runs on its caller's thread. It leaves that by itself if it has many changes, starts over, or sends
    /// much mail. Call this only where a small one may go on to a pass over so many `items`, such as all slots.
    pub fn expect_work(&self, items: usize) -> impl Future<Output = ()> + Send + use<> {
        expect_work(items)
    }

    /// A long pass that needs no other shard. It visits some thousands of items at a time, so that closing ends it.
    pub fn in_turns<T: Send>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: Send>,
        mut visit: impl FnMut(&[T]) + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        let (mut items, mut turn) = (items.into_iter(), Vec::new());
        async move {
            loop {
                turn.clear();
                turn.extend(items.by_ref().take(2 * SMALL_WORK));
                expect_work(turn.len()).await;
                visit(&turn);
                self.count_work(turn.len());
                if turn.len() < 2 * SMALL_WORK {
                    return Ok(());
                }
                self.transport.running()?;
            }
        }
    }

    /// As [`Outbox::should_pause`], between phases. Shards may disagree, so vote on it.
    pub fn should_pause(&self) -> bool {
        self.background.is_some_and(|activity| activity != self.transport.activity())
    }
}
