//! Compares a snapshot with the sequential model and solvers.

use std::sync::Arc;

use super::frame::{Frame, Location};
use super::whole::Snapshot;
use crate::algorithm::{Answer, Definition};
use crate::model::{Expected, PlainGraph};

/// Describes the first difference.
pub(super) fn check(
    definitions: &[Arc<dyn Definition>],
    snapshot: &Snapshot,
    Expected { whole: graph, views }: &Expected,
) -> Result<(), String> {
    let got = (snapshot.vertices, snapshot.edges, snapshot.missed);
    let expected = (graph.ids.len() as u64, graph.edges.len() as u64, graph.missed);
    if got != expected {
        return Err(format!("the counts of vertices, edges and missed events are {got:?}, and should be {expected:?}"));
    }
    let all = same_vertices(&snapshot.frame, graph)?;
    for (algorithm, definition) in definitions.iter().enumerate() {
        let Some(outcome) = snapshot.outcome(algorithm) else { continue };
        let view = views.get(algorithm).and_then(Option::as_ref);
        let viewed =
            view.map(|view| same_vertices(outcome.frame, view)).transpose().map_err(|it| format!("in a view, {it}"))?;
        if snapshot.is_settled() {
            let values =
                viewed.as_ref().unwrap_or(&all).iter().map(|&at| outcome.frame.number(algorithm, at)).collect();
            definition.verify(view.unwrap_or(graph), &Answer { values, figures: outcome.figures().clone() })?;
        }
    }
    Ok(())
}

/// The frame's vertices in birth order, if they are the graph's.
fn same_vertices(frame: &Frame, graph: &PlainGraph) -> Result<Vec<Location>, String> {
    let locations: Vec<_> = frame.born_after(-1.0).collect();
    if [locations.len(), frame.vertices() as usize] != [graph.ids.len(); 2] {
        return Err(format!(
            "{} vertices are listed of {}, and there should be {}",
            locations.len(),
            frame.vertices(),
            graph.ids.len()
        ));
    }
    for (index, &location) in locations.iter().enumerate() {
        let (id, expected) = (frame.name(location).to_string(), &graph.ids[index]);
        if id != *expected || frame.birth(location) != graph.births[index] {
            return Err(format!("vertex {index} in birth order is {id:?}, and should be {expected:?} as in the model"));
        } else if frame.labels(location) != graph.labels[index] {
            return Err(format!(
                "the labels of {id:?} are {:b}, and should be {:b}",
                frame.labels(location),
                graph.labels[index]
            ));
        }
    }
    Ok(locations)
}
