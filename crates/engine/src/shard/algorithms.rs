//! Runs some of a shard's algorithms, one after another, at one point of the stream.
//!
//! Each follows the log of its view with a cursor of its own. A shard drops an algorithm's state if it falls far
//! behind, keeps the slots of departed vertices from being reused, or holds memory that the graph needs. At its next
//! settle, that algorithm starts over on all shards.
//!
//! A settle that nobody asked for gives way to the stream. An algorithm that cannot pause is then stopped and loses its
//! state, so it is begun unasked only if it has no state to lose or few changes.

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use edgetide_ring::hand_over;

use crate::algorithm::{Definition, Instance, Outlook, Plan, Progress, Settle, prepare};
use crate::comm::{Any, Comm, Deadline, Interruption, Sum, expect_work};
use crate::common::{Budget, Code, Config, Error, Meter, Position, Result, release_memory, unmetered};
use crate::protocol::{AlgorithmStats, Bound, Occasion, Results, Selection, Viewed};
use crate::topology::{Needs, Side, Terms, Topology};
use crate::views::{Blueprint, Scope, Views};

/// The most changes that a probe looks at, and that may wait for a settle because they were safe.
const MOST_PROBED: usize = 32;
const MOST_PUT_OFF: usize = 256;
/// A settle with at most this many changes counts as brief, and may run for `GRACE` before the stream stops it.
const BRIEF_CHANGES: usize = 4096;
const GRACE: Duration = Duration::from_millis(20);

/// One instance, and the algorithms whose results it fills. Its index is its number among its view's followers.
/// If it reads attributes, it follows the whole graph too, whose log has those.
struct Family {
    /// The indexes of those algorithms. The first one's definition makes the instance.
    members: Vec<usize>,
    needs: Needs,
    scope: Scope,
    may_start_over: bool,
    instance: Option<Instance>,
    /// `None` before its first settle.
    progress: Option<Progress>,
    was_queried: bool,
    /// Whether its latest settle ran out of memory. It is the same on all shards.
    is_given_up: bool,
    /// Its error, if it was given up because it failed on a lane. Only the shards where it failed have one.
    fault: Option<Error>,
    /// Whether it was stopped by the stream. It is then not begun unasked again, since it would likely be stopped
    /// again.
    was_interrupted: bool,
    /// Whether there was no room for its view, when that last was to catch up.
    lacks_view: bool,
    /// The graph's turnover and next birth when the values of vertices that came or went were last cleared.
    cleared: (u64, f64),
    meter: Meter,
    /// Its statistics. Their count of bytes is filled in only when they are reported.
    stats: AlgorithmStats,
}

impl Family {
    fn terms(&self, graph: &Topology) -> Terms {
        let (may_start_over, reads_attributes) = (self.may_start_over, self.needs.attributes);
        Terms { most_changes: graph.most_to_repair(), may_start_over, reads_attributes }
    }
}

/// A shard's algorithms, their views and their results.
pub(crate) struct Algorithms {
    definitions: Arc<[Arc<dyn Definition>]>,
    families: Vec<Family>,
    pub views: Views,
    results: Vec<Results>,
    names: Vec<String>,
    budget: Option<Arc<Budget>>,
    /// Whether these are a lane's, whose faults do not end the graph.
    is_background: bool,
    /// The numbers under which lanes follow the graph.
    lane_followers: Range<usize>,
    /// Scratch space, for the vertices that came or went, and those that were relabeled.
    slots: [Vec<u32>; 2],
    /// The statistics as last reported, or `None` if they have changed since.
    stats: Option<Arc<[AlgorithmStats]>>,
}

