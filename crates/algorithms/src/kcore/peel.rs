//! Solves anew: for each k in turn, one phase takes away vertices until all that remain have more than k neighbors.
//!
//! A vertex's layer is a logical clock, above that of every removal that it has heard of.
//!
//! Vertices go in the order in which they became ready. Each thus loses some more neighbors while it waits, and can
//! later gain as many without moving. If the latest went first, most would have no such room, and one new edge could
//! set a whole core moving.

use std::collections::VecDeque;

use edgetide_engine::{Any, Comm, Min, Outbox, Result, Vertex};

use super::labels::{Counts, Label, Labels};
use crate::neighbors::Distinct;
use crate::worklist::TURN;

/// A slot lost a neighbor, which had this layer.
type Removal = (u32, u32);

struct Peel {
    core: u32,
    clock: u32,
    /// By slot, the neighbors that were not heard to go.
    remaining: Vec<u32>,
    ready: VecDeque<u32>,
}

impl Peel {
    fn receive(&mut self, mail: &[Removal]) {
        let (remaining, mut clock) = (&mut self.remaining[..], self.clock);
        for &(slot, layer) in mail {
            clock = clock.max(layer);
            remaining[slot as usize] -= 1;
            if remaining[slot as usize] == self.core {
                self.ready.push_back(slot);
            }
        }
        self.clock = clock;
    }
}

/// Gives every slot its label and its counts.
pub(super) async fn peel(
    neighbors: &Distinct,
    labels: &mut Labels,
    counts: &mut [Counts],
    comm: &mut Comm<'_>,
) -> Result<()> {
    let (addresses, slots) = (comm.addresses(), 0..counts.len() as u32);
    let remaining = slots.clone().map(|slot| neighbors.of(slot).len() as u32).collect();
    let (mut peel, mut left) =
        (Peel { core: 0, clock: 0, remaining, ready: VecDeque::new() }, Vec::from_iter(slots.clone()));
    loop {
        let (core, mut fewest) = (peel.core, u32::MAX);
        // Those that went in an earlier phase have fewer than `core` left, and all others at least as many.
        left.retain(|&slot| {
            let remaining = peel.remaining[slot as usize];
            if remaining == core {
                peel.ready.push_back(slot);
            }
            fewest = fewest.min(if remaining > core { remaining } else { u32::MAX });
            remaining > core
        });
        let removes = Any(!peel.ready.is_empty());
        let remove = |peel: &mut Peel, outbox: &mut Outbox<Removal>| {
            let (layer, mut cost) = (peel.clock + 1, 0);
            while cost < 2 * TURN
                && let Some(slot) = peel.ready.pop_front()
            {
                peel.ready.get(4).inspect(|&&ahead| neighbors.prefetch(ahead));
                labels.set(addresses.vertex(slot), Label::new(core, layer));
                counts[slot as usize] = Counts { later: peel.remaining[slot as usize], support: core };
                neighbors.of(slot).iter().for_each(|&other| outbox.send(other, (addresses.slot(other), layer)));
                cost += 1 + neighbors.of(slot).len();
            }
            Ok(peel.ready.is_empty().then_some((removes, Min(fewest))))
        };
        let (Any(removed), Min(fewest)) =
            comm.exchange(&mut peel, |state, mail, _| state.receive(mail), remove).await?;
        if fewest == u32::MAX {
            break;
        }
        (peel.core, peel.clock) = (if removed { core + 1 } else { fewest }, 0);
    }

    let mut slots = slots;
    let tell = |labels: &mut Labels, outbox: &mut Outbox<(Vertex, Label)>| {
        slots
            .by_ref()
            .take(TURN)
            .map(|slot| addresses.vertex(slot))
            .for_each(|own| outbox.to_others((own, labels.of(own))));
        Ok(slots.is_empty().then_some(()))
    };
    comm.exchange(
        labels,
        |labels, mail, _| mail.iter().for_each(|&(vertex, label)| _ = labels.set(vertex, label)),
        tell,
    )
    .await
}
