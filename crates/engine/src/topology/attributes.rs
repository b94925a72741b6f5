//! The types, keys and properties of a log's entries.
//!
//! Both ends of an edge have them, so that each shard can test its own entries. Only where both ends are on one shard,
//! the key is stored at the source alone.

use std::sync::Arc;

use edgetide_event::{Attributes, FIRST_PROPERTY, KEY, Kind, Scalar, Schema};

use super::dictionary::Dictionary;
use super::packed::Packed;

/// A key at least so long has its length in two more bytes.
const LONG_KEY: u8 = u8::MAX;

/// The attributes of one segment's entries.
#[derive(Clone, Default)]
pub(super) struct Stored {
    /// Numbers, booleans, codes of texts, and for keys where each starts in `keys`.
    columns: Vec<Packed>,
    /// The keys, end to end, each preceded by its length.
    keys: Vec<u8>,
}

impl Stored {
    #[inline]
    pub fn column(&self, column: usize) -> Option<&Packed> {
        self.columns.get(column)
    }

    /// NaN if the entry has no value.
    #[inline]
    pub fn item(&self, index: usize, column: usize) -> f64 {
        self.column(column).map_or(f64::NAN, |packed| packed.get(index))
    }

    #[inline]
    pub fn has_key(&self, index: usize) -> bool {
        !self.item(index, KEY).is_nan()
    }

    #[inline]
    pub fn key(&self, index: usize) -> Option<&[u8]> {
        let start = Some(self.item(index, KEY)).filter(|start| !start.is_nan())?;
        match &self.keys[start as usize..] {
            [LONG_KEY, low, high, rest @ ..] => rest.get(..u16::from_le_bytes([*low, *high]).into()),
            [len, rest @ ..] => rest.get(..usize::from(*len)),
            [] => None,
        }
    }

    /// Stores a key, and gives the number that stands for it in its column.
    #[inline]
    fn push_key(&mut self, key: &[u8]) -> f64 {
        let start = self.keys.len();
        self.keys.push(key.len().min(LONG_KEY.into()) as u8);
        if key.len() >= LONG_KEY.into() {
            self.keys.extend((key.len() as u16).to_le_bytes());
        }
        self.keys.extend_from_slice(key);
        start as f64
    }

    fn extend(&mut self, column: usize, at: usize, items: &[f64], capacity: usize) {
        if self.columns.len() <= column {
            self.columns.resize_with(column + 1, Packed::default);
        }
        self.columns[column].extend(at, items, capacity);
        if column == KEY && at + items.len() == capacity {
            self.keys.shrink_to_fit();
        }
    }

    /// Sets the entries from `at` on to some of `other`'s.
    pub fn copy(&mut self, at: usize, other: &Self, indexes: &[u16], capacity: usize) {
        for column in 0..other.columns.len() {
            let item = |&index: &u16| match column {
                KEY => other.key(index.into()).map_or(f64::NAN, |key| self.push_key(key)),
                _ => other.item(index.into(), column),
            };
            let items = Vec::from_iter(indexes.iter().map(item));
            self.extend(column, at, &items, capacity);
        }
    }
}

/// What all segments of a log share: the schema, and the texts that their codes stand for.
#[derive(Default)]
pub(super) struct Vocabulary {
    pub schema: Arc<Schema>,
    /// By column.
    dictionaries: Vec<Dictionary>,
    /// For each text of the block that is being applied, the column that it was last looked up in, and its code there.
    codes: Vec<Option<(u8, u32)>>,
    /// Scratch space.
    items: Vec<f64>,
}

impl Vocabulary {
    pub fn new(schema: Arc<Schema>) -> Self {
        let columns = if schema.describes_edges() { FIRST_PROPERTY + schema.properties.len() } else { 0 };
        Self { dictionaries: (0..columns).map(|_| Dictionary::default()).collect(), schema, ..Self::default() }
    }

    /// A copy that is only read.
    pub fn fork(&self) -> Self {
        let dictionaries = self.dictionaries.iter().map(Dictionary::fork).collect();
        Self { schema: self.schema.clone(), dictionaries, ..Self::default() }
    }

    /// All columns of edges are below this.
    pub fn columns(&self) -> usize {
        self.dictionaries.len()
    }

    /// The item that stands for a text in a column, unless no entry has it.
    pub fn item_of(&self, column: usize, text: &[u8]) -> Option<f64> {
        self.dictionaries.get(column)?.code(text).map(f64::from)
    }

    #[inline]
    pub fn value<'a>(&'a self, stored: &'a Stored, index: usize, column: usize) -> Option<Scalar<'a>> {
        if column == KEY {
            return stored.key(index).map(Scalar::Text);
        }
        let item = Some(stored.item(index, column)).filter(|item| !item.is_nan())?;
        Some(match self.schema.kind_of(column)? {
            Kind::Number => Scalar::Number(item),
            Kind::Text => Scalar::Text(self.dictionaries[column].text(item as u32)),
            Kind::Boolean => Scalar::Boolean(item != 0.0),
        })
    }

    /// Comes before the first [`Self::store`] of each block.
    pub fn begin_block(&mut self, given: &Attributes) {
        self.codes.clear();
        self.codes.resize(given.texts(), None);
    }

    /// Sets a segment's entries from `at` on to the attributes of some events, each with whether its key is stored.
    pub fn store(
        &mut self,
        stored: &mut Stored,
        at: usize,
        capacity: usize,
        given: &Attributes,
        events: impl Iterator<Item = (usize, bool)> + Clone,
    ) {
        let Self { schema, dictionaries, codes, items } = self;
        for column in (0..given.columns.len()).filter(|&column| !given.items(column).is_empty()) {
            let Some(kind) = schema.kind_of(column) else { continue };
            items.clear();
            items.extend(events.clone().map(|(event, _)| given.item(event, column)));
            let texts = items.iter_mut().zip(events.clone()).filter(|(item, _)| !item.is_nan());
            for (item, (_, has_key)) in texts.take_while(|_| kind == Kind::Text) {
                let index = *item as usize;
                *item = match codes[index] {
                    _ if column == KEY && has_key => stored.push_key(given.text_at(index)),
                    _ if column == KEY => f64::NAN,
                    Some((known, code)) if usize::from(known) == column => code.into(),
                    _ => {
                        codes[index].insert((column as u8, dictionaries[column].intern(given.text_at(index)))).1.into()
                    }
                };
            }
            stored.extend(column, at, items, capacity);
        }
    }

    /// Notes how many entries the log holds, before it frees any.
    #[inline]
    pub fn note_held(&mut self, entries: usize) {
        self.dictionaries.iter_mut().for_each(|dictionary| dictionary.note_held(entries));
    }

    #[inline]
    pub fn needs_sweep(&self, entries: usize) -> bool {
        self.dictionaries.iter().any(|dictionary| dictionary.needs_sweep(entries))
    }

    /// Frees the texts that none of the log's segments has any more.
    pub fn sweep<'a>(&mut self, entries: usize, segments: impl Iterator<Item = &'a Stored> + Clone) {
        for (column, dictionary) in self.dictionaries.iter_mut().enumerate().filter(|(_, it)| it.needs_sweep(entries)) {
            let columns = segments.clone().filter_map(|stored| stored.column(column));
            let items = columns.flat_map(|packed| (0..packed.len()).map(|index| packed.get(index)));
            dictionary.sweep(entries, items.filter(|item| !item.is_nan()).map(|item| item as u32));
        }
        self.codes.fill(None);
    }
}
