//! How to read an input and what it holds, between TypeScript's terms and the reader's.

use edgetide_input::{Allowance, DateOrder, Options, TimeUnit};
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

#[napi(object, object_to_js = false)]
pub struct InputSpec {
    /// The paths of regular files and folders; without them, bytes are written to the input.
    pub paths: Option<Vec<String>>,
    pub name: String,
    pub columns: Option<String>,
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
    pub knows_direction: bool,
    pub retains: Option<bool>,
    /// The graph's limit, of which the input gets a share.
    pub max_memory: Option<f64>,
}

impl From<InputSpec> for Options {
    fn from(spec: InputSpec) -> Self {
        Self {
            columns: spec.columns,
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
    pub has_times: bool,
    pub has_dates: bool,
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
            has_times,
            has_dates,
            source,
            sink,
            ..
        } = layout.clone();
        Self { description, undirected, has_ops, has_lifetimes, has_times, has_dates, source, sink }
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
