//! Joins the shards of other machines to the emitter and the collector.
//!
//! A network's end cannot leave its thread, so each shard of the first machine relays for the shard that has its index
//! on every other machine.

use std::collections::VecDeque;
use std::mem::take;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use edgetide_ring::Consumer;

use super::control::{Control, reason};
use super::copies::{self, Gathering, Pieces};
use super::credit::Debt;
use super::network::{Network, tag};
use super::packet::Packet;
use super::transport::Report;
use crate::common::Result;
use crate::protocol::{
    Marker, Notice, Occasion, Reply, ReplyDecoder, ReplyEncoder, Request, ShardMessage, decode_message, encode_message,
};

/// How long a report may be held back for a later one to take its place.
const REPORT_EVERY: Duration = Duration::from_millis(10);

/// What stands in for a remote shard on the first machine.
pub(super) struct Relay {
    pub shard: usize,
    messages: Consumer<ShardMessage>,
    credits: usize,
    decoder: ReplyDecoder,
    /// The copy of edges that is coming in for the shard's own next reply, and the one for its lanes'.
    gatherings: [Gathering; 2],
    /// The credits that the shard is owed for pieces of a copy.
    debt: Debt,
    /// The activity count of the latest work that may give way, until the shard has been told that something waits.
    began: Option<u64>,
}

impl Relay {
    pub fn new(shard: usize, messages: Consumer<ShardMessage>, window: usize) -> Self {
        let (decoder, gatherings, debt) = (ReplyDecoder::default(), Default::default(), Debt::new(copies::WINDOW));
        Self { shard, messages, credits: window, decoder, gatherings, debt, began: None }
    }

    /// Passes on as much from the emitter as the shard has room for.
    pub fn forward(&mut self, network: &mut dyn Network, control: &Control) {
        while self.credits > 0
            && let Some(message) = self.messages.pop()
        {
            control.scheduler.ring(control.emitter(), reason::ROOM);
            self.credits -= 1;
            self.began = activity_of(&message).or(self.began);
            network.send(self.shard, tag::MESSAGE, Packet::from_bytes(encode_message(message)));
        }
        if self.began.take_if(|&mut began| began != control.activity()).is_some() {
            network.send(self.shard, tag::ACTIVITY, Packet::new(Box::new(control.activity())));
        }
    }

    /// Has the emitter's next message wake this thread, and tells whether there is nothing to forward until then.
    pub fn announce(&self, control: &Control) -> bool {
        control.announce(self.shard, reason::INPUT, || self.credits > 0 && !self.messages.is_empty())
    }

    /// Takes a packet from the shard.
    pub fn take(
        &mut self,
        tag: u8,
        packet: Packet,
        network: &mut dyn Network,
        control: &Control,
        replies: &Sender<Notice>,
    ) -> Result<()> {
        match tag {
            tag::MESSAGE_CREDIT => self.credits += *packet.open::<usize>()?,
            tag::REPORT => control.record(self.shard, *packet.open()?),
            tag::COPY | tag::LANE_COPY => {
                self.gatherings[usize::from(tag == tag::LANE_COPY)].take(*packet.open()?);
                self.debt.add(network, self.shard, tag::COPY_CREDIT);
            }
            _ => {
                let mut reply = self.decoder.decode(&packet.into_bytes())?;
                self.gatherings[usize::from(matches!(reply, Reply::Lane(_)))].rejoin(&mut reply);
                control.reply(replies, self.shard, reply);
            }
        }
        Ok(())
    }
}

/// The activity count at which work began that gives way once that moves.
fn activity_of(message: &ShardMessage) -> Option<u64> {
    match message {
        ShardMessage::Marker(Marker::Settle(_, Occasion::Background { activity, .. })) => Some(*activity),
        ShardMessage::Marker(Marker::Request(_, Request::Read(..) | Request::Run(..), call)) => Some(call.activity),
        _ => None,
    }
}

/// What waits to go to a relay.
enum Unsent {
    Copy(Pieces),
    Reply(Vec<u8>),
}

