//! The phase in which the lower end of each changed pair mails its neighbors to the shard of the higher end.

use std::ops::Range;

use edgetide_engine::{Addresses, Any, Comm, Outbox, Result, Vertex};

use super::pairs::TURN;
use super::pairs::{Changed, Pairs, Rank};

/// The words that any shard may send in one round, however few pairs it has.
const ALLOWANCE: usize = 4096;

/// A vertex's neighbors, for its pairs that came or for those that went: first the higher ends of those pairs, in order
/// of rank, and then all that it kept.
pub(super) struct List {
    pub from: Rank,
    pub came: bool,
    /// Where it lies in [`Delivery::others`].
    pub range: Range<usize>,
    /// How many higher ends it has.
    pub higher: usize,
}

/// The lists that came to one shard in one round.
#[derive(Default)]
pub(super) struct Delivery {
    pub lists: Vec<List>,
    pub others: Vec<Vertex>,
    /// For each of `others`, the triangles found that have it and its list's sender as corners.
    pub hits: Vec<u32>,
}

impl Delivery {
    fn receive(&mut self, mut words: &[u32]) {
        while let Some((&[degree, from, came, higher, len], rest)) = words.split_first_chunk() {
            let (others, start) = (&rest[..len as usize], self.others.len());
            self.others.extend(others.iter().copied().map(Vertex));
            let (from, range) = ((degree, Vertex(from)), start..self.others.len());
            self.lists.push(List { from, came: came != 0, range, higher: higher as usize });
            words = &rest[others.len()..];
        }
        self.hits.resize(self.others.len(), 0);
    }

    /// Room for a round like the last is kept; the room of a burst is not.
    pub fn clear(&mut self) {
        self.lists.shrink_to(2 * self.lists.len());
        self.others.shrink_to(2 * self.others.len());
        self.hits.shrink_to(2 * self.hits.len());
        self.lists.clear();
        self.others.clear();
        self.hits.clear();
    }

    pub fn bytes(&self) -> usize {
        self.lists.capacity() * size_of::<List>() + 2 * self.hits.capacity() * size_of::<u32>()
    }
}

/// Sends one round of lists, from the front of `unsent`, and tells whether any shard has more.
///
/// A shard stops when it has sent twice as many words as it has pairs, so that all deliveries together are no larger
/// than a few times the graph.
pub(super) async fn trade(
    pairs: &Pairs,
    unsent: &mut &[Changed],
    delivery: &mut Delivery,
    addresses: Addresses,
    comm: &mut Comm<'_>,
) -> Result<bool> {
    let (mut sent, most) = (0, ALLOWANCE + 2 * pairs.len());
    let work = |_: &mut _, outbox: &mut _| {
        let until = most.min(sent + 4 * TURN);
        while sent < until
            && let Some(&Changed { slot, came, .. }) = unsent.first()
        {
            unsent.get(8).inspect(|ahead| pairs.prefetch(ahead.slot));
            let run = pairs.changed_at(slot, came);
            sent += 1 + send(pairs, run, addresses, outbox);
            *unsent = &unsent[run.len()..];
        }
        Ok((sent >= most || unsent.is_empty()).then_some(Any(!unsent.is_empty())))
    };
    Ok(comm.exchange_with(delivery, Delivery::receive, work).await?.0)
}

/// Sends the list for one vertex's changed pairs of one kind, and tells how many words that took.
fn send(pairs: &Pairs, run: &[Changed], addresses: Addresses, outbox: &mut Outbox<u32>) -> usize {
    let Changed { slot, came, .. } = run[0];
    let (from, kept) = (pairs.rank(slot, addresses), pairs.kept(slot));
    let higher = &run[run.partition_point(|pair| pair.other < from)..];
    let header = [from.0, from.1.0, came.into(), higher.len() as u32, (higher.len() + kept.len()) as u32];
    let mut shards = higher.iter().fold(0_u64, |shards, pair| shards | 1 << addresses.shard(pair.other.1));
    let cost = shards.count_ones() as usize * (header.len() + higher.len() + kept.len());
    while shards != 0 {
        let words = outbox.to_shard(shards.trailing_zeros() as usize);
        words.extend(header);
        words.extend(higher.iter().map(|pair| pair.other.1.0));
        words.extend(kept.iter().map(|other| other.0));
        shards &= shards - 1;
    }
    cost
}
