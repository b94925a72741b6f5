//! How the threads of a lane, one beside each shard, reach each other and the collector.
//!
//! Each has a mailbox, and they end their phases by receipts. A network's end cannot leave its thread, so what is for
//! another machine goes by way of the shard beside the sender, and the one beside the receiver.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};
use std::thread::Thread;
use std::time::Duration;

use edgetide_ring::{Letter, Mailbox, Peer};

use super::control::Control;
use super::copies::{self, Pieces};
use super::packet::Packet;
use super::transport::{Peers, Wait};
use crate::common::{Config, Result, cores};
use crate::protocol::{LaneReply, Notice, Reply, decode, encode};

/// What a lane has its shard send to another machine.
pub(super) enum Outgoing {
    /// A lane's number and a letter, for the lane beside this shard.
    Letter(usize, Packet),
    /// A lane's reply, and the edges that were split off it, which are sent first.
    Reply(Option<Pieces>, Box<Reply>),
}

/// The mailboxes of all lanes on one machine.
pub(crate) struct Mailboxes {
    pub control: Arc<Control>,
    /// The number of this machine's first shard, and how many it has.
    first: usize,
    threads: usize,
    window: usize,
    encodes: bool,
    /// The mailbox of each lane's thread, by lane and then by shard.
    letters: Box<[Mailbox<Letter<Packet>>]>,
    /// For each shard, what its lanes have for other machines, and the thread to wake for that. It is empty outside a
    /// cluster.
    outgoing: Box<[(Mailbox<Outgoing>, OnceLock<Thread>)]>,
    /// The way to the collector, which only the first machine has.
    collector: Option<Sender<Notice>>,
}

impl Mailboxes {
    pub fn new(
        control: Arc<Control>,
        first: usize,
        lanes: usize,
        config: &Config,
        collector: Option<Sender<Notice>>,
    ) -> Arc<Self> {
        let (threads, window, encodes) = (config.threads, config.tuning.mail_ring + 1, config.tuning.encode);
        let letters = (0..lanes * threads).map(|_| Mailbox::default()).collect();
        let outgoing = (0..if control.shards() > threads { threads } else { 0 }).map(|_| Default::default()).collect();
        Arc::new(Self { control, first, threads, window, encodes, letters, outgoing, collector })
    }

    /// The mailbox of a lane beside a shard, or `None` if the shard is on another machine.
    fn of(&self, lane: usize, shard: usize) -> Option<&Mailbox<Letter<Packet>>> {
        let thread = shard.checked_sub(self.first).filter(|&thread| thread < self.threads)?;
        Some(&self.letters[lane * self.threads + thread])
    }

    /// Ends all waits of one lane beside one shard.
    pub fn close(&self, lane: usize, shard: usize) {
        self.of(lane, shard).inspect(|mailbox| mailbox.close());
    }

    /// Makes this thread the one that sends for a shard's lanes. It is unparked when they have something.
    pub(super) fn attend(&self, shard: usize) {
        self.outgoing[shard - self.first].1.get_or_init(std::thread::current);
    }

    pub(super) fn outgoing(&self, shard: usize) -> &Mailbox<Outgoing> {
        &self.outgoing[shard - self.first].0
    }

    fn send_out(&self, shard: usize, item: Outgoing) {
        let (mailbox, thread) = &self.outgoing[shard - self.first];
        mailbox.push(item);
        thread.get().expect("a lane gets work only from a shard that is connected").unpark();
    }

    /// Takes the packet of an [`Outgoing::Letter`].
    pub(super) fn deliver(&self, shard: usize, packet: Packet) -> Result<()> {
        let (lane, letter) = decode(&packet.into_bytes())?;
        self.of(lane, shard).expect("it has come to its shard").push(letter);
        Ok(())
    }
}

/// The end of one lane's thread. Its waits block.
pub(crate) struct LaneLink<'a> {
    mailboxes: &'a Mailboxes,
    lane: usize,
    shard: usize,
    peer: Peer<Packet>,
    spins: bool,
    /// The longest wait, and a function to call after a wait in which nothing came.
    idle: (Duration, &'a (dyn Fn() + Sync)),
}

impl<'a> LaneLink<'a> {
    pub fn new(mailboxes: &'a Mailboxes, lane: usize, shard: usize, idle: (Duration, &'a (dyn Fn() + Sync))) -> Self {
        let peer = Peer::new(shard, mailboxes.control.shards(), mailboxes.window);
        Self { mailboxes, lane, shard, peer, spins: mailboxes.control.shards() <= cores(), idle }
    }

    fn mailbox(&self) -> &'a Mailbox<Letter<Packet>> {
        self.mailboxes.of(self.lane, self.shard).expect("a lane is on its shard's machine")
    }

    /// Takes the letters that have come, and sends those that are due.
    fn trade(&mut self) {
        while let Some(letter) = self.mailbox().pop() {
            self.peer.take(letter);
        }
        self.send();
    }

    fn send(&mut self) {
        while let Some((to, letter)) = self.peer.next_letter() {
            let encoded = || Packet::from_bytes(encode(&(self.lane, &letter)));
            match self.mailboxes.of(self.lane, to) {
                None => self.mailboxes.send_out(self.shard, Outgoing::Letter(to, encoded())),
                Some(_) if self.mailboxes.encodes => self.mailboxes.deliver(to, encoded()).expect("it decodes"),
                Some(mailbox) => mailbox.push(letter),
            }
        }
    }

    pub fn reply(&self, reply: LaneReply) {
        let mut reply = Reply::Lane(Box::new(reply));
        match &self.mailboxes.collector {
            Some(collector) => self.mailboxes.control.reply(collector, self.shard, reply),
            None => self.mailboxes.send_out(self.shard, Outgoing::Reply(copies::split_off(&mut reply), reply.into())),
        }
    }
}

impl Peers for LaneLink<'_> {
    fn queue_mail(&mut self, to: usize, mail: Packet) {
        self.peer.send(to, mail);
    }

    fn flush_mail(&mut self) -> bool {
        self.trade();
        !self.peer.is_congested()
    }

    fn receive_mail(&mut self) -> Option<Packet> {
        if !self.peer.has_news() {
            self.trade();
        }
        let mail = self.peer.receive();
        self.send();
        mail
    }

    fn is_active(&self) -> bool {
        self.peer.is_active()
    }

    fn rest(&mut self, vote: Packet) {
        self.peer.rest(vote);
        self.send();
    }

    fn finish_phase(&mut self) -> Option<Arc<[Packet]>> {
        self.peer.finish()
    }

    fn begin_wait(&mut self, _: Wait) -> bool {
        if !self.peer.has_news() {
            self.mailbox().wait(self.spins, Some(self.idle.0));
            if self.mailbox().is_empty() {
                self.idle.1();
            }
        }
        false
    }

    fn machines(&self) -> usize {
        self.mailboxes.control.shards() / self.mailboxes.threads
    }

    /// Nothing waits behind a lane's work.
    fn activity(&self) -> u64 {
        0
    }

    fn running(&self) -> Result<()> {
        self.mailboxes.control.running()
    }
}
