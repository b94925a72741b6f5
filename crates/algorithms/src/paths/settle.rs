//! The course of a settle.

use std::cmp::Ordering;

use edgetide_engine::{
    Algorithm, Any, Bound, Change, Changes, Comm, Edge, Grow, Min, Outbox, Outlook, Plan, Progress, Reading, Result,
    Results, Settle, Topology, Vertex,
};

use super::frontier::Frontier;
use super::repair::Damage;
use super::rule::{Labels, Rule};
use super::state::{Offer, Paths, UNREACHED};
use crate::worklist::TURN;

/// Up to this many changes, it is cheaper to look for a lost support than to run a repair that may find none.
const FEW: usize = 32;

/// What is left of a settle once the changes are taken in.
enum Next {
    Done,
    Spread(Damage),
    StartOver,
}

impl<R: Rule> Algorithm for Paths<R> {
    fn plan(&mut self, Outlook { starts_over, is_first, is_last, changed, lost, entries }: Outlook) -> Plan {
        let loss = lost as f64 / (entries + lost).max(1) as f64;
        let solves_anew = starts_over || self.backoff.take_skip(loss, lost);
        self.loss = loss;
        // A repair reads in-lists. The first settle has them made, so that the first small step does not wait for that.
        let may_lose = lost > 0 || (changed > 0 && self.rule.labels() != Labels::Unread);
        let repairs = (!solves_anew && may_lose) || (is_first && !is_last);
        let reading = if repairs || R::BOTH_WAYS { Reading::AllLists } else { Reading::OutLists };
        Plan { reading, solves_anew }
    }

    async fn settle(&mut self, Settle { graph, changes, comm, results }: Settle<'_, '_>) -> Result<Progress> {
        self.states.grow(graph.slots(), UNREACHED);
        if R::SHOWS_PATHS && results.wants_parents() {
            self.parents.want(graph.slots());
        }
        let next = match changes {
            Some(changes) => self.absorb(changes, graph, comm).await?,
            None => Next::StartOver,
        };
        let (emptied, paused) = match next {
            Next::Done => {
                self.parents.publish(&[], self.states.len(), |slot| self.states[slot].support, results);
                return Ok(Progress::Settled);
            }
            Next::Spread(Damage { emptied, requests }) => {
                self.start(&emptied, graph)?;
                self.throttle.restart(graph.slots());
                (Some(emptied), self.spread_all(&requests, graph, comm).await?)
            }
            Next::StartOver => (None, self.start_over(graph, comm).await?),
        };
        self.publish(emptied.as_deref(), results);
        self.parents.publish(&self.throttle.moved, self.states.len(), |slot| self.states[slot].support, results);
        if self.frontier.is_empty() {
            self.frontier = Frontier::default();
        }
        Ok(if paused { Progress::Paused } else { Progress::Settled })
    }

    /// A new edge must offer nothing better, and one that went must not have been a support. This holds only if
    /// [`Rule::value`] is the identity, and [`Rule::extend`] leaves nothing for a flush.
    fn is_safe(
        &mut self,
        graph: &Topology,
        changes: &Changes<'_>,
        _: &Results,
        require: &mut dyn FnMut(Bound),
    ) -> bool {
        let (outward, inward) = Self::sides(graph);
        changes.edges().all(|Change { slot, side, added, edge }| {
            if let Some(step) = self.step(slot, edge).filter(|_| added && outward.contains(&side)) {
                self.rule.extend(step, &mut |_, key| {
                    if !key.is_nan() {
                        require(Bound { vertex: edge.other, least: f64::NEG_INFINITY, most: key });
                    }
                });
            }
            added || !inward.contains(&side) || self.states[slot as usize].support != edge.other
        })
    }
}

impl<R: Rule> Paths<R> {
    /// The last phase. It tells whether it paused.
    async fn spread_all(&mut self, requests: &[(u32, Edge)], graph: &Topology, comm: &mut Comm<'_>) -> Result<bool> {
        let mut requests = requests.chunks(TURN);
        let spread = |paths: &mut Self, outbox: &mut Outbox<Offer>| {
            if let Some(requests) = requests.next() {
                return paths.offer_over(requests, graph, outbox).map(|()| None);
            }
            if outbox.should_pause() {
                return Ok(Some(Any(!paths.frontier.is_empty())));
            }
            paths.spread(graph, outbox)?;
            Ok(paths.frontier.is_empty().then_some(Any(false)))
        };
        Ok(comm.exchange(self, |paths, offers, _| paths.receive(offers, |_| true), spread).await?.0)
    }

