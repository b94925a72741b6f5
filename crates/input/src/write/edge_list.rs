//! Writing events as a clean edge list.

use std::io::Write;

use edgetide_event::{FIRST_PROPERTY, KEY, Kind, LABEL, Scalar, TYPE};

use crate::base::error::Error;
use crate::base::layout::Layout;
use crate::base::options::TimeUnit;
use crate::base::role::Role;
use crate::formats::table::escape::{ESCAPES, escape, would_act};
use crate::formats::table::note::Note;
use crate::reader::Reader;
use crate::values::{ends_needed, op_word};

/// The roles in the order of their columns. The properties follow.
pub(crate) const COLUMNS: [Role; 10] = [
    Role::Op,
    Role::Src,
    Role::Dst,
    Role::Weight,
    Role::Time,
    Role::Ttl,
    Role::Until,
    Role::Type,
    Role::Key,
    Role::Label,
];

/// Writes the events that `reader` has left as CSV with a header, which reads back to the same events with no
/// options. Returns their number. Each block is flushed, so a live stream stays live.
pub fn write_edge_list(reader: &mut Reader, out: &mut dyn Write) -> Result<u64, Error> {
    let roles = reader.roles_in_use()?;
    // Read back with no options, a date is a number of seconds.
    let as_dates = reader.layout().has_dates && reader.options.time_unit == TimeUnit::Seconds;
    let mut send = |text: &mut Vec<u8>| {
        let sent = out.write_all(text).and_then(|()| out.flush());
        text.clear();
        sent.map_err(|error| Error::io("cannot write the edge list", &error))
    };

    let Layout { undirected, source, sink, hints_undirected, selection, labels, .. } = reader.layout().clone();
    let properties = selection.properties.into_iter().map(|it| (it.name, it.kind.unwrap_or(Kind::Text)));
    let columns: Vec<_> = COLUMNS.into_iter().filter(|&role| roles.has(role) || Role::ENDS.contains(&role)).collect();
    let note = Note { undirected, source, sink, roles: columns.clone(), labels, properties: properties.collect() };
    let mut text = note.to_string().into_bytes();
    if hints_undirected {
        text.extend(b"# The input called these edges undirected.\n");
    }
    write_header(&note, &mut text);
    let (mut events, mut escapes, mut ids) = (0, false, [Vec::new(), Vec::new()]);
    while let Some(rows) = reader.read()? {
        let block = &rows.block;
        for i in 0..block.len() {
            let op = block.op(i);
            let ends = ends_needed(op, block.key(i).is_some()).len();
            for (end, id) in ids.iter_mut().enumerate() {
                id.clear();
                if end < ends {
                    block.name(2 * i + end).write_to(id);
                }
            }
            let acts = |(_, value)| matches!(value, Scalar::Text(text) if would_act(text));
            if !escapes && (ids.iter().any(|id| would_act(id)) || block.attributes.of_event(i).any(acts)) {
                text.extend(ESCAPES.bytes().chain([b'\n']));
                escapes = true;
            }
            let name = |column| block.attributes.text(i, column).unwrap_or_default();
            for &role in &columns {
                match role {
                    Role::Op => text.extend(op_word(op).bytes()),
                    Role::Src => write_id(&ids[0], escapes, &mut text),
                    Role::Dst => write_id(&ids[1], escapes, &mut text),
                    Role::Weight if op.has_weight() => write_number(block.weight(i), &mut text),
                    Role::Weight | Role::TimeOfDay => {}
                    Role::Time => write_time(block.time(i), as_dates, &mut text),
                    Role::Ttl => write_time(block.ttl(i), false, &mut text),
                    Role::Until => write_time(block.until(i), as_dates, &mut text),
                    Role::Type => write_id(name(TYPE), escapes, &mut text),
                    Role::Key => write_id(name(KEY), escapes, &mut text),
                    Role::Label => write_id(name(LABEL), escapes, &mut text),
                }
                text.push(b',');
            }
            for index in 0..note.properties.len() {
                block
                    .attributes
                    .get(i, FIRST_PROPERTY + index)
                    .inspect(|&value| write_value(value, escapes, &mut text));
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        events += block.len() as u64;
        send(&mut text)?;
    }
    send(&mut text)?;
    Ok(events)
}

/// Appends the line that names the roles of `note`, and then its properties.
pub(crate) fn write_header(note: &Note, out: &mut Vec<u8>) {
    out.extend(Vec::from_iter(note.roles.iter().map(|role| role.name())).join(",").bytes());
    for (name, _) in &note.properties {
        out.push(b',');
        write_id(name.as_bytes(), would_act(name.as_bytes()), out);
    }
    out.push(b'\n');
}

pub(crate) fn write_value(value: Scalar<'_>, escapes: bool, out: &mut Vec<u8>) {
    match value {
        Scalar::Number(number) => write_number(number, out),
        Scalar::Boolean(flag) => out.extend(if flag { &b"true"[..] } else { b"false" }),
        Scalar::Text(b"") => out.extend(b"\"\""),
        Scalar::Text(text) => write_id(text, escapes, out),
    }
}

fn write_id(id: &[u8], escapes: bool, out: &mut Vec<u8>) {
    let escaped = (escapes && (id.starts_with(b"'") || would_act(id))).then(|| escape(id));
    let text = escaped.as_deref().unwrap_or(id);
    // Bare, these would be a comment, a byte-order mark, padding, or the header itself.
    let has_odd_ends = matches!(text, [b'#' | b'%' | 0xEF | b' ', ..] | [b'/', b'/', ..] | [.., b' '] | b"src");
    if has_odd_ends || text.iter().any(|&byte| b"\",;|".contains(&byte)) {
        out.push(b'"');
        for &byte in text {
            out.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
        }
        out.push(b'"');
    } else {
        out.extend(text);
    }
}

/// The integer that `number` is, sign of zero and all.
fn whole(number: f64) -> Option<i64> {
    Some(number as i64).filter(|&whole| number.abs() < 1e18 && (whole as f64).to_bits() == number.to_bits())
}

fn write_number(number: f64, out: &mut Vec<u8>) {
    match whole(number) {
        Some(whole) => out.extend(itoa::Buffer::new().format(whole).as_bytes()),
        None => out.extend(format!("{number:?}").as_bytes()),
    }
}

fn write_time(time: f64, as_date: bool, out: &mut Vec<u8>) {
    /// 0000-01-01, the first day with four digits and no sign.
    const FIRST_DAY: i64 = -62_167_219_200;
    let seconds = whole(time).filter(|&seconds| as_date && seconds >= FIRST_DAY);
    match seconds.and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()) {
        Some(date) => out.extend(date.to_string().as_bytes()),
        None if time.is_nan() => {}
        None if time == f64::INFINITY => out.extend(b"Infinity"),
        None => write_number(time, out),
    }
}
