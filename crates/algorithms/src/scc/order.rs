//! Gives the region's components their levels and their values.
//!
//! Two sweeps visit the components in topological order (Kahn, 1962). The first runs against the edges, and finds for
//! each the lowest level outside the region that it leads to, and how many more components must fit below that. The
//! second puts each above all that lead to it, leaving even room. A root speaks for its component.

use edgetide_engine::{Comm, Max, Outbox, Result, Results, Side, Topology, Vertex};
use serde::{Deserialize, Serialize};

use super::state::{Birth, BySide, Component, OUTSIDE, SIDES, State, opposite, tell};
use crate::neighbors::degree;

/// The room between two levels where nothing crowds them.
const GAP: i64 = 1 << 24;
/// The limits of a vertex that has no neighbors.
const UNLIMITED: BySide<i64> = BySide([i64::MAX, i64::MIN]);

#[derive(Clone)]
struct Member {
    /// How many edges, and at a root how many other members too, each sweep has yet to hear from.
    waiting: BySide<u32>,
    /// The levels that it must stay below and above. The second becomes its own level.
    limits: BySide<i64>,
    /// The most components on a path from it within the region.
    height: u32,
    /// The lowest level outside the region that one of its own edges leads to.
    ceiling: i64,
    /// At a root, these three are of the whole component.
    first: Birth,
    weight: u32,
    others: Vec<Vertex>,
}

impl Member {
    fn limit(&mut self, side: Side, level: i64) {
        let limit = &mut self.limits[side];
        *limit = if side == Side::Out { level.min(*limit) } else { level.max(*limit) };
    }

