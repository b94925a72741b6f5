//! Dates, with a time of day and an offset or without: ISO 8601, slashed, dotted, with the month's English name,
//! or as mail and logs write them.

use edgetide_message::{message, option, set};
use jiff::civil::{Date, date};

use super::rejection::{Ambiguity, Rejection};
use crate::base::error::quote;
use crate::base::options::{DateOrder, TimeUnit};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// The zones of RFC 5322, in hours. Outside mail, `CST` may as well be China's.
const MAIL_ZONES: [(&str, i64); 8] =
    [("EDT", -4), ("EST", -5), ("CDT", -5), ("CST", -6), ("MDT", -6), ("MST", -7), ("PDT", -7), ("PST", -8)];

/// A date as it is written, not yet checked against the calendar.
pub(super) struct Written {
    /// `None` if it has two digits, which leave the century open.
    year: Option<u32>,
    /// Month and day, in that order if `ordered`, and else as they are written.
    parts: [u32; 2],
    ordered: bool,
    /// From midnight UTC of that day.
    seconds: i64,
    nanos: u32,
}

pub(crate) fn is_date(text: &[u8]) -> bool {
    parse(text).is_some()
}

/// Whether `text` starts like a time of day.
#[inline]
pub(crate) fn is_clock(text: &[u8]) -> bool {
    matches!(text, [b'0'..=b'9', b':', ..] | [b'0'..=b'9', b'0'..=b'9', b':', ..])
}

/// Whether `text` is a date with no time of day, or with midnight.
pub(crate) fn is_day(text: &[u8]) -> bool {
    parse(text).is_some_and(|date| date.is_day())
}

/// Whether `text` is a time of day alone.
pub(crate) fn is_time_of_day(text: &[u8]) -> bool {
    is_clock(text) && time_of_day(text).is_some()
}

fn time_of_day(text: &[u8]) -> Option<(i64, u32)> {
    let mut rest = Scanner(text.trim_ascii());
    rest.time_of_day(false).filter(|_| rest.0.is_empty())
}

/// The date that a `day` and a `time` of day make together.
pub(super) fn join(day: &[u8], time: &[u8]) -> Result<Written, Rejection> {
    let bad = |what: &str, text, cause: &str| Rejection::bad(format!("the {what} {} {cause}", quote(text)));
    let (seconds, nanos) =
        time_of_day(time).ok_or_else(|| bad("timeOfDay", time, "is none such as 09:30 or 09:30:15"))?;
    let date = parse(day).filter(Written::is_day);
    let date = date.ok_or_else(|| bad("time", day, "is no day such as 2024-01-31, so it can take no time of day"))?;
    Ok(Written { seconds, nanos, ..date })
}

/// Whether `text` is a word that may follow a time of day. `+02` is not: it may as well be a number.
pub(crate) fn is_zone(text: &[u8]) -> bool {
    let is_offset = matches!(text, [b'+' | b'-', b'0' | b'1', _, _, _] | [b'+' | b'-', _, _, b':', _, _]);
    is_offset || ["AM", "PM", "am", "pm", "UTC", "GMT"].iter().any(|word| text == word.as_bytes())
}

/// The time of a date whose form shows which part is the month.
pub(crate) fn unambiguous_date(text: &[u8], unit: TimeUnit) -> Option<f64> {
    parse(text).filter(|date| date.ordered).and_then(|date| date.time(date.parts, unit))
}

impl Written {
    fn is_day(&self) -> bool {
        (self.seconds, self.nanos) == (0, 0)
    }

