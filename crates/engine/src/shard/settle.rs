//! Runs some of a shard's algorithms, one after another, at one point of the stream.
//!
//! Each algorithm has its own place in the stream. One that a settle leaves out keeps a copy of the changes that it
//! missed. If that grows too long, or keeps departed slots from being reused, the shard drops the algorithm's state,
//! and at its next settle it starts over on all shards. The same happens when the graph needs its memory.

use std::sync::Arc;

use edgetide_ring::hand_over;

use crate::algorithm::{Definition, Instance, Progress, Settle};
use crate::comm::{Any, Comm, Gather, expect_work};
use crate::common::{Account, Budget, Config, Purpose, Result, release_memory};
use crate::protocol::{Occasion, Results, Selection};
use crate::topology::{Changes, Topology};

/// One instance, and the algorithms whose results it fills.
struct Unit {
    /// Their indexes. The instance is that of the first.
    members: Vec<usize>,
    may_start_over: bool,
    /// `None` if it is to start over.
    instance: Option<Instance>,
    missed: Option<Changes>,
    progress: Progress,
    /// Whether its latest settle ran out of memory. It is the same on all shards.
    is_given_up: bool,
}

impl Unit {
    /// Whether nothing in it names a vertex that has left.
    fn is_current(&self) -> bool {
        self.instance.is_none() || (self.missed.is_none() && self.progress == Progress::Settled)
    }

    fn forget(&mut self) {
        (self.instance, self.missed) = (None, None);
    }

    fn bytes(&self) -> usize {
        self.instance.as_ref().map_or(0, |instance| instance.held_bytes())
            + self.missed.as_ref().map_or(0, Changes::bytes)
    }

    /// Takes in the graph's latest changes, unless it `settles` now and they are all that it needs.
    async fn follow(&mut self, graph: &Topology, settles: bool) {
        let changes = graph.changes();
        if self.instance.is_some() && changes.is_whole() && !changes.is_empty() && (!settles || self.missed.is_some()) {
            self.missed.get_or_insert_with(|| changes.sibling(self.may_start_over)).append(changes);
        }
        if self.instance.is_some() && !(changes.is_whole() && self.missed.as_ref().is_none_or(Changes::is_whole)) {
            expect_work(graph.slots()).await;
            self.forget();
        }
    }
}

/// A shard's algorithms and their results.
pub(crate) struct Algorithms {
    definitions: Arc<[Arc<dyn Definition>]>,
    units: Vec<Unit>,
    results: Vec<Results>,
    names: Vec<String>,
    wants_paths: bool,
    /// How many of the logged births and departures have had their values cleared.
    cleared: usize,
    account: Option<Account>,
}

impl Algorithms {
    pub fn new(definitions: Arc<[Arc<dyn Definition>]>, config: &Config, budget: Option<Arc<Budget>>) -> Self {
        let family = |index: usize| definitions[index].joint().map(|(family, _)| family);
        let mut units: Vec<Unit> = Vec::new();
        for (index, definition) in definitions.iter().enumerate() {
            match units.iter_mut().find(|unit| family(index).is_some() && family(unit.members[0]) == family(index)) {
                Some(unit) => unit.members.push(index),
                None => units.push(Unit {
                    members: vec![index],
                    may_start_over: !definition.needs().every_change,
                    instance: None,
                    missed: None,
                    progress: Progress::Settled,
                    is_given_up: false,
                }),
            }
        }
        let (results, account) = (vec![Results::default(); definitions.len()], budget.map(Account::new));
        Self {
            results,
            definitions,
            units,
            names: config.names.clone(),
            wants_paths: config.paths,
            cleared: 0,
            account,
        }
    }

    pub async fn settle(
        &mut self,
        graph: &mut Topology,
        comm: &mut Comm<'_>,
        selection: &Selection,
        occasion: Occasion,
        first_time: Option<f64>,
    ) -> Result<()> {
        // A backlog of topology comes before a background settle.
        if matches!(occasion, Occasion::Background(_)) && comm.all_reduce(Any(comm.should_pause())).await?.0 {
            return Ok(());
        }
        expect_work(graph.changes().len()).await;
        // In the order of their slots, the values are cleared much faster.
        graph.tidy_changes();
        self.cleared = 0;
        self.clear_values(graph);
        self.cleared = 0;

        // What ran out of memory is tried again only for a caller who waits for it.
        let is_selected = |unit: &Unit| {
            unit.members.iter().any(|&member| selection.contains(member))
                && (!unit.is_given_up || (unit.may_start_over && occasion == Occasion::Query))
        };
        for unit in &mut self.units {
            unit.follow(graph, is_selected(unit)).await;
        }
        // Shards start an algorithm over together or not at all.
        let new = self.units.iter().enumerate().filter(|(_, unit)| unit.instance.is_none() && is_selected(unit));
        let Gather(new) = comm.all_reduce(Gather(new.map(|(index, _)| index).collect())).await?;
        let budget = self.account.as_ref().map(|account| account.budget.clone());
        for index in 0..self.units.len() {
            if is_selected(&self.units[index]) {
                self.count();
                let (graph, starts_over) = (&*graph, new.contains(&index));
                let work =
                    async |comm: &mut Comm<'_>| self.settle_unit(index, starts_over, graph, comm, first_time).await;
                self.units[index].is_given_up = comm.within(budget.as_deref(), work).await?.is_none();
                if self.units[index].is_given_up {
                    self.give_up(index).await;
                }
            }
        }

        graph.restart_changes();
        let gives_way = |unit: &Unit| unit.is_current() || (occasion == Occasion::Upkeep && unit.may_start_over);
        if graph.should_reclaim() && self.units.iter().all(gives_way) {
            expect_work(graph.slots()).await;
            self.units.iter_mut().filter(|unit| !unit.is_current()).for_each(Unit::forget);
            graph.reclaim();
        }
        self.count();
        Ok(())
    }

