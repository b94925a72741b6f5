//! The memory that an input may hold of what it unpacks. A small file can unpack to any size, so whatever grows with
//! the content is claimed here before it is written.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fmt, io};

use edgetide_message::{Message, message, option};

/// An input gets this part of a graph's limit, which fits in the quarter by which a full graph may pass that limit.
const SHARE: usize = 8;
/// Enough for the pages and windows that writers make by default, in two passes at once.
const LEAST_BYTES: usize = 32 << 20;

/// The bytes that all passes over an input may hold together. Clones share them. The default has no limit.
#[derive(Clone, Debug, Default)]
pub struct Allowance(Option<Arc<Limit>>);

#[derive(Debug)]
struct Limit {
    most: usize,
    held: AtomicUsize,
}

impl Allowance {
    /// That of an input to a graph with this memory limit.
    pub fn under(max_memory: usize) -> Self {
        Self::of((max_memory / SHARE).max(LEAST_BYTES))
    }

    /// Exactly so many bytes.
    pub fn of(bytes: usize) -> Self {
        Self(Some(Arc::new(Limit { most: bytes, held: AtomicUsize::new(0) })))
    }

    pub(crate) fn is_limited(&self) -> bool {
        self.0.is_some()
    }

    /// A claim on nothing yet.
    pub(crate) fn empty_claim(&self) -> Claim {
        Claim { allowance: self.clone(), bytes: 0 }
    }

    pub(crate) fn claim(&self, bytes: usize) -> Result<Claim, Shortfall> {
        let mut claim = self.empty_claim();
        claim.grow_to(bytes).map(|()| claim)
    }
}

/// A part of an allowance, which is given back when this is dropped.
pub(crate) struct Claim {
    allowance: Allowance,
    bytes: usize,
}

impl Claim {
    pub fn grow_to(&mut self, bytes: usize) -> Result<(), Shortfall> {
        let Some(limit) = self.allowance.0.as_ref().filter(|_| bytes > self.bytes) else { return Ok(()) };
        let total = |held: usize| (held - self.bytes).saturating_add(bytes);
        let taken =
            limit.held.fetch_update(Relaxed, Relaxed, |held| Some(total(held)).filter(|&all| all <= limit.most));
        taken.map_err(|held| Shortfall { needed: total(held), most: limit.most })?;
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.allowance.0.iter().for_each(|limit| _ = limit.held.fetch_sub(self.bytes, Relaxed));
    }
}

/// A claim that was refused. It passes through readers and libraries inside an [`io::Error`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shortfall {
    /// With all that was held already.
    needed: usize,
    most: usize,
}

impl Shortfall {
    pub fn within(error: &io::Error) -> Option<Self> {
        error.get_ref()?.downcast_ref().copied()
    }

    /// Says that `what` does not fit. `mend` is the way that needs no more memory.
    pub fn explain(self, what: &str, mend: impl Into<Message>) -> Message {
        let share = format!(", of which an input gets 1/{SHARE}, or ");
        message![format!("{what} is too large: {self}; raise "), option("maxMemory"), share, mend]
    }
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (needed, most) = (self.needed.div_ceil(1 << 20), self.most >> 20);
        write!(f, "reading needs at least {needed} MiB, and may take {most} MiB")
    }
}

impl std::error::Error for Shortfall {}

impl From<Shortfall> for io::Error {
    fn from(shortfall: Shortfall) -> Self {
        Self::new(io::ErrorKind::OutOfMemory, shortfall)
    }
}