impl Algorithms {
    /// The algorithms of a `lane`, or with `None` those that the shard runs itself.
    pub fn new(
        blueprint: &Blueprint,
        lane: Option<usize>,
        whole: &mut Topology,
        config: &Config,
        budget: Option<Arc<Budget>>,
    ) -> Self {
        let definitions = blueprint.definitions.clone();
        let views = Views::new(blueprint, lane, whole, config);
        let name = |index: usize| definitions[index].family().map(|(name, _)| (name, views.scopes[index]));
        let mut families: Vec<Family> = Vec::new();
        for (index, needs) in blueprint.members_of(lane).map(|(index, member)| (index, member.needs)) {
            // Changes cannot be kept without bound for one that nothing waits for.
            let may_start_over = !needs.every_change || lane.is_some();
            match families.iter_mut().find(|family| name(index).is_some() && name(family.members[0]) == name(index)) {
                Some(family) => family.members.push(index),
                None => families.push(Family {
                    members: vec![index],
                    needs,
                    scope: views.scopes[index],
                    may_start_over,
                    fault: None,
                    instance: None,
                    progress: None,
                    was_queried: false,
                    is_given_up: false,
                    was_interrupted: false,
                    lacks_view: false,
                    cleared: (0, 0.0),
                    stats: AlgorithmStats::default(),
                    meter: Meter::new(
                        budget.as_ref().map(|it| if may_start_over { &it.spare } else { &it.kept }),
                        blueprint.mapping(),
                    ),
                }),
            }
        }
        let results = vec![Results::new(config.paths); definitions.len()];
        let names = (0..definitions.len()).map(|index| config.name_of(index)).collect();
        let (is_background, lane_followers, slots) = (lane.is_some(), blueprint.lane_followers(), Default::default());
        Self { results, definitions, families, views, names, budget, is_background, lane_followers, slots, stats: None }
    }

    /// Whether a family takes part in a settle. It is the same on all shards.
    fn is_selected(family: &Family, occasion: &Occasion) -> bool {
        let is_among = |selection: &Selection| family.members.iter().any(|&member| selection.contains(member));
        match occasion {
            // What ran out of memory is tried again only for a caller who waits for it.
            Occasion::Query(selection) => is_among(selection) && (!family.is_given_up || family.may_start_over),
            Occasion::Background { selection, is_polled, .. } => {
                is_among(selection) && !family.is_given_up && (*is_polled || !family.was_interrupted)
            }
            Occasion::Upkeep => !family.may_start_over && family.progress.is_some() && !family.is_given_up,
        }
    }

    /// Brings the views of the families that are `selected` to a point of the stream.
    pub async fn catch_up(
        &mut self,
        whole: &mut Topology,
        comm: &mut Comm<'_>,
        position: Position,
        occasion: &Occasion,
    ) -> Result<()> {
        let is_due =
            |&index: &usize| self.families[index].scope.is_some() && Self::is_selected(&self.families[index], occasion);
        let due = Vec::from_iter((0..self.families.len()).filter(is_due));
        if due.is_empty() {
            return Ok(());
        }
        let scopes = Vec::from_iter(due.iter().map(|&index| self.families[index].scope));
        let failed = Box::pin(self.views.catch_up(&scopes, whole, position, comm)).await?;
        for index in due {
            let family = &mut self.families[index];
            family.lacks_view = family.scope.is_some_and(|stage| failed.contains(&stage));
            if family.lacks_view {
                family.is_given_up = true;
                self.discard(index, whole).await;
            }
        }
        Ok(())
    }

    /// [`Topology::count_changes`] for a family.
    fn count_changes(&self, index: usize, whole: &Topology) -> Option<(usize, usize)> {
        let Family { scope, needs, .. } = self.families[index];
        let has_attributes = !needs.attributes || whole.count_changes(index).is_some();
        self.views.graph(scope, whole).count_changes(index).filter(|_| has_attributes)
    }

