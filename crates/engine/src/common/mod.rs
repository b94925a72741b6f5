//! What every other module stands on.

mod config;
mod error;
mod memory;
mod paged;
mod position;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use config::cores;
pub use config::{Config, MAX_THREADS, Span, Tuning};
pub use error::{Code, Error, Result, describe_panic};
pub use memory::{HugePages, bytes_of, prefetch, release_memory};
pub(crate) use paged::{Paged, PagedDelta};
pub use position::Position;

/// Locks through poison: a panic halts the graph anyway, and must not spread to the caller's thread.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
