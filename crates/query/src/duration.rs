//! Reads the text of a `duration`.

const SECOND: f64 = 1000.0;
const MINUTE: f64 = 60.0 * SECOND;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
const WEEK: f64 = 7.0 * DAY;

/// The length of a time span like `1d`, or like ISO 8601's `P1DT12H`, in a unit of which a second has so many.
pub(crate) fn duration(text: &str, units_per_second: f64) -> Option<f64> {
    // Either factor is a whole number, so that the result is rounded once, and as a window's span is.
    let (up, down) = ((units_per_second / SECOND).max(1.0), (SECOND / units_per_second).max(1.0));
    Some(milliseconds(text)? * up / down)
}

fn milliseconds(text: &str) -> Option<f64> {
    let Some(iso) = text.strip_prefix('P') else {
        let units = [("ms", 1.0), ("s", SECOND), ("m", MINUTE), ("h", HOUR), ("d", DAY), ("w", WEEK)];
        let (digits, unit) = units.into_iter().find_map(|(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)))?;
        return Some(count(digits.strip_suffix(' ').unwrap_or(digits))? * unit);
    };
    if iso.is_empty() || iso.ends_with('T') {
        return None;
    }
    let (date, time) = iso.split_once('T').unwrap_or((iso, ""));
    let parts = [(date, &[('W', WEEK), ('D', DAY)][..]), (time, &[('H', HOUR), ('M', MINUTE), ('S', SECOND)])];
    let mut sum = 0.0;
    for (mut rest, units) in parts {
        for &(suffix, unit) in units {
            if let Some((digits, after)) = rest.split_once(suffix) {
                sum += count(digits)? * unit;
                rest = after;
            }
        }
        if !rest.is_empty() {
            return None;
        }
    }
    Some(sum)
}

/// A finite number with no sign.
fn count(digits: &str) -> Option<f64> {
    let is_unsigned = digits.starts_with(|it: char| it.is_ascii_digit() || it == '.');
    digits.parse().ok().filter(|count: &f64| is_unsigned && count.is_finite())
}
