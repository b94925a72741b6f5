//! What a graph is opened with, from TypeScript's terms to the engine's.

use std::sync::Arc;

use edgetide_algorithms::Spec;
use edgetide_engine::{Config, Definition, View};
use napi_derive::napi;

use crate::host::WorkerHost;
use crate::rules::{RulesSpec, SpanSpec};

#[napi(object, object_to_js = false)]
pub struct GraphSpec {
    /// Each is a `Spec` of `crates/algorithms`.
    #[napi(ts_type = "object[]")]
    pub algorithms: serde_json::Value,
    pub names: Vec<String>,
    /// The JSON of a `Schema`.
    pub schema: String,
    /// By algorithm, the JSON of a `View`.
    pub views: Vec<String>,
    /// The indexes of those in the background.
    pub background: Vec<u32>,
    pub threads: Option<u32>,
    pub undirected: bool,
    pub window: Option<SpanSpec>,
    pub max_jump: Option<SpanSpec>,
    pub append_only: bool,
    pub retain: bool,
    pub check: bool,
    pub paths: bool,
    pub max_memory: Option<f64>,
    pub rules: RulesSpec,
}

impl GraphSpec {
    pub fn config(&self) -> napi::Result<Config> {
        let GraphSpec { undirected, append_only, retain, check, .. } = *self;
        let (window, max_memory) = (self.window.map(Into::into), self.max_memory.map(|bytes| bytes as usize));
        let mut config = Config { undirected, window, append_only, retain, check, max_memory, ..Config::default() };
        (config.paths, config.names) = (self.paths, self.names.clone());
        config.background = self.background.iter().map(|&index| index as usize).collect();
        config.max_jump = self.max_jump.as_ref().map(|span| span.amount);
        config.threads = self.threads.map_or(config.threads, |threads| threads as usize);
        let light_work = std::env::var("EDGETIDE_LIGHT_WORK").ok().and_then(|entries| entries.parse().ok());
        config.tuning.light_work = light_work.unwrap_or(config.tuning.light_work);
        config.schema = serde_json::from_str(&self.schema)?;
        config.views = self.views.iter().map(|view| to_view(Some(view))).collect::<napi::Result<_>>()?;
        Ok(config)
    }
}

/// The view that this is the JSON of, or else the whole graph.
pub fn to_view(json: Option<&str>) -> napi::Result<View> {
    Ok(json.map(serde_json::from_str).transpose()?.unwrap_or_default())
}

pub fn definitions(specs: serde_json::Value) -> napi::Result<Vec<Arc<dyn Definition>>> {
    let specs: Vec<Spec> = serde_json::from_value(specs)?;
    let define = |(algorithm, spec): (u32, Spec)| spec.into_definition(|| Arc::new(WorkerHost { algorithm }));
    Ok((0..).zip(specs).map(define).collect())
}
