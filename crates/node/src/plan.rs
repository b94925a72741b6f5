//! How to load and how far a load is, between TypeScript's terms and the loop's.

use edgetide_input::TimeUnit;
use edgetide_load::{Bookmark, Every, Plan};
use napi::Either;
use napi_derive::napi;

use crate::reading::UnitName;
use crate::rules::{LatePolicy, RulesSpec, SpanSpec};

/// How far an input was read. Checkpoints store it as JSON, so its fields must never change.
#[napi(object)]
pub struct BookmarkSpec {
    pub rows: f64,
    pub fingerprint: u32,
    pub due_from: Option<f64>,
}

impl From<BookmarkSpec> for Bookmark {
    fn from(BookmarkSpec { rows, fingerprint, due_from }: BookmarkSpec) -> Self {
        Self { rows: rows as u64, fingerprint, due_from }
    }
}

impl From<Bookmark> for BookmarkSpec {
    fn from(Bookmark { rows, fingerprint, due_from }: Bookmark) -> Self {
        Self { rows: rows as f64, fingerprint, due_from }
    }
}

/// A span of the calendar.
#[napi(object, object_to_js = false)]
pub struct MonthsSpec {
    pub months: u32,
}

#[napi(object, object_to_js = false)]
pub struct PlanSpec {
    pub rules: RulesSpec,
    pub snapshots: bool,
    pub every: Option<Either<SpanSpec, MonthsSpec>>,
    pub time_unit: UnitName,
    pub wall_clock_grace: Option<f64>,
    pub undirected: bool,
    pub runs_ahead: bool,
    pub rate: Option<f64>,
    pub bookmark: Option<BookmarkSpec>,
}

impl From<PlanSpec> for Plan {
    fn from(spec: PlanSpec) -> Self {
        Self {
            rules: (&spec.rules).into(),
            sort: spec.rules.late == LatePolicy::Sort,
            snapshots: spec.snapshots,
            every: spec.every.map(|every| match every {
                Either::A(span) => Every::Span(span.into()),
                Either::B(MonthsSpec { months }) => Every::Months(months),
            }),
            time_unit: TimeUnit::from(spec.time_unit),
            wall_clock_grace: spec.wall_clock_grace,
            runs_ahead: spec.runs_ahead,
            undirected: spec.undirected,
            rate: spec.rate,
            bookmark: spec.bookmark.map(Into::into),
        }
    }
}
