//! The cells that give an edge a lifetime.

use super::number::plain_number;
use crate::base::options::TimeUnit;

/// The value of a cell that means the same as a `ttl` and as an `until`: NaN for the graph's window, or for ever.
pub(super) fn unbounded(text: &[u8]) -> Option<f64> {
    if matches!(text, b"" | b"-") {
        return Some(f64::NAN);
    }
    (text.eq_ignore_ascii_case(b"infinity") || text.eq_ignore_ascii_case(b"inf")).then_some(f64::INFINITY)
}

/// A span such as `90s`, or a bare number, in `unit`. The error follows "the ttl X".
pub(super) fn span(text: &[u8], unit: TimeUnit) -> Result<f64, &'static str> {
    const NO_SPAN: &str =
        "is no span such as 90s, 15m, 12h, 30d or 2w, no number in the stream's unit, and not Infinity";
    let (amount, suffix) =
        text.split_at(text.iter().rposition(|byte| !byte.is_ascii_alphabetic()).map_or(0, |at| at + 1));
    let amount = plain_number(amount.trim_ascii_end()).ok_or(NO_SPAN)?;
    let milliseconds = |each: f64| match unit {
        TimeUnit::Seconds => amount * each / 1e3,
        TimeUnit::Millis => amount * each,
        TimeUnit::Micros => amount * each * 1e3,
        TimeUnit::Nanos => amount * each * 1e6,
    };
    let span = match suffix {
        b"" => amount,
        b"ms" => milliseconds(1.0),
        b"s" => milliseconds(1e3),
        b"m" => milliseconds(6e4),
        b"h" => milliseconds(36e5),
        b"d" => milliseconds(864e5),
        b"w" => milliseconds(6048e5),
        b"event" | b"events" => return Err("counts events, and a lifetime is a span of time"),
        _ => return Err(NO_SPAN),
    };
    if span < 0.0 { Err("is negative") } else { Ok(span) }
}
