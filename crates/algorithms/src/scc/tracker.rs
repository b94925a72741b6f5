//! One shard's part of the components, and the choice between a repair and solving anew.

use edgetide_engine::{
    Algorithm, Any, Change, Changes, Comm, Grow, Progress, Result, Results, Settle, Side, Sum, Topology,
};

use super::region::Seeds;
use super::state::{Node, SIDES, State};
use super::{giant, order, split};

/// A smaller component is no giant: it costs little to solve anew, and other components cannot move past a giant's level.
const MIN_GIANT: i64 = 6;
/// How many times further each search of one settle goes than the one before.
const GROWTH: usize = 8;
/// Levels wander as a graph changes. Beyond this one, they are all made anew before they can overflow.
const MAX_LEVEL: i64 = 1 << 61;

#[derive(Default)]
pub(super) struct Tracker(State);

impl Algorithm for Tracker {
    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        self.0.nodes.grow(graph.slots(), Node::VACANT);
        match changes {
            Some(changes) if self.repair(graph, changes, results, comm).await? => {}
            _ => {
                comm.expect_work(graph.size()).await;
                let some_remain = giant::found(&mut self.0, graph, results, comm).await?;
                self.solve_region(some_remain, graph, results, &mut Vec::new(), comm).await?;
            }
        }
        Ok(Progress::Settled)
    }
}

impl Tracker {
    /// Tells whether it is done, and has not given up for costing as much as solving anew.
    async fn repair(
        &mut self,
        graph: &Topology,
        changes: &Changes<'_>,
        results: &mut Results,
        comm: &mut Comm<'_>,
    ) -> Result<bool> {
        let mut seeds = self.losses(graph, changes, results);
        let added = changes.select(true, &[Side::Out]).flatten().map(|(slot, edge)| (slot, Side::Out, edge.other));
        let entries = Sum(graph.entries(Side::Out) + graph.entries(Side::In));
        let (Sum(mut count), Sum(entries)) = seeds.check(added, &self.0, graph, entries, comm).await?;

        // The first region is only what was hit, which most often finds room where it is.
        let (mut spent, mut reach) = (0, 0);
        while count > 0 {
            if reach * count > entries {
                return Ok(false);
            }
            spent += std::mem::take(&mut seeds).gather(&mut self.0, graph, reach * count, comm).await?;
            if 2 * spent > entries {
                return Ok(false);
            }
            let (mut joined, mut misfits, region) = (Vec::new(), Vec::new(), self.0.region.clone());
            let some_remain = giant::absorb(&mut self.0, graph, results, &mut joined, comm).await?;
            self.solve_region(some_remain, graph, results, &mut misfits, comm).await?;

            let lists = joined.iter().flat_map(|&slot| SIDES.map(|side| (slot, side)));
            let lists = lists.chain(misfits.iter().map(|&slot| (slot, Side::Out)));
            let edges =
                lists.flat_map(|(slot, side)| graph.edges(slot, side).iter().map(move |e| (slot, side, e.other)));
            let is_far = Any(region.iter().any(|&slot| self.0.nodes[slot as usize].level.abs() > MAX_LEVEL));
            let (Sum(falls), Any(false)) = seeds.check(edges, &self.0, graph, is_far, comm).await? else {
                return Ok(false);
            };
            (count, reach) = (falls, GROWTH * reach.max(1));
        }
        Ok(true)
    }

    /// The vertices that were born or left, and those that lost the edge to a parent.
    fn losses(&mut self, graph: &Topology, changes: &Changes<'_>, results: &mut Results) -> Seeds {
        let (state, addresses, mut seeds) = (&mut self.0, graph.addresses(), Seeds::default());
        for &slot in changes.vertices() {
            let node = state.nodes[slot as usize];
            match state.giant.filter(|giant| giant.root == node.root) {
                // One that left and came back differs only by its birth, and by edges that are in the log.
                Some(giant) => {
                    results.set(slot, if graph.is_live(slot) { giant.first.0 } else { f64::NAN });
                    seeds.renewed.push(slot);
                }
                None if graph.is_live(slot) || node.weight > 0 => seeds.doubts.push(slot),
                None => state.nodes[slot as usize] = Node::VACANT,
            }
        }
        for Change { slot, side, edge, .. } in
            changes.edges().take_while(|_| changes.removals() > 0).filter(|c| !c.added)
        {
            if state.nodes[slot as usize].parents[side] == edge.other && edge.other != addresses.vertex(slot) {
                if state.is_in_giant(slot) { seeds.orphans.push((slot, side)) } else { seeds.doubts.push(slot) }
            }
        }
        seeds
    }

    /// Solves what the giant has left of the region, and chooses the giant anew.
    async fn solve_region(
        &mut self,
        some_remain: bool,
        graph: &Topology,
        results: &mut Results,
        misfits: &mut Vec<u32>,
        comm: &mut Comm<'_>,
    ) -> Result<()> {
        let (state, mut largest) = (&mut self.0, None);
        if some_remain {
            split::split(state, graph, comm).await?;
            largest = order::place(state, graph, results, misfits, comm).await?;
        }
        state.giant = if largest > state.giant { largest } else { state.giant }.filter(|giant| giant.size >= MIN_GIANT);
        Ok(())
    }
}
