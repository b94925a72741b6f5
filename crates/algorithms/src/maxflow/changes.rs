//! How edges that come and go change the links.
//!
//! Both ends of a link see the same changes. With all gains before all losses they come to the same flow without mail,
//! and an update sheds only the flow that its new weight has no room for.

use edgetide_engine::{Changes, Comm, Edge, Result, Side, Topology, Vertex};

use super::exact::Amount;
use super::flow::Flow;
use super::network::Link;

/// An edge, and the slot and side that list it.
type End = (u32, Side, Edge);

impl<const WORDS: usize> Flow<WORDS> {
    pub(super) async fn read_graph(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        graph.live_slots().for_each(|slot| self.refresh(slot));
        let lists = graph.live_slots().flat_map(|slot| [(slot, Side::Out), (slot, Side::In)]);
        let ends = lists.flat_map(|(slot, side)| graph.edges(slot, side).iter().map(move |edge| (slot, side, edge)));
        comm.in_turns(ends, |ends| self.apply(graph, ends, true)).await
    }

    pub(super) async fn read_changes(
        &mut self,
        graph: &Topology,
        changes: &Changes,
        comm: &mut Comm<'_>,
    ) -> Result<()> {
        // A slot needs no clearing for a new vertex: without edges it has no links and no balance, and its label goes.
        changes.vertices().iter().for_each(|&slot| self.refresh(slot));
        for added in [true, false] {
            let changes = changes.edges().filter(|change| change.added == added);
            let ends = changes.map(|change| (change.slot, change.side, change.edge));
            comm.in_turns(ends, |ends| self.apply(graph, ends, added)).await?;
        }
        Ok(())
    }

    fn apply(&mut self, graph: &Topology, ends: &[End], added: bool) {
        for (index, &(slot, side, edge)) in ends.iter().enumerate() {
            let ahead = |distance: usize| ends.get(index + distance).map(|&(slot, _, edge)| (slot, edge.other));
            self.network.prefetch(ahead, !added);
            if edge.weight == 0.0 || edge.other == self.addresses.vertex(slot) {
                continue;
            }
            let along = |way| if side == way { self.scale.amount(edge.weight) } else { Amount::ZERO };
            let link = Link { other: edge.other, inward: along(graph.inward()), outward: along(Side::Out) };
            let link = if self.view.is_mirrored { link.reversed() } else { link };
            if added {
                self.gain(slot, link);
            } else if self.network.narrow(slot, link) {
                self.review(slot);
            }
        }
    }

    #[inline]
    fn gain(&mut self, slot: u32, gain: Link<WORDS>) {
        let index = self.network.widen(slot, gain);
        if self.fill_toward_sink(slot, index) {
            self.review(slot);
        } else if !gain.inward.is_zero() && self.labels[gain.other.0 as usize].saturating_add(1) < self.label(slot) {
            self.openings.push((slot, gain.other));
        }
    }

    /// Sends the sink all that a link can carry, and tells whether the sink is at one of its ends.
    #[inline]
    pub(super) fn fill_toward_sink(&mut self, slot: u32, index: usize) -> bool {
        let Link { other, inward, outward } = self.network.links(slot)[index];
        let is_sink = |vertex: Vertex| vertex == self.layout.sink;
        let (is_here, is_there) = (is_sink(self.addresses.vertex(slot)), is_sink(other));
        if is_here || is_there {
            self.network.take_in(slot, index, if is_here { inward } else { -outward });
        }
        is_here || is_there
    }
}
