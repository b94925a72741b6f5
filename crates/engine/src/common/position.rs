//! A point of the stream.

use serde::{Deserialize, Serialize};

/// How far the stream has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// The number of the latest event.
    pub events: u64,
    /// The latest time so far.
    pub clock: Option<f64>,
    /// The time of the first event that had one.
    pub first_time: Option<f64>,
    /// The events that were late: clamped, dropped or kept.
    pub late: u64,
    /// The late events that were dropped.
    pub dropped: u64,
    /// The bad events that were skipped.
    pub skipped: u64,
}
