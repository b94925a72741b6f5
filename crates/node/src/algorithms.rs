//! From TypeScript's description of an algorithm to its definition.

use std::sync::Arc;

use edgetide_algorithms::{
    Coloring, Components, EarliestArrival, HostedPath, HostedProgram, MaxFlow, Merge, PageRank, ShortestPaths,
    Triangles,
};
use edgetide_engine::{Definition, Meaning};
use napi_derive::napi;

use crate::host::WorkerHost;

#[napi(discriminant = "kind", object_to_js = false)]
pub enum AlgorithmSpec {
    PageRank {
        damping: f64,
        tolerance: f64,
        weighted: bool,
        seeds: Option<Vec<String>>,
    },
    Components,
    ShortestPaths {
        source: String,
        weighted: bool,
    },
    EarliestArrival {
        source: String,
        start: Option<f64>,
    },
    Triangles,
    Coloring,
    MaxFlow {
        source: String,
        sink: String,
    },
    Path {
        best: String,
    },
    Program {
        best: String,
        merge: Option<String>,
        width: u32,
        in_edges: bool,
        watches_edges: bool,
        has_rounds: bool,
        totals: u32,
    },
}

impl AlgorithmSpec {
    pub fn is_hosted(&self) -> bool {
        matches!(self, Self::Path { .. } | Self::Program { .. })
    }

    /// `index` is its place among the graph's algorithms.
    pub fn into_definition(self, index: u32) -> Arc<dyn Definition> {
        let host = Arc::new(WorkerHost { algorithm: index });
        match self {
            Self::PageRank { damping, tolerance, weighted, seeds } => {
                Arc::new(PageRank { damping, tolerance, weighted, seeds })
            }
            Self::Components => Arc::new(Components),
            Self::ShortestPaths { source, weighted } => Arc::new(ShortestPaths { source, weighted }),
            Self::EarliestArrival { source, start } => Arc::new(EarliestArrival { source, start }),
            Self::Triangles => Arc::new(Triangles),
            Self::Coloring => Arc::new(Coloring),
            Self::MaxFlow { source, sink } => Arc::new(MaxFlow { source, sink }),
            Self::Path { best } => Arc::new(HostedPath { host, maximizes: best == "max" }),
            Self::Program { best, merge, width, in_edges, watches_edges, has_rounds, totals } => {
                let meaning = match best.as_str() {
                    "vertex" => Meaning::Vertex,
                    "min" => Meaning::Smallest,
                    _ => Meaning::Largest,
                };
                let merge = merge.map(|merge| match merge.as_str() {
                    "min" => Merge::Min,
                    "max" => Merge::Max,
                    _ => Merge::Sum,
                });
                let (width, totals) = (width as usize, totals as usize);
                Arc::new(HostedProgram { host, meaning, merge, width, in_edges, watches_edges, has_rounds, totals })
            }
        }
    }
}
