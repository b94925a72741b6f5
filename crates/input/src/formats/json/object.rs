//! The members of one JSON object. Numbers stay text, so that no digit of a large id is lost.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::cells::Cells;
use crate::text::encoding::loosely;

/// Flattening stops at so many keys.
const MAX_NESTED_KEYS: usize = 16_384;

/// Strings are unescaped and count as quoted; any other value is kept as it is written.
#[derive(Clone, Default)]
pub(super) struct Object {
    pub keys: Cells,
    pub values: Cells,
}

impl Object {
    pub fn names(&self) -> Vec<String> {
        self.keys.iter().map(|key| loosely(key).into_owned()).collect()
    }

    pub fn position(&self, key: &str) -> Option<usize> {
        self.keys.iter().position(|other| other == key.as_bytes())
    }

    pub fn get(&self, key: &str) -> Option<&[u8]> {
        self.values.get(self.position(key)?)
    }

    /// The value at `at`, unless it is `null`.
    pub fn value(&self, at: usize) -> Option<&[u8]> {
        self.values.get(at).filter(|&value| value != b"null" || self.values.is_quoted(at))
    }

    /// The object or array under `key`.
    pub fn member(&self, key: &str) -> Option<Self> {
        self.nested(self.position(key)?)
    }

    /// Replaces the value at `at`.
    pub fn set(&mut self, at: usize, value: &[u8], is_string: bool) {
        let old = std::mem::take(&mut self.values);
        for (index, cell) in old.iter().enumerate() {
            let (cell, is_string) = if index == at { (value, is_string) } else { (cell, old.is_quoted(index)) };
            self.values.push(cell, is_string);
        }
    }

    pub fn push(&mut self, key: &str, value: &[u8]) {
        self.keys.push(key.as_bytes(), true);
        self.values.push(value, true);
    }

    /// The object at `at`, or the array there as an object whose keys are 0, 1 and so on.
    pub fn nested(&self, at: usize) -> Option<Self> {
        let (text, mut nested) = (self.values.get(at).filter(|_| !self.values.is_quoted(at))?, Self::default());
        let text = str::from_utf8(text).ok().filter(|text| text.starts_with(['{', '[']))?;
        nested.read(text).ok()?;
        Some(nested)
    }

    /// Adds the members below each path that `is_wanted`, as `actor.login`. A key that itself holds the dot stays.
    pub fn flatten(&mut self, is_wanted: impl Fn(&[u8], &[u8]) -> bool) {
        let dotted: HashSet<_> = self.keys.iter().filter(|key| key.contains(&b'.')).map(<[u8]>::to_vec).collect();
        let mut at = 0;
        while at < self.keys.len() {
            if is_wanted(self.keys.cell(at), self.values.cell(at))
                && let Some(nested) = self.nested(at)
            {
                for (index, key) in nested.keys.iter().enumerate().take(MAX_NESTED_KEYS.saturating_sub(self.keys.len()))
                {
                    let path = [self.keys.cell(at), key].join(&b'.');
                    if !dotted.contains(&path) {
                        self.keys.push(&path, true);
                        self.values.push(nested.values.cell(index), nested.values.is_quoted(index));
                    }
                }
            }
            at += 1;
        }
    }

    /// A copy with the members of its objects too, three levels down, for advice.
    pub fn flattened(&self) -> Self {
        let mut flat = self.clone();
        flat.flatten(|key, value| {
            value.starts_with(b"{") && key.len() < 64 && key.iter().filter(|&&byte| byte == b'.').count() < 2
        });
        flat
    }

    pub fn parse(&mut self, text: &str) -> Result<(), String> {
        if !text.starts_with('{') {
            *self = Self::default();
            return Err("the line is not a JSON object".into());
        }
        self.read(text).map_err(|error| {
            // The parser counts lines from the object's start, which would mislead.
            let message = error.to_string();
            format!("the JSON is not valid: {}", message.split(" at line ").next().unwrap_or_default())
        })
    }

    /// Reads an object or an array. Python writes `NaN` and `Infinity`, which are no JSON, and matter only if they are read.
    fn read(&mut self, text: &str) -> serde_json::Result<()> {
        let mut read = |parsed: &str| {
            self.keys.clear();
            self.values.clear();
            let mut parser = serde_json::Deserializer::from_str(parsed);
            parser.deserialize_any(Members { object: self, parsed, written: text }).and_then(|()| parser.end())
        };
        read(text).or_else(|error| with_finite_numbers(text).map_or(Err(error), |finite| read(&finite)))
    }
}

/// `text` with as many digits in place of each `NaN` and `Infinity` outside its strings, if it has any.
fn with_finite_numbers(text: &str) -> Option<String> {
    let (mut bytes, mut is_in_string, mut at) = (text.as_bytes().to_vec(), false, 0);
    while let Some(&byte) = bytes.get(at) {
        let stands_alone = |word: &&&str| {
            bytes[at..].starts_with(word.as_bytes())
                && !bytes[at - 1].is_ascii_alphanumeric()
                && bytes.get(at + word.len()).is_some_and(|next| next.is_ascii_whitespace() || b",]}".contains(next))
        };
        match byte {
            b'"' => is_in_string = !is_in_string,
            b'\\' => at += 1,
            b'N' | b'I' if !is_in_string => {
                let len = ["NaN", "Infinity"].iter().find(stands_alone).map_or(0, |word| word.len());
                bytes[at..at + len].fill(b'1');
            }
            _ => {}
        }
        at += 1;
    }
    String::from_utf8(bytes).ok().filter(|finite| finite != text)
}

fn push(cells: &mut Cells, raw: &str) -> serde_json::Result<()> {
    match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if text.contains('\\') => cells.push(serde_json::from_str::<String>(raw)?.as_bytes(), true),
        Some(text) => cells.push(text.as_bytes(), true),
        None => cells.push(raw.as_bytes(), false),
    }
    Ok(())
}

/// Fills `object` from the text that is `parsed`, with each value as it is `written` at the same place.
struct Members<'a> {
    object: &'a mut Object,
    parsed: &'a str,
    written: &'a str,
}

impl Members<'_> {
    fn push_value(&mut self, value: &RawValue) {
        let value = &self.written[value.get().as_ptr().addr() - self.parsed.as_ptr().addr()..][..value.get().len()];
        // Half of a surrogate pair is no text, but it matters only under a key that is read.
        if push(&mut self.object.values, value).is_err() {
            self.object.values.push(value.as_bytes(), false);
        }
    }
}

impl<'de> Visitor<'de> for Members<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        while let Some((key, value)) = members.next_entry::<&RawValue, &RawValue>()? {
            push(&mut self.object.keys, key.get()).map_err(A::Error::custom)?;
            self.push_value(value);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element::<&RawValue>()? {
            self.object.keys.push(self.object.keys.len().to_string().as_bytes(), true);
            self.push_value(item);
        }
        Ok(())
    }
}
