//! Which delimiter a table has.

use super::sample::{Record, Sample};
use crate::cells::{Cells, Delimiter, is_blank};
use crate::values::is_number;

/// From the least likely to be part of a cell.
pub(super) const DELIMITERS: [Delimiter; 5] =
    [Delimiter::TAB, Delimiter::SEMICOLON, Delimiter::COMMA, Delimiter::BAR, Delimiter::Blanks];

/// The most common width, and of several the earliest.
pub(super) fn usual_width(records: &[Record<'_>]) -> usize {
    let widths: Vec<_> = records.iter().map(|record| record.cells.width()).collect();
    let count = |width: &&usize| widths.iter().filter(|other| other == width).count();
    widths.iter().rev().max_by_key(count).copied().unwrap_or(0)
}

fn is_even(records: &[Record<'_>]) -> bool {
    records.windows(2).all(|pair| pair[0].cells.len() == pair[1].cells.len())
}

/// The delimiter of a table with no header to show it: the one that is stated, or else a guess.
pub(super) fn likeliest(sample: &Sample) -> Delimiter {
    sample.stated.unwrap_or_else(|| guess(sample))
}

fn guess(sample: &Sample) -> Delimiter {
    let splits = |delimiter| {
        let records = sample.records(delimiter);
        let split = records.iter().filter(|record| is_split_by(record, delimiter)).count();
        // In a tie the first rows may be a title.
        let ends_split = records.last().is_some_and(|record| is_split_by(record, delimiter));
        let starts_split = records.first().is_some_and(|record| is_split_by(record, delimiter));
        (2 * split > records.len() || (2 * split == records.len() && (ends_split || starts_split))).then_some(records)
    };
    if splits(Delimiter::TAB).is_some_and(|tabs| !tabs[0].cells.cell(0).ends_with(b",")) {
        return if are_tabs_just_blanks(sample, 0, false) { Delimiter::Blanks } else { Delimiter::TAB };
    }
    match (splits(Delimiter::SEMICOLON), splits(Delimiter::COMMA)) {
        (Some(semicolons), Some(commas)) => {
            let is_prose = commas[0].first.text.windows(2).any(|pair| pair == b", ");
            let is_better =
                is_even(&commas) && (!is_even(&semicolons) || usual_width(&commas) > usual_width(&semicolons));
            if is_better && !is_prose { Delimiter::COMMA } else { Delimiter::SEMICOLON }
        }
        (Some(_), None) => Delimiter::SEMICOLON,
        (None, Some(_)) => Delimiter::COMMA,
        (None, None) if splits(Delimiter::BAR).is_some() => Delimiter::BAR,
        (None, None) => Delimiter::Blanks,
    }
}

/// Whether the delimiter makes cells of the row, rather than lying in a later word, as in `a b 1,5` and `1 2 x;y`.
fn is_split_by(record: &Record<'_>, delimiter: Delimiter) -> bool {
    let cells = &record.cells;
    if cells.len() < 2 || cells.is_quoted(0) {
        return cells.len() >= 2;
    }
    let words = Cells::of(cells.cell(0), Delimiter::Blanks);
    let starts_with_ids = is_number(words.cell(0)) && is_number(words.cell(1));
    let has_decimal_comma = delimiter == Delimiter::COMMA
        && words.len() >= 3
        && is_number(words.cell(words.len() - 1))
        && cells.cell(1).first().is_some_and(u8::is_ascii_digit);
    !(starts_with_ids || has_decimal_comma || words.cell(2).starts_with(b"{"))
}

/// Whether the rows from `first_line` on use tabs as they use spaces, or to line up, rather than one between two cells.
pub(super) fn are_tabs_just_blanks(sample: &Sample, first_line: u64, has_header: bool) -> bool {
    let [tabs, blanks] = [Delimiter::TAB, Delimiter::Blanks].map(|delimiter| {
        let mut records = sample.records(delimiter);
        records.retain(|record| record.first.number >= first_line);
        records
    });
    let has_numbers_in_one_cell = |record: &Record<'_>| {
        record.cells.iter().enumerate().any(|(at, cell)| {
            let is_spaced = !record.cells.is_quoted(at) && cell.iter().copied().any(is_blank) && !is_number(cell);
            is_spaced && Cells::of(cell, Delimiter::Blanks).iter().all(is_number)
        })
    };
    let lacks_id = |record: &Record<'_>| record.cells.iter().take(2).any(<[u8]>::is_empty);
    let are_cells = |test: &dyn Fn(&Record<'_>) -> bool| !has_header && tabs.iter().all(test);
    are_cells(&has_numbers_in_one_cell) || (is_even(&blanks) && (!is_even(&tabs) || are_cells(&lacks_id)))
}

/// A separator that parts every row into as many cells, where none of the usual ones parts any.
pub(super) fn unusual(sample: &Sample) -> Option<Delimiter> {
    let first = &sample.lines.first()?.text;
    let is_control = |byte: &u8| *byte < b' ' && *byte != b'\t';
    let is_unparted = || sample.records(guess(sample)).iter().all(|row| row.cells.len() < 2);
    if !first.iter().any(is_control) && !is_unparted() {
        return None;
    }
    let runs = first.split(|byte| byte.is_ascii_alphanumeric() || b"._ \"".contains(byte));
    let width = |delimiter| {
        let rows = sample.records(delimiter);
        let is_text = |cell: &[u8]| str::from_utf8(cell).is_ok() && !cell.iter().any(is_control);
        let is_edge = |row: &Record<'_>| {
            !row.cells.cell(0).is_empty() && !row.cells.cell(1).is_empty() && row.cells.iter().all(is_text)
        };
        (is_even(&rows) && rows.iter().all(is_edge)).then(|| usual_width(&rows)).filter(|&width| width > 1)
    };
    let candidates =
        runs.filter_map(Delimiter::of).take(8).filter_map(|delimiter| Some((width(delimiter)?, delimiter)));
    candidates
        .max_by_key(|&(width, delimiter)| (!b"-/@".contains(&delimiter.bytes()[0]), delimiter.bytes().len(), width))
        .map(|(_, found)| found)
}
