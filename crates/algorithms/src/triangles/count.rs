//! The phase in which the higher end of each changed pair finds the pair's triangles, and credits their corners.
//!
//! Pairs are ordered by the rank of their lower end and then of their higher. A triangle counts at a pair if each other
//! side was kept, or changed in the same way and is later in that order. For the side at the lower end, those are the
//! rest of its list. For the side at the higher end, they are the neighbors that are marked.

use edgetide_engine::{Addresses, Comm, Outbox, Result, Vertex, bytes_of, prefetch};

use super::lists::{Delivery, List};
use super::pairs::Pairs;
use super::pairs::TURN;

/// About how many neighbors can be marked in the time of one look-up in the index.
const MARKS_PER_LOOKUP: usize = 16;

/// A bit for each vertex of any shard, up to the highest that was ever marked. All are clear between uses.
#[derive(Default)]
pub(super) struct Marks(Vec<u64>);

impl Marks {
    #[inline]
    fn set(&mut self, Vertex(vertex): Vertex) {
        let word = vertex as usize / 64;
        if word >= self.0.len() {
            self.0.resize(word + 1, 0);
        }
        self.0[word] |= 1 << (vertex % 64);
    }

    #[inline]
    fn get(&self, Vertex(vertex): Vertex) -> u32 {
        self.0.get(vertex as usize / 64).map_or(0, |word| (word >> (vertex % 64)) as u32 & 1)
    }

    /// Clears the mark of a vertex that has one.
    #[inline]
    fn clear(&mut self, Vertex(vertex): Vertex) {
        self.0[vertex as usize / 64] &= !(1 << (vertex % 64));
    }

    /// As [`Self::clear`] but faster, and it may clear other marks too.
    #[inline]
    fn wipe(&mut self, Vertex(vertex): Vertex) {
        self.0[vertex as usize / 64] = 0;
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.0)
    }
}

/// A changed pair whose higher end is on this shard.
struct Task {
    /// The higher end's slot, whether the pair came, and the lower end's rank, inverted; from the high bits down.
    order: u128,
    /// Where the higher end is in the delivery, and where its list ends.
    at: usize,
    end: usize,
}

impl Task {
    fn slot(&self) -> u32 {
        (self.order >> 65) as u32
    }

    fn came(&self) -> bool {
        self.order >> 64 & 1 == 1
    }

    fn lower(&self) -> (u32, Vertex) {
        (!(self.order >> 32) as u32, Vertex(!self.order as u32))
    }
}

fn tasks(delivery: &Delivery, addresses: Addresses) -> Vec<Task> {
    let mut tasks = Vec::new();
    for List { from, came, range, higher } in &delivery.lists {
        let order = u128::from(*came) << 64 | u128::from(!from.0) << 32 | u128::from(!from.1.0);
        for (at, &to) in range.clone().zip(&delivery.others[range.start..][..*higher]) {
            if addresses.shard(to) == addresses.own_shard() {
                tasks.push(Task { order: u128::from(addresses.slot(to)) << 65 | order, at, end: range.end });
            }
        }
    }
    tasks.sort_unstable_by_key(|task| task.order);
    tasks
}

struct Search<'a> {
    pairs: &'a Pairs,
    others: &'a [Vertex],
    marks: &'a mut Marks,
    hits: &'a mut [u32],
    /// Scratch space.
    candidates: Vec<Vertex>,
}

/// Calls `credit` with what the shards found for this shard's slots, and gives the triangles that this shard found to
/// have come, less those that it found gone.
pub(super) async fn triangles(
    pairs: &Pairs,
    delivery: &mut Delivery,
    marks: &mut Marks,
    addresses: Addresses,
    comm: &mut Comm<'_>,
    mut credit: impl FnMut(u32, i64),
) -> Result<i64> {
    comm.expect_work(delivery.others.len()).await;
    let (tasks, others) = (tasks(delivery, addresses), &delivery.others[..]);
    let mut search = Search { pairs, others, marks, hits: &mut delivery.hits, candidates: Vec::new() };
    let (mut tasks, mut lists, mut total) = (&tasks[..], delivery.lists.iter(), 0);
    let work = |(): &mut (), outbox: &mut _| {
        let mut cost = 0;
        while cost < 4 * TURN {
            if !tasks.is_empty() {
                cost += search.at_next_vertex(&mut tasks);
            } else if let Some(list) = lists.next() {
                total += search.credit(list, addresses, outbox);
                cost += list.range.len();
            } else {
                return Ok(Some(()));
            }
        }
        Ok(None)
    };
    comm.exchange_with(&mut (), |(), mail| mail.iter().for_each(|&(slot, gain)| credit(slot, gain)), work).await?;
    Ok(total)
}

