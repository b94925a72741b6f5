//! One number that a column cannot hold makes that column wider for all entries. This tells which events do so, and
//! what it costs, so that under a memory limit they can be refused first.

use edgetide_event::Block;

use super::column::{Demand, Width};
use super::graph::Topology;
use super::layout::Field;
use crate::common::WIDENINGS;

/// The fields of lists, each of which can widen twice.
const FIELDS: [Field; WIDENINGS / 2] = [Field::Weight, Field::Time, Field::Place];
/// Places outgrow a narrow column after 2^31 events. No event is to blame, so the room is claimed some way ahead.
const MANY_EVENTS: u64 = (1 << 31) - (1 << 26);

/// A set of widenings, as bits: for each field, one for a narrow column and the next for a wide one.
#[derive(Clone, Copy)]
pub(crate) struct Widenings(pub u8);

impl Widenings {
    /// Those that these numbers may call for, in a stream that has had so many `events`.
    pub fn of(weights: &[f64], times: &[f64], has_lifetimes: bool, events: u64) -> Self {
        let width = |numbers: &[f64], field: Field| {
            let is_blank = numbers.iter().all(|number| number.to_bits() == field.blank().to_bits());
            if is_blank { Width::Unused } else { Width::of(numbers) }
        };
        let timed = Vec::from_iter(times.iter().copied().filter(|time| !time.is_nan()));
        let place = match (events > MANY_EVENTS, has_lifetimes) {
            (true, _) => Width::Wide,
            (false, true) => Width::Narrow,
            (false, false) => Width::Unused,
        };
        let widths = [width(weights, Field::Weight), Width::of(&timed), place];
        Self(widths.into_iter().enumerate().map(|(index, width)| ((1 << width as u8) - 1) << (2 * index)).sum())
    }

    pub fn of_block(block: &Block, events: u64) -> Self {
        Self::of(&block.weights, &block.times, block.has_lifetimes(), events)
    }

    /// How many times each field may widen: weights, times and places.
    pub fn counts(self) -> [u8; 3] {
        [0, 2, 4].map(|shift| (self.0 >> shift & 3).count_ones() as u8)
    }
}

impl Topology {
    /// The bytes that each widening would take, by its bit. A narrow column lasts until its wide one is filled.
    pub(crate) fn widening_costs(&self) -> [usize; WIDENINGS] {
        let mut costs = [0; WIDENINGS];
        for listing in &self.listings {
            let arena = &listing.lists.arena;
            // Any list gets places once an edge has a lifetime.
            let is_kept = |&(_, field): &(usize, Field)| field == Field::Place || listing.layout().has(field);
            for (index, field) in FIELDS.into_iter().enumerate().filter(is_kept) {
                let own = arena.columns[field].width();
                let [narrow, wide] = [Width::Narrow, Width::Wide].map(|width| {
                    let needed = Demand::of(own).and(Demand::of(width)).width(field.blank());
                    if needed > own { needed.size() * arena.others.len() } else { 0 }
                });
                costs[2 * index] += narrow;
                costs[2 * index + 1] += wide - narrow;
            }
        }
        costs
    }
}
