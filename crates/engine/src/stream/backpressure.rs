//! Bounds the queries that wait for background algorithms.
//!
//! Each holds on to what changed since the one before. So a caller who keeps asking faster than they are answered makes
//! the stream wait in the end, as one who gives events too fast does.

use std::sync::Arc;

use super::calls::Calls;
use crate::comm::{Control, reason};
use crate::common::Result;
use crate::protocol::Query;

/// So many may wait whatever lies between them.
const FREE: usize = 2;
/// The most that may wait, and the most events between those that are not free.
const MOST_QUERIES: usize = 256;
const MOST_EVENTS: u64 = 1 << 22;

pub(crate) struct Backpressure {
    /// By algorithm.
    lanes: Arc<[Option<usize>]>,
    /// The number of each call that may not have been answered, and the count of events before it.
    waiting: Vec<(u64, u64)>,
}

impl Backpressure {
    pub fn new(lanes: Arc<[Option<usize>]>) -> Self {
        Self { lanes, waiting: Vec::new() }
    }

    #[inline]
    pub(super) fn concerns(&self, query: &Query) -> bool {
        !query.selection.lanes(&self.lanes).is_empty()
    }

    /// Waits until there is room for one more, which comes after so many `events`.
    pub(super) async fn admit(&mut self, number: u64, events: u64, calls: &Calls, control: &Control) -> Result<()> {
        let mut has_room = || {
            self.waiting.retain(|&(number, _)| calls.is_pending(number));
            self.waiting.len() < MOST_QUERIES
                && self.waiting.get(FREE - 1).is_none_or(|it| events - it.1 <= MOST_EVENTS)
        };
        while !has_room() {
            control.wait(control.emitter(), reason::ROOM, &mut has_room).await?;
        }
        self.waiting.push((number, events));
        Ok(())
    }
}
