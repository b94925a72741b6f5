//! The length of a window.

use serde::{Deserialize, Serialize};

/// A stretch of the stream.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Span {
    /// So much time, in the stream's unit.
    Time(f64),
    /// So many events.
    Events(u64),
}

impl Span {
    /// Whether the span is finite and above zero.
    pub fn is_valid(self) -> bool {
        match self {
            Self::Time(time) => time.is_finite() && time > 0.0,
            Self::Events(events) => (1..1 << 52).contains(&events),
        }
    }

    /// The latest time, or under a count the latest place, that has left such a window by the event with this number
    /// and clock. Nothing has if it is NaN.
    #[inline]
    pub(crate) fn horizon(self, number: u64, clock: f64) -> f64 {
        match self {
            // Rounding must not put an edge outside a window that is tiny beside the clock, at its own instant.
            Self::Time(span) if clock - span == clock => clock.next_down(),
            Self::Time(span) => clock - span,
            Self::Events(span) => 2.0 * (number as i64 - span as i64) as f64 + 1.0,
        }
    }
}
