//! A graph at one moment, as sequential solvers read it.

use edgetide_event::Schema;

/// A live edge of a [`PlainGraph`].
#[derive(Clone, Copy, Debug)]
pub struct PlainEdge {
    /// The index of its source.
    pub src: usize,
    /// The index of its destination.
    pub dst: usize,
    /// Its weight.
    pub weight: f64,
    /// Its time, or NaN.
    pub time: f64,
}

/// A graph at one moment, for sequential solvers. Vertices are numbered in birth order.
#[derive(Clone, Debug, Default)]
pub struct PlainGraph {
    /// Each vertex's id.
    pub ids: Vec<String>,
    /// Each vertex's [birth](crate::Topology::birth).
    pub births: Vec<f64>,
    /// Each vertex's labels, as bits in the order of the schema's.
    pub labels: Vec<u32>,
    /// The graph's schema.
    pub schema: Schema,
    /// The live edges, oldest first.
    pub edges: Vec<PlainEdge>,
    /// Whether edges have no direction.
    pub undirected: bool,
    /// The events that found no edge or vertex to act on.
    pub missed: u64,
    /// The time of the first event that had one.
    pub first_time: Option<f64>,
}

impl PlainGraph {
    /// The index of the vertex with this id.
    pub fn find(&self, id: &str) -> Option<usize> {
        self.ids.iter().position(|other| other == id)
    }

    /// The arcs that leave each vertex, oldest first. An undirected edge is two arcs, unless it is a self-loop.
    pub fn arcs(&self) -> Vec<Vec<PlainEdge>> {
        let mut arcs = vec![Vec::new(); self.ids.len()];
        for &edge in &self.edges {
            arcs[edge.src].push(edge);
            if self.undirected && edge.src != edge.dst {
                arcs[edge.dst].push(PlainEdge { src: edge.dst, dst: edge.src, ..edge });
            }
        }
        arcs
    }
}
