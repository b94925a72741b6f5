//! Rows as networkx writes them: two ids, and then a Python dictionary such as `{'weight': 2.5}`.

use crate::cells::{Cells, Delimiter};

/// The members of a dictionary, each without its quotes.
type Members<'a> = Vec<(&'a [u8], &'a [u8])>;

/// The two ids of `line`, and the members of its dictionary if it has one.
pub(crate) fn split(line: &[u8], delimiter: Delimiter) -> Option<(Cells, Members<'_>)> {
    let line = line.trim_ascii_end();
    let is_start = |&at: &usize| line[at] == b'{' && delimiter.leading(&line[at - 1..]).is_some();
    let Some(start) =
        (1..line.len()).filter(is_start).find(|&at| matches!(line[at..], [_, b'\'' | b'"', ..] | [_, b'}']))
    else {
        return Some((Cells::of(line, delimiter), Vec::new())).filter(|(ends, _)| ends.len() == 2);
    };
    let ends = Some(Cells::of(&line[..start - 1], delimiter)).filter(|ends| ends.len() == 2)?;
    let (mut members, mut rest) = (Vec::new(), line[start + 1..].strip_suffix(b"}")?);
    while !rest.trim_ascii().is_empty() {
        let (key, after) = item(rest, b':');
        let (value, after) = item(after?, b',');
        members.push((key, value));
        rest = after.unwrap_or_default();
    }
    Some((ends, members))
}

/// The cells of `line` under `names`, of which the first two are the ends. A key that is not there is an empty cell.
pub(crate) fn cells(line: &[u8], delimiter: Delimiter, names: &[String]) -> Option<Cells> {
    let (mut cells, members) = split(line, delimiter)?;
    for name in &names[2..] {
        cells.push(members.iter().find(|(key, _)| *key == name.as_bytes()).map_or(b"", |(_, value)| value), false);
    }
    Some(cells)
}

/// The text up to the first `end` outside quotes and brackets, and what follows that.
fn item(text: &[u8], end: u8) -> (&[u8], Option<&[u8]>) {
    let (mut depth, mut quote, mut escaped) = (0, None, false);
    let found = text.iter().position(|&byte| {
        match (byte, quote) {
            _ if std::mem::take(&mut escaped) => {}
            (b'\\', Some(_)) => escaped = true,
            (_, Some(mark)) => quote = quote.filter(|_| byte != mark),
            (b'\'' | b'"', None) => quote = Some(byte),
            (b'(' | b'[' | b'{', None) => depth += 1,
            (b')' | b']' | b'}', None) => depth -= 1,
            _ => return depth == 0 && byte == end,
        }
        false
    });
    let bare = match text[..found.unwrap_or(text.len())].trim_ascii() {
        [b'\'', inner @ .., b'\''] | [b'"', inner @ .., b'"'] => inner,
        // NumPy writes `np.float64(2.5)`.
        [b'n', b'p', b'.', call @ .., b')'] => call.splitn(2, |&byte| byte == b'(').last().unwrap_or(call),
        other => other,
    };
    (bare, found.map(|at| &text[at + 1..]))
}
