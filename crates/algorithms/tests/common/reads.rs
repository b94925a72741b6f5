//! Random reads, and what a plain graph says of their answers.

use std::collections::HashSet;

use edgetide_engine::{Code, Direction, FoundEdge, PlainEdge, PlainGraph, Read, Result, Subgraph};
use fastrand::Rng;

use super::id;

pub fn ids(subgraph: &Subgraph) -> Vec<String> {
    subgraph.ids(0).map(|id| String::from_utf8(id.to_vec()).unwrap()).collect()
}

/// Edges as text, in which missing times are equal.
pub fn found_edges(subgraph: &Subgraph) -> Vec<String> {
    let ids = ids(subgraph);
    let show = |edge: &FoundEdge| {
        format!("{} > {} {} {}", ids[edge.src as usize], ids[edge.dst as usize], edge.weight, edge.time)
    };
    subgraph.edges.iter().map(show).collect()
}

pub fn newest_edges(graph: &PlainGraph, wanted: impl Fn(&PlainEdge) -> bool) -> Vec<String> {
    let show =
        |edge: &PlainEdge| format!("{} > {} {} {}", graph.ids[edge.src], graph.ids[edge.dst], edge.weight, edge.time);
    graph.edges.iter().rev().filter(|edge| wanted(edge)).map(show).collect()
}

/// Bellman and Ford's distances.
fn distances(graph: &PlainGraph, from: Option<usize>, direction: Direction, weighted: bool) -> Vec<Option<f64>> {
    let mut distances: Vec<_> = (0..graph.ids.len()).map(|vertex| (Some(vertex) == from).then_some(0.0)).collect();
    let mut moved = true;
    while std::mem::take(&mut moved) {
        for edge in &graph.edges {
            for (from, to, way) in [(edge.src, edge.dst, Direction::Out), (edge.dst, edge.src, Direction::In)] {
                let offer = distances[from].map(|distance| distance + if weighted { edge.weight } else { 1.0 });
                let is_open = graph.undirected || direction == way || direction == Direction::Both;
                if is_open && offer.is_some() && (distances[to].is_none() || offer < distances[to]) {
                    (distances[to], moved) = (offer, true);
                }
            }
        }
    }
    distances
}

pub fn check(graph: &PlainGraph, has_in_edges: bool, read: &Read, answer: Result<Subgraph>) {
    let is_refused = match *read {
        Read::EdgesOf { direction, .. } | Read::Neighborhood { direction, .. } => {
            direction != Direction::Out && !has_in_edges
        }
        Read::Route { weighted, .. } => weighted && graph.edges.iter().any(|edge| edge.weight < 0.0),
        Read::Edge { .. } | Read::Labels { .. } | Read::Match(_) => false,
    };
    assert_eq!(answer.as_ref().err().map(|error| error.code), is_refused.then_some(Code::Option));
    let Ok(answer) = answer else { return };
    let vertices: Vec<usize> = ids(&answer).iter().map(|id| graph.find(id).unwrap()).collect();
    let members: HashSet<usize> = vertices.iter().copied().collect();
    assert_eq!(members.len(), vertices.len());
    match *read {
        Read::EdgesOf { ref id, direction, limit } => {
            let (vertex, both) = (graph.find(id), graph.undirected || direction == Direction::Both);
            let mut expected = newest_edges(graph, |edge| {
                (Some(edge.src) == vertex && (both || direction == Direction::Out))
                    || (Some(edge.dst) == vertex && (both || direction == Direction::In))
            });
            expected.truncate(limit);
            assert_eq!(found_edges(&answer), expected);
        }
        Read::Neighborhood { ref id, hops, direction, limit } => {
            let distances = distances(graph, graph.find(id), direction, false);
            let mut expected: Vec<f64> = distances.iter().flatten().copied().filter(|&d| d <= hops as f64).collect();
            expected.sort_by(f64::total_cmp);
            assert_eq!(answer.truncated, expected.len() > limit);
            expected.truncate(limit);
            assert_eq!(vertices.iter().map(|&vertex| distances[vertex].unwrap()).collect::<Vec<_>>(), expected);
            let among = newest_edges(graph, |edge| members.contains(&edge.src) && members.contains(&edge.dst));
            assert_eq!(found_edges(&answer), among);
        }
        Read::Route { ref from, ref to, weighted } => {
            let (from, to) = (graph.find(from), graph.find(to));
            let Some(expected) = to.and_then(|to| distances(graph, from, Direction::Out, weighted)[to]) else {
                return assert!(vertices.is_empty());
            };
            assert_eq!((vertices.first().copied(), vertices.last().copied()), (from, to));
            let arcs = graph.arcs();
            let step = |pair: &[usize]| {
                let joining = arcs[pair[0]].iter().filter(|arc| arc.dst == pair[1]);
                joining.map(|arc| if weighted { arc.weight } else { 1.0 }).reduce(f64::min).expect("an edge")
            };
            assert_eq!((answer.distance, vertices.windows(2).map(step).sum::<f64>()), (expected, expected));
        }
        Read::Edge { .. } | Read::Labels { .. } | Read::Match(_) => unreachable!("a plain graph has no answer to it"),
    }
}

pub fn random_read(rng: &mut Rng, vertices: u32) -> Read {
    let mut pick = || id(if rng.u8(..4) == 0 { 0 } else { rng.u32(..=vertices) });
    let (id, to) = (pick(), pick());
    let direction = [Direction::Out, Direction::In, Direction::Both][rng.usize(..3)];
    let limit = [0, 1, 3, 10, usize::MAX, usize::MAX][rng.usize(..6)];
    match rng.u8(..3) {
        0 => Read::EdgesOf { id, direction, limit },
        1 => Read::Neighborhood { id, hops: [0, 1, 2, 3, usize::MAX][rng.usize(..5)], direction, limit },
        _ => Read::Route { from: id, to, weighted: rng.bool() },
    }
}
