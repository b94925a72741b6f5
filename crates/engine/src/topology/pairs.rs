//! Passes over every edge, in the log if that has them all, and else in the lists.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::address::{Side, Vertex};
use super::arena::Edge;
use super::graph::Topology;
use super::layout::Layout;
use super::log::{Cursor, Runs};
use super::segment::{Run, SEGMENT};
use crate::common::Mask;

/// How many lists ahead to fetch.
const AHEAD: u32 = 16;

/// The two ends of every edge, each on one shard, some thousands at a time and in no order.
pub struct Pairs<'a> {
    graph: &'a Topology,
    source: Source<'a>,
}

enum Source<'a> {
    /// With scratch space.
    Log(Runs<'a>, Vec<u16>),
    Lists(Range<u32>),
}

impl Topology {
    /// The settle's [plan](crate::Algorithm::plan) must have asked for them, or for the out-lists.
    pub fn pairs(&self) -> Pairs<'_> {
        let source = if self.log.is_whole() {
            Source::Log(self.log.runs(self.log.added_since(Cursor::default())), Vec::new())
        } else {
            Source::Lists(0..self.slots() as u32)
        };
        Pairs { graph: self, source }
    }

    /// The slot and the edge of every entry on some sides, in no order. The settle's plan must have asked for them.
    pub fn ends<'a>(&'a self, sides: &'a [Side]) -> impl Iterator<Item = (u32, Edge)> + Send + 'a {
        let logged = self.whole_log().into_iter().flatten().flat_map(move |run @ Run { segment, .. }| {
            let mut indexes = Vec::new();
            run.select(sides, &mut indexes);
            indexes.into_iter().map(|at| (segment.lists[usize::from(at)].slot(), segment.edge(at.into())))
        });
        let listed = self.live_slots().take_while(|_| !self.log.is_whole()).flat_map(move |slot| {
            sides.iter().flat_map(move |&side| self.edges(slot, side).iter()).map(move |edge| (slot, edge))
        });
        logged.chain(listed)
    }
}

impl Pairs<'_> {
    /// Those of the next few thousand that are wanted.
    #[inline(never)]
    pub fn next_where(&mut self, is_wanted: impl Fn([Vertex; 2]) -> bool) -> Option<Vec<[Vertex; 2]>> {
        let (graph, addresses) = (self.graph, self.graph.addresses());
        let mut pairs = Vec::new();
        match &mut self.source {
            Source::Log(runs, scratch) => {
                let run @ Run { segment, .. } = runs.next()?;
                let indexes = run.outward(graph.log.retains_all(), scratch);
                let (lists, others) = (&segment.lists[..], &segment.others[..segment.len()]);
                let pair = move |at: u16| [addresses.vertex(lists[usize::from(at)].slot()), others[usize::from(at)]];
                pairs.reserve(indexes.len());
                for indexes in indexes.chunks(Mask::LEN) {
                    Mask::of(indexes, |&at| is_wanted(pair(at))).for_each(|index| pairs.push(pair(indexes[index])));
                }
            }
            Source::Lists(slots) if slots.start == slots.end => return None,
            Source::Lists(slots) => {
                let (lists, mut seen) = (&graph.listings[Side::Out as usize].lists, 0);
                while seen < SEGMENT
                    && let Some(slot) = slots.next()
                {
                    lists.prefetch_entries(slot + AHEAD, Layout::NONE);
                    let (own, others) = (addresses.vertex(slot), graph.edges(slot, Side::Out).others);
                    // A gap is tested as a self-loop, which spares a branch that the processor could not predict.
                    let far = |other: Vertex| select_unpredictable(other == Vertex::NONE, own, other);
                    for others in others.chunks(Mask::LEN) {
                        let wanted = Mask::of(others, |&other| is_wanted([own, far(other)])).map(|index| others[index]);
                        pairs.extend(wanted.filter(|&other| other != Vertex::NONE).map(|other| [own, other]));
                    }
                    seen += others.len();
                }
            }
        }
        if graph.is_undirected() {
            pairs.retain(|[own, other]| own <= other);
        }
        Some(pairs)
    }
}

impl Iterator for Pairs<'_> {
    type Item = Vec<[Vertex; 2]>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_where(|_| true)
    }
}
