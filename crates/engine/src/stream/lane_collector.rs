//! The collector of lanes: finishes the calls that the collector has let go of, in whatever order their lanes reply.
//!
//! Their answers are large, so it has a thread of its own at a low priority, which is started with the first of them.

use std::collections::BTreeMap;
use std::pin::pin;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use edgetide_ring::block_on;

use super::calls::{Calls, Response};
use super::combiner::Combiner;
use crate::comm::{Control, reason, supervise};
use crate::common::{Result, lower_priority, start_thread};
use crate::protocol::{Asked, LaneReply, Query, Reply, Request};
use crate::shard::Setup;
use crate::snapshot::Snapshot;
use crate::topology::Directory;

/// What the shards themselves have replied. The directories of their vertices are in shard order.
pub(super) enum Sofar {
    /// A query, with the snapshot of the algorithms that are not in the background.
    Query(Vec<Directory>, Result<Snapshot>),
    Moved(Vec<Directory>),
    /// All of the answer, which takes long to put together.
    Large(Vec<Reply>),
}

pub(super) struct Begun {
    pub asked: Asked,
    /// How many lanes have yet to reply.
    pub lanes: usize,
    pub sofar: Sofar,
}

/// What the collector passes on. The news of one call may come in any order.
pub(super) enum News {
    Begun(Box<Begun>),
    /// A shard's number, and the reply of a lane beside it.
    Reply(usize, Box<LaneReply>),
}

struct Running {
    news: Sender<News>,
    unanswered: Receiver<Snapshot>,
    thread: JoinHandle<()>,
}

/// The collector's handle on that thread. Dropping it waits for the thread.
pub(super) struct LaneCollector {
    /// What its thread starts from.
    parts: (Arc<Control>, Arc<Calls>, Arc<Setup>),
    thread: Option<Running>,
}

impl LaneCollector {
    pub fn new(control: &Arc<Control>, calls: &Arc<Calls>, setup: &Arc<Setup>) -> Self {
        Self { parts: (control.clone(), calls.clone(), setup.clone()), thread: None }
    }

    pub fn give(&mut self, news: News) -> Result<()> {
        if self.thread.is_none() {
            let ((control, calls, setup), (news, receiver), (failures, unanswered)) =
                (self.parts.clone(), channel(), channel());
            let life = move || {
                lower_priority();
                let work = pin!(collect(&receiver, &failures, &control, &calls, &setup));
                control.halt(block_on(supervise("the collector of heavy work", work)));
            };
            self.thread = Some(Running { news, unanswered, thread: start_thread("lanes", life)? });
        }
        // If it is gone the graph has halted, and the caller has been told why.
        if let Some(running) = &self.thread {
            _ = running.news.send(news);
        }
        Ok(())
    }

    /// The snapshots that it was given for queries which then failed. Each is here before its caller hears of that.
    pub fn unanswered(&self) -> impl Iterator<Item = Snapshot> {
        self.thread.iter().flat_map(|running| running.unanswered.try_iter())
    }
}

impl Drop for LaneCollector {
    fn drop(&mut self) {
        if let Some(Running { news, thread, .. }) = self.thread.take() {
            drop(news);
            // It catches its own panic and reports that through the halt.
            let _ = thread.join();
        }
    }
}

/// A call that is not finished.
#[derive(Default)]
struct Open {
    begun: Option<Box<Begun>>,
    /// By lane, and then by shard.
    replies: BTreeMap<usize, BTreeMap<usize, Reply>>,
}

/// Runs until the collector is gone. Each shard's replies on one lane come in order, so each algorithm's snapshots are
/// put together in order.
async fn collect(
    news: &Receiver<News>,
    failures: &Sender<Snapshot>,
    control: &Control,
    calls: &Calls,
    setup: &Setup,
) -> Result<()> {
    let (mut open, combiner) = (BTreeMap::<u64, Open>::new(), || Combiner::new(setup, control.shards()));
    // A lane's snapshots follow each other, while those of two lanes need not.
    let mut of_lanes = Vec::from_iter((0..setup.blueprint.background_lanes()).map(|_| combiner()));
    for news in news {
        control.running()?;
        let number = match &news {
            News::Begun(begun) => begun.asked.number,
            News::Reply(_, reply) => reply.number,
        };
        let Open { begun, replies } = open.entry(number).or_default();
        match news {
            News::Begun(new) => *begun = Some(new),
            News::Reply(shard, reply) => {
                control.stats.record_lane(shard, &reply);
                replies.entry(reply.lane).or_default().insert(shard, reply.reply);
            }
        }
        let Some(Begun { asked, lanes, sofar }) = begun.as_deref_mut() else { continue };
        while let Some((&lane, _)) = replies.iter().find(|(_, own)| own.len() == control.shards())
            && let Some(own) = replies.remove(&lane)
        {
            *lanes -= 1;
            let (Sofar::Query(directories, _) | Sofar::Moved(directories)) = sofar else {
                unreachable!("it has no lane")
            };
            let mut own = Vec::from_iter(own.into_values());
            for (reply, directory) in own.iter_mut().zip(directories.iter()) {
                reply.directory().into_iter().for_each(|it| it.clone_from(directory));
            }
            match (&asked.request, &mut *sofar) {
                (Request::Query(query), Sofar::Query(_, Ok(snapshot))) => {
                    let selection = query.selection.on_lane(Some(lane), &setup.blueprint.lanes);
                    match of_lanes[lane].combine_for(asked, &Query { settle: true, selection, ..*query }, own).await {
                        Ok(part) => snapshot.absorb(part),
                        Err(error) => {
                            of_lanes.iter_mut().for_each(|other| other.assembler.take_back(snapshot));
                            _ = failures.send(snapshot.clone());
                            *sofar = Sofar::Query(Vec::new(), Err(error));
                        }
                    }
                }
                (_, Sofar::Query(..)) => {}
                _ => *sofar = Sofar::Large(own),
            }
        }
        if *lanes == 0
            && let Some(Begun { asked, sofar, .. }) = open.remove(&number).and_then(|it| it.begun).map(|it| *it)
        {
            let response = match sofar {
                Sofar::Query(_, snapshot) => snapshot.map(Response::Snapshot),
                Sofar::Large(replies) => combiner().combine(&asked, replies).await,
                Sofar::Moved(_) => unreachable!("its lane has replied"),
            };
            calls.answer(number, response);
            control.scheduler.ring(control.emitter(), reason::ROOM);
        }
    }
    Ok(())
}
