//! What each shard has reported of itself.

use napi_derive::napi;

#[napi(object, object_from_js = false)]
pub struct AlgorithmStats {
    pub settles: f64,
    pub settle_ms: f64,
    pub last_settle_ms: f64,
    /// The number of the latest event that its results are of.
    pub events: f64,
    pub memory: f64,
}

#[napi(object, object_from_js = false)]
pub struct ShardStats {
    pub vertices: f64,
    pub applied: f64,
    pub backlog: f64,
    pub memory: f64,
    /// An undirected edge counts half at each end.
    pub expired: f64,
    pub algorithms: Vec<AlgorithmStats>,
}

impl From<edgetide_engine::ShardStats> for ShardStats {
    fn from(stats: edgetide_engine::ShardStats) -> Self {
        let algorithm = |stats: &edgetide_engine::AlgorithmStats| AlgorithmStats {
            settles: stats.settles as f64,
            settle_ms: stats.total_time.as_secs_f64() * 1e3,
            last_settle_ms: stats.last_time.as_secs_f64() * 1e3,
            events: stats.events as f64,
            memory: stats.bytes as f64,
        };
        Self {
            vertices: stats.vertices as f64,
            applied: stats.applied as f64,
            backlog: stats.backlog as f64,
            memory: stats.bytes as f64,
            expired: stats.half_expired as f64 / 2.0,
            algorithms: stats.algorithms.iter().map(algorithm).collect(),
        }
    }
}
