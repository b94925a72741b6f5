//! The stages of a shard's views, and when each catches up.
//!
//! Views that begin with the same steps share those stages, so equal views are one. All shards have the same stages, and
//! have them catch up together before anything reads one. Between, a stage that only filters the whole graph's edges
//! follows each large block by itself, while that is in the cache.

use std::collections::VecDeque;

use super::blueprint::{Blueprint, needed_before};
use super::exclusion::Exclusion;
use crate::comm::{Any, Comm, expect_work};
use crate::common::{Config, Position, Result, Step, View};
use crate::topology::{Layout, Sieve, Terms, Topology};

/// How many of the views that only reads have asked for are kept.
const RECENT: usize = 4;

/// The index of a stage, or `None` for the whole graph.
pub(crate) type Scope = Option<usize>;

struct Stage {
    parent: Scope,
    step: Step,
    graph: Topology,
    /// The columns that its log must have, and those that its lists start with.
    kept: Layout,
    needed: Layout,
    exclusion: Exclusion,
    /// Whether an algorithm sees it, or a stage that comes after it.
    is_declared: bool,
    /// Whether an algorithm is going to read its lists, and no window would make it a waste to have them ready.
    keeps_lists: bool,
    /// Whether such an algorithm has begun, and may not start over.
    is_pinned: bool,
}

pub(crate) struct Views {
    stages: Vec<Option<Stage>>,
    /// The view of each algorithm.
    pub scopes: Vec<Scope>,
    /// The views that were read, the latest first.
    recent: VecDeque<(View, Scope)>,
    /// A stage follows its parent under this number plus its index.
    first_follower: usize,
    /// A stage follows the whole graph unasked once more changes than this wait for it.
    batch: usize,
    has_memory_limit: bool,
}

impl Views {
    /// The views of a `lane`'s algorithms, or with `None` those of the algorithms that the shard runs itself.
    pub fn new(blueprint: &Blueprint, lane: Option<usize>, whole: &mut Topology, config: &Config) -> Self {
        let (stages, recent) = Default::default();
        let mut views = Self {
            stages,
            scopes: vec![None; blueprint.members.len()],
            recent,
            first_follower: blueprint.lane_followers().end,
            batch: config.tuning.slack / 2,
            has_memory_limit: config.max_memory.is_some(),
        };
        for (algorithm, member) in blueprint.members_of(lane) {
            let scope = views.find_or_add(&member.steps, whole);
            views.require(scope, member.needs.layout(), whole);
            for index in views.chain(scope) {
                let stage = views.stage_mut(index);
                stage.is_declared = true;
                stage.needed = if scope == Some(index) { stage.needed | member.needs.layout() } else { stage.needed };
            }
            if let (Some(index), [Step { filter, vertices: None, .. }]) = (scope, &member.steps[..]) {
                let reads_lists = !(member.needs.only_log && config.append_only);
                views.stage_mut(index).keeps_lists |=
                    reads_lists && lane.is_none() && config.window.is_none() && filter.window.is_none();
            }
            views.scopes[algorithm] = scope;
        }
        views.begin(whole);
        views
    }

    /// Makes all stages anew, for a whole graph that has had no event.
    pub fn begin(&mut self, whole: &mut Topology) {
        for index in self.indexes() {
            self.clear(index, whole);
            if self.follows_alone(index) {
                self.note_followed(index, whole);
            }
        }
    }

    fn indexes(&self) -> Vec<usize> {
        (0..self.stages.len()).filter(|&index| self.stages[index].is_some()).collect()
    }

    fn stage(&self, index: usize) -> &Stage {
        self.stages[index].as_ref().expect("a stage in use is there")
    }

    fn stage_mut(&mut self, index: usize) -> &mut Stage {
        self.stages[index].as_mut().expect("a stage in use is there")
    }

    /// The stages that lead to a view, the first first.
    fn chain(&self, scope: Scope) -> Vec<usize> {
        let mut chain = Vec::from_iter(std::iter::successors(scope, |&index| self.stage(index).parent));
        chain.reverse();
        chain
    }

    #[inline]
    pub fn graph<'a>(&'a self, scope: Scope, whole: &'a Topology) -> &'a Topology {
        scope.map_or(whole, |index| &self.stage(index).graph)
    }

    #[inline]
    pub fn graph_mut<'a>(&'a mut self, scope: Scope, whole: &'a mut Topology) -> &'a mut Topology {
        scope.map_or(whole, |index| &mut self.stage_mut(index).graph)
    }

    /// The slots and entries of a view, and the changes that it has yet to pass over.
    pub fn size_of(&self, scope: Scope, whole: &Topology) -> usize {
        let lag = |index: usize| {
            let parent = self.graph(self.stage(index).parent, whole);
            parent.count_changes(self.first_follower + index).map_or(parent.size(), |(changed, _)| changed)
        };
        self.graph(scope, whole).size() + self.chain(scope).into_iter().map(lag).sum::<usize>()
    }

