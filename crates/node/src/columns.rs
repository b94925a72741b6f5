//! From the typed arrays of a large batch to columns, in one pass over each.

use edgetide_event::{IntegerColumns, Integers};
use napi::bindgen_prelude::Uint8ArraySlice;
use napi_derive::napi;

/// The names are JavaScript's.
#[napi(string_enum)]
#[allow(clippy::enum_variant_names)]
pub enum ArrayKind {
    Uint32Array,
    Int32Array,
    Float32Array,
    Float64Array,
    BigInt64Array,
}

#[napi(object, object_to_js = false)]
pub struct TypedColumn<'a> {
    pub kind: ArrayKind,
    pub bytes: Uint8ArraySlice<'a>,
}

#[napi(object, object_to_js = false)]
pub struct TypedBatch<'a> {
    pub length: f64,
    pub src: TypedColumn<'a>,
    pub dst: TypedColumn<'a>,
    pub weight: Option<TypedColumn<'a>>,
    pub time: Option<TypedColumn<'a>>,
}

const MAX_SAFE_INTEGER: f64 = ((1_u64 << 53) - 1) as f64;

impl TypedColumn<'_> {
    /// Converts each item. `None` unless `convert` accepts all.
    fn read<const N: usize, T>(&self, convert: impl Fn([u8; N]) -> (T, bool)) -> Option<Vec<T>> {
        let mut is_good = true;
        let check = |(item, accepted): (T, bool)| {
            is_good &= accepted;
            item
        };
        let items = self.bytes.as_chunks().0.iter().map(|&bytes| convert(bytes)).map(check).collect();
        is_good.then_some(items)
    }

    fn ids(&self) -> Option<Integers> {
        match self.kind {
            ArrayKind::Uint32Array => self.read(|id| (u32::from_ne_bytes(id), true)).map(Integers::Narrow),
            ArrayKind::Int32Array => {
                self.read(|id| (u32::from_ne_bytes(id), i32::from_ne_bytes(id) >= 0)).map(Integers::Narrow)
            }
            ArrayKind::BigInt64Array => {
                self.read(|id| (u64::from_ne_bytes(id), i64::from_ne_bytes(id) >= 0)).map(Integers::Wide)
            }
            ArrayKind::Float64Array => {
                let convert =
                    |id: f64| (id as i64 as u64, (0.0..=MAX_SAFE_INTEGER).contains(&id) & (id as i64 as f64 == id));
                self.read(|id| convert(f64::from_ne_bytes(id))).map(Integers::Wide)
            }
            ArrayKind::Float32Array => None,
        }
    }

    /// The engine checks their range.
    fn numbers(&self) -> Option<Vec<f64>> {
        match self.kind {
            ArrayKind::Uint32Array => self.read(|item| (u32::from_ne_bytes(item).into(), true)),
            ArrayKind::Int32Array => self.read(|item| (i32::from_ne_bytes(item).into(), true)),
            ArrayKind::Float32Array => self.read(|item| (f32::from_ne_bytes(item).into(), true)),
            ArrayKind::Float64Array => self.read(|item| (f64::from_ne_bytes(item), true)),
            ArrayKind::BigInt64Array => None,
        }
    }
}

impl TypedBatch<'_> {
    /// The bytes that its columns would take.
    pub fn bytes(&self) -> usize {
        let numbers = [&self.weight, &self.time].into_iter().flatten().count();
        self.src.bytes.len() + self.dst.bytes.len() + 8 * numbers * self.length as usize
    }

    /// `None` if an event needs a closer look.
    pub fn to_columns(&self) -> Option<IntegerColumns> {
        let numbers = |column: &Option<TypedColumn<'_>>| column.as_ref().map_or(Some(Vec::new()), TypedColumn::numbers);
        let (weights, times) = (numbers(&self.weight)?, numbers(&self.time)?);
        Some(IntegerColumns { len: self.length as usize, src: self.src.ids()?, dst: self.dst.ids()?, weights, times })
    }
}
