//! Runs a fixed set of tasks, each on a home thread, and lets one thread carry several while they have little to do.
//!
//! Waking a thread costs as much as a hundred small steps of a task. So a thread that is *carrying* wakes nobody: it
//! notes which tasks it made ready, and polls them itself. A caller carries inside [`Scheduler::lend`], and a home
//! thread once its own polls have been short for a while. Carrying ends when the work grows.
//!
//! # Why no task is forgotten
//!
//! A task announces what it waits for and looks once more before it suspends, as a [`Bell`]'s waiter does, and the same
//! argument shows that it finds what came or some ringer finds the announcement. The one ringer that withdraws the
//! announcement owes the task a poll. It pays by polling, or by *dispatching*: it sets the task's `runnable` flag and
//! rings the home thread's bell. A carrier dispatches all that it still owes before it stops.
//!
//! A task is polled only under its mutex, so two threads never run it at once, and each sees what the last one did.
//! A poll that nobody owed does no harm, since tasks wait in loops.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::OnceLock;
use std::task::{Context, Poll, Waker};
use std::thread::Thread;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use crate::bell::Bell;
use crate::sync::atomic::Ordering::{AcqRel, Relaxed, SeqCst};
use crate::sync::atomic::{AtomicBool, AtomicU32, fence};
use crate::sync::{Mutex, lock};

/// How long to poll for a wake-up before parking, which costs about this much.
const SPIN: Duration = Duration::from_micros(60);
/// Two threads that yield to each other on one core can stay there while another core is idle. A wake-up parts them.
const PARK_EVERY: u64 = 256;
/// A home thread starts to carry after so many polls in a row that were this short, a wake-up of another included.
const SHORT_POLLS: (u32, Duration) = (16, Duration::from_micros(25));
/// It stops when one poll of each ready task takes longer than this, since threads side by side then do better.
const LONG_ROUND: Duration = Duration::from_micros(15);

const AWAKE: u32 = 0;

/// A future that any thread may poll.
pub struct Task(Pin<Box<dyn Future<Output = ()> + Send>>);

impl Task {
    /// The task of running this future to its end.
    pub fn new(future: impl Future<Output = ()> + Send + 'static) -> Self {
        Self(Box::pin(future))
    }
}

#[derive(Default)]
struct Slot {
    /// [`AWAKE`], or the reasons that the task waits for.
    announced: CachePadded<AtomicU32>,
    /// Whether the home thread is to poll the task.
    runnable: CachePadded<AtomicBool>,
    bell: Bell,
    /// `None` before the task starts, after it ends, and if it is pinned to its thread.
    task: Mutex<Option<Task>>,
    alarm: Mutex<Option<Instant>>,
    /// A thread that waits for the task by parking, and not at the bell.
    parker: OnceLock<Thread>,
}

/// What a thread carries.
#[derive(Clone, Copy)]
struct Load {
    scheduler: *const Scheduler,
    /// The tasks that it owes a poll, as bits.
    owed: u128,
    /// The task that it is polling, as a bit.
    current: u128,
    must_stop: bool,
}

#[cfg(not(loom))]
thread_local!(static CARRIED: Cell<Option<Load>> = const { Cell::new(None) });
#[cfg(loom)]
loom::thread_local!(static CARRIED: Cell<Option<Load>> = Cell::new(None));

/// Changes what this thread carries, and tells whether it carries anything.
#[inline]
fn change_load(change: impl FnOnce(&mut Load)) -> bool {
    CARRIED.with(|carried| {
        let Some(mut load) = carried.get() else { return false };
        change(&mut load);
        carried.set(Some(load));
        true
    })
}

/// Whether this thread is carrying tasks. If not, [`hand_over`] does nothing, and no work need be estimated for it.
#[inline]
pub fn is_carrying() -> bool {
    CARRIED.with(Cell::get).is_some()
}

/// Ends this poll. It follows an [`Scheduler::announce`] that said to.
pub async fn suspend() {
    let mut is_resumed = false;
    poll_fn(|_| if std::mem::replace(&mut is_resumed, true) { Poll::Ready(()) } else { Poll::Pending }).await;
}

/// Lets the other tasks of a carrying thread have a turn. Elsewhere it does nothing.
pub async fn yield_now() {
    if change_load(|load| load.owed |= load.current) {
        suspend().await;
    }
}

/// Makes a carrying thread stop, and goes on on the task's home thread. Elsewhere it does nothing.
pub async fn hand_over() {
    change_load(|load| load.must_stop = true);
    yield_now().await;
}

