//! Stops a settle or a read, at the memory limit or when nobody wants it any more.
//!
//! It is stopped by unwinding, so that any code can ask for memory without passing errors on. That is sound because
//! such work only reads the graph, and all of its own state is dropped.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::task::Poll;

use super::budget::Budget;
use super::meter::{flush, prepay};

scoped_tls::scoped_thread_local!(static LIMIT: Ceiling);
scoped_tls::scoped_thread_local!(static STOPPABLE: ());

/// How much of a budget may be in use before work is stopped.
pub(crate) struct Ceiling {
    pub budget: Arc<Budget>,
    pub bytes: usize,
}

/// What work unwinds with.
struct Stopped;

/// Call it before taking `bytes` in one piece, or with 0 now and then in a long pass that allocates. If the graph's
/// memory limit does not leave that much, it does not return, and the settle or read is given up on all shards.
/// With no limit, or outside such work, it does nothing.
#[inline]
pub fn afford(bytes: usize) {
    if STOPPABLE.is_set() && LIMIT.is_set() {
        LIMIT.with(|ceiling| spend(ceiling, bytes));
    }
}

fn spend(Ceiling { budget, bytes: most }: &Ceiling, bytes: usize) {
    flush();
    // Paying ahead keeps two shards from both being promised the same room. Bytes that cannot fit are not charged,
    // since that would stop work on other threads too.
    let fits = budget.total().saturating_add(bytes) <= *most && {
        prepay(bytes as isize);
        budget.total() <= *most
    };
    if !fits {
        stop();
    }
}

/// Ends work that is [`stoppable`].
pub(crate) fn stop() -> ! {
    resume_unwind(Box::new(Stopped))
}

/// Whether the memory limit leaves so many bytes, for something that can be done without.
pub(crate) fn has_room(bytes: usize) -> bool {
    !LIMIT.is_set() || {
        flush();
        LIMIT.with(|ceiling| ceiling.budget.total() + bytes <= ceiling.bytes)
    }
}

/// Affords `bytes`, and keeps them counted until the result is dropped, where [`afford`] does so only until its next
/// call. The pages are never touched.
pub(crate) fn set_aside(bytes: usize) -> impl Sized + Send + use<> {
    afford(bytes);
    std::hint::black_box(Vec::<u8>::with_capacity(if STOPPABLE.is_set() && LIMIT.is_set() { bytes } else { 0 }))
}

/// Arrays that [`afford`] their growth.
pub trait Grow<T> {
    /// As `Vec::resize`, but with little room to spare, since all of that counts against a limit.
    fn grow(&mut self, len: usize, item: T);
}

impl<T: Clone> Grow<T> for Vec<T> {
    #[inline]
    fn grow(&mut self, len: usize, item: T) {
        if len > self.capacity() {
            let capacity = len + if self.is_empty() { 0 } else { len / 16 };
            afford((capacity - self.capacity()) * size_of::<T>());
            self.reserve_exact(capacity - self.len());
        }
        self.resize(len, item);
    }
}

/// `vec![item; len]`, once it is afforded.
pub fn filled<T: Clone>(item: T, len: usize) -> Vec<T> {
    afford(len * size_of::<T>());
    vec![item; len]
}

/// Runs a shard under a memory limit, if there is one.
pub(crate) fn limited<T>(
    ceiling: Option<&Ceiling>,
    mut life: impl Future<Output = T> + Unpin,
) -> impl Future<Output = T> + Unpin {
    poll_fn(move |context| match ceiling {
        Some(ceiling) => LIMIT.set(ceiling, || Pin::new(&mut life).poll(context)),
        None => Pin::new(&mut life).poll(context),
    })
}

/// Polls work that may be [stopped](stop), and gives `None` if it was.
pub(crate) fn stoppable<T>(poll: impl FnOnce() -> Poll<T>) -> Poll<Option<T>> {
    match catch_unwind(AssertUnwindSafe(|| STOPPABLE.set(&(), poll))) {
        Ok(poll) => poll.map(Some),
        Err(cause) if cause.is::<Stopped>() => Poll::Ready(None),
        Err(panic) => resume_unwind(panic),
    }
}