    /// Settles the families that the `occasion` selects. Their views must have [caught up](Self::catch_up).
    pub async fn settle(
        &mut self,
        whole: &mut Topology,
        comm: &mut Comm<'_>,
        position: Position,
        occasion: &Occasion,
    ) -> Result<()> {
        let selected = |family: &Family| Self::is_selected(family, occasion) && !family.lacks_view;
        if self.families.iter().any(selected) {
            let count = |index: usize| {
                let graph = self.views.graph(self.families[index].scope, whole);
                let entries = Sum(graph.entries(Side::Out) + graph.entries(Side::In));
                match self.count_changes(index, whole) {
                    Some((changed, lost)) => (Any(false), Sum(changed), Sum(lost), entries),
                    None => (Any(true), Sum(0), Sum(0), entries),
                }
            };
            let vote = (Vec::from_iter((0..self.families.len()).map(count)), Any(comm.should_pause()));
            let (counts, Any(is_interrupted)) = comm.all_reduce(vote).await?;
            // A backlog of topology comes before a background settle.
            if is_interrupted {
                return Ok(());
            }
            let (is_unasked, mut is_next) = (matches!(occasion, Occasion::Background { is_polled: false, .. }), false);
            for (index, (Any(starts_over), Sum(changed), Sum(lost), Sum(entries))) in counts.into_iter().enumerate() {
                let family = &mut self.families[index];
                let (is_brief, must_stop) =
                    (!starts_over && changed <= BRIEF_CHANGES, is_unasked && !family.needs.pauses);
                if !selected(family) || (must_stop && !is_brief && !(starts_over && family.may_start_over)) {
                    continue;
                }
                let (is_first, began) = (!family.was_queried, Instant::now());
                family.was_queried |= matches!(occasion, Occasion::Query(_));
                let time = if is_brief { began + GRACE } else { began };
                let deadline = match *occasion {
                    Occasion::Background { activity, .. } if must_stop && family.may_start_over => {
                        Some(Deadline { activity, time, work: 0 })
                    }
                    _ => None,
                };
                if is_unasked
                    && std::mem::replace(&mut is_next, true)
                    && comm.all_reduce(Any(comm.should_pause())).await?.0
                {
                    break;
                }
                let outlook = Outlook { starts_over, is_first, is_last: false, changed, lost, entries };
                let progress = self.settle_family(index, outlook, deadline, whole, comm).await?;
                let (stats, time) = (&mut self.families[index].stats, began.elapsed());
                (stats.settles, stats.total_time, stats.last_time) = (stats.settles + 1, stats.total_time + time, time);
                stats.events = if progress == Some(Progress::Settled) { position.events } else { stats.events };
                self.stats = None;
            }
        }
        self.reclaim(whole).await;
        Ok(())
    }

    /// Settles one family. It gives `None` if the settle was stopped or given up.
    async fn settle_family(
        &mut self,
        index: usize,
        outlook: Outlook,
        deadline: Option<Deadline>,
        whole: &mut Topology,
        comm: &mut Comm<'_>,
    ) -> Result<Option<Progress>> {
        let interruption = Interruption { abort: None, deadline, by_fault: self.is_background };
        let Family { scope, needs, .. } = self.families[index];
        let own_changes = self.count_changes(index, whole).filter(|_| !outlook.starts_over);
        expect_work(own_changes.map_or(self.views.graph(scope, whole).size(), |(changed, _)| changed)).await;
        if outlook.starts_over {
            self.forget(index, whole);
        }
        let Self { definitions, families, views, results, budget, slots, .. } = self;
        let borrower = scope.filter(|_| needs.attributes);
        borrower.into_iter().for_each(|stage| views.own_graph(stage).borrow_log(whole));
        let graph = views.graph_mut(scope, whole);
        let Family { members, instance, meter, fault, .. } = &mut families[index];
        let instance = instance.get_or_insert_with(|| meter.scope(|| definitions[members[0]].instance(graph)));
        let Plan { reading, solves_anew } = instance.plan_boxed(outlook);
        if solves_anew || outlook.starts_over {
            expect_work(graph.size()).await;
            graph.drop_changes(index);
            members.iter().for_each(|&member| results[member].clear());
        }
        prepare(graph, reading, needs).await?;

        let changes = graph.changes(index, slots);
        for &member in members.iter() {
            changes.iter().flat_map(|changes| changes.vertices()).for_each(|&slot| results[member].set(slot, f64::NAN));
        }
        let survives_fault = interruption.by_fault;
        let limit = comm.begin_limited(budget.as_deref(), interruption).await?;
        let settle = Settle { graph, changes: changes.as_ref(), comm, results: &mut results[members[0]] };
        let mut outcome = meter.track(limit.run(instance.settle_boxed(settle))).await;
        let is_fault = |outcome: &mut Result<_>| outcome.as_ref().is_err_and(|error| error.code == Code::Algorithm);
        *fault = outcome.take_if(|outcome| survives_fault && is_fault(outcome)).and_then(Result::err);
        let progress = comm.end_limited(limit, outcome).await?;
        for &member in members[1..].iter().filter(|_| progress.is_some()) {
            let (_, output) = definitions[member].family().expect("it has joined one");
            instance.fill_boxed(output, graph, &mut results[member]);
        }
        for slots in slots {
            slots.clear();
            slots.shrink_to(1024);
        }

        let is_interrupted =
            progress.is_none() && deadline.is_some() && comm.all_reduce(Any(comm.should_pause())).await?.0;
        let family = &mut families[index];
        (family.is_given_up, family.cleared) =
            (progress.is_none() && !is_interrupted, (graph.turnover(), graph.next_birth()));
        (family.progress, family.was_interrupted) = (progress.or(family.progress), is_interrupted);
        graph.start_changes(index, family.terms(graph));
        if let Some(stage) = borrower {
            views.own_graph(stage).return_log(whole);
            whole.start_changes(index, family.terms(whole));
        }
        if progress.is_none() {
            self.discard(index, whole).await;
        }
        if scope.is_some() && !self.families[index].may_start_over && (outlook.starts_over || progress.is_none()) {
            let has_begun = |it: &&Family| !it.may_start_over && it.progress.is_some() && !it.is_given_up;
            self.views.pin(&Vec::from_iter(self.families.iter().filter(has_begun).map(|family| family.scope)), whole);
        }
        Ok(progress)
    }

