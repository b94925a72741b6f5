//! Splits the region into its components.
//!
//! A round first trims the vertices that have no edge in or none out, which settles all that is acyclic. Of the rest,
//! each learns the least bid among those that it reaches, and among those that reach it. Where the two are one, it is
//! in that bidder's component. Otherwise they name its *part* for the next round: no cycle leaves a part. This is the
//! forward-backward method (Fleischer, Hendrickson and Pınar, 2000), with many pivots at once.
//!
//! On a long, thin graph, such as a chain of small cycles, each vertex hears many bids in a round and there are many
//! rounds. So as soon as one shard has room for what trimming leaves, that shard finds the components, and a last round
//! in which only their roots bid grows the trees.

use std::collections::VecDeque;

use edgetide_engine::{Any, Comm, Outbox, Result, Side, Sum, Topology, Vertex, filled};

use super::bids::bid;
use super::sequential::find_roots;
use super::state::{BySide, SIDES, State, opposite, tell};

/// One shard has room for as many edges as a shard lists on average, and this many more for each vertex of the graph.
const EDGES_PER_VERTEX: usize = 8;

/// The bidders of the round before.
type Part = [u32; 2];

#[derive(Clone, Default)]
struct Member {
    part: Part,
    /// Its edges to vertices of its part that have no component yet.
    edges: BySide<u32>,
    bids: BySide<u64>,
}

struct Splitter<'a> {
    state: &'a mut State,
    graph: &'a Topology,
    /// By place.
    members: Vec<Member>,
}

/// Gives each vertex of the region its root and its parents.
pub(super) async fn split(state: &mut State, graph: &Topology, comm: &mut Comm<'_>) -> Result<()> {
    let mut open = state.region.clone();
    let mut splitter = Splitter { members: filled(Member::default(), open.len()), state, graph };
    while splitter.trim(&open, comm).await? {
        open.retain(|&slot| splitter.is_open(slot));
        let edges: usize = open.iter().map(|&slot| graph.degree(slot, Side::Out)).sum();
        let entries = graph.entries(Side::Out) + graph.entries(Side::In);
        let room = entries.div_ceil(graph.addresses().shards()) + EDGES_PER_VERTEX * graph.live_vertices();
        let (Sum(edges), Sum(room)) = comm.all_reduce((Sum(edges), Sum(room))).await?;
        if edges <= room {
            return splitter.finish(&open, comm).await;
        }
        splitter.elect(&open, |_, _| true, comm).await?;
        open.retain(|&slot| splitter.is_open(slot));
    }
    Ok(())
}

fn bid_of(graph: &Topology, slot: u32) -> u64 {
    bid(graph.addresses().vertex(slot), graph.degree(slot, Side::Out).min(graph.degree(slot, Side::In)))
}

