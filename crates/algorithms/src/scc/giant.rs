//! The giant takes in the vertices of the region that both of its trees can reach.

use std::collections::VecDeque;

use edgetide_engine::{Any, Comm, Max, Min, Outbox, Result, Results, Side, Sum, Topology, Vertex, filled};
use serde::{Deserialize, Serialize};

use super::state::{BySide, Component, Node, OUTSIDE, SIDES, State, opposite, tell};

/// A vertex asks those on one side for a parent, or offers itself as the parent on that side.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Mail {
    to: u32,
    from: Vertex,
    side: Side,
    is_offer: bool,
}

/// Puts the whole graph in the region, and makes a giant of the vertex that is the most likely to be in a large component.
/// Then goes on as [`absorb`] does.
pub(super) async fn found(
    state: &mut State,
    graph: &Topology,
    results: &mut Results,
    comm: &mut Comm<'_>,
) -> Result<bool> {
    *state = State { nodes: filled(Node::VACANT, graph.slots()), ..State::default() };
    graph.live_slots().for_each(|slot| _ = state.enter(slot));
    let paths = |slot| graph.degree(slot, Side::Out) as u64 * graph.degree(slot, Side::In) as u64;
    let best = graph.live_slots().max_by_key(|&slot| paths(slot));
    let vote = best.map(|slot| Max((paths(slot), graph.addresses().vertex(slot))));
    let Some(Max((_, root))) = comm.all_reduce(vote).await? else { return Ok(false) };

    state.giant = Some(Component { size: 0, root, level: 0, first: (f64::INFINITY, Vertex::NONE) });
    let mut tasks = VecDeque::new();
    if let Some(slot) = best.filter(|&slot| graph.addresses().vertex(slot) == root) {
        state.nodes[slot as usize].parents = BySide([root; 2]);
        tasks.extend(SIDES.map(|side| (slot, side, true)));
    }
    grow_trees(state, graph, tasks, comm).await?;
    sort_out(state, graph, results, &mut Vec::new(), comm).await
}

/// Leaves in the region only the live vertices that are not in the giant, with no component, and tells whether there are
/// any. Those that are new to the giant are added to `joined`.
pub(super) async fn absorb(
    state: &mut State,
    graph: &Topology,
    results: &mut Results,
    joined: &mut Vec<u32>,
    comm: &mut Comm<'_>,
) -> Result<bool> {
    let mut tasks = VecDeque::new();
    for &slot in &state.region {
        if !state.is_in_giant(slot) || !graph.is_live(slot) {
            state.nodes[slot as usize].parents = Node::VACANT.parents;
        }
        let lacking = SIDES.into_iter().filter(|&side| state.nodes[slot as usize].parents[side] == Vertex::NONE);
        tasks.extend(lacking.map(|side| (slot, side, false)));
    }
    if state.giant.is_some() {
        grow_trees(state, graph, tasks, comm).await?;
    }
    sort_out(state, graph, results, joined, comm).await
}

async fn grow_trees(
    state: &mut State,
    graph: &Topology,
    tasks: VecDeque<(u32, Side, bool)>,
    comm: &mut Comm<'_>,
) -> Result<()> {
    let addresses = graph.addresses();
    comm.flood(
        &mut (state, tasks),
        |(state, tasks), Mail { to, from, side, is_offer }, outbox: &mut Outbox<Mail>| {
            let node = &mut state.nodes[to as usize];
            // Outside the region, every vertex has both its parents.
            if node.parents[side] == Vertex::NONE {
                if is_offer {
                    node.parents[side] = from;
                    tasks.push_back((to, side, true));
                }
            } else if !is_offer && (node.place != OUTSIDE || state.is_in_giant(to)) {
                outbox.send(from, Mail { to: addresses.slot(from), from: addresses.vertex(to), side, is_offer: true });
            }
        },
        |(state, tasks), outbox| {
            let (slot, side, is_offer) = tasks.pop_front()?;
            if !is_offer && state.nodes[slot as usize].parents[side] != Vertex::NONE {
                return Some(0);
            }
            let (from, along) = (addresses.vertex(slot), if is_offer { opposite(side) } else { side });
            Some(tell(graph, slot, along, outbox, |to| Mail { to, from, side, is_offer }))
        },
        |_| (),
    )
    .await
}

async fn sort_out(
    state: &mut State,
    graph: &Topology,
    results: &mut Results,
    joined: &mut Vec<u32>,
    comm: &mut Comm<'_>,
) -> Result<bool> {
    let (addresses, mut gain) = (graph.addresses(), 0);
    let birth = |slot| Min((graph.birth(slot), addresses.vertex(slot)));
    let earlier = |a: Min<_>, b: Min<_>| if b.0 < a.0 { b } else { a };
    for slot in std::mem::take(&mut state.region) {
        let (was_in_giant, node) = (state.is_in_giant(slot), &mut state.nodes[slot as usize]);
        match state.giant.filter(|_| !node.parents.0.contains(&Vertex::NONE)) {
            Some(Component { root, level, size, .. }) => {
                *node = Node { root, level, weight: size.max(1) as u32, place: OUTSIDE, ..*node };
                joined.extend((!was_in_giant).then_some(slot));
            }
            None => {
                (*node, gain) = (Node::VACANT, gain - i64::from(was_in_giant));
                _ = graph.is_live(slot) && state.enter(slot);
            }
        }
    }

    let has_lost_first = state.giant.is_some_and(|Component { first: (born, vertex), .. }| {
        let (is_own, slot) = (addresses.shard(vertex) == addresses.own_shard(), addresses.slot(vertex));
        vertex != Vertex::NONE && is_own && (!state.is_in_giant(slot) || graph.birth(slot) != born)
    });
    let eldest = joined.iter().map(|&slot| birth(slot)).reduce(earlier);
    let vote = (Sum(gain + joined.len() as i64), eldest, Any(has_lost_first), Any(!state.region.is_empty()));
    let (Sum(gain), mut eldest, Any(has_lost_first), Any(some_remain)) = comm.all_reduce(vote).await?;
    let Some(giant) = state.giant else { return Ok(some_remain) };

    let members = || (0..graph.slots() as u32).filter(|&slot| state.is_in_giant(slot));
    if has_lost_first {
        comm.expect_work(graph.slots()).await;
        eldest = comm.all_reduce(members().map(birth).reduce(earlier)).await?;
    }
    let first = eldest.map(|eldest| eldest.0).filter(|&eldest| has_lost_first || eldest < giant.first);
    if let Some((born, _)) = first {
        comm.expect_work(graph.slots()).await;
        members().for_each(|slot| results.set(slot, born));
    } else {
        joined.iter().for_each(|&slot| results.set(slot, giant.first.0));
    }
    state.giant = Some(Component { size: giant.size + gain, first: first.unwrap_or(giant.first), ..giant });
    Ok(some_remain)
}
