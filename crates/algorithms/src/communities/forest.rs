//! A spanning tree of each community, which proves it connected.
//!
//! Losing any other edge costs nothing. A vertex that moves or loses the edge to its parent comes loose, with all below
//! it. Loose vertices hang themselves on what is left of their community's tree, and those that cannot are split off.

use std::collections::VecDeque;

use edgetide_engine::{Any, Comm, Grow, Outbox, Result, Vertex};

use super::links::{Base, Links};
use super::partition::{Move, Partition};
use crate::bids::bid;

#[derive(Default)]
pub(super) struct Forest {
    /// By slot. A root is its own parent, and a loose vertex has none.
    parents: Vec<Vertex>,
    /// By slot, during an election, the least bid that the vertex has heard.
    bids: Vec<u64>,
    loose: Vec<u32>,
}

/// Mails each neighbor in a community, by its slot.
#[inline]
fn tell<M>(
    base: Base<'_>,
    slot: u32,
    (partition, community): (&Partition, u32),
    outbox: &mut Outbox<M>,
    mail: impl Fn(u32) -> M,
) -> usize {
    base.each(slot, |other, _| {
        if partition.of[other as usize] == community {
            outbox.send(Vertex(other), mail(base.graph.addresses().slot(Vertex(other))));
        }
    });
    base.count(slot)
}

impl Forest {
    pub fn fit(&mut self, slots: usize) {
        self.parents.grow(slots, Vertex::NONE);
        self.bids.grow(slots, 0);
    }

    pub fn plant(&mut self, slot: u32, vertex: Vertex) {
        self.parents[slot as usize] = vertex;
    }

    pub fn loosen(&mut self, slot: u32) {
        if std::mem::replace(&mut self.parents[slot as usize], Vertex::NONE) != Vertex::NONE {
            self.loose.push(slot);
        }
    }

    /// An edge to `other` is gone, or `other` is loose.
    #[inline]
    pub fn lose(&mut self, slot: u32, other: Vertex) {
        if self.parents[slot as usize] == other {
            self.loosen(slot);
        }
    }

    pub fn is_whole(&self) -> bool {
        self.loose.is_empty()
    }

    /// Mends the trees, which were those of the communities in `was`.
    pub async fn mend(
        &mut self,
        base: Base<'_>,
        was: impl Fn(Vertex) -> u32 + Send + Sync,
        partition: &mut Partition,
        comm: &mut Comm<'_>,
    ) -> Result<()> {
        let (addresses, mut done) = (comm.addresses(), 0);
        let warn = |forest: &mut Self, outbox: &mut Outbox<_>| {
            let slot = *forest.loose.get(done)?;
            let own = addresses.vertex(slot);
            done += 1;
            Some(tell(base, slot, (partition, was(own)), outbox, |to| (to, own)))
        };
        comm.flood(self, |forest, (slot, other), _| forest.lose(slot, other), warn, |_| ()).await?;
        self.loose.retain(|&slot| base.graph.is_live(slot));
        if self.attach(base, partition, comm).await? {
            self.loose.retain(|&slot| self.parents[slot as usize] == Vertex::NONE);
            let moves = self.elect(base, partition, comm).await?;
            partition.found_all(moves, comm).await?;
        }
        self.loose = Vec::new();
        Ok(())
    }

    /// New trees, and the partition in which each is a community.
    pub async fn regrow(&mut self, base: Base<'_>, partition: &Partition, comm: &mut Comm<'_>) -> Result<Partition> {
        self.loose = base.graph.live_slots().collect();
        let (moves, mut connected) = (self.elect(base, partition, comm).await?, Partition::default());
        connected.found_all(moves, comm).await?;
        Ok(connected)
    }

    /// Loose vertices ask their neighbors for a hold, and offer one once they have it. Tells whether any found none.
    async fn attach(&mut self, base: Base<'_>, partition: &Partition, comm: &mut Comm<'_>) -> Result<bool> {
        let (addresses, Self { parents, loose, .. }) = (comm.addresses(), self);
        let mut state = (parents, VecDeque::from(loose.clone()), loose.len());
        let Any(some_remain) = comm
            .flood(
                &mut state,
                |(parents, queue, remaining), (slot, from, is_offer): (u32, Vertex, bool), outbox| {
                    let is_loose = parents[slot as usize] == Vertex::NONE;
                    if is_offer && is_loose {
                        parents[slot as usize] = from;
                        queue.push_back(slot);
                        *remaining -= 1;
                    } else if !is_offer && !is_loose {
                        outbox.send(from, (addresses.slot(from), addresses.vertex(slot), true));
                    }
                },
                |(parents, queue, _), outbox| {
                    let slot = queue.pop_front()?;
                    let (own, is_offer) = (addresses.vertex(slot), parents[slot as usize] != Vertex::NONE);
                    Some(tell(base, slot, (partition, partition.get(own.0)), outbox, |to| (to, own, is_offer)))
                },
                |state| Any(state.2 > 0),
            )
            .await?;
        Ok(some_remain)
    }

    /// Each connected set of loose vertices makes a tree, and gets a key for [`Partition::found`].
    async fn elect(&mut self, base: Base<'_>, partition: &Partition, comm: &mut Comm<'_>) -> Result<Vec<Move>> {
        let (addresses, loose) = (comm.addresses(), std::mem::take(&mut self.loose));
        comm.expect_work(loose.len()).await;
        let mut candidates = Vec::with_capacity(loose.len());
        for &slot in &loose {
            let own = addresses.vertex(slot);
            let bid = bid(own, base.count(slot));
            (self.parents[slot as usize], self.bids[slot as usize]) = (own, bid);
            candidates.push((bid, slot));
        }
        candidates.sort_unstable_by(|a, b| b.cmp(a));
        comm.flood(
            &mut (&mut *self, VecDeque::new()),
            |(forest, queue), (slot, from, bid): (u32, Vertex, u64), _| {
                if bid < forest.bids[slot as usize] {
                    (forest.parents[slot as usize], forest.bids[slot as usize]) = (from, bid);
                    queue.push_back((bid, slot));
                }
            },
            |(forest, queue), outbox| {
                let (bid, slot) = queue.pop_front().or_else(|| candidates.pop())?;
                if bid != forest.bids[slot as usize] {
                    return Some(0);
                }
                let own = addresses.vertex(slot);
                Some(tell(base, slot, (partition, partition.get(own.0)), outbox, |to| (to, own, bid)))
            },
            |_| (),
        )
        .await?;
        let to_root = |slot: u32| {
            let (to, degree) = (self.bids[slot as usize] as u32, base.degrees[slot as usize]);
            Move { node: addresses.vertex(slot).0, to, degree }
        };
        Ok(loose.into_iter().map(to_root).collect())
    }
}
