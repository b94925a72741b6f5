//! How edges that come and go change the links.
//!
//! Both ends of a link see the same changes. With all gains before all losses they come to the same flow without mail,
//! and an update sheds only the flow that its new weight has no room for.

use edgetide_engine::{Changes, Comm, Edge, Result, Side, Topology, Vertex};

use super::flow::Flow;
use super::network::Link;
use crate::exact::Amount;

/// An edge, and the slot and side that list it.
type End = (u32, Side, Edge);

impl<const WORDS: usize> Flow<WORDS> {
    pub(super) async fn read_graph(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
        // Lists and their index are each made once, at their size, so that the peak is no more than what stays.
        let mut links = Vec::new();
        let read = |slots: &[u32]| {
            for &slot in slots {
                let ends = [Side::Out, Side::In]
                    .into_iter()
                    .flat_map(|side| graph.edges(slot, side).iter().map(move |edge| (slot, side, edge)));
                links.clear();
                ends.for_each(|end| links.extend(self.link(graph, end)));
                self.network.set_links(slot, &mut links);
                (0..links.len()).for_each(|index| _ = self.fill_toward_sink(slot, index));
                self.refresh(slot);
                self.review(slot);
            }
        };
        comm.in_turns(graph.live_slots(), read).await?;
        comm.in_turns(graph.live_slots(), |slots| self.network.index(slots)).await
    }

    pub(super) async fn read_changes(
        &mut self,
        graph: &Topology,
        changes: &Changes<'_>,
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

    /// The capacity that an edge gives.
    #[inline]
    fn link(&self, graph: &Topology, (slot, side, edge): End) -> Option<Link<WORDS>> {
        let along = |way| if side == way { self.scale.amount(edge.weight) } else { Amount::ZERO };
        let link = Link { other: edge.other, inward: along(graph.inward()), outward: along(Side::Out) };
        let link = if self.orientation.is_mirrored { link.reversed() } else { link };
        (edge.weight != 0.0 && edge.other != self.addresses.vertex(slot)).then_some(link)
    }

    fn apply(&mut self, graph: &Topology, ends: &[End], added: bool) {
        for (index, &(slot, side, edge)) in ends.iter().enumerate() {
            let ahead = |distance: usize| ends.get(index + distance).map(|&(slot, _, edge)| (slot, edge.other));
            self.network.prefetch(ahead, !added);
            let Some(link) = self.link(graph, (slot, side, edge)) else { continue };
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
