//! Gives the in-lists, which keep only the columns that an algorithm needs, all the others too.
//!
//! Sources send their entries in any order. A list is in stream order, so sorting what it got by place lines the numbers
//! up with its far ends, which never move. Gaps, pair indexes and timers thus stay as they are.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::address::{Addresses, Side, Vertex};
use super::adjacency::Adjacency;
use super::arena::{Columns, Edge};
use super::column::Width;
use super::graph::Topology;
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
pub(crate) struct OutWidths {
    widths: [Width; 3],
    /// Whether some shard has edges and no times.
    lacks_times: bool,
}

impl FromIterator<Self> for OutWidths {
    fn from_iter<I: IntoIterator<Item = Self>>(shards: I) -> Self {
        shards.into_iter().fold(Self::default(), |all, next| Self {
            widths: [0, 1, 2].map(|column| all.widths[column].max(next.widths[column])),
            lacks_times: all.lacks_times | next.lacks_times,
        })
    }
}

impl OutWidths {
    fn columns(self) -> Columns<Width> {
        let [weights, times, places] = self.widths;
        // Only a wide column holds the NaN of a missing time.
        Columns { weights, times: if self.lacks_times && times != Width::Unused { Width::Wide } else { times }, places }
    }
}

impl Topology {
    /// It is the same on all shards.
    pub(crate) fn lacks_in_columns(&self) -> bool {
        self.keeps_in_edges && !self.undirected && !self.lists[Side::In as usize].is_complete()
    }

    pub(crate) fn out_widths(&self) -> OutWidths {
        let Columns { weights, times, places } = self.lists[Side::Out as usize].arena().widths();
        let lacks_times = times == Width::Unused && self.entries(Side::Out) > 0;
        OutWidths { widths: [weights, times, places], lacks_times }
    }

    /// The bytes that the in-lists grow by.
    pub(crate) fn in_column_bytes(&self, widths: OutWidths) -> usize {
        self.lists[Side::In as usize].arena().cost_of_widening(widths.columns())
    }

    /// Tells whether the system has those bytes. The lists read as they did either way.
    pub(crate) fn reserve_in_columns(&mut self, widths: OutWidths) -> bool {
        self.lists[Side::In as usize].reserve_columns(widths.columns())
    }

    /// From now on the in-lists keep every column. They are wrong until each got all its entries, and was sorted.
    pub(crate) fn fill_in_columns(&mut self, widths: OutWidths) -> Result<(OutLists<'_>, InFiller<'_>)> {
        let written = vec![0; self.slots()];
        let [out, lists] = &mut self.lists;
        lists.complete(widths.columns())?;
        Ok((OutLists(out), InFiller { lists, written, scratch: Vec::new() }))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct OutLists<'a>(&'a Adjacency);

impl<'a> OutLists<'a> {
    /// The entries of a list, with its gaps.
    pub fn len(self, slot: u32) -> usize {
        self.0.edges(slot).others.len()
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
            let Edge { other, weight, time } = list.get(index);
            let entry = InEntry { slot: addresses.slot(other), weight, time, place: list.place(index) + 1.0 };
            (other != Vertex::NONE).then_some((other, entry))
        })
    }
}

pub(crate) struct InFiller<'a> {
    lists: &'a mut Adjacency,
    /// By slot, how many entries have come. They lie at the front of the list, gaps or not.
    written: Vec<u32>,
    scratch: Vec<(f64, f64, f64)>,
}

impl InFiller<'_> {
    pub fn write(&mut self, entries: &[InEntry]) {
        for (index, &InEntry { slot, weight, time, place }) in entries.iter().enumerate() {
            entries.get(index + 32).inspect(|far| self.lists.prefetch_list(far.slot));
            entries.get(index + 16).inspect(|near| self.lists.prefetch_front(near.slot));
            let written = &mut self.written[slot as usize];
            self.lists.set_numbers(slot, *written as usize, weight, time, place);
            *written += 1;
        }
    }

    pub fn sort(&mut self, slot: u32) {
        let (list, degree) = (self.lists.edges(slot), self.lists.degree(slot));
        assert_eq!(self.written[slot as usize] as usize, degree, "both ends list the same edges");
        self.scratch.clear();
        self.scratch.extend((0..degree).map(|index| (list.place(index), list.get(index).weight, list.get(index).time)));
        self.scratch.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        // A gap repeats the entry before it, so that places never fall, and a search by place finds the live one.
        let mut live = 0;
        for index in 0..list.others.len() {
            live += usize::from(self.lists.edges(slot).others[index] != Vertex::NONE);
            let (place, weight, time) = self.scratch[live - 1];
            self.lists.set_numbers(slot, index, weight, time, place);
        }
    }
}