impl Splitter<'_> {
    fn is_open(&self, slot: u32) -> bool {
        self.state.nodes[slot as usize].root == Vertex::NONE
    }

    fn member(&mut self, slot: u32) -> &mut Member {
        &mut self.members[self.state.nodes[slot as usize].place as usize]
    }

    /// The vertex, if it is in this part and has no component yet.
    #[inline]
    fn peer(&mut self, slot: u32, part: Part) -> Option<&mut Member> {
        self.is_open(slot).then(|| self.member(slot)).filter(|member| member.part == part)
    }

    fn isolate(&mut self, slot: u32) {
        let (own, node) = (self.graph.addresses().vertex(slot), &mut self.state.nodes[slot as usize]);
        (node.root, node.parents) = (own, BySide([own; 2]));
    }

    /// Tells whether any vertex is left.
    async fn trim(&mut self, open: &[u32], comm: &mut Comm<'_>) -> Result<bool> {
        let (graph, mut slots) = (self.graph, open.iter());
        let count = |this: &mut Self, (to, side, part): (u32, Side, Part), _: &mut Outbox<_>| {
            this.peer(to, part).into_iter().for_each(|member| member.edges[side] += 1);
        };
        let greet = |this: &mut Self, outbox: &mut Outbox<_>| {
            let slot = *slots.next()?;
            let part = this.member(slot).part;
            Some(SIDES.iter().map(|&side| tell(graph, slot, opposite(side), outbox, |to| (to, side, part))).sum())
        };
        comm.flood(self, count, greet, |_| ()).await?;

        let mut trimmed = Vec::new();
        for &slot in open {
            if let Some(side) = SIDES.into_iter().find(|&side| self.member(slot).edges[side] == 0) {
                self.isolate(slot);
                trimmed.push((slot, side));
            }
        }
        let left = open.len() - trimmed.len();
        let Any(some_remain) = comm
            .flood(
                &mut (self, trimmed, left),
                |(this, trimmed, left), (to, side, part): (u32, Side, Part), _| {
                    let Some(member) = this.peer(to, part) else { return };
                    member.edges[side] -= 1;
                    if member.edges[side] == 0 {
                        this.isolate(to);
                        trimmed.push((to, side));
                        *left -= 1;
                    }
                },
                |(this, trimmed, _), outbox| {
                    let (slot, side) = trimmed.pop()?;
                    let part = this.member(slot).part;
                    Some(tell(graph, slot, opposite(side), outbox, |to| (to, side, part)))
                },
                |state| Any(state.2 > 0),
            )
            .await?;
        Ok(some_remain)
    }

    /// Makes each component a part, which its root then wins unopposed.
    async fn finish(&mut self, open: &[u32], comm: &mut Comm<'_>) -> Result<()> {
        let graph = self.graph;
        let vertices = open.iter().map(|&slot| (slot, (bid_of(graph, slot) >> u32::BITS) as u32));
        find_roots(vertices, graph, |slot, root| self.member(slot).part = [root.0; 2], comm).await?;
        self.elect(open, |vertex, part| part[0] == vertex.0, comm).await
    }

    async fn elect(&mut self, open: &[u32], may_bid: fn(Vertex, Part) -> bool, comm: &mut Comm<'_>) -> Result<()> {
        let (graph, addresses) = (self.graph, self.graph.addresses());
        let mut candidates = Vec::new();
        for &slot in open {
            let own = addresses.vertex(slot);
            let bid = if may_bid(own, self.member(slot).part) { bid_of(graph, slot) } else { u64::MAX };
            (self.member(slot).bids, self.state.nodes[slot as usize].parents) = (BySide([bid; 2]), BySide([own; 2]));
            candidates.extend((bid != u64::MAX).then_some((bid, slot)));
        }
        candidates.sort_unstable();
        let mut candidates = candidates.into_iter().flat_map(|(bid, slot)| SIDES.map(|side| (slot, side, bid)));
        comm.flood(
            &mut (&mut *self, VecDeque::new()),
            |(this, tasks), (to, side, part, from, bid): (u32, Side, Part, Vertex, u64), _| {
                if let Some(member) = this.peer(to, part).filter(|member| bid < member.bids[side]) {
                    member.bids[side] = bid;
                    this.state.nodes[to as usize].parents[side] = from;
                    tasks.push_back((to, side, bid));
                }
            },
            |(this, tasks), outbox| {
                let (slot, side, bid) = tasks.pop_front().or_else(|| candidates.next())?;
                let (Member { part, bids, .. }, from) = (this.member(slot), addresses.vertex(slot));
                let mail = |to| (to, side, *part, from, bid);
                Some(if bid == bids[side] { tell(graph, slot, opposite(side), outbox, mail) } else { 0 })
            },
            |_| (),
        )
        .await?;

        for &slot in open {
            let part = self.member(slot).bids.0.map(|bid| bid as u32);
            *self.member(slot) = Member { part, ..Member::default() };
            if part[0] == part[1] {
                self.state.nodes[slot as usize].root = Vertex(part[0]);
            }
        }
        Ok(())
    }
}