    /// The time in `unit`. A date that is valid in one order alone resolves `order`.
    pub fn resolve(&self, text: &[u8], order: &mut Option<DateOrder>, unit: TimeUnit) -> Result<f64, Rejection> {
        let say = |cause: &str| format!("the date {} {cause}", quote(text));
        if self.year.is_none() {
            return Err(Rejection::bad(say("does not tell its century; save the dates with four-digit years")));
        }
        let [first, second] = self.parts;
        let month_first = self.time([first, second], unit);
        let day_first = if self.ordered { month_first } else { self.time([second, first], unit) };
        match (month_first, day_first, *order) {
            (None, None, _) => Err(Rejection::bad(say("is not in the calendar"))),
            (Some(time), _, Some(DateOrder::MonthFirst)) | (_, Some(time), Some(DateOrder::DayFirst)) => Ok(time),
            (Some(one), Some(other), _) if one == other => Ok(one),
            (Some(_), Some(_), _) => Err(Rejection::Ambiguous(
                Ambiguity::DateOrder,
                message![
                    say("may have the day or the month first, and no other row tells; give "),
                    set("dateOrder", "dmy"),
                    " or mdy"
                ],
            )),
            (Some(time), None, None) | (None, Some(time), None) => {
                *order = Some(if day_first.is_some() { DateOrder::DayFirst } else { DateOrder::MonthFirst });
                Ok(time)
            }
            _ => Err(Rejection::bad(message![
                say("has day and month in another order than the other rows, or "),
                option("dateOrder")
            ])),
        }
    }

    fn time(&self, [month, day]: [u32; 2], unit: TimeUnit) -> Option<f64> {
        let day = Date::new(self.year?.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        let seconds = day.duration_since(date(1970, 1, 1)).as_secs() + self.seconds;
        Some(unit.time(seconds, self.nanos))
    }
}

pub(super) fn parse(text: &[u8]) -> Option<Written> {
    let mut rest = Scanner(text.trim_ascii());
    let has_weekday = rest.weekday();
    let mut time = None;
    let (year, parts, ordered) = if let Some(month) = rest.month() {
        rest.one_of(b" ")?;
        rest.one_of(b" ");
        let day = rest.number(1, 2)?;
        rest.one_of(b",");
        rest.one_of(b" ")?;
        // C's `ctime` has the year last.
        if is_clock(rest.0) {
            time = Some(rest.time_of_day(has_weekday)?);
            rest.one_of(b" ");
        }
        (rest.year()?, [month, day], true)
    } else if let Some(year) = rest.number(4, 4) {
        let mark = rest.one_of(b"-/.")?;
        let month = rest.number(1, 2)?;
        rest.one_of(&[mark])?;
        (Some(year), [month, rest.number(1, 2)?], true)
    } else {
        let first = rest.number(1, 2)?;
        let mark = rest.one_of(b"-/. ")?;
        let (parts, ordered) = match rest.month() {
            Some(month) => ([month, first], true),
            None if mark == b' ' => return None,
            None => ([first, rest.number(1, 2)?], false),
        };
        rest.one_of(&[mark])?;
        (rest.year()?, parts, ordered)
    };
    if time.is_none() && !rest.0.is_empty() {
        rest.one_of(b",");
        // A web server's log has a colon here.
        rest.one_of(b"Tt :")?;
        time = Some(rest.time_of_day(has_weekday)?);
    }
    if has_weekday && matches!(rest.0.trim_ascii_start(), [b'(', .., b')']) {
        rest.0 = &[];
    }
    let (seconds, nanos) = time.unwrap_or_default();
    rest.0.is_empty().then_some(Written { year, parts, ordered, seconds, nanos })
}

/// The text that is left.
struct Scanner<'a>(&'a [u8]);

