//! Bounds the queries that wait for background algorithms.
//!
//! Each holds on to what changed since the one before, and to the segments of the log that the shards have replaced
//! since. So a caller who keeps asking faster than they are answered makes the stream wait in the end, as one who gives
//! events too fast does.

use std::sync::Arc;

use super::calls::Calls;
use crate::comm::{Control, reason};
use crate::common::Result;
use crate::protocol::Query;

/// This many queries may wait, however many events lie between them.
const FREE: usize = 2;
const MOST_QUERIES: usize = 256;
/// More queries may wait only while at most `MOST_EVENTS` have come since the last of the free ones, and the shards
/// have grown by at most half plus `FEW_BYTES`.
const MOST_EVENTS: u64 = 1 << 22;
const FEW_BYTES: u64 = 1 << 25;

/// A query that may not have been answered, with the count of events and the shards' bytes at its time.
struct Waiting {
    number: u64,
    events: u64,
    bytes: u64,
}

pub(crate) struct Backpressure {
    /// The lane of each algorithm that is in the background.
    lanes: Arc<[Option<usize>]>,
    waiting: Vec<Waiting>,
}

impl Backpressure {
    pub fn new(lanes: Arc<[Option<usize>]>) -> Self {
        Self { lanes, waiting: Vec::new() }
    }

    #[inline]
    pub(super) fn concerns(&self, query: &Query) -> bool {
        !query.selection.lanes(&self.lanes).is_empty()
    }

    /// Waits until there is room for one more query. `events` is the count of events at that query.
    pub(super) async fn admit(&mut self, number: u64, events: u64, calls: &Calls, control: &Control) -> Result<()> {
        let mut has_room = || {
            self.waiting.retain(|it| calls.is_pending(it.number));
            let is_near = |it: &Waiting| {
                events - it.events <= MOST_EVENTS && control.stats.bytes() <= it.bytes / 2 * 3 + FEW_BYTES
            };
            self.waiting.len() < MOST_QUERIES && self.waiting.get(FREE - 1).is_none_or(is_near)
        };
        while !has_room() {
            control.wait(control.emitter(), reason::ROOM, &mut has_room).await?;
        }
        self.waiting.push(Waiting { number, events, bytes: control.stats.bytes() });
        Ok(())
    }
}
