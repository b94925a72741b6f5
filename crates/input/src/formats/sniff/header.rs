//! Where a table's rows start: below a title, a header, both or neither.

use edgetide_message::{message, option, set};

use super::context::{SniffError, Sniffer};
use super::delimiter::{self, DELIMITERS, usual_width};
use super::sample::{Record, Sample};
use crate::base::columns::{Columns, find_column};
use crate::base::role::Role;
use crate::cells::{Cells, Delimiter};
use crate::roles::{Names, is_value};
use crate::text::encoding::loosely;
use crate::values::{is_number, parse_op};

/// How many rows may lie above a header.
const TITLE_ROWS: usize = 32;
/// How many names a header may have, which bounds the cost of trying each long line as one.
const MAX_NAMES: usize = 16_384;

/// A table, cut into its parts.
pub(super) struct Parts<'a> {
    pub delimiter: Delimiter,
    /// The rows above the header, or above the data.
    pub titles: usize,
    pub names: Option<Vec<String>>,
    /// The header's line, unless it is a comment.
    pub header: &'a [u8],
    pub first_line: u64,
    pub rows: Vec<Record<'a>>,
}

pub(super) fn names_of(cells: &Cells) -> Vec<String> {
    cells.iter().take(cells.width().min(MAX_NAMES)).map(|cell| loosely(cell).trim().to_owned()).collect()
}

fn filled(record: &Record<'_>) -> usize {
    record.cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn starts_with_numbers(record: &Record<'_>) -> bool {
    is_number(record.cells.cell(0)) && is_number(record.cells.cell(1))
}

/// Whether some column has a word in `top` and values in the `rows` below. Ids alone need two rows to show it.
fn heads_values(top: &Record<'_>, rows: &[Record<'_>]) -> bool {
    (0..top.cells.width()).any(|at| {
        let cells = || rows.iter().map(|row| row.cells.cell(at)).filter(|cell| !cell.is_empty());
        let (name, count) = (top.cells.cell(at), cells().count());
        // One bad cell in ten is a fault of its row, and says nothing about the header.
        let is_of_values =
            count >= if at < 2 { 2 } else { 1 } && cells().filter(|cell| !is_value(cell)).count() <= count / 10;
        !name.is_empty() && !is_value(name) && is_of_values
    })
}

