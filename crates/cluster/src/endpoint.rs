//! One shard's end of the network: a timely worker with the dataflow of `phases`, and a plain channel for all else.
//!
//! Votes take the plain channel. A shard votes before it releases its phase, and timely keeps the order of all that
//! one worker sends to another. So whoever sees a phase end has every last vote of it.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::{Duration, Instant};

use edgetide_engine::Packet;
use edgetide_engine::network::Network;
use serde::{Deserialize, Serialize};
use timely::communication::{Allocator, Pull, Push};
use timely::worker::Worker;
use timely::{Bincode, WorkerConfig};

use crate::phases::Phases;
use crate::pieces::{Piece, Pieces};

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Label {
    Tag(u8),
    /// No shard is more than one phase ahead of another, so a phase is known by whether it is odd.
    Vote(bool),
}

type Message = Bincode<(u8, Label, Piece)>;

/// The fields drop in order, so `_guard` outlives all of timely's parts.
pub(crate) struct Endpoint<G> {
    shard: usize,
    senders: Vec<Box<dyn Push<Message>>>,
    receiver: Box<dyn Pull<Message>>,
    pieces: Pieces,
    received: VecDeque<(usize, u8, Packet)>,
    /// Each shard's encoded vote in the even phase and in the odd one. An empty one need not be sent.
    votes: [Vec<Vec<u8>>; 2],
    phases: Phases,
    worker: Worker,
    _guard: G,
}

impl<G> Endpoint<G> {
    /// `local` is the shards of this machine.
    pub fn new(allocator: Allocator, local: Range<usize>, guard: G) -> Self {
        // With no timer it would never park.
        let mut worker = Worker::new(WorkerConfig::default(), allocator, Some(Instant::now()));
        let phases = Phases::new(&mut worker, local.clone());
        // No dataflow has this address. Having one makes a message end a park.
        let (senders, receiver) = worker.allocate(worker.new_identifier(), [usize::MAX].into());
        Self {
            shard: worker.index(),
            senders,
            receiver,
            pieces: Pieces::new(local, worker.peers()),
            received: VecDeque::new(),
            votes: [(); 2].map(|()| vec![Vec::new(); worker.peers()]),
            phases,
            worker,
            _guard: guard,
        }
    }

    fn post(&mut self, to: usize, label: Label, packet: Packet) {
        self.pieces.cut(to, packet, |piece| self.senders[to].send((self.shard as u8, label, piece).into()));
    }

    fn is_odd(&self) -> bool {
        self.phases.number() % 2 == 1
    }
}

impl<G> Network for Endpoint<G> {
    fn send(&mut self, to: usize, tag: u8, packet: Packet) {
        self.post(to, Label::Tag(tag), packet);
    }

    fn receive(&mut self) -> Option<(usize, u8, Packet)> {
        self.received.pop_front()
    }

    fn send_mail(&mut self, to: usize, mail: Packet) {
        self.phases.send(to, mail);
    }

    fn receive_mail(&mut self) -> Option<(usize, Packet)> {
        self.phases.receive()
    }

    fn vote(&mut self, vote: Packet) {
        let (vote, is_odd, shard) = (vote.into_bytes(), self.is_odd(), self.shard);
        if self.votes[usize::from(is_odd)][shard] != vote {
            for to in (0..self.senders.len()).filter(|&to| to != shard) {
                self.post(to, Label::Vote(is_odd), Packet::from_bytes(vote.clone()));
            }
            self.votes[usize::from(is_odd)][shard] = vote;
        }
    }

    fn release(&mut self) {
        self.phases.release();
    }

    fn has_news(&self) -> bool {
        self.phases.has_mail() || self.phases.is_over()
    }

    fn finish_phase(&mut self) -> Option<Vec<Packet>> {
        if !self.phases.is_over() {
            return None;
        }
        let votes = &mut self.votes[usize::from(self.is_odd())];
        self.phases.advance();
        Some(votes.iter_mut().map(|vote| Packet::from_bytes(std::mem::take(vote))).collect())
    }

    fn step(&mut self, patience: Duration) {
        self.worker.step_or_park(Some(patience));
        while let Some(Bincode { payload: (from, label, piece) }) = self.receiver.recv() {
            let from = usize::from(from);
            match (label, self.pieces.join(from, piece)) {
                (Label::Tag(tag), Some(packet)) => self.received.push_back((from, tag, packet)),
                (Label::Vote(is_odd), Some(vote)) => self.votes[usize::from(is_odd)][from] = vote.into_bytes(),
                (_, None) => {}
            }
        }
    }
}
