//! Tells when a query is worth a *probe*, and which shards must get that.
//!
//! Most lone events change no value. So where few came since the last query, only the shards that have changed are asked
//! whether those were safe. If so, the last snapshot's values answer the query, with no phase and nothing from the other
//! shards. The emitter holds the stream until the collector's verdict, since otherwise the query must follow at once.

use std::sync::mpsc::Receiver;

use crate::comm::Control;
use crate::common::{Position, Span};
use crate::protocol::{Query, Selection};

/// With more events than this since the last query, some are too likely to be unsafe.
const MOST_EVENTS: u64 = 4;

pub(crate) struct Probes {
    /// For each algorithm, whether it can tell a safe change. It is `None` on a cluster, where a probe would cost a trip.
    tells_safe: Option<Vec<bool>>,
    window: Option<Span>,
    /// The selection and the count of events of the last marker, if that was a query that settled or a probe.
    last: Option<(Selection, u64)>,
    /// The shards that have got events since then.
    touched: u64,
    /// Whether each probe's changes were safe.
    pub(super) verdicts: Receiver<bool>,
}

impl Probes {
    pub fn new(tells_safe: Option<Vec<bool>>, window: Option<Span>, verdicts: Receiver<bool>) -> Self {
        Self { tells_safe, window, last: None, touched: 0, verdicts }
    }

    #[inline]
    pub(super) fn note_events(&mut self, shard: usize) {
        self.touched |= 1 << shard;
    }

    /// Notes that a marker was sent. `query` is its query, if it is a query or a probe.
    pub(super) fn note_marker(&mut self, query: Option<&Query>, position: Position) {
        self.last = query.filter(|query| query.settle).map(|query| (query.selection.clone(), position.events));
        self.touched = 0;
    }

    /// The shards to probe for a query, if that is worth it. All earlier requests must have been answered.
    pub(super) fn shards_for(&self, query: &Query, position: Position, control: &Control) -> Option<u64> {
        let (selection, events) = self.last.as_ref()?;
        let can_tell =
            self.tells_safe.as_ref()?.iter().enumerate().all(|(index, &can)| can || !selection.contains(index));
        let horizon =
            self.window.map_or(f64::NAN, |span| span.horizon(position.events, position.clock.unwrap_or(f64::NAN)));
        (can_tell && query.settle && query.selection == *selection && position.events - events <= MOST_EVENTS)
            .then(|| self.touched | control.stats.expiring_shards(horizon))
    }
}
