//! One shard's part of the residual graph. All edges between two vertices, in both directions, make one link, which
//! each end keeps a copy of. The copies agree whenever no mail is in flight.

use edgetide_engine::{Vertex, bytes_of};
use foldhash::HashMap;

use super::exact::Amount;

/// One end's view of a link. The two residual capacities add up to the capacities of its edges, which is above zero.
#[derive(Clone, Copy)]
pub(super) struct Link<const WORDS: usize> {
    pub other: Vertex,
    /// What can still come from `other`.
    pub inward: Amount<WORDS>,
    /// What can still go to `other`.
    pub outward: Amount<WORDS>,
}

#[derive(Clone)]
struct Node<const WORDS: usize> {
    links: Vec<Link<WORDS>>,
    /// The flow in less the flow out.
    balance: Amount<WORDS>,
    /// Where the last search of `links` ended.
    cursor: u32,
}

pub(super) struct Network<const WORDS: usize> {
    nodes: Vec<Node<WORDS>>,
    /// Where each slot lists its link to each neighbor.
    indexes: HashMap<(u32, Vertex), u32>,
    /// The sum of the negative balances.
    shortfall: Amount<WORDS>,
    /// The links that all lists have room for.
    allocated: usize,
}

impl<const WORDS: usize> Network<WORDS> {
    pub fn new() -> Self {
        Self { nodes: Vec::new(), indexes: HashMap::default(), shortfall: Amount::ZERO, allocated: 0 }
    }

    pub fn fit(&mut self, slots: usize) {
        self.nodes.resize(slots, Node { links: Vec::new(), balance: Amount::ZERO, cursor: 0 });
        if self.indexes.len() < self.indexes.capacity() / 8 {
            self.indexes.shrink_to(2 * self.indexes.len());
        }
    }

    #[inline]
    pub fn links(&self, slot: u32) -> &[Link<WORDS>] {
        &self.nodes[slot as usize].links
    }

    #[inline]
    pub fn balance(&self, slot: u32) -> Amount<WORDS> {
        self.nodes[slot as usize].balance
    }

    pub fn shortfall(&self) -> Amount<WORDS> {
        self.shortfall
    }

    #[inline]
    pub fn find(&self, slot: u32, other: Vertex) -> Option<usize> {
        self.indexes.get(&(slot, other)).map(|&index| index as usize)
    }

    /// The next link that passes a test, going round from the last one found. The links tried are added to `work`.
    #[inline]
    pub fn search(&mut self, slot: u32, work: &mut usize, test: impl Fn(&Link<WORDS>) -> bool) -> Option<usize> {
        let Node { links, cursor, .. } = &mut self.nodes[slot as usize];
        let (before, after) = links.split_at(links.len().min(*cursor as usize));
        let tried = after.iter().chain(before).position(test);
        *work += 1 + tried.unwrap_or(links.len());
        let index = tried.map(|tried| tried.checked_sub(after.len()).unwrap_or(before.len() + tried))?;
        *cursor = index as u32;
        Some(index)
    }

    /// Moves flow over a link toward this end, or away from it if the amount is negative.
    #[inline]
    pub fn take_in(&mut self, slot: u32, index: usize, amount: Amount<WORDS>) {
        let Node { links, balance, .. } = &mut self.nodes[slot as usize];
        links[index].inward -= amount;
        links[index].outward += amount;
        self.shortfall -= balance.min(Amount::ZERO);
        *balance += amount;
        self.shortfall += balance.min(Amount::ZERO);
    }

    /// Adds capacity to a link, which may be new, and returns its index.
    #[inline]
    pub fn widen(&mut self, slot: u32, gain: Link<WORDS>) -> usize {
        let links = &mut self.nodes[slot as usize].links;
        let index = *self.indexes.entry((slot, gain.other)).or_insert(links.len() as u32) as usize;
        if let Some(link) = links.get_mut(index) {
            link.inward += gain.inward;
            link.outward += gain.outward;
        } else {
            self.allocated -= links.capacity();
            links.push(gain);
            self.allocated += links.capacity();
        }
        index
    }

    /// Takes capacity from a link, with the flow that no longer fits. It tells whether this end may have lost its
    /// way in, or had its balance moved.
    ///
    /// The flow left is the nearest to the old one that fits, so the order of several losses does not matter.
    #[inline]
    pub fn narrow(&mut self, slot: u32, loss: Link<WORDS>) -> bool {
        let index = self.find(slot, loss.other).expect("an edge that leaves has a link");
        let link = &mut self.nodes[slot as usize].links[index];
        let was_open = !link.inward.is_zero();
        link.inward -= loss.inward;
        link.outward -= loss.outward;
        let shed = link.inward.min(Amount::ZERO) - link.outward.min(Amount::ZERO);
        if !shed.is_zero() {
            self.take_in(slot, index, shed);
        }
        let Link { inward, outward, .. } = self.links(slot)[index];
        if inward.is_zero() && outward.is_zero() {
            self.remove(slot, index);
        }
        !shed.is_zero() || (was_open && inward.is_zero())
    }

    fn remove(&mut self, slot: u32, index: usize) {
        let links = &mut self.nodes[slot as usize].links;
        self.indexes.remove(&(slot, links.swap_remove(index).other));
        if let Some(moved) = links.get(index) {
            self.indexes.insert((slot, moved.other), index as u32);
        }
        if links.len() <= links.capacity() / 8 {
            self.allocated -= links.capacity();
            links.shrink_to(2 * links.len());
            self.allocated += links.capacity();
        }
    }

    pub fn bytes(&self) -> usize {
        let indexes = self.indexes.capacity() * (1 + size_of::<((u32, Vertex), u32)>());
        bytes_of(&self.nodes) + self.allocated * size_of::<Link<WORDS>>() + indexes
    }
}
