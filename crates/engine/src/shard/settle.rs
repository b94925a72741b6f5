//! Runs a shard's algorithms, one after another, at one point of the stream.

use std::sync::Arc;

use crate::algorithm::{Definition, Instance, Progress, Settle};
use crate::comm::{Any, Comm};
use crate::common::Result;
use crate::protocol::Results;
use crate::topology::Topology;

/// A shard's algorithms and their results.
pub(crate) struct Algorithms {
    definitions: Arc<[Arc<dyn Definition>]>,
    instances: Vec<Instance>,
    results: Vec<Results>,
    /// How many of the logged births and departures have had their values cleared.
    cleared: usize,
}

impl Algorithms {
    pub fn new(definitions: Arc<[Arc<dyn Definition>]>) -> Self {
        Self { instances: Vec::new(), results: vec![Results::default(); definitions.len()], definitions, cleared: 0 }
    }

    pub async fn settle(&mut self, graph: &mut Topology, comm: &mut Comm<'_>, first_time: Option<f64>) -> Result<()> {
        // Shards start over together or not at all, and a backlog of topology comes before a background settle.
        let vote = (Any(!graph.changes().is_whole()), Any(comm.should_pause()));
        let (Any(start_over), Any(skip)) = comm.all_reduce(vote).await?;
        if skip {
            return Ok(());
        }
        if start_over {
            self.instances.clear();
            self.instances.extend(self.definitions.iter().map(|definition| definition.instance(graph)));
            self.results.fill(Results::default());
        } else {
            // In the order of their slots, the values are cleared much faster.
            graph.tidy_changes();
            self.cleared = 0;
            self.clear_values(graph);
        }

        let mut settled = true;
        for (algorithm, results) in self.instances.iter_mut().zip(&mut self.results) {
            let changes = (!start_over).then(|| graph.changes());
            settled &= algorithm.settle_boxed(Settle { graph, changes, comm, results, first_time }).await?
                == Progress::Settled;
        }
        self.cleared = 0;
        graph.finish_settle(settled);
        Ok(())
    }

    fn clear_values(&mut self, graph: &Topology) {
        let vertices = graph.changes().vertices();
        for results in &mut self.results {
            vertices[self.cleared..].iter().for_each(|&slot| results.set(slot, f64::NAN));
        }
        self.cleared = vertices.len();
    }

    /// The results as they stand.
    pub fn publish(&mut self, graph: &Topology) -> Vec<Results> {
        self.clear_values(graph);
        self.results.clone()
    }

    pub fn bytes(&self) -> usize {
        let instances = self.instances.iter().map(|instance| instance.held_bytes());
        instances.chain(self.results.iter().map(Results::bytes)).sum()
    }
}
