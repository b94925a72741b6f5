//! The way for a caller to give up a read or a run.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

/// A clone is the same signal. It does not cross a wire: there it is never raised, and the shards of the first machine
/// end the work for the others.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Abort(#[serde(skip)] Arc<AtomicBool>);

impl Abort {
    /// Drops the request if it waits, and stops it if it has begun.
    pub fn raise(&self) {
        self.0.store(true, Relaxed);
    }

    /// It is only a hint, on which shards vote.
    #[inline]
    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Relaxed)
    }
}
