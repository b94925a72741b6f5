//! A spanning tree of each community, which proves it connected.
//!
//! Losing any other edge costs nothing. A vertex that moves or loses the edge to its parent comes loose, with all below
//! it. Loose vertices hang themselves on what is left of their community's tree, and those that cannot are split off.
//!
//! The shape of a tree depends on the order of mail, but its root and its members do not, and only they decide anything.

use std::collections::VecDeque;

use edgetide_engine::{Any, Comm, Grow, Outbox, Result, Vertex, filled};

use super::links::{Base, Links};
use super::nodes::{Nodes, sort_by_birth};
use super::partition::Partition;

#[derive(Default)]
pub(super) struct Forest {
    /// By slot. A root is its own parent, and a loose vertex has none.
    parents: Vec<Vertex>,
    /// By slot, during an election, the least bid that the vertex has heard.
    bids: Vec<u64>,
    loose: Vec<u32>,
}

/// A vertex's bid to be a root, which no other vertex has. The least bid wins. Many edges make it low, since such a root
/// lasts. Among vertices with about as many, the order is one that no graph is likely to follow, so that a vertex is
/// expected to change its mind a logarithmic number of times.
fn bid(birth: f64, edges: usize) -> u64 {
    const BITS: u32 = 58;
    // Each step maps the numbers of so many bits one to one.
    let mix = |number: u64| (number ^ (number >> (BITS / 2))).wrapping_mul(0x9e37_79b9_7f4a_7c15) & ((1 << BITS) - 1);
    u64::from((edges as u32).leading_zeros()) << BITS | mix(mix(birth as u64))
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

    /// Mends the trees after edges left and vertices moved. `was` gives the community that a vertex had before.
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
            sort_by_birth(&mut self.loose, base.graph);
            let founders = self.elect(base, partition, |_, _| true, comm).await?;
            partition.found(founders, comm).await?;
        }
        self.loose = Vec::new();
        Ok(())
    }

    /// New trees, and the partition in which each is a community.
    pub async fn regrow(
        &mut self,
        base: Base<'_>,
        nodes: Nodes,
        partition: &Partition,
        comm: &mut Comm<'_>,
    ) -> Result<Partition> {
        // By vertex, the least bid that this shard has sent it. With that, mail follows the vertices and not the edges.
        let mut sent = filled(u64::MAX, nodes.bound());
        let is_news = move |other: u32, bid| {
            let is_lower = bid < sent[other as usize];
            if is_lower {
                sent[other as usize] = bid;
            }
            is_lower
        };
        self.loose = nodes.into_own();
        let (founders, mut connected) = (self.elect(base, partition, is_news, comm).await?, Partition::default());
        connected.found(founders, comm).await?;
        Ok(connected)
    }

    /// Each loose vertex asks the neighbors in its community for a parent, and offers itself as one once it has a
    /// parent. Tells whether any vertex is still loose.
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

    /// Each connected set of loose vertices makes a tree, and gets a key for [`Partition::found`]. A vertex is sent a
    /// bid only if it `is_news` to it.
    async fn elect(
        &mut self,
        base: Base<'_>,
        partition: &Partition,
        mut is_news: impl FnMut(u32, u64) -> bool + Send,
        comm: &mut Comm<'_>,
    ) -> Result<Vec<(u32, u64, f64)>> {
        let (addresses, loose) = (comm.addresses(), std::mem::take(&mut self.loose));
        comm.expect_work(loose.len()).await;
        let mut candidates = Vec::with_capacity(loose.len());
        for &slot in &loose {
            let own = addresses.vertex(slot);
            let bid = bid(base.graph.birth(slot), base.count(slot));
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
                queue.get(4).inspect(|&&(_, ahead)| base.prefetch(ahead));
                let own = addresses.vertex(slot);
                let community = partition.get(own.0);
                base.each(slot, |other, _| {
                    if partition.of[other as usize] == community && is_news(other, bid) {
                        outbox.send(Vertex(other), (addresses.slot(Vertex(other)), own, bid));
                    }
                });
                Some(base.count(slot))
            },
            |_| (),
        )
        .await?;
        let founder = |slot: u32| (addresses.vertex(slot).0, self.bids[slot as usize], base.degrees[slot as usize]);
        Ok(loose.into_iter().map(founder).collect())
    }
}
