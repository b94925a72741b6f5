//! One number for each entry, in as little memory as the numbers so far allow.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::layout::{ByField, Field};
use crate::common::{Code, Error, Mask, Result, prefetch};

/// Adding this rounds a small number to a whole one, and leaves that in the low bits. Unlike a cast, the processor
/// does it for several numbers at once.
const ROUND: f64 = (1_u64 << 52) as f64;

#[inline]
fn is_narrow(number: f64) -> bool {
    (((number + ROUND) - ROUND).to_bits() == number.to_bits()) & (number >= 0.0) & (number <= f64::from(u32::MAX))
}

#[inline]
fn narrow(number: f64) -> u32 {
    debug_assert!(is_narrow(number));
    (number + ROUND).to_bits() as u32
}

/// How a column stores its numbers. Each width holds all that the one before does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Width {
    /// Not at all: every entry reads as the blank.
    #[default]
    Unused,
    /// As `u32`, which most weights, times in seconds and event numbers fit.
    Narrow,
    Wide,
}

impl Width {
    /// The bytes of one number.
    pub fn size(self) -> usize {
        4 * self as usize
    }

    /// The least width that holds these numbers exactly.
    #[inline]
    pub fn of(numbers: &[f64]) -> Self {
        match numbers {
            [] => Self::Unused,
            _ if numbers.iter().fold(true, |all, &number| all & is_narrow(number)) => Self::Narrow,
            _ => Self::Wide,
        }
    }
}

/// The width that the numbers of several columns of one field need together.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Demand {
    width: Width,
    has_blanks: bool,
}

impl Demand {
    /// That of a column which has entries.
    #[inline]
    pub fn of(width: Width) -> Self {
        Self { width, has_blanks: width == Width::Unused }
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self { width: self.width.max(other.width), has_blanks: self.has_blanks | other.has_blanks }
    }

    #[inline]
    pub fn width(self, blank: f64) -> Width {
        if self.has_blanks && self.width != Width::Unused { self.width.max(Width::of(&[blank])) } else { self.width }
    }
}

/// Makes an array so long, with little room to spare. It fails, where `resize` would abort, if the system has no memory.
pub(super) fn try_resize<T: Copy>(items: &mut Vec<T>, len: usize, item: T) -> Result<()> {
    if len > items.capacity() {
        let no_memory =
            |_| Error::new(Code::Memory, "the system has no memory for more edges; keep fewer with a window");
        items.try_reserve_exact(len + len / 32 - items.len()).map_err(no_memory)?;
    }
    items.resize(len, item);
    Ok(())
}

/// Copies the `picked` items, counted from `first`, to the places from `to` on.
#[inline]
pub(super) fn copy_picked<T: Copy>(items: &mut [T], first: usize, picked: Mask, to: usize) {
    (to..).zip(picked).for_each(|(to, index)| items[to] = items[first + index]);
}

/// The array of its width has an item for each entry, and the other is empty.
#[derive(Clone)]
pub(super) struct Column {
    width: Width,
    narrow: Vec<u32>,
    wide: Vec<f64>,
    blank: f64,
}

/// A column for each field, all unused.
pub(super) fn unused_columns() -> ByField<Column> {
    ByField::of(|field: Field| Column {
        width: Width::Unused,
        narrow: Vec::new(),
        wide: Vec::new(),
        blank: field.blank(),
    })
}

impl Column {
    #[inline]
    pub fn width(&self) -> Width {
        self.width
    }

    /// Makes the column at least so wide, with `len` entries. Where it was unused, they read as the blank only if the
    /// new width holds that.
    #[inline]
    pub fn widen(&mut self, width: Width, len: usize) -> Result<()> {
        if width > self.width { self.convert(width, len) } else { Ok(()) }
    }

    #[cold]
    fn convert(&mut self, width: Width, len: usize) -> Result<()> {
        if width == Width::Wide {
            try_resize(&mut self.wide, len, self.blank)?;
            self.wide.iter_mut().zip(std::mem::take(&mut self.narrow)).for_each(|(wide, narrow)| *wide = narrow.into());
        }
        self.width = width;
        self.resize(len)
    }

