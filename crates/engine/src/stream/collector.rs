//! The collector: puts the shards' replies to each request together, and answers the caller.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use edgetide_ring::hand_over;

use super::calls::{Calls, Response};
use crate::algorithm::Define;
use crate::comm::{Control, expect_work, reason};
use crate::common::{Result, members};
use crate::protocol::{Asked, Notice, Query, Reply, Request};
use crate::reads::Subgraph;
use crate::snapshot::Assembler;

pub(crate) struct Collector {
    pub control: Arc<Control>,
    pub calls: Arc<Calls>,
    pub notices: Receiver<Notice>,
    /// Tells the emitter whether each probe has answered its query.
    pub verdicts: Sender<bool>,
    pub assembler: Assembler,
    pub define: Define,
}

impl Collector {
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
                let response = match &asked.request {
                    Request::Probe(query) => self.judge(&asked, query, own).await,
                    _ => Some(self.combine(&asked, own).await),
                };
                response.into_iter().for_each(|response| self.calls.answer(asked.number, response));
            }
        }
    }

    /// The answer to a probe's query, unless that needs a settle.
    async fn judge(&mut self, asked: &Asked, query: &Query, replies: Vec<Reply>) -> Option<Result<Response>> {
        expect_work(asked.expected.as_ref().map_or(0, |expected| expected.whole.edges.len())).await;
        let probed = |reply| if let Reply::Probe(probed) = reply { probed } else { unreachable!("it answers a probe") };
        let probed = members(asked.shards).zip(replies.into_iter().map(probed));
        let snapshot = self.assembler.repeat(asked.position, query, probed, asked.expected.as_ref());
        // If the emitter is gone the graph has halted, and the caller has been told why.
        let _ = self.verdicts.send(snapshot.is_some());
        self.control.scheduler.ring(self.control.emitter(), reason::VERDICT);
        Some(snapshot?.map(Response::Snapshot))
    }

    async fn combine(&mut self, asked: &Asked, replies: Vec<Reply>) -> Result<Response> {
        let (mut parts, mut found, mut captured, mut lists) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut refusal = None;
        for reply in replies {
            match reply {
                Reply::Query(part) | Reply::Run(part) => parts.push(part),
                Reply::Probe(_) => unreachable!("only a probe gets it"),
                Reply::Read(part) => found.push(part),
                Reply::Refused(error) => refusal = Some(error),
                Reply::Capture(shard) => captured.push(shard),
                Reply::Lists(vertices) => lists.extend(vertices),
            }
        }
        if let Some(error) = refusal {
            self.assembler.forget_last();
            return Err(error);
        }
        Ok(match &asked.request {
            Request::Query(query) => {
                if asked.expected.is_some() || self.assembler.is_laborious(&parts) {
                    hand_over().await;
                }
                Response::Snapshot(self.assembler.assemble(asked.position, query, parts, asked.expected.as_ref())?)
            }
            Request::Read(..) => {
                expect_work(Subgraph::size(&found)).await;
                Response::Subgraph(Subgraph::new(found))
            }
            Request::Run(_, spec, _) => {
                let assembler = Assembler::new([(self.define)(spec)?].into(), parts.len());
                if asked.expected.is_some() || assembler.is_laborious(&parts) {
                    hand_over().await;
                }
                Response::Snapshot(assembler.assemble_run(asked.position, parts, asked.expected.as_ref())?)
            }
            Request::Capture(_) => Response::Capture(captured),
            Request::Lists => Response::Lists(lists),
            Request::Probe(_) | Request::Panic { .. } => unreachable!("it has no such replies"),
        })
    }
}
