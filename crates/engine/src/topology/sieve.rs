//! Picks the entries of a log that one step of a view lets through.

use edgetide_event::{Scalar, TYPE};
use edgetide_query::Field as QueryField;

use super::address::{Addresses, ListId, Side, Vertex};
use super::graph::Topology;
use super::layout::Field;
use super::segment::{Run, Segment};
use crate::common::{self, EdgeFilter, Orientation, Step};

/// Vertices of any shard.
#[derive(Default)]
pub(crate) struct VertexSet(Vec<u64>);

impl VertexSet {
    #[inline]
    pub fn contains(&self, Vertex(vertex): Vertex) -> bool {
        self.0.get(vertex as usize / 64).is_some_and(|word| word >> (vertex % 64) & 1 == 1)
    }

    pub fn toggle(&mut self, Vertex(vertex): Vertex) {
        self.0.resize(self.0.len().max(vertex as usize / 64 + 1), 0);
        self.0[vertex as usize / 64] ^= 1 << (vertex % 64);
    }
}

/// One step, at one point of the stream.
pub(crate) struct Sieve<'a> {
    pub(super) parent: &'a Topology,
    filter: &'a EdgeFilter,
    orientation: Orientation,
    /// The vertices that it leaves out, if it tests any.
    excluded: Option<&'a VertexSet>,
    /// The items that stand for the filter's types in the parent's log.
    types: Option<Vec<f64>>,
    pub(super) clock: f64,
}

#[inline]
fn retain(indexes: &mut Vec<u16>, is_kept: impl Fn(usize) -> bool) {
    common::retain(indexes, |index| is_kept(index.into()));
}

impl<'a> Sieve<'a> {
    pub fn new(parent: &'a Topology, step: &'a Step, excluded: &'a VertexSet, clock: f64) -> Self {
        let (filter, excluded) = (&step.filter, step.vertices.map(|_| excluded));
        let item = |name: &String| parent.log.vocabulary.item_of(TYPE, name.as_bytes());
        let types = filter.types.as_ref().map(|types| types.iter().filter_map(item).collect());
        let orientation = if parent.is_undirected() { Orientation::Kept } else { step.orientation };
        Self { parent, filter, orientation, excluded, types, clock }
    }

    /// Replaces `indexes` by those of a run's entries that pass.
    pub(super) fn select(&self, run @ Run { segment, .. }: Run<'_>, indexes: &mut Vec<u16>) {
        let addresses: Addresses = self.parent.addresses;
        let own = |index: usize| addresses.vertex(segment.lists[index].slot());
        match (&self.types, segment.attributes.column(TYPE)) {
            (None, _) => run.select(&[Side::Out, Side::In], indexes),
            (Some(_), None) => indexes.clear(),
            (Some(wanted), Some(types)) => {
                types.select(run.range(), wanted, indexes);
                if segment.struck > 0 {
                    retain(indexes, |index| segment.others[index] != Vertex::NONE);
                }
            }
        }
        if self.orientation == Orientation::Undirected {
            // An undirected self-loop is listed once.
            retain(indexes, |index| (segment.lists[index].side() == Side::Out) | (segment.others[index] != own(index)));
        }
        if let Some(excluded) = self.excluded {
            retain(indexes, |at| !excluded.contains(own(at)) & !excluded.contains(segment.others[at]));
        }
        let filter = self.filter;
        if filter.window.is_some() {
            let horizon = filter.horizon(self.clock);
            retain(indexes, |index| segment.columns[Field::Time].get(index) > horizon);
        }
        if let Some(column) = filter.weight {
            retain(indexes, |index| !segment.attributes.item(index, column).is_nan());
        }
        if let Some(condition) = &filter.condition {
            let number = |field, index| Some(segment.columns[field].get(index)).filter(|it: &f64| !it.is_nan());
            retain(indexes, |index| {
                condition.holds(&|name| match name {
                    QueryField::Weight => number(Field::Weight, index).map(Scalar::Number),
                    QueryField::Time => number(Field::Time, index).map(Scalar::Number),
                    QueryField::Attribute(column) => self.parent.log.attribute_at(segment, index, column),
                })
            });
        }
    }

    /// The list that an entry belongs in after this step.
    #[inline]
    pub(super) fn list(&self, list: ListId) -> ListId {
        match (self.orientation, list.side()) {
            (Orientation::Kept, _) => list,
            (Orientation::Reversed, Side::Out) => ListId::new(list.slot(), Side::In),
            (Orientation::Reversed, Side::In) | (Orientation::Undirected, _) => ListId::new(list.slot(), Side::Out),
        }
    }

    /// Replaces `numbers` by one field that some entries have after this step.
    pub(super) fn gather(&self, segment: &Segment, field: Field, indexes: &[u16], numbers: &mut Vec<f64>) {
        let indexes = indexes.iter().map(|&index| usize::from(index));
        numbers.clear();
        match self.filter.weight.filter(|_| field == Field::Weight) {
            Some(column) => numbers.extend(indexes.map(|index| segment.attributes.item(index, column))),
            None => numbers.extend(indexes.map(|index| segment.columns[field].get(index))),
        }
    }
}
