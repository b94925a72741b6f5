//! Numbers as programs write them, and as spreadsheets do: with a decimal comma, or with thousands set apart.

use super::rejection::{Ambiguity, Numbers, Rejection};
use crate::base::role::Role;
use crate::text::encoding::loosely;

const GROUP_SPACES: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// A finite number in the form that programs write.
#[inline]
pub(crate) fn plain_number(text: &[u8]) -> Option<f64> {
    fast_float2::parse(text).ok().filter(|value: &f64| value.is_finite())
}

/// Whether `text` has the look of a number in some locale.
pub(crate) fn is_number(text: &[u8]) -> bool {
    plain_number(text).is_some() || b".,".iter().any(|&mark| with_mark(&loosely(text), mark).is_some())
}

/// Reads a cell of a column whose decimal mark is `known`, or learns the mark from the cell. `subject` is what a
/// message calls the cell.
pub(super) fn read(
    text: &[u8],
    column: Numbers,
    subject: impl Fn() -> String,
    known: &mut Option<u8>,
    semicolons: bool,
) -> Result<f64, Rejection> {
    if let Some(value) = plain_number(text) {
        if !text.contains(&b'.') {
            return Ok(value);
        }
        if *known == Some(b'.') || (known.is_none() && !semicolons) {
            *known = Some(b'.');
            return Ok(value);
        }
    }
    let say = |cause: &str| format!("{} {cause}", subject());
    let written = loosely(text);
    match (with_mark(&written, b'.'), with_mark(&written, b','), *known) {
        (Some(value), _, Some(b'.')) | (_, Some(value), Some(b',')) => Ok(value),
        (Some(value), Some(_), None) if !written.contains(['.', ',']) => Ok(value),
        (Some(_), Some(_), _) => Err(Rejection::Ambiguous(
            Ambiguity::DecimalMark { column, mark: if written.contains(',') { b',' } else { b'.' } },
            say("may have a decimal mark or a thousands separator, and no other row tells; \
                 save the numbers with a decimal point and no separators")
            .into(),
        )),
        (Some(value), None, None) => {
            *known = Some(b'.');
            Ok(value)
        }
        (None, Some(value), None) => {
            *known = Some(b',');
            Ok(value)
        }
        (None, None, _) if matches!(column, Numbers::Role(Role::Time | Role::Until)) => Err(Rejection::bad(say(
            "is neither a finite number nor a date such as 2024-01-31 or 2024-01-31T09:30:00+01:00",
        ))),
        (None, None, _) => Err(Rejection::bad(say("is not a finite number"))),
        _ => Err(Rejection::bad(say("does not have the decimal mark of the other rows"))),
    }
}

/// The value of `text` if its decimal mark is `mark`, and the other of point and comma can only set thousands apart.
fn with_mark(text: &str, mark: u8) -> Option<f64> {
    let (mark, other) = if mark == b'.' { ('.', ',') } else { (',', '.') };
    let text = text.trim();
    let negative = text.strip_prefix(['-', '−']);
    let digits = negative.or(text.strip_prefix('+')).unwrap_or(text);
    if !digits.starts_with(|c: char| c.is_ascii_digit() || c == mark) {
        return None;
    }
    let (whole, fraction) = digits.split_once(mark).map_or((digits, None), |(whole, rest)| (whole, Some(rest)));
    let groups: Vec<_> = whole.split(|c| c == other || GROUP_SPACES.contains(&c)).collect();
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
    {
        let are_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
        if !are_digits || first.len() > 3 || first.starts_with('0') || rest.iter().any(|group| group.len() != 3) {
            return None;
        }
    }
    let plain = groups.concat() + if fraction.is_some() { "." } else { "" } + fraction.unwrap_or("");
    plain_number(plain.as_bytes()).map(|value| if negative.is_some() { -value } else { value })
}