impl Scanner<'_> {
    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first().filter(|(first, _)| bytes.iter().any(|byte| byte == *first))?;
        self.0 = rest;
        Some(first)
    }

    fn word(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        self.0 = &self.0[if found { word.len() } else { 0 }..];
        found
    }

    fn digits(&self) -> usize {
        self.0.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    /// Takes all the digits here, if they are from `fewest` to `most`, which is at most nine.
    fn number(&mut self, fewest: usize, most: usize) -> Option<u32> {
        let (digits, rest) = self.0.split_at(self.digits());
        (fewest..=most).contains(&digits.len()).then(|| {
            self.0 = rest;
            value_of(digits)
        })
    }

    fn year(&mut self) -> Option<Option<u32>> {
        self.number(4, 4).map(Some).or_else(|| self.number(2, 2).map(|_| None))
    }

    fn month(&mut self) -> Option<u32> {
        self.0.first().filter(|byte| byte.is_ascii_alphabetic())?;
        (1..).zip(MONTHS).find(|(_, name)| self.word(name) || self.word(&name[..3])).map(|(month, _)| month)
    }

    /// Takes a day of the week, if one is here.
    fn weekday(&mut self) -> bool {
        let start = self.0;
        let found = start.first().is_some_and(u8::is_ascii_alphabetic)
            && WEEKDAYS.iter().any(|name| self.word(name) || self.word(&name[..3]))
            && (self.word(",") | self.word(" "));
        self.0 = if found { self.0.trim_ascii_start() } else { start };
        found
    }

    /// A time of day with its zone, as seconds from midnight UTC and nanoseconds.
    fn time_of_day(&mut self, is_mail: bool) -> Option<(i64, u32)> {
        let (seconds, nanos) = self.clock()?;
        let before = self.0.trim_ascii_start().len();
        let zone = MAIL_ZONES.iter().find(|(name, _)| is_mail && self.word(name)).map(|(_, hours)| hours * 3600);
        let offset = zone.or_else(|| self.offset())?;
        // After an offset, the name of a zone adds nothing to the instant (RFC 9557). Alone, it would take a database.
        if self.0.len() < before && matches!(self.0, [b'[', b'A'..=b'Z' | b'a'..=b'z' | b'!' | b'+' | b'-', .., b']']) {
            self.0 = &[];
        }
        Some((seconds - offset, nanos))
    }

    /// A time of day, as seconds and nanoseconds.
    fn clock(&mut self) -> Option<(i64, u32)> {
        self.0 = self.0.trim_ascii_start();
        let mut hour = self.number(1, 2)?;
        self.one_of(b":")?;
        let minute = self.number(2, 2)?;
        let (mut second, mut nanos) = (0, 0);
        if self.one_of(b":").is_some() {
            second = self.number(2, 2)?;
            if self.one_of(b".,").is_some() {
                let (digits, rest) = self.0.split_at(self.digits());
                let kept = &digits[..digits.len().min(9)];
                (nanos, self.0) = (value_of(kept) * 10u32.pow(9 - kept.len() as u32), rest);
            }
        }
        self.0 = self.0.trim_ascii_start();
        let afternoon = self.word("pm");
        if afternoon || self.word("am") {
            hour = (1..=12).contains(&hour).then_some(hour % 12 + if afternoon { 12 } else { 0 })?;
        }
        // Second 60 is a leap second.
        (hour < 24 && minute < 60 && second <= 60).then(|| (i64::from(hour * 3600 + minute * 60 + second), nanos))
    }

    /// Seconds east of UTC: 0 if there is no offset, and `None` for a bad one.
    fn offset(&mut self) -> Option<i64> {
        self.0 = self.0.trim_ascii_start();
        let _ = self.word("z") || self.word("utc") || self.word("ut") || self.word("gmt");
        let Some(sign) = self.one_of(b"+-") else { return Some(0) };
        let (hours, minutes) = match self.number(4, 4) {
            Some(both) => (both / 100, both % 100),
            None => (self.number(1, 2)?, if self.one_of(b":").is_some() { self.number(2, 2)? } else { 0 }),
        };
        let _ = self.word(" utc");
        let seconds = i64::from(hours * 3600 + minutes * 60);
        (hours < 24 && minutes < 60).then_some(if sign == b'-' { -seconds } else { seconds })
    }
}

fn value_of(digits: &[u8]) -> u32 {
    digits.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}
