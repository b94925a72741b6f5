//! What a caller gives: a text, and the values of its parameters.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The longest text, in bytes.
pub(crate) const MAX_TEXT_BYTES: usize = 64 << 10;

/// The most levels of nesting, in a text or in a parameter. It bounds every recursion.
pub(crate) const MAX_DEPTH: usize = 64;

/// The value of a literal or of a parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs)]
pub enum Constant {
    Null,
    Boolean(bool),
    Number(f64),
    Text(String),
    List(Vec<Constant>),
}

impl Constant {
    /// About how many bytes it takes.
    pub(crate) fn bytes(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Text(text) => text.len(),
                Self::List(items) => items.iter().map(Self::bytes).sum(),
                _ => 0,
            }
    }

    /// Whether its lists are nested more than this many `levels` deep.
    pub(crate) fn is_deeper_than(&self, levels: usize) -> bool {
        matches!(self, Self::List(items) if levels == 0 || items.iter().any(|item| item.is_deeper_than(levels - 1)))
    }
}

/// A text, with all that its meaning depends on beside the schema.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Source {
    /// The text.
    pub text: String,
    /// By their names, without the `$`. They are values, and are never parsed.
    pub params: BTreeMap<String, Constant>,
    /// The stream's unit of time, for `duration`.
    pub units_per_second: f64,
}
