//! A shard's side of its lanes: it forks its graph for each job, and hands the jobs over in order.
//!
//! A lane's thread is started with its first job. A job whose fork needs copies of the lists waits here for those.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;

use edgetide_ring::Mailbox;

use super::setup::Setup;
use crate::comm::Mailboxes;
use crate::common::{Meter, Position, Result, has_room, lock, start_thread};
use crate::protocol::{Abort, Query, Request};
use crate::topology::{Columns, Fork, Needs, Terms, Topology};

/// A fork that several jobs at one point of the stream may share. The lane takes it out while it works.
type SharedFork = Mutex<Option<Fork>>;

pub(super) struct Job {
    /// The number of its call.
    pub number: u64,
    pub position: Position,
    pub request: Request,
    /// The graph to work on. It is empty if there was no room for it, or if the call was aborted before it was
    /// complete.
    pub fork: Arc<SharedFork>,
}

/// What a shard tells a lane.
pub(super) enum Order {
    Work(Job),
    /// Drop all that can be worked out again. The next fork will be whole.
    GiveWay,
}

/// One lane, as its shard sees it.
pub(super) struct Lane {
    orders: Arc<Mailbox<Order>>,
    meter: Meter,
    /// What its thread is to run, until that is started. It is `None` from the start if a host gives the lane a thread.
    life: Option<Box<dyn FnOnce() + Send>>,
    thread: Option<JoinHandle<()>>,
    /// The forks of its jobs that are not done.
    forks: Vec<Weak<SharedFork>>,
    /// The point of the stream and the columns of the last of those forks, as long as another job may share it.
    shareable: Option<(Position, Columns)>,
    /// Whether this is a background lane that keeps a graph from one query to the next.
    keeps_graph: bool,
}

impl Lane {
    pub fn new(orders: Arc<Mailbox<Order>>, meter: Meter, life: Option<Box<dyn FnOnce() + Send>>) -> Self {
        Self { orders, meter, life, thread: None, forks: Vec::new(), shareable: None, keeps_graph: false }
    }

    /// How many jobs and how many forks it has.
    pub fn load(&mut self) -> (usize, usize) {
        self.forks.retain(|fork| fork.strong_count() > 0);
        (self.forks.iter().map(Weak::strong_count).sum(), self.forks.len())
    }

    /// The fork of its latest job, if that is not done and will do for another.
    pub fn shared_fork(&self, position: Position, columns: Columns) -> Option<Arc<SharedFork>> {
        let (at, has) = self.shareable?;
        let is_covered = |side: usize| columns[side].is_none_or(|wanted| has[side].is_some_and(|it| it.covers(wanted)));
        self.forks.last().filter(|_| at == position && is_covered(0) && is_covered(1))?.upgrade()
    }

    fn start(&mut self) -> Result<()> {
        let Some(life) = self.life.take() else { return Ok(()) };
        self.thread = Some(start_thread("lane", life)?);
        Ok(())
    }
}

/// All lanes of one shard. Dropping it waits for their threads, so the graph must have halted. It is empty for the
/// shard that a lane's own thread runs.
#[derive(Default)]
pub(super) struct Lanes {
    pub all: Vec<Lane>,
    /// The mailboxes of this machine's lanes, and this shard's number.
    mailboxes: Option<(Arc<Mailboxes>, usize)>,
    /// The orders that wait, each with the number of its lane. The first is a job whose lists are still being copied.
    unsent: VecDeque<(usize, Order)>,
}

impl Lanes {
    pub fn new(all: Vec<Lane>, mailboxes: Arc<Mailboxes>, shard: usize) -> Self {
        Self { all, mailboxes: Some((mailboxes, shard)), unsent: VecDeque::new() }
    }

    /// A new fork for a lane's next job.
    pub fn fork(&mut self, lane: usize, graph: &mut Topology, position: Position, columns: Columns) -> Arc<SharedFork> {
        let Lane { meter, forks, shareable, .. } = &mut self.all[lane];
        let fork = Arc::new(Mutex::new(Some(meter.scope(|| graph.fork(columns, meter)))));
        forks.push(Arc::downgrade(&fork));
        *shareable = Some((position, columns));
        fork
    }

