//! The memory limit of a graph on one machine, and what counts against it.
//!
//! The allocator counts most of it. Whoever holds memory that lies outside the graph's own threads, or is shared with
//! snapshots, declares it in an [`Account`]. The thresholds leave room below 1.25 times the limit, which is the
//! promise.

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, AtomicU8, Ordering::Relaxed};

use edgetide_message::{message, option};

use super::error::{Code, Error, Result};
use super::meter::{Mapping, Meter};
use super::shard_set::members;

/// In how many ways the columns of a graph's lists can widen.
pub(crate) const WIDENINGS: usize = 6;
/// How many counts an [`Account`] has: one for each [`Purpose`], and then one for each widening.
const STATED: usize = 3 + WIDENINGS;

/// What the bytes of an [`Account`] are held for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Ids, births and values. A snapshot that its caller keeps shares them, and does not count.
    Shared,
    /// Events that wait for the emitter.
    Backlog,
    /// Not held yet, but due in one piece before long.
    Upcoming,
}

/// Every atomic here is a count or a hint. Where order matters, a phase lies between the write and the read.
pub(crate) struct Budget {
    limit: usize,
    /// What cannot be given up: the graph, and the state of algorithms that cannot start over.
    pub kept: Meter,
    /// What can be given up: the state of the other algorithms, and reads in progress.
    pub spare: Meter,
    /// By [`Purpose`], and then what each widening would take.
    stated: [AtomicIsize; STATED],
    /// The widenings, as bits, that events which were taken call for. A shard may make one much later, so it is upcoming.
    widenings: AtomicU8,
}

impl Budget {
    pub fn of(limit: Option<usize>) -> Option<Arc<Self>> {
        let (limit, (stated, widenings)) = (limit?.min(isize::MAX as usize / 8), Default::default());
        let meter = || Meter::new(None, Mapping::Exact);
        let probe = meter();
        let _byte = probe.scope(|| std::hint::black_box(Box::new(0_u8)));
        assert!(probe.held() > 0, "a memory limit needs the engine's `Allocator`");
        Some(Arc::new(Self { limit, kept: meter(), spare: meter(), stated, widenings }))
    }

    pub fn limit(&self) -> usize {
        self.limit
    }

    fn held(&self, purpose: Purpose) -> usize {
        self.stated[purpose as usize].load(Relaxed).max(0) as usize
    }

    fn cost_of(&self, widenings: u8) -> usize {
        members(widenings.into()).map(|bit| self.stated[STATED - WIDENINGS + bit].load(Relaxed).max(0) as usize).sum()
    }

    fn upcoming(&self) -> usize {
        self.held(Purpose::Upcoming) + self.cost_of(self.widenings())
    }

    pub fn widenings(&self) -> u8 {
        self.widenings.load(Relaxed)
    }

    /// Notes the widenings that some events call for, which have been taken.
    pub fn allow(&self, widenings: u8) {
        self.widenings.fetch_or(widenings, Relaxed);
    }

    /// Refuses events that call for new widenings, if there is no room for those.
    pub fn admit_widenings(&self, widenings: u8) -> Result<()> {
        let cost = self.cost_of(widenings & !self.widenings());
        let bytes = self.fixed() + self.upcoming() + cost;
        if cost == 0 || bytes <= self.limit {
            return Ok(());
        }
        let fate = "takes no event with its first weight, time or lifetime, or its first fraction in one, since every \
                    edge would need more room for that";
        Err(self.graph_error(bytes, fate))
    }

    fn fixed(&self) -> usize {
        self.kept.held() + self.held(Purpose::Shared)
    }

    pub fn total(&self) -> usize {
        // Work frees and allocates by turns, and the system's allocator holds on to some of what is freed.
        self.fixed() + self.held(Purpose::Backlog) + self.spare.held() * 9 / 8
    }

    /// Whether algorithms must give up their state to make room for the graph.
    pub fn is_crowded(&self) -> bool {
        self.fixed() + self.spare.held() + self.upcoming() / 2 > self.limit
    }

    /// Whether the graph has no room to grow.
    pub fn is_full(&self) -> bool {
        self.fixed() + self.upcoming() > self.limit
    }

    fn graph_error(&self, bytes: usize, fate: &str) -> Error {
        let cause = format!("the graph needs {bytes} bytes, over its limit of {}, and {fate}; raise ", self.limit);
        Error::new(Code::Memory, message![cause, option("maxMemory"), ", or keep fewer edges with a window"])
    }

    /// Refuses events that take `bytes` while they wait. A small backlog is always welcome in a graph that is not full.
    /// A large one must leave as much room again, for what its events set off. Events that only take edges away are
    /// what frees a full graph, so only those that `may_grow` it are refused for that.
    pub fn admit(&self, bytes: usize, may_grow: bool) -> Result<()> {
        if may_grow && self.is_full() {
            return Err(self.graph_error(self.fixed() + self.upcoming(), "takes no more events"));
        }
        let waiting = self.held(Purpose::Backlog) + bytes;
        if waiting > (self.limit / 16).max(1 << 20) && self.fixed() + 2 * waiting > self.limit {
            let cause = format!("{waiting} bytes of events would be waiting, which is more than ");
            let mend = " leaves; give smaller batches, and await drain() whenever a call returns false";
            return Err(Error::new(Code::Memory, message![cause, option("maxMemory"), mend]));
        }
        Ok(())
    }

    /// The cause of the graph's end, if the events that it has taken do not fit.
    pub fn check_graph(&self) -> Result<()> {
        let bytes = self.fixed() + self.held(Purpose::Backlog);
        if bytes > self.limit + self.limit / 5 { Err(self.graph_error(bytes, "has ended")) } else { Ok(()) }
    }

    /// The error of work that was given up. `work` is its subject.
    pub fn refusal(&self, work: &str) -> Error {
        let cause = format!("{work} needs more memory than the limit of {} bytes leaves, and was given up", self.limit);
        Error::new(
            Code::Memory,
            message![cause, "; raise ", option("maxMemory"), ", or keep fewer edges with a window"],
        )
    }
}

/// One owner's part of a budget. Dropping it gives that part back.
pub(crate) struct Account {
    pub budget: Arc<Budget>,
    held: [usize; STATED],
}

impl Account {
    pub fn new(budget: Arc<Budget>) -> Self {
        Self { budget, held: [0; STATED] }
    }

    pub fn set(&mut self, purpose: Purpose, bytes: usize) {
        self.state(purpose as usize, bytes);
    }

    /// States the bytes that each widening would take.
    pub fn set_widenings(&mut self, costs: [usize; WIDENINGS]) {
        (STATED - WIDENINGS..).zip(costs).for_each(|(index, bytes)| self.state(index, bytes));
    }

    fn state(&mut self, index: usize, bytes: usize) {
        let before = std::mem::replace(&mut self.held[index], bytes);
        if bytes != before {
            self.budget.stated[index].fetch_add(bytes as isize - before as isize, Relaxed);
        }
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.budget.stated.iter().zip(self.held).for_each(|(all, own)| _ = all.fetch_sub(own as isize, Relaxed));
    }
}