    /// Widens a column of `len` entries until it holds numbers of this width beside those that it has.
    #[inline]
    pub fn admit(&mut self, width: Width, len: usize) -> Result<()> {
        let own = if len == 0 { Demand::default() } else { Demand::of(self.width) };
        self.widen(own.and(Demand::of(width)).width(self.blank), len)
    }

    pub fn resize(&mut self, len: usize) -> Result<()> {
        match self.width {
            Width::Unused => Ok(()),
            Width::Narrow => try_resize(&mut self.narrow, len, self.blank as u32),
            Width::Wide => try_resize(&mut self.wide, len, self.blank),
        }
    }

    /// Gives back the memory past `len`.
    pub fn cut(&mut self, len: usize) {
        self.narrow.truncate(len);
        self.narrow.shrink_to_fit();
        self.wide.truncate(len);
        self.wide.shrink_to_fit();
    }

    /// Appends to a column of `len` entries, which is to have room for `capacity` if it must grow.
    #[inline]
    pub fn push(&mut self, number: f64, len: usize, capacity: usize) -> Result<()> {
        match self.width {
            Width::Narrow if is_narrow(number) => self.narrow.push(narrow(number)),
            Width::Wide => self.wide.push(number),
            Width::Unused if number.to_bits() == self.blank.to_bits() => {}
            _ => return self.extend(&[number], len, capacity),
        }
        Ok(())
    }

    /// [`Self::push`] for each of some numbers.
    pub fn extend(&mut self, numbers: &[f64], len: usize, capacity: usize) -> Result<()> {
        let blank = self.blank.to_bits();
        if self.width == Width::Unused && numbers.iter().all(|number| number.to_bits() == blank) {
            return Ok(());
        }
        self.admit(Width::of(numbers), len)?;
        if self.width == Width::Narrow {
            self.narrow.reserve_exact(capacity - len);
            self.narrow.extend(numbers.iter().map(|&number| narrow(number)));
        } else {
            self.wide.reserve_exact(capacity - len);
            self.wide.extend_from_slice(numbers);
        }
        Ok(())
    }

    /// Puts a number before the entry `at` of a column of `len` entries.
    pub fn insert(&mut self, at: usize, number: f64, len: usize) -> Result<()> {
        self.push(number, len, len + 1)?;
        self.copy(at..len, at + 1);
        self.set(at, number);
        Ok(())
    }

    /// Takes the entries from `at` on.
    pub fn split_off(&mut self, at: usize) -> Self {
        let narrow = self.narrow.split_off(at.min(self.narrow.len()));
        let later = Self { narrow, wide: self.wide.split_off(at.min(self.wide.len())), ..*self };
        self.cut(at);
        later
    }

    /// Sets an entry of a column of `len`, which is widened if need be.
    pub fn replace(&mut self, at: usize, number: f64, len: usize) -> Result<()> {
        if self.width != Width::Unused || number.to_bits() != self.blank.to_bits() {
            self.admit(Width::of(&[number]), len)?;
            self.set(at, number);
        }
        Ok(())
    }

    #[inline]
    pub fn get(&self, at: usize) -> f64 {
        match self.narrow.get(at) {
            Some(&number) => number.into(),
            None => self.wide.get(at).copied().unwrap_or(self.blank),
        }
    }

    /// The column must be wide enough for the number, or unused.
    #[inline]
    pub fn set(&mut self, at: usize, number: f64) {
        if let Some(entry) = self.narrow.get_mut(at) {
            *entry = narrow(number);
        } else if let Some(entry) = self.wide.get_mut(at) {
            *entry = number;
        }
    }

