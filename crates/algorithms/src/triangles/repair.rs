//! Finds the triangles of the pairs that came or went: the lower end of each mails its neighbors to the higher end,
//! which looks for its own among them.
//!
//! A triangle with both a side that came and one that went was in neither graph. Any other is found at each side that
//! changed, and each of those credits an equal share.

use edgetide_engine::{Addresses, Comm, Outbox, Result, Vertex, prefetch};

use super::counts::{Counts, Credit, WHOLE, credit};
use super::lists::{List, Mailer, Round, Task, tasks};
use super::marks::{Marks, to_mark};
use super::ranks::Ranks;
use crate::neighbors::{Diff, Distinct};
use crate::worklist::TURN;

/// What a triangle gains or loses at one side, by what became of the side at the higher end: kept, came or went.
type Shares = [i32; 3];

/// For a pair that came, and for one that went: the shares when the side at the lower end was kept, came or went.
const SHARES: [[Shares; 3]; 2] = [
    [[WHOLE, WHOLE / 2, 0], [WHOLE / 2, WHOLE / 3, 0], [0; 3]],
    [[-WHOLE, 0, -WHOLE / 2], [0; 3], [-WHOLE / 2, 0, -WHOLE / 3]],
];

/// Brings `counts` up to date.
pub(super) async fn repair(
    neighbors: &Distinct,
    diff: &Diff,
    ranks: &Ranks,
    marks: &mut [Marks; 3],
    counts: &mut Counts,
    comm: &mut Comm<'_>,
) -> Result<()> {
    let (addresses, mut unsent) = (comm.addresses(), diff.slots.iter().enumerate());
    let send = |(index, &slot), mailer: &mut Mailer| {
        diff.slots.get(index + 8).inspect(|&&ahead| neighbors.prefetch(ahead));
        let (from, [came, went]) = (addresses.vertex(slot), diff.get(index));
        let higher = came.iter().chain(went).copied().filter(|&other| ranks.of(other) > ranks.of(from));
        mailer.send(from, [came, went], neighbors.of(slot), higher);
    };
    loop {
        let round = Round::trade(&mut unsent, neighbors.len(), send, comm).await?;
        let mut lists = round.lists();
        for list in lists.iter_mut().filter(|list| addresses.shard(list.from) == addresses.own_shard()) {
            list.neighbors = neighbors.of(addresses.slot(list.from));
        }
        let tasks = tasks(&lists, addresses, |list, at| ranks.of(list.pairs[at]) > ranks.of(list.from));
        comm.expect_work(tasks.iter().map(|task| lists[task.list as usize].neighbors.len() / 16).sum()).await;
        let mut search = Search { addresses, neighbors, diff, lists: &lists, marks, run: 0, named: Vec::new() };
        let mut tasks = &tasks[..];
        let work = |_: &mut _, outbox: &mut _| {
            let mut cost = 0;
            while cost < 8 * TURN && !tasks.is_empty() {
                cost += search.at_next_vertex(&mut tasks, outbox);
            }
            Ok(tasks.is_empty().then_some(()))
        };
        comm.exchange(counts, |state, mail, _| state.receive(mail), work).await?;
        if !round.more {
            return Ok(());
        }
    }
}

struct Search<'a> {
    addresses: Addresses,
    neighbors: &'a Distinct,
    diff: &'a Diff,
    lists: &'a [List<'a>],
    /// The higher end's neighbors in either graph, those that came, and those that went.
    marks: &'a mut [Marks; 3],
    /// Where the last higher end is in the diff.
    run: usize,
    named: Vec<Vertex>,
}

impl Search<'_> {
    /// Takes the first vertex's tasks from `tasks`, does them, and tells what they cost.
    fn at_next_vertex(&mut self, tasks: &mut &[Task], outbox: &mut Outbox<Credit>) -> usize {
        let (slot, all, lists, addresses) = (tasks[0].slot, *tasks, self.lists, self.addresses);
        let own = &all[..all.iter().take_while(|task| task.slot == slot).count()];
        *tasks = &all[own.len()..];
        tasks.first().inspect(|next| self.neighbors.prefetch(next.slot));
        self.run += self.diff.slots[self.run..].iter().take_while(|&&changed| changed < slot).count();
        let [came, went] = self.diff.get(self.run);
        let scanned = own.iter().map(|task| &lists[task.list as usize]).flat_map(|list| [list.neighbors, list.pairs]);
        let marked = [(0, to_mark(self.neighbors, slot, scanned, &mut self.named)), (0, went), (1, came), (2, went)];
        marked.iter().for_each(|&(set, vertices)| self.marks[set].set(vertices));

        let (mut cost, mut gained) = (marked[0].1.len(), 0);
        for (index, task) in own.iter().enumerate() {
            all.get(index + 8).inspect(|far| prefetch(lists, far.list as usize));
            if let Some(near) = all.get(index + 3).map(|near| &lists[near.list as usize]) {
                prefetch(near.pairs, 0);
                (0..near.neighbors.len().min(128)).step_by(16).for_each(|at| prefetch(near.neighbors, at));
            }
            let list = &lists[task.list as usize];
            let (came, went) = list.pairs.split_at(list.came as usize);
            let [if_kept, if_came, if_went] = SHARES[usize::from(task.at >= list.came)];
            // Those that came are among the neighbors too, where they are taken to be kept.
            let parts =
                [(list.neighbors, if_kept), (came, [0, 1, 2].map(|at| if_came[at] - if_kept[at])), (went, if_went)];
            let parts = parts.into_iter().filter(|(_, shares)| *shares != [0; 3]);
            let sixths = parts.map(|(thirds, shares)| scan(thirds, shares, self.marks, addresses, outbox)).sum();
            credit(list.from, sixths, addresses, outbox);
            gained += sixths;
            cost += 8 + list.neighbors.len() + list.pairs.len();
        }
        credit(addresses.vertex(slot), gained, addresses, outbox);
        marked.iter().for_each(|&(set, vertices)| self.marks[set].wipe(vertices));
        cost
    }
}

/// Credits each marked vertex of a list, and gives the sum.
#[inline]
fn scan(
    thirds: &[Vertex],
    shares: Shares,
    [either, came, went]: &[Marks; 3],
    addresses: Addresses,
    outbox: &mut Outbox<Credit>,
) -> i64 {
    let mut sum = 0;
    for thirds in thirds.chunks(64) {
        // The marks are gathered into one word first, since a branch on each entry could not be predicted.
        let mut found = thirds.iter().rev().fold(0_u64, |bits, &third| 2 * bits + u64::from(either.get(third)));
        while found != 0 {
            let third = thirds[found.trailing_zeros() as usize];
            let share = shares[(came.get(third) + 2 * went.get(third)) as usize];
            outbox.send(third, (addresses.slot(third), share));
            sum += i64::from(share);
            found &= found - 1;
        }
    }
    sum
}