/// Runs a future that is no task, on a thread that carries none. It must wait by blocking.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    match poll(pin!(future)) {
        Poll::Ready(value) => value,
        Poll::Pending => unreachable!("only a task suspends"),
    }
}

fn poll<T>(future: Pin<&mut (impl Future<Output = T> + ?Sized)>) -> Poll<T> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// Up to 128 tasks, known by their indexes. Reasons are bit masks, not zero, whose meaning is the caller's.
pub struct Scheduler {
    slots: Box<[Slot]>,
}

impl Scheduler {
    /// A scheduler for so many tasks.
    pub fn new(tasks: usize) -> Self {
        assert!(tasks <= u128::BITS as usize, "{tasks} tasks");
        Self { slots: (0..tasks).map(|_| Slot::default()).collect() }
    }

    /// Called by a task that would wait for one of `reasons`. If it returns true, the task must [`suspend`].
    /// Either way it then looks again at what it waits for.
    pub fn announce(&self, task: usize, reasons: u8, mut ready: impl FnMut() -> bool) -> bool {
        if ready() {
            return false;
        }
        let announced = &self.slots[task].announced;
        announced.swap(reasons.into(), Relaxed);
        fence(SeqCst);
        // If a ringer was first to withdraw the announcement, the poll that it owes is the one to go on in.
        !ready() || announced.swap(AWAKE, Relaxed) == AWAKE
    }

    /// Has a task polled if it waits for any bit of `reason`. Call it *after* the change that makes it ready.
    #[inline]
    pub fn ring(&self, task: usize, reason: u8) {
        self.ring_all([task], reason);
    }

    /// [`Self::ring`] for each of some tasks.
    #[inline]
    pub fn ring_all(&self, tasks: impl IntoIterator<Item = usize>, reason: u8) {
        fence(SeqCst);
        tasks.into_iter().for_each(|task| self.wake(task, reason));
    }

    #[inline]
    fn wake(&self, task: usize, reason: u8) {
        let announced = &self.slots[task].announced;
        if announced.load(Relaxed) & u32::from(reason) != 0 && announced.swap(AWAKE, Relaxed) != AWAKE {
            let mut is_carried = false;
            change_load(|load| {
                is_carried = std::ptr::eq(load.scheduler, self);
                load.owed |= u128::from(is_carried) << task;
            });
            if !is_carried {
                self.dispatch(task);
            }
        }
    }

    /// Has every task polled by its home thread, whatever it waits for.
    pub fn interrupt(&self) {
        fence(SeqCst);
        (0..self.slots.len()).for_each(|task| self.dispatch(task));
    }

    /// Has a task polled at about `time`, unless an alarm is set already. A task sets a later one when it wakes early.
    pub fn set_alarm(&self, task: usize, time: Instant) {
        let mut alarm = lock(&self.slots[task].alarm);
        if alarm.is_none() {
            *alarm = Some(time);
            drop(alarm);
            self.dispatch(task);
        }
    }

    /// From now on, whatever would have a task polled unparks this thread.
    pub fn unpark_for(&self, task: usize) {
        self.slots[task].parker.get_or_init(std::thread::current);
        // Either an interrupt finds this thread, or this thread finds what the interrupt was for.
        fence(SeqCst);
    }

    fn dispatch(&self, task: usize) {
        self.slots[task].parker.get().inspect(|thread| thread.unpark());
        self.slots[task].runnable.swap(true, AcqRel);
        self.slots[task].bell.ring(1);
    }

    /// Runs `call`, and then, on this thread, the tasks that it made ready, starting no poll after `budget` is spent.
    pub fn lend<T>(&self, budget: Duration, call: impl FnOnce() -> T) -> T {
        if is_carrying() {
            return call();
        }
        let carrier = Carrier::start(self, 0);
        let result = call();
        let end = Instant::now() + budget;
        while carrier.round(|| Instant::now() < end) {}
        result
    }

    /// Is the home thread of a task until it ends. It spins before it parks if the task waits for one of `spin_for`.
    pub fn run(&self, index: usize, task: Task, spin_for: u8) {
        *lock(&self.slots[index].task) = Some(task);
        let mut short_polls = 0;
        for waits in 1_u64.. {
            let mut held = lock(&self.slots[index].task);
            let Some(task) = &mut *held else { return };
            if short_polls < SHORT_POLLS.0 {
                let start = Instant::now();
                if self.poll(index, task.0.as_mut()).is_ready() {
                    *held = None;
                    return;
                }
                drop(held);
                short_polls = if start.elapsed() < SHORT_POLLS.1 { short_polls + 1 } else { 0 };
            } else {
                drop(held);
                if !self.carry_while_short(index) {
                    short_polls = 0;
                }
            }
            while !self.sleep(index, if waits.is_multiple_of(PARK_EVERY) { 0 } else { spin_for }, None) {}
        }
    }

