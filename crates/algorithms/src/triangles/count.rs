//! The three phases that turn changed pairs into changed counts.
//!
//! A vertex's *rank* is its number of neighbors, those that went included, and then its address. Pairs are ordered by
//! the rank of their lower end and then of their higher. The order decides only where a triangle is found.

use edgetide_engine::{Addresses, Outbox, Post, Result, Turn, Vertex};
use foldhash::HashMap;

use super::pairs::{Changed, KEPT, Pairs};

/// The letters to send, or the look-ups to ask for, in one turn of work.
const TURN: usize = 16_384;

type Rank = (u32, Vertex);

impl Changed {
    fn other_rank(&self) -> Rank {
        (self.other_degree, self.other)
    }
}

/// The first phase: the ends of each changed pair tell each other their degrees.
pub(super) fn trade_degrees(
    pairs: &Pairs,
    changed: &mut [Changed],
    addresses: Addresses,
    post: &mut Post<'_>,
) -> Result<()> {
    let mut told = 0;
    post.phase(|turn: Turn<'_, (u32, Rank)>, outbox| {
        match turn {
            Turn::Mail(mail) => {
                for &(to, (degree, from)) in mail {
                    changed[pairs.of(to)[&from].change as usize].other_degree = degree;
                }
            }
            Turn::Work => {
                for pair in changed[told..].iter().take(TURN) {
                    let rank = (pairs.of(pair.slot).len() as u32, addresses.vertex(pair.slot));
                    outbox.send(pair.other, (addresses.slot(pair.other), rank));
                    told += 1;
                }
            }
        }
        Ok(told < changed.len())
    })?;
    Ok(())
}

/// The second phase: finds the triangles that came and went.
pub(super) fn find(pairs: &Pairs, changed: &[Changed], addresses: Addresses, post: &mut Post<'_>) -> Result<Gains> {
    let mut search = Search { pairs, changed, addresses, gains: Gains::default(), hits: Vec::new() };
    let (mut vertices, mut scratch) = (changed.chunk_by(|a, b| a.slot == b.slot), Scratch::default());
    post.phase(|turn, outbox| {
        match turn {
            Turn::Mail(mut words) => {
                while let Some(list) = List::read(&mut words) {
                    search.intersect(list);
                }
            }
            Turn::Work => {
                let mut cost = 0;
                while cost < TURN {
                    let Some(run) = vertices.next() else { return Ok(false) };
                    cost += search.send_lists(run, &mut scratch, outbox);
                }
            }
        }
        Ok(true)
    })?;
    Ok(search.gains)
}

/// What a vertex mails to each shard that has the higher end of one of its changed pairs.
#[derive(Clone, Copy)]
struct List<'a> {
    from: Rank,
    /// Whether this list is about pairs that came, or pairs that went.
    came: bool,
    /// The addresses of its neighbors: first the higher ends of those pairs, by rank, and then all that it kept.
    others: &'a [u32],
    /// How many of `others` are higher ends.
    higher: usize,
}

impl<'a> List<'a> {
    fn write(self, words: &mut Vec<u32>) {
        words.extend([self.from.0, self.from.1.0, self.came.into(), self.higher as u32, self.others.len() as u32]);
        words.extend_from_slice(self.others);
    }

    fn read(words: &mut &'a [u32]) -> Option<Self> {
        let (&[degree, from, came, higher, len], rest) = words.split_first_chunk()?;
        let others;
        (others, *words) = rest.split_at(len as usize);
        Some(Self { from: (degree, Vertex(from)), came: came != 0, others, higher: higher as usize })
    }
}

#[derive(Default)]
struct Scratch {
    higher: Vec<Rank>,
    kept: Vec<u32>,
    others: Vec<u32>,
}

struct Search<'a> {
    pairs: &'a Pairs,
    changed: &'a [Changed],
    addresses: Addresses,
    gains: Gains,
    /// The triangles that each entry of the list in hand is in.
    hits: Vec<u32>,
}

