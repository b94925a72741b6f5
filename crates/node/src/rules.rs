//! The stream's rules and counters, between TypeScript's terms and the engine's.

use edgetide_engine::{Late, Position, Rules, Span};
use napi_derive::napi;

/// A time above this is unlikely to be in seconds.
#[napi]
pub const MAX_SECONDS: f64 = edgetide_engine::MAX_SECONDS;

#[napi(object)]
#[derive(Clone, Copy)]
pub struct SpanSpec {
    pub amount: f64,
    pub counts_events: bool,
}

impl From<SpanSpec> for Span {
    fn from(span: SpanSpec) -> Self {
        if span.counts_events { Self::Events(span.amount as u64) } else { Self::Time(span.amount) }
    }
}

impl From<Span> for SpanSpec {
    fn from(span: Span) -> Self {
        match span {
            Span::Events(events) => Self { amount: events as f64, counts_events: true },
            Span::Time(amount) => Self { amount, counts_events: false },
        }
    }
}

#[napi(string_enum = "lowercase")]
#[derive(PartialEq)]
pub enum LatePolicy {
    Sort,
    Error,
    Clamp,
    Drop,
    Keep,
}

#[napi(object, object_to_js = false)]
pub struct RulesSpec {
    pub late: LatePolicy,
    pub assumes_seconds: bool,
    pub skip_bad: bool,
}

impl From<&RulesSpec> for Rules {
    fn from(rules: &RulesSpec) -> Self {
        let late = match rules.late {
            LatePolicy::Clamp => Late::Clamp,
            LatePolicy::Drop => Late::Drop,
            LatePolicy::Keep => Late::Keep,
            LatePolicy::Sort | LatePolicy::Error => Late::Error,
        };
        Self { late, ordered: false, assumes_seconds: rules.assumes_seconds, skip_bad: rules.skip_bad }
    }
}

#[napi(object, object_from_js = false)]
pub struct Counters {
    pub events: f64,
    pub clock: Option<f64>,
    pub late: f64,
    pub dropped: f64,
    pub skipped: f64,
}

impl From<Position> for Counters {
    fn from(Position { events, clock, late, dropped, skipped, .. }: Position) -> Self {
        Self { events: events as f64, clock, late: late as f64, dropped: dropped as f64, skipped: skipped as f64 }
    }
}

/// The engine's `Bounds`: an event within them is not refused.
#[napi(object, object_from_js = false)]
pub struct Bounds {
    pub ops: u8,
    pub min_weight: f64,
    pub checks_views: bool,
    pub min_time: f64,
    pub max_time: f64,
    pub weight_width: u8,
    pub time_width: u8,
    pub needs_time: bool,
    pub lifetimes: bool,
    pub has_clock: bool,
    pub ordered: bool,
}

impl From<edgetide_engine::Bounds> for Bounds {
    fn from(bounds: edgetide_engine::Bounds) -> Self {
        let edgetide_engine::Bounds {
            ops,
            min_weight,
            checks_views,
            min_time,
            max_time,
            weight_width,
            time_width,
            needs_time,
            lifetimes,
            has_clock,
            ordered,
        } = bounds;
        Self {
            ops,
            min_weight,
            checks_views,
            min_time,
            max_time,
            weight_width,
            time_width,
            needs_time,
            lifetimes,
            has_clock,
            ordered,
        }
    }
}