    async fn give_up(&mut self, index: usize) {
        hand_over().await;
        self.units[index].forget();
        self.units[index].members.iter().for_each(|&member| self.results[member].clear());
        release_memory();
    }

    /// Drops all state that can be worked out again.
    pub async fn give_way(&mut self) {
        if self.units.iter().any(|unit| unit.may_start_over && unit.instance.is_some()) {
            hand_over().await;
            self.units.iter_mut().filter(|unit| unit.may_start_over).for_each(Unit::forget);
            release_memory();
            self.count();
        }
    }

    /// Counts what they hold against the memory limit.
    fn count(&mut self) {
        let Some(mut account) = self.account.take() else { return };
        let state = self.units.iter().filter(|unit| unit.may_start_over).map(Unit::bytes).sum();
        account.set(Purpose::State, state);
        account.set(Purpose::Results, self.bytes() - state);
        self.account = Some(account);
    }

    async fn settle_unit(
        &mut self,
        index: usize,
        starts_over: bool,
        graph: &Topology,
        comm: &mut Comm<'_>,
        first_time: Option<f64>,
    ) -> Result<()> {
        let Self { definitions, units, results, wants_paths, .. } = self;
        let Unit { members, instance, missed, progress, .. } = &mut units[index];
        let mut missed = missed.take();
        let mut previous = None;
        if starts_over {
            comm.expect_changes(graph, None).await;
            *instance = None;
            previous = Some(results[members[0]].clone());
            members.iter().for_each(|&member| results[member].clear());
        } else if let Some(missed) = &mut missed {
            expect_work(missed.len()).await;
            missed.tidy();
        }
        let instance = instance.get_or_insert_with(|| definitions[members[0]].instance(graph));
        let mut outputs = results.iter_mut().enumerate().filter(|(member, _)| members.contains(member));
        let (_, results) = outputs.next().expect("a unit has a member");
        let output = |member: usize| definitions[member].joint().map_or(0, |(_, output)| output);
        let joint = outputs.map(|(member, results)| (output(member), results)).collect();
        let changes = (!starts_over).then(|| missed.as_ref().unwrap_or(graph.changes()));
        let (previous, wants_paths) = (previous.as_ref(), *wants_paths);
        let settle = Settle { graph, changes, comm, results, joint, previous, wants_paths, first_time };
        *progress = instance.settle_boxed(settle).await?;
        Ok(())
    }

    fn clear_values(&mut self, graph: &Topology) {
        let vertices = graph.changes().vertices();
        for results in &mut self.results {
            vertices[self.cleared..].iter().for_each(|&slot| results.set(slot, f64::NAN));
        }
        self.cleared = vertices.len();
    }

    /// The results as they stand. If one of them ran out of memory, all shards give that error.
    pub async fn publish(&mut self, graph: &Topology, selection: &Selection) -> Result<Vec<Option<Results>>> {
        let mut given_up = self.units.iter().filter(|unit| unit.is_given_up).flat_map(|unit| &unit.members);
        if let Some((member, account)) = given_up.find(|&&member| selection.contains(member)).zip(self.account.as_ref())
        {
            let name = self.names.get(*member).map_or("an algorithm".into(), |name| format!("algorithm {name:?}"));
            return Err(account.budget.refusal(&name));
        }
        expect_work(graph.changes().vertices().len() - self.cleared).await;
        self.clear_values(graph);
        let selected = |(index, results): (usize, &Results)| selection.contains(index).then(|| results.clone());
        Ok(self.results.iter().enumerate().map(selected).collect())
    }

    /// Whether an algorithm that may not start over has missed too much.
    pub fn is_overdue(&self) -> bool {
        self.units.iter().any(|unit| unit.missed.as_ref().is_some_and(Changes::is_overdue))
    }

    pub fn bytes(&self) -> usize {
        self.units.iter().map(Unit::bytes).chain(self.results.iter().map(Results::bytes)).sum()
    }
}