    /// Drops a family's results and its state.
    async fn discard(&mut self, index: usize, whole: &mut Topology) {
        hand_over().await;
        self.families[index].members.iter().for_each(|&member| self.results[member].clear());
        self.forget(index, whole);
        release_memory();
    }

    /// Drops a family's state, except what the algorithm passes to its successor.
    fn forget(&mut self, index: usize, whole: &mut Topology) {
        let Family { members, instance, meter, scope, .. } = &mut self.families[index];
        *instance =
            instance.take().and_then(|instance| meter.scope(|| instance.successor_boxed(&self.results[members[0]])));
        self.stats = None;
        whole.drop_changes(index);
        self.views.graph_mut(*scope, whole).drop_changes(index);
    }

    /// Reuses the slots of departed vertices, if they are many and no algorithm or view names them. If they are very
    /// many, the algorithms and views that still name them are made to start over.
    async fn reclaim(&mut self, whole: &mut Topology) {
        if whole.is_fork() || whole.waste() <= 1.0 {
            return;
        }
        let is_behind = |&index: &usize| {
            let Family { scope, progress, .. } = self.families[index];
            let graph = self.views.graph(scope, whole);
            graph.is_ahead_of(index) || (progress == Some(Progress::Paused) && graph.count_changes(index).is_some())
        };
        let behind = Vec::from_iter((0..self.families.len()).filter(is_behind));
        let Some(stages) = self.views.behind(whole) else { return };
        let lanes = Vec::from_iter(self.lane_followers.clone().filter(|&lane| whole.is_ahead_of(lane)));
        let is_worth_it = (behind.is_empty() && stages.is_empty() && lanes.is_empty()) || whole.is_wasteful(1.0);
        if is_worth_it && behind.iter().all(|&index| self.families[index].may_start_over) {
            expect_work(whole.slots()).await;
            behind.into_iter().for_each(|index| self.forget(index, whole));
            self.views.forget(&stages, whole);
            lanes.into_iter().for_each(|lane| whole.drop_changes(lane));
            whole.reclaim();
        }
    }

    /// Drops all state that can be worked out again, and tells whether there was any.
    pub fn give_way(&mut self, whole: &mut Topology) -> bool {
        let has_state = |family: &Family| family.may_start_over && family.meter.held() > 1 << 16;
        let dropped = Vec::from_iter((0..self.families.len()).filter(|&index| has_state(&self.families[index])));
        dropped.iter().for_each(|&index| self.forget(index, whole));
        self.views.give_way(whole) | !dropped.is_empty()
    }

