//! Termination detection for peers that share nothing, phase after phase, with a vote at each end. It needs only
//! channels that keep the order from one peer to another. The method is Dijkstra and Scholten's (1980).
//!
//! # Why it is right
//!
//! Each message gets a receipt. A peer holds back one, that of the message which *engaged* it, until it is idle and has
//! the receipts of all that it sent. Peer 0 is always engaged, and a phase begins as if it had sent to every other. So
//! each active peer and each message in flight has a chain of missing receipts that leads to peer 0, and the phase is
//! over just when that one is idle and misses none.
//!
//! Votes travel up those chains, with the receipts that were held back, so peer 0 then has every peer's last one. A vote
//! can overtake an earlier one along another chain, so each has a serial number.
//!
//! Receipts also bound what is under way. A peer holds back only one, so a window of two or more never stays full.

use std::collections::VecDeque;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// What one [`Peer`] sends to another. `T` is a message or a vote.
#[derive(Serialize, Deserialize)]
pub struct Letter<T>(Content<T>);

#[derive(Serialize, Deserialize)]
enum Content<T> {
    Message {
        from: usize,
        phase: u64,
        message: T,
    },
    /// With the peer, serial number and content of some votes.
    Receipt {
        from: usize,
        votes: Vec<(usize, u64, T)>,
    },
    Over(Arc<[T]>),
}

/// One peer's state. Its owner carries the letters: it gives it those that come, and sends those that it has.
pub struct Peer<T> {
    index: usize,
    window: usize,
    phase: u64,
    is_active: bool,
    /// Whose receipt it holds back.
    engaged_by: Option<usize>,
    /// By peer, how many receipts it misses.
    missing: Vec<usize>,
    unsent: VecDeque<(usize, T)>,
    /// The messages of this phase, each with its sender.
    inbox: VecDeque<(usize, T)>,
    /// Letters of the next phase.
    early: Vec<Letter<T>>,
    /// By peer, the serial number and the content of the latest vote that is yet to be passed on.
    votes: Vec<Option<(u64, T)>>,
    serial: u64,
    outcome: Option<Arc<[T]>>,
    outgoing: VecDeque<(usize, Letter<T>)>,
}

impl<T> Peer<T> {
    /// One of so many `peers`, active in the first phase. It has up to `window` messages under way to each, at least 2.
    pub fn new(index: usize, peers: usize, window: usize) -> Self {
        let (unsent, inbox, early, outgoing) = Default::default();
        let mut peer = Self {
            index,
            window: window.max(2),
            phase: 0,
            is_active: true,
            engaged_by: None,
            missing: vec![0; peers],
            unsent,
            inbox,
            early,
            votes: (0..peers).map(|_| None).collect(),
            serial: 0,
            outcome: None,
            outgoing,
        };
        peer.begin_phase();
        peer
    }

    fn begin_phase(&mut self) {
        self.is_active = true;
        if self.index == 0 { self.missing[1..].fill(1) } else { self.engaged_by = Some(0) }
    }

    /// The receiver and the content of the next letter to send.
    pub fn next_letter(&mut self) -> Option<(usize, Letter<T>)> {
        self.outgoing.pop_front()
    }

    /// Takes a letter from another peer.
    pub fn take(&mut self, letter: Letter<T>) {
        match letter.0 {
            _ if self.outcome.is_some() => self.early.push(letter),
            Content::Message { phase, .. } if phase > self.phase => self.early.push(letter),
            Content::Message { from, message, .. } => self.inbox.push_back((from, message)),
            Content::Receipt { from, votes } => {
                self.missing[from] -= 1;
                for (peer, serial, vote) in votes {
                    if self.votes[peer].as_ref().is_none_or(|&(known, _)| known < serial) {
                        self.votes[peer] = Some((serial, vote));
                    }
                }
                self.go_on();
            }
            Content::Over(votes) => self.outcome = Some(votes),
        }
    }

    /// Queues a message for another peer. It holds the phase open from here on.
    ///
    /// # Panics
    /// If this peer is idle.
    pub fn send(&mut self, to: usize, message: T) {
        assert!(self.is_active, "an idle peer cannot send");
        self.unsent.push_back((to, message));
        self.go_on();
    }

    /// Whether a message waits for room in its window.
    pub fn is_congested(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// The next message of this phase. The peer is then active.
    pub fn receive(&mut self) -> Option<T> {
        let (from, message) = self.inbox.pop_front()?;
        self.is_active = true;
        if self.index == 0 || self.engaged_by.is_some() {
            self.outgoing.push_back((from, Letter(Content::Receipt { from: self.index, votes: Vec::new() })));
        } else {
            self.engaged_by = Some(from);
        }
        Some(message)
    }

    /// Whether it has not rested since the phase began or it received a message.
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// Casts a vote, in place of any earlier one in this phase, and goes idle.
    pub fn rest(&mut self, vote: T) {
        (self.is_active, self.serial) = (false, self.serial + 1);
        self.votes[self.index] = Some((self.serial, vote));
        self.go_on();
    }

    /// Whether a message waits, or the phase is over.
    pub fn has_news(&self) -> bool {
        !self.inbox.is_empty() || self.outcome.is_some()
    }

    /// If the phase is over, gives each peer's last vote, in order, and enters the next phase, active.
    pub fn finish(&mut self) -> Option<Arc<[T]>> {
        let votes = self.outcome.take()?;
        self.phase += 1;
        self.begin_phase();
        std::mem::take(&mut self.early).into_iter().for_each(|letter| self.take(letter));
        Some(votes)
    }

    /// Sends the messages that fit, and then the receipt that it held back or the end of the phase, if that is due.
    fn go_on(&mut self) {
        let from = self.index;
        while self.unsent.front().is_some_and(|&(to, _)| self.missing[to] < self.window)
            && let Some((to, message)) = self.unsent.pop_front()
        {
            self.missing[to] += 1;
            self.outgoing.push_back((to, Letter(Content::Message { from, phase: self.phase, message })));
        }
        if self.is_active || self.missing.iter().any(|&count| count > 0) {
            return;
        }
        let votes = self.votes.iter_mut().enumerate();
        let votes = votes.filter_map(|(peer, vote)| vote.take().map(|(serial, vote)| (peer, serial, vote)));
        if let Some(to) = self.engaged_by.take() {
            self.outgoing.push_back((to, Letter(Content::Receipt { from, votes: votes.collect() })));
        } else if from == 0 {
            let votes: Arc<[T]> = votes.map(|(.., vote)| vote).collect();
            self.outgoing.extend((1..self.missing.len()).map(|to| (to, Letter(Content::Over(votes.clone())))));
            self.outcome = Some(votes);
        }
    }
}
