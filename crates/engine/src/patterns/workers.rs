//! The threads that search for patterns, and the memory that they hold. A graph with no such query has none.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use crate::comm::Control;
use crate::common::{Budget, Code, Config, Error, Mapping, Meter, Result, describe_panic, flush, lock};

pub(crate) struct Workers {
    pub control: Arc<Control>,
    /// Whether every answer is compared with the plain matcher's.
    pub checks: bool,
    budget: Option<Arc<Budget>>,
    meter: Meter,
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// How many more threads may join the searches in progress, each of which has one of its own.
    spare: AtomicUsize,
    last_number: AtomicU64,
}

/// The right to so many threads, until it is dropped.
pub(super) struct Helpers<'w>(&'w Workers, pub usize);

impl Drop for Helpers<'_> {
    fn drop(&mut self) {
        self.0.spare.fetch_add(self.1, Relaxed);
    }
}

impl Workers {
    pub fn new(control: &Arc<Control>, budget: Option<Arc<Budget>>, config: &Config) -> Arc<Self> {
        let (meter, spare) =
            (Meter::new(budget.as_ref().map(|budget| &budget.spare), Mapping::WholePages), (config.threads - 1).into());
        let (threads, last_number) = Default::default();
        Arc::new(Self { control: control.clone(), checks: config.check, budget, meter, threads, spare, last_number })
    }

    /// Runs `work` on a new thread, which must end soon after the graph does. A panic there halts the graph.
    pub fn spawn(self: &Arc<Self>, name: &str, work: impl FnOnce() + Send + 'static) -> Result<()> {
        let (workers, subject) = (self.clone(), format!("the {name} thread"));
        let life = move || {
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| workers.metered(work))) {
                workers.control.halt(describe_panic(&subject, &*panic));
            }
        };
        let thread = std::thread::Builder::new().name(format!("edgetide-{name}")).spawn(life);
        let mut threads = lock(&self.threads);
        threads.retain(|thread| !thread.is_finished());
        threads.push(thread.map_err(|error| Error::new(Code::Io, format!("cannot start a thread: {error}")))?);
        Ok(())
    }

    /// Counts what `work` allocates.
    pub(super) fn metered<T>(&self, work: impl FnOnce() -> T) -> T {
        self.meter.scope(work)
    }

    pub(super) fn take_helpers(&self) -> Helpers<'_> {
        Helpers(self, self.spare.swap(0, Relaxed))
    }

    /// Waits for all threads. The graph must have halted.
    pub fn join(&self) {
        // Each catches its own panic.
        std::mem::take(&mut *lock(&self.threads)).into_iter().for_each(|thread| _ = thread.join());
    }

    /// A number that no other subscription has.
    pub fn next_number(&self) -> u64 {
        self.last_number.fetch_add(1, Relaxed)
    }

    pub fn bytes(&self) -> usize {
        self.meter.held()
    }

    /// Refuses the `subject` if the memory limit does not leave so many more bytes. What this thread holds is then
    /// counted, with or without a limit.
    #[inline]
    pub fn check_room(&self, bytes: usize, subject: &str) -> Result<()> {
        flush();
        match &self.budget {
            Some(budget) if budget.total() + bytes > budget.limit() => Err(budget.refusal(subject)),
            _ => Ok(()),
        }
    }
}