impl Search<'_> {
    /// Mails the lists of the vertex whose changed pairs are `run`, and tells what they cost here and on arrival.
    fn send_lists(&self, run: &[Changed], scratch: &mut Scratch, outbox: &mut Outbox<u32>) -> usize {
        let Scratch { higher, kept, others } = scratch;
        let table = self.pairs.of(run[0].slot);
        let (from, mut cost) = ((table.len() as u32, self.addresses.vertex(run[0].slot)), run.len());
        kept.clear();
        for came in [false, true] {
            higher.clear();
            higher.extend(run.iter().filter(|pair| pair.came == came).map(Changed::other_rank).filter(|&to| to > from));
            if higher.is_empty() {
                continue;
            }
            if kept.is_empty() && table.len() > run.len() {
                kept.extend(table.iter().filter(|(_, link)| link.change == KEPT).map(|(other, _)| other.0));
            }
            higher.sort_unstable();
            others.clear();
            others.extend(higher.iter().map(|&(_, other)| other.0));
            others.extend_from_slice(kept);
            let mut shards = higher.iter().fold(0_u64, |shards, &(_, to)| shards | 1 << self.addresses.shard(to));
            while shards != 0 {
                List { from, came, others, higher: higher.len() }
                    .write(outbox.to_shard(shards.trailing_zeros() as usize));
                shards &= shards - 1;
            }
            cost += higher.len() * others.len();
        }
        cost
    }

    /// Finds the triangles that count at the list's pairs whose higher ends are on this shard.
    fn intersect(&mut self, List { from, came, others, higher }: List<'_>) {
        self.hits.clear();
        self.hits.resize(others.len(), 0);
        let mut found = 0;
        for (index, to) in others[..higher].iter().map(|&to| Vertex(to)).enumerate() {
            if self.addresses.shard(to) != self.addresses.own_shard() {
                continue;
            }
            let (table, before) = (self.pairs.of(self.addresses.slot(to)), found);
            // Each other side of the triangle must be kept, or have changed in the same way and be later in the order.
            // The rest of the list is just the sender's pairs for which that holds.
            let is_later = |pair: &Changed| pair.came == came && pair.other_rank() > from;
            for (third, hits) in others[index + 1..].iter().zip(&mut self.hits[index + 1..]) {
                if let Some(link) = table.get(&Vertex(*third))
                    && (link.change == KEPT || is_later(&self.changed[link.change as usize]))
                {
                    *hits += 1;
                    found += 1;
                }
            }
            self.hits[index] += (found - before) as u32;
        }
        if found > 0 {
            let sign = if came { 1 } else { -1 };
            self.gains.total += sign * found;
            *self.gains.by_vertex.entry(from.1).or_default() += sign * found;
            for (&other, &hits) in others.iter().zip(&self.hits).filter(|&(_, &hits)| hits > 0) {
                *self.gains.by_vertex.entry(Vertex(other)).or_default() += sign * i64::from(hits);
            }
        }
    }
}

/// The triangles that one shard found to have come, less those that it found gone.
#[derive(Default)]
pub(super) struct Gains {
    pub total: i64,
    /// Only this shard's vertices and their neighbors are here, however many triangles there are.
    by_vertex: HashMap<Vertex, i64>,
}

impl Gains {
    /// The third phase: calls `credit` with what each shard found for each of this shard's slots.
    pub fn deliver(self, addresses: Addresses, post: &mut Post<'_>, mut credit: impl FnMut(u32, i64)) -> Result<()> {
        let mut unsent = self.by_vertex.into_iter();
        post.phase(|turn, outbox| {
            match turn {
                Turn::Mail(mail) => mail.iter().for_each(|&(slot, gain)| credit(slot, gain)),
                Turn::Work => {
                    unsent.by_ref().take(TURN).for_each(|(to, gain)| outbox.send(to, (addresses.slot(to), gain)));
                }
            }
            Ok(unsent.len() > 0)
        })?;
        Ok(())
    }
}