    /// Solves from nothing, and tells whether it paused. Where many vertices have a start, most of those are beaten in
    /// the end. So the best spread first, in ever larger stages, and a start that is beaten by then costs nothing.
    async fn start_over(&mut self, graph: &Topology, comm: &mut Comm<'_>) -> Result<bool> {
        self.states.fill(UNREACHED);
        self.frontier = Frontier::default();
        self.throttle.restart(graph.slots());
        let (mut starts, mut live) = (Vec::new(), Vec::new());
        for first in (0..graph.slots() as u32).step_by(TURN) {
            graph.list_live(first..first.saturating_add(TURN as u32), &mut live);
            starts.extend(live.iter().copied().zip(self.rule.start(graph, &live)?).filter(|(_, key)| !key.is_nan()));
        }
        let mut stage = 1;
        loop {
            let by_key = |a: &(u32, f64), b: &(u32, f64)| a.1.total_cmp(&b.1);
            let own =
                if starts.len() > stage { starts.select_nth_unstable_by(stage - 1, by_key).1.1 } else { f64::INFINITY };
            let Min(bar) = comm.all_reduce(Min(own)).await?;
            starts.extract_if(.., |(_, key)| *key <= bar).for_each(|(slot, key)| self.offer_start(slot, key));
            let paused = self.spread_all(&[], graph, comm).await?;
            if paused || bar == f64::INFINITY {
                starts.into_iter().for_each(|(slot, key)| self.offer_start(slot, key));
                return Ok(paused);
            }
            starts.retain(|&(slot, key)| self.states[slot as usize].key.partial_cmp(&key) != Some(Ordering::Less));
            stage *= 16;
        }
    }

    /// Whether an edge that went may have been a support.
    fn may_have_orphans(&self, changes: &Changes<'_>) -> bool {
        let mut lost = changes.edges().filter(|change| !change.added);
        changes.removals() > 0
            && (changes.len() > FEW
                || lost.any(|change| self.states[change.slot as usize].support == change.edge.other))
    }

    /// The first two phases. All shards come to the same next step.
    async fn absorb(&mut self, changes: &Changes<'_>, graph: &Topology, comm: &mut Comm<'_>) -> Result<Next> {
        changes.vertices().iter().for_each(|&slot| self.states[slot as usize] = UNREACHED);
        let born: Vec<u32> = changes.vertices().iter().copied().filter(|&slot| graph.is_live(slot)).collect();
        self.start(&born, graph)?;
        let relabeled = if self.rule.labels() == Labels::Unread { &[] } else { changes.relabeled() };
        let relabeled: Vec<u32> = relabeled.iter().copied().filter(|&slot| graph.is_live(slot)).collect();
        let mut orphans = self.restart(&relabeled, graph)?;

        // Some of these edges are gone again. That is safe, since the repair comes after and undoes what they support.
        let mut turns = changes.select(true, Self::sides(graph).0);
        let offer = |paths: &mut Self, outbox: &mut _| match turns.next() {
            Some(added) => paths.offer_over(&added, graph, outbox).map(|()| None),
            None => {
                Ok(Some((Any(!orphans.is_empty() || paths.may_have_orphans(changes)), Any(!paths.frontier.is_empty()))))
            }
        };
        let (Any(has_orphans), Any(has_frontier)) =
            comm.exchange(self, |paths, offers, _| paths.receive(offers, |slot| graph.is_live(slot)), offer).await?;
        if !has_orphans {
            return Ok(if has_frontier { Next::Spread(Damage::default()) } else { Next::Done });
        }
        if self.rule.labels() == Labels::Read && graph.is_append_only() && !graph.is_undirected() {
            comm.expect_work(graph.slots()).await;
            return Ok(Next::StartOver);
        }
        // A new edge may have brought one of them a better key, and with it a support.
        orphans.retain(|&slot| self.states[slot as usize].support == Vertex::NONE);
        let damage = self.repair(orphans, changes, graph, comm).await?;
        self.backoff.learn(self.loss, damage.is_some());
        Ok(damage.map_or(Next::StartOver, Next::Spread))
    }

    /// With no list of the vertices that were `emptied`, all were.
    fn publish(&self, emptied: Option<&[u32]>, results: &mut Results) {
        let value = |slot: usize| self.rule.value(self.states[slot].key);
        match emptied.filter(|emptied| emptied.len() + self.throttle.moved.len() <= self.states.len() / 8) {
            None => results.fill(self.states.len(), value),
            Some(emptied) => {
                emptied.iter().chain(&self.throttle.moved).for_each(|&slot| results.set(slot, value(slot as usize)));
            }
        }
    }
}
