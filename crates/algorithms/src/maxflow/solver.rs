//! The course of a settle: change the capacities, then relabel and pull in rounds until no root
//! reaches a deficit.
//!
//! Flow and labels never change in the same phase, so mail in flight cannot make a label wrong. Once labels have
//! spread in full, they only rise for the rest of the settle, and every round raises one or fills all deficits in reach.
//! That is why a settle ends.

use std::pin::Pin;

use edgetide_engine::{Comm, Result, Settle, Sum, Vertex};

use super::flow::{Flow, Layout};
use crate::exact::{Amount, Scale};
use crate::worklist::TURN;

/// A [`Flow`] with amounts of any size.
pub(super) trait Solver: Send {
    fn scale(&self) -> Scale;
    fn settle<'a>(&'a mut self, settle: Settle<'a, '_>, layout: Layout) -> Settling<'a>;
}

type Settling<'a> = Pin<Box<dyn Future<Output = Result<()>> + Send + 'a>>;

impl<const WORDS: usize> Solver for Flow<WORDS> {
    fn scale(&self) -> Scale {
        self.scale
    }

    fn settle<'a>(&'a mut self, settle: Settle<'a, '_>, layout: Layout) -> Settling<'a> {
        Box::pin(self.solve(settle, layout))
    }
}

impl<const WORDS: usize> Flow<WORDS> {
    async fn solve(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>, layout: Layout) -> Result<()> {
        self.fit(graph.slots(), layout);
        match changes {
            Some(changes) => self.read_changes(graph, changes, comm).await?,
            None => self.read_graph(graph, comm).await?,
        }
        self.choose_orientation(graph, comm).await?;

        // New capacity across the cut opens the whole far side, but a deficit nearby often fills it again. So labels
        // spread only a little way at first, and twice as far in each round.
        let mut allowance = changes.map_or(usize::MAX, |changes| TURN + changes.len());
        loop {
            let withdrawing = self.withdraw_labels(comm).await?;
            let (spreading, is_complete) = self.spread_labels(allowance, comm).await?;
            self.orientation.labeling += withdrawing + spreading;
            if !self.fill_deficits(withdrawing + spreading, comm).await? && is_complete {
                break;
            }
            allowance = allowance.saturating_mul(2);
        }

        if self.orientation.is_mirrored {
            self.search_source_side(comm).await?;
        }
        while let Some(slot) = self.unpublished.pop() {
            if graph.is_live(slot) {
                results.set(slot, f64::from(self.is_on_source_side(slot)));
            }
        }
        // One shard reports it all, since a sum of rounded shares would depend on the thread count.
        let total = self.total(comm).await?;
        results.figure = if self.addresses.own_shard() == 0 { total } else { 0.0 };
        (self.withdrawn, self.openings, self.frontier) = Default::default();
        Ok(())
    }

    /// What enters the sink, less all deficits.
    async fn total(&self, comm: &mut Comm<'_>) -> Result<f64> {
        let balance = |end: Vertex| {
            let is_own = end != Vertex::NONE && self.addresses.shard(end) == self.addresses.own_shard();
            if is_own { self.network.balance(self.addresses.slot(end)) } else { Amount::ZERO }
        };
        // The source's balance is never positive, so the sum of deficits includes it. It is no deficit, and is taken
        // out again.
        let share = balance(self.layout.sink) + self.network.deficits() - balance(self.layout.source);
        Ok(self.scale.weight(comm.all_reduce(Sum(share)).await?.0))
    }
}
