//! Every algorithm with its parameters, as plain data that a front end writes and any machine can read.

use std::sync::Arc;

use edgetide_engine::{Definition, Meaning};
use serde::{Deserialize, Serialize};

use crate::hosted::{Host, HostedPath, HostedProgram, Merge};

/// Makes [`Spec`] from the built-in definitions. Each is tagged by its type's name, and its fields are its parameters.
macro_rules! catalog {
    ($($module:ident::$name:ident,)*) => {
        /// An algorithm with its parameters. The tag is external, so that formats with no field names can carry it too.
        #[derive(Clone, Serialize, Deserialize)]
        pub enum Spec {
            $(
                #[doc = concat!("See [`", stringify!($name), "`](crate::", stringify!($name), ").")]
                $name(crate::$module::$name),
            )*
            /// One whose callbacks are in the host's language.
            Hosted(HostedSpec),
        }

        impl Spec {
            /// Its definition. Only a hosted one asks for its `host`.
            pub fn into_definition(self, host: impl FnOnce() -> Arc<dyn Host>) -> Arc<dyn Definition> {
                match self {
                    $(Self::$name(definition) => Arc::new(definition),)*
                    Self::Hosted(spec) => spec.into_definition(host()),
                }
            }
        }
    };
}

catalog! {
    coloring::Coloring,
    communities::Communities,
    components::Components,
    degree::Degree,
    kcore::CoreNumbers,
    maxflow::MaxFlow,
    pagerank::PageRank,
    scc::StrongComponents,
    shortest_paths::ShortestPaths,
    temporal::EarliestArrival,
    triangles::Clustering,
    triangles::Triangles,
}

/// A [`HostedPath`] or a [`HostedProgram`] without its host. Those two tell what the fields mean.
#[allow(missing_docs)]
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all_fields = "camelCase", deny_unknown_fields)]
pub enum HostedSpec {
    Path {
        maximizes: bool,
    },
    Program {
        maximizes: bool,
        /// Whether its values are vertices.
        names_vertices: bool,
        merge: Option<Merge>,
        width: usize,
        in_edges: bool,
        watches_edges: bool,
        has_rounds: bool,
        totals: usize,
    },
}

impl HostedSpec {
    fn into_definition(self, host: Arc<dyn Host>) -> Arc<dyn Definition> {
        match self {
            Self::Path { maximizes } => Arc::new(HostedPath { host, maximizes }),
            Self::Program { maximizes, names_vertices, merge, width, in_edges, watches_edges, has_rounds, totals } => {
                let meaning = match (names_vertices, maximizes) {
                    (true, _) => Meaning::Vertex,
                    (false, true) => Meaning::Largest,
                    (false, false) => Meaning::Smallest,
                };
                Arc::new(HostedProgram { host, meaning, merge, width, in_edges, watches_edges, has_rounds, totals })
            }
        }
    }
}
