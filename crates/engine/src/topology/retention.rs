//! Makes a graph that has let its log go keep a whole one, which is what a view is derived from.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::address::{ListId, Side, Vertex};
use super::graph::Topology;
use super::layout::{ByField, Field, Layout};
use super::listing::Listing;
use super::log::Log;
use super::segment::Entry;
use crate::common::Result;

/// One end of a live edge, on its way to its shard.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct LiveEnd {
    list: ListId,
    other: Vertex,
    numbers: ByField<f64>,
}

impl Topology {
    /// Whether its log has both ends of every live edge, and always will. It is the same on all shards.
    pub(crate) fn can_be_derived_from(&self) -> bool {
        self.has_whole_log
    }

    /// Both ends of the edges in a part of an out-list that start there, each after its vertex. The out-lists must be
    /// current, with all columns.
    pub(crate) fn live_ends(&self, slot: u32, range: Range<usize>) -> impl Iterator<Item = (Vertex, LiveEnd)> + Send {
        let (list, own) = (self.edges(slot, Side::Out), self.addresses.vertex(slot));
        let edges = (range.start..range.end.min(list.others.len())).map(move |index| list.get(index));
        let starting = edges.filter(|edge| edge.other != Vertex::NONE && (edge.place as u64).is_multiple_of(2));
        starting.flat_map(move |edge| {
            let until = self.log.write_row(edge.place as u64 / 2, &mut Vec::new());
            let end = |vertex, side, other, place| {
                let numbers = ByField([edge.weight, edge.time, place, until]);
                (vertex, LiveEnd { list: ListId::new(self.addresses.slot(vertex), side), other, numbers })
            };
            let ends =
                [end(own, Side::Out, edge.other, edge.place), end(edge.other, self.inward(), own, edge.place + 1.0)];
            ends.into_iter().take(if self.undirected && edge.other == own { 1 } else { 2 })
        })
    }

    /// Replaces the log by one of all this shard's ends. A follower that is behind must start over.
    pub(crate) fn retain_log(&mut self, mut ends: Vec<LiveEnd>) -> Result<()> {
        ends.sort_unstable_by(|a, b| a.numbers[Field::Place].total_cmp(&b.numbers[Field::Place]));
        let mut log = Log::new(self.log.layout | Layout::READABLE, self.log.vocabulary.schema.clone());
        log.retain_from(0.0);
        for &LiveEnd { list, other, numbers } in &ends {
            log.push(&Entry { list, other, numbers }, ends.len())?;
            if list.side() == Side::In && !self.keeps_in_edges {
                self.vertices.gain(list, numbers[Field::Place]);
            }
        }
        log.move_place(self.log.cursor().place);
        for follower in &mut self.followers {
            *follower = follower.filter(|follower| self.log.distance(follower.cursor).0 == 0);
            follower.iter_mut().for_each(|follower| follower.cursor = log.cursor());
        }
        let layout = self.needed.with(Field::Place, self.is_eager);
        let outward = if self.is_eager { Layout::READABLE } else { layout };
        self.listings = [Listing::new(Side::Out, outward), Listing::new(Side::In, layout)];
        (self.log, self.has_whole_log, self.keeps_in_edges) = (log, true, true);
        self.has_in_columns = layout.covers(Layout::READABLE);
        self.follow_if_eager()
    }
}
