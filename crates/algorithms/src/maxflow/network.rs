//! One shard's part of the residual graph. All edges between two vertices, in both directions, make one link, which
//! each end keeps a copy of. The copies agree whenever no mail is in flight.

use edgetide_engine::{Grow, Vertex, afford, prefetch};

use crate::exact::Amount;
use crate::pair_table::PairTable;

/// One end's view of a link. The two residual capacities add up to the capacities of its edges, which is above zero.
#[derive(Clone, Copy)]
pub(super) struct Link<const WORDS: usize> {
    pub other: Vertex,
    /// What can still come from `other`.
    pub inward: Amount<WORDS>,
    /// What can still go to `other`.
    pub outward: Amount<WORDS>,
}

impl<const WORDS: usize> Link<WORDS> {
    #[inline]
    pub fn reversed(self) -> Self {
        Self { inward: self.outward, outward: self.inward, ..self }
    }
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
    positions: PairTable<u32>,
    /// The sum of the negative balances.
    deficits: Amount<WORDS>,
    /// The links that were read from the graph at the start.
    loaded: usize,
}

impl<const WORDS: usize> Network<WORDS> {
    pub fn new() -> Self {
        Self { nodes: Vec::new(), positions: PairTable::default(), deficits: Amount::ZERO, loaded: 0 }
    }

    pub fn fit(&mut self, slots: usize) {
        self.nodes.grow(slots, Node { links: Vec::new(), balance: Amount::ZERO, cursor: 0 });
    }

    #[inline]
    pub fn links(&self, slot: u32) -> &[Link<WORDS>] {
        &self.nodes[slot as usize].links
    }

    #[inline]
    pub fn balance(&self, slot: u32) -> Amount<WORDS> {
        self.nodes[slot as usize].balance
    }

    pub fn deficits(&self) -> Amount<WORDS> {
        self.deficits
    }

    #[inline]
    pub fn find(&self, slot: u32, other: Vertex) -> Option<usize> {
        self.positions.get((slot, other)).map(|index| index as usize)
    }

    /// Fetches ahead for a series of links, given the ends of the one that is any distance ahead. Each stage reads what
    /// the one before it fetched.
    #[inline]
    pub fn prefetch(&self, ahead: impl Fn(usize) -> Option<(u32, Vertex)>, may_remove: bool) {
        if let Some((slot, other)) = ahead(18) {
            prefetch(&self.nodes, slot as usize);
            self.positions.prefetch((slot, other));
        }
        if let Some((slot, other)) = ahead(10) {
            let links = self.links(slot);
            prefetch(links, self.find(slot, other).unwrap_or(links.len()));
            if may_remove {
                prefetch(links, links.len().wrapping_sub(1));
            }
        }
        if may_remove
            && let Some((slot, _)) = ahead(4)
            && let Some(last) = self.links(slot).last()
        {
            self.positions.prefetch((slot, last.other));
        }
    }

    /// The next link that passes a test, going round from the last one found. The links tried are added to `work`.
    #[inline]
    pub fn search(&mut self, slot: u32, work: &mut usize, test: impl Fn(&Link<WORDS>) -> bool) -> Option<usize> {
        let Node { links, cursor, .. } = &mut self.nodes[slot as usize];
        let (before, after) = links.split_at(links.len().min(*cursor as usize));
        let tried = after.iter().position(&test).or_else(|| Some(after.len() + before.iter().position(&test)?));
        *work += 1 + tried.unwrap_or(links.len());
        let index = tried.map(|tried| tried.checked_sub(after.len()).unwrap_or(before.len() + tried))?;
        *cursor = index as u32;
        Some(index)
    }

    /// Moves flow over a link toward this end, or away from it if the amount is negative.
    #[inline]
    pub fn take_in(&mut self, slot: u32, index: usize, amount: Amount<WORDS>) {
        let link = &mut self.nodes[slot as usize].links[index];
        link.inward -= amount;
        link.outward += amount;
        self.set_balance(slot, self.balance(slot) + amount);
    }

    #[inline]
    fn set_balance(&mut self, slot: u32, balance: Amount<WORDS>) {
        let old = std::mem::replace(&mut self.nodes[slot as usize].balance, balance);
        self.deficits += balance.min(Amount::ZERO) - old.min(Amount::ZERO);
    }

    /// Reverses a vertex's edges, and the flow on them.
    pub fn reverse(&mut self, slot: u32) {
        self.nodes[slot as usize].links.iter_mut().for_each(|link| *link = link.reversed());
        self.set_balance(slot, -self.balance(slot));
    }

    /// Gives a vertex of a new network its links, of which those to one neighbor are merged.
    pub fn set_links(&mut self, slot: u32, links: &mut Vec<Link<WORDS>>) {
        links.sort_unstable_by_key(|link| link.other);
        links.dedup_by(|next, link| {
            if next.other == link.other {
                link.inward += next.inward;
                link.outward += next.outward;
            }
            next.other == link.other
        });
        afford(size_of_val(&links[..]));
        self.nodes[slot as usize].links = links.clone();
        self.loaded += links.len();
    }

    /// Makes the links that were set easy to find, once all are set.
    pub fn index(&mut self, slots: &[u32]) {
        self.positions.make_room(self.loaded);
        for &slot in slots {
            let links = &self.nodes[slot as usize].links;
            links.iter().take(16).for_each(|link| self.positions.prefetch((slot, link.other)));
            for (index, link) in links.iter().enumerate() {
                links.get(index + 16).inspect(|ahead| self.positions.prefetch((slot, ahead.other)));
                self.positions.get_or_insert((slot, link.other), index as u32);
            }
        }
    }

    /// Adds capacity to a link, which may be new, and returns its index.
    #[inline]
    pub fn widen(&mut self, slot: u32, gain: Link<WORDS>) -> usize {
        let links = &mut self.nodes[slot as usize].links;
        let index = *self.positions.get_or_insert((slot, gain.other), links.len() as u32) as usize;
        if let Some(link) = links.get_mut(index) {
            link.inward += gain.inward;
            link.outward += gain.outward;
        } else {
            links.push(gain);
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
        self.positions.update((slot, links.swap_remove(index).other), |_| false);
        if let Some(moved) = links.get(index) {
            *self.positions.get_or_insert((slot, moved.other), 0) = index as u32;
        }
        if links.len() <= links.capacity() / 8 {
            links.shrink_to(2 * links.len());
        }
    }
}
