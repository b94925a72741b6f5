//! The phase in which the lower end of each pair mails its neighbors to the shard of the higher end.
//!
//! Lists go out in rounds, each of which takes about as much memory as the shard's own lists.

use std::sync::Arc;

use edgetide_engine::{Addresses, Any, Comm, Outbox, Result, Vertex};
use serde::{Deserialize, Serialize};

use crate::worklist::TURN;

/// The bytes that a shard may send in one round: so many, and so many more for each neighbor that it lists.
const ALLOWANCE: usize = 1 << 15;
const ALLOWANCE_EACH: usize = 8;

/// One vertex's list.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    pub from: Vertex,
    /// The far ends of its pairs to count at: those that came, and then those that went.
    pub pairs: &'a [Vertex],
    pub came: u32,
    /// All its neighbors, if the receiver needs them.
    pub neighbors: &'a [Vertex],
}

/// A pair to count at, on the shard of its higher end.
#[derive(Clone, Copy)]
pub(super) struct Task {
    /// The higher end.
    pub slot: u32,
    /// The index of the lower end's list, and that of the higher end in [`List::pairs`].
    pub list: u32,
    pub at: u32,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Header {
    from: Vertex,
    came: u32,
    pairs: u32,
    neighbors: u32,
}

/// Lists for one shard, end to end.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Batch {
    headers: Vec<Header>,
    others: Vec<Vertex>,
}

/// Packs one turn's lists.
pub(super) struct Mailer {
    addresses: Addresses,
    batches: Vec<Batch>,
    /// What the lists of this round will take at their receivers.
    bytes: usize,
}

impl Mailer {
    /// Sends a list to the shards of the `higher` ends. This shard's own copy goes without the neighbors.
    #[inline]
    pub fn send(
        &mut self,
        from: Vertex,
        [came, went]: [&[Vertex]; 2],
        neighbors: &[Vertex],
        higher: impl Iterator<Item = Vertex>,
    ) {
        let mut shards = 0_u64;
        for other in higher {
            shards |= 1 << self.addresses.shard(other);
            self.bytes += size_of::<Task>();
        }
        while shards != 0 {
            let shard = shards.trailing_zeros() as usize;
            let neighbors = if shard == self.addresses.own_shard() { &[] } else { neighbors };
            let (Batch { headers, others }, pairs) = (&mut self.batches[shard], came.len() + went.len());
            headers.push(Header {
                from,
                came: came.len() as u32,
                pairs: pairs as u32,
                neighbors: neighbors.len() as u32,
            });
            came.iter().chain(went).for_each(|&other| others.push(other));
            others.extend_from_slice(neighbors);
            // Pairs count twice, since the receiver may keep a counter for each.
            self.bytes += size_of::<(Header, List<'_>)>() + (2 * pairs + neighbors.len()) * size_of::<Vertex>();
            shards &= shards - 1;
        }
    }
}

/// What came to one shard in one round.
pub(super) struct Round {
    batches: Vec<Arc<Batch>>,
    /// Whether any shard has more to send.
    pub more: bool,
}

impl Round {
    /// Sends lists for the first of `items`. `listed` is the number of neighbors on this shard.
    pub async fn trade<I: ExactSizeIterator + Send>(
        items: &mut I,
        listed: usize,
        mut send: impl FnMut(I::Item, &mut Mailer) + Send,
        comm: &mut Comm<'_>,
    ) -> Result<Self> {
        let (addresses, most) = (comm.addresses(), ALLOWANCE + ALLOWANCE_EACH * listed);
        let mut mailer =
            Mailer { addresses, batches: (0..addresses.shards()).map(|_| Batch::default()).collect(), bytes: 0 };
        let work = |_: &mut _, outbox: &mut Outbox<Arc<Batch>>| {
            let until = most.min(mailer.bytes + 16 * TURN);
            for _ in 0..TURN {
                let Some(item) = (mailer.bytes < until).then(|| items.next()).flatten() else { break };
                send(item, &mut mailer);
            }
            for (shard, batch) in mailer.batches.iter_mut().enumerate().filter(|(_, batch)| !batch.headers.is_empty()) {
                outbox
                    .to_shard(shard)
                    .push(Arc::new(Batch { headers: batch.headers.clone(), others: batch.others.clone() }));
                batch.headers.clear();
                batch.others.clear();
            }
            Ok((mailer.bytes >= most || items.len() == 0).then_some(Any(items.len() > 0)))
        };
        let mut batches = Vec::new();
        let Any(more) = comm.exchange(&mut batches, |state, mail, _| state.extend_from_slice(mail), work).await?;
        Ok(Self { batches, more })
    }

    pub fn lists(&self) -> Vec<List<'_>> {
        let mut lists = Vec::with_capacity(self.batches.iter().map(|batch| batch.headers.len()).sum());
        for batch in &self.batches {
            let mut rest = &batch.others[..];
            for &Header { from, came, pairs, neighbors } in &batch.headers {
                let (pairs, neighbors) = (rest.split_off(..pairs as usize), rest.split_off(..neighbors as usize));
                let (pairs, neighbors) = pairs.zip(neighbors).expect("a header tells the length of its list");
                lists.push(List { from, pairs, came, neighbors });
            }
        }
        lists
    }
}

/// The pairs of `lists` whose far end is on this shard and passes a test, in order of that end.
pub(super) fn tasks(lists: &[List<'_>], addresses: Addresses, is_task: impl Fn(&List<'_>, usize) -> bool) -> Vec<Task> {
    let mut tasks = Vec::new();
    for (index, list) in (0..).zip(lists) {
        for (at, &other) in list.pairs.iter().enumerate() {
            if (addresses.shard(other) == addresses.own_shard()) & is_task(list, at) {
                tasks.push(Task { slot: addresses.slot(other), list: index, at: at as u32 });
            }
        }
    }
    tasks.sort_unstable_by_key(|task| task.slot);
    tasks
}
