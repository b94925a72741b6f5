//! A shard's way into the reads.

use std::pin::pin;
use std::sync::Arc;

use super::edges_of::edges_of;
use super::neighborhood::neighborhood;
use super::route::route;
use super::run::run;
use super::stop::{Attempt, Stop};
use super::suitable::{complete_in_edges, follow, given_up, refuse_negative_weights, require_in_edges};
use crate::algorithm::Definition;
use crate::comm::Comm;
use crate::common::{Budget, Meter, Result};
use crate::protocol::{Found, Part, Read, Reply};
use crate::topology::{Layout, Side, Topology};

/// Its calls fail only if the graph has halted.
pub(crate) struct Reader<'a, 'c> {
    pub graph: &'a mut Topology,
    pub comm: Comm<'c>,
    pub budget: Option<&'a Budget>,
    /// It counts what a read takes while it lasts.
    pub meter: &'a Meter,
}

impl Reader<'_, '_> {
    pub async fn read(mut self, read: &Read) -> Result<Reply> {
        self.attempt(read).await.map(Reply::Read).or_else(Stop::into_reply)
    }

    pub async fn run(self, definition: Result<Arc<dyn Definition>>) -> Result<Reply> {
        let Self { graph, mut comm, budget, meter } = self;
        let results = run(graph, &mut comm, budget, meter, definition).await;
        results.map(|results| Reply::Run(Part::of(graph, vec![Some(results)]))).or_else(Stop::into_reply)
    }

    async fn attempt(&mut self, read: &Read) -> Attempt<Found> {
        let Self { graph, comm, budget, meter } = self;
        let (sides, needs_in_columns) = match *read {
            Read::EdgesOf { direction, .. } | Read::Neighborhood { direction, .. } => {
                require_in_edges(graph, direction.sides(graph))?;
                (
                    direction.sides(graph),
                    matches!(read, Read::EdgesOf { .. }) && direction.sides(graph).contains(&Side::In),
                )
            }
            Read::Route { weighted, .. } => (graph.sides(), weighted),
        };
        follow(graph, &[Side::Out], Layout::READABLE).await?;
        if matches!(read, Read::Route { weighted: true, .. }) {
            refuse_negative_weights(graph, comm, "a route by weight", "pass weighted: false").await?;
        }
        if needs_in_columns {
            complete_in_edges(graph, comm, *budget).await?;
        }
        follow(graph, sides, Layout::NONE).await?;

        let limit = comm.begin_limited(*budget).await?;
        let work = async {
            match *read {
                Read::EdgesOf { ref id, limit, .. } => edges_of(graph, comm, id, sides, limit).await,
                Read::Neighborhood { ref id, hops, limit, .. } => {
                    neighborhood(graph, comm, id, sides, hops, limit).await
                }
                Read::Route { ref from, ref to, weighted } => route(graph, comm, [from, to], weighted).await,
            }
        };
        let outcome = meter.track(limit.run(pin!(work))).await;
        comm.end_limited(limit, outcome).await?.ok_or_else(|| given_up(*budget, "this read"))
    }
}
