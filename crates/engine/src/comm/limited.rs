//! Work that all shards give up together when any of them runs into the memory limit, or is interrupted.
//!
//! The shard that does so *withdraws*: it discards its mail and casts no vote, which ends the work on the others when
//! their phase ends. A last phase closes the work, so that there always is one to withdraw from.

use std::future::poll_fn;
use std::pin::Pin;
use std::time::Instant;

use super::exchange::Comm;
use super::interruption::Interruption;
use super::packet::Packet;
use super::transport::{Wait, wait};
use crate::common::{Budget, Result, afford, flush, stop, stoppable};

/// The bounds of work that all shards have begun.
#[derive(Clone, Copy)]
pub(crate) struct Limit<'a> {
    budget: Option<&'a Budget>,
    may_stop: bool,
}

impl Limit<'_> {
    /// Gives `None` if the work was stopped on this shard. An error must be one that halts the graph.
    pub fn run<T>(
        self,
        mut work: impl Future<Output = Result<T>> + Unpin,
    ) -> impl Future<Output = Option<Result<T>>> + Unpin {
        poll_fn(move |context| {
            let mut poll = || Pin::new(&mut work).poll(context);
            if self.may_stop {
                stoppable(|| poll().map(|result| result.inspect(|_| afford(0))))
            } else {
                poll().map(Some)
            }
        })
    }
}

impl Comm<'_> {
    /// All shards must give the same kind of `interruption`.
    pub(crate) async fn begin_limited<'a>(
        &mut self,
        budget: Option<&'a Budget>,
        interruption: Option<Interruption>,
    ) -> Result<Limit<'a>> {
        if budget.is_some() {
            // After this, every shard has published what it holds.
            flush();
            self.all_reduce(()).await?;
        }
        self.interruption = interruption;
        Ok(Limit { budget, may_stop: budget.is_some() || self.interruption.is_some() })
    }

    /// It does not return if the work in progress is to stop on this shard, which must be active.
    #[inline]
    pub(super) fn stop_if_due(&self) {
        afford(0);
        match &self.interruption {
            Some(Interruption::Abort(abort)) if abort.is_raised() => stop(),
            Some(Interruption::Activity(from)) if self.should_pause() && *from <= Instant::now() => stop(),
            _ => {}
        }
    }

    /// Takes what [`Limit::run`] gave. It gives `None`, on all shards alike, if the work was given up.
    pub(crate) async fn end_limited<T>(&mut self, limit: Limit<'_>, outcome: Option<Result<T>>) -> Result<Option<T>> {
        self.interruption = None;
        if !limit.may_stop {
            return outcome.transpose();
        }
        let outcome = match outcome {
            Some(Ok(value)) => self.all_reduce(()).await.map(|()| Some(value)),
            Some(Err(error)) => Err(error),
            None => self.withdraw().await.map(|()| None),
        };
        limit.budget.inspect(|budget| budget.end_work());
        if std::mem::take(&mut self.lacks_vote) { Ok(None) } else { outcome }
    }

    /// Work is stopped only while its shard is active, so the phase cannot have ended with an earlier vote.
    async fn withdraw(&mut self) -> Result<()> {
        loop {
            while self.transport.receive_mail().is_some() {}
            self.transport.flush_mail();
            if self.transport.is_active() {
                self.transport.rest(Packet::no_vote());
            }
            if self.transport.finish_phase().is_some() {
                return Ok(());
            }
            wait(self.transport, Wait::Mail).await?;
        }
    }
}
