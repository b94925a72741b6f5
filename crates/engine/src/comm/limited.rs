//! Work that all shards give up together when any of them runs into the memory limit.
//!
//! The shard that does so *withdraws*: it discards its mail and casts no vote, which ends the work on the others when
//! their phase ends. A last phase closes the work, so that there always is one to withdraw from.

use super::exchange::Comm;
use super::packet::Packet;
use super::transport::{Wait, wait};
use crate::common::{Budget, Result, afford, metered, reset_meter};

impl Comm<'_> {
    /// Gives `None`, on all shards alike, if the work was given up. An error must be one that halts the graph.
    pub(crate) async fn within<T>(
        &mut self,
        budget: Option<&Budget>,
        work: impl AsyncFnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(budget) = budget else { return work(self).await.map(Some) };
        // After this, every shard has published what it holds.
        self.all_reduce(()).await?;
        let outcome = match metered(budget, async { work(self).await.inspect(|_| afford(0)) }).await {
            Some(Ok(value)) => self.all_reduce(()).await.map(|()| Some(value)),
            Some(Err(error)) => Err(error),
            None => self.withdraw().await.map(|()| None),
        };
        reset_meter(budget);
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