/// Whether this is R's table: each row starts with its number in quotes, for which the header has no cell.
fn has_row_names(header: &Cells, rows: &[Record<'_>]) -> bool {
    let is_numbered = |(Record { cells, .. }, number): (&Record<'_>, u64)| {
        let is_quoted_number = |at| cells.is_quoted(at) && is_number(cells.cell(at));
        cells.len() == header.len() + 1
            && cells.is_quoted(0)
            && cells.cell(0) == number.to_string().as_bytes()
            && !(1..cells.len()).all(is_quoted_number)
    };
    header.is_quoted(0) && !rows.is_empty() && rows.iter().zip(1..).all(is_numbered)
}

impl<'a> Parts<'a> {
    /// The parts around a header at `records[at]`.
    fn with_header(delimiter: Delimiter, mut records: Vec<Record<'a>>, at: usize) -> Self {
        let mut rows = records.split_off(at + 1);
        let mut first_line = records[at].last_line + 1;
        let is_rule =
            |text: &[u8]| text.windows(3).any(|run| run == b"---") && text.iter().all(|b| b"-+|: \t".contains(b));
        if rows.first().is_some_and(|row| is_rule(&row.first.text)) {
            first_line = rows.remove(0).last_line + 1;
        }
        let Record { first, cells, last_line, .. } = &records[at];
        let header = if first.number == *last_line { &first.text[..] } else { &[] };
        let mut names = names_of(cells);
        if has_row_names(cells, &rows) {
            names.insert(0, String::new());
        }
        Self { delimiter, titles: at, names: Some(names), header, first_line, rows }
    }
}

impl Sniffer<'_> {
    pub(super) fn parts<'a>(&self, sample: &'a Sample) -> Result<Parts<'a>, SniffError> {
        if let Some(parts) = self.under_known_header(sample)? {
            return Ok(parts);
        }
        let delimiter = delimiter::likeliest(sample);
        let mut records = sample.records(delimiter);
        if records.split_first().is_some_and(|(top, rows)| has_row_names(&top.cells, rows)) {
            return Ok(Parts::with_header(delimiter, records, 0));
        }
        let width = usual_width(&records);
        let could_be_title = |pair: &[Record<'_>]| {
            let (row, is_words) = (&pair[0], !pair[0].cells.iter().any(is_value));
            let is_odd = filled(row) != width && (pair[1].after_gap || (is_words && delimiter == Delimiter::Blanks));
            row.first.text.iter().any(u8::is_ascii_alphabetic)
                && !is_value(row.cells.cell(0))
                && (filled(row) < 2 || is_odd)
        };
        let mut titles = records.windows(2).take(TITLE_ROWS).take_while(|pair| could_be_title(pair)).count();
        if let [top, rows @ ..] = &records[titles..] {
            if self.is_unknown_header(top, rows) {
                return Ok(Parts::with_header(delimiter, records, titles));
            }
            // Without a header, only a clear break shows that the rows above are not bad rows.
            if titles > 0 && !starts_with_numbers(top) && !(top.after_gap && filled(&records[titles - 1]) < 2) {
                titles = 0;
            }
        }
        let rows = records.split_off(titles);
        let first_line = records.last().map_or(sample.first_line, |title| title.last_line + 1);
        let mut parts = Parts { delimiter, titles, names: None, header: &[], first_line, rows };
        if let Some((names, line)) = self.header_in_comment(sample, width) {
            (parts.names, parts.first_line) = (Some(names), first_line.max(line + 1));
        }
        Ok(parts)
    }

    /// The columns of the two ends, if `names` has those that `columns` gives, or usual ones.
    fn ends_in(&self, names: &[String]) -> Option<[usize; 2]> {
        let Columns::ByName(given) = self.columns else { return Names::new(names).ends() };
        let find = |role| find_column(names, given[role].as_ref()?).unwrap_or(Some(0));
        Some([find(Role::Src)?, find(Role::Dst)?])
    }

    fn under_known_header<'a>(&self, sample: &'a Sample) -> Result<Option<Parts<'a>>, SniffError> {
        let by_name = matches!(self.columns, Columns::ByName(_));
        let delimiters = sample.stated.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref);
        let found = delimiters.iter().filter_map(|&delimiter| {
            let records = sample.records(delimiter);
            let at = (0..records.len().min(TITLE_ROWS + 1)).find(|&at| {
                let (top, next) = (&records[at], records.get(at + 1));
                self.ends_in(&names_of(&top.cells)).is_some_and(|[src, dst]| {
                    // Words between blanks may be a sentence ("from here to there"), or a row ("source target 5").
                    let fits = src.abs_diff(dst) == 1 || next.is_some_and(|next| next.cells.len() == top.cells.len());
                    let is_words =
                        !top.cells.iter().any(is_number) && !top.first.text.iter().any(|b| b",;".contains(b));
                    delimiter != Delimiter::Blanks || by_name || (fits && is_words)
                })
            })?;
            Some((delimiter, records, at))
        });
        let Some((mut delimiter, mut records, mut at)) = found.min_by_key(|(_, records, at)| records[*at].first.number)
        else {
            return Ok(None);
        };
        let line = records[at].first.number;
        if delimiter == Delimiter::TAB && sample.stated.is_none() && delimiter::are_tabs_just_blanks(sample, line, true)
        {
            let blanks = sample.records(Delimiter::Blanks);
            let is_header =
                |top: &Record<'_>| top.first.number == line && self.ends_in(&names_of(&top.cells)).is_some();
            if let Some(place) = blanks.iter().position(is_header) {
                (delimiter, records, at) = (Delimiter::Blanks, blanks, place);
            }
        }
        let (header, below) = (&records[at], &records[at + 1..]);
        let is_like_data = |above: usize| {
            let (row, is_set_apart) = (&records[above], records[above + 1..=at].iter().any(|row| row.after_gap));
            let is_words_over_values = !row.cells.iter().any(is_value) && heads_values(header, below);
            starts_with_numbers(row) || (filled(row) == filled(header) && !is_set_apart && !is_words_over_values)
        };
        match (0..at).find(|&above| is_like_data(above)) {
            None => Ok(Some(Parts::with_header(delimiter, records, at))),
            Some(_) if matches!(self.columns, Columns::ByPosition { .. }) => Ok(None),
            Some(above) => Err(SniffError::at(
                line,
                message![
                    format!(
                        "this looks like a header, but line {} above it looks like a row; ",
                        records[above].first.number
                    ),
                    "start a title with \"# \", or give ",
                    option("columns"),
                    " by position, as in ",
                    set("columns", "src,dst"),
                    ", to read every line as a row"
                ],
            )),
        }
    }

    fn is_unknown_header(&self, top: &Record<'_>, rows: &[Record<'_>]) -> bool {
        let cells = &top.cells;
        let ids_below = || rows.iter().flat_map(|row| row.cells.iter().take(2));
        let comes_again = cells.iter().take(2).any(|name| !name.is_empty() && ids_below().any(|id| id == name));
        let has_op = matches!(self.columns, Columns::ByPosition { roles, .. }
            if roles[Role::Op].and_then(|at| parse_op(cells.cell(at))).is_some());
        // pandas and R give their row numbers no name.
        let counts =
            |first: u64| rows.iter().zip(first..).all(|(row, n)| row.cells.cell(0) == n.to_string().as_bytes());
        if cells.width() > 2 && cells.cell(0).is_empty() && !rows.is_empty() && (counts(0) || counts(1)) {
            return true;
        }
        let starts_with_digit = |cell: &[u8]| cell.first().is_some_and(u8::is_ascii_digit);
        if cells.width() < 2
            || comes_again
            || has_op
            || cells.iter().any(|cell| is_value(cell) || starts_with_digit(cell))
        {
            return false;
        }
        // `person1,person2` above names. Above `person3`, it is a row.
        let stem = cells.cell(0).strip_suffix(b"1").filter(|&stem| Some(stem) == cells.cell(1).strip_suffix(b"2"));
        let is_pair = stem.is_some_and(|stem| stem.len() > 1)
            && rows.len() >= 2
            && !ids_below().any(|id| id.iter().any(u8::is_ascii_digit));
        let written = names_of(cells);
        let names = Names::new(&written);
        is_pair
            || heads_values(top, rows)
            || (cells.width() > 2 && names.has_weight_or_time())
            || !names.worded_ends().is_empty()
            || names.node_ids().is_some()
    }

    /// The names in a comment such as `# FromNodeId ToNodeId`, and its line.
    fn header_in_comment(&self, sample: &Sample, width: usize) -> Option<(Vec<String>, u64)> {
        sample.comments.iter().rev().find_map(|comment| {
            let whole = comment.text.trim_ascii_start();
            let unmarked = whole[whole.iter().take_while(|byte| b"#%".contains(byte)).count()..].trim_ascii_start();
            // Zeek has its names after a word of its own.
            let unmarked = unmarked.strip_prefix(b"fields\t").unwrap_or(unmarked);
            let candidates = sample
                .stated
                .into_iter()
                .chain(DELIMITERS)
                .flat_map(|delimiter| [(unmarked, delimiter), (whole, delimiter)]);
            candidates.into_iter().find_map(|(text, delimiter)| {
                let names = names_of(&Cells::of(text, delimiter));
                let worded =
                    || Names::new(&names).worded_ends().first().copied().filter(|_| whole.starts_with(b"#fields\t"));
                let [src, dst] = self.ends_in(&names).or_else(worded).filter(|_| names.len() == width)?;
                // Among blanks the mark is no column, and the ends of a header stand together, unlike a sentence's.
                let is_header = delimiter != Delimiter::Blanks || (text == unmarked && src.abs_diff(dst) == 1);
                is_header.then_some((names, comment.number))
            })
        })
    }
}
