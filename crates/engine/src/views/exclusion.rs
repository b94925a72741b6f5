//! The steps that leave out vertices, by their labels or their degrees.
//!
//! Only its owner can judge a vertex, and every shard that lists an edge to it must know. So all keep the same set of
//! the vertices that are left out. When one *flips*, in or out, its owner also names the edges that it had, to the
//! shards at their far ends. A vertex that stays out costs nothing but that test.

use crate::comm::{Any, Comm, Gather, Outbox, expect_work};
use crate::common::{Result, VertexTest};
use crate::topology::{Field, Layout, Side, Topology, Vertex, VertexSet};

#[derive(Default)]
pub(super) struct Exclusion {
    pub vertices: VertexSet,
    /// The place up to which all shards had judged edges by that set.
    judged: f64,
}

fn is_left_out(test: VertexTest, slot: u32, parent: &Topology) -> bool {
    match test {
        VertexTest::Without(labels) => parent.labels(slot) & labels != 0,
        VertexTest::MaxDegree(most) => {
            let listed = (parent.degree(slot, Side::Out) + parent.degree(slot, Side::In)) as u64;
            // An undirected self-loop is listed once, and counts twice.
            listed > most || (2 * listed > most && listed + parent.self_loops_at(slot) as u64 > most)
        }
    }
}

impl Exclusion {
    /// Judges the vertices of the `parent` that changed since its `follower` looked, after so many `events`. It gives the
    /// places of this shard's entries that have an end at one which flipped.
    pub async fn update(
        &mut self,
        test: VertexTest,
        parent: &mut Topology,
        follower: usize,
        events: u64,
        comm: &mut Comm<'_>,
    ) -> Result<Vec<f64>> {
        let (addresses, places) = (parent.addresses(), Layout::NONE.with(Field::Place, true));
        let counts_edges = matches!(test, VertexTest::MaxDegree(_));
        if counts_edges && parent.has_self_loops() {
            expect_work(parent.lag(&[Side::Out], places)).await;
            parent.follow(&[Side::Out], places)?;
        }
        let (mut flipped, mut slots) = (Vec::new(), Default::default());
        let judge = |slot: u32| {
            let vertex = addresses.vertex(slot);
            if parent.is_live(slot) && is_left_out(test, slot, parent) != self.vertices.contains(vertex) {
                self.vertices.toggle(vertex);
                flipped.push(vertex);
            }
        };
        match parent.changes(follower, &mut slots) {
            Some(changes) if counts_edges => changes.edges().map(|change| change.slot).for_each(judge),
            Some(changes) => changes.vertices().iter().chain(changes.relabeled()).copied().for_each(judge),
            None => parent.live_slots().for_each(judge),
        }

        let judged = std::mem::replace(&mut self.judged, 2.0 * (events + 1) as f64);
        let own = flipped.iter().map(|&vertex| addresses.slot(vertex));
        let old = Vec::from_iter(own.filter(|&slot| parent.birth(slot) < judged));
        let (Gather(all), Any(any_is_old)) = comm.all_reduce((Gather(flipped), Any(!old.is_empty()))).await?;
        let foreign = all.into_iter().filter(|&vertex| addresses.shard(vertex) != addresses.own_shard());
        foreign.for_each(|vertex| self.vertices.toggle(vertex));
        let mut suspects = Vec::new();
        if !old.is_empty() {
            let edges = old.iter().map(|&slot| parent.degree(slot, Side::Out) + parent.degree(slot, Side::In));
            expect_work(parent.lag(parent.sides(), places) + edges.sum::<usize>()).await;
            parent.follow(parent.sides(), places)?;
        }
        if any_is_old {
            let parent = &*parent;
            let tell = |slot: u32, outbox: &mut Outbox<f64>| {
                let edges = parent.sides().iter().flat_map(|&side| parent.edges(slot, side).iter());
                let mut tell_ends = |own: Vertex, other: Vertex, place: f64| {
                    outbox.send(own, place);
                    outbox.send(other, (place as u64 ^ 1) as f64);
                };
                let judged = edges.filter(|edge| edge.place < judged);
                judged.map(|edge| tell_ends(addresses.vertex(slot), edge.other, edge.place)).count()
            };
            comm.scatter(old, tell, |mail| suspects.extend_from_slice(mail)).await?;
        }
        Ok(suspects)
    }
}
