//! The collector: puts the shards' replies to each request together, and answers the caller.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use super::calls::{Calls, Response};
use super::combiner::Combiner;
use super::lane_collector::{Begun, LaneCollector, News, Sofar};
use crate::comm::{Control, expect_work, reason};
use crate::common::{Result, members};
use crate::protocol::{Asked, Notice, Query, Reply, Request};
use crate::shard::Setup;
use crate::topology::Directory;

pub(crate) struct Collector {
    pub control: Arc<Control>,
    calls: Arc<Calls>,
    notices: Receiver<Notice>,
    /// Tells the emitter whether each probe has answered its query.
    verdicts: Sender<bool>,
    setup: Arc<Setup>,
    combiner: Combiner,
    of_lanes: LaneCollector,
}

impl Collector {
    pub fn new(
        control: Arc<Control>,
        calls: Arc<Calls>,
        notices: Receiver<Notice>,
        verdicts: Sender<bool>,
        setup: Arc<Setup>,
    ) -> Self {
        let (combiner, of_lanes) =
            (Combiner::new(&setup, control.shards()), LaneCollector::new(&control, &calls, &setup));
        Self { control, calls, notices, verdicts, setup, combiner, of_lanes }
    }

    pub async fn run(&mut self) -> Result<()> {
        let mut requests = VecDeque::<Asked>::new();
        let mut replies: Vec<VecDeque<Reply>> = (0..self.control.shards()).map(|_| VecDeque::new()).collect();
        // The shards that have a reply waiting, as bits.
        let mut replied = 0_u64;
        loop {
            let mut notice = None;
            let has_come = || {
                notice = self.notices.try_recv().ok();
                notice.is_some()
            };
            self.control.wait(self.control.collector(), reason::INPUT, has_come).await?;
            match notice {
                Some(Notice::Asked(asked)) => requests.push_back(asked),
                Some(Notice::Reply(shard, Reply::Lane(reply))) => self.of_lanes.give(News::Reply(shard, reply))?,
                Some(Notice::Reply(shard, reply)) => {
                    replies[shard].push_back(reply);
                    replied |= 1 << shard;
                }
                None => {}
            }
            while let Some(asked) = requests.front()
                && asked.shards & !replied == 0
                && let Some(asked) = requests.pop_front()
            {
                let mut own = Vec::with_capacity(asked.shards.count_ones() as usize);
                for shard in members(asked.shards) {
                    own.extend(replies[shard].pop_front());
                    replied &= !(u64::from(replies[shard].is_empty()) << shard);
                }
                let number = asked.number;
                let response = match &asked.request {
                    Request::Probe(query) => self.judge(&asked, query, own).await,
                    _ => self.conclude(asked, own).await?,
                };
                response.into_iter().for_each(|response| self.calls.answer(number, response));
            }
        }
    }

    /// The answer to a probe's query, unless that needs a settle.
    async fn judge(&mut self, asked: &Asked, query: &Query, replies: Vec<Reply>) -> Option<Result<Response>> {
        expect_work(asked.expected.as_ref().map_or(0, |expected| expected.whole.edges.len())).await;
        let probed = |reply| if let Reply::Probe(probed) = reply { probed } else { unreachable!("it answers a probe") };
        let probed = members(asked.shards).zip(replies.into_iter().map(probed));
        let snapshot = self.combiner.assembler.repeat(asked.position, query, probed, asked.expected.as_ref());
        // If the emitter is gone the graph has halted, and the caller has been told why.
        let _ = self.verdicts.send(snapshot.is_some());
        self.control.scheduler.ring(self.control.emitter(), reason::VERDICT);
        Some(snapshot?.map(Response::Snapshot))
    }

    /// The answer to a request, unless that is left to the collector of lanes.
    async fn conclude(&mut self, asked: Asked, mut replies: Vec<Reply>) -> Result<Option<Result<Response>>> {
        let Setup { blueprint, config, .. } = &*self.setup;
        let (lanes, sofar) = match (&asked.request, &replies[0]) {
            (Request::Query(query), _) => {
                self.of_lanes.unanswered().for_each(|snapshot| self.combiner.assembler.take_back(&snapshot));
                let lanes = query.selection.lanes(&blueprint.lanes);
                if lanes.is_empty() {
                    return Ok(Some(self.combiner.combine(&asked, replies).await));
                }
                let directories = directories_of(&mut replies);
                let own = Query { selection: query.selection.on_lane(None, &blueprint.lanes), ..query.clone() };
                (lanes.len(), Sofar::Query(directories, self.combiner.combine_for(&asked, &own, replies).await))
            }
            (_, Reply::Moved(_)) => (1, Sofar::Moved(directories_of(&mut replies))),
            _ if replies.iter().map(Reply::size).sum::<usize>() > config.tuning.light_work / 2 => {
                (0, Sofar::Large(replies))
            }
            _ => return Ok(Some(self.combiner.combine(&asked, replies).await)),
        };
        self.calls.note_moved(asked.number);
        self.of_lanes.give(News::Begun(Box::new(Begun { asked, lanes, sofar }))).map(|()| None)
    }
}

fn directories_of(replies: &mut [Reply]) -> Vec<Directory> {
    replies.iter_mut().filter_map(|reply| reply.directory().cloned()).collect()
}