/// A remote shard's side of its [`Relay`].
pub(super) struct Uplink {
    /// The shard that runs the relay.
    relay: usize,
    pub messages: VecDeque<Packet>,
    debt: Debt,
    encoder: ReplyEncoder,
    /// The shard's own replies, and its lanes'. They queue apart, so that the former never wait for the latter.
    unsent: [VecDeque<Unsent>; 2],
    /// How many more pieces of a copy it may send.
    credits: usize,
    /// The latest activity count that it has heard of.
    pub activity: u64,
    unsent_report: Option<Report>,
    report_due: Instant,
}

impl Uplink {
    pub fn new(relay: usize, window: usize) -> Self {
        Self {
            relay,
            messages: VecDeque::new(),
            debt: Debt::new(window),
            encoder: ReplyEncoder::default(),
            unsent: Default::default(),
            credits: copies::WINDOW,
            activity: 0,
            unsent_report: None,
            report_due: Instant::now(),
        }
    }

    /// Takes a packet from the relay.
    pub fn take(&mut self, tag: u8, packet: Packet) -> Result<()> {
        match tag {
            tag::ACTIVITY => self.activity = self.activity.max(*packet.open()?),
            tag::COPY_CREDIT => self.credits += *packet.open::<usize>()?,
            _ => self.messages.push_back(packet),
        }
        Ok(())
    }

    pub fn receive_message(&mut self, network: &mut dyn Network) -> Result<Option<ShardMessage>> {
        let Some(packet) = self.messages.pop_front() else { return Ok(None) };
        self.debt.add(network, self.relay, tag::MESSAGE_CREDIT);
        let message = decode_message(&packet.into_bytes())?;
        self.activity = self.activity.max(activity_of(&message).unwrap_or(0));
        Ok(Some(message))
    }

    /// A reply comes after the `edges` that were split off it. The latest report goes first, so that whoever has the
    /// answer reads counters no older than it.
    pub fn reply(&mut self, network: &mut dyn Network, edges: Option<Pieces>, reply: Reply) {
        self.send_report(network);
        let unsent = &mut self.unsent[usize::from(matches!(reply, Reply::Lane(_)))];
        unsent.extend(edges.map(Unsent::Copy));
        unsent.push_back(Unsent::Reply(self.encoder.encode(reply)));
        self.send_replies(network);
    }

    /// Sends as much as there is credit for.
    pub fn send_replies(&mut self, network: &mut dyn Network) {
        for (unsent, tag) in self.unsent.iter_mut().zip([tag::COPY, tag::LANE_COPY]) {
            while let Some(next) = unsent.front_mut() {
                match next {
                    Unsent::Copy(_) if self.credits == 0 => break,
                    Unsent::Copy(pieces) => {
                        if let Some(piece) = pieces.next() {
                            self.credits -= 1;
                            network.send(self.relay, tag, Packet::new(Box::new(piece)));
                            continue;
                        }
                    }
                    Unsent::Reply(bytes) => network.send(self.relay, tag::REPLY, Packet::from_bytes(take(bytes))),
                }
                unsent.pop_front();
            }
        }
    }

    pub fn report(&mut self, network: &mut dyn Network, report: Report) {
        if self.unsent_report.insert(report).wants_upkeep {
            self.send_report(network);
        }
    }

    /// Sends the latest report if it is due, or else tells when it will be.
    pub fn flush_report(&mut self, network: &mut dyn Network) -> Option<Duration> {
        self.unsent_report.as_ref()?;
        let left = self.report_due.checked_duration_since(Instant::now());
        if left.is_none() {
            self.send_report(network);
        }
        left
    }

    fn send_report(&mut self, network: &mut dyn Network) {
        if let Some(report) = self.unsent_report.take() {
            network.send(self.relay, tag::REPORT, Packet::new(Box::new(report)));
            self.report_due = Instant::now() + REPORT_EVERY;
        }
    }
}
