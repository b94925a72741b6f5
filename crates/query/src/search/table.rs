//! Some vertices and edges as plain data, with no index.

use edgetide_event::Name;
use serde::{Deserialize, Serialize};

use crate::elements::{EdgeData, Elements};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct TableVertex {
    /// What the ends of edges call it.
    pub address: u32,
    labels: u32,
    degree: u64,
    id_end: usize,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct TableEdge {
    pub number: u64,
    pub ends: [u32; 2],
    weight: f64,
    pub time: f64,
}

/// As [`Elements`], it takes the ends of its edges for indexes of its vertices.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Table {
    pub(super) vertices: Vec<TableVertex>,
    ids: Vec<u8>,
    pub(super) edges: Vec<TableEdge>,
    /// For each edge if they are [described](Self::describe): the end of its lifetime, and of its row.
    details: Vec<(f64, usize)>,
    rows: Vec<u8>,
}

impl Table {
    /// Adds the vertex that the ends of edges know by this `address`.
    #[inline]
    pub fn push_vertex(&mut self, address: u32, name: Name<'_>, labels: u32, degree: u64) {
        name.write_to(&mut self.ids);
        self.vertices.push(TableVertex { address, labels, degree, id_end: self.ids.len() });
    }

    /// Adds the edge of the event with this `number`.
    #[inline]
    pub fn push_edge(&mut self, number: u64, ends: [u32; 2], weight: f64, time: f64) {
        self.edges.push(TableEdge { number, ends, weight, time });
    }

    /// Makes room for exactly so many more edges. `afford` is first told how many bytes that takes.
    pub fn reserve_edges(&mut self, edges: usize, afford: impl FnOnce(usize)) {
        afford(edges * size_of::<TableEdge>());
        self.edges.reserve_exact(edges);
    }

    /// Gives the edges that lack them their details. `write` appends the row of the edge with a number, and gives the end
    /// of its lifetime.
    pub fn describe(&mut self, mut write: impl FnMut(u64, &mut Vec<u8>) -> f64) {
        for edge in &self.edges[self.details.len()..] {
            self.details.push((write(edge.number, &mut self.rows), self.rows.len()));
        }
    }

    /// How many vertices it has.
    pub fn vertex_count(&self) -> usize {
        self.vertices.len()
    }

    /// How many edges it has.
    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// About how many bytes it holds.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.vertices[..])
            + self.ids.len()
            + size_of_val(&self.edges[..])
            + size_of_val(&self.details[..])
            + self.rows.len()
    }

    /// Adds all of another. Either both are described, or neither is.
    pub(super) fn append(&mut self, other: Self) {
        self.vertices.extend(other.vertices.iter().map(|it| TableVertex { id_end: self.ids.len() + it.id_end, ..*it }));
        self.details.extend(other.details.iter().map(|&(until, end)| (until, self.rows.len() + end)));
        self.ids.extend(other.ids);
        self.rows.extend(other.rows);
        self.edges.reserve_exact(other.edges.len());
        self.edges.extend(other.edges);
    }
}

impl Elements for Table {
    fn id(&self, vertex: u32) -> &[u8] {
        let start = vertex.checked_sub(1).map_or(0, |before| self.vertices[before as usize].id_end);
        &self.ids[start..self.vertices[vertex as usize].id_end]
    }

    #[inline]
    fn labels(&self, vertex: u32) -> u32 {
        self.vertices[vertex as usize].labels
    }

    fn degree(&self, vertex: u32) -> u64 {
        self.vertices[vertex as usize].degree
    }

    #[inline]
    fn edge(&self, edge: u32) -> EdgeData<'_> {
        let (index, TableEdge { number, ends, weight, time }) = (edge as usize, self.edges[edge as usize]);
        let (until, row) = self.details.get(index).map_or((f64::NAN, &[][..]), |&(until, end)| {
            (until, &self.rows[index.checked_sub(1).map_or(0, |before| self.details[before].1)..end])
        });
        EdgeData { number, ends, weight, time, until, row }
    }
}