    /// The graph of a stage.
    pub fn own_graph(&mut self, index: usize) -> &mut Topology {
        &mut self.stage_mut(index).graph
    }

    #[inline]
    pub fn graphs(&mut self) -> impl Iterator<Item = &mut Topology> + Send {
        self.stages.iter_mut().flatten().map(|stage| &mut stage.graph)
    }

    fn find(&self, parent: Scope, step: &Step) -> Option<usize> {
        self.stages.iter().position(|it| it.as_ref().is_some_and(|it| it.parent == parent && it.step == *step))
    }

    fn find_or_add(&mut self, steps: &[Step], whole: &Topology) -> Scope {
        steps.iter().fold(None, |parent, step| {
            self.find(parent, step).or_else(|| {
                let (kept, needed) = (Layout::NONE, Layout::NONE);
                let (graph, exclusion) = (self.graph(parent, whole).derive(step, kept, needed), Exclusion::default());
                let step = step.clone();
                let stage = Stage {
                    parent,
                    step,
                    graph,
                    kept,
                    needed,
                    exclusion,
                    is_declared: false,
                    keeps_lists: false,
                    is_pinned: false,
                };
                let index = self.stages.iter().position(Option::is_none).unwrap_or(self.stages.len());
                self.stages.resize_with(self.stages.len().max(index + 1), || None);
                self.stages[index] = Some(stage);
                Some(index)
            })
        })
    }

    /// Has a view keep some columns. A stage that lacks any is made anew.
    fn require(&mut self, scope: Scope, mut layout: Layout, whole: &mut Topology) {
        for index in self.chain(scope).into_iter().rev() {
            let stage = self.stage_mut(index);
            stage.kept = stage.kept | layout;
            layout = needed_before(&stage.step, stage.kept);
            if !stage.graph.keeps(stage.kept) {
                self.clear(index, whole);
            }
        }
    }

    /// Empties a stage. All that follows it must start over.
    fn clear(&mut self, index: usize, whole: &mut Topology) {
        let Stage { parent, ref step, kept, needed, ref graph, keeps_lists, .. } = *self.stage(index);
        let mut graph = self.graph(parent, whole).derive(step, kept, needed).succeeding(graph);
        if keeps_lists {
            graph.keep_lists();
        }
        self.stage_mut(index).graph = graph;
        let follower = self.first_follower + index;
        self.graph_mut(parent, whole).drop_changes(follower);
    }

    /// The view that a read asks for, if it is kept.
    pub fn known(&self, view: &View, whole: &Topology) -> Result<Option<Scope>> {
        if let Some((_, scope)) = self.recent.iter().find(|(known, _)| known == view) {
            return Ok(Some(*scope));
        }
        let steps = view.steps(whole.schema(), whole.is_undirected())?;
        Ok(steps.iter().try_fold(None, |parent, step| self.find(parent, step).map(Some)))
    }

    /// The view that a read asks for. It is made if need be, and keeps all columns that a read tells.
    pub fn open(&mut self, view: &View, whole: &mut Topology) -> Result<Scope> {
        let known = self.recent.iter().position(|(known, _)| known == view).and_then(|at| self.recent.remove(at));
        let (view, scope) = match known {
            Some(known) => known,
            None => (view.clone(), self.find_or_add(&view.steps(whole.schema(), whole.is_undirected())?, whole)),
        };
        self.require(scope, Layout::READABLE, whole);
        if scope.is_some_and(|index| !self.stage(index).is_declared) {
            self.recent.push_front((view, scope));
        }
        if self.recent.len() > RECENT {
            self.recent.pop_back();
            self.drop_unused(whole);
        }
        Ok(scope)
    }

    fn drop_unused(&mut self, whole: &mut Topology) {
        let read = Vec::from_iter(self.recent.iter().flat_map(|&(_, scope)| self.chain(scope)));
        let mut unused = self.indexes();
        unused.retain(|index| !self.stage(*index).is_declared && !read.contains(index));
        unused.iter().for_each(|&index| self.clear(index, whole));
        unused.into_iter().for_each(|index| self.stages[index] = None);
    }

    /// From now on these views never start over, and all others may.
    pub fn pin(&mut self, scopes: &[Scope], whole: &mut Topology) {
        let pinned = Vec::from_iter(scopes.iter().flat_map(|&scope| self.chain(scope)));
        for index in self.indexes() {
            let (follower, parent) = (self.first_follower + index, self.stage(index).parent);
            self.stage_mut(index).is_pinned = pinned.contains(&index);
            self.graph_mut(parent, whole).let_start_over(follower, !pinned.contains(&index));
        }
    }