impl Search<'_> {
    /// Takes the first vertex's tasks from `tasks`, does them, and tells what they cost.
    fn at_next_vertex(&mut self, tasks: &mut &[Task]) -> usize {
        let (slot, all) = (tasks[0].slot(), *tasks);
        let own = &all[..all.iter().take_while(|task| task.slot() == slot).count()];
        *tasks = &all[own.len()..];
        tasks.first().inspect(|next| self.pairs.prefetch(next.slot()));

        // A hub with little to do marks only what the lists name, so that the cost follows the lower ends.
        let cost: usize = own.iter().map(|task| task.end - task.at).sum();
        let (mut kept, mut candidates) = (self.pairs.kept(slot), std::mem::take(&mut self.candidates));
        if kept.len() > MARKS_PER_LOOKUP * cost {
            let named = own.iter().flat_map(|task| &self.others[task.at + 1..task.end]);
            candidates.clear();
            candidates.extend(named.filter(|&&other| self.pairs.keeps(slot, other)));
            kept = &candidates;
        }
        kept.iter().for_each(|&other| self.marks.set(other));

        let mut ahead = all.iter().skip(4);
        for kind in own.chunk_by(|a, b| a.came() == b.came()) {
            // The lower ends come in falling rank, so each task's later pairs include those of the one before.
            let changed = self.pairs.changed_at(slot, kind[0].came());
            let mut earlier = changed.len();
            for task in kind {
                if let Some(ahead) = ahead.next() {
                    for at in (ahead.at..ahead.end).step_by(16).take(8) {
                        prefetch(self.others, at);
                        prefetch(self.hits, at);
                    }
                }
                while earlier > 0 && changed[earlier - 1].other > task.lower() {
                    earlier -= 1;
                    self.marks.set(changed[earlier].other.1);
                }
                self.hits[task.at] += self.scan(task.at + 1, task.end);
            }
            changed[earlier..].iter().for_each(|pair| self.marks.clear(pair.other.1));
        }
        kept.iter().for_each(|&other| self.marks.wipe(other));
        self.candidates = candidates;
        cost
    }

    /// Counts a hit for each marked vertex in a stretch of a list, and tells how many there were.
    #[inline]
    fn scan(&mut self, start: usize, end: usize) -> u32 {
        let (marks, mut found) = (&*self.marks, 0);
        for (&third, hits) in self.others[start..end].iter().zip(&mut self.hits[start..end]) {
            let mark = marks.get(third);
            *hits += mark;
            found += mark;
        }
        found
    }

    /// Tells the vertices of a list, and its sender, what they gained. It gives the sender's gain.
    fn credit(&self, list: &List, addresses: Addresses, outbox: &mut Outbox<(u32, i64)>) -> i64 {
        let (sign, mut corners) = (if list.came { 1 } else { -1 }, 0);
        let (others, hits) = (&self.others[list.range.clone()], &self.hits[list.range.clone()]);
        for (others, hits) in others.chunks(64).zip(hits.chunks(64)) {
            // A branch on each entry would be a coin toss.
            let mut credited = hits.iter().rev().fold(0_u64, |bits, &hits| 2 * bits + u64::from(hits > 0));
            while credited != 0 {
                let index = credited.trailing_zeros() as usize;
                outbox.send(others[index], (addresses.slot(others[index]), sign * i64::from(hits[index])));
                corners += i64::from(hits[index]);
                credited &= credited - 1;
            }
        }
        // Each triangle has two corners in the list, and the sender as its third.
        if corners > 0 {
            outbox.send(list.from.1, (addresses.slot(list.from.1), sign * corners / 2));
        }
        sign * corners / 2
    }
}
