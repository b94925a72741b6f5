//! The transport within one process: lock-free rings that move boxes, and never encode.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Sender;

use edgetide_ring::{
    Consumer, Party, Producer, PushError, Quiescence, StampedConsumer, StampedProducer, growable, stamped,
};

use super::control::{Control, reason};
use super::packet::Packet;
use super::transport::{Peers, Report, Transport, Wait};
use crate::common::{Error, Result, Tuning};
use crate::protocol::{Notice, Remit, Reply, ShardMessage};

pub(crate) struct Rings {
    shard: usize,
    control: Arc<Control>,
    party: Party<Packet>,
    messages: Consumer<ShardMessage>,
    replies: Sender<Notice>,
    remits_in: StampedConsumer<Remit>,
    remits_out: Vec<StampedProducer<Remit>>,
    /// In the order of their stamps at every receiver, so the earliest remit not yet sent always has a slot.
    unsent_remits: VecDeque<(usize, u64, Remit)>,
    mail_in: Vec<Consumer<Packet>>,
    mail_out: Vec<Producer<Packet>>,
    unsent_mail: VecDeque<(usize, Packet)>,
    /// The shard whose mail is taken next.
    next_sender: usize,
}

impl Rings {
    /// The transport of every shard, and the emitter's end of each shard's ring.
    pub fn connect(
        control: &Arc<Control>,
        replies: &Sender<Notice>,
        tuning: Tuning,
    ) -> (Vec<Self>, Vec<Producer<ShardMessage>>) {
        let shards = control.shards();
        let (remits_out, remits_in): (Vec<_>, Vec<_>) = (0..shards).map(|_| stamped(tuning.remit_ring)).unzip();
        let mut emitter_ends = Vec::new();
        let connect = |(shard, (party, remits_in))| {
            let (producer, messages) = growable(2.min(tuning.event_ring), tuning.event_ring);
            emitter_ends.push(producer);
            Self {
                shard,
                control: control.clone(),
                party,
                messages,
                replies: replies.clone(),
                remits_in,
                remits_out: remits_out.clone(),
                unsent_remits: VecDeque::new(),
                mail_in: Vec::new(),
                mail_out: Vec::new(),
                unsent_mail: VecDeque::new(),
                next_sender: 0,
            }
        };
        let mut all: Vec<Self> = Quiescence::new(shards).into_iter().zip(remits_in).enumerate().map(connect).collect();
        for from in 0..shards {
            for to in 0..shards {
                let (producer, consumer) = growable(1, tuning.mail_ring);
                all[from].mail_out.push(producer);
                all[to].mail_in.push(consumer);
            }
        }
        (all, emitter_ends)
    }

    fn ring_peers(&self, reason: u8) {
        self.control.scheduler.ring_all((0..self.mail_out.len()).filter(|&peer| peer != self.shard), reason);
    }
}

impl Peers for Rings {
    fn queue_mail(&mut self, to: usize, mail: Packet) {
        self.party.sending();
        self.unsent_mail.push_back((to, mail));
    }

    fn flush_mail(&mut self) -> bool {
        while let Some((to, mail)) = self.unsent_mail.pop_front() {
            if let Err(PushError::Full(mail)) = self.mail_out[to].try_push(mail) {
                self.unsent_mail.push_front((to, mail));
                return false;
            }
            self.control.scheduler.ring(to, reason::MAIL);
        }
        true
    }

    fn receive_mail(&mut self) -> Option<Packet> {
        // One pass over the senders, each until it has no more.
        let Some(from) = (self.next_sender..self.mail_in.len()).find(|&from| !self.mail_in[from].is_empty()) else {
            self.next_sender = 0;
            return None;
        };
        // Mail of the next phase is sent only after this one ended, so having seen it we also see that end.
        if self.party.is_over() {
            self.next_sender = 0;
            return None;
        }
        self.next_sender = from;
        let mail = self.mail_in[from].pop()?;
        self.party.received();
        self.control.scheduler.ring(from, reason::ROOM);
        Some(mail)
    }

    fn is_active(&self) -> bool {
        self.party.is_active()
    }

    fn rest(&mut self, vote: Packet) {
        if self.party.rest(vote) {
            self.ring_peers(reason::MAIL);
        }
    }

    fn finish_phase(&mut self) -> Option<Arc<[Packet]>> {
        self.party.is_over().then(|| self.party.finish())
    }

    fn begin_wait(&mut self, wait: Wait) -> bool {
        let room = |is_blocked: bool| if is_blocked { reason::ROOM } else { 0 };
        match wait {
            Wait::Topology { wants_message } => {
                let blocked = self.unsent_remits.front();
                self.control.announce(self.shard, reason::INPUT | room(blocked.is_some()), || {
                    self.remits_in.is_ready()
                        || (wants_message && !self.messages.is_empty())
                        || blocked.is_some_and(|&(to, stamp, _)| self.remits_out[to].has_room(stamp))
                })
            }
            Wait::Mail => {
                let blocked = self.unsent_mail.front().map(|&(to, _)| &self.mail_out[to]);
                self.control.announce(self.shard, reason::MAIL | room(blocked.is_some()), || {
                    self.party.is_over()
                        || self.mail_in.iter().any(|ring| !ring.is_empty())
                        || blocked.is_some_and(Producer::has_room)
                })
            }
        }
    }

    fn activity(&self) -> u64 {
        self.control.activity()
    }

    fn running(&self) -> Result<()> {
        self.control.running()
    }
}

impl Transport for Rings {
    fn receive_message(&mut self) -> Option<ShardMessage> {
        let message = self.messages.pop()?;
        self.control.scheduler.ring(self.control.emitter(), reason::ROOM);
        Some(message)
    }

    fn reply(&mut self, reply: Reply) {
        self.control.reply(&self.replies, self.shard, reply);
    }

    fn queue_remit(&mut self, to: usize, stamp: u64, remit: Remit) {
        self.unsent_remits.push_back((to, stamp, remit));
    }

    fn trade_remits(&mut self, received: &mut VecDeque<Remit>) -> bool {
        while let Some((to, stamp, remit)) = self.unsent_remits.pop_front() {
            if let Err(PushError::Full(remit)) = self.remits_out[to].try_push(stamp, remit) {
                self.unsent_remits.push_front((to, stamp, remit));
                break;
            }
            self.control.scheduler.ring(to, reason::INPUT);
        }
        if self.remits_in.pop_batch(received, usize::MAX) > 0 {
            self.ring_peers(reason::ROOM);
        }
        self.unsent_remits.is_empty()
    }

    fn report(&mut self, report: Report) {
        self.control.record(self.shard, report);
    }

    fn halt(&self, cause: Error) {
        self.control.halt(cause);
    }
}
