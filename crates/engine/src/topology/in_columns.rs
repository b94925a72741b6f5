//! Gives the in-lists, which keep only the columns that an algorithm needs, all the others too.
//!
//! Where the log no longer has the numbers, sources send their entries, in any order. A list is in stream order, so
//! sorting what it got by place lines the numbers up with its far ends, which never move.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::address::{Addresses, Side, Vertex};
use super::adjacency::Adjacency;
use super::arena::Edge;
use super::column::{Demand, Width};
use super::graph::Topology;
use super::layout::{ByField, Field, Layout};
use crate::common::Result;

/// An edge, as its source tells it to its destination.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct InEntry {
    slot: u32,
    weight: f64,
    time: f64,
    place: f64,
}

/// How the out-lists of one shard, or of several, store their numbers.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct OutWidths(ByField<Demand>);

impl FromIterator<Self> for OutWidths {
    fn from_iter<I: IntoIterator<Item = Self>>(shards: I) -> Self {
        shards.into_iter().fold(Self::default(), |all, next| Self(ByField::of(|field| all.0[field].and(next.0[field]))))
    }
}

impl OutWidths {
    pub fn of(graph: &Topology) -> Self {
        let columns = &graph.listings[Side::Out as usize].lists.arena.columns;
        if graph.entries(Side::Out) == 0 {
            Self::default()
        } else {
            Self(ByField::of(|it| Demand::of(columns[it].width())))
        }
    }

    fn widths(self) -> ByField<Width> {
        ByField::of(|field| self.0[field].width(field.blank()))
    }

    /// The bytes that a shard's in-lists would grow by.
    pub fn cost(self, graph: &Topology) -> usize {
        let arena = &graph.listings[Side::In as usize].lists.arena;
        let gain = |field| self.widths()[field].size().saturating_sub(arena.columns[field].width().size());
        Layout::READABLE.fields().map(gain).sum::<usize>() * arena.others.len()
    }
}

/// Whether there are in-lists that lack weights, times or places. The answer is the same on all shards.
pub(crate) fn lacks_in_columns(graph: &Topology) -> bool {
    graph.sides().contains(&Side::In) && !graph.has_in_columns
}

/// Gives the in-lists every column from the log, which must have all live edges.
pub(crate) fn derive_in_columns(graph: &mut Topology) -> Result<()> {
    graph.has_in_columns = true;
    graph.follow(&[Side::In], Layout::READABLE)
}

/// From now on the in-lists keep every column. They are wrong until each got all its entries, and was sorted. All lists
/// must be current.
pub(crate) fn fill_in_columns(graph: &mut Topology, widths: OutWidths) -> Result<(OutLists<'_>, InFiller<'_>)> {
    graph.has_in_columns = true;
    let written = vec![0; graph.slots()];
    let [out, listing] = &mut graph.listings;
    listing.keep_unfilled(Layout::READABLE, widths.widths())?;
    Ok((OutLists(&out.lists), InFiller { lists: &mut listing.lists, written, scratch: Vec::new() }))
}

#[derive(Clone, Copy)]
pub(crate) struct OutLists<'a>(&'a Adjacency);

impl<'a> OutLists<'a> {
    /// The entries of a list, with its gaps.
    pub fn len(self, slot: u32) -> usize {
        self.0.range(slot).len()
    }

    /// The live entries among those in `range`, each with its destination.
    pub fn entries(
        self,
        slot: u32,
        range: Range<usize>,
        addresses: Addresses,
    ) -> impl Iterator<Item = (Vertex, InEntry)> + 'a {
        let list = self.0.edges(slot);
        (range.start..range.end.min(list.others.len())).filter_map(move |index| {
            let Edge { other, weight, time, place } = list.get(index);
            let entry = InEntry { slot: addresses.slot(other), weight, time, place: place + 1.0 };
            (other != Vertex::NONE).then_some((other, entry))
        })
    }
}

pub(crate) struct InFiller<'a> {
    lists: &'a mut Adjacency,
    /// By slot, how many entries have come. They lie at the front of the list, gaps or not.
    written: Vec<u32>,
    scratch: Vec<[f64; 3]>,
}

const FIELDS: [Field; 3] = [Field::Place, Field::Weight, Field::Time];

impl InFiller<'_> {
    #[inline]
    fn set(&mut self, at: usize, numbers: [f64; 3]) {
        FIELDS.into_iter().zip(numbers).for_each(|(field, number)| self.lists.arena.columns[field].set(at, number));
    }

    pub fn write(&mut self, entries: &[InEntry]) {
        for (index, &InEntry { slot, weight, time, place }) in entries.iter().enumerate() {
            entries.get(index + 32).inspect(|far| self.lists.prefetch_list(far.slot));
            entries.get(index + 16).inspect(|near| self.lists.prefetch_entries(near.slot, Layout::READABLE));
            self.set(self.lists.range(slot).start + self.written[slot as usize] as usize, [place, weight, time]);
            self.written[slot as usize] += 1;
        }
    }

    pub fn sort(&mut self, slot: u32) {
        let (range, columns) = (self.lists.range(slot), &self.lists.arena.columns);
        let written = range.clone().take(self.written[slot as usize] as usize);
        self.scratch.clear();
        self.scratch.extend(written.map(|at| FIELDS.map(|field| columns[field].get(at))));
        self.scratch.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        // A gap repeats the entry before it, so that places never fall, and a search by place finds the live one.
        let mut live = 0;
        for at in range {
            live += usize::from(self.lists.arena.others[at] != Vertex::NONE);
            self.set(at, self.scratch[live - 1]);
        }
        assert_eq!(live, self.scratch.len(), "both ends list the same edges");
    }
}
