//! The answer to a read, put together from what the shards found.

use std::cmp::Reverse;
use std::ops::Range;

use foldhash::HashMap;

use crate::protocol::{Found, FoundEdge, FoundVertex};

/// The answer to a [`Read`](crate::Read).
#[derive(Default)]
pub struct Subgraph {
    text: Vec<u8>,
    ids: Vec<Range<usize>>,
    rows: Vec<u8>,
    /// The labels of an id, as bits in the schema's order.
    pub labels: u32,
    /// The edges, newest first. Their ends are indexes of [`Self::ids`]. A route has none.
    pub edges: Vec<FoundEdge>,
    /// Whether a neighborhood has more vertices than its limit.
    pub truncated: bool,
    /// A route's weights, summed from its source on.
    pub distance: f64,
}

impl Subgraph {
    pub(crate) fn new(mut parts: Vec<Found>) -> Self {
        let (mut text, mut vertices, mut steps, mut rows) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for part in &mut parts {
            let shift = |found: FoundVertex| FoundVertex {
                id: text.len() + found.id.start..text.len() + found.id.end,
                ..found
            };
            vertices.extend(std::mem::take(&mut part.vertices).into_iter().map(shift));
            text.extend(std::mem::take(&mut part.text));
            steps.append(&mut part.steps);
            part.edges.iter_mut().for_each(|edge| edge.row = (rows.len() + edge.row.0, rows.len() + edge.row.1));
            rows.append(&mut part.rows);
        }
        vertices.sort_by_key(|found| found.rank);
        steps.sort_by_key(|&(rank, _)| rank);

        let (mut indexes, mut kept) = (HashMap::default(), Vec::<FoundVertex>::with_capacity(vertices.len()));
        indexes.reserve(vertices.len());
        for found in vertices {
            // The halves of a route can share a vertex, if the loop between weighs nothing.
            if let Some(&index) = indexes.get(&found.vertex) {
                kept.drain(index as usize + 1..).for_each(|looped| _ = indexes.remove(&looped.vertex));
            } else {
                indexes.insert(found.vertex, kept.len() as u32);
                kept.push(found);
            }
        }

        let truncated = parts.iter().any(|part| part.truncated);
        let labels = parts.iter().fold(0, |all, part| all | part.labels);
        let number = |FoundEdge { number, src, dst, weight, time, until, row }| FoundEdge {
            number,
            src: indexes[&src],
            dst: indexes[&dst],
            weight,
            time,
            until,
            row,
        };
        let mut edges: Vec<FoundEdge> = parts.into_iter().flat_map(|part| part.edges).map(number).collect();
        edges.sort_unstable_by_key(|edge| Reverse(edge.number));
        let distance = steps.iter().fold(0.0, |sum, &(_, weight)| sum + weight);
        Self { text, ids: kept.into_iter().map(|found| found.id).collect(), rows, labels, edges, truncated, distance }
    }

    /// The attributes of one of its edges, for [`read_row`](edgetide_event::read_row).
    pub fn row(&self, edge: &FoundEdge) -> &[u8] {
        &self.rows[edge.row.0..edge.row.1]
    }

    /// The UTF-8 of the vertices' ids from the `first` on: a neighborhood's nearest first, and a route's in its order.
    /// Where there is no route, there are none.
    pub fn ids(&self, first: usize) -> impl ExactSizeIterator<Item = &[u8]> {
        self.ids[first..].iter().map(|range| &self.text[range.clone()])
    }
}
