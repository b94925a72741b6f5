//! All that joins a shard to the rest of its graph. Only plain data crosses, and each call moves a whole batch.

use std::collections::VecDeque;
use std::sync::Arc;

use edgetide_ring::suspend;
use serde::{Deserialize, Serialize};

use super::packet::Packet;
use crate::common::{Error, Result};
use crate::protocol::{AlgorithmStats, Remit, Reply, ShardMessage};

/// What a shard waits for. A halt ends any wait.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Wait {
    /// A remit can move, or a message has come if it `wants_message`.
    Topology { wants_message: bool },
    /// Mail can move, or the phase is over.
    Mail,
}

/// What a shard tells of itself after each block and settle.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Report {
    pub vertices: u64,
    pub half_edges: u64,
    pub bytes: u64,
    /// The ends of events that it has applied so far.
    pub applied: u64,
    /// Twice its share of the edges that have expired.
    pub half_expired: u64,
    /// The statistics of each algorithm. Reports share one allocation until a figure changes.
    pub algorithms: Arc<[AlgorithmStats]>,
    /// None of its edges expires before the window's horizon has reached this. It is NaN if one may at any time.
    pub next_age: f64,
    /// It asks for a settle, to get rid of departed vertices or a long run of changes.
    pub wants_upkeep: bool,
}

/// One shard's way to the others, on which a [`Comm`](super::Comm) stands.
///
/// No send blocks. What does not fit waits in the transport while the shard goes on receiving, so two shards that are
/// each full still make progress.
pub(crate) trait Peers: Send {
    /// Mail counts as in flight from here on, so a phase cannot end while it waits for room.
    fn queue_mail(&mut self, to: usize, mail: Packet);
    /// Sends the mail that fits, and tells whether all did.
    fn flush_mail(&mut self) -> bool;
    /// The next batch of this phase. It makes the shard active.
    fn receive_mail(&mut self) -> Option<Packet>;
    /// Whether the shard holds its phase open: it has not rested since the phase began or mail came.
    fn is_active(&self) -> bool;
    /// Votes, in place of any earlier vote in this phase, and ceases to be active.
    fn rest(&mut self, vote: Packet);
    /// If the phase is over, gives each shard's last vote, in shard order, and enters the next phase, active.
    fn finish_phase(&mut self) -> Option<Arc<[Packet]>>;
    /// Begins a wait, and tells whether the shard must suspend. A transport may also block here and say no.
    fn begin_wait(&mut self, wait: Wait) -> bool;
    /// How many machines the graph is on.
    fn machines(&self) -> usize {
        1
    }
    /// A count that moves whenever the stream does.
    fn activity(&self) -> u64;
    /// The cause of the halt, if there was one.
    fn running(&self) -> Result<()>;
}

/// One shard's end of a transport, which also joins it to the emitter and the collector.
pub(crate) trait Transport: Peers {
    /// The emitter's next message.
    fn receive_message(&mut self) -> Option<ShardMessage>;
    /// Answers the oldest request that is not yet answered.
    fn reply(&mut self, reply: Reply);

    /// Remits are queued in the order of their blocks, which is the order of their stamps at every receiver.
    fn queue_remit(&mut self, to: usize, stamp: u64, remit: Remit);
    /// Sends the remits that fit, takes in those that have come, in stamp order, and tells whether all were sent.
    fn trade_remits(&mut self, received: &mut VecDeque<Remit>) -> bool;

    /// Publishes the shard's state.
    fn report(&mut self, report: Report);
    /// Ends the whole graph. The first cause stands.
    fn halt(&self, cause: Error);
}

/// Suspends the shard until what it waits for may have come. It may return early, so call it in a loop.
pub(crate) async fn wait(transport: &mut dyn Peers, wait: Wait) -> Result<()> {
    if transport.begin_wait(wait) {
        suspend().await;
    }
    transport.running()
}