    /// Its level, which is above the one limit even if it cannot be below the other.
    fn level(&self) -> i64 {
        let steps = i64::from(self.height) + 1;
        match self.limits.0 {
            [i64::MAX, i64::MIN] => 0,
            [above, i64::MIN] => above - steps * GAP,
            [above, below] => below + (above.saturating_sub(below) / (steps + 1)).clamp(1, GAP),
        }
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Survey {
    Edge { to: u32, side: Side, from: Vertex, root: Vertex },
    Limit { to: u32, side: Side, level: i64 },
    Member { to: u32, first: Birth, edges: u32 },
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Sweep {
    /// Along an edge from the component of `root`, or with no root, from a member to its own.
    Heard { to: u32, root: Vertex, level: i64, height: u32 },
    /// From a root to its members.
    Decided { to: u32, level: i64, height: u32, birth: f64, weight: u32 },
}

struct Placer<'a> {
    state: &'a mut State,
    graph: &'a Topology,
    /// By place.
    members: Vec<Member>,
    /// The vertices that have heard all, and whether their component's answer is known.
    tasks: Vec<(u32, bool)>,
}

/// Empties the region, adds to `misfits` its vertices that have an edge that does not rise, and returns its largest
/// component on any shard.
pub(super) async fn place(
    state: &mut State,
    graph: &Topology,
    results: &mut Results,
    misfits: &mut Vec<u32>,
    comm: &mut Comm<'_>,
) -> Result<Option<Component>> {
    let (addresses, region) = (graph.addresses(), std::mem::take(&mut state.region));
    let member = |&slot: &u32| {
        let (first, waiting) = ((graph.birth(slot), addresses.vertex(slot)), BySide::default());
        Member { waiting, limits: UNLIMITED, height: 0, ceiling: i64::MAX, first, weight: 0, others: Vec::new() }
    };
    let mut placer = Placer { members: region.iter().map(member).collect(), state, graph, tasks: Vec::new() };
    let mut slots = region.iter();
    comm.flood(&mut placer, Placer::note, |placer, outbox| Some(placer.survey(*slots.next()?, outbox)), |_| ()).await?;
    for side in SIDES {
        let ready = region.iter().zip(&placer.members).filter(|(_, member)| member.waiting[side] == 0);
        placer.tasks = ready.map(|(&slot, _)| (slot, false)).collect();
        let hear = |placer: &mut Placer<'_>, mail, _: &mut Outbox<_>| placer.hear(side, mail);
        comm.flood(&mut placer, hear, |placer, outbox| placer.step(side, outbox), |_| ()).await?;
    }

    let mut largest: Option<Component> = None;
    for (slot, Member { limits, ceiling, first, weight, others, .. }) in region.into_iter().zip(placer.members) {
        let (node, level) = (&mut state.nodes[slot as usize], limits[Side::In]);
        (node.level, node.weight, node.place) = (level, weight, OUTSIDE);
        results.set(slot, first.0);
        misfits.extend((level >= ceiling).then_some(slot));
        if others.len() as i64 >= largest.map_or(1, |largest| largest.size) {
            largest = Some(Component { size: others.len() as i64 + 1, root: node.root, level, first });
        }
    }
    Ok(comm.all_reduce(Max(largest)).await?.0)
}

impl Placer<'_> {
    fn member(&mut self, slot: u32) -> &mut Member {
        &mut self.members[self.state.nodes[slot as usize].place as usize]
    }

    fn survey(&mut self, slot: u32, outbox: &mut Outbox<Survey>) -> usize {
        let (graph, addresses) = (self.graph, self.graph.addresses());
        let (from, root) = (addresses.vertex(slot), self.state.nodes[slot as usize].root);
        if root != from {
            let (first, edges) = (self.member(slot).first, degree(graph, slot) as u32);
            outbox.send(root, Survey::Member { to: addresses.slot(root), first, edges });
        }
        let greet =
            |&side: &Side| tell(graph, slot, opposite(side), outbox, |to| Survey::Edge { to, side, from, root });
        SIDES.iter().map(greet).sum()
    }

    #[inline]
    fn note(&mut self, mail: Survey, outbox: &mut Outbox<Survey>) {
        match mail {
            Survey::Edge { to, side, from, root } => {
                let node = self.state.nodes[to as usize];
                if node.place == OUTSIDE {
                    let to = self.graph.addresses().slot(from);
                    outbox.send(from, Survey::Limit { to, side: opposite(side), level: node.level });
                } else if node.root != root {
                    self.member(to).waiting[side] += 1;
                }
            }
            Survey::Limit { to, side, level } => {
                let member = self.member(to);
                member.limit(side, level);
                member.ceiling = member.limits[Side::Out];
            }
            Survey::Member { to, first, edges } => {
                let root = self.member(to);
                root.waiting.0.iter_mut().for_each(|waiting| *waiting += 1);
                root.others.push(first.1);
                root.weight = root.weight.saturating_add(edges);
                if first < root.first {
                    root.first = first;
                }
            }
        }
    }

    #[inline]
    fn hear(&mut self, side: Side, mail: Sweep) {
        match mail {
            Sweep::Heard { to, root, level, height } => {
                let node = &self.state.nodes[to as usize];
                if node.place != OUTSIDE && node.root != root {
                    let member = self.member(to);
                    member.limit(side, level);
                    member.height = member.height.max(if side == Side::Out { height } else { 0 });
                    member.waiting[side] -= 1;
                    if member.waiting[side] == 0 {
                        self.tasks.push((to, false));
                    }
                }
            }
            Sweep::Decided { to, level, height, birth, weight } => {
                let member = self.member(to);
                (member.limits[side], member.height, member.first.0, member.weight) = (level, height, birth, weight);
                self.tasks.push((to, true));
            }
        }
    }

    fn step(&mut self, side: Side, outbox: &mut Outbox<Sweep>) -> Option<usize> {
        let (slot, is_decided) = self.tasks.pop()?;
        let (graph, addresses, root) = (self.graph, self.graph.addresses(), self.state.nodes[slot as usize].root);
        let (is_root, member) = (root == addresses.vertex(slot), self.member(slot));
        if is_root && side == Side::In {
            member.limits[side] = member.level();
        }
        let (level, height, birth, weight) = (member.limits[side], member.height, member.first.0, member.weight);
        if !is_root && !is_decided {
            outbox.send(root, Sweep::Heard { to: addresses.slot(root), root: Vertex::NONE, level, height });
            return Some(0);
        }
        for &other in &member.others {
            outbox.send(other, Sweep::Decided { to: addresses.slot(other), level, height, birth, weight });
        }
        let mail = |to| Sweep::Heard { to, root, level, height: height + 1 };
        Some(member.others.len() + tell(graph, slot, opposite(side), outbox, mail))
    }
}
