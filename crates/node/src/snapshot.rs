//! Reading a snapshot.

use std::sync::Arc;

use edgetide_engine::{Meaning, Outcome, Snapshot, Value};
use edgetide_event::Name;
use napi::Env;
use napi::bindgen_prelude::{Either, Float64ArraySlice, ObjectFinalize};
use napi_derive::napi;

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

/// What all results of one algorithm have in common.
#[napi(object, object_from_js = false)]
pub struct ResultShape {
    /// The names of the summary's figures.
    pub figures: Vec<&'static str>,
    pub names_vertices: bool,
    pub names_groups: bool,
}

#[napi(custom_finalize)]
#[derive(Default)]
pub struct NativeSnapshot {
    snapshot: Option<Arc<Snapshot>>,
    /// The bytes that JavaScript's garbage collector was told of.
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

    fn report(&mut self, env: &Env, bytes: i64) -> napi::Result<()> {
        let more = bytes - std::mem::replace(&mut self.reported, bytes);
        if more == 0 { Ok(()) } else { env.adjust_external_memory(more).map(drop) }
    }

    fn shared(&self) -> napi::Result<&Arc<Snapshot>> {
        self.snapshot.as_ref().ok_or_else(|| napi::Error::from_reason("the snapshot was released"))
    }

    fn outcome(&self, algorithm: u32) -> napi::Result<Outcome<'_>> {
        self.shared()?.outcome(algorithm as usize).ok_or_else(|| napi::Error::from_reason("it has no such result"))
    }
}

fn ids(names: Vec<Name<'_>>) -> Vec<String> {
    names.iter().map(Name::to_string).collect()
}

fn pairs<'a>(entries: impl IntoIterator<Item = (Name<'a>, Option<Value<'a>>)>) -> Vec<(String, NativeValue)> {
    entries.into_iter().map(|(name, value)| (name.to_string(), convert(value))).collect()
}

#[napi]
impl NativeSnapshot {
    /// One that holds nothing, like one that was released.
    #[napi(constructor)]
    pub fn empty() -> Self {
        Self::default()
    }

    /// Writes the snapshot's numbers to `head` as far as they fit. Building objects here would cost more than a small
    /// query. First come the count of all these numbers, the events, the clock, the vertices, the edges, the missed events
    /// and whether it is settled. Each result follows as its algorithm, the counts of its figures and totals, and those.
    ///
    /// It also tells the garbage collector what this snapshot holds, so that a run of them cannot pile up unseen.
    #[napi(catch_unwind)]
    pub fn head(&mut self, env: &Env, mut head: Float64ArraySlice<'_>) -> napi::Result<()> {
        self.report(env, self.shared()?.own_bytes as i64)?;
        let snapshot @ &Snapshot { position, vertices, edges, missed, .. } = &**self.shared()?;
        // SAFETY: no JavaScript runs during this call, and the array is not shared with another thread.
        let (head, mut count) = (unsafe { head.as_mut() }, 1);
        let mut write = |number: f64| {
            head.get_mut(count).into_iter().for_each(|place| *place = number);
            count += 1;
        };
        write(position.events as f64);
        write(position.clock.unwrap_or(f64::NAN));
        [vertices, edges, missed, snapshot.is_settled().into()].into_iter().for_each(|count| write(count as f64));
        for outcome in snapshot.outcomes() {
            let (figures, totals) = (outcome.figures(), outcome.totals());
            [outcome.algorithm(), figures.len(), totals.len()].into_iter().for_each(|count| write(count as f64));
            figures.iter().map(|(_, figure)| figure).chain(totals).for_each(|&number| write(number));
        }
        head[0] = count as f64;
        Ok(())
    }

    #[napi(catch_unwind)]
    pub fn shape(&self, algorithm: u32) -> napi::Result<ResultShape> {
        let outcome = self.outcome(algorithm)?;
        Ok(ResultShape {
            figures: outcome.figures().iter().map(|&(name, _)| name).collect(),
            names_vertices: outcome.meaning() == Meaning::Vertex,
            names_groups: outcome.meaning().names_groups(),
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
    pub fn bottom(&self, algorithm: u32, count: f64) -> napi::Result<Vec<(String, NativeValue)>> {
        Ok(pairs(self.outcome(algorithm)?.bottom(count as usize).into_iter().map(|(name, value)| (name, Some(value)))))
    }

    #[napi(catch_unwind)]
    pub fn groups(&self, algorithm: u32, count: f64, min_size: f64) -> napi::Result<Vec<(NativeValue, f64)>> {
        let groups = self.outcome(algorithm)?.groups(count as usize, min_size as u64);
        Ok(groups.into_iter().map(|(value, size)| (convert(Some(value)), size as f64)).collect())
    }

    #[napi(catch_unwind)]
    pub fn list_groups(
        &self,
        algorithm: u32,
        count: f64,
        limit: f64,
    ) -> napi::Result<Vec<(NativeValue, f64, Vec<String>)>> {
        let groups = self.outcome(algorithm)?.list_groups(count as usize, limit as usize);
        Ok(groups.into_iter().map(|(value, size, names)| (convert(Some(value)), size as f64, ids(names))).collect())
    }

    #[napi(catch_unwind)]
    pub fn size(&self, algorithm: u32, id: String, labels: u32) -> napi::Result<f64> {
        Ok(self.outcome(algorithm)?.size(Name::of(id.as_bytes()), labels) as f64)
    }

    #[napi(catch_unwind)]
    pub fn members(&self, algorithm: u32, id: String, limit: f64, labels: u32) -> napi::Result<Vec<String>> {
        Ok(ids(self.outcome(algorithm)?.members(Name::of(id.as_bytes()), limit as usize, labels)))
    }

    #[napi(catch_unwind)]
    pub fn path(&self, algorithm: u32, id: String) -> napi::Result<Option<Vec<String>>> {
        Ok(self.outcome(algorithm)?.path(Name::of(id.as_bytes())).map(ids))
    }

    /// `since` must be of the same graph.
    #[napi(catch_unwind)]
    pub fn changes(
        &self,
        algorithm: u32,
        min_delta: f64,
        since: Option<&NativeSnapshot>,
    ) -> napi::Result<Vec<(String, NativeValue)>> {
        let earlier = since.map(|since| since.outcome(algorithm)).transpose()?;
        Ok(pairs(self.outcome(algorithm)?.changes_since(earlier, min_delta)))
    }

    /// A second hold on this snapshot, whose plain changes compare with `earlier`, of the same graph.
    #[napi(catch_unwind)]
    pub fn following(&self, earlier: Option<&NativeSnapshot>) -> napi::Result<NativeSnapshot> {
        let snapshot = Snapshot::clone(self.shared()?);
        Ok(Self::new(match earlier {
            Some(earlier) => snapshot.following(earlier.shared()?),
            None => snapshot,
        }))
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
        self.report(env, 0)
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
