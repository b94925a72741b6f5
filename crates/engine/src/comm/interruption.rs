//! What may stop a settle or a read, beside the memory limit.

use std::time::Instant;

use crate::protocol::Abort;

/// Why work may come to be unwanted.
#[derive(Clone, Default)]
pub(crate) struct Interruption {
    /// Its caller has given up.
    pub abort: Option<Abort>,
    pub deadline: Option<Deadline>,
    /// Whether an algorithm that fails only stops this work, and not the graph.
    pub by_fault: bool,
}

/// The point from which work gives way to whatever waits behind it.
#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    /// Something waits once the count of activity is past this.
    pub activity: u64,
    pub time: Instant,
    /// The items of work that it must have done too, so that a thread which merely lost its core goes on.
    pub work: usize,
}

impl Interruption {
    pub fn is_possible(&self) -> bool {
        self.abort.is_some() || self.deadline.is_some() || self.by_fault
    }
}

impl Deadline {
    /// Whether its time has come, and something waits at this count of `activity`.
    pub fn has_passed(&self, activity: u64) -> bool {
        activity > self.activity && self.time <= Instant::now()
    }
}
