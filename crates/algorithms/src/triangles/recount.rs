//! Counts anew, by the forward algorithm: each vertex mails its higher neighbors in order of rank, and each of those
//! looks for its own neighbors among the rest of that list.

use edgetide_engine::{Addresses, Comm, Outbox, Result, Vertex, filled, prefetch};

use super::counts::{Counts, Credit, WHOLE, credit};
use super::lists::{List, Mailer, Round, Task, tasks};
use super::marks::{Marks, to_mark};
use super::ranks::Ranks;
use crate::neighbors::Distinct;
use crate::worklist::TURN;

/// Adds all triangles to `counts`.
pub(super) async fn recount(
    neighbors: &Distinct,
    slots: usize,
    ranks: &Ranks,
    marks: &mut Marks,
    counts: &mut Counts,
    comm: &mut Comm<'_>,
) -> Result<()> {
    let addresses = comm.addresses();
    let (mut slots, mut order, mut higher) = (0..slots as u32, Vec::new(), Vec::new());
    let mut send = |slot, mailer: &mut Mailer| {
        let from = addresses.vertex(slot);
        order.clear();
        order.extend(neighbors.of(slot).iter().map(|&other| ranks.of(other)).filter(|&rank| rank > ranks.of(from)));
        order.sort_unstable();
        higher.clear();
        higher.extend(order.iter().map(|&rank| Vertex(rank as u32)));
        mailer.send(from, [&higher, &[]], &[], higher.iter().rev().skip(1).copied());
    };
    loop {
        let round = Round::trade(&mut slots, neighbors.len(), &mut send, comm).await?;
        let lists = round.lists();
        let tasks = tasks(&lists, addresses, |list, at| at + 1 < list.pairs.len());
        let mut starts = vec![0];
        lists.iter().for_each(|list| starts.push(starts[starts.len() - 1] + list.pairs.len()));
        let hits = filled(0, starts[lists.len()]);
        let mut search = Search { neighbors, lists: &lists, marks, starts, hits, named: Vec::new() };
        let (mut tasks, mut uncredited) = (&tasks[..], 0..lists.len());
        let work = |_: &mut _, outbox: &mut _| {
            let mut cost = 0;
            while cost < 4 * TURN {
                cost += 1 + match tasks.is_empty().then(|| uncredited.next()) {
                    None => search.at_next_vertex(&mut tasks),
                    Some(Some(list)) => search.credit(list, addresses, outbox),
                    Some(None) => return Ok(Some(())),
                };
            }
            Ok(None)
        };
        comm.exchange(counts, |state, mail, _| state.receive(mail), work).await?;
        if !round.more {
            return Ok(());
        }
    }
}

struct Search<'a> {
    neighbors: &'a Distinct,
    lists: &'a [List<'a>],
    marks: &'a mut Marks,
    /// Where each list's counters start in `hits`.
    starts: Vec<usize>,
    /// For each entry of a list, the triangles found that have it and the list's sender as corners.
    hits: Vec<u32>,
    named: Vec<Vertex>,
}

impl Search<'_> {
    /// Takes the first vertex's tasks from `tasks`, does them, and tells what they cost.
    fn at_next_vertex(&mut self, tasks: &mut &[Task]) -> usize {
        let (slot, all, lists) = (tasks[0].slot, *tasks, self.lists);
        let own = &all[..all.iter().take_while(|task| task.slot == slot).count()];
        *tasks = &all[own.len()..];
        tasks.first().inspect(|next| self.neighbors.prefetch(next.slot));
        let rest = |task: &Task| &lists[task.list as usize].pairs[task.at as usize + 1..];
        let marked = to_mark(self.neighbors, slot, own.iter().map(rest), &mut self.named);
        self.marks.set(marked);

        let mut cost = marked.len();
        for (index, task) in own.iter().enumerate() {
            if let Some(far) = all.get(index + 12) {
                prefetch(lists, far.list as usize);
                prefetch(&self.starts, far.list as usize);
            }
            if let Some(near) = all.get(index + 4) {
                for at in (0..rest(near).len()).step_by(16).take(8) {
                    prefetch(rest(near), at);
                    prefetch(&self.hits, self.starts[near.list as usize] + near.at as usize + at);
                }
            }
            let (middle, hits) = self.hits[self.starts[task.list as usize] + task.at as usize..].split_at_mut(1);
            let mut found = 0;
            for (&third, hits) in rest(task).iter().zip(hits) {
                let mark = self.marks.get(third);
                *hits += mark;
                found += mark;
            }
            middle[0] += found;
            cost += rest(task).len();
        }
        self.marks.wipe(marked);
        cost
    }

    /// Tells the vertices of a list, and its sender, what they gained. It gives the cost.
    fn credit(&self, index: usize, addresses: Addresses, outbox: &mut Outbox<Credit>) -> usize {
        let (List { from, pairs, .. }, mut corners) = (self.lists[index], 0);
        for (&other, &hits) in pairs.iter().zip(&self.hits[self.starts[index]..]) {
            credit(other, i64::from(WHOLE) * i64::from(hits), addresses, outbox);
            corners += i64::from(hits);
        }
        // Each triangle has two corners in the list, and the sender as its third.
        credit(from, i64::from(WHOLE) * corners / 2, addresses, outbox);
        pairs.len()
    }
}
