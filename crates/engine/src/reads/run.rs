//! Runs an algorithm once, on a fresh instance that is then dropped.

use std::pin::pin;
use std::sync::Arc;

use edgetide_message::{message, option};

use super::columns::RunSteps;
use super::stop::{Attempt, Stop};
use super::suitable::{complete_in_edges, given_up, refuse_missing_times, refuse_negative_weights};
use crate::algorithm::{Definition, Outlook, Settle, prepare};
use crate::comm::{Comm, Interruption, expect_work};
use crate::common::{Budget, Code, Meter, Result};
use crate::protocol::Results;
use crate::topology::Topology;

pub(super) async fn run(
    graph: &mut Topology,
    comm: &mut Comm<'_>,
    budget: Option<&Budget>,
    meter: &Meter,
    interruption: Interruption,
    definition: Result<Arc<dyn Definition>>,
) -> Attempt<Results> {
    let definition = definition.map_err(Stop::Refused)?;
    definition.check(graph.schema()).or_else(Stop::refuse)?;
    let needs = definition.needs();
    if needs.in_edges && !graph.keeps_both_ends() {
        let cause =
            message!["this algorithm reads in-edges, which this ", option("appendOnly"), " graph does not keep"];
        let mend = message!["; open it without ", option("appendOnly"), ", or with this one among its algorithms"];
        return Stop::refuse(message![cause, mend]);
    }
    let steps = RunSteps::of(needs);
    if steps.checks_weights {
        refuse_negative_weights(graph, comm, "this algorithm", "run one that ignores weights").await?;
    }
    if steps.checks_times {
        refuse_missing_times(graph, comm).await?;
    }
    if steps.completes_in_edges {
        complete_in_edges(graph, comm, budget).await?;
    }
    expect_work(graph.size()).await;
    let mut results = Results::new(true);
    let mut instance = definition.instance(graph);
    let outlook = Outlook { starts_over: true, is_first: true, is_last: true, changed: 0, lost: 0, entries: 0 };
    let reading = instance.plan_boxed(outlook).reading;
    // A shard keeps the lists that it makes, while a fork's are of no use once the run is aborted.
    if graph.is_fork() && interruption.abort.is_some() {
        let limit = comm.begin_limited(None, interruption.clone()).await?;
        let (sides, layout) = (reading.sides(graph, needs), needs.layout());
        let outcome = limit.run(pin!(async { graph.make_lists(sides, layout, &mut |it| comm.count_work(it)) })).await;
        comm.end_limited(limit, outcome).await?.ok_or_else(|| given_up(budget, "this run"))?;
    }
    prepare(graph, reading, needs).await?;

    let limit = comm.begin_limited(budget, interruption).await?;
    let work = async {
        match instance.settle_boxed(Settle { graph, changes: None, comm, results: &mut results }).await {
            Err(error) if error.code == Code::Algorithm => Ok(Err(Stop::Refused(error))),
            outcome => outcome.map(Ok),
        }
    };
    let outcome = meter.track(limit.run(pin!(work))).await;
    drop(instance);
    comm.end_limited(limit, outcome).await?.ok_or_else(|| given_up(budget, "this run"))?.map(|_| results)
}
