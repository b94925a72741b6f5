//! What the tasks of one graph share within one process: the halt, the scheduler and counters.
//! Shards reach it only through their transport.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::task::{Context, Poll};

use edgetide_ring::Scheduler;

use super::stats::Stats;
use super::transport::Report;
use crate::common::{Error, Result, describe_panic};
use crate::protocol::{Notice, Reply};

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

/// Every atomic here is a hint or a statistic, so relaxed order is enough; data travels through rings.
pub(crate) struct Control {
    /// Its tasks are the shards, then the emitter, then the collector.
    pub scheduler: Scheduler,
    shards: usize,
    pub stats: Stats,
    wants_upkeep: AtomicBool,
    activity: AtomicU64,
    cause: OnceLock<Error>,
    on_halt: Box<dyn Fn(&Error) + Send + Sync>,
}

impl Control {
    pub fn new(shards: usize, on_halt: impl Fn(&Error) + Send + Sync + 'static) -> Self {
        Self {
            scheduler: Scheduler::new(shards + 2),
            shards,
            stats: Stats::new(shards),
            wants_upkeep: AtomicBool::new(false),
            activity: AtomicU64::new(0),
            cause: OnceLock::new(),
            on_halt: Box::new(on_halt),
        }
    }

    pub fn shards(&self) -> usize {
        self.shards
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

    /// Whether a shard has asked for upkeep since the last call.
    pub fn take_wish_for_upkeep(&self) -> bool {
        self.wants_upkeep.load(Relaxed) && self.wants_upkeep.swap(false, Relaxed)
    }

    /// Takes in a shard's report.
    pub fn record(&self, shard: usize, report: Report) {
        let wants_upkeep = report.wants_upkeep;
        self.stats.record(shard, report);
        if wants_upkeep {
            self.wants_upkeep.store(true, Relaxed);
        }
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
