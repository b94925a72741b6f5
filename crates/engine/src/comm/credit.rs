//! Back-pressure over a network that has none: a sender has a window of credits, and spends one on each packet.

use super::network::Network;
use super::packet::Packet;

/// The credits that a receiver owes to one sender. It pays half a window at a time, so a sender that has none left
/// always gets some once its packets are taken.
#[derive(Clone)]
pub(super) struct Debt {
    owed: usize,
    window: usize,
}

impl Debt {
    pub fn new(window: usize) -> Self {
        Self { owed: 0, window }
    }

    /// Notes that a packet was taken.
    pub fn add(&mut self, network: &mut dyn Network, sender: usize, tag: u8) {
        self.owed += 1;
        if 2 * self.owed >= self.window {
            network.send(sender, tag, Packet::new(Box::new(std::mem::take(&mut self.owed))));
        }
    }
}
