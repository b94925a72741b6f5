//! Termination detection for parties that send each other messages, phase after phase, with a vote at each end.
//!
//! A phase is over when every party is idle and no message is in flight. One counter holds a token for each active
//! party and for each message that has been announced and not yet received.
//!
//! # Why it is right
//!
//! **A phase does not end early.** Only an active party adds a token, and it holds its own meanwhile. A message gets
//! its token before it can be seen, so the addition happens before the removal. An idle party becomes active only by
//! taking over a message's token, which leaves the counter alone. So the counter is never below the number of active
//! parties and messages in flight, and once it is zero nobody can raise it.
//!
//! **It does end, and once.** Every token is given back, by `received` or by `rest`. A party that gives one back in
//! `received` still holds its own, so the counter reaches zero in `rest`, and one caller sees it do so.
//!
//! **The votes are the final ones.** A party casts its vote before it releases its token, and within a phase all
//! changes of the counter are read-modify-writes, so the last party acquires all that any party did before resting.
//! It gathers the votes, sets the counter to one token per party, and only then releases the new phase number.
//!
//! **Nobody falls two phases behind.** A party's token for the next phase is in the counter before the party knows
//! that this one is over. So the next phase cannot end, nor the outcome be replaced, until it has called `finish`.
//!
//! **No message crosses phases**, if an idle party that sees a message checks `is_over` *after* seeing it and *before*
//! taking it. The sender of a next-phase message had seen the new phase number, and the channel orders that before the
//! check, which therefore says "over". If the check says "not over", the message is thus of this phase, and its token
//! holds the phase open until the receiver rests again. An active party needs no check: its own token does the same.

use std::mem;

use crossbeam_utils::CachePadded;

use crate::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sync::atomic::{AtomicU64, AtomicUsize};
use crate::sync::{Arc, Mutex, lock};

/// Detects that a group of [`Party`] handles has run out of work, and gives each the votes of all.
///
/// Messages travel by the caller's own channels, which must order a send before the sight of it, as the rings here do.
/// A message of the next phase can reach a party that has not yet seen the end of this one, so **an idle party that
/// sees a message must check [`Party::is_over`] after seeing it and before taking it**.
pub struct Quiescence<B> {
    /// Active parties and messages in flight.
    tokens: CachePadded<AtomicUsize>,
    /// The number of phases that have ended. Idle parties poll it, so it is kept off the counter's line.
    phase: CachePadded<AtomicU64>,
    votes: Box<[CachePadded<Mutex<B>>]>,
    /// The votes of the phase that ended last.
    outcome: Mutex<std::sync::Arc<[B]>>,
}

impl<B: Default> Quiescence<B> {
    /// Makes one handle for each of `parties` parties, all active in the first phase.
    #[expect(clippy::new_ret_no_self, reason = "the shared state is reached only through the handles")]
    pub fn new(parties: usize) -> Vec<Party<B>> {
        let shared = Arc::new(Self {
            tokens: CachePadded::new(AtomicUsize::new(parties)),
            phase: CachePadded::new(AtomicU64::new(0)),
            votes: (0..parties).map(|_| CachePadded::default()).collect(),
            outcome: Mutex::default(),
        });
        (0..parties).map(|index| Party { shared: shared.clone(), index, phase: 0, active: true }).collect()
    }
}

/// One party's handle on a [`Quiescence`]. If it is dropped, the others wait for it forever: stop them another way.
pub struct Party<B> {
    shared: Arc<Quiescence<B>>,
    index: usize,
    /// The shared phase number, or one less between the end of a phase and `finish`.
    phase: u64,
    active: bool,
}

impl<B: Default> Party<B> {
    /// Counts one message, before it becomes visible to its receiver. The push itself may come after a `rest`.
    ///
    /// # Panics
    /// If the party is idle.
    #[inline]
    pub fn sending(&self) {
        assert!(self.active, "an idle party cannot send");
        self.shared.tokens.fetch_add(1, Relaxed);
    }

    /// Accounts for one message that was taken. The party is active afterward.
    ///
    /// # Panics
    /// If the phase is over, in which case the message belongs to the next one.
    #[inline]
    pub fn received(&mut self) {
        if self.active {
            let tokens = self.shared.tokens.fetch_sub(1, Relaxed);
            debug_assert!(tokens > 1, "a message was received that no call of `sending` counted");
        } else {
            assert!(!self.is_over(), "a message of the next phase was taken before `finish`");
            self.active = true;
        }
    }

    /// Casts a vote, in place of any earlier one in this phase, and goes idle.
    ///
    /// Returns true if that ended the phase. The caller then wakes the others, and calls [`Party::finish`] as they do.
    ///
    /// # Panics
    /// If the party is idle already.
    pub fn rest(&mut self, vote: B) -> bool {
        assert!(self.active, "an idle party cannot rest");
        self.active = false;
        let shared = &*self.shared;
        *lock(&shared.votes[self.index]) = vote;
        if shared.tokens.fetch_sub(1, AcqRel) > 1 {
            return false;
        }
        let outcome = shared.votes.iter().map(|vote| mem::take(&mut *lock(vote))).collect();
        *lock(&shared.outcome) = outcome;
        shared.tokens.store(shared.votes.len(), Relaxed);
        shared.phase.store(self.phase + 1, Release);
        true
    }

    /// Whether the party holds its phase open: it has not rested since it entered the phase or received a message.
    #[inline]
    pub fn is_active(&self) -> bool {
        self.active
    }

    /// Whether the phase that this party is in has ended. If so, all that any party did in it is visible.
    #[inline]
    pub fn is_over(&self) -> bool {
        !self.active && self.shared.phase.load(Acquire) != self.phase
    }

    /// Returns the last vote of each party, in party order, and enters the next phase, active.
    ///
    /// # Panics
    /// If the phase is not over.
    pub fn finish(&mut self) -> std::sync::Arc<[B]> {
        assert!(self.is_over(), "the phase is not over");
        self.phase += 1;
        self.active = true;
        lock(&self.shared.outcome).clone()
    }
}
