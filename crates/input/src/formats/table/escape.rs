//! The form in which a converted edge list keeps an id that would act in a spreadsheet or a terminal.
//!
//! Below the line [`ESCAPES`], and until the header comes again, an id that starts with `'` is escaped: the mark is
//! not part of it, `\\` is a backslash, and `\u001b` the character of that number.

use std::fmt::Write;

use crate::values::plain_number;

pub(crate) const ESCAPES: &str = "# edgetide: below this line an id that starts with ' is escaped";

/// Controls, and the marks that turn the direction of the text around them.
fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Whether `id` holds a control character, or would be a formula.
pub(crate) fn would_act(id: &[u8]) -> bool {
    let is_formula = matches!(id.trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', _, ..]) && plain_number(id).is_none();
    is_formula
        || (!id.iter().all(|byte| (b' '..=b'~').contains(byte)) && String::from_utf8_lossy(id).contains(is_control))
}

pub(crate) fn escape(id: &[u8]) -> Vec<u8> {
    let mut escaped = String::from('\'');
    for c in String::from_utf8_lossy(id).chars() {
        match c {
            '\\' => escaped += "\\\\",
            _ if is_control(c) => _ = write!(escaped, "\\u{:04x}", u32::from(c)),
            _ => escaped.push(c),
        }
    }
    escaped.into_bytes()
}

/// The id that `cell` stands for, if it is escaped.
pub(crate) fn unescape(cell: &[u8]) -> Option<Vec<u8>> {
    let (mut id, mut rest) = (Vec::new(), cell.strip_prefix(b"'")?);
    let coded = |rest: &[u8]| {
        let digits = str::from_utf8(rest.strip_prefix(b"\\u")?.get(..4)?).ok()?;
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    };
    while let Some(&first) = rest.first() {
        if let Some(c) = coded(rest) {
            id.extend(c.encode_utf8(&mut [0; 4]).as_bytes());
            rest = &rest[6..];
        } else {
            id.push(first);
            rest = &rest[1 + usize::from(rest.starts_with(b"\\\\"))..];
        }
    }
    Some(id)
}
