//! Finds the edges that do not rise, and gathers the region that is to mend them.

use std::collections::VecDeque;

use edgetide_engine::{Comm, Outbox, Reduce, Result, Side, Sum, Topology, Vertex};
use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use super::state::{BySide, OUTSIDE, SIDES, State, opposite, tell};
use crate::neighbors::degree;

/// How many levels further a search goes for each edge that it may cover, so that crowded levels get spread out.
const SLACK: i64 = 1 << 12;

/// What the next region starts from.
#[derive(Default)]
pub(super) struct Seeds {
    /// Vertices outside the giant whose components are in doubt. One may have left the graph.
    pub doubts: Vec<u32>,
    /// Vertices of the giant that have lost the edge to a parent.
    pub orphans: Vec<(u32, Side)>,
    /// Vertices of the giant that have left the graph, and may have come back.
    pub renewed: Vec<u32>,
    /// An end of each edge that does not rise, with the highest and the lowest level that a cycle through it can have.
    pub falls: Vec<(u32, BySide<i64>)>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Check {
    Edge { to: u32, side: Side, from: Vertex, root: Vertex, level: i64, cost: u32 },
    Fall { to: u32, bounds: BySide<i64> },
}

impl Seeds {
    pub fn len(&self) -> usize {
        self.doubts.len() + self.renewed.len() + self.orphans.len() + self.falls.len()
    }

    /// For each of these edges that does not lead to a higher level, makes a seed of the end whose component costs less
    /// to solve anew. Returns the count of all shards' seeds, and the total of their votes.
    pub async fn check<V: Reduce>(
        &mut self,
        mut edges: impl Iterator<Item = (u32, Side, Vertex)> + Send,
        state: &State,
        graph: &Topology,
        vote: V,
        comm: &mut Comm<'_>,
    ) -> Result<(Sum<usize>, V)> {
        let addresses = graph.addresses();
        let receive = |seeds: &mut Self, mail, outbox: &mut Outbox<Check>| match mail {
            Check::Edge { to, side, from, root, level, cost } => {
                let node = &state.nodes[to as usize];
                let bounds = BySide(if side == Side::Out { [node.level, level] } else { [level, node.level] });
                if node.root == root || node.root == Vertex::NONE || bounds[Side::Out] < bounds[Side::In] {
                    return;
                }
                if state.cost(graph, to) <= cost {
                    seeds.falls.push((to, bounds));
                } else {
                    outbox.send(from, Check::Fall { to: addresses.slot(from), bounds });
                }
            }
            Check::Fall { to, bounds } => seeds.falls.push((to, bounds)),
        };
        let send = |_: &mut Self, outbox: &mut Outbox<Check>| {
            let (slot, side, other) = edges.next()?;
            let (node, from, to) = (&state.nodes[slot as usize], addresses.vertex(slot), addresses.slot(other));
            if node.root != Vertex::NONE {
                let (side, cost) = (opposite(side), state.cost(graph, slot));
                outbox.send(other, Check::Edge { to, side, from, root: node.root, level: node.level, cost });
            }
            Some(0)
        };
        comm.flood(self, receive, send, |seeds| (Sum(seeds.len()), vote.clone())).await
    }

    /// Fills the region: with whole components, and with the vertices of the giant that are below an orphan, which lose
    /// that parent. From each fall a search runs both ways, until a shard has covered `fuel` edges in that direction.
    /// Returns the edges of the whole region.
    pub async fn gather(self, state: &mut State, graph: &Topology, fuel: usize, comm: &mut Comm<'_>) -> Result<usize> {
        let (tasks, searched, fuel, slack) = (VecDeque::new(), HashSet::default(), BySide([fuel; 2]), fuel as i64);
        let mut growth = Growth { state, graph, tasks, searched, fuel, edges: 0 };
        self.doubts.into_iter().for_each(|slot| growth.doubt(slot));
        self.renewed.into_iter().for_each(|slot| _ = growth.enter(slot));
        self.orphans.into_iter().for_each(|(slot, side)| growth.orphan(slot, side));
        for (slot, bounds) in self.falls {
            growth.doubt(slot);
            for (side, slack) in [(Side::Out, slack * SLACK), (Side::In, -slack * SLACK)] {
                if slack != 0 && growth.searched.insert((slot, side)) {
                    growth.tasks.push_back(Task::Search(slot, side, bounds[side] + slack));
                }
            }
        }
        Ok(comm.flood(&mut growth, Growth::receive, Growth::step, |growth| Sum(growth.edges)).await?.0)
    }
}

enum Task {
    Doubt(u32),
    Orphan(u32, Side),
    Search(u32, Side, i64),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Mail {
    Doubt { to: u32, root: Vertex },
    Orphan { to: u32, side: Side, parent: Vertex },
    Search { to: u32, side: Side, bound: i64 },
}

struct Growth<'a> {
    state: &'a mut State,
    graph: &'a Topology,
    tasks: VecDeque<Task>,
    searched: HashSet<(u32, Side)>,
    fuel: BySide<usize>,
    edges: usize,
}

impl Growth<'_> {
    fn enter(&mut self, slot: u32) -> bool {
        let is_new = self.state.enter(slot);
        self.edges += if is_new { degree(self.graph, slot) } else { 0 };
        is_new
    }

    fn doubt(&mut self, slot: u32) {
        if self.enter(slot) && self.state.nodes[slot as usize].weight > 0 {
            self.tasks.push_back(Task::Doubt(slot));
        }
    }

    fn orphan(&mut self, slot: u32, side: Side) {
        if std::mem::replace(&mut self.state.nodes[slot as usize].parents[side], Vertex::NONE) != Vertex::NONE {
            self.enter(slot);
            self.tasks.push_back(Task::Orphan(slot, side));
        }
    }

    #[inline]
    fn receive(&mut self, mail: Mail, _: &mut Outbox<Mail>) {
        let nodes = &self.state.nodes;
        match mail {
            Mail::Doubt { to, root } if nodes[to as usize].root == root => self.doubt(to),
            Mail::Orphan { to, side, parent } if nodes[to as usize].parents[side] == parent => self.orphan(to, side),
            Mail::Search { to, side, bound } if !self.state.is_in_giant(to) => {
                let node = &nodes[to as usize];
                let cost = if node.place == OUTSIDE { self.state.cost(self.graph, to) as usize } else { 1 };
                let is_near = if side == Side::Out { node.level <= bound } else { node.level >= bound };
                if is_near && cost <= self.fuel[side] && self.searched.insert((to, side)) {
                    self.fuel[side] -= cost;
                    self.doubt(to);
                    self.tasks.push_back(Task::Search(to, side, bound));
                }
            }
            _ => {}
        }
    }

    fn step(&mut self, outbox: &mut Outbox<Mail>) -> Option<usize> {
        let (graph, addresses) = (self.graph, self.graph.addresses());
        Some(match self.tasks.pop_front()? {
            Task::Doubt(slot) => {
                // No edge may be left between this vertex and the rest of its component.
                let root = self.state.nodes[slot as usize].root;
                outbox.send(root, Mail::Doubt { to: addresses.slot(root), root });
                SIDES.iter().map(|&side| tell(graph, slot, side, outbox, |to| Mail::Doubt { to, root })).sum()
            }
            Task::Orphan(slot, side) => tell(graph, slot, opposite(side), outbox, |to| Mail::Orphan {
                to,
                side,
                parent: addresses.vertex(slot),
            }),
            Task::Search(slot, side, bound) => tell(graph, slot, side, outbox, |to| Mail::Search { to, side, bound }),
        })
    }
}
