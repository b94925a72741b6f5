//! Starting threads, and locking what they share.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, JoinHandle};

use super::error::{Code, Error, Result};

/// Runs `life` on a new thread, which the system lists as `edgetide-<name>`.
pub fn start_thread(name: &str, life: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    Builder::new().name(format!("edgetide-{name}")).spawn(life).map_err(thread_refused)
}

/// The error for a thread that the system would not start.
pub fn thread_refused(error: std::io::Error) -> Error {
    Error::new(Code::Io, format!("cannot start a thread: {error}; ask for fewer threads"))
}

/// Locks a mutex even if it is poisoned: a panic halts the graph anyway, and must not spread to the caller's thread.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
