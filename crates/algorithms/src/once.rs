//! What an algorithm is when it runs once, and need not be kept up to date.

use std::sync::Arc;

use edgetide_engine::{Code, Definition, Error, Result};

use crate::catalog::Spec;
use crate::pagerank::RankOnce;

impl Spec {
    /// Its definition for [`Feed::run`](edgetide_engine::Feed::run).
    pub fn into_single_run(self) -> Result<Arc<dyn Definition>> {
        match self {
            Self::Hosted(_) => Err(Error::new(Code::Option, "a single run has no host for an algorithm's callbacks")),
            Self::PageRank(rank) => Ok(Arc::new(RankOnce(rank))),
            spec => Ok(spec.into_definition(|| unreachable!("only a hosted algorithm has a host"))),
        }
    }
}
