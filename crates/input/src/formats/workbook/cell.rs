//! A cell of a sheet as a cell of comma-separated text.

use std::io::Write;

use calamine::{DataRef, ExcelDateTime};

use crate::values::typed::write_time_of_day;

/// A spreadsheet keeps 15 digits, so a whole number from here up may have been rounded.
const ROUNDED: f64 = 1e15;
/// The first day of the year 10000.
const LAST_DAY: f64 = 2_958_466.0;

pub(super) fn write(cell: &DataRef<'_>, out: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    match cell {
        DataRef::Empty => {}
        DataRef::Int(number) => _ = write!(out, "{number}"),
        DataRef::Float(number) => write_number(*number, out),
        DataRef::Bool(flag) => _ = write!(out, "{flag}"),
        DataRef::DateTime(time) => write_time(time, out),
        DataRef::Error(error) => write_text(&error.to_string(), out),
        DataRef::SharedString(text) => write_text(text, out),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => write_text(text, out),
    }
}

fn write_number(number: f64, out: &mut Vec<u8>) {
    if number.abs() < ROUNDED {
        _ = write!(out, "{number}");
    } else {
        // Such a number may have been rounded. It is written as `1E+15` is, for which an id gets a warning.
        out.extend(format!("{number:E}").replace('E', "E+").bytes());
    }
}

fn write_time(time: &ExcelDateTime, out: &mut Vec<u8>) {
    let (days, millis) = (time.as_f64(), (time.as_f64() * 864e5).round());
    if time.is_duration() {
        _ = write!(out, "{}s", millis / 1e3);
    } else if (0.0..864e5).contains(&millis) {
        write_time_of_day(millis as i64 * 1_000_000, out);
    } else if (0.0..LAST_DAY).contains(&days) {
        let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
        _ = write!(out, "{year:04}-{month:02}-{day:02}");
        let millis = ((i64::from(hour) * 60 + i64::from(minute)) * 60 + i64::from(second)) * 1000 + i64::from(milli);
        if millis > 0 {
            out.push(b'T');
            write_time_of_day(millis * 1_000_000, out);
        }
    } else {
        write_number(days, out);
    }
}

/// Blanks around the text are dropped, and a line break in it is a space, so that a row stays one line.
fn write_text(text: &str, out: &mut Vec<u8>) {
    let text = text.trim_ascii();
    let needs_quotes =
        text.starts_with(['#', '%', '/', '\u{FEFF}']) || text.contains(|c| c < ' ' || "\",;".contains(c));
    if needs_quotes {
        _ = write!(out, "\"{}\"", text.replace('"', "\"\"").replace("\r\n", " ").replace(['\r', '\n'], " "));
    } else {
        out.extend(text.bytes());
    }
}
