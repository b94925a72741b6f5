//! How much memory a shard holds, and what it gives up when the graph nears its memory limit.

use edgetide_event::BLOCK_EVENTS;
use edgetide_ring::hand_over;

use super::serve::Shard;
use crate::common::{Purpose, Result, flush, release_memory};

impl Shard {
    /// The bytes that the shard and its algorithms hold.
    pub(super) fn bytes(&mut self) -> usize {
        flush();
        let (state, results) = self.algorithms.memory();
        self.meter.held() + self.shared_bytes() + state + results
    }

    fn shared_bytes(&mut self) -> usize {
        self.graph.shared_bytes() + self.algorithms.views.graphs().map(|view| view.shared_bytes()).sum::<usize>()
    }

    /// Declares to the memory limit what no meter counts, and `growth` more bytes that the table of ids is about to
    /// take.
    pub(super) fn state_memory(&mut self, growth: usize) {
        let shared = if self.account.is_some() { self.shared_bytes() } else { 0 };
        let Some(account) = &mut self.account else { return };
        flush();
        account.set(Purpose::Shared, shared + self.algorithms.memory().1 + growth);
        if self.graph.is_fork() {
            return;
        }
        // Events that are on their way will be taken whatever they cost, so what they may set off is counted now.
        let ends_in_flight = (4 * self.lookahead + 2) * 2 * BLOCK_EVENTS / self.graph.addresses().shards();
        let upcoming = self.graph.growth_for_ids(ends_in_flight.min(self.graph.slots() / 2));
        account.set(Purpose::Upcoming, upcoming.saturating_sub(growth));
        account.set_widenings(self.graph.widening_costs());
    }

    /// Under a memory limit, finds room for the graph and its `growth`: algorithms give way, or else the graph ends.
    pub(super) async fn make_room(&mut self, growth: usize) -> Result<()> {
        let Some(budget) = self.account.as_ref().map(|account| account.budget.clone()) else { return Ok(()) };
        self.state_memory(growth);
        if budget.is_crowded() {
            hand_over().await;
            self.lanes.give_way(&mut self.graph, &self.setup)?;
            if self.graph.drop_indexes() | self.algorithms.give_way(&mut self.graph) {
                self.graph.trim()?;
                release_memory();
                self.state_memory(growth);
            }
        }
        budget.check_graph()
    }
}
