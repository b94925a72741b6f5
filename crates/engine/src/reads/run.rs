//! Runs an algorithm once, on a fresh instance that is then dropped.

use std::sync::Arc;

use edgetide_message::{message, option};

use super::stop::{Attempt, Stop};
use super::suitable::{complete_in_edges, refuse_missing_times, refuse_negative_weights, within_limit};
use crate::algorithm::{Definition, Settle};
use crate::comm::Comm;
use crate::common::{Account, Code, Result};
use crate::protocol::Results;
use crate::topology::Topology;

pub(super) async fn run(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    mut account: Option<&mut Account>,
    definition: Result<Arc<dyn Definition>>,
    first_time: Option<f64>,
) -> Attempt<Results> {
    let definition = definition.map_err(Stop::Refused)?;
    let needs = definition.needs();
    if needs.in_edges && !graph.keeps_both_ends() {
        let cause =
            message!["this algorithm reads in-edges, which this ", option("appendOnly"), " graph does not keep"];
        let mend = message!["; open it without ", option("appendOnly"), ", or with this one among its algorithms"];
        return Stop::refuse(message![cause, mend]);
    }
    if needs.nonnegative {
        refuse_negative_weights(graph, comm, "this algorithm", "run one that ignores weights").await?;
    }
    if needs.ordered {
        refuse_missing_times(graph, comm).await?;
    }
    // The others read in-edges only to repair, which a fresh instance never does.
    if needs.in_edges && (needs.weights || needs.times) {
        complete_in_edges(graph, comm, account.as_deref_mut()).await?;
    }
    let graph = &*graph;
    let work = async |comm: &mut Comm<'_>| {
        let (mut instance, mut results) = (definition.instance(graph), Results::default());
        let (changes, joint, previous) = (None, Vec::new(), None);
        let settle =
            Settle { graph, changes, comm, results: &mut results, joint, previous, wants_paths: true, first_time };
        match instance.settle_boxed(settle).await {
            Ok(_) => Ok(Ok(results)),
            Err(error) if error.code == Code::Algorithm => Ok(Err(Stop::Refused(error))),
            Err(error) => Err(error),
        }
    };
    within_limit(comm, account.as_deref(), "this run", work).await?
}
