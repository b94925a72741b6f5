//! What a load tells the thread that watches it.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use edgetide_engine::Receipt;
use edgetide_message::Message;

/// What a load found out along the way.
#[derive(Default)]
pub struct Notes {
    /// Set if the input was out of order and had to be sorted.
    pub sorted: OnceLock<()>,
    /// Where the first skipped row is, and why it was skipped.
    pub first_skipped: OnceLock<Message>,
    /// The warning about the first jump of the clock. A sparse stream may have one at every event.
    pub first_jump: OnceLock<Message>,
    /// The input's events that the graph took. Others may give it events in between.
    pub events: AtomicU64,
    /// Those that it skipped as bad.
    pub skipped: AtomicU64,
    /// Those that it dropped as late.
    pub dropped: AtomicU64,
}

impl Notes {
    pub(crate) fn count(&self, Receipt { before, after, .. }: &Receipt) {
        self.events.fetch_add(after.events - before.events, Relaxed);
        self.skipped.fetch_add(after.skipped - before.skipped, Relaxed);
        self.dropped.fetch_add(after.dropped - before.dropped, Relaxed);
    }
}
