//! The vertices and edges of a graph, as expressions and the search read them. Each is known by an index.

use edgetide_event::{Scalar, read_row};

use crate::expression::Field;

/// All that is known of one edge.
#[derive(Clone, Copy)]
pub struct EdgeData<'a> {
    /// The number of the event that added it.
    pub number: u64,
    /// Its source and its destination.
    pub ends: [u32; 2],
    /// Its weight.
    pub weight: f64,
    /// Its time, or NaN.
    pub time: f64,
    /// The end of its own lifetime, or NaN.
    pub until: f64,
    /// Its attributes, for [`read_row`].
    pub row: &'a [u8],
}

impl<'a> EdgeData<'a> {
    /// One of its values.
    #[inline]
    pub fn field(&self, field: Field) -> Option<Scalar<'a>> {
        match field {
            Field::Weight => Some(Scalar::Number(self.weight)),
            Field::Time => (!self.time.is_nan()).then_some(Scalar::Number(self.time)),
            Field::Attribute(column) => read_row(self.row).flatten().find(|it| it.0 == column).map(|it| it.1),
        }
    }
}

/// What expressions read of a graph.
pub trait Elements {
    /// The UTF-8 of a vertex's id.
    fn id(&self, vertex: u32) -> &[u8];
    /// Its labels, as bits in the order of the schema's.
    fn labels(&self, vertex: u32) -> u32;
    /// Its edges, in and out. A self-loop counts twice.
    fn degree(&self, vertex: u32) -> u64;
    /// An edge.
    fn edge(&self, edge: u32) -> EdgeData<'_>;
}

/// One end's view of an edge.
#[derive(Clone, Copy, Default)]
pub struct Entry {
    /// The vertex at the far end.
    pub other: u32,
    /// The edge.
    pub edge: u32,
    /// [`Entry::time_of`] its time, if the query [is timed](crate::Query::is_timed).
    pub time: f64,
}

impl Entry {
    /// What a time is in a list. An edge that has none comes first.
    #[inline]
    pub fn time_of(time: f64) -> f64 {
        if time.is_nan() { f64::NEG_INFINITY } else { time }
    }
}

/// What the search reads of a graph. All lists are in the order of their entries' times.
pub trait Lists: Elements {
    /// About how many entries of a list can be read in the time of one [`Self::between`].
    const LOOKUP_COST: usize;

    /// The edges that leave a vertex, or else those that reach it.
    fn list(&self, vertex: u32, is_outward: bool) -> &[Entry];
    /// The edges from one vertex to another.
    fn between(&self, src: u32, dst: u32) -> &[Entry];
    /// A hint that [`Self::list`] is about to be called for a vertex.
    #[inline]
    fn prefetch_lists(&self, _vertex: u32) {}
    /// A hint that [`Self::between`] is.
    #[inline]
    fn prefetch_between(&self, _src: u32, _dst: u32) {}
    /// The vertex with this id.
    fn find(&self, id: &[u8]) -> Option<u32>;
    /// The [tests](crate::Tests::passed_by) that an edge passes, as bits. The highest bit is the graph's own.
    fn passed(&self, edge: u32) -> u16;
    /// The bits that any edge of a match must have there.
    fn required(&self) -> u16;
    /// Whether arrows are ignored.
    fn is_undirected(&self) -> bool;
}
