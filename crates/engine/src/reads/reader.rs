//! A shard's way into the reads.

use super::edges_of::edges_of;
use super::neighborhood::neighborhood;
use super::route::route;
use super::run::run;
use super::stop::{Attempt, Stop};
use super::suitable::{complete_in_edges, refuse_negative_weights, require_in_edges};
use crate::algorithm::Define;
use crate::comm::Comm;
use crate::common::Result;
use crate::protocol::{Found, Part, Read, Reply};
use crate::topology::{Side, Topology};

/// Its calls fail only if the graph has halted.
pub(crate) struct Reader<'a, 'c> {
    pub graph: &'a mut Topology,
    pub comm: Comm<'c>,
    /// The bytes that the graph may still grow by.
    pub room: u64,
}

impl Reader<'_, '_> {
    pub async fn read(mut self, read: &Read) -> Result<Reply> {
        self.attempt(read).await.map(Reply::Read).or_else(Stop::into_reply)
    }

    pub async fn run(self, define: Define, spec: &str, first_time: Option<f64>) -> Result<Reply> {
        let Self { graph, mut comm, room } = self;
        let results = run(graph, &mut comm, room, define(spec), first_time).await;
        results.map(|results| Reply::Run(Part::of(graph, vec![Some(results)]))).or_else(Stop::into_reply)
    }

    async fn attempt(&mut self, read: &Read) -> Attempt<Found> {
        let Self { graph, comm, room } = self;
        Ok(match *read {
            Read::EdgesOf { ref id, direction, limit } => {
                let sides = direction.sides(graph);
                require_in_edges(graph, sides)?;
                if sides.contains(&Side::In) {
                    complete_in_edges(graph, comm, *room).await?;
                }
                edges_of(graph, comm, id, sides, limit).await?
            }
            Read::Neighborhood { ref id, hops, direction, limit } => {
                let sides = direction.sides(graph);
                require_in_edges(graph, sides)?;
                neighborhood(graph, comm, id, sides, hops, limit).await?
            }
            Read::Route { ref from, ref to, weighted } => {
                if weighted {
                    refuse_negative_weights(graph, comm, "a route by weight", "pass weighted: false").await?;
                    complete_in_edges(graph, comm, *room).await?;
                }
                route(graph, comm, [from, to], weighted).await?
            }
        })
    }
}
