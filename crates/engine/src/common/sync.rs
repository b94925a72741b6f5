//! Locking.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks through poison: a panic halts the graph anyway, and must not spread to the caller's thread.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