    /// Runs a task that no other thread may poll, and calls `idle` each time that it has waited for `patience`.
    pub fn run_pinned(
        &self,
        index: usize,
        task: impl Future<Output = ()>,
        spin_for: u8,
        patience: Duration,
        mut idle: impl FnMut(),
    ) {
        let mut task = pin!(task);
        for waits in 1_u64.. {
            if self.poll(index, task.as_mut()).is_ready() {
                return;
            }
            while !self.sleep(index, if waits.is_multiple_of(PARK_EVERY) { 0 } else { spin_for }, Some(patience)) {
                idle();
            }
        }
    }

    fn poll(&self, index: usize, task: Pin<&mut (impl Future<Output = ()> + ?Sized)>) -> Poll<()> {
        let announced = &self.slots[index].announced;
        if announced.load(Relaxed) != AWAKE {
            announced.swap(AWAKE, Relaxed);
        }
        poll(task)
    }

    /// Carries tasks on a home thread while their polls are short. Tells whether it stopped because none was ready.
    fn carry_while_short(&self, home: usize) -> bool {
        let carrier = Carrier::start(self, 1 << home);
        let mut start = Instant::now();
        while carrier.round(|| true) {
            let now = Instant::now();
            if now - std::mem::replace(&mut start, now) > LONG_ROUND {
                return false;
            }
        }
        !carrier.load().must_stop && start.elapsed() <= LONG_ROUND
    }

    /// Waits, and tells whether the task is now to be polled.
    fn sleep(&self, index: usize, spin_for: u8, patience: Option<Duration>) -> bool {
        let slot = &self.slots[index];
        let ready = || slot.runnable.load(Relaxed);
        if slot.announced.load(Relaxed) & u32::from(spin_for) == 0 || !spin(ready) {
            let alarm = *lock(&slot.alarm);
            slot.bell.wait(1, alarm.map(|time| time.saturating_duration_since(Instant::now())).or(patience), ready);
            if alarm.is_some_and(|time| time <= Instant::now()) {
                *lock(&slot.alarm) = None;
                return true;
            }
        }
        slot.runnable.swap(false, AcqRel)
    }
}

/// This thread's time as a carrier. Dropping it dispatches all that is still owed.
struct Carrier<'a>(&'a Scheduler);

impl<'a> Carrier<'a> {
    fn start(scheduler: &'a Scheduler, owed: u128) -> Self {
        CARRIED.with(|carried| carried.set(Some(Load { scheduler, owed, current: 0, must_stop: false })));
        Self(scheduler)
    }

    fn load(&self) -> Load {
        CARRIED.with(Cell::get).expect("a carrier has a load")
    }

    /// Polls each task that is owed, while it `may_go_on`, and tells whether another round is called for.
    fn round(&self, may_go_on: impl Fn() -> bool) -> bool {
        for index in bits(self.load().owed) {
            if self.load().must_stop || !may_go_on() {
                return false;
            }
            change_load(|load| (load.owed, load.current) = (load.owed & !(1 << index), 1 << index));
            let is_pending = self.0.slots[index].task.try_lock().is_ok_and(|mut held| {
                let is_pending = held.as_mut().is_some_and(|task| self.0.poll(index, task.0.as_mut()).is_pending());
                held.take_if(|_| !is_pending);
                is_pending
            });
            // The task is busy, pinned or over, and each of those is its home thread's business.
            if !is_pending {
                self.0.dispatch(index);
            }
        }
        self.load().owed != 0
    }
}

impl Drop for Carrier<'_> {
    fn drop(&mut self) {
        let load = CARRIED.with(Cell::take);
        bits(load.map_or(0, |load| load.owed)).for_each(|task| self.0.dispatch(task));
    }
}

fn bits(mut set: u128) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// Polls for a short while, and tells whether `ready` came true.
pub(crate) fn spin(ready: impl Fn() -> bool) -> bool {
    let start = Instant::now();
    while start.elapsed() < SPIN {
        for _ in 0..64 {
            if ready() {
                return true;
            }
            std::hint::spin_loop();
        }
        // The thread that we wait for may be waiting for this core.
        std::thread::yield_now();
    }
    false
}
