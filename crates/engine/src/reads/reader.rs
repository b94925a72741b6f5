//! A shard's way into the reads.

use super::edges_of::edges_of;
use super::neighborhood::neighborhood;
use super::route::route;
use super::run::run;
use super::stop::{Attempt, Stop};
use super::suitable::{complete_in_edges, refuse_negative_weights, require_in_edges, within_limit};
use crate::algorithm::Define;
use crate::comm::Comm;
use crate::common::{Account, Result};
use crate::protocol::{Found, Part, Read, Reply};
use crate::topology::{Side, Topology};

/// Its calls fail only if the graph has halted.
pub(crate) struct Reader<'a, 'c> {
    pub graph: &'a mut Topology,
    pub comm: Comm<'c>,
    /// The shard's part of the memory limit.
    pub account: Option<&'a mut Account>,
}

impl Reader<'_, '_> {
    pub async fn read(mut self, read: &Read) -> Result<Reply> {
        self.attempt(read).await.map(Reply::Read).or_else(Stop::into_reply)
    }

    pub async fn run(self, define: Define, spec: &str, first_time: Option<f64>) -> Result<Reply> {
        let Self { graph, mut comm, account } = self;
        let results = run(graph, &mut comm, account, define(spec), first_time).await;
        results.map(|results| Reply::Run(Part::of(graph, vec![Some(results)]))).or_else(Stop::into_reply)
    }

    async fn attempt(&mut self, read: &Read) -> Attempt<Found> {
        let Self { graph, comm, account } = self;
        let needs_in_columns = match *read {
            Read::EdgesOf { direction, .. } | Read::Neighborhood { direction, .. } => {
                require_in_edges(graph, direction.sides(graph))?;
                matches!(read, Read::EdgesOf { .. }) && direction.sides(graph).contains(&Side::In)
            }
            Read::Route { weighted: true, .. } => {
                refuse_negative_weights(graph, comm, "a route by weight", "pass weighted: false").await?;
                true
            }
            Read::Route { .. } => false,
        };
        if needs_in_columns {
            complete_in_edges(graph, comm, account.as_deref_mut()).await?;
        }
        let work = async |comm: &mut Comm<'_>| match *read {
            Read::EdgesOf { ref id, direction, limit } => {
                edges_of(graph, comm, id, direction.sides(graph), limit).await
            }
            Read::Neighborhood { ref id, hops, direction, limit } => {
                neighborhood(graph, comm, id, direction.sides(graph), hops, limit).await
            }
            Read::Route { ref from, ref to, weighted } => route(graph, comm, [from, to], weighted).await,
        };
        within_limit(comm, account.as_deref(), "this read", work).await
    }
}
