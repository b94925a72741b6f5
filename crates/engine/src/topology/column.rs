//! One number for each entry of an arena, in as little memory as the numbers so far allow.

use std::collections::TryReserveError;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::common::{bytes_of, prefetch};

/// How a column stores its numbers. Each width holds all that the one before does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Width {
    /// Not at all: every entry reads as the blank.
    #[default]
    Unused,
    /// As `u32`, which most weights, times in seconds and event numbers fit.
    Narrow,
    Wide,
}

impl Width {
    pub fn bytes(self) -> usize {
        4 * self as usize
    }

    /// The least width that holds these numbers exactly.
    pub fn of(numbers: &[f64]) -> Self {
        // Adding 2^52 rounds to a whole number. Unlike a cast, it is done for several numbers at once.
        const ROUND: f64 = (1_u64 << 52) as f64;
        let fits = |x: f64| (((x + ROUND) - ROUND).to_bits() == x.to_bits()) & (x >= 0.0) & (x <= f64::from(u32::MAX));
        match numbers {
            [] => Self::Unused,
            _ if numbers.iter().fold(true, |all, &x| all & fits(x)) => Self::Narrow,
            _ => Self::Wide,
        }
    }
}

/// The array of its width is as long as the arena, and the other is empty.
pub(super) struct Column {
    width: Width,
    narrow: Vec<u32>,
    wide: Vec<f64>,
    blank: f64,
}

/// `resize` that fails, where it would abort, if the system has no memory.
pub(super) fn try_resize<T: Copy>(items: &mut Vec<T>, len: usize, item: T) -> Result<(), TryReserveError> {
    items.try_reserve(len.saturating_sub(items.len()))?;
    items.resize(len, item);
    Ok(())
}

impl Column {
    pub fn new(blank: f64) -> Self {
        Self { width: Width::Unused, narrow: Vec::new(), wide: Vec::new(), blank }
    }

    /// Makes the column at least so wide. Its `len` entries read as they did.
    pub fn widen(&mut self, mut width: Width, len: usize) -> Result<(), TryReserveError> {
        if width <= self.width {
            return Ok(());
        }
        if self.width == Width::Unused && len > 0 {
            width = width.max(Width::of(&[self.blank]));
        }
        self.wide.try_reserve(self.narrow.len())?;
        self.wide.extend(std::mem::take(&mut self.narrow).into_iter().map(f64::from));
        self.width = width;
        self.resize(len)
    }

    pub fn width(&self) -> Width {
        self.width
    }

    /// Sets aside the memory to be so wide.
    pub fn reserve(&mut self, width: Width, len: usize) -> Result<(), TryReserveError> {
        match width {
            _ if width <= self.width => Ok(()),
            Width::Narrow => self.narrow.try_reserve_exact(len),
            _ => self.wide.try_reserve_exact(len),
        }
    }

    /// [`Self::widen`] for a column whose live entries are all about to be set, so that it need not hold the blank.
    pub fn widen_to_overwrite(&mut self, width: Width, len: usize) -> Result<(), TryReserveError> {
        self.widen(width, 0)?;
        self.resize(len)
    }

    pub fn resize(&mut self, len: usize) -> Result<(), TryReserveError> {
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

    #[inline]
    pub fn get(&self, at: usize) -> f64 {
        match self.narrow.get(at) {
            Some(&number) => number.into(),
            None => self.wide.get(at).copied().unwrap_or(self.blank),
        }
    }

    /// The first position in `range` whose number is not below `number`. Numbers must not fall within the range.
    #[inline]
    pub fn search(&self, range: Range<usize>, number: f64) -> usize {
        range.start
            + match self.width {
                Width::Unused => 0,
                Width::Narrow => self.narrow[range].partition_point(|&entry| f64::from(entry) < number),
                Width::Wide => self.wide[range].partition_point(|&entry| entry < number),
            }
    }

    /// The column must be wide enough for the number, or unused.
    #[inline]
    pub fn set(&mut self, at: usize, number: f64) {
        if let Some(entry) = self.narrow.get_mut(at) {
            debug_assert_eq!(Width::of(&[number]), Width::Narrow);
            *entry = number as u32;
        } else if let Some(entry) = self.wide.get_mut(at) {
            *entry = number;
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

    #[inline]
    pub fn prefetch(&self, at: usize) {
        match self.width {
            Width::Unused => {}
            Width::Narrow => prefetch(&self.narrow, at),
            Width::Wide => prefetch(&self.wide, at),
        }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.narrow) + bytes_of(&self.wide)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_back_exactly_as_the_column_widens() {
        for odd in [0.5, -0.0, -1.0, 4294967296.0, 4294967294.5, 1e300, 1e-300, f64::NAN] {
            let (mut column, numbers) = (Column::new(1.0), [0.0, 4294967295.0, odd]);
            for (at, &number) in numbers.iter().enumerate() {
                column.widen(Width::of(&[number]), 4).unwrap();
                column.set(at, number);
                assert_eq!(column.bytes(), if at < 2 { 16 } else { 32 });
            }
            assert_eq!(
                [0, 1, 2, 3].map(|at| column.get(at).to_bits()),
                [0.0, 4294967295.0, odd, 1.0].map(f64::to_bits)
            );
        }
    }
}
