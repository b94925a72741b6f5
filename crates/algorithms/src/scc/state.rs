//! What a shard knows of its vertices' components.

use std::ops::{Index, IndexMut};

use edgetide_engine::{Outbox, Side, Topology, Vertex};
use serde::{Deserialize, Serialize};

pub(super) const SIDES: [Side; 2] = [Side::Out, Side::In];

/// The place of a vertex that is not in the region.
pub(super) const OUTSIDE: u32 = u32::MAX;

pub(super) fn opposite(side: Side) -> Side {
    if side == Side::Out { Side::In } else { Side::Out }
}

/// One of something for each side.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct BySide<T>(pub [T; 2]);

impl<T> Index<Side> for BySide<T> {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        &self.0[side as usize]
    }
}

impl<T> IndexMut<Side> for BySide<T> {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[side as usize]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Its component's root, or none if it has no component.
    pub root: Vertex,
    /// Its component's level.
    pub level: i64,
    /// Along `Out`, its next step to the root, and along `In`, the last step from there. A root is its own parent.
    pub parents: BySide<Vertex>,
    /// About how many edges its component's vertices have, or 0 if it is alone. It guides choices, and proves nothing.
    pub weight: u32,
    /// Its index in the region.
    pub place: u32,
}

impl Node {
    pub const VACANT: Self =
        Self { root: Vertex::NONE, level: 0, parents: BySide([Vertex::NONE; 2]), weight: 0, place: OUTSIDE };
}

/// A birth, and whose it is.
pub(super) type Birth = (f64, Vertex);

/// A component as a whole.
#[derive(Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(super) struct Component {
    /// It comes first, so that the larger component is the greater.
    pub size: i64,
    pub root: Vertex,
    pub level: i64,
    pub first: Birth,
}

#[derive(Default)]
pub(super) struct State {
    /// By slot.
    pub nodes: Vec<Node>,
    /// The slots of the vertices whose components are in doubt.
    pub region: Vec<u32>,
    /// The same on all shards.
    pub giant: Option<Component>,
}

impl State {
    #[inline]
    pub fn is_in_giant(&self, slot: u32) -> bool {
        self.giant.is_some_and(|giant| giant.root == self.nodes[slot as usize].root)
    }

    /// Puts a vertex in the region, and tells whether it is new there.
    #[inline]
    pub fn enter(&mut self, slot: u32) -> bool {
        let is_new = self.nodes[slot as usize].place == OUTSIDE;
        if is_new {
            self.nodes[slot as usize].place = self.region.len() as u32;
            self.region.push(slot);
        }
        is_new
    }

    /// About what it would cost to have a vertex's component in the region.
    #[inline]
    pub fn cost(&self, graph: &Topology, slot: u32) -> u32 {
        let edges = (graph.degree(slot, Side::Out) + graph.degree(slot, Side::In)) as u32;
        if self.is_in_giant(slot) { u32::MAX } else { edges.max(self.nodes[slot as usize].weight).min(u32::MAX - 1) }
    }
}

/// Mails the far end of each of a vertex's edges on one side, the newest first, by its slot. Returns the cost.
#[inline]
pub(super) fn tell<M>(
    graph: &Topology,
    slot: u32,
    side: Side,
    outbox: &mut Outbox<M>,
    mail: impl Fn(u32) -> M,
) -> usize {
    let (addresses, others) = (graph.addresses(), graph.edges(slot, side).others);
    for &other in others.iter().rev().filter(|&&other| other != Vertex::NONE && other != addresses.vertex(slot)) {
        outbox.send(other, mail(addresses.slot(other)));
    }
    others.len()
}
