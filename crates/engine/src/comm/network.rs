//! What the engine asks of a network between machines. It carries packets and detects the end of each phase, and knows
//! nothing of what they hold.

use std::time::Duration;

use super::packet::Packet;
use crate::common::Result;

/// One shard's end of a network that joins all shards of all machines. It stays on the thread that made it.
///
/// Nothing is lost, no send blocks, and what one shard sends to another in one way keeps its order. The engine bounds
/// what is under way.
pub trait Network {
    /// Sends a packet that belongs to no phase, with a tag for the receiver to tell its type by.
    fn send(&mut self, to: usize, tag: u8, packet: Packet);
    /// The sender, the tag and the content of the next such packet.
    fn receive(&mut self) -> Option<(usize, u8, Packet)>;

    /// Sends mail, which keeps the phase open until its receiver releases it. This shard must hold the phase.
    fn send_mail(&mut self, to: usize, mail: Packet);
    /// The sender and the content of the next mail of this phase. The shard then holds the phase.
    fn receive_mail(&mut self) -> Option<(usize, Packet)>;
    /// Votes, in place of any earlier vote in this phase. This shard must hold the phase.
    fn vote(&mut self, vote: Packet);
    /// Ceases to hold the phase, unless mail waits to be received.
    fn release(&mut self);
    /// Whether mail waits, or the phase is over.
    fn has_news(&self) -> bool;
    /// If the phase is over, gives each shard's last vote, in shard order, and holds the next phase.
    fn finish_phase(&mut self) -> Option<Vec<Packet>>;

    /// Takes in what has come. If nothing has, it parks this thread for `patience` at most.
    fn step(&mut self, patience: Duration);
}

/// Makes a [`Network`] on its shard's thread. It may wait for other shards, as long as the function that it is given
/// finds no fault.
pub type Connect = Box<dyn FnOnce(&dyn Fn() -> Result<()>) -> Result<Box<dyn Network>> + Send>;

/// One machine's place in a cluster. All machines have equally many shards, numbered machine by machine.
pub struct Machine {
    /// Its number. The first machine has the emitter and the collector.
    pub index: usize,
    /// The number of machines.
    pub count: usize,
    /// One for each of its shards.
    pub networks: Vec<Connect>,
}

/// The tags of what travels outside phases.
pub(super) mod tag {
    pub const MESSAGE: u8 = 0;
    pub const MESSAGE_CREDIT: u8 = 1;
    pub const ACTIVITY: u8 = 2;
    pub const REPLY: u8 = 3;
    pub const REPORT: u8 = 4;
    pub const REMIT: u8 = 5;
    pub const MAIL_CREDIT: u8 = 6;
    pub const COPY: u8 = 7;
    pub const COPY_CREDIT: u8 = 8;
    pub const LANE_COPY: u8 = 9;
    pub const LANE_LETTER: u8 = 10;
}