    /// Brings some views to a point of the stream, which the whole graph has reached. All shards must do so together.
    /// It gives the stages that the memory limit left no room for, which are empty on all.
    pub async fn catch_up(
        &mut self,
        scopes: &[Scope],
        whole: &mut Topology,
        position: Position,
        comm: &mut Comm<'_>,
    ) -> Result<Vec<usize>> {
        let (mut done, mut failed, has_limit) = (Vec::new(), Vec::new(), self.has_memory_limit);
        for index in Vec::from_iter(scopes.iter().flat_map(|&scope| self.chain(scope))) {
            if done.contains(&index) {
                continue;
            }
            done.push(index);
            let (follower, parent) = (self.first_follower + index, self.stage(index).parent);
            if parent.is_some_and(|parent| failed.contains(&parent)) {
                failed.push(index);
                self.clear(index, whole);
                continue;
            }
            let (clock, own) = (position.clock.unwrap_or(f64::NAN), &self.stage(index).graph);
            let expiring = if own.expires_more_than(512, 0, clock) { own.size() } else { 0 };
            let changes = self.graph(parent, whole).count_changes(follower);
            expect_work(expiring + changes.map_or(self.graph(parent, whole).size(), |(changed, _)| changed)).await;
            if changes.is_none() {
                self.clear(index, whole);
            }
            let mut stage = self.stages[index].take().expect("a stage in use is there");
            let (Stage { step, graph, exclusion, is_pinned, .. }, source) = (&mut stage, self.graph_mut(parent, whole));
            let suspects = match step.vertices {
                None => Vec::new(),
                Some(test) => exclusion.update(test, source, follower, position.events, comm).await?,
            };
            expect_work(4 * suspects.len()).await;
            let (sieve, may_fail) = (Sieve::new(source, step, &exclusion.vertices, clock), has_limit && !*is_pinned);
            let has_caught_up = graph.follow_parent(&sieve, follower, suspects, may_fail)?;
            graph.align(whole, position.events);
            self.stages[index] = Some(stage);
            self.note_followed(index, whole);
            if may_fail && comm.all_reduce(Any(!has_caught_up)).await?.0 {
                failed.push(index);
                self.clear(index, whole);
            }
        }
        Ok(failed)
    }

    fn note_followed(&mut self, index: usize, whole: &mut Topology) {
        let (Stage { parent, is_pinned, .. }, follower) = (self.stage(index), self.first_follower + index);
        let (may_start_over, parent) = (!is_pinned, self.graph_mut(*parent, whole));
        parent.start_changes(
            follower,
            Terms { most_changes: parent.most_to_repair(), may_start_over, reads_attributes: false },
        );
    }

    fn follows_alone(&self, index: usize) -> bool {
        let Stage { parent, step, is_declared, .. } = self.stage(index);
        *is_declared && parent.is_none() && step.vertices.is_none()
    }

    /// Lets the stages that need no other shard follow the whole graph, whose clock is at least this. It empties
    /// those that their parents no longer keep changes for.
    ///
    /// A change of weight must wait for all shards, since an edge that it took out and back in would be told to one of its
    /// ends and not to the other.
    pub async fn keep_up(&mut self, whole: &mut Topology, clock: f64) -> Result<()> {
        for index in 0..self.stages.len() {
            let follower = self.first_follower + index;
            let Some(Stage { parent, graph, .. }) = &self.stages[index] else { continue };
            let (changes, size) = (self.graph(*parent, whole).count_changes(follower), graph.size());
            if changes.is_none() && size > 0 {
                expect_work(size / 64).await;
                self.clear(index, whole);
            } else if let Some((changed, _)) = changes.filter(|&(changed, _)| changed > self.batch)
                && self.follows_alone(index)
                && !whole.has_restored_edges(follower)
            {
                expect_work(changed).await;
                let Stage { step, graph, exclusion, .. } = self.stage_mut(index);
                graph.follow_parent(
                    &Sieve::new(whole, step, &exclusion.vertices, clock),
                    follower,
                    Vec::new(),
                    false,
                )?;
                self.note_followed(index, whole);
            }
        }
        Ok(())
    }

    /// The stages that have not seen all that their parents have, and so may name vertices that have left. `None` if one
    /// of them may not start over.
    pub fn behind(&self, whole: &Topology) -> Option<Vec<usize>> {
        let mut behind = self.indexes();
        behind.retain(|&index| self.graph(self.stage(index).parent, whole).is_ahead_of(self.first_follower + index));
        behind.iter().all(|&index| !self.stage(index).is_pinned).then_some(behind)
    }

    /// Empties some stages, until they are next read.
    pub fn forget(&mut self, stages: &[usize], whole: &mut Topology) {
        stages.iter().for_each(|&index| self.clear(index, whole));
    }

    /// Empties all that are large and may start over, and tells whether there were any.
    pub fn give_way(&mut self, whole: &mut Topology) -> bool {
        let mut large = self.indexes();
        large.retain(|&index| !self.stage(index).is_pinned && self.stage(index).graph.size() > 1 << 12);
        self.forget(&large, whole);
        !large.is_empty()
    }
}
