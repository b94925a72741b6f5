//! The *attributes* of a block's events: their types, keys, labels and properties, as numbered columns.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::id::MAX_ID_BYTES;

/// The column of types.
pub const TYPE: usize = 0;
/// The column of keys.
pub const KEY: usize = 1;
/// The column of the labels that events give or take. No edge has it.
pub const LABEL: usize = 2;
/// The column of a schema's first property. The others follow.
pub const FIRST_PROPERTY: usize = 3;

/// What the values of one column are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum Kind {
    #[default]
    Number,
    Text,
    Boolean,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["number", "text", "boolean"][*self as usize])
    }
}

/// The value of one attribute.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scalar<'a> {
    /// Never NaN.
    Number(f64),
    /// UTF-8 of at most [`MAX_ID_BYTES`].
    Text(&'a [u8]),
    /// True or false.
    Boolean(bool),
}

impl Scalar<'_> {
    /// Its kind.
    pub fn kind(self) -> Kind {
        match self {
            Self::Number(_) => Kind::Number,
            Self::Text(_) => Kind::Text,
            Self::Boolean(_) => Kind::Boolean,
        }
    }
}

/// One attribute of all events.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AttributeColumn {
    /// How to read the items.
    pub kind: Kind,
    /// By event: a number, 0 or 1, or the index of a [text](Attributes::push_text). An event whose item is NaN, or lies
    /// past the end, has no value.
    pub items: Vec<f64>,
}

/// With no column it takes no memory.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Attributes {
    /// By their numbers. Those past the end have no values.
    pub columns: Vec<AttributeColumn>,
    /// The texts, end to end. One that many events have is best given once.
    text: Vec<u8>,
    text_ends: Vec<u32>,
}

impl Attributes {
    /// Whether there is no column.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// The items of a column.
    #[inline]
    pub fn items(&self, column: usize) -> &[f64] {
        self.columns.get(column).map_or(&[], |column| &column.items)
    }

    /// An event's item in a column, or NaN.
    #[inline]
    pub fn item(&self, event: usize, column: usize) -> f64 {
        self.items(column).get(event).copied().unwrap_or(f64::NAN)
    }

    /// An event's value in a column.
    #[inline]
    pub fn get(&self, event: usize, column: usize) -> Option<Scalar<'_>> {
        let item = Some(self.item(event, column)).filter(|item| !item.is_nan())?;
        Some(match self.columns[column].kind {
            Kind::Number => Scalar::Number(item),
            Kind::Text => Scalar::Text(self.text_at(item as usize)),
            Kind::Boolean => Scalar::Boolean(item != 0.0),
        })
    }

    /// The same, in a column of text.
    #[inline]
    pub fn text(&self, event: usize, column: usize) -> Option<&[u8]> {
        if let Scalar::Text(text) = self.get(event, column)? { Some(text) } else { None }
    }

    /// All values of an event, each after its column.
    pub fn of_event(&self, event: usize) -> impl Iterator<Item = (usize, Scalar<'_>)> {
        (0..self.columns.len()).filter_map(move |column| Some((column, self.get(event, column)?)))
    }

    /// How many texts there are.
    pub fn texts(&self) -> usize {
        self.text_ends.len()
    }

    /// The text with this index.
    #[inline]
    pub fn text_at(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.text_ends[before]);
        &self.text[start as usize..self.text_ends[index] as usize]
    }

    /// Keeps a text, and gives its index, as an item.
    ///
    /// # Panics
    /// If it is longer than [`MAX_ID_BYTES`], or all texts together have 4 GiB.
    #[inline]
    pub fn push_text(&mut self, text: &[u8]) -> f64 {
        assert!(text.len() <= MAX_ID_BYTES, "a text of {} bytes", text.len());
        self.text.extend_from_slice(text);
        self.text_ends.push(u32::try_from(self.text.len()).expect("a block ends long before it has so much text"));
        (self.text_ends.len() - 1) as f64
    }

    /// Sets an event's item in a column, all of whose items must be of this kind.
    #[inline]
    pub fn set_item(&mut self, event: usize, column: usize, kind: Kind, item: f64) {
        if self.columns.len() <= column {
            self.columns.resize_with(column + 1, AttributeColumn::default);
        }
        let column = &mut self.columns[column];
        debug_assert!(column.items.is_empty() || column.kind == kind);
        column.kind = kind;
        if column.items.len() <= event {
            column.items.resize(event + 1, f64::NAN);
        }
        column.items[event] = item;
    }

    /// Sets an event's value in a column. A text that the event before has too is kept once.
    #[inline]
    pub fn set(&mut self, event: usize, column: usize, value: Scalar<'_>) {
        let item = match value {
            Scalar::Number(number) => number,
            Scalar::Boolean(flag) => flag.into(),
            Scalar::Text(text) if event > 0 && self.text(event - 1, column) == Some(text) => {
                self.item(event - 1, column)
            }
            Scalar::Text(text) => self.push_text(text),
        };
        self.set_item(event, column, value.kind(), item);
    }

    /// Gives an event the values of the event `from` of others.
    pub fn copy(&mut self, event: usize, others: &Self, from: usize) {
        others.of_event(from).for_each(|(column, value)| self.set(event, column, value));
    }

    /// Drops the values of all but the first `events`.
    pub fn truncate(&mut self, events: usize) {
        self.columns.iter_mut().for_each(|column| column.items.truncate(events));
    }

    pub(crate) fn text_bytes(&self) -> usize {
        self.text.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let items: usize = self.columns.iter().map(|column| column.items.len()).sum();
        8 * items + self.text.len() + 4 * self.text_ends.len()
    }
}
