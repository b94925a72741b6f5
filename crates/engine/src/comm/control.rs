//! What the tasks of one graph share within one process: the halt, the scheduler and counters.
//! Shards reach it only through their transport.

use std::collections::BTreeMap;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Context, Poll};

use edgetide_ring::Scheduler;

use super::transport::Report;
use crate::common::{Error, Result, describe_panic, lock};
use crate::protocol::{AlgorithmStats, LaneReply, Notice, Reply};

/// Why a task is woken.
pub(crate) mod reason {
    /// A command, a message, a remit or a reply has come.
    pub const INPUT: u8 = 1;
    /// Mail has come, or a phase has ended.
    pub const MAIL: u8 = 2;
    /// A ring that was full may have room.
    pub const ROOM: u8 = 4;
    /// The collector has judged a probe.
    pub const VERDICT: u8 = 8;
}

/// A shard's size and backlog, as last reported.
#[derive(Clone, Debug)]
pub struct ShardStats {
    /// Its live vertices.
    pub vertices: u64,
    /// Twice its share of the live edges.
    pub half_edges: u64,
    /// The ends of events that it has applied: two for each event, over all shards.
    pub applied: u64,
    /// The ends sent to it and not yet applied.
    pub backlog: u64,
    /// The bytes that it and its algorithms hold.
    pub bytes: u64,
    /// Twice its share of the edges that a window or a lifetime has ended.
    pub half_expired: u64,
    /// By algorithm, or none before its first report.
    pub algorithms: Arc<[AlgorithmStats]>,
}

type LaneStats = (u64, Vec<(usize, AlgorithmStats)>);

/// The alignment keeps two shards off one cache line.
#[derive(Default)]
#[repr(align(128))]
struct Counters {
    sent: AtomicU64,
    applied: AtomicU64,
    vertices: AtomicU64,
    half_edges: AtomicU64,
    bytes: AtomicU64,
    half_expired: AtomicU64,
    algorithms: Mutex<Arc<[AlgorithmStats]>>,
    /// By lane, its bytes and its algorithms' figures as of its latest reply.
    lanes: Mutex<BTreeMap<usize, LaneStats>>,
    /// The bits of [`Report::next_age`].
    next_age: AtomicU64,
}

/// Every atomic here is a hint or a statistic, so relaxed order is enough; data travels through rings.
pub(crate) struct Control {
    /// Its tasks are the shards, then the emitter, then the collector.
    pub scheduler: Scheduler,
    counters: Box<[Counters]>,
    wants_upkeep: AtomicBool,
    activity: AtomicU64,
    cause: OnceLock<Error>,
    on_halt: Box<dyn Fn(&Error) + Send + Sync>,
}

impl Control {
    pub fn new(shards: usize, on_halt: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        Self {
            scheduler: Scheduler::new(shards + 2),
            counters: (0..shards).map(|_| Counters::default()).collect(),
            wants_upkeep: AtomicBool::new(false),
            activity: AtomicU64::new(0),
            cause: OnceLock::new(),
            on_halt: Box::new(on_halt),
        }
    }

    pub fn shards(&self) -> usize {
        self.counters.len()
    }

    pub fn emitter(&self) -> usize {
        self.shards()
    }

    pub fn collector(&self) -> usize {
        self.shards() + 1
    }

    /// Ends every task. The first cause stands.
    pub fn halt(&self, cause: Error) {
        if self.cause.set(cause.clone()).is_ok() {
            self.scheduler.interrupt();
            (self.on_halt)(&cause);
        }
    }

    /// The cause of the halt, if there was one.
    #[inline]
    pub fn running(&self) -> Result<()> {
        self.cause.get().map_or(Ok(()), |cause| Err(cause.clone()))
    }

    /// [`Scheduler::announce`], for a wait that a halt ends too.
    pub fn announce(&self, task: usize, reasons: u8, mut ready: impl FnMut() -> bool) -> bool {
        self.scheduler.announce(task, reasons, || ready() || self.cause.get().is_some())
    }

