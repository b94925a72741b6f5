//! When a snapshot is due.

use edgetide_engine::{Code, Error, Result, Span};
use edgetide_input::TimeUnit;
use edgetide_message::{message, option};
use jiff::civil::Date;

use crate::clock::from_milliseconds;

/// The mean length of a month of the Gregorian calendar, in milliseconds.
const MEAN_MONTH: f64 = 2_629_746e3;

/// The distance between snapshots.
#[derive(Clone, Copy, Debug)]
pub enum Every {
    /// A count of events or a span of time, counted from zero.
    Span(Span),
    /// Months in UTC, counted from January 1970.
    Months(u32),
}

impl Every {
    pub(crate) fn is_valid(self) -> bool {
        match self {
            Self::Span(span) => span.is_valid(),
            Self::Months(months) => months > 0,
        }
    }

    /// The count of events between snapshots; `None` if they go by time.
    pub(crate) fn events(self) -> Option<u64> {
        match self {
            Self::Span(Span::Events(events)) => Some(events),
            Self::Span(Span::Time(_)) | Self::Months(_) => None,
        }
    }

    /// The first time, from `from` on, that has a snapshot.
    pub(crate) fn next_time(self, from: f64, unit: TimeUnit) -> Result<f64> {
        match self {
            Self::Span(Span::Events(_)) => Ok(f64::INFINITY),
            Self::Span(Span::Time(span)) => next_multiple(from, span),
            Self::Months(months) => next_month(from, months, unit),
        }
    }
}

/// The first instant of a month, counted from January 1970; `None` beyond the years -9999 to 9999.
fn month_start(month: i64, unit: TimeUnit) -> Option<f64> {
    let year = i16::try_from(1970 + month.div_euclid(12)).ok()?;
    let date = Date::new(year, month.rem_euclid(12) as i8 + 1, 1).ok()?;
    Some(from_milliseconds(date.duration_since(Date::constant(1970, 1, 1)).as_millis() as f64, unit))
}

/// The first start, from `from` on, of a month whose number is a multiple of `months`.
fn next_month(from: f64, months: u32, unit: TimeUnit) -> Result<f64> {
    // No month starts more than a few days from where months of the mean length would put it.
    let near = (from / from_milliseconds(MEAN_MONTH, unit)).floor().clamp(-1e9, 1e9) as i64;
    let month = (near..near + 3).find(|&month| month_start(month, unit).is_some_and(|start| start >= from));
    let month = month.ok_or_else(|| {
        let cause = format!(" counts months, and the time {from} is beyond the calendar; say its unit with ");
        Error::new(Code::Option, message![option("every"), cause, option("timeUnit")])
    })?;
    Ok(month_start(month + (-month).rem_euclid(months.into()), unit).unwrap_or(f64::INFINITY))
}

/// The first multiple of `span` that is `from` or later.
fn next_multiple(from: f64, span: f64) -> Result<f64> {
    let guess = (from / span).ceil();
    // The division may have rounded across a whole number, either way.
    let multiples = [guess - 1.0, guess, guess + 1.0].map(|count| count * span + 0.0);
    multiples.into_iter().find(|&multiple| multiple >= from && guess.abs() < 2_f64.powi(52)).ok_or_else(|| {
        Error::new(
            Code::Option,
            message![
                option("every"),
                format!(" is {span}, too short to tell apart from the time {from}; give a longer span")
            ],
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_are_neither_skipped_nor_repeated() {
        for (unit, months) in [(TimeUnit::Seconds, 1), (TimeUnit::Millis, 3), (TimeUnit::Nanos, 12)] {
            for month in (-6000..24_000).step_by(months as usize) {
                let [start, next] = [month, month + i64::from(months)].map(|month| month_start(month, unit).unwrap());
                let found =
                    [start.next_down(), start, start.next_up()].map(|from| next_month(from, months, unit).unwrap());
                assert_eq!(found, [start, start, next]);
            }
        }
        // From 29 February 2024 to 1 March, and to 1 April.
        assert_eq!(next_month(1_709_164_800.0, 1, TimeUnit::Seconds).unwrap(), 1_709_251_200.0);
        assert_eq!(next_month(1_709_164_800.0, 3, TimeUnit::Seconds).unwrap(), 1_711_929_600.0);
        assert!(next_month(1e18, 1, TimeUnit::Seconds).is_err());
    }

    #[test]
    fn multiples_are_neither_skipped_nor_repeated() {
        assert_eq!(
            [-9.0, -8.0, -0.5, 0.0, 0.5].map(|from| next_multiple(from, 4.0).unwrap()),
            [-8.0, -8.0, 0.0, 0.0, 4.0]
        );
        let mut at = 0.0;
        for count in 1..10_000 {
            at = next_multiple(f64::next_up(at), 0.1).unwrap();
            assert_eq!(at, f64::from(count) * 0.1);
        }
        assert!(next_multiple(1e18, 1.0).is_err());
    }
}