    /// Keeps the changes from now on for a probe. The probe follows the graph under the number after the last family's.
    pub fn keep_changes_for_probe(&self, graph: &mut Topology) {
        let terms = Terms { most_changes: MOST_PROBED, may_start_over: true, reads_attributes: false };
        graph.start_changes(self.families.len(), terms);
    }

    /// The bounds under which the changes since the last query or probe are safe for some algorithms, each with the
    /// index of its algorithm. `None` if they may not be.
    pub fn probe(&mut self, graph: &Topology, selection: &Selection, events: u64) -> Option<Vec<(usize, Bound)>> {
        let (follower, mut bounds) = (self.families.len(), Vec::new());
        graph
            .count_changes(follower)
            .filter(|&(changed, _)| changed <= MOST_PROBED && !graph.has_changed_vertices(follower))?;
        let changes = graph.changes(follower, &mut self.slots)?;
        for (index, Family { members, instance, is_given_up, stats, .. }) in self.families.iter_mut().enumerate() {
            for &member in members.iter().filter(|&&member| selection.contains(member)) {
                graph.count_changes(index).filter(|&(changed, _)| changed <= MOST_PUT_OFF && !*is_given_up)?;
                let require = &mut |bound| bounds.push((member, bound));
                instance.as_mut()?.is_safe_boxed(graph, &changes, &self.results[member], require).then_some(())?;
                // If the changes turn out not to be safe, a settle follows at once.
                (stats.events, self.stats) = (events, None);
            }
        }
        Some(bounds)
    }

    /// The results as they stand. If one of them was given up, all shards give an error.
    pub async fn publish(&mut self, whole: &Topology, selection: &Selection) -> Result<Vec<Option<Results>>> {
        for Family { members, cleared, is_given_up, fault, scope, .. } in &mut self.families {
            let Some(&member) = members.iter().find(|&&member| selection.contains(member)) else { continue };
            if *is_given_up {
                let refusal = || self.budget.as_ref().map(|budget| budget.refusal(&self.names[member]));
                return Err(fault.take().or_else(refusal).unwrap_or_else(Error::aborted));
            }
            let graph = self.views.graph(*scope, whole);
            let (turnover, next_birth) = std::mem::replace(cleared, (graph.turnover(), graph.next_birth()));
            expect_work(graph.turnover_since(turnover).map_or(graph.slots(), |slots| slots.len())).await;
            for &member in members.iter() {
                let results = &mut self.results[member];
                match graph.turnover_since(turnover) {
                    Some(slots) => slots.for_each(|slot| results.set(slot, f64::NAN)),
                    None => results.retain(|slot| graph.birth(slot) < next_birth),
                }
            }
        }
        let selected = |(index, results): (usize, &Results)| {
            let mut results =
                (selection.contains(index) && self.family_of(index).is_some()).then(|| results.clone())?;
            results.viewed = self.views.scopes[index].map(|stage| Viewed::of(self.views.graph(Some(stage), whole)));
            Some(results)
        };
        Ok(self.results.iter().enumerate().map(selected).collect())
    }

    /// The family of an algorithm, or `None` if that runs elsewhere, on the shard or on a lane.
    fn family_of(&self, algorithm: usize) -> Option<&Family> {
        self.families.iter().find(|family| family.members.contains(&algorithm))
    }

    /// The statistics of each algorithm, by its index.
    pub fn stats(&mut self) -> Arc<[AlgorithmStats]> {
        let of = |(index, results): (usize, &Results)| {
            let stats = |it: &Family| AlgorithmStats { bytes: (it.meter.held() + results.bytes()) as u64, ..it.stats };
            self.family_of(index).map(stats).unwrap_or_default()
        };
        let stats =
            self.stats.clone().unwrap_or_else(|| unmetered(|| self.results.iter().enumerate().map(of).collect()));
        self.stats.insert(stats).clone()
    }

    /// The bytes of their state, and of their results.
    pub fn memory(&self) -> (usize, usize) {
        (self.families.iter().map(|family| family.meter.held()).sum(), self.results.iter().map(Results::bytes).sum())
    }
}
