//! Writing events as a clean edge list.

use std::io::Write;

use edgetide_event::{Name, Op};

use crate::columns::Role;
use crate::error::Error;
use crate::options::{Layout, TimeUnit};
use crate::reader::Reader;
use crate::sniff::NOTE;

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

    let columns = [("op,", has_ops), ("src,dst", true), (",weight", has_weights), (",time", has_times), ("\n", true)];
    let mut text = note(reader.layout()).into_bytes();
    text.extend(columns.iter().filter(|(_, is_written)| *is_written).flat_map(|(name, _)| name.bytes()));
    let mut events = 0;
    while let Some(rows) = reader.read()? {
        let block = &rows.block;
        for i in 0..block.len() {
            if has_ops {
                text.extend(match block.op(i) {
                    Op::Add => b"a,",
                    Op::Delete => b"d,",
                    Op::Update => b"u,",
                    Op::Set => b"s,",
                    Op::DeleteVertex => b"dv,".as_slice(),
                });
            }
            write_id(block.name(2 * i), &mut text);
            text.push(b',');
            write_id(block.name(2 * i + 1), &mut text);
            if has_weights {
                text.push(b',');
                if block.op(i) != Op::Delete {
                    write_number(block.weight(i), &mut text);
                }
            }
            if has_times {
                text.push(b',');
                write_time(block.time(i), as_dates, &mut text);
            }
            text.push(b'\n');
        }
        events += block.len() as u64;
        send(&mut text)?;
    }
    send(&mut text)?;
    Ok(events)
}

fn note(layout: &Layout) -> String {
    let direction = layout.undirected.map(|undirected| if undirected { " undirected" } else { " directed" }.into());
    let ends = [("source", &layout.source), ("sink", &layout.sink)];
    let ends = ends.into_iter().filter_map(|(role, id)| Some(format!(" {role}={}", id.as_ref()?)));
    let facts: String = direction.into_iter().chain(ends).collect();
    if facts.is_empty() { facts } else { format!("{NOTE}{facts}\n") }
}

fn write_id(id: Name<'_>, out: &mut Vec<u8>) {
    let start = out.len();
    id.write_to(out);
    let text = &out[start..];
    // Bare, these would be a comment, a byte-order mark, padding, or the header itself.
    let has_odd_ends = matches!(text, [b'#' | b'%' | 0xEF | b' ', ..] | [b'/', b'/', ..] | [.., b' '] | b"src");
    if has_odd_ends || text.iter().any(|&byte| byte < b' ' || b"\",;|".contains(&byte)) {
        let text = out.split_off(start);
        out.push(b'"');
        for byte in text {
            out.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
        }
        out.push(b'"');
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
        None => write_number(time, out),
    }
}
