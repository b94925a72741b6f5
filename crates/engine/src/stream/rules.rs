//! The terms on which events are admitted, and what a caller is told of them.

use edgetide_message::{Message, message, option};

use crate::common::{Error, Position, Span};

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
    /// It keeps its own time, and its edge leaves when that time leaves the window.
    Keep,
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
    /// Whether a negative weight or property may be refused for a view, though it is above `min_weight`.
    pub checks_views: bool,
    /// The earliest time.
    pub min_time: f64,
    /// The latest time.
    pub max_time: f64,
    /// The weights: 0 for only 1, 1 for whole numbers from 0 to 2^32 - 1, and 2 for any.
    pub weight_width: u8,
    /// The times: 0 for none, and otherwise the same.
    pub time_width: u8,
    /// Whether an event needs a time, until one has had one.
    pub needs_time: bool,
    /// Whether an edge may have a lifetime. One that is within the bounds has a time too, or the clock has one.
    pub lifetimes: bool,
    /// Whether the clock has a time.
    pub has_clock: bool,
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
    /// The event's index in its block.
    pub index: usize,
}

impl Jump {
    /// What to tell a person.
    pub fn warning(&self) -> Message {
        let Self { event, from, to, .. } = self;
        let cause = format!("event {event} moves the clock from {from} to {to}, which empties the graph; ");
        message![cause, "if that time is wrong, set ", option("maxJump"), " to refuse such events"]
    }
}

/// What became of a block that was given to a graph.
#[derive(Clone, Debug)]
pub struct Receipt {
    /// Where the stream stood just before the block.
    pub before: Position,
    /// Where it stood just after.
    pub after: Position,
    /// The block's last jump.
    pub jump: Option<Jump>,
    /// The event that ended it early.
    pub refusal: Option<Refusal>,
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
