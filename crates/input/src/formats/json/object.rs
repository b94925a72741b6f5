//! The members of one JSON object. Numbers stay text, so that no digit of a large id is lost.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserializer, Error, MapAccess, Visitor};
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

    pub fn push(&mut self, key: &str, value: &[u8]) {
        self.keys.push(key.as_bytes(), true);
        self.values.push(value, true);
    }

    /// The object at `at`, or the array there as an object whose keys are 0, 1 and so on.
    pub fn nested(&self, at: usize) -> Option<Self> {
        let (text, mut nested) = (self.values.get(at).filter(|_| !self.values.is_quoted(at))?, Self::default());
        if text.starts_with(b"[") {
            for (index, item) in serde_json::from_slice::<Vec<&RawValue>>(text).ok()?.into_iter().enumerate() {
                nested.keys.push(index.to_string().as_bytes(), true);
                push(&mut nested.values, item).ok()?;
            }
        } else {
            nested.parse(str::from_utf8(text).ok().filter(|text| text.starts_with('{'))?).ok()?;
        }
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
        self.keys.clear();
        self.values.clear();
        if !text.starts_with('{') {
            return Err("the line is not a JSON object".into());
        }
        let mut parser = serde_json::Deserializer::from_str(text);
        parser.deserialize_map(self).and_then(|()| parser.end()).map_err(|error| {
            // The parser counts lines from the object's start, which would mislead.
            let message = error.to_string();
            format!("the JSON is not valid: {}", message.split(" at line ").next().unwrap_or_default())
        })
    }
}

fn push(cells: &mut Cells, raw: &RawValue) -> serde_json::Result<()> {
    let raw = raw.get();
    match raw.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(text) if text.contains('\\') => cells.push(serde_json::from_str::<String>(raw)?.as_bytes(), true),
        Some(text) => cells.push(text.as_bytes(), true),
        None => cells.push(raw.as_bytes(), false),
    }
    Ok(())
}

impl<'de> Visitor<'de> for &mut Object {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        while let Some((key, value)) = members.next_entry::<&RawValue, &RawValue>()? {
            push(&mut self.keys, key).map_err(A::Error::custom)?;
            // Half of a surrogate pair is no text, but it matters only under a key that is read.
            if push(&mut self.values, value).is_err() {
                self.values.push(value.get().as_bytes(), false);
            }
        }
        Ok(())
    }
}
