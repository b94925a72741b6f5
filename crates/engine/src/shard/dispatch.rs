//! Decides where a request is answered: in place, which holds up the stream, or on a lane.
//!
//! A run or a capture of a large graph is sure to be heavy, and moves at once. Other work begins in place, where lists are
//! at hand, and is begun anew on a lane once it has taken some milliseconds and something waits behind it.

use std::time::{Duration, Instant};

use edgetide_ring::hand_over;
use serde::{Deserialize, Serialize};

use super::lanes::Job;
use super::serve::Shard;
use super::setup::REQUEST_LANES;
use crate::comm::{Any, Comm, Deadline, Peers, Reduce, expect_work};
use crate::common::{Code, Position, Result, has_room};
use crate::protocol::{Abort, Call, On, Part, Reply, Request};
use crate::reads::{columns_of_read, columns_of_run};
use crate::topology::{Columns, Layout, Needs};

/// About what an item of work takes.
const NANOS_PER_ITEM: usize = 25;
/// A larger graph takes longer to fork and to make new lists for. So the time that work may stay in place grows by its
/// base length for each this many entries.
const ENTRIES_PER_DELAY: usize = 1 << 22;
/// The most forks that a lane's jobs may hold: `MOST_COPIES` if forks copy the lists, and `MOST_FORKS` if they only
/// share the log. Even those may each come to hold a whole log, as the shard replaces the shared segments.
const MOST_COPIES: usize = 2;
const MOST_FORKS: usize = 4;

/// How busy one lane is. After a vote, it is the worst that any shard has seen.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct LaneLoad {
    jobs: usize,
    /// Whether its jobs hold as many forks as they may.
    is_full: bool,
    /// Whether the request needs a fork of its own, since it cannot share that of the lane's latest job.
    needs_fork: bool,
}

impl Reduce for LaneLoad {
    fn reduce(&mut self, next: &Self) {
        self.jobs = self.jobs.max(next.jobs);
        self.is_full |= next.is_full;
        self.needs_fork |= next.needs_fork;
    }
}

impl Shard {
    pub(super) async fn dispatch(
        &mut self,
        request: Request,
        position: Position,
        call: Call,
        peers: &mut dyn Peers,
    ) -> Result<Option<Reply>> {
        // A text that names no algorithm is refused later, when it is run.
        let needs = match &request {
            Request::Run(_, spec, _) => (self.setup.define)(spec).map(|it| it.needs()).unwrap_or_default(),
            _ => Needs::default(),
        };
        let (work, mut deadline) = ((&request, needs), None);
        match &request {
            Request::Query(query) => {
                let lanes = query.selection.lanes(&self.setup.blueprint.lanes);
                if !lanes.is_empty() {
                    expect_work(self.graph.size() / 64).await;
                    self.lanes.give_query(lanes, (call.number, query), position, &mut self.graph, &self.setup)?;
                }
            }
            Request::Run(..) if needs.is_local => deadline = Some(self.deadline(call)),
            Request::Run(on, ..) | Request::Capture(on) => {
                let is_heavy = self.size_of(on)? > self.setup.config.tuning.light_work;
                if let Some(moved) = Box::pin(self.move_to_lane(work, position, call, is_heavy, peers)).await? {
                    return Ok(Some(moved));
                }
            }
            Request::Read(..) => deadline = Some(self.deadline(call)),
            Request::Probe(_) | Request::Picks { .. } | Request::Lists | Request::Panic { .. } => {}
        }
        // This runs a second time, with no deadline, if the work was stopped at its deadline and no lane could take it.
        loop {
            let reply = self.reply_to(&request, position, deadline, peers).await?;
            let was_stopped =
                matches!(&reply, Some(Reply::Refused(it)) if matches!(it.code, Code::Aborted | Code::Memory));
            let Some(deadline) = deadline.take().filter(|_| was_stopped) else { return Ok(reply) };
            let vote = Any(deadline.has_passed(peers.activity()));
            if !Comm::new(peers, self.graph.addresses()).all_reduce(vote).await?.0 {
                return Ok(reply);
            }
            if let Some(moved) = Box::pin(self.move_to_lane(work, position, call, true, peers)).await? {
                return Ok(Some(moved));
            }
        }
    }

