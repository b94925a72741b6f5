//! The collector: puts the shards' replies to each request together, and answers the caller.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use edgetide_ring::hand_over;

use super::calls::{Calls, Response};
use crate::comm::{Control, reason};
use crate::common::Result;
use crate::protocol::{Asked, Notice, Reply, Request};
use crate::snapshot::Assembler;

pub(crate) struct Collector {
    pub control: Arc<Control>,
    pub calls: Arc<Calls>,
    pub notices: Receiver<Notice>,
    pub assembler: Assembler,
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
        let (mut parts, mut captured, mut lists) = (Vec::new(), Vec::new(), Vec::new());
        for reply in replies {
            match reply {
                Reply::Query(part) => parts.push(part),
                Reply::Capture(shard) => captured.push(shard),
                Reply::Lists(vertices) => lists.extend(vertices),
            }
        }
        Ok(match &asked.request {
            Request::Query(query) => {
                if asked.expected.is_some() || self.assembler.is_laborious(&parts) {
                    hand_over().await;
                }
                Response::Snapshot(self.assembler.assemble(asked.position, query, parts, asked.expected.as_ref())?)
            }
            Request::Capture => Response::Capture(captured),
            Request::Lists => Response::Lists(lists),
            Request::Panic { .. } => unreachable!("no shard replies to it"),
        })
    }
}
