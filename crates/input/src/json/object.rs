//! The members of one JSON object. Numbers stay text, so that no digit of a large id is lost.

use std::fmt;

use serde::de::{Deserializer, Error, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::cells::Cells;

/// Strings are unescaped and count as quoted; any other value is kept as it is written.
#[derive(Clone, Default)]
pub(super) struct Object {
    pub keys: Cells,
    pub values: Cells,
}

impl Object {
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
