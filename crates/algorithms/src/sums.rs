//! Mail that is merged before it is sent, for algorithms that push over most edges in a round.

use edgetide_engine::{Addresses, Edges, Grow, Outbox, Topology, Vertex, prefetch};
use serde::{Deserialize, Serialize};

/// Up to this many shards, each keeps a cell for every vertex of the graph. Beyond it that costs too much memory,
/// and little mail would meet in one cell anyway.
pub(crate) const MAX_DENSE_SHARDS: usize = 8;

/// A number for one slot of the receiving shard.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Amount {
    pub to: u32,
    pub amount: f64,
}

/// How far ahead in a list cells are fetched.
const AHEAD: usize = 32;

/// Fetches the cells of a list's first far ends.
#[inline]
pub(crate) fn prefetch_cells<T>(cells: &[T], edges: Edges<'_>) {
    edges.others.iter().take(AHEAD).for_each(|other| prefetch(cells, other.0 as usize));
}

/// A cell for each of this shard's vertices and, with few shards, for all others' too.
#[derive(Default)]
pub(crate) struct Sums {
    cells: Vec<f64>,
    /// Whether cells are indexed by vertex, not by slot.
    dense: bool,
}

impl Sums {
    /// Makes room for shards of up to `most_slots` slots. The cells must be empty.
    pub fn fit(&mut self, graph: &Topology, most_slots: u32) {
        let addresses = graph.addresses();
        self.dense = addresses.shards() <= MAX_DENSE_SHARDS;
        self.cells.grow(if self.dense { addresses.vertex_at(0, most_slots).0 as usize } else { graph.slots() }, 0.0);
    }

    /// The cell of one of this shard's vertices.
    #[inline]
    pub fn own(&mut self, slot: u32, addresses: Addresses) -> &mut f64 {
        &mut self.cells[if self.dense { addresses.vertex(slot).0 } else { slot } as usize]
    }

    #[inline]
    pub fn prefetch(&self, edges: Edges<'_>) {
        if self.dense {
            prefetch_cells(&self.cells, edges);
        }
    }

    /// Adds `amount(index)` for the far end of each edge.
    #[inline]
    pub fn scatter(
        &mut self,
        edges: Edges<'_>,
        addresses: Addresses,
        outbox: &mut Outbox<Amount>,
        amount: impl Fn(usize) -> f64,
    ) {
        if self.dense {
            for (index, other) in edges.others.iter().enumerate() {
                edges.others.get(index + AHEAD).inspect(|ahead| prefetch(&self.cells, ahead.0 as usize));
                // A deleted edge's far end is out of range.
                if let Some(cell) = self.cells.get_mut(other.0 as usize) {
                    *cell += amount(index);
                }
            }
        } else {
            for (index, &other) in edges.others.iter().enumerate().filter(|&(_, &other)| other != Vertex::NONE) {
                outbox.send(other, Amount { to: addresses.slot(other), amount: amount(index) });
            }
        }
    }

    /// Mails what has gathered for other shards.
    pub fn send(&mut self, addresses: Addresses, outbox: &mut Outbox<Amount>) {
        let slots = addresses.slot(Vertex(self.cells.len() as u32));
        for shard in (0..addresses.shards()).filter(|&shard| self.dense && shard != addresses.own_shard()) {
            let mail = outbox.to_shard(shard);
            // The processor could not predict which cells are empty, so there is no branch on that.
            let mut filled = [Amount { to: 0, amount: 0.0 }; 256];
            for first in (0..slots).step_by(filled.len()) {
                let mut count = 0;
                for to in (first..slots).take(filled.len()) {
                    let amount = std::mem::take(&mut self.cells[addresses.vertex_at(shard, to).0 as usize]);
                    filled[count % filled.len()] = Amount { to, amount };
                    count += usize::from(amount != 0.0);
                }
                mail.extend_from_slice(&filled[..count]);
            }
        }
    }

    pub fn receive(&mut self, mail: &[Amount], addresses: Addresses) {
        mail.iter().for_each(|&Amount { to, amount }| *self.own(to, addresses) += amount);
    }
}
