//! The first rows of an input, by column.

use std::cell::OnceCell;
use std::collections::HashSet;

use edgetide_event::Op;

use super::column::{Column, Kind};
use crate::cells::Cells;
use crate::base::columns::{Columns, Role, find_properties};
use crate::base::error::quote;
use super::names::Names;
use crate::base::options::Options;
use crate::values::{OpStyle, deletes, is_number, parse_op};

/// The cells that are looked at, unless the fewest rows have more.
const CELLS: usize = 1 << 13;
const FEWEST_ROWS: usize = 64;
/// The values of columns beyond these are not looked at.
const COLUMNS: usize = 256;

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
    pub(super) names: Names<'a>,
    pub(super) rows: &'a [&'a Cells],
    /// The columns are keys, so they have no order.
    pub(super) keyed: bool,
    columns: Vec<OnceCell<Column<'a>>>,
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
        let (columns, empty) =
            ((0..width.min(COLUMNS)).map(|_| OnceCell::new()).collect(), Column::new(std::iter::empty()));
        Self { options, stated, written: names, names: Names::new(names), rows, keyed: false, columns, empty }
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

    pub(super) fn op_style(&self, at: usize) -> OpStyle {
        self.names.op_style(at, true, self.rows)
    }

    /// How column `at` marks changes, if all its cells do.
    pub(super) fn marks(&self, at: usize) -> Option<Marks> {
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
        let is_other = self.names.has_word(at, &["id", "key", "index", "port"]) || self.names.suggests(at, Role::Time);
        column.is_numeric() && (self.names.suggests(at, Role::Weight) || !(is_index || is_other || column.is_epoch()))
    }

    pub(super) fn is_text(&self, at: usize) -> bool {
        self.column(at).kind == Kind::Text
    }
}
