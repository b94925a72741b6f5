//! What only some edges have, on its way to JavaScript: the end of a lifetime, and attributes.

use std::collections::HashMap;

use edgetide_event::{KEY, Scalar, read_row};
use napi::Env;
use napi::bindgen_prelude::Float64ArraySlice;
use napi_derive::napi;

use crate::snapshot::numbers;

/// What stands for a column where the value is the end of a lifetime.
const UNTIL: f64 = -1.0;

#[napi(object, object_from_js = false)]
pub struct EdgeDetailsPage<'a> {
    /// For each value: its edge's index in the page, its column, and a number, 0 or 1, or an index in `texts`.
    pub values: Float64ArraySlice<'a>,
    pub texts: Vec<String>,
}

/// An [`EdgeDetailsPage`] that is not JavaScript's yet.
#[derive(Default)]
pub struct Details {
    values: Vec<f64>,
    texts: Vec<String>,
    /// The indexes of the texts but for keys, which never come twice.
    indexes: HashMap<Vec<u8>, usize>,
    text_bytes: usize,
}

impl Details {
    /// Adds those of the edge with this index. An `until` of NaN is none.
    #[inline]
    pub fn push(&mut self, edge: usize, until: f64, row: &[u8]) {
        if !until.is_nan() {
            self.values.extend([edge as f64, UNTIL, until]);
        }
        for (column, value) in read_row(row).flatten() {
            let item = match value {
                Scalar::Number(number) => number,
                Scalar::Boolean(flag) => flag.into(),
                Scalar::Text(text) => self.index_of(text, column != KEY) as f64,
            };
            self.values.extend([edge as f64, column as f64, item]);
        }
    }

    fn index_of(&mut self, text: &[u8], may_repeat: bool) -> usize {
        if may_repeat {
            if let Some(&index) = self.indexes.get(text) {
                return index;
            }
            self.indexes.insert(text.to_vec(), self.texts.len());
        }
        self.text_bytes += text.len();
        self.texts.push(String::from_utf8_lossy(text).into_owned());
        self.texts.len() - 1
    }

    pub fn text_bytes(&self) -> usize {
        self.text_bytes
    }

    /// `None` if no edge has any.
    pub fn into_page(self, env: &Env) -> napi::Result<Option<EdgeDetailsPage<'_>>> {
        let Self { values, texts, .. } = self;
        (!values.is_empty()).then(|| Ok(EdgeDetailsPage { values: numbers(env, &values)?, texts })).transpose()
    }
}
