//! What all shards and lanes of one machine are made from.

use std::sync::Arc;

use crate::algorithm::{Define, Definition};
use crate::common::{Budget, Config, Result};
use crate::views::Blueprint;

/// The lanes for reads, runs and captures, which come after those of the background algorithms.
pub(super) const REQUEST_LANES: usize = 4;

pub(crate) struct Setup {
    pub config: Config,
    pub blueprint: Blueprint,
    pub define: Define,
    pub budget: Option<Arc<Budget>>,
}

impl Setup {
    pub fn new(config: &Config, algorithms: Vec<Arc<dyn Definition>>, define: Define) -> Result<Arc<Self>> {
        let blueprint = Blueprint::new(config, algorithms)?;
        Ok(Arc::new(Self { config: config.clone(), blueprint, define, budget: Budget::of(config.max_memory) }))
    }

    /// How many lanes there are.
    pub fn lanes(&self) -> usize {
        self.blueprint.background_lanes() + REQUEST_LANES
    }
}
