//! Counts what a settle or a read allocates, mail included, and stops it at the memory limit.
//!
//! It is stopped by unwinding, so that any code can ask for memory without passing errors on. That is sound because
//! such work only reads the graph, and all of its own state is dropped.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::pin;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;

use super::budget::Budget;
use super::memory::replace_allocated;

scoped_tls::scoped_thread_local!(static METERED: Budget);

/// What work unwinds with.
struct Spent;

/// Call it before taking `bytes` in one piece, or with 0 now and then in a long pass that allocates. If the graph's
/// memory limit does not leave that much, it does not return, and the settle or read is given up on all shards.
/// With no limit, or outside such work, it does nothing.
#[inline]
pub fn afford(bytes: usize) {
    if METERED.is_set() {
        METERED.with(|budget| spend(budget, bytes));
    }
}

fn spend(budget: &Budget, bytes: usize) {
    // Paying ahead keeps two shards from both being promised the same room.
    let ahead = bytes.min(2 * budget.limit()) as isize;
    budget.passing.fetch_add(replace_allocated(-ahead) + ahead, Relaxed);
    if budget.is_spent.load(Relaxed) || budget.total() > budget.limit() {
        budget.is_spent.store(true, Relaxed);
        resume_unwind(Box::new(Spent));
    }
}

/// Affords `bytes`, and keeps them counted until the result is dropped, where [`afford`] does so only until its next
/// call. The pages are never touched.
pub(crate) fn set_aside(bytes: usize) -> impl Sized + use<> {
    afford(bytes);
    std::hint::black_box(Vec::<u8>::with_capacity(if METERED.is_set() { bytes } else { 0 }))
}

/// Arrays that [`afford`] their growth.
pub trait Grow<T> {
    /// As `Vec::resize`.
    fn grow(&mut self, len: usize, item: T);
}

impl<T: Clone> Grow<T> for Vec<T> {
    #[inline]
    fn grow(&mut self, len: usize, item: T) {
        if len > self.capacity() {
            afford((len - self.capacity()) * size_of::<T>());
        }
        self.resize(len, item);
    }
}

/// `vec![item; len]`, once it is afforded.
pub fn filled<T: Clone>(item: T, len: usize) -> Vec<T> {
    afford(len * size_of::<T>());
    vec![item; len]
}

/// `None` if the work was stopped.
pub(crate) async fn metered<T>(budget: &Budget, work: impl Future<Output = T>) -> Option<T> {
    let mut work = pin!(work);
    poll_fn(|context| {
        replace_allocated(0);
        let poll = catch_unwind(AssertUnwindSafe(|| METERED.set(budget, || work.as_mut().poll(context))));
        budget.passing.fetch_add(replace_allocated(0), Relaxed);
        match poll {
            Ok(poll) => poll.map(Some),
            Err(cause) if cause.is::<Spent>() => Poll::Ready(None),
            Err(panic) => resume_unwind(panic),
        }
    })
    .await
}

/// Each shard calls it once the work has ended on all. What the work keeps is then its owner's to count.
pub(crate) fn reset_meter(budget: &Budget) {
    budget.passing.store(0, Relaxed);
    budget.is_spent.store(false, Relaxed);
}
