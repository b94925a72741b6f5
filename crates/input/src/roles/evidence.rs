//! The first rows of an input, by column.

use std::cell::OnceCell;
use std::collections::HashSet;

use edgetide_event::Op;

use super::column::{Column, Kind};
use super::names::Names;
use super::pair::Ranking;
use super::words::CODES;
use crate::base::columns::{Columns, find_properties};
use crate::base::error::quote;
use crate::base::options::Options;
use crate::base::role::Role;
use crate::cells::Cells;
use crate::values::{OpStyle, deletes, is_date, is_number, parse_op};

/// The cells that are looked at, unless the fewest rows have more.
const CELLS: usize = 1 << 13;
const FEWEST_ROWS: usize = 64;
/// The values of columns beyond these are not looked at.
const COLUMNS: usize = 256;

/// With fewer rows than this, a pattern in one column may be chance.
pub(super) const MANY_ROWS: usize = 16;

/// How a column marks changes, from the surest down.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Marks {
    /// Such as `add` and `delete`, `a` and `d`, or `+` and `-`.
    Words,
    /// 1 and -1.
    Signs,
    /// 1 and 0, or true and false.
    Flags,
}

pub(crate) struct Evidence<'a> {
    pub(super) options: &'a Options,
    pub(super) stated: &'a Columns,
    /// Empty if there is no header.
    pub(super) written: &'a [String],
    pub names: Names<'a>,
    pub(super) rows: &'a [&'a Cells],
    /// The columns are keys, so they have no order.
    pub(super) keyed: bool,
    /// So many rows came that the input most likely has more.
    pub(super) is_cut: bool,
    columns: Vec<OnceCell<Column<'a>>>,
    marks: Vec<OnceCell<Option<Marks>>>,
    pub(super) ranking: OnceCell<Ranking>,
    empty: Column<'a>,
}

