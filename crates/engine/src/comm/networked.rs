//! The transport of a shard in a cluster, over a [`Network`].
//!
//! Messages and mail are bounded by credits. Remits need none: each goes with a message to its receiver.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::Duration;

use edgetide_ring::{Consumer, Producer, growable};
use send_wrapper::SendWrapper;

use super::control::{Control, reason};
use super::copies::split_off;
use super::credit::Debt;
use super::lanes::{Mailboxes, Outgoing};
use super::network::{Connect, Machine, Network, tag};
use super::packet::Packet;
use super::relay::{Relay, Uplink};
use super::transport::{Peers, Report, Transport, Wait};
use crate::common::{Error, Result, Tuning};
use crate::protocol::{Notice, Remit, Reply, ShardMessage};

/// A shard's way to the emitter and the collector.
enum Stream {
    Local { messages: Consumer<ShardMessage>, replies: Sender<Notice>, relays: Vec<Relay> },
    Remote(Box<Uplink>),
}

/// A transport that is yet to be given its thread.
pub(crate) struct Unconnected {
    shard: usize,
    machines: usize,
    stream: Stream,
    connect: Connect,
    mail_window: usize,
}

impl Unconnected {
    /// The transports of the first machine, and the emitter's end of the ring of each shard of the cluster.
    pub fn first(
        Machine { count: machines, networks, .. }: Machine,
        replies: &Sender<Notice>,
        tuning: Tuning,
    ) -> (Vec<Self>, Vec<Producer<ShardMessage>>) {
        let (threads, mut emitter_ends, mut all) = (networks.len(), Vec::new(), Vec::new());
        let mut ring = || {
            let (producer, consumer) = growable(2.min(tuning.event_ring), tuning.event_ring);
            emitter_ends.push(producer);
            consumer
        };
        for (shard, connect) in networks.into_iter().enumerate() {
            let stream = Stream::Local { messages: ring(), replies: replies.clone(), relays: Vec::new() };
            all.push(Self { shard, machines, stream, connect, mail_window: tuning.mail_ring });
        }
        for shard in threads..machines * threads {
            if let Stream::Local { relays, .. } = &mut all[shard % threads].stream {
                relays.push(Relay::new(shard, ring(), tuning.event_ring));
            }
        }
        (all, emitter_ends)
    }

    /// The transports of any other machine.
    pub fn other(Machine { index, count: machines, networks }: Machine, tuning: Tuning) -> Vec<Self> {
        let first = index * networks.len();
        let each = |(thread, connect)| {
            let stream = Stream::Remote(Box::new(Uplink::new(thread, tuning.event_ring)));
            Self { shard: first + thread, machines, stream, connect, mail_window: tuning.mail_ring }
        };
        networks.into_iter().enumerate().map(each).collect()
    }

    /// Ties it to this thread. While it waits it calls `idle` each time that `patience` has passed, or more often.
    pub fn connect<'a>(
        self,
        lanes: Arc<Mailboxes>,
        patience: Duration,
        idle: &'a (dyn Fn() + Sync),
    ) -> Result<Networked<'a>> {
        let Self { shard, machines, stream, connect, mail_window } = self;
        let control = lanes.control.clone();
        control.scheduler.unpark_for(shard);
        lanes.attend(shard);
        if let Stream::Local { relays, .. } = &stream {
            relays.iter().for_each(|relay| control.scheduler.unpark_for(relay.shard));
        }
        let network = connect(&|| {
            idle();
            control.running()
        })?;
        Ok(Networked {
            shard,
            machines,
            network: SendWrapper::new(network),
            stream,
            remits: BTreeMap::new(),
            next_stamp: 0,
            unsent_mail: VecDeque::new(),
            credits: vec![mail_window; control.shards()],
            debts: vec![Debt::new(mail_window); control.shards()],
            is_active: true,
            control,
            lanes,
            patience,
            idle,
        })
    }
}

pub(crate) struct Networked<'a> {
    shard: usize,
    machines: usize,
    control: Arc<Control>,
    lanes: Arc<Mailboxes>,
    /// A network cannot leave its thread. Its shard is pinned there, and this would panic if it were not.
    network: SendWrapper<Box<dyn Network>>,
    stream: Stream,
    /// The remits that have come, by stamp.
    remits: BTreeMap<u64, Remit>,
    next_stamp: u64,
    unsent_mail: VecDeque<(usize, Packet)>,
    /// For each shard, how many more batches of mail may be sent to it.
    credits: Vec<usize>,
    /// For each shard, the credits that it is owed for its mail.
    debts: Vec<Debt>,
    is_active: bool,
    patience: Duration,
    idle: &'a (dyn Fn() + Sync),
}

