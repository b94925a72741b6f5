//! Work that all shards give up together when any of them runs into the memory limit.
//!
//! The shard that does so *withdraws*: it discards its mail and casts no vote, which ends the work on the others when
//! their phase ends. A last phase closes the work, so that there always is one to withdraw from.

use std::future::poll_fn;
use std::pin::Pin;

use super::exchange::Comm;
use super::packet::Packet;
use super::transport::{Wait, wait};
use crate::common::{Budget, Result, afford, flush, stoppable};

/// The memory limit, if there is one, of work that all shards have begun.
#[derive(Clone, Copy)]
pub(crate) struct Limit<'a>(Option<&'a Budget>);

impl Limit<'_> {
    /// Gives `None` if the work was stopped on this shard. An error must be one that halts the graph.
    pub fn run<T>(
        self,
        mut work: impl Future<Output = Result<T>> + Unpin,
    ) -> impl Future<Output = Option<Result<T>>> + Unpin {
        let is_limited = self.0.is_some();
        poll_fn(move |context| {
            let mut poll = || Pin::new(&mut work).poll(context);
            if is_limited { stoppable(|| poll().map(|result| result.inspect(|_| afford(0)))) } else { poll().map(Some) }
        })
    }
}

impl Comm<'_> {
    pub(crate) async fn begin_limited<'a>(&mut self, budget: Option<&'a Budget>) -> Result<Limit<'a>> {
        if budget.is_some() {
            // After this, every shard has published what it holds.
            flush();
            self.all_reduce(()).await?;
        }
        Ok(Limit(budget))
    }

    /// Takes what [`Limit::run`] gave. It gives `None`, on all shards alike, if the work was given up.
    pub(crate) async fn end_limited<T>(&mut self, limit: Limit<'_>, outcome: Option<Result<T>>) -> Result<Option<T>> {
        let Limit(Some(budget)) = limit else { return outcome.transpose() };
        let outcome = match outcome {
            Some(Ok(value)) => self.all_reduce(()).await.map(|()| Some(value)),
            Some(Err(error)) => Err(error),
            None => self.withdraw().await.map(|()| None),
        };
        budget.end_work();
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
