//! Compares a snapshot with the sequential model and solvers.

use std::sync::Arc;

use super::whole::Snapshot;
use crate::algorithm::{Answer, Definition};
use crate::model::PlainGraph;

/// Describes the first difference.
pub(super) fn check(
    definitions: &[Arc<dyn Definition>],
    snapshot: &Snapshot,
    graph: &PlainGraph,
) -> Result<(), String> {
    let got = (snapshot.vertices, snapshot.edges, snapshot.missed);
    let expected = (graph.ids.len() as u64, graph.edges.len() as u64, graph.missed);
    if got != expected {
        return Err(format!("the counts of vertices, edges and missed events are {got:?}, and should be {expected:?}"));
    }
    let frame = &snapshot.frame;
    let locations: Vec<_> = frame.born_after(-1.0).collect();
    for (index, &location) in locations.iter().enumerate() {
        let (id, expected) = (frame.name(location).to_string(), &graph.ids[index]);
        if id != *expected || frame.birth(location) != graph.births[index] {
            return Err(format!("vertex {index} in birth order is {id:?}, and should be {expected:?} as in the model"));
        }
    }
    for (algorithm, definition) in definitions.iter().enumerate().filter(|_| frame.settled) {
        let Some(outcome) = snapshot.outcome(algorithm) else { continue };
        let values = locations.iter().map(|&location| frame.number(algorithm, location)).collect();
        definition.verify(graph, &Answer { values, figures: outcome.figures().clone() })?;
    }
    Ok(())
}
