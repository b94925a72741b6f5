//! What a shard tells subscriptions of a delete or an update.

use serde::{Deserialize, Serialize};

/// One end of the edge that an event has picked.
#[derive(Serialize, Deserialize)]
pub(crate) struct Pick {
    /// The number of that event.
    pub event: u64,
    /// Twice the number of the edge's own event, plus one at its destination.
    pub place: u64,
    pub time: f64,
    /// Only an update has the rest: the id at this end, the end of the edge's lifetime, and its attributes.
    pub id: Vec<u8>,
    pub until: f64,
    pub row: Vec<u8>,
}
