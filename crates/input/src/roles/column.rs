//! The traits of one column's first values.

use std::cell::OnceCell;
use std::collections::HashSet;

use crate::values::{is_date, is_number, is_time_of_day, plain_number};

/// What at least nine in ten of a column's cells are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Empty,
    Whole,
    Fraction,
    Date,
    TimeOfDay,
    Text,
}

pub(super) struct Column<'a> {
    /// Those that are not empty.
    pub cells: Vec<&'a [u8]>,
    pub kind: Kind,
    /// The values of a column of numbers.
    pub numbers: Vec<f64>,
    distinct: OnceCell<HashSet<&'a [u8]>>,
}

fn stands_in(cell: &[u8]) -> bool {
    let stand_ins =
        ["nan", "inf", "-inf", "infinity", "-infinity", "n/a", "#n/a", "na", "null", "none", "-", "?", "\\n"];
    stand_ins.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()))
}

/// Whether a cell is a number or a date, or stands in for one: what no column is called.
pub(crate) fn is_value(cell: &[u8]) -> bool {
    is_number(cell) || is_date(cell) || stands_in(cell)
}

impl<'a> Column<'a> {
    pub fn new(cells: impl Iterator<Item = &'a [u8]>) -> Self {
        let cells: Vec<_> = cells.filter(|cell| !cell.is_empty()).collect();
        let are = |test: fn(&[u8]) -> bool| {
            let mut others = cells.iter().filter(|cell| !test(cell) && !stands_in(cell));
            others.nth(cells.len() / 10).is_none() && cells.iter().any(|cell| test(cell))
        };
        let mut numbers = Vec::new();
        let kind = if cells.is_empty() {
            Kind::Empty
        } else if are(is_number) {
            numbers.extend(cells.iter().filter_map(|cell| plain_number(cell)));
            let has_mark = |cell: &&[u8]| cell.iter().any(|byte| b".,".contains(byte));
            if cells.iter().any(has_mark) { Kind::Fraction } else { Kind::Whole }
        } else if are(is_date) {
            Kind::Date
        } else if are(is_time_of_day) {
            Kind::TimeOfDay
        } else {
            Kind::Text
        };
        Self { cells, kind, numbers, distinct: OnceCell::new() }
    }

    pub fn distinct(&self) -> &HashSet<&'a [u8]> {
        self.distinct.get_or_init(|| self.cells.iter().copied().collect())
    }

    pub fn is_numeric(&self) -> bool {
        matches!(self.kind, Kind::Whole | Kind::Fraction)
    }

    /// Whether it holds numbers, and all pass `test`.
    pub fn all(&self, test: impl Fn(f64) -> bool) -> bool {
        !self.numbers.is_empty() && self.numbers.iter().all(|&number| test(number))
    }

    fn steps(&self, test: impl Fn(f64) -> bool) -> bool {
        self.numbers.len() >= 2 && self.numbers.windows(2).all(|pair| test(pair[1] - pair[0]))
    }

    /// Its least and its greatest number.
    pub fn range(&self) -> (f64, f64) {
        self.numbers.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &n| (low.min(n), high.max(n)))
    }

    /// Whether one of so many `rows` has no value in it.
    pub fn has_gaps(&self, rows: usize) -> bool {
        self.cells.len() < rows || self.cells.iter().any(|cell| stands_in(cell))
    }

    pub fn is_constant(&self) -> bool {
        !self.cells.is_empty() && self.cells.iter().all(|cell| *cell == self.cells[0])
    }

    /// Whether its numbers go up by one from row to row.
    fn counts_up(&self) -> bool {
        self.kind == Kind::Whole && self.steps(|step| step == 1.0)
    }

    pub fn is_row_number(&self) -> bool {
        self.counts_up() && (self.numbers[0] == 0.0 || self.numbers[0] == 1.0)
    }

    /// Whether its numbers never fall, and are not all the same.
    pub fn is_rising(&self) -> bool {
        self.steps(|step| step >= 0.0) && !self.is_constant()
    }

    /// Whether its numbers are instants from 1980 to 2100, in one of the four units.
    pub fn is_epoch(&self) -> bool {
        [1.0, 1e3, 1e6, 1e9].into_iter().any(|unit| self.all(|number| (3.1e8..4.1e9).contains(&(number / unit))))
    }

    pub fn is_time(&self) -> bool {
        self.kind == Kind::Date || self.is_epoch()
    }

    /// The share of the values of the column with fewer that the other has too. The ends of edges share many.
    pub fn overlap(&self, other: &Self) -> f64 {
        let (ours, theirs) = (self.distinct(), other.distinct());
        ours.intersection(theirs).count() as f64 / ours.len().min(theirs.len()).max(1) as f64
    }

    /// Whether the two could be ids from one set: both text, or whole numbers of about one size.
    pub fn is_like(&self, other: &Self) -> bool {
        let [ours, theirs] =
            [self, other].map(|column| column.numbers.iter().fold(1.0, |most, number| number.abs().max(most)));
        match (self.kind, other.kind) {
            (Kind::Text, Kind::Text) => true,
            (Kind::Whole, Kind::Whole) => ours <= 4.0 * theirs && theirs <= 4.0 * ours,
            _ => false,
        }
    }
}
