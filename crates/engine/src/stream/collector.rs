//! The collector: puts the shards' replies to each request together, and answers the caller.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use edgetide_ring::hand_over;

use super::calls::{Calls, Response};
use crate::algorithm::Define;
use crate::comm::{Control, expect_work, reason};
use crate::common::Result;
use crate::protocol::{Asked, Notice, Reply, Request};
use crate::reads::Subgraph;
use crate::snapshot::Assembler;

pub(crate) struct Collector {
    pub control: Arc<Control>,
    pub calls: Arc<Calls>,
    pub notices: Receiver<Notice>,
    pub assembler: Assembler,
    pub define: Define,
}

impl Collector {
    pub async fn run(&mut self) -> Result<()> {
        let mut requests = VecDeque::new();
        let mut replies: Vec<VecDeque<Reply>> = (0..self.control.shards()).map(|_| VecDeque::new()).collect();
        loop {
            let mut notice = None;
            let has_come = || {
                notice = self.notices.try_recv().ok();
                notice.is_some()
            };
            self.control.wait(self.control.collector(), reason::INPUT, has_come).await?;
            match notice {
                Some(Notice::Asked(asked)) => requests.push_back(asked),
                Some(Notice::Reply(shard, reply)) => replies[shard].push_back(reply),
                None => {}
            }
            if replies.iter().all(|queue| !queue.is_empty()) {
                let asked: Asked = requests.pop_front().expect("a request comes before its replies");
                let response = self.combine(&asked, replies.iter_mut().filter_map(VecDeque::pop_front)).await;
                self.calls.answer(asked.number, response);
            }
        }
    }

    async fn combine(&mut self, asked: &Asked, replies: impl Iterator<Item = Reply>) -> Result<Response> {
        let (mut parts, mut found, mut captured, mut lists) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut refusal = None;
        for reply in replies {
            match reply {
                Reply::Query(part) | Reply::Run(part) => parts.push(part),
                Reply::Read(part) => found.push(part),
                Reply::Refused(error) => refusal = Some(error),
                Reply::Capture(shard) => captured.push(shard),
                Reply::Lists(vertices) => lists.extend(vertices),
            }
        }
        refusal.map_or(Ok(()), Err)?;
        Ok(match &asked.request {
            Request::Query(query) => {
                if asked.expected.is_some() || self.assembler.is_laborious(&parts) {
                    hand_over().await;
                }
                Response::Snapshot(self.assembler.assemble(asked.position, query, parts, asked.expected.as_ref())?)
            }
            Request::Read(_) => {
                expect_work(Subgraph::size(&found)).await;
                Response::Subgraph(Subgraph::new(found))
            }
            Request::Run(spec) => {
                let assembler = Assembler::new([(self.define)(spec)?].into(), parts.len());
                if asked.expected.is_some() || assembler.is_laborious(&parts) {
                    hand_over().await;
                }
                Response::Snapshot(assembler.assemble_run(asked.position, parts, asked.expected.as_ref())?)
            }
            Request::Capture => Response::Capture(captured),
            Request::Lists => Response::Lists(lists),
            Request::Panic { .. } => unreachable!("no shard replies to it"),
        })
    }
}
