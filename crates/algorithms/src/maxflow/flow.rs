//! One shard's flow, and the course of a settle: change the capacities, then relabel and pull in rounds until no root
//! reaches a debtor.
//!
//! Flow and labels never change in the same phase, so mail in flight cannot make a label wrong. Once labels have
//! spread in full, they only rise for the rest of the settle, and every round raises one or pays all debts in reach.
//! That is why a settle ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use edgetide_engine::{Addresses, Post, Result, Settle, Vertex, bytes_of};

use super::exact::{Amount, Scale};
use super::instance::{Layout, Solver};
use super::mirror::{Search, View};
use super::network::{Link, Network};
use super::worklist::{TURN, Worklist};

/// The label of a vertex that no root reaches. The sink always has it.
pub(super) const UNREACHED: u32 = u32::MAX;

/// The labels that one phase covers, when vertices are best taken in order of label. Shards that ran freely through a
/// deep graph would go over the same vertices again and again.
pub(super) const BAND: u32 = 64;

pub(super) struct Flow<const WORDS: usize> {
    pub scale: Scale,
    pub addresses: Addresses,
    /// Its source and sink are those of the view.
    pub layout: Layout,
    pub view: View,
    pub search: Search,
    pub network: Network<WORDS>,
    /// The labels of all shards' vertices. All shards have the same between phases.
    pub labels: Vec<u32>,
    /// Every vertex that has a label and a debt, and perhaps others.
    pub debtors: Worklist,
    /// Every vertex that has a label but is neither a root nor fed by a lower label, every root without a label, and
    /// perhaps others.
    pub doubted: Worklist,
    /// Vertices whose labels were withdrawn, and which are still to look for new ones.
    pub withdrawn: Vec<u32>,
    /// Links that gained capacity, and may bring this end a lower label.
    pub openings: Vec<(u32, Vertex)>,
    /// By slot, whether a vertex has yet to offer its label on.
    pub unspread: Vec<bool>,
    /// Those slots, each after the label that it was listed at. Entries that are out of date stay.
    pub frontier: BinaryHeap<Reverse<(u32, u32)>>,
    /// Vertices whose values may be out of date.
    pub unpublished: Worklist,
}

impl<const WORDS: usize> Link<WORDS> {
    /// The label at the far end, if flow can come from there. It has no branch, which would be a coin toss.
    #[inline]
    fn label_in(&self, labels: &[u32]) -> u32 {
        labels[self.other.0 as usize] | (UNREACHED * u32::from(self.inward.is_zero()))
    }
}

impl<const WORDS: usize> Flow<WORDS> {
    pub fn new(scale: Scale, addresses: Addresses, layout: Layout) -> Self {
        Self {
            scale,
            addresses,
            layout,
            view: View::default(),
            search: Search::default(),
            network: Network::new(),
            labels: Vec::new(),
            debtors: Worklist::default(),
            doubted: Worklist::default(),
            withdrawn: Vec::new(),
            openings: Vec::new(),
            unspread: Vec::new(),
            frontier: BinaryHeap::new(),
            unpublished: Worklist::default(),
        }
    }

    #[inline]
    pub fn label(&self, slot: u32) -> u32 {
        self.labels[self.addresses.vertex(slot).0 as usize]
    }

    #[inline]
    pub fn is_root(&self, slot: u32) -> bool {
        let vertex = self.addresses.vertex(slot);
        vertex == self.layout.source || (vertex != self.layout.sink && self.network.balance(slot).is_positive())
    }

    #[inline]
    pub fn is_debtor(&self, slot: u32) -> bool {
        self.network.balance(slot).is_negative() && self.addresses.vertex(slot) != self.layout.source
    }

    /// The index of a link over which a lower label can feed a vertex.
    #[inline]
    pub fn feeder(&mut self, slot: u32, work: &mut usize) -> Option<usize> {
        let (label, labels) = (self.label(slot), &self.labels);
        self.network.search(slot, work, |link| link.label_in(labels) < label)
    }