impl Networked<'_> {
    /// Takes in all that has come, and sends all that there is room for.
    fn step(&mut self, patience: Duration) {
        self.network.step(patience);
        while let Some((from, tag, packet)) = self.network.receive() {
            self.take(from, tag, packet).unwrap_or_else(|cause| self.control.halt(cause));
        }
        self.send_mail();
        self.send_for_lanes();
        self.relay();
    }

    fn send_for_lanes(&mut self) {
        while let Some(outgoing) = self.lanes.outgoing(self.shard).pop() {
            match (outgoing, &mut self.stream) {
                (Outgoing::Letter(to, letter), _) => self.network.send(to, tag::LANE_LETTER, letter),
                (Outgoing::Reply(edges, reply), Stream::Remote(uplink)) => {
                    uplink.reply(&mut **self.network, edges, *reply)
                }
                (Outgoing::Reply(..), Stream::Local { .. }) => unreachable!("its lanes reach the collector themselves"),
            }
        }
    }

    fn take(&mut self, from: usize, tag: u8, packet: Packet) -> Result<()> {
        match (tag, &mut self.stream) {
            (tag::MAIL_CREDIT, _) => self.credits[from] += *packet.open::<usize>()?,
            (tag::REMIT, _) => self.remits.extend([*packet.open::<(u64, Remit)>()?]),
            (tag::LANE_LETTER, _) => self.lanes.deliver(self.shard, packet)?,
            (_, Stream::Remote(uplink)) => uplink.take(tag, packet)?,
            (_, Stream::Local { relays, replies, .. }) => {
                let machine = from / (self.control.shards() / self.machines);
                relays[machine - 1].take(tag, packet, &mut **self.network, &self.control, replies)?;
            }
        }
        Ok(())
    }

    /// Mail that waits for room holds the phase open.
    fn send_mail(&mut self) {
        while self.has_room_for_mail()
            && let Some((to, mail)) = self.unsent_mail.pop_front()
        {
            self.credits[to] -= 1;
            self.network.send_mail(to, mail);
        }
        if !self.is_active && self.unsent_mail.is_empty() {
            self.network.release();
        }
    }

    fn has_room_for_mail(&self) -> bool {
        self.unsent_mail.front().is_some_and(|&(to, _)| self.credits[to] > 0)
    }

    fn relay(&mut self) {
        match &mut self.stream {
            Stream::Local { relays, .. } => {
                relays.iter_mut().for_each(|relay| relay.forward(&mut **self.network, &self.control));
            }
            Stream::Remote(uplink) => {
                uplink.send_replies(&mut **self.network);
                uplink.flush_report(&mut **self.network);
            }
        }
    }
}

impl Peers for Networked<'_> {
    fn queue_mail(&mut self, to: usize, mail: Packet) {
        self.unsent_mail.push_back((to, mail));
    }

    fn flush_mail(&mut self) -> bool {
        self.send_mail();
        self.step(Duration::ZERO);
        self.unsent_mail.is_empty()
    }

    fn receive_mail(&mut self) -> Option<Packet> {
        let (from, mail) = self.network.receive_mail()?;
        self.is_active = true;
        self.debts[from].add(&mut **self.network, from, tag::MAIL_CREDIT);
        Some(mail)
    }

    fn is_active(&self) -> bool {
        self.is_active
    }

    fn rest(&mut self, vote: Packet) {
        self.network.vote(vote);
        self.is_active = false;
        self.send_mail();
    }

    fn finish_phase(&mut self) -> Option<Arc<[Packet]>> {
        let votes = self.network.finish_phase()?;
        self.is_active = true;
        Some(votes.into())
    }

    /// The shard has seen the outcome of every step so far, and a step does not park if anything came after the last.
    fn begin_wait(&mut self, wait: Wait) -> bool {
        let wants_message = matches!(wait, Wait::Topology { wants_message: true });
        let (mut patience, control) = (self.patience, &self.control);
        let is_quiet = match &mut self.stream {
            Stream::Local { messages, relays, .. } => {
                (!wants_message || control.announce(self.shard, reason::INPUT, || !messages.is_empty()))
                    && relays.iter().all(|relay| relay.announce(control))
            }
            Stream::Remote(uplink) => {
                patience = uplink.flush_report(&mut **self.network).unwrap_or(patience);
                !wants_message || uplink.messages.is_empty()
            }
        };
        let is_quiet = is_quiet && self.lanes.outgoing(self.shard).is_empty();
        if is_quiet && !(matches!(wait, Wait::Mail) && self.network.has_news()) && control.running().is_ok() {
            let start = std::time::Instant::now();
            self.step(patience);
            if start.elapsed() >= self.patience {
                (self.idle)();
            }
        }
        false
    }

    fn machines(&self) -> usize {
        self.machines
    }

    fn activity(&self) -> u64 {
        match &self.stream {
            Stream::Local { .. } => self.control.activity(),
            Stream::Remote(uplink) => uplink.activity,
        }
    }

    fn running(&self) -> Result<()> {
        self.control.running()
    }
}

impl Transport for Networked<'_> {
    fn receive_message(&mut self) -> Option<ShardMessage> {
        match &mut self.stream {
            Stream::Local { messages, .. } => {
                let message = messages.pop()?;
                self.control.scheduler.ring(self.control.emitter(), reason::ROOM);
                // The others get a marker before this shard does, and must not wait until it has dealt with its own.
                self.relay();
                Some(message)
            }
            Stream::Remote(uplink) => {
                uplink.receive_message(&mut **self.network).map_err(|cause| self.control.halt(cause)).ok()?
            }
        }
    }

    fn reply(&mut self, mut reply: Reply) {
        match &mut self.stream {
            Stream::Local { replies, .. } => self.control.reply(replies, self.shard, reply),
            Stream::Remote(uplink) => uplink.reply(&mut **self.network, split_off(&mut reply), reply),
        }
    }

    fn queue_remit(&mut self, to: usize, stamp: u64, remit: Remit) {
        self.network.send(to, tag::REMIT, Packet::new(Box::new((stamp, remit))));
    }

    fn trade_remits(&mut self, received: &mut VecDeque<Remit>) -> bool {
        self.step(Duration::ZERO);
        while let Some(remit) = self.remits.remove(&self.next_stamp) {
            received.push_back(remit);
            self.next_stamp += 1;
        }
        true
    }

    fn report(&mut self, report: Report) {
        if let Stream::Remote(uplink) = &mut self.stream {
            uplink.report(&mut **self.network, report.clone());
        }
        self.control.record(self.shard, report);
    }

    fn halt(&self, cause: Error) {
        self.control.halt(cause);
    }
}
