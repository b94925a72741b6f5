//! A shard's way into the reads.

use std::pin::pin;
use std::sync::Arc;

use edgetide_event::Name;

use super::candidates::{self, candidates};
use super::columns::read_needs_in_columns;
use super::edges_of::{Filter, edge_by_key, edges_of};
use super::neighborhood::neighborhood;
use super::route::route;
use super::run::run;
use super::stop::{Attempt, Stop};
use super::suitable::{complete_in_edges, follow, given_up, refuse_negative_weights, require_in_edges};
use crate::algorithm::Definition;
use crate::comm::{Comm, Interruption};
use crate::common::{Budget, Meter, Result};
use crate::protocol::{Found, Read, Results};
use crate::topology::{Layout, Side, Topology, shard_of};

/// All that a shard needs for one read or run. Its calls give an answer or a refusal, and fail only if the graph has
/// halted.
pub(crate) struct Reader<'a, 'c> {
    pub graph: &'a mut Topology,
    pub comm: Comm<'c>,
    pub budget: Option<&'a Budget>,
    /// It counts what a read takes while it lasts.
    pub meter: &'a Meter,
    pub interruption: Interruption,
}

impl Reader<'_, '_> {
    pub async fn read(mut self, read: &Read, filter: Option<Filter<'_>>) -> Result<Result<Found>> {
        Stop::into_result(self.attempt(read, filter).await)
    }

    pub async fn run(self, definition: Result<Arc<dyn Definition>>) -> Result<Result<Results>> {
        let Self { graph, mut comm, budget, meter, interruption } = self;
        Stop::into_result(run(graph, &mut comm, budget, meter, interruption, definition).await)
    }

    async fn attempt(&mut self, read: &Read, filter: Option<Filter<'_>>) -> Attempt<Found> {
        let Self { graph, comm, budget, meter, interruption } = self;
        let sides = match *read {
            Read::EdgesOf { direction, .. } | Read::Neighborhood { direction, .. } => {
                require_in_edges(graph, direction.sides(graph))?;
                direction.sides(graph)
            }
            Read::Route { .. } => graph.sides(),
            Read::Match(ref pattern) => {
                let query = pattern.query(graph.schema());
                candidates::prepare(graph, comm, *budget, query).await?;
                let limit = comm.begin_limited(*budget, std::mem::take(interruption)).await?;
                let limit = if candidates::is_one_walk(graph, query) { limit.closing_itself() } else { limit };
                let outcome = meter.track(limit.run(Box::pin(candidates(graph, comm, query)))).await;
                return comm.end_limited(limit, outcome).await?.ok_or_else(|| given_up(*budget, "this match"));
            }
            Read::Edge { ref key } => return Ok(edge_by_key(graph, comm, key).await?),
            Read::Labels { ref id } => {
                let (name, addresses) = (Name::of(id.as_bytes()), graph.addresses());
                let is_own = shard_of(name.hash32(), addresses.shards()) == addresses.own_shard();
                return Ok(Found { labels: if is_own { graph.labels_of(name) } else { 0 }, ..Found::default() });
            }
        };
        follow(graph, &[Side::Out], Layout::READABLE).await?;
        if matches!(read, Read::Route { weighted: true, .. }) {
            refuse_negative_weights(graph, comm, "a route by weight", "pass weighted: false").await?;
        }
        if read_needs_in_columns(read, graph) {
            complete_in_edges(graph, comm, *budget).await?;
        }
        follow(graph, sides, Layout::NONE).await?;

        let limit = comm.begin_limited(*budget, std::mem::take(interruption)).await?.closing_itself();
        let work = async {
            match *read {
                Read::EdgesOf { ref id, limit, .. } => edges_of(graph, comm, id, sides, limit, filter).await,
                Read::Neighborhood { ref id, hops, limit, .. } => {
                    neighborhood(graph, comm, id, sides, hops, limit).await
                }
                Read::Route { ref from, ref to, weighted } => route(graph, comm, [from, to], weighted).await,
                Read::Edge { .. } | Read::Labels { .. } | Read::Match(_) => unreachable!("it has been answered"),
            }
        };
        let outcome = meter.track(limit.run(pin!(work))).await;
        comm.end_limited(limit, outcome).await?.ok_or_else(|| given_up(*budget, "this read"))
    }
}
