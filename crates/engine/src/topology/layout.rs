//! The numbers that an edge has beside its ends, and which of them are stored.

use std::ops::{BitAnd, BitOr, Index, IndexMut};

/// One of those numbers. Each has a column wherever a [`Layout`] keeps it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Weight,
    Time,
    /// Twice the number of the edge's event, plus one at its destination.
    Place,
    /// The end of the edge's own lifetime.
    Until,
}

impl Field {
    pub const ALL: [Self; 4] = [Self::Weight, Self::Time, Self::Place, Self::Until];

    /// What it reads as where it is not stored.
    #[inline]
    pub fn blank(self) -> f64 {
        match self {
            Self::Weight => 1.0,
            Self::Place => 0.0,
            Self::Time | Self::Until => f64::NAN,
        }
    }
}

/// A set of fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout(u8);

impl Layout {
    pub const NONE: Self = Self(0);
    /// All that a read tells of an edge.
    pub const READABLE: Self = Self::NONE.with(Field::Weight, true).with(Field::Time, true).with(Field::Place, true);

    /// The same, with one more field if that `is_kept`.
    pub const fn with(self, field: Field, is_kept: bool) -> Self {
        Self(self.0 | (is_kept as u8) << field as u8)
    }

    #[inline]
    pub fn has(self, field: Field) -> bool {
        self.0 >> field as u8 & 1 == 1
    }

    pub fn covers(self, other: Self) -> bool {
        self | other == self
    }

    #[inline]
    pub fn fields(self) -> impl Iterator<Item = Field> {
        Field::ALL.into_iter().filter(move |&field| self.has(field))
    }
}

impl BitOr for Layout {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Layout {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// Something for each field.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct ByField<T>(pub [T; Field::ALL.len()]);

impl<T> ByField<T> {
    #[inline]
    pub fn of(mut item: impl FnMut(Field) -> T) -> Self {
        Self(std::array::from_fn(|index| item(Field::ALL[index])))
    }
}

impl<T> Index<Field> for ByField<T> {
    type Output = T;

    #[inline]
    fn index(&self, field: Field) -> &T {
        &self.0[field as usize]
    }
}

impl<T> IndexMut<Field> for ByField<T> {
    #[inline]
    fn index_mut(&mut self, field: Field) -> &mut T {
        &mut self.0[field as usize]
    }
}