impl<'a> Evidence<'a> {
    /// `rows` of `width` cells, under `names` if they have any.
    pub fn new(
        options: &'a Options,
        stated: &'a Columns,
        names: &'a [String],
        rows: &'a [&'a Cells],
        width: usize,
    ) -> Self {
        let rows = &rows[..rows.len().min((CELLS / width.clamp(1, COLUMNS)).max(FEWEST_ROWS))];
        Self {
            options,
            stated,
            written: names,
            names: Names::new(names),
            rows,
            keyed: false,
            is_cut: rows.len() >= FEWEST_ROWS,
            columns: (0..width.min(COLUMNS)).map(|_| OnceCell::new()).collect(),
            marks: vec![OnceCell::new(); width.min(COLUMNS)],
            ranking: OnceCell::new(),
            empty: Column::new(std::iter::empty()),
        }
    }

    /// The same for objects with these `keys`.
    pub fn keyed(options: &'a Options, stated: &'a Columns, keys: &'a [String], rows: &'a [&'a Cells]) -> Self {
        Self { keyed: true, ..Self::new(options, stated, keys, rows, keys.len()) }
    }

    pub(super) fn width(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn column(&self, at: usize) -> &Column<'a> {
        let make = || Column::new(self.rows.iter().map(|row| row.cell(at)));
        self.columns.get(at).map_or(&self.empty, |column| column.get_or_init(make))
    }

    /// The columns that are read as properties.
    pub(super) fn properties(&self) -> Vec<usize> {
        find_properties(self.options, self.written).into_iter().flatten().flatten().collect()
    }

    pub(super) fn is_named(&self) -> bool {
        !self.written.is_empty()
    }

    /// What a message calls column `at`.
    pub(super) fn label(&self, at: usize) -> String {
        let name = self.written.get(at).filter(|name| !name.is_empty());
        name.map_or_else(|| format!("column {}", at + 1), |name| format!("the column {}", quote(name)))
    }

    /// The name of column `at` in quotes.
    pub(super) fn called(&self, at: usize) -> String {
        quote(self.written.get(at).map_or("", String::as_str))
    }

    pub(super) fn op_style(&self, at: usize) -> OpStyle {
        self.names.op_style(at, true, self.rows)
    }

    /// How column `at` marks changes, if all its cells do.
    pub(super) fn marks(&self, at: usize) -> Option<Marks> {
        *self.marks.get(at)?.get_or_init(|| self.find_marks(at))
    }

    fn find_marks(&self, at: usize) -> Option<Marks> {
        let (style, cells) =
            (self.op_style(at), || self.rows.iter().map(|row| row.cell(at)).filter(|cell| !cell.is_empty()));
        let first = cells().next()?;
        if !cells().all(|cell| style.parse(cell).is_some()) {
            None
        } else if style != OpStyle::Deleted
            && cells().all(|cell| !is_number(cell) && (parse_op(cell).is_some() || matches!(cell, b"c" | b"r")))
        {
            // A dash alone stands for nothing, and a lone letter may be anything.
            (first.len() > 2 || cells().any(|cell| style.parse(cell) == Some(Op::Add))).then_some(Marks::Words)
        } else if cells().any(|cell| cell == b"-1") {
            cells().all(|cell| matches!(cell, b"1" | b"+1" | b"-1")).then_some(Marks::Signs)
        } else {
            cells().all(|cell| cell != b"-").then_some(Marks::Flags)
        }
    }

    /// Whether most cells of column `at` are ops.
    pub(super) fn has_ops(&self, at: usize) -> bool {
        let style = self.op_style(at);
        2 * self.rows.iter().filter(|row| style.parse(row.cell(at)).is_some()).count() >= self.rows.len()
    }

    /// Whether column `at` holds times both by its name and by its values.
    pub(super) fn is_named_time(&self, at: usize) -> bool {
        let column = self.column(at);
        self.names.suggests(at, Role::Time) && column.is_time()
    }

    /// The first cell of column `at` that would be a delete.
    pub(super) fn first_delete(&self, at: usize) -> Option<&'a [u8]> {
        let style = self.op_style(at);
        self.rows.iter().map(|row| row.cell(at)).find(|cell| style.parse(cell).is_some_and(deletes))
    }

    /// Whether column `at` has deletes, and most of them are of a pair of `ends` that an earlier row added.
    pub(super) fn undoes_adds(&self, at: usize, [src, dst]: [usize; 2]) -> bool {
        let (style, mut added, mut balance) = (self.op_style(at), HashSet::new(), 0);
        for row in self.rows {
            let (src, dst) = (row.cell(src), row.cell(dst));
            if style.parse(row.cell(at)).is_some_and(deletes) {
                balance += if added.contains(&(src, dst)) || added.contains(&(dst, src)) { 1 } else { -1 };
            } else {
                added.insert((src, dst));
            }
        }
        balance > 0
    }

    /// Whether column `at` holds numbers that measure something, as ids, times and row numbers do not.
    pub(super) fn could_be_weight(&self, at: usize) -> bool {
        let column = self.column(at);
        let is_index = self.is_named() && at == 0 && column.is_row_number();
        let is_other = self.names.has_word(at, CODES) || self.names.suggests(at, Role::Time);
        column.is_numeric() && (self.names.suggests(at, Role::Weight) || !(is_index || is_other || column.is_epoch()))
    }

    /// Whether column `at` holds objects or arrays.
    pub(super) fn is_nested(&self, at: usize) -> bool {
        self.keyed && self.column(at).cells.iter().any(|cell| matches!(cell, [b'{', .., b'}'] | [b'[', .., b']']))
    }

    /// Whether the first row has a date in column `at`, as most others do.
    pub(super) fn starts_with_date(&self, at: usize) -> bool {
        self.rows.first().is_some_and(|row| is_date(row.cell(at))) && self.column(at).kind == Kind::Date
    }

    pub(super) fn is_text(&self, at: usize) -> bool {
        matches!(self.column(at).kind, Kind::Text | Kind::TimeOfDay)
    }
}