    /// Sets the entry at each of `to` from the entry of `source` at the same index of `from`.
    pub fn scatter(&mut self, to: &[u32], source: &Self, from: &[u16]) {
        match (self.width, source.width) {
            (Width::Unused, _) => {}
            (Width::Narrow, Width::Narrow) => scatter(&mut self.narrow, to, from, |at| source.narrow[at]),
            (Width::Narrow, _) => scatter(&mut self.narrow, to, from, |at| narrow(source.get(at))),
            (Width::Wide, _) => scatter(&mut self.wide, to, from, |at| source.get(at)),
        }
    }

    /// Sets the entries from `to` on to some of `source`'s, which must be no wider.
    #[inline]
    pub fn copy_from(&mut self, to: usize, source: &Self, from: Range<usize>) {
        match (self.width, source.width) {
            (Width::Unused, _) => {}
            (Width::Narrow, Width::Narrow) => self.narrow[to..][..from.len()].copy_from_slice(&source.narrow[from]),
            (Width::Wide, Width::Wide) => self.wide[to..][..from.len()].copy_from_slice(&source.wide[from]),
            _ => (to..).zip(from).for_each(|(to, from)| self.set(to, source.get(from))),
        }
    }

    /// The first position in `range` whose number is not `is_before`, which must hold for a prefix of the range.
    #[inline]
    pub fn search(&self, range: Range<usize>, is_before: impl Fn(f64) -> bool) -> usize {
        match self.width {
            Width::Unused if is_before(self.blank) => range.end,
            Width::Unused => range.start,
            Width::Narrow => range.start + self.narrow[range].partition_point(|&entry| is_before(entry.into())),
            Width::Wide => range.start + self.wide[range].partition_point(|&entry| is_before(entry)),
        }
    }

    #[inline]
    pub fn copy(&mut self, from: Range<usize>, to: usize) {
        match self.width {
            Width::Unused => {}
            Width::Narrow => self.narrow.copy_within(from, to),
            Width::Wide => self.wide.copy_within(from, to),
        }
    }

    /// [`copy_picked`].
    #[inline]
    pub fn copy_picked(&mut self, first: usize, picked: Mask, to: usize) {
        match self.width {
            Width::Unused => {}
            Width::Narrow => copy_picked(&mut self.narrow, first, picked, to),
            Width::Wide => copy_picked(&mut self.wide, first, picked, to),
        }
    }

    #[inline]
    pub fn prefetch(&self, at: usize) {
        match self.width {
            Width::Unused => {}
            Width::Narrow => prefetch(&self.narrow, at),
            Width::Wide => prefetch(&self.wide, at),
        }
    }
}

/// Writes the `item` of each of `from` to the position at the same index of `to`.
#[inline]
pub(super) fn scatter<T>(items: &mut [T], to: &[u32], from: &[u16], item: impl Fn(usize) -> T) {
    for (index, (&at, &from)) in to.iter().zip(from).enumerate() {
        to.get(index + 32).inspect(|&&ahead| prefetch(items, ahead as usize));
        items[at as usize] = item(from.into());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_exactly_as_the_column_widens() {
        for odd in [0.5, -0.0, -1.0, 4294967296.0, 4294967294.5, 1e300, 1e-300, f64::NAN] {
            let (mut columns, numbers) = (unused_columns(), [1.0, 0.0, 4294967295.0, odd]);
            let column = &mut columns[Field::Weight];
            for (at, &number) in numbers.iter().enumerate() {
                column.push(number, at, 4).unwrap();
                assert_eq!(column.width(), [Width::Unused, Width::Narrow, Width::Narrow, Width::Wide][at]);
            }
            assert_eq!([0, 1, 2, 3].map(|at| column.get(at).to_bits()), numbers.map(f64::to_bits));
        }
    }

    #[test]
    fn blanks_stay_when_the_first_number_comes() {
        let mut columns = unused_columns();
        let column = &mut columns[Field::Time];
        column.extend(&[f64::NAN; 2], 0, 4).unwrap();
        column.extend(&[7.0], 2, 4).unwrap();
        assert!(column.get(1).is_nan() && column.get(2) == 7.0);
    }
}
