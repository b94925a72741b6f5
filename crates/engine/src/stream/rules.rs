//! The terms on which events are admitted, and what a caller is told of them.

use crate::common::{Error, Span};

/// What becomes of an event that is earlier than the clock, where order matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Late {
    /// It is refused.
    #[default]
    Error,
    /// It takes the clock's time.
    Clamp,
    /// It gets no number.
    Drop,
}

/// How one source's events are admitted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    /// The late policy.
    pub late: Late,
    /// Whether times must be there and in order, even if the graph itself would not mind.
    pub ordered: bool,
    /// Whether the unit of time was assumed to be seconds, so that a time too large for seconds is suspect.
    pub assumes_seconds: bool,
    /// Whether a bad event is skipped and counted, not refused.
    pub skip_bad: bool,
}

/// An event that was not admitted.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// Its index among the events given.
    pub index: usize,
    /// Why. The message does not say where.
    pub error: Error,
}

/// What an event must meet to be sure that it is taken. A caller may gather such events, and hand them over later.
/// One that has a time, or comes when there is a clock, may also have a `ttl` from 0 up or an `until`, if `ops` has all.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// The ops, as bits by `Op as u8`.
    pub ops: u8,
    /// The least weight.
    pub min_weight: f64,
    /// The earliest time.
    pub min_time: f64,
    /// The latest time.
    pub max_time: f64,
    /// Whether an event needs a time, until one has had one.
    pub needs_time: bool,
    /// Whether each event's time becomes `min_time` for the next.
    pub ordered: bool,
}

/// An event that moved the clock by a hundred windows or more, and left no earlier edge live.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Jump {
    /// Its number.
    pub event: u64,
    /// The clock before it.
    pub from: f64,
    /// Its time.
    pub to: f64,
}

/// Seconds this large are past the year 5000; milliseconds this large are past 1973.
pub const MAX_SECONDS: f64 = 1e11;

/// What the graph itself demands of events.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demands {
    pub append_only: bool,
    pub max_jump: Option<f64>,
    pub window: Option<Span>,
    pub nonnegative: bool,
    pub ordered: bool,
}
