//! Times in the stream's unit, from the system's clock and from the calendar.

use std::time::{SystemTime, UNIX_EPOCH};

use edgetide_input::TimeUnit;

/// It rounds as TypeScript does, so that both sides give one instant the same time.
pub(crate) fn from_milliseconds(milliseconds: f64, unit: TimeUnit) -> f64 {
    match unit {
        TimeUnit::Seconds => milliseconds / 1e3,
        TimeUnit::Millis => milliseconds,
        TimeUnit::Micros => milliseconds * 1e3,
        TimeUnit::Nanos => milliseconds * 1e6,
    }
}

/// The present in whole milliseconds, so that it is never ahead of `Date.now()`.
pub(crate) fn now(unit: TimeUnit) -> f64 {
    let since = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    from_milliseconds(since.as_millis() as f64, unit)
}
