//! Decides where a request is answered: in place, which holds up the stream, or on a lane.
//!
//! A run or a capture of a large graph is sure to be heavy, and moves at once. Other work begins in place, where lists are
//! at hand, and is begun anew on a lane once it has taken some milliseconds and something waits behind it.

use std::time::{Duration, Instant};

use super::lanes::{Columns, Job};
use super::serve::Shard;
use super::setup::REQUEST_LANES;
use crate::comm::{Any, Comm, Deadline, Max, Peers, expect_work};
use crate::common::{Code, Position, Result, has_room};
use crate::protocol::{Abort, Call, On, Part, Read, Reply, Request};
use crate::topology::{Layout, Needs};

/// About what an item of work takes.
const NANOS_PER_ITEM: usize = 25;
/// A larger graph takes longer to fork and to list anew, so work stays in place as long again for each so many entries.
const ENTRIES_PER_DELAY: usize = 1 << 22;
/// The most forks that a lane's jobs may hold, where those copy lists and where they do not. Even then each may come
/// to hold a whole log, as the shard replaces the segments that they share.
const MOST_COPIES: usize = 2;
const MOST_FORKS: usize = 4;

impl Shard {
    pub(super) async fn dispatch(
        &mut self,
        request: Request,
        position: Position,
        call: Call,
        peers: &mut dyn Peers,
    ) -> Result<Option<Reply>> {
        let mut deadline = None;
        match &request {
            Request::Query(query) => {
                if !query.selection.lanes(&self.setup.blueprint.lanes).is_empty() {
                    expect_work(self.graph.size() / 64).await;
                    self.lanes.give_query((call.number, query), position, &mut self.graph, &self.setup)?;
                }
            }
            Request::Run(_, spec, _) if self.needs_of(spec).is_local => deadline = Some(self.deadline(call)),
            Request::Run(on, ..) | Request::Capture(on) => {
                let is_heavy = self.size_of(on)? > self.setup.config.tuning.light_work;
                if let Some(moved) = Box::pin(self.move_to_lane(&request, position, call, is_heavy, peers)).await? {
                    return Ok(Some(moved));
                }
            }
            Request::Read(..) => deadline = Some(self.deadline(call)),
            Request::Probe(_) | Request::Picks { .. } | Request::Lists | Request::Panic { .. } => {}
        }
        loop {
            let reply = self.reply_to(&request, position, deadline, peers).await?;
            let was_stopped =
                matches!(&reply, Some(Reply::Refused(it)) if matches!(it.code, Code::Aborted | Code::Memory));
            let Some(deadline) = deadline.take().filter(|_| was_stopped) else { return Ok(reply) };
            let vote = Any(deadline.has_passed(peers.activity()));
            if !Comm::new(peers, self.graph.addresses(), None).all_reduce(vote).await?.0 {
                return Ok(reply);
            }
            if let Some(moved) = Box::pin(self.move_to_lane(&request, position, call, true, peers)).await? {
                return Ok(Some(moved));
            }
        }
    }

    fn deadline(&self, Call { activity, .. }: Call) -> Deadline {
        let (light, delays) = (self.setup.config.tuning.light_work, 1 + self.graph.size() / ENTRIES_PER_DELAY);
        let time = Instant::now() + Duration::from_nanos(light.saturating_mul(NANOS_PER_ITEM * delays) as u64);
        Deadline { activity, time, work: light / 8 }
    }

    /// A text that names no algorithm is refused when it is run.
    fn needs_of(&self, spec: &str) -> Needs {
        (self.setup.define)(spec).map(|definition| definition.needs()).unwrap_or_default()
    }

    /// The slots and entries that work on a view passes over. One that is not at hand is made by a pass over all.
    fn size_of(&self, on: &On) -> Result<usize> {
        let known = on.as_ref().map(|view| self.algorithms.views.known(view, &self.graph)).transpose()?;
        Ok(self.algorithms.views.size_of(known.flatten().flatten(), &self.graph))
    }

    /// What a request reads of the whole graph's lists.
    fn columns_for(&self, request: &Request) -> Columns {
        let (all, none) = (Some(Layout::READABLE), Some(Layout::NONE));
        match request {
            _ if request.derives_view() && self.graph.can_be_derived_from() => [none, none],
            _ if request.derives_view() => [all, none],
            Request::Capture(_) => [all, None],
            Request::Read(_, Read::Neighborhood { .. } | Read::Route { weighted: false, .. }, _) => [all, none],
            Request::Run(_, spec, _) => {
                let needs = self.needs_of(spec);
                let checks_edges = needs.ordered || (needs.nonnegative && self.graph.may_have_negative());
                let fills_in_edges = needs.in_edges && (needs.weights || needs.times);
                [if checks_edges || fills_in_edges { all } else { Some(needs.layout()) }, Some(needs.layout())]
            }
            _ => [all, all],
        }
    }

    /// Gives a request to a lane if it `is_heavy` on any shard, unless it was aborted, the lanes are full, or the
    /// memory limit leaves too little. All shards come to the same end.
    async fn move_to_lane(
        &mut self,
        request: &Request,
        position: Position,
        Call { number, .. }: Call,
        is_heavy: bool,
        peers: &mut dyn Peers,
    ) -> Result<Option<Reply>> {
        // Captures have a lane to themselves, so that a save never waits for a run.
        let (first, columns) = (self.setup.blueprint.background_lanes(), self.columns_for(request));
        let lanes =
            if matches!(request, Request::Capture(_)) { first..first + 1 } else { first + 1..first + REQUEST_LANES };
        let most_forks = if self.graph.is_all_in_log() { MOST_FORKS } else { MOST_COPIES };
        let (mut shared, mut loads) = (Vec::new(), Vec::new());
        for lane in &mut self.lanes.all[lanes.clone()] {
            let ((jobs, forks), fork) = (lane.load(), lane.shared_fork(position, columns));
            loads.push((Max(jobs), Any(forks >= most_forks), Any(fork.is_none())));
            shared.push(fork);
        }
        // The work itself needs room too, and so does a second log, should the shard replace all that the two share.
        let cost = 4 * self.setup.config.threads * self.graph.cost_of_fork(Some(Layout::READABLE));
        let must_stay = request.abort().is_some_and(Abort::is_raised) || !has_room(cost);
        let vote = (Any(is_heavy), Any(must_stay), loads);
        let (Any(is_heavy), Any(must_stay), loads) =
            Comm::new(peers, self.graph.addresses(), None).all_reduce(vote).await?;

        let open = lanes
            .zip(loads)
            .zip(shared)
            .filter(|&((_, (_, Any(is_full), Any(needs_fork))), _)| !(is_full && needs_fork));
        let best = open.min_by_key(|&((_, (Max(jobs), ..)), _)| jobs).filter(|_| is_heavy && !must_stay);
        let Some(((lane, (.., Any(needs_fork))), shared)) = best else { return Ok(None) };
        expect_work(usize::MAX).await;
        let fork =
            shared.filter(|_| !needs_fork).unwrap_or_else(|| self.lanes.fork(lane, &mut self.graph, position, columns));
        self.lanes.give(lane, Job { number, position, request: request.clone(), fork }, &mut self.graph)?;
        Ok(Some(Reply::Moved(Part::of(&self.graph, Vec::new()))))
    }
}
