//! Writing events as a clean edge list.

use std::io::Write;

use edgetide_event::Op;

use crate::columns::Role;
use crate::error::Error;
use crate::escape::{ESCAPES, escape, would_act};
use crate::options::{Layout, TimeUnit};
use crate::reader::Reader;
use crate::sniff::NOTE;
use crate::values::op_word;

/// Writes the events that `reader` has left as CSV with a header, which reads back to the same events with no
/// options. Returns their number. Each block is flushed, so a live stream stays live.
pub fn write_edge_list(reader: &mut Reader, out: &mut dyn Write) -> Result<u64, Error> {
    let roles = reader.roles_in_use()?;
    let [has_ops, has_weights, has_times] = [Role::Op, Role::Weight, Role::Time].map(|role| roles.has(role));
    // Read back with no options, a date is a number of seconds.
    let as_dates = reader.layout().has_dates && reader.options.time_unit == TimeUnit::Seconds;
    let mut send = |text: &mut Vec<u8>| {
        let sent = out.write_all(text).and_then(|()| out.flush());
        text.clear();
        sent.map_err(|error| Error::io("cannot write the edge list", &error))
    };

    let lifetimes: Vec<_> = Role::LIFETIMES.into_iter().filter(|&role| roles.has(role)).collect();
    let mut text = note(reader.layout(), &lifetimes).into_bytes();
    let columns = [Role::Op, Role::Src, Role::Dst, Role::Weight, Role::Time, Role::Ttl, Role::Until];
    let columns: Vec<_> =
        columns.into_iter().filter(|&role| roles.has(role) || Role::ENDS.contains(&role)).map(Role::name).collect();
    text.extend(columns.join(",").bytes().chain([b'\n']));
    let (mut events, mut escapes, mut ids) = (0, false, [Vec::new(), Vec::new()]);
    while let Some(rows) = reader.read()? {
        let block = &rows.block;
        for i in 0..block.len() {
            let op = block.op(i);
            for (end, id) in ids.iter_mut().enumerate() {
                id.clear();
                if end == 0 || op != Op::DeleteVertex {
                    block.name(2 * i + end).write_to(id);
                }
            }
            if !escapes && ids.iter().any(|id| would_act(id)) {
                text.extend(ESCAPES.bytes().chain([b'\n']));
                escapes = true;
            }
            if has_ops {
                text.extend(op_word(op).bytes().chain([b',']));
            }
            write_id(&ids[0], escapes, &mut text);
            text.push(b',');
            write_id(&ids[1], escapes, &mut text);
            if has_weights {
                text.push(b',');
                if op.has_weight() {
                    write_number(block.weight(i), &mut text);
                }
            }
            if has_times {
                text.push(b',');
                write_time(block.time(i), as_dates, &mut text);
            }
            for &role in &lifetimes {
                text.push(b',');
                let value = if role == Role::Ttl { block.ttl(i) } else { block.until(i) };
                write_time(value, as_dates && role == Role::Until, &mut text);
            }
            text.push(b'\n');
        }
        events += block.len() as u64;
        send(&mut text)?;
    }
    send(&mut text)?;
    Ok(events)
}

fn note(layout: &Layout, lifetimes: &[Role]) -> String {
    let direction = layout.undirected.map(|undirected| if undirected { " undirected" } else { " directed" }.into());
    let ends = [("source", &layout.source), ("sink", &layout.sink)];
    let is_plain = |id: &&String| id.chars().all(char::is_alphanumeric);
    let ends = ends.into_iter().filter_map(|(role, id)| Some(format!(" {role}={}", id.as_ref().filter(is_plain)?)));
    let lifetimes = lifetimes.iter().map(|role| format!(" {}", role.name()));
    let facts: String = direction.into_iter().chain(ends).chain(lifetimes).collect();
    let hint = if layout.hints_undirected { "# The input called these edges undirected.\n" } else { "" };
    (if facts.is_empty() { facts } else { format!("{NOTE}{facts}\n") }) + hint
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
