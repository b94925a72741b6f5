//! Parties joined by rings and bells, as an engine would join them. The stress test and the loom models both run it.

use std::collections::VecDeque;
use std::sync::Arc;

use edgetide_ring::{Bell, Consumer, Party, Producer, Quiescence, growable};

const MAIL: u8 = 1;
const ROOM: u8 = 2;
const OVER: u8 = 4;

/// Goes from each party to the next, `hops` more times.
struct Message {
    phase: usize,
    hops: usize,
}

/// A party in a circle. Its vote is the phase, and the number of messages that it received in it.
pub struct Member {
    index: usize,
    party: Party<(usize, usize)>,
    bells: Arc<[Bell]>,
    inbox: Consumer<Message>,
    outbox: Producer<Message>,
    /// Counted as in flight, and waiting for room.
    unsent: VecDeque<Message>,
}

pub fn circle(parties: usize, cap: usize) -> Vec<Member> {
    let bells: Arc<[Bell]> = (0..parties).map(|_| Bell::new()).collect();
    let (mut outboxes, inboxes): (Vec<_>, Vec<_>) = (0..parties).map(|_| growable(1, cap)).unzip();
    outboxes.rotate_left(1);
    let ends = Quiescence::new(parties).into_iter().zip(inboxes).zip(outboxes).enumerate();
    ends.map(|(index, ((party, inbox), outbox))| Member {
        index,
        party,
        bells: bells.clone(),
        inbox,
        outbox,
        unsent: VecDeque::new(),
    })
    .collect()
}

/// For each phase, the messages that start it: which party sends each, and how many times it is delivered.
pub type Plan = [Vec<(usize, usize)>];

impl Member {
    /// Runs every phase, and checks that the votes account for every delivery of the plan.
    pub fn run(&mut self, plan: &Plan) {
        for (phase, starts) in plan.iter().enumerate() {
            let mut expected = vec![(phase, 0); self.bells.len()];
            for &(sender, deliveries) in starts {
                (1..=deliveries).for_each(|hop| expected[(sender + hop) % self.bells.len()].1 += 1);
                if sender == self.index {
                    self.send(Message { phase, hops: deliveries - 1 });
                }
            }
            self.settle(phase);
            assert_eq!(*self.party.finish(), *expected, "the votes of phase {phase}");
        }
    }

    fn send(&mut self, message: Message) {
        self.party.sending();
        self.unsent.push_back(message);
    }

    fn ring(&self, offset: usize, reason: u8) {
        self.bells[(self.index + offset) % self.bells.len()].ring(reason);
    }

    fn settle(&mut self, phase: usize) {
        let mut received = 0;
        loop {
            if !self.unsent.is_empty() && self.outbox.push_batch(&mut self.unsent) > 0 {
                self.ring(1, MAIL);
            }
            let has_mail = !self.inbox.is_empty();
            if self.party.is_over() {
                return;
            }
            if has_mail {
                let message = self.inbox.pop().unwrap();
                assert_eq!(message.phase, phase, "a message crossed phases");
                self.party.received();
                received += 1;
                self.ring(self.bells.len() - 1, ROOM);
                if let Some(hops) = message.hops.checked_sub(1) {
                    self.send(Message { phase, hops });
                }
            } else if !self.party.is_active() {
                let blocked = !self.unsent.is_empty();
                let ready = || !self.inbox.is_empty() || self.party.is_over() || blocked && self.outbox.has_room();
                self.bells[self.index].wait(MAIL | OVER | if blocked { ROOM } else { 0 }, None, ready);
            } else if self.party.rest((phase, received)) {
                (1..self.bells.len()).for_each(|offset| self.ring(offset, OVER));
                return;
            }
        }
    }
}
