//! Work that all shards give up together when any of them runs into the memory limit, or is interrupted.
//!
//! The shard that does so *withdraws*: it tells the others, which do likewise, discards its mail and casts no vote.
//! A last phase closes the work, so that there always is one to withdraw from.

use std::future::poll_fn;
use std::pin::Pin;

use super::exchange::Comm;
use super::interruption::Interruption;
use super::packet::Packet;
use crate::common::{Budget, Result, afford, flush, stoppable};

/// The terms on which some work may be stopped, once all shards have begun it.
#[derive(Clone, Copy)]
pub(crate) struct Limit<'a> {
    budget: Option<&'a Budget>,
    may_stop: bool,
    needs_closing: bool,
}

impl Limit<'_> {
    /// Leaves out the closing phase, for work that is sure to have a phase after each [`Comm::count_work`], and has no
    /// [`Comm::in_turns`]. A memory limit still needs it.
    pub fn closing_itself(self) -> Self {
        Self { needs_closing: self.budget.is_some(), ..self }
    }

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
    /// Begins work that may be stopped. All shards must give the same kind of `interruption`.
    pub(crate) async fn begin_limited<'a>(
        &mut self,
        budget: Option<&'a Budget>,
        interruption: Interruption,
    ) -> Result<Limit<'a>> {
        if budget.is_some() {
            // After this, every shard has published what it holds.
            flush();
            self.all_reduce(()).await?;
        }
        let may_stop = budget.is_some() || interruption.is_possible();
        (self.interruption, self.work) = (interruption, 0);
        Ok(Limit { budget, may_stop, needs_closing: may_stop })
    }

    /// Takes what [`Limit::run`] gave. It gives `None`, on all shards alike, if the work was given up.
    pub(crate) async fn end_limited<T>(&mut self, limit: Limit<'_>, outcome: Option<Result<T>>) -> Result<Option<T>> {
        self.interruption = Interruption::default();
        let outcome = match outcome {
            Some(Ok(value)) if limit.needs_closing => self.all_reduce(()).await.map(|()| Some(value)),
            Some(outcome) => outcome.map(Some),
            None => {
                let (own, shards) = (self.addresses().own_shard(), self.addresses().shards());
                (0..shards).filter(|&to| to != own).for_each(|to| self.transport.queue_mail(to, Packet::no_vote()));
                self.withdraw().await.map(|()| None)
            }
        };
        if std::mem::take(&mut self.lacks_vote) { Ok(None) } else { outcome }
    }
}
