//! How to read an input and what it holds, between TypeScript's terms and the reader's.

use edgetide_event::{Kind, Property};
use edgetide_input::{Allowance, DateOrder, Options, SelectedProperty, Selection, TimeUnit};
use napi_derive::napi;

#[napi(string_enum = "lowercase")]
#[derive(Clone, Copy)]
pub enum UnitName {
    S,
    Ms,
    Us,
    Ns,
}

impl From<UnitName> for TimeUnit {
    fn from(unit: UnitName) -> Self {
        match unit {
            UnitName::S => Self::Seconds,
            UnitName::Ms => Self::Millis,
            UnitName::Us => Self::Micros,
            UnitName::Ns => Self::Nanos,
        }
    }
}

#[napi(string_enum = "lowercase")]
pub enum DateOrderName {
    Dmy,
    Mdy,
}

#[napi(string_enum = "lowercase")]
#[derive(Clone, Copy)]
pub enum KindName {
    Number,
    Text,
    Boolean,
}

const KINDS: [(KindName, Kind); 3] =
    [(KindName::Number, Kind::Number), (KindName::Text, Kind::Text), (KindName::Boolean, Kind::Boolean)];

/// The reader's `SelectedProperty`.
#[napi(object)]
pub struct SelectedPropertySpec {
    pub name: String,
    pub kind: Option<KindName>,
    pub is_needed: Option<bool>,
}

impl From<SelectedPropertySpec> for SelectedProperty {
    fn from(spec: SelectedPropertySpec) -> Self {
        let kind = spec.kind.map(|kind| KINDS[kind as usize].1);
        Self { is_needed: spec.is_needed.unwrap_or_default(), ..Self::new(&spec.name, kind) }
    }
}

/// One with no kind is a number.
impl From<SelectedPropertySpec> for Property {
    fn from(spec: SelectedPropertySpec) -> Self {
        let SelectedProperty { name, kind, .. } = spec.into();
        Self { name, kind: kind.unwrap_or_default() }
    }
}

/// The reader's `Selection`.
#[napi(object)]
pub struct SelectionSpec {
    pub types: bool,
    pub keys: bool,
    pub labels: bool,
    pub properties: Vec<SelectedPropertySpec>,
    pub infers: Option<bool>,
    pub infers_keys: Option<bool>,
    pub expected_types: Option<Vec<String>>,
}

impl From<SelectionSpec> for Selection {
    fn from(
        SelectionSpec { types, keys, labels, properties, infers, infers_keys, expected_types }: SelectionSpec,
    ) -> Self {
        let properties = properties.into_iter().map(Into::into).collect();
        let (infers, expected_types) = (infers.unwrap_or_default(), expected_types.unwrap_or_default());
        Self { types, keys, labels, properties, infers, infers_keys: infers_keys.unwrap_or_default(), expected_types }
    }
}

impl From<Selection> for SelectionSpec {
    fn from(Selection { types, keys, labels, properties, .. }: Selection) -> Self {
        let properties = properties.into_iter().map(|SelectedProperty { name, kind, .. }| SelectedPropertySpec {
            name,
            kind: kind.map(|kind| KINDS[kind as usize].0),
            is_needed: None,
        });
        Self {
            types,
            keys,
            labels,
            properties: properties.collect(),
            infers: None,
            infers_keys: None,
            expected_types: None,
        }
    }
}

#[napi(object, object_to_js = false)]
pub struct InputSpec {
    /// The paths of regular files and folders; without them, bytes are written to the input.
    pub paths: Option<Vec<String>>,
    pub name: String,
    pub columns: Option<String>,
    pub selection: Option<SelectionSpec>,
    pub separator: Option<String>,
    pub transpose: bool,
    pub upsert: bool,
    pub bipartite: bool,
    pub skip_bad: bool,
    pub time_unit: UnitName,
    pub date_order: Option<DateOrderName>,
    pub encoding: Option<String>,
    pub wants_weight: bool,
    pub wants_time: bool,
    pub ignores_weights: Option<bool>,
    pub ignores_times: Option<bool>,
    pub unitless_times: Option<bool>,
    pub assumed_span: Option<f64>,
    pub knows_direction: bool,
    pub retains: Option<bool>,
    /// The graph's limit, of which the input gets a share.
    pub max_memory: Option<f64>,
}

impl From<InputSpec> for Options {
    fn from(spec: InputSpec) -> Self {
        Self {
            columns: spec.columns,
            selection: spec.selection.map(Into::into).unwrap_or_default(),
            separator: spec.separator,
            transpose: spec.transpose,
            upsert: spec.upsert,
            bipartite: spec.bipartite,
            skip_bad: spec.skip_bad,
            time_unit: spec.time_unit.into(),
            date_order: spec.date_order.map(|order| match order {
                DateOrderName::Dmy => DateOrder::DayFirst,
                DateOrderName::Mdy => DateOrder::MonthFirst,
            }),
            encoding: spec.encoding,
            wants_weight: spec.wants_weight,
            wants_time: spec.wants_time,
            ignores_weights: spec.ignores_weights.unwrap_or_default(),
            ignores_times: spec.ignores_times.unwrap_or_default(),
            unitless_times: spec.unitless_times.unwrap_or_default(),
            assumed_span: spec.assumed_span,
            knows_direction: spec.knows_direction,
            retains: spec.retains.unwrap_or_default(),
            sort_memory: spec.max_memory.map(|bytes| bytes as usize / 16),
            allowance: spec.max_memory.map(|bytes| Allowance::under(bytes as usize)).unwrap_or_default(),
            ..Self::default()
        }
    }
}

/// What an input turned out to hold.
#[napi(object, object_from_js = false)]
pub struct Layout {
    pub description: String,
    pub undirected: Option<bool>,
    pub has_ops: bool,
    pub has_lifetimes: bool,
    pub has_weights: bool,
    pub names_weights: bool,
    pub has_times: bool,
    pub has_dates: bool,
    pub has_types: bool,
    pub is_empty: bool,
    pub selection: SelectionSpec,
    pub labels: Vec<String>,
    pub source: Option<String>,
    pub sink: Option<String>,
}

impl From<&edgetide_input::Layout> for Layout {
    fn from(layout: &edgetide_input::Layout) -> Self {
        let edgetide_input::Layout {
            description,
            undirected,
            has_ops,
            has_lifetimes,
            has_weights,
            names_weights,
            has_times,
            has_dates,
            has_types,
            is_empty,
            selection,
            labels,
            source,
            sink,
            ..
        } = layout.clone();
        Self {
            description,
            undirected,
            has_ops,
            has_lifetimes,
            has_weights,
            names_weights,
            has_times,
            has_dates,
            has_types,
            is_empty,
            selection: selection.into(),
            labels,
            source,
            sink,
        }
    }
}

/// A number or an ISO date as a time, as it would be read in a file.
#[napi(catch_unwind)]
pub fn parse_time(text: String, unit: UnitName) -> Option<f64> {
    edgetide_input::parse_time(&text, unit.into())
}

/// The number of the op that a file would mean by `text`.
#[napi(catch_unwind)]
pub fn parse_op(text: String) -> Option<u8> {
    edgetide_input::parse_op(text.as_bytes()).map(|op| op as u8)
}
