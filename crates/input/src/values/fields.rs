//! What a row has for each role and each property, whatever its format.

use std::ops::{Deref, DerefMut};

use crate::base::role::{ByRole, Role};

/// The text of each role that a row has, and its properties.
pub(crate) struct Fields<'a> {
    roles: ByRole<&'a [u8]>,
    pub properties: Properties<'a>,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn new(text: impl FnMut(Role) -> Option<&'a [u8]>, properties: Properties<'a>) -> Self {
        Self { roles: ByRole::from_fn(text), properties }
    }

    /// The text of a role, unless it is empty.
    pub fn filled(&self, role: Role) -> Option<&'a [u8]> {
        self.roles[role].filter(|text| !text.is_empty())
    }
}

impl<'a> Deref for Fields<'a> {
    type Target = ByRole<&'a [u8]>;

    fn deref(&self) -> &Self::Target {
        &self.roles
    }
}

impl DerefMut for Fields<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.roles
    }
}

/// What quotes around a cell mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Quotes {
    /// Nothing, as some programs put them around every cell.
    #[default]
    Meaningless,
    /// They tell the empty text from no value.
    KeepEmpty,
    /// They mark a string, in a format that has `null` too.
    String,
}

/// The cells of a row.
pub(crate) trait Record {
    /// A cell, and whether it is in quotes, unless the row ends before it.
    fn written(&self, at: usize) -> Option<(&[u8], bool)>;
}

/// The cell of a property.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Property<'a> {
    pub text: &'a [u8],
    /// The format says that it is text.
    pub is_string: bool,
}

/// The cells of a row's properties. The default has none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Properties<'a> {
    cells: Option<&'a dyn Record>,
    columns: &'a [Option<usize>],
    quotes: Quotes,
}

impl<'a> Properties<'a> {
    /// `columns` tells which of `cells` holds each property.
    pub fn new(cells: &'a dyn Record, columns: &'a [Option<usize>], quotes: Quotes) -> Self {
        Self { cells: Some(cells), columns, quotes }
    }

    pub fn has_column(self, index: usize) -> bool {
        self.columns.get(index).is_some_and(Option::is_some)
    }

    /// The cell of a property, unless it is empty or null.
    pub fn get(self, index: usize) -> Option<Property<'a>> {
        let (cells, at) = (self.cells?, (*self.columns.get(index)?)?);
        let (text, is_quoted) = cells.written(at)?;
        let is_value = match self.quotes {
            Quotes::Meaningless => !text.is_empty(),
            Quotes::KeepEmpty => is_quoted || !text.is_empty(),
            Quotes::String => is_quoted || !matches!(text, b"" | b"null"),
        };
        is_value.then_some(Property { text, is_string: is_quoted && self.quotes == Quotes::String })
    }

    /// Each cell that has a value, after the place of its property.
    pub fn iter(self) -> impl Iterator<Item = (usize, Property<'a>)> {
        (0..self.columns.len()).filter_map(move |index| Some((index, self.get(index)?)))
    }

    /// Whether a cell is an object or an array.
    pub fn is_nested(self, property: Property<'_>) -> bool {
        self.quotes == Quotes::String && !property.is_string && matches!(property.text, [b'{' | b'[', ..])
    }
}
