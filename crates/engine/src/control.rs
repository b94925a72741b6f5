//! What all threads of one graph share: the halt flag, the bells they sleep on, and counters.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use edgetide_ring::Bell;

use crate::error::{Code, Error, Result};
use crate::parcel::Command;

/// Why a bell rings.
pub(crate) mod reason {
    /// A parcel or a remit has come.
    pub const TOPOLOGY: u8 = 1;
    /// Mail has come, or a phase has ended.
    pub const MAIL: u8 = 2;
    /// A ring that was full may have room.
    pub const ROOM: u8 = 4;
    pub const ANY: u8 = u8::MAX;
}

/// A shard's size and backlog, as last reported.
#[derive(Clone, Copy, Debug)]
pub struct ShardStats {
    /// Its live vertices.
    pub vertices: u64,
    /// The ends of events that it has applied: two for each event, over all shards.
    pub applied: u64,
    /// The ends sent to it and not yet applied.
    pub backlog: u64,
    /// The bytes that it and its algorithms hold.
    pub bytes: u64,
}

/// What other threads see of one shard. The alignment keeps two shards off one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Station {
    pub bell: Bell,
    pub sent: AtomicU64,
    pub applied: AtomicU64,
    pub vertices: AtomicU64,
    pub bytes: AtomicU64,
}

/// Every atomic here is a hint or a statistic, so relaxed order is enough; data travels through rings and locks.
pub(crate) struct Control {
    pub stations: Box<[Station]>,
    pub emitter_bell: Bell,
    pub commands: Sender<Command>,
    /// Events admitted and not yet emitted.
    pub backlog: AtomicUsize,
    /// A shard asks for a settle, to get rid of departed vertices or a long log of changes.
    pub wants_settle: AtomicBool,
    /// Counts blocks and queries emitted. A background settle pauses when it moves.
    pub activity: AtomicU64,
    cause: OnceLock<Error>,
    on_halt: Box<dyn Fn(&Error) + Send + Sync>,
}

impl Control {
    pub fn new(shards: usize, commands: Sender<Command>, on_halt: Box<dyn Fn(&Error) + Send + Sync>) -> Self {
        Self {
            stations: (0..shards).map(|_| Station::default()).collect(),
            emitter_bell: Bell::new(),
            commands,
            backlog: AtomicUsize::new(0),
            wants_settle: AtomicBool::new(false),
            activity: AtomicU64::new(0),
            cause: OnceLock::new(),
            on_halt,
        }
    }

    /// Ends every thread. The first cause stands.
    pub fn halt(&self, cause: Error) {
        if self.cause.set(cause.clone()).is_ok() {
            // The emitter may be gone already, which is as good.
            let _ = self.commands.send(Command::Wake);
            self.emitter_bell.ring(reason::ANY);
            self.ring_all(reason::ANY);
            (self.on_halt)(&cause);
        }
    }

    pub fn is_halted(&self) -> bool {
        self.cause.get().is_some()
    }

    /// The cause of the halt, if there was one.
    pub fn running(&self) -> Result<()> {
        self.cause.get().map_or(Ok(()), |cause| Err(cause.clone()))
    }

    pub fn ring_all(&self, reason: u8) {
        self.stations.iter().for_each(|station| station.bell.ring(reason));
    }

    /// Runs a thread's whole life. However it ends, the graph halts, so that nothing waits for that thread.
    pub fn supervise(&self, thread: &str, life: impl FnOnce() -> Result<()>) {
        self.halt(match catch_unwind(AssertUnwindSafe(life)) {
            Ok(result) => result.err().unwrap_or_else(Error::closed),
            Err(panic) => describe_panic(thread, &*panic),
        });
    }

    pub fn stats(&self) -> Vec<ShardStats> {
        let stats = |station: &Station| {
            let applied = station.applied.load(Relaxed);
            ShardStats {
                vertices: station.vertices.load(Relaxed),
                applied,
                backlog: station.sent.load(Relaxed).saturating_sub(applied),
                bytes: station.bytes.load(Relaxed),
            }
        };
        self.stations.iter().map(stats).collect()
    }
}

/// The error for a panic that was caught on `thread`.
pub fn describe_panic(thread: &str, panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("no message");
    Error::new(Code::Internal, format!("{thread} panicked: {text}. This is a bug in edgetide; please report it"))
}

/// Locks through poison: a panic halts the graph anyway, and must not spread to the caller's thread.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