    fn deadline(&self, Call { activity, .. }: Call) -> Deadline {
        let (light, delays) = (self.setup.config.tuning.light_work, 1 + self.graph.size() / ENTRIES_PER_DELAY);
        let time = Instant::now() + Duration::from_nanos(light.saturating_mul(NANOS_PER_ITEM * delays) as u64);
        Deadline { activity, time, work: light / 8 }
    }

    /// The slots and entries that work on a view passes over. A view that is not kept is made by a pass over the whole
    /// graph.
    fn size_of(&self, on: &On) -> Result<usize> {
        let known = on.as_ref().map(|view| self.algorithms.views.known(view, &self.graph)).transpose()?;
        Ok(self.algorithms.views.size_of(known.flatten().flatten(), &self.graph))
    }

    /// What a request reads of the whole graph's lists. For a run, `needs` are those of its algorithm.
    fn columns_for(&self, request: &Request, needs: Needs) -> Columns {
        let (all, none) = (Some(Layout::READABLE), Some(Layout::NONE));
        match request {
            // A view is derived from the log. A graph that has let its log go first makes it anew from the out-lists.
            _ if request.derives_view() => [if self.graph.can_be_derived_from() { none } else { all }, none],
            Request::Read(_, read, _) => columns_of_read(read, &self.graph),
            Request::Run(..) => columns_of_run(needs, &self.graph),
            Request::Capture(_) => [all, None],
            _ => unreachable!("no other request is moved to a lane"),
        }
    }

    /// Gives a request to the least busy lane if it `is_heavy` on any shard, unless it was aborted, the lanes are full,
    /// or the memory limit leaves too little. A shard knows only its own size, so even light work needs the vote, by
    /// which all shards decide alike.
    async fn move_to_lane(
        &mut self,
        (request, needs): (&Request, Needs),
        position: Position,
        Call { number, .. }: Call,
        is_heavy: bool,
        peers: &mut dyn Peers,
    ) -> Result<Option<Reply>> {
        // Captures have a lane to themselves, so that a save never waits for a run.
        let (first, columns) = (self.setup.blueprint.background_lanes(), self.columns_for(request, needs));
        let lanes =
            if matches!(request, Request::Capture(_)) { first..first + 1 } else { first + 1..first + REQUEST_LANES };
        let most_forks = if self.graph.is_all_in_log() { MOST_FORKS } else { MOST_COPIES };
        let (mut shared, mut loads) = (Vec::new(), Vec::new());
        for lane in &mut self.lanes.all[lanes.clone()] {
            let ((jobs, forks), fork) = (lane.load(), lane.shared_fork(position, columns));
            loads.push(LaneLoad { jobs, is_full: forks >= most_forks, needs_fork: fork.is_none() });
            shared.push(fork);
        }
        // The work itself needs room too, and so does a second log, should the shard replace all that the two share.
        let cost = 4 * self.setup.config.threads * self.graph.cost_of_fork(Some(Layout::READABLE));
        let must_stay = request.abort().is_some_and(Abort::is_raised) || !has_room(cost);
        let vote = (Any(is_heavy), Any(must_stay), loads);
        let (Any(is_heavy), Any(must_stay), loads) = Comm::new(peers, self.graph.addresses()).all_reduce(vote).await?;

        let open = loads.into_iter().enumerate().filter(|(_, load)| !(load.is_full && load.needs_fork));
        let best = open.min_by_key(|(_, load)| load.jobs).filter(|_| is_heavy && !must_stay);
        let Some((index, load)) = best else { return Ok(None) };
        let (lane, shared) =
            (lanes.start + index, shared.into_iter().nth(index).flatten().filter(|_| !load.needs_fork));
        hand_over().await;
        let fork = shared.unwrap_or_else(|| self.lanes.fork(lane, &mut self.graph, position, columns));
        self.lanes.give(lane, Job { number, position, request: request.clone(), fork }, &mut self.graph)?;
        Ok(Some(Reply::Moved(Part::of(&self.graph, Vec::new()))))
    }
}
