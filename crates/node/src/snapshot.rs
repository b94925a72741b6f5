//! Reading a snapshot.

use std::sync::Arc;

use edgetide_engine::{Meaning, Outcome, Snapshot, Value};
use edgetide_event::Name;
use napi::Env;
use napi::bindgen_prelude::{Either, Float64ArraySlice, ObjectFinalize};
use napi_derive::napi;

use crate::rules::Counters;

/// A vertex's value, if it has one.
#[napi]
pub type NativeValue = Option<Either<f64, String>>;

fn convert(value: Option<Value<'_>>) -> NativeValue {
    value.map(|value| match value {
        Value::Number(number) => Either::A(number),
        Value::Vertex(name) => Either::B(name.to_string()),
    })
}

/// A copy in JavaScript's own memory.
pub fn numbers<'a>(env: &'a Env, items: &[f64]) -> napi::Result<Float64ArraySlice<'a>> {
    Float64ArraySlice::copy_from(env, items)
}

#[napi(object, object_from_js = false)]
pub struct SnapshotHead {
    pub counters: Counters,
    pub vertices: f64,
    pub edges: f64,
    pub missed: f64,
    pub settled: bool,
    pub summaries: Vec<SummarySpec>,
}

#[napi(object, object_from_js = false)]
pub struct SummarySpec {
    pub figures: Vec<(String, f64)>,
    pub totals: Vec<f64>,
    pub names_vertices: bool,
}

#[napi(custom_finalize)]
pub struct NativeSnapshot {
    snapshot: Option<Arc<Snapshot>>,
    /// The bytes that the collector was told of.
    reported: i64,
}

impl ObjectFinalize for NativeSnapshot {
    fn finalize(mut self, env: Env) -> napi::Result<()> {
        self.release(&env)
    }
}

impl NativeSnapshot {
    pub fn new(snapshot: Snapshot) -> Self {
        Self { snapshot: Some(Arc::new(snapshot)), reported: 0 }
    }

    fn shared(&self) -> napi::Result<&Arc<Snapshot>> {
        self.snapshot.as_ref().ok_or_else(|| napi::Error::from_reason("the snapshot was released"))
    }

    fn outcome(&self, algorithm: u32) -> napi::Result<Outcome<'_>> {
        Ok(outcome(self.shared()?, algorithm))
    }
}

fn outcome(snapshot: &Snapshot, algorithm: u32) -> Outcome<'_> {
    snapshot.outcomes().nth(algorithm as usize).expect("an algorithm of this graph")
}

fn pairs<'a>(entries: impl IntoIterator<Item = (Name<'a>, Option<Value<'a>>)>) -> Vec<(String, NativeValue)> {
    entries.into_iter().map(|(name, value)| (name.to_string(), convert(value))).collect()
}

#[napi]
impl NativeSnapshot {
    /// Also tells the collector what this snapshot holds, so that a run of them cannot pile up unseen.
    #[napi(catch_unwind)]
    pub fn head(&mut self, env: &Env) -> napi::Result<SnapshotHead> {
        let snapshot = self.shared()?.clone();
        let bytes = snapshot.own_bytes as i64;
        env.adjust_external_memory(bytes - std::mem::replace(&mut self.reported, bytes))?;
        let summary = |outcome: Outcome<'_>| SummarySpec {
            figures: outcome.figures().iter().map(|&(name, figure)| (name.to_owned(), figure)).collect(),
            totals: outcome.totals().to_vec(),
            names_vertices: outcome.meaning() == Meaning::Vertex,
        };
        Ok(SnapshotHead {
            counters: snapshot.position.into(),
            vertices: snapshot.vertices as f64,
            edges: snapshot.edges as f64,
            missed: snapshot.missed as f64,
            settled: snapshot.is_settled(),
            summaries: snapshot.outcomes().map(summary).collect(),
        })
    }

    #[napi(catch_unwind)]
    pub fn get(&self, algorithm: u32, id: String) -> napi::Result<NativeValue> {
        Ok(convert(self.outcome(algorithm)?.get(Name::of(id.as_bytes()))))
    }

    #[napi(catch_unwind)]
    pub fn top(&self, algorithm: u32, count: f64) -> napi::Result<Vec<(String, NativeValue)>> {
        Ok(pairs(self.outcome(algorithm)?.top(count as usize).into_iter().map(|(name, value)| (name, Some(value)))))
    }

    #[napi(catch_unwind)]
    pub fn groups(&self, algorithm: u32, count: f64) -> napi::Result<Vec<(String, f64)>> {
        let groups = self.outcome(algorithm)?.groups(count as usize, 0);
        Ok(groups
            .into_iter()
            .filter_map(|(value, size)| match value {
                Value::Vertex(name) => Some((name.to_string(), size as f64)),
                Value::Number(_) => None,
            })
            .collect())
    }

    #[napi(catch_unwind)]
    pub fn changes(&self, algorithm: u32) -> napi::Result<Vec<(String, NativeValue)>> {
        Ok(pairs(self.outcome(algorithm)?.changes()))
    }

    /// The values of the vertices born after `birth`, up to `count` of them.
    #[napi(catch_unwind)]
    pub fn page<'a>(&self, env: &'a Env, algorithm: u32, birth: f64, count: u32) -> napi::Result<Page<'a>> {
        let (mut ids, mut values, mut labels, mut last) = (Vec::new(), Vec::new(), Vec::new(), birth);
        for (birth, name, value) in self.outcome(algorithm)?.entries_after(birth).take(count as usize) {
            ids.push(name.to_string());
            match value {
                Value::Number(number) => values.push(number),
                Value::Vertex(name) => labels.push(name.to_string()),
            }
            last = birth;
        }
        Ok(Page { ids, values: numbers(env, &values)?, labels, last })
    }

    /// Frees the snapshot now, rather than when it is collected.
    #[napi(catch_unwind)]
    pub fn release(&mut self, env: &Env) -> napi::Result<()> {
        self.snapshot = None;
        env.adjust_external_memory(-std::mem::take(&mut self.reported)).map(drop)
    }
}

/// Some entries of a result. The values are in `labels` if they are ids.
#[napi(object, object_from_js = false)]
pub struct Page<'a> {
    pub ids: Vec<String>,
    pub values: Float64ArraySlice<'a>,
    pub labels: Vec<String>,
    pub last: f64,
}