    /// Waits for `ready`. It may return early, so call it in a loop.
    pub fn wait(&self, task: usize, reasons: u8, ready: impl FnMut() -> bool) -> Waiting<'_> {
        Waiting { control: self, must_suspend: self.announce(task, reasons, ready) }
    }

    /// Hands a shard's reply to the collector.
    pub fn reply(&self, replies: &Sender<Notice>, shard: usize, reply: Reply) {
        // If the collector is gone the graph has halted, and the caller has been told why.
        let _ = replies.send(Notice::Reply(shard, reply));
        self.scheduler.ring(self.collector(), reason::INPUT);
    }

    /// Makes background settles pause.
    pub fn note_activity(&self) {
        self.activity.fetch_add(1, Relaxed);
    }

    pub fn activity(&self) -> u64 {
        self.activity.load(Relaxed)
    }

    pub fn note_sent(&self, shard: usize, ends: usize) {
        self.counters[shard].sent.fetch_add(ends as u64, Relaxed);
    }

    /// Whether a shard has asked for upkeep since the last call.
    pub fn take_wish_for_upkeep(&self) -> bool {
        self.wants_upkeep.load(Relaxed) && self.wants_upkeep.swap(false, Relaxed)
    }

    pub fn record(&self, shard: usize, report: Report) {
        let counters = &self.counters[shard];
        counters.applied.store(report.applied, Relaxed);
        counters.vertices.store(report.vertices, Relaxed);
        counters.half_edges.store(report.half_edges, Relaxed);
        counters.next_age.store(report.next_age.to_bits(), Relaxed);
        counters.bytes.store(report.bytes, Relaxed);
        counters.half_expired.store(report.half_expired, Relaxed);
        *lock(&counters.algorithms) = report.algorithms;
        if report.wants_upkeep {
            self.wants_upkeep.store(true, Relaxed);
        }
    }

    pub fn record_lane(&self, shard: usize, reply: &LaneReply) {
        lock(&self.counters[shard].lanes).insert(reply.lane, (reply.bytes, reply.algorithms.clone()));
    }

    /// The shards, as bits, that may have edges which expire by a window's `horizon`, or by a lifetime. Call it only once
    /// all earlier requests are answered, since a reply follows its shard's report. It says nothing of a shard that has got
    /// events since.
    pub fn expiring_shards(&self, horizon: f64) -> u64 {
        let may_expire = |age: f64| age <= horizon || age.is_nan();
        let bit = |(shard, counters): (usize, &Counters)| {
            u64::from(may_expire(f64::from_bits(counters.next_age.load(Relaxed)))) << shard
        };
        self.counters.iter().enumerate().map(bit).sum()
    }

    /// What the shards hold, as last reported.
    pub fn bytes(&self) -> u64 {
        self.counters.iter().map(|counters| counters.bytes.load(Relaxed)).sum()
    }

    pub fn stats(&self) -> Vec<ShardStats> {
        let stats = |counters: &Counters| {
            let (applied, lanes) = (counters.applied.load(Relaxed), lock(&counters.lanes));
            let mut algorithms = lock(&counters.algorithms).clone();
            for &(index, stats) in lanes.values().flat_map(|(_, own)| own) {
                Arc::make_mut(&mut algorithms).get_mut(index).into_iter().for_each(|it| *it = stats);
            }
            ShardStats {
                vertices: counters.vertices.load(Relaxed),
                half_edges: counters.half_edges.load(Relaxed),
                applied,
                backlog: counters.sent.load(Relaxed).saturating_sub(applied),
                bytes: counters.bytes.load(Relaxed) + lanes.values().map(|&(bytes, _)| bytes).sum::<u64>(),
                half_expired: counters.half_expired.load(Relaxed),
                algorithms,
            }
        };
        self.counters.iter().map(stats).collect()
    }
}

/// A wait that has been announced. It gives the cause of the halt, if there was one.
#[must_use]
pub(crate) struct Waiting<'a> {
    control: &'a Control,
    must_suspend: bool,
}

impl Future for Waiting<'_> {
    type Output = Result<()>;

    fn poll(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<()>> {
        if std::mem::take(&mut self.must_suspend) { Poll::Pending } else { Poll::Ready(self.control.running()) }
    }
}

/// Runs a task's whole life, and gives the reason that it ended, which is to halt the graph.
///
/// Like every wrapper of a future here, it takes one that is pinned already. An `async fn` that pinned it would hold it
/// twice, and a few such layers make a future of hundreds of kilobytes, which each poll pays for in stack probes.
pub(crate) fn supervise(name: &str, mut life: impl Future<Output = Result<()>> + Unpin) -> impl Future<Output = Error> {
    poll_fn(move |context| match catch_unwind(AssertUnwindSafe(|| Pin::new(&mut life).poll(context))) {
        Ok(poll) => poll.map(|result| result.err().unwrap_or_else(Error::closed)),
        Err(panic) => Poll::Ready(describe_panic(name, &*panic)),
    })
}