    pub fn give(&mut self, lane: usize, job: Job, graph: &mut Topology) -> Result<()> {
        self.all[lane].start()?;
        self.unsent.push_back((lane, Order::Work(job)));
        self.copy(graph, 0)
    }

    /// Gives a query to some background `lanes`. Each gets a fork of just what changed since its last query, if it can.
    pub fn give_query(
        &mut self,
        lanes: Vec<usize>,
        (number, query): (u64, &Query),
        position: Position,
        graph: &mut Topology,
        Setup { blueprint, config, .. }: &Setup,
    ) -> Result<()> {
        for lane in lanes {
            let members = || blueprint.members_of(Some(lane)).map(|(_, member)| member);
            let (needs, follower) =
                (Needs::of_all(members().map(|it| it.needs)), blueprint.lane_followers().start + lane);
            // A view has lists of its own, and finds out for itself if there is room for those.
            let layout = members().all(|member| member.steps.is_empty()).then(|| needs.layout());
            let (Lane { meter, keeps_graph, .. }, columns) =
                (&mut self.all[lane], [Some(layout.unwrap_or_default()); 2]);
            let fork = meter.scope(|| {
                let fits = |graph: &Topology| has_room(config.threads * graph.cost_of_fork(layout));
                graph.fork_changes(follower).or_else(|| fits(graph).then(|| graph.fork(columns, meter)))
            });
            *keeps_graph = fork.is_some();
            if fork.is_some() {
                let (most_changes, reads_attributes) = (graph.most_to_repair(), needs.attributes);
                graph.start_changes(follower, Terms { most_changes, may_start_over: true, reads_attributes });
            }
            let request = Request::Query(Query { settle: true, ..query.clone() });
            self.give(lane, Job { number, position, request, fork: Arc::new(Mutex::new(fork)) }, graph)?;
        }
        Ok(())
    }

    /// Has the background lanes drop their graphs, and start over at their next queries. No later job shares a fork.
    pub fn give_way(&mut self, graph: &mut Topology, Setup { blueprint, .. }: &Setup) -> Result<()> {
        blueprint.lane_followers().for_each(|follower| graph.drop_changes(follower));
        for (index, lane) in self.all.iter_mut().enumerate() {
            lane.shareable = None;
            if std::mem::take(&mut lane.keeps_graph) {
                self.unsent.push_back((index, Order::GiveWay));
            }
        }
        self.copy(graph, 0)
    }

    #[inline]
    pub fn is_copying(&self) -> bool {
        !self.unsent.is_empty()
    }

    /// Copies about so many entries of the lists, and hands over the jobs that wait for no more.
    pub fn copy(&mut self, graph: &mut Topology, mut quota: usize) -> Result<()> {
        while let Some(&(lane, ref order)) = self.unsent.front() {
            if let Order::Work(Job { request, fork: shared, .. }) = order
                && let mut slot = lock(shared)
                && let Some(fork) = slot.as_mut().filter(|fork| !fork.is_complete())
            {
                if request.abort().is_some_and(Abort::is_raised) && Arc::strong_count(shared) == 1 {
                    graph.abandon(fork);
                    (*slot, self.all[lane].shareable) = (None, None);
                } else if quota > 0 {
                    graph.copy_lists(fork, std::mem::take(&mut quota))?;
                    continue;
                } else {
                    return Ok(());
                }
            }
            self.unsent.pop_front().into_iter().for_each(|(lane, order)| self.all[lane].orders.push(order));
        }
        Ok(())
    }
}

impl Drop for Lanes {
    fn drop(&mut self) {
        let Some((mailboxes, shard)) = &self.mailboxes else { return };
        for (index, lane) in self.all.iter().enumerate() {
            lane.orders.close();
            mailboxes.close(index, *shard);
        }
        // Lanes catch their own panics and report them through the halt.
        self.all.iter_mut().filter_map(|lane| lane.thread.take()).for_each(|thread| _ = thread.join());
    }
}
