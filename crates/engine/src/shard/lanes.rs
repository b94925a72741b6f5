//! A shard's side of its lanes: it forks its graph for each job, and hands the jobs over in order.
//!
//! A lane's thread is started with its first job. A job whose fork needs copies of the lists waits here for those.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};
use std::thread::JoinHandle;

use edgetide_ring::Mailbox;

use super::setup::Setup;
use crate::comm::Mailboxes;
use crate::common::{Code, Error, Meter, Position, Result, has_room, lock};
use crate::protocol::{Abort, Query, Request};
use crate::topology::{Fork, Layout, Needs, Terms, Topology};

/// The columns that work reads of the lists of each side, if it reads those at all.
pub(super) type Columns = [Option<Layout>; 2];
/// Jobs at one point of the stream may share one. The lane takes it out while it works.
type SharedFork = Mutex<Option<Fork>>;

pub(super) struct Job {
    /// The number of its call.
    pub number: u64,
    pub position: Position,
    pub request: Request,
    /// It is empty if there was no room for it, or if the call was aborted before it was complete.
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
    /// The life of its thread, until that is started. A host gives some lanes their threads itself.
    life: Option<Box<dyn FnOnce() + Send>>,
    thread: Option<JoinHandle<()>>,
    /// The forks of its jobs that are not done.
    forks: Vec<Weak<SharedFork>>,
    /// What the last of those is a fork of. For a background lane, it is there while that keeps a graph.
    latest: Option<(Position, Columns)>,
}

impl Lane {
    pub fn new(orders: Arc<Mailbox<Order>>, meter: Meter, life: Option<Box<dyn FnOnce() + Send>>) -> Self {
        Self { orders, meter, life, thread: None, forks: Vec::new(), latest: None }
    }

    /// How many jobs and how many forks it has.
    pub fn load(&mut self) -> (usize, usize) {
        self.forks.retain(|fork| fork.strong_count() > 0);
        (self.forks.iter().map(Weak::strong_count).sum(), self.forks.len())
    }

    /// The fork of its latest job, if that is not done and will do for another.
    pub fn shared_fork(&self, position: Position, columns: Columns) -> Option<Arc<SharedFork>> {
        let (at, has) = self.latest?;
        let is_covered = |side: usize| columns[side].is_none_or(|wanted| has[side].is_some_and(|it| it.covers(wanted)));
        self.forks.last().filter(|_| at == position && is_covered(0) && is_covered(1))?.upgrade()
    }

    fn start(&mut self) -> Result<()> {
        let Some(life) = self.life.take() else { return Ok(()) };
        let thread = std::thread::Builder::new().name("edgetide-lane".to_owned()).spawn(life);
        let refused = |error| Error::new(Code::Io, format!("cannot start a thread: {error}; ask for fewer threads"));
        self.thread = Some(thread.map_err(refused)?);
        Ok(())
    }
}

/// Dropping it waits for their threads, so the graph must have halted. The shard of a lane has no lanes.
#[derive(Default)]
pub(super) struct Lanes {
    pub all: Vec<Lane>,
    /// With this shard's number.
    mailboxes: Option<(Arc<Mailboxes>, usize)>,
    /// Each after its lane. The first waits for its lists.
    unsent: VecDeque<(usize, Order)>,
}

impl Lanes {
    pub fn new(all: Vec<Lane>, mailboxes: Arc<Mailboxes>, shard: usize) -> Self {
        Self { all, mailboxes: Some((mailboxes, shard)), unsent: VecDeque::new() }
    }

    /// A new fork for a lane's next job.
    pub fn fork(&mut self, lane: usize, graph: &mut Topology, position: Position, columns: Columns) -> Arc<SharedFork> {
        let Lane { meter, forks, latest, .. } = &mut self.all[lane];
        let fork = Arc::new(Mutex::new(Some(meter.scope(|| graph.fork(columns, meter)))));
        forks.push(Arc::downgrade(&fork));
        *latest = Some((position, columns));
        fork
    }

    pub fn give(&mut self, lane: usize, job: Job, graph: &mut Topology) -> Result<()> {
        self.all[lane].start()?;
        self.unsent.push_back((lane, Order::Work(job)));
        self.copy(graph, 0)
    }

    /// Gives a query to the background lanes that it concerns, each with what changed since its last.
    pub fn give_query(
        &mut self,
        (number, query): (u64, &Query),
        position: Position,
        graph: &mut Topology,
        Setup { blueprint, config, .. }: &Setup,
    ) -> Result<()> {
        for lane in query.selection.lanes(&blueprint.lanes) {
            let members = || blueprint.members_of(Some(lane)).map(|(_, member)| member);
            let (needs, follower) =
                (Needs::of_all(members().map(|it| it.needs)), blueprint.lane_followers().start + lane);
            // A view has lists of its own, and finds out for itself if there is room for those.
            let layout = members().all(|member| member.steps.is_empty()).then(|| needs.layout());
            let (Lane { meter, latest, .. }, columns) = (&mut self.all[lane], [Some(layout.unwrap_or_default()); 2]);
            let fork = meter.scope(|| {
                let fits = |graph: &Topology| has_room(config.threads * graph.cost_of_fork(layout));
                graph.fork_changes(follower).or_else(|| fits(graph).then(|| graph.fork(columns, meter)))
            });
            *latest = fork.is_some().then_some((position, columns));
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
        for ((lane, Lane { latest, .. }), follower) in self.all.iter_mut().enumerate().zip(blueprint.lane_followers()) {
            graph.drop_changes(follower);
            self.unsent.extend(latest.take().map(|_| (lane, Order::GiveWay)));
        }
        self.all.iter_mut().for_each(|lane| lane.latest = None);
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
                    (*slot, self.all[lane].latest) = (None, None);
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