    /// One more than the lowest label that can feed a vertex.
    pub fn best_label(&self, slot: u32) -> u32 {
        let labels = self.network.links(slot).iter().map(|link| link.label_in(&self.labels));
        labels.fold(UNREACHED, u32::min).saturating_add(1)
    }

    fn fit(&mut self, slots: usize, layout: Layout) {
        self.layout =
            if self.view.is_mirrored { Layout { source: layout.sink, sink: layout.source, ..layout } } else { layout };
        self.network.fit(slots);
        self.labels.resize(layout.vertices, UNREACHED);
        self.unspread.resize(slots, false);
        let Search { stranded, found } = &mut self.search;
        for list in [&mut self.debtors, &mut self.doubted, &mut self.unpublished, stranded, found] {
            list.fit(slots);
        }
    }

    /// Notes that a vertex's balance or its way in has changed.
    #[inline]
    pub fn review(&mut self, slot: u32) {
        self.doubted.push(slot);
        if self.is_debtor(slot) {
            self.debtors.push(slot);
        }
    }

    /// Notes that a vertex may need a label and a value.
    pub fn welcome(&mut self, slot: u32) {
        self.doubted.push(slot);
        self.unpublished.push(slot);
    }

    /// What enters the sink, less all debts.
    fn total(&self, post: &mut Post<'_>) -> Result<f64> {
        let balance = |end: Vertex| {
            let is_own = end != Vertex::NONE && self.addresses.shard(end) == self.addresses.own_shard();
            if is_own { self.network.balance(self.addresses.slot(end)) } else { Amount::ZERO }
        };
        // The source's balance is never positive, so the shortfall includes it, but it is no debt.
        let share = balance(self.layout.sink) + self.network.shortfall() - balance(self.layout.source);
        let ballots = post.gather(&share.to_ballot())?;
        Ok(self.scale.weight(Amount::<WORDS>::from_ballots(|index| ballots.sum(index))))
    }
}

impl<const WORDS: usize> Solver for Flow<WORDS> {
    fn scale(&self) -> Scale {
        self.scale
    }

    fn settle(&mut self, Settle { graph, changes, post, results, .. }: Settle<'_, '_>, layout: Layout) -> Result<()> {
        self.fit(graph.slots(), layout);
        match changes {
            Some(changes) => self.read_changes(graph, changes, post)?,
            None => self.read_graph(graph, post)?,
        }
        self.choose_view(graph, post)?;

        // New capacity across the cut opens the whole far side, but a debt nearby often fills it again. So labels
        // spread only a little way at first, and twice as far in each round.
        let mut allowance = changes.map_or(usize::MAX, |changes| TURN + changes.edges().len());
        loop {
            let withdrawing = self.withdraw_labels(post)?;
            let (spreading, is_complete) = self.spread_labels(allowance, post)?;
            self.view.labeling += withdrawing + spreading;
            if !self.pay_debts(withdrawing + spreading, post)? && is_complete {
                break;
            }
            allowance = allowance.saturating_mul(2);
        }

        if self.view.is_mirrored {
            self.search_source_side(post)?;
        }
        while let Some(slot) = self.unpublished.pop() {
            if graph.is_live(slot) {
                results.set(slot, f64::from(self.is_on_source_side(slot)));
            }
        }
        // One shard reports it all, since a sum of rounded shares would depend on the thread count.
        let total = self.total(post)?;
        results.figure = if self.addresses.own_shard() == 0 { total } else { 0.0 };
        (self.withdrawn, self.openings, self.frontier) = Default::default();
        Ok(())
    }

    fn bytes(&self) -> usize {
        let lists = [&self.debtors, &self.doubted, &self.unpublished, &self.search.stranded, &self.search.found];
        let lists: usize = lists.into_iter().map(Worklist::bytes).sum();
        self.network.bytes() + bytes_of(&self.labels) + bytes_of(&self.unspread) + lists
    }
}
